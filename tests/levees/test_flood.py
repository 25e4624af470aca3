"""Flooding and cutting, against other engines and brute force."""

import itertools

import numpy as np
import pyflwdir
import pytest
import shapely
from scipy import ndimage
from tiny_terrain import tiny_ground

from leveeplan.levees.candidates.mincut import dry_side
from leveeplan.levees.ground.links import centres_of, crossed_links, ends_of, pieces_of, segments_of
from leveeplan.levees.ground.segments import distinct_segments
from leveeplan.levees.water.passes import pass_graph

SEEDS = range(12)


def rough(seed, size=24):
    random = np.random.default_rng(seed)
    heights_m = 2 + 3 * ndimage.gaussian_filter(random.normal(size=(size, size)), 0.8)
    heights_m[0] = -1
    return tiny_ground(heights_m.round(2)), random


def scribbles(random, count=4, size=24):
    return shapely.linestrings(random.uniform(1, size + 1, (count, 3, 2))), random.uniform(1.5, 4, count)


@pytest.mark.parametrize("seed", SEEDS)
def test_onsets_are_those_of_pyflwdir(seed):
    ground, _ = rough(seed)
    heights_m = ground.heights_m[1:-1, 1:-1].copy()
    theirs_m, _ = pyflwdir.dem.fill_depressions(heights_m, idxs_pit=np.arange(24), connectivity=8)
    assert ground.onset_m()[1:-1, 1:-1] == pytest.approx(theirs_m, abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_line_crosses_the_links_that_it_meets_on_the_map(seed):
    segments = np.random.default_rng(seed).uniform(2, 10, (1, 2, 2))
    every = np.arange(4 * 13, 4 * 11 * 12)
    every = every[np.isin(every // 4 % 12, range(1, 11))]
    drawn = shapely.linestrings(np.stack([centres_of(end, 12) for end in ends_of(every, 12)], axis=1))
    met = every[shapely.intersects(drawn, shapely.LineString(segments[0]))]
    assert sorted(crossed_links(segments, (12, 12))[1]) == sorted(met)
    assert pieces_of(segments).lengths.sum() == pytest.approx(shapely.LineString(segments[0]).length)


@pytest.mark.parametrize(
    "corners", [[(5, 5), (15, 5), (15, 15), (5, 15)], [(10.5, 3.5), (17.5, 10.5), (3.5, 10.5)]]
)
def test_a_ring_through_corners_or_centres_of_pixels_lets_nothing_in(corners):
    ground = tiny_ground(np.zeros((20, 20)))
    sides = shapely.linestrings(list(itertools.pairwise([*corners, corners[0]])))
    assert ground.onset_m(sides, np.full(len(sides), 3.0))[8, 10] == 3
    assert ground.onset_m(sides[1:], np.full(len(sides) - 1, 3.0))[8, 10] == 0


@pytest.mark.parametrize("seed", SEEDS)
def test_a_line_never_lowers_an_onset_nor_lifts_one_above_its_crest(seed):
    ground, random = rough(seed)
    lines, holds_m = scribbles(random)
    before_m, after_m = ground.onset_m(lines[1:], holds_m[1:]), ground.onset_m(lines, holds_m)
    assert (after_m >= before_m).all() and (after_m <= np.maximum(before_m, np.float32(holds_m[0]))).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_the_graph_of_passes_floods_as_the_pixels_do(seed):
    ground, random = rough(seed)
    land = np.flatnonzero(np.isfinite(ground.heights_m))
    ground = tiny_ground(ground.heights_m[1:-1, 1:-1], openings=random.choice(land, (2, 2), replace=False))
    anchors, (lines, _) = random.choice(land, 15), scribbles(random)
    segments, line = segments_of(lines)
    graph = pass_graph(ground, anchors, segments, -5, 50)
    for _ in range(4):
        holds_m = np.where(random.random(4) < 0.3, -np.inf, random.uniform(1.5, 4, 4))
        reduced_m = graph.flood(graph.sills_with_m(holds_m[line]))[0][graph.anchors]
        assert reduced_m.tolist() == ground.onset_m(lines, holds_m).ravel()[anchors].tolist()


def test_lines_that_overlap_share_their_segments():
    whole, part = shapely.LineString([(0, 0), (10, 0), (10, 5)]), shapely.LineString([(7, 0), (2, 0)])
    segments = distinct_segments(np.array([whole, part]))
    lengths = np.hypot(*(segments.points[:, 1] - segments.points[:, 0]).T)
    assert lengths.sum() == 15 and lengths[segments.highest(np.array([1.0, 2.0])) == 2].sum() == 5


@pytest.mark.parametrize("seed", range(40))
def test_the_cut_is_the_cheapest_of_all_and_keeps_least_dry(seed):
    random, nodes = np.random.default_rng(seed), 11
    first, second = np.array([random.choice(nodes, 2, replace=False) for _ in range(22)], dtype=np.int32).T
    capacity, stakes = (
        random.integers(1, 6, 22).astype(float),
        random.integers(-8, 12, nodes).clip(0).astype(float),
    )
    wet, dry = np.arange(nodes) == 0, (np.arange(nodes) == 1) & (seed % 2 == 1)
    every = np.array(list(itertools.product([False, True], repeat=nodes)))
    every = every[~every[:, 0] & (every >= dry).all(axis=1)]
    cost = (every[:, first] != every[:, second]) @ capacity + ~every @ stakes
    assert (
        dry_side(first, second, capacity, stakes, wet, dry).tolist()
        == every[cost == cost.min()].all(axis=0).tolist()
    )

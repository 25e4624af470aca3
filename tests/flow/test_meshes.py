"""A flood hardly depends on where the cells' borders happen to fall."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from polder import AREA_M2, CLIFF_M, CREST_M, WEIR, depth_m, inlet_m, peaked, polder, polder_m, spilt_m3
from ridge import lines

from leveeplan import simulate_storm
from leveeplan.api.levees import problem_for
from leveeplan.levees.water.flow.mesh import NO_WALLS, Walls


def funnel_m(u, v):
    """A shelf that narrows between cliffs from 70 m to 10 m, and there drops into the polder."""
    shelf_m = np.where(np.abs(u) < 5 - v, CREST_M, CLIFF_M)
    return polder_m(lambda _: shelf_m, thick_m=30)(u, v)


@pytest.mark.filterwarnings("ignore:.*well under the ground")
@pytest.mark.parametrize("degrees", [0, 30])
def test_a_shelf_that_ends_in_a_brink_passes_the_same_water_on_any_mesh(tmp_path, degrees):
    def flooded_m(cell_m, across_m=None):
        study = polder(tmp_path / f"{cell_m} {across_m}", funnel_m, degrees, flow={"cell_m": cell_m})
        idle = (
            None
            if across_m is None
            else lines([(-40, across_m), (40, across_m)], degrees=degrees, crest_m=[0])
        )
        return depth_m(simulate_storm(study, peaked(0.4, 2), idle))

    found_m = [flooded_m(cell_m) for cell_m in (100, 70, 50, 30)]
    found_m += [flooded_m(100, across_m) for across_m in (-15, -5, 0)]
    assert max(found_m) < 1.1 * min(found_m)
    assert found_m == pytest.approx([flooded_m(2)] * len(found_m), rel=0.2)  # a cell for each pixel


def test_the_noise_of_fine_pixels_makes_no_cells_and_a_weir_still_passes_its_water(tmp_path):
    def noisy_m(u, v):
        return inlet_m(40)(u, v) + np.random.default_rng(0).normal(0, 0.02, u.shape)

    def cells(study):
        return len(problem_for(study).flow._plain.today.cells.box)

    smooth, noisy = (
        polder(tmp_path / str(at), heights_m, pixel_m=1)
        for at, heights_m in enumerate((inlet_m(40), noisy_m))
    )
    assert cells(noisy) <= 1.5 * cells(smooth)
    storm = simulate_storm(noisy, peaked(0.15, 2), lines([(-24, 0), (24, 0)], crest_m=[CREST_M]))
    assert depth_m(storm) == pytest.approx(spilt_m3(WEIR, 40, 0.15, 2) / AREA_M2, rel=0.03)


def two_inlets(folder):
    """The flow model of a polder with two narrow ways in, squares apart, and a wall across each."""
    shore_m = polder_m(lambda u: np.where(np.abs(np.abs(u) - 50) < 4, 2.0, CLIFF_M), thick_m=30)
    study = polder(folder, shore_m, flow={"cell_m": 10})
    problem = problem_for(study)
    drawn = lines([(-58, -15), (-42, -15)], [(42, -15), (58, -15)]).geometry
    points = shapely.get_coordinates(problem.ground.frame.to_pixels(drawn))
    return problem.flow, points.reshape(2, 2, 2)


def highest_m(flow, walls):
    return flow.flood(walls, flow.storm(2.6, flow.storms.tides_m[0])).floods.level_m.max(initial=0)


def test_a_flood_is_the_same_whatever_walls_were_tried_before(tmp_path):
    flow, segments = two_inlets(tmp_path)
    states = [Walls(segments[1:], np.array([2.5])), Walls(segments[:1], np.array([2.4]))]
    states += [Walls(segments, np.array(holds_m)) for holds_m in ([2.4, 2.5], [2.5, 2.5], [2.7, 2.7])]
    found_m = [highest_m(flow, walls) for walls in states]
    assert found_m == [highest_m(replace(flow), walls) for walls in states]
    assert found_m[1] > found_m[2] > found_m[3] > found_m[4] == 0


def test_a_rougher_what_if_on_the_same_mesh_is_a_mesh_of_rougher_ground(tmp_path):
    flow, _ = two_inlets(tmp_path)
    anew_m = highest_m(replace(flow, manning=16 * flow.manning), NO_WALLS)
    assert highest_m(replace(flow, rougher=16, mesh_from=flow), NO_WALLS) == pytest.approx(anew_m, abs=0.003)
    assert anew_m < highest_m(flow, NO_WALLS) - 0.1


def test_walls_that_lie_apart_each_get_linked_cells_of_their_own(tmp_path):
    flow, segments = two_inlets(tmp_path)
    with flow._plain.divided(Walls(segments, np.array([2.4, 2.5]))) as mesh:
        cells = np.unique(mesh.cell_of)[1:]
        assert np.unique(mesh.links.ends).tolist() == cells.tolist()
        assert mesh.cell_of.ravel()[mesh.cells.lowest[cells]].tolist() == cells.tolist()

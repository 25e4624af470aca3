"""The cells and links of one state of the town.

Today's terrain is divided once. A state with new lines divides again only the squares that they cross, so a
plan's flood depends on that plan alone, and on no other line that might have been built. Squares that
touch make a patch, which is remembered, since the states of a search differ in few places.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from leveeplan.arrays import Flags, Floats, Integers
from leveeplan.levees.ground.flood import Heights, Labels
from leveeplan.levees.ground.ground import Ground
from leveeplan.levees.ground.links import NUDGE, crossed_links, ends_of, segments_of
from leveeplan.levees.ground.segments import SAME_PLACE, groups_of
from leveeplan.levees.water.flow.bins import LAST
from leveeplan.levees.water.flow.cells import DRY, Terrain, label_squares
from leveeplan.levees.water.flow.faces import Crests, Division
from leveeplan.levees.water.flow.tables import Cells, Links, measure_cells, measure_links
from leveeplan.levees.water.recent import Recent

WEIR_COEFFICIENT = 0.6  # of an ideal broad crest's flow: SFINCS's usual one
OPEN_SEA_DEPTH_M = 1.0  # at high tide, or half the depth at the terrain's edge where that is less
BYTES_REMEMBERED = 200e6
Table = TypeVar("Table", Cells, Links)


class Walls(NamedTuple):
    """The new lines that stand, as straight segments."""

    segments: Floats  # [segment, start | end, x | y], in pixel coordinates
    holds_m: Floats  # [segment]


NO_WALLS = Walls(np.zeros((0, 2, 2)), np.zeros(0))


class Mesh(NamedTuple):
    """Cells that were divided again are still listed, but have no links and no pixels."""

    cells: Cells
    links: Links
    crests: Crests  # of today's defences and the new lines together
    cell_of: Labels  # [row, column]


class _Patch(NamedTuple):
    """Some touching squares, divided again. Its cells are numbered on from today's."""

    cell_of: tuple[Labels, ...]  # by square
    cells: Cells
    links: Links


def _end_to_end(*tables: Sequence[NDArray]) -> list[NDArray]:
    return [np.concatenate(columns) for columns in zip(*tables, strict=True)]


def _joined(*tables: Table) -> Table:
    return type(tables[0])._make(_end_to_end(*tables))


def _highest_crests(links: Integers, level_m: Floats | Heights, width: Floats) -> Crests:
    """Each link once, with the highest of its crests, and of those the narrowest."""
    order = np.lexsort((width, -level_m.astype(np.float32), links))
    links, first = np.unique(links[order], return_index=True)
    return Crests(links, level_m[order][first].astype(np.float32), width[order][first])


def _crossings(segments: Floats, level_m: Floats, shape: tuple[int, int]) -> tuple[Integers, Floats, Floats]:
    """The links that segments cross, with the level of each and its share of its segment's length."""
    segment, links = crossed_links(segments, shape)
    run = np.abs(segments[:, 1] - segments[:, 0])
    return links, level_m[segment], (np.hypot(*run.T) / run.sum(axis=1))[segment]


def free_ends(segments: Floats) -> Flags:
    """Which of the segments' ends, two to a segment, meet no other."""
    places = (segments.reshape(-1, 2) / SAME_PLACE).round()
    _, vertex, count = np.unique(places, axis=0, return_inverse=True, return_counts=True)
    return count[vertex] == 1


def _beyond_free_ends(segments: Floats, side: int, shape: tuple[int, int]) -> Integers:
    """The links that lines would cross if each free end ran on to the edge of its square.

    A cell that reached round an end would lie on both sides of its line, and so carry water across it.
    """
    points, before = segments.reshape(-1, 2), segments[:, ::-1].reshape(-1, 2)
    is_free = free_ends(segments)
    ends, onwards = points[is_free], (points - before)[is_free]
    onwards *= (side + 1) / np.abs(onwards).max(axis=1, keepdims=True)
    end, links = crossed_links(np.stack([ends, ends + onwards], axis=1), shape)
    row, column = np.divmod(links // 4, shape[1])
    return links[(np.column_stack([column, row]) // side == (ends[end] + NUDGE) // side).all(axis=1)]


class Floodplain:
    """All the ground under the highest water, ready to be divided for any state."""

    def __init__(self, ground: Ground, manning: Heights, side: int, tide_m: float, top_m: float) -> None:
        self.ground, shape = ground, ground.frame.shape
        self.terrain = Terrain(
            ground.heights_m,
            manning,
            ground.tidal,
            float(tide_m),
            float(ground.frame.pixel_m),
            side,
            float(top_m),
        )
        edge_depth_m = tide_m - float(np.median(ground.heights_m.ravel()[ground.sources]))
        self._sea_bed_m = tide_m - min(OPEN_SEA_DEPTH_M, edge_depth_m / 2)
        self._cell_of = np.full(shape, DRY, np.int32)
        self._cut = np.zeros(shape, np.uint8)
        self._patches: Recent[_Patch] = Recent(BYTES_REMEMBERED)
        segments, line = segments_of(ground.defences)
        self._mark(np.r_[ground.raised, _beyond_free_ends(segments, side, shape)])
        corners = np.stack(np.meshgrid(*(np.arange(0, size, side) for size in shape), indexing="ij"), axis=-1)
        raised = ground.raised, ground.sill_m, np.ones(len(ground.raised))
        crests = _highest_crests(
            *_end_to_end(raised, _crossings(segments, ground.defence_crest_m[line], shape))
        )
        self.today = Mesh(*self._divide(corners.reshape(-1, 2), crests, None), crests, self._cell_of)

    def _mark(self, links: Integers) -> None:
        np.bitwise_or.at(self._cut.ravel(), links // 4, (1 << links % 4).astype(np.uint8))

    def _divide(self, corners: Integers, crests: Crests, earlier: Cells | None) -> tuple[Cells, Links]:
        """Label those squares anew. Returns all the cells, and the links of the new ones."""
        terrain, cell_of, first = self.terrain, self._cell_of, len(earlier.box) if earlier else 0
        corners = np.ascontiguousarray(corners)
        after = label_squares(terrain, self._cut, corners, cell_of, first)
        cells = measure_cells(terrain, cell_of, corners, first, after)
        cells = _joined(earlier, cells) if earlier else cells
        division, room = Division(terrain, self._cut, crests, cell_of), 5 * (after - first) + 16
        while True:
            tables: list[NDArray] = [np.empty((room, LAST + 1), np.float32) for _ in range(3)]
            ends, pairs = np.empty((room, 2), np.int64), np.empty((3, room, 2))
            links = Links._make([ends, *np.empty((2, room)), *pairs, np.empty(room), *tables])
            count = measure_links(division, cells, first, WEIR_COEFFICIENT, self._sea_bed_m, links)
            if count <= room:
                return cells, Links._make(column[:count].copy() for column in links)
            room = count

    def _squares(self, corners: Integers) -> list[tuple[slice, slice]]:
        side = self.terrain.side
        return [np.s_[top : top + side, left : left + side] for top, left in corners]

    def _patch(self, corners: Integers, crests: Crests) -> _Patch:
        """Divide some squares again, and leave today's labels as they were."""
        squares, first = self._squares(corners), len(self.today.cells.box)
        before = [self._cell_of[at].copy() for at in squares]
        cells, links = self._divide(corners, crests, self.today.cells)
        cell_of = tuple(self._cell_of[at].copy() for at in squares)
        for at, labels in zip(squares, before, strict=True):
            self._cell_of[at] = labels
        return _Patch(cell_of, Cells._make(column[first:].copy() for column in cells), links)

    def _lay(self, patch: _Patch, corners: Integers, earlier: int) -> Links:
        """Write a patch's labels, and return its links, numbered after the `earlier` patches' cells."""
        for at, labels in zip(self._squares(corners), patch.cell_of, strict=True):
            self._cell_of[at] = np.where(labels == DRY, DRY, labels + earlier)
        ends = patch.links.ends
        return patch.links._replace(ends=ends + earlier * (ends >= len(self.today.cells.box)))

    @contextmanager
    def divided(self, walls: Walls) -> Iterator[Mesh]:
        """The mesh with those walls standing. Its `cell_of` holds only until the block ends."""
        if not len(walls.holds_m):
            yield self.today
            return
        today, side, shape = self.today, self.terrain.side, self.ground.frame.shape
        raised = _crossings(*walls, shape)
        crests = _highest_crests(*_end_to_end(today.crests, raised))
        cuts = np.r_[raised[0], _beyond_free_ends(walls.segments, side, shape)]
        pixels = np.column_stack(np.divmod(np.r_[ends_of(cuts, shape[1])], shape[1])) // side
        _, first, square = np.unique(pixels @ [shape[1], 1], return_index=True, return_inverse=True)
        touching = KDTree(pixels[first]).query_pairs(1.5, output_type="ndarray")
        corners, patch_of = side * pixels[first], groups_of(len(first), *touching.T)
        squares = self._squares(corners)
        kept = [(raster, at, raster[at].copy()) for raster in (self._cell_of, self._cut) for at in squares]
        is_gone = np.zeros(len(today.cells.box) + 1, dtype=bool)
        for at in squares:
            is_gone[today.cell_of[at]] = True
        try:
            self._mark(cuts)
            patches, cut_patch = [], patch_of[square[: len(cuts)]]
            for number in np.unique(patch_of):
                ours, ours_cut = corners[patch_of == number], np.unique(cuts[cut_patch == number])
                is_on_it = np.isin(crests.links, ours_cut)
                key = ours_cut.tobytes(), *(column[is_on_it].tobytes() for column in crests)
                patches.append((ours, self._patches.get(key, partial(self._patch, ours, crests))))
            stay = np.flatnonzero(~is_gone[today.links.ends].any(axis=1))
            cells, links = [today.cells], [Links._make(column[stay] for column in today.links)]
            for ours, patch in patches:
                links.append(self._lay(patch, ours, sum(len(some.box) for some in cells[1:])))
                cells.append(patch.cells)
            yield Mesh(_joined(*cells), _joined(*links), crests, today.cell_of)
        finally:
            for raster, at, values in kept:
                raster[at] = values

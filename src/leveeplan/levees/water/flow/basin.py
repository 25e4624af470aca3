"""One basin's cells and ways, renumbered and laid out for the routing."""

from typing import NamedTuple

import numpy as np

from leveeplan.arrays import Flags, Floats, Integers
from leveeplan.levees.water.flow.elimination import Pattern, order_by_degree
from leveeplan.levees.water.flow.tables import Cells, Links


class Openings(NamedTuple):
    """Culverts and breaches. Each is [opening, ...]."""

    ends: Integers  # its two cells. A flap lets water go only from the first to the second
    invert_m: Floats
    width_m: Floats  # times the discharge coefficient
    height_m: Floats
    has_flap: Flags
    beside: Integers  # two cells: a breach opens when the water in either is high enough


class Basin(NamedTuple):
    """Cells are in the order of elimination, with the sea last. Ways are the links, then the openings."""

    cell: Integers  # its number in the mesh
    cells: Cells
    links: Links
    openings: Openings
    ends: Integers  # [way, 2]
    arm_m: Floats  # [link, end, axis]: from that cell's centre to the link
    entry: Integers  # [way]: its place in the matrix
    first_way: Integers  # with `ways`: those of each cell
    ways: Integers
    pattern: Pattern


def basin_of(
    cell: Integers, link: Integers, opening: Integers, cells: Cells, links: Links, openings: Openings
) -> Basin:
    """Gather some of a mesh's cells, links and openings. An end that is not among the cells is the sea."""
    sea = len(cell)
    number = np.full(len(cells.floor_m), sea)
    number[cell] = np.arange(sea)
    links = Links._make(column[link] for column in links)
    openings = Openings._make(column[opening] for column in openings)
    ends = np.concatenate((links.ends, openings.ends))
    inland = number[ends]
    rank, pattern = order_by_degree(sea, inland[inland.max(axis=1) < sea])
    number[cell], cell = rank, cell[rank.argsort()]
    ends = number[ends]
    entries = np.repeat(np.arange(sea), np.diff(pattern.start)) * sea + pattern.later
    by_cell = ends.ravel().argsort(kind="stable")
    return Basin(
        cell=cell,
        cells=Cells._make(column[cell] for column in cells),
        links=links,
        openings=openings._replace(beside=number[openings.beside]),
        ends=ends,
        arm_m=links.place_m[:, None] - cells.centre_m[links.ends],
        entry=entries.searchsorted(ends.min(axis=1) * sea + ends.max(axis=1)),
        first_way=ends.ravel()[by_cell].searchsorted(np.arange(sea + 1)),
        ways=by_cell // 2,
        pattern=pattern,
    )

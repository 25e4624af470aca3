"""Storage, and the flow between two levels: over the ground or a crest, and through a culvert or a breach.

Each law of flow gives the flow squared, with its derivatives by the higher level and by the lower one.
"""

import numpy as np

from leveeplan.arrays import Floats
from leveeplan.levees.ground.flood import Heights
from leveeplan.levees.water.flow.bins import LAST, NODES
from leveeplan.levees.water.flow.compiled import inlined, inner
from leveeplan.levees.water.flow.tables import GRAVITY

DROWNED_FROM = 2 / 3  # of the head: a higher tailwater holds back the flow over a crest
_PER_STEP = 1 / np.diff(NODES)


@inlined
def _node_under(share: float) -> int:
    return min(int(LAST * np.sqrt(max(share, 0.0))), LAST - 1)


@inlined
def stored(volumes_m3: Floats, cell: int, depth_m: float, span_m: float) -> tuple[float, float]:
    """A cell's volume and area at a depth."""
    node = _node_under(depth_m / span_m)
    area_m2 = (volumes_m3[cell, node + 1] - volumes_m3[cell, node]) * _PER_STEP[node] / span_m
    return volumes_m3[cell, node] + area_m2 * (depth_m - NODES[node] * span_m), area_m2


@inlined
def depth_holding_m(
    volumes_m3: Floats, cell: int, near_m: float, span_m: float, drain_m2: float, wanted_m3: float
) -> float:
    """Solve volume(depth) + drain_m2 × depth = wanted_m3, searching the cell's table from `near_m`.

    A cell's area can grow a thousandfold within a step, so Newton's straight line would overshoot.
    """
    drain_m3, node = drain_m2 * span_m, _node_under(near_m / span_m)
    while node > 0 and volumes_m3[cell, node] + drain_m3 * NODES[node] > wanted_m3:
        node -= 1
    while node < LAST - 1 and volumes_m3[cell, node + 1] + drain_m3 * NODES[node + 1] < wanted_m3:
        node += 1
    low_m3 = volumes_m3[cell, node] + drain_m3 * NODES[node]
    high_m3 = volumes_m3[cell, node + 1] + drain_m3 * NODES[node + 1]
    return span_m * (
        NODES[node] + (NODES[node + 1] - NODES[node]) * (wanted_m3 - low_m3) / (high_m3 - low_m3)
    )


@inlined
def section_m2(sections: Heights, link: int, depth_m: float, span_m: float) -> float:
    """The wet area across a link."""
    share = max(depth_m, 0.0) / span_m
    node = _node_under(share)
    return (
        sections[link, node]
        + (sections[link, node + 1] - sections[link, node]) * (share - NODES[node]) * _PER_STEP[node]
    )


@inlined
def _looked_up(tables: Heights, link: int, depth_m: float, per_span: float) -> tuple[float, float]:
    """The fourth power of a table at a depth, and its derivative."""
    share = max(depth_m, 0.0) * per_span
    node = _node_under(share)
    slope = (tables[link, node + 1] - tables[link, node]) * _PER_STEP[node]
    root = tables[link, node] + slope * (share - NODES[node])
    cube = root * root * root
    return cube * root, 4 * cube * slope * per_span


@inlined
def over_ground(
    friction: Heights,
    overflow: Heights,
    link: int,
    ground_m: float,
    sill_m: float,
    exit_loss: float,
    alignment: float,
    top_m: float,
    high_m: float,
    low_m: float,
) -> tuple[float, float, float]:
    """The lesser of what friction and what the sill lets pass.

    Where the sill is drowned, the flow loses the share `exit_loss` of its velocity head.
    """
    per_span = 1 / (top_m - ground_m)
    above, by_high = _looked_up(friction, link, high_m - ground_m, per_span)
    below, by_low = _looked_up(friction, link, low_m - ground_m, per_span)
    head_m = high_m - sill_m
    spilt, spilt_by_high = _looked_up(overflow, link, head_m, 1 / (top_m - sill_m))
    spilt_by_low = 0.0
    fall = (high_m - low_m) / (exit_loss * head_m)
    if fall < 1 - DROWNED_FROM:
        share, by_fall = 6.75 * fall * (1 - fall) ** 2, 6.75 * (1 - fall) * (1 - 3 * fall)
        spilt_by_low = -spilt * by_fall / (exit_loss * head_m)
        spilt, spilt_by_high = spilt * share, spilt_by_high * share - spilt_by_low * (1 - exit_loss * fall)
    if spilt < alignment * (above - below):
        return spilt, spilt_by_high, spilt_by_low
    return alignment * max(above - below, 0.0), alignment * by_high, -alignment * by_low


@inner
def through_opening(
    width_m: float, height_m: float, head_m: float, tail_m: float
) -> tuple[float, float, float]:
    """A rectangle: a broad-crested weir until it runs full, and then an orifice.

    `width_m` includes the discharge coefficient. Both levels are above the invert.
    """
    is_drowned = tail_m > min(DROWNED_FROM * head_m, height_m)
    surface_m = tail_m if is_drowned else min(DROWNED_FROM * head_m, height_m)
    depth_m, factor = min(surface_m, height_m), 2 * GRAVITY * width_m**2
    by_tail = 0.0
    if is_drowned:
        by_tail = factor * ((2 * depth_m * (head_m - tail_m) if tail_m < height_m else 0.0) - depth_m**2)
    return factor * depth_m**2 * (head_m - surface_m), factor * depth_m**2, by_tail

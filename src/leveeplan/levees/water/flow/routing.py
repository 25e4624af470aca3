"""One storm in one basin: implicit steps of the cells' water balance.

Each step is backward Euler, solved by Newton's method in the levels and the flows together, as in pipe
networks (Todini and Pilati's gradient method). Only the cells that have not settled are iterated, so dry
cells cost next to nothing. Volumes are summed from the flows, so no water is made or lost.
"""

from typing import NamedTuple

import numpy as np

from leveeplan.arrays import Floats, Integers
from leveeplan.levees.water.flow.basin import Basin
from leveeplan.levees.water.flow.compiled import inner, kernel
from leveeplan.levees.water.flow.elimination import solve
from leveeplan.levees.water.flow.hydraulics import (
    depth_holding_m,
    over_ground,
    section_m2,
    stored,
    through_opening,
)
from leveeplan.levees.water.flow.hydrograph import Hydrograph

SETTLED_M = 0.003  # a cell is settled once an iteration moves it less
FILM_M = 1e-4  # no shallower water flows, and a smaller fall counts as this in the derivatives
# After the sea's last peak, a storm ends when no cell rises faster, and enough to pass its record that soon.
STILL_RISING_M_PER_S, LOOKING_AHEAD_S = 2e-6, 3 * 3600.0
NEARLY_LEVEL = 0.4  # of the depth: with a smaller fall, a flow is linearised about its own last value
LEAST_ALIGNMENT = 0.25
DAMPED_FROM, MOST_ITERATIONS = 8, 40  # a step that needs more is halved
SHORTEST_STRIDE, LONGEST_STRIDE = 1 / 1024, 4.0  # in steps. Long ones are for after the sea has fallen


class Routed(NamedTuple):
    highest_m: Floats  # [cell of the basin]
    inflow_m3: float  # from the sea, less what drained back
    stored_m3: float  # the gain in the cells, by their levels
    frames_m: Floats  # [frame, cell]: the levels at the storm's `frames`


class _Water(NamedTuple):
    """The state. By cell it has the sea as its last entry."""

    level_m: Floats
    volume_m3: Floats
    flow: Floats  # [way]: m³ a second, from its first end to its second
    sill_m: Floats  # [way]: infinite for a breach that has not opened
    alignment: Floats  # [link]: the cosine between it and the current
    start_m: Floats  # the level at the start of the step
    start_m3: Floats
    start_flow: Floats
    trend: Floats  # m a second, in the last step


class _Newton(NamedTuple):
    """Room for the iterations."""

    due: Integers  # [cell]: the iteration in which it is next solved
    rows: Integers  # the cells of this iteration
    busy: Integers  # and its ways
    held_m3: Floats  # [cell], at its level
    area_m2: Floats
    drain_m2: Floats  # how much more would leave it in the step, for each metre that it rose
    diagonal: Floats
    sides: Floats
    change: Floats  # [way]: of its flow, at unchanged levels
    by_first: Floats  # its flow's derivative by the level at its first end
    by_second: Floats  # and minus that by its second
    upper: Floats
    lower: Floats


def route(
    basin: Basin, storm: Hydrograph, start_m: Floats, opens_at_m: Floats, top_m: float
) -> Routed | None:
    """Run a storm from the cells' levels `start_m`. None if a step did not converge, however short.

    `opens_at_m` is the level beside each opening from which it lets water through.
    """
    nodes, ways, links = len(basin.cell) + 1, len(basin.ends), len(basin.links.sill_m)
    level_m, sill_m = (
        np.append(start_m, storm.level_m[0]),
        np.r_[basin.links.sill_m, [np.inf] * (ways - links)],
    )
    entries = len(basin.pattern.later)
    volume_m3, start_m3, before_m, trend = np.zeros((4, nodes))
    flow, start_flow = np.zeros((2, ways))
    water = _Water(level_m, volume_m3, flow, sill_m, np.ones(links), before_m, start_m3, start_flow, trend)
    numbers = [np.zeros(count, np.int64) for count in (nodes, nodes, ways)]
    newton = _Newton._make([*numbers, *np.zeros((5, nodes)), *np.zeros((3, ways)), *np.zeros((2, entries))])
    highest_m, frames_m = start_m.copy(), np.zeros((len(storm.frames), nodes - 1))
    sea, frames = (storm.level_m, storm.step_s, storm.ebbs_from), np.array(storm.frames, np.int64)
    stored_m3 = _run(basin, water, newton, opens_at_m, top_m, *sea, highest_m, frames, frames_m)
    return None if np.isnan(stored_m3) else Routed(highest_m, -water.volume_m3[-1], stored_m3, frames_m)


@kernel
def _run(
    basin: Basin,
    water: _Water,
    newton: _Newton,
    opens_at_m: Floats,
    top_m: float,
    sea_m: Floats,
    step_s: float,
    ebbs_from: int,
    highest_m: Floats,
    frames: Integers,
    frames_m: Floats,
) -> float:
    """Step through the storm, raising `highest_m`. Returns the gain in storage, or NaN on failure."""
    level_m, floor_m, sea, gain_m3 = water.level_m, basin.cells.floor_m, len(highest_m), 0.0
    for cell in range(sea):
        water.volume_m3[cell] = stored(
            basin.cells.volume_m3, cell, level_m[cell] - floor_m[cell], top_m - floor_m[cell]
        )[0]
        gain_m3 -= water.volume_m3[cell]
    done, stride, iteration, ceiling_m = 0.0, 1.0, int(newton.due[0]), sea_m[0]
    current, frame = np.zeros((sea + 1, 2)), 0
    while done < len(sea_m) - 1:
        until = min(done + stride, len(sea_m) - 1.0)
        step, seconds = min(int(until), len(sea_m) - 2), (until - done) * step_s
        next_m = sea_m[step] + (until - step) * (sea_m[step + 1] - sea_m[step])
        _guess(basin, water, newton, opens_at_m, seconds, next_m, max(ceiling_m, next_m), iteration + 1)
        is_settled = False
        for attempt in range(MOST_ITERATIONS):
            iteration += 1
            active, flowing = _linearise(basin, water, newton, top_m, seconds, iteration)
            solve(
                basin.pattern, newton.rows[:active], newton.diagonal, newton.upper, newton.lower, newton.sides
            )
            damping = 1.0 if attempt < DAMPED_FROM else 0.5
            is_settled = _update(
                basin,
                water,
                newton,
                top_m,
                seconds,
                iteration,
                active,
                flowing,
                damping,
                max(ceiling_m, next_m),
            )
            if is_settled:
                break
        if not is_settled:
            if stride <= SHORTEST_STRIDE:
                return np.nan
            _go_back(water)
            stride, iteration = stride / 2, iteration + 1
            continue
        is_rising = False
        for cell in range(sea):
            water.trend[cell] = trend = (level_m[cell] - water.start_m[cell]) / seconds
            highest_m[cell] = max(level_m[cell], highest_m[cell])
            if trend > STILL_RISING_M_PER_S and level_m[cell] + trend * LOOKING_AHEAD_S > highest_m[cell]:
                is_rising = True
        while frame < len(frames) and frames[frame] <= until:
            for cell in range(sea):
                frames_m[frame, cell] = level_m[cell] - water.trend[cell] * (until - frames[frame]) * step_s
            frame += 1
        done, ceiling_m, has_ebbed = until, max(ceiling_m, next_m), until >= ebbs_from
        if has_ebbed and not is_rising and frame == len(frames):
            break
        if done % (2 * stride) == 0 and stride < (LONGEST_STRIDE if has_ebbed and next_m == sea_m[-1] else 1):
            stride *= 2
        _align(basin, water, top_m, current)
    for cell in range(sea):
        gain_m3 += stored(basin.cells.volume_m3, cell, level_m[cell] - floor_m[cell], top_m - floor_m[cell])[
            0
        ]
    return gain_m3


@inner
def _guess(
    basin: Basin,
    water: _Water,
    newton: _Newton,
    opens_at_m: Floats,
    seconds: float,
    sea_m: float,
    ceiling_m: float,
    iteration: int,
) -> None:
    """Begin a step: open the breaches that are due, and suppose that all goes on as in the last step."""
    level_m, volume_m3, flow, sill_m, _, start_m, start_m3, start_flow, trend = water
    ends, floor_m, beside, due = basin.ends, basin.cells.floor_m, basin.openings.beside, newton.due
    for cell in range(len(level_m)):
        start_m[cell], start_m3[cell] = level_m[cell], volume_m3[cell]
    level_m[-1] = sea_m
    for at in range(len(opens_at_m)):
        if max(level_m[beside[at, 0]], level_m[beside[at, 1]]) > opens_at_m[at]:
            sill_m[len(sill_m) - len(opens_at_m) + at] = basin.openings.invert_m[at]
    for cell in range(len(floor_m)):
        level_m[cell] = max(min(level_m[cell] + trend[cell] * seconds, ceiling_m), floor_m[cell])
    for way in range(len(flow)):
        a, b, start_flow[way] = ends[way, 0], ends[way, 1], flow[way]
        if flow[way] != 0 or max(level_m[a], level_m[b]) > sill_m[way] + FILM_M:
            due[a] = due[b] = iteration
            volume_m3[a] -= seconds * flow[way]
            volume_m3[b] += seconds * flow[way]


@inner
def _go_back(water: _Water) -> None:
    for cell in range(len(water.level_m)):
        water.level_m[cell], water.volume_m3[cell] = water.start_m[cell], water.start_m3[cell]
    for way in range(len(water.flow)):
        water.flow[way] = water.start_flow[way]


@inner
def _linearise(
    basin: Basin, water: _Water, newton: _Newton, top_m: float, seconds: float, iteration: int
) -> tuple[int, int]:
    """Set up the equations of the cells that are due. Returns the counts of those and of their busy ways."""
    (
        due,
        rows,
        busy,
        held_m3,
        area_m2,
        drain_m2,
        diagonal,
        sides,
        change,
        by_first,
        by_second,
        upper,
        lower,
    ) = newton
    level_m, volume_m3, flow, sill_m, alignment = water[:5]
    ends, entry, first_way, ways, openings = (
        basin.ends,
        basin.entry,
        basin.first_way,
        basin.ways,
        basin.openings,
    )
    floor_m, volumes_m3, links = basin.cells.floor_m, basin.cells.volume_m3, len(alignment)
    friction, overflow, ground_m, exit_loss = (
        basin.links.friction,
        basin.links.overflow,
        basin.links.ground_m,
        basin.links.exit_loss,
    )
    active = flowing = due[-1] = 0
    for cell in range(len(floor_m)):
        if due[cell] == iteration:
            rows[active], active = cell, active + 1
            held_m3[cell], area_m2[cell] = stored(
                volumes_m3, cell, level_m[cell] - floor_m[cell], top_m - floor_m[cell]
            )
            sides[cell], drain_m2[cell] = volume_m3[cell] - held_m3[cell], 0.0
    for row in range(active):
        cell = rows[row]
        for at in range(first_way[cell], first_way[cell + 1]):
            way = ways[at]
            a, b = ends[way, 0], ends[way, 1]
            is_shared = due[a + b - cell] == iteration
            if is_shared and cell != min(a, b):
                continue
            high_m, low_m, is_forward = (
                max(level_m[a], level_m[b]),
                min(level_m[a], level_m[b]),
                level_m[a] >= level_m[b],
            )
            head_m, squared, by_high, by_low = high_m - sill_m[way], 0.0, 0.0, 0.0
            if head_m <= FILM_M:
                if flow[way] == 0:
                    continue
            elif way < links:
                squared, by_high, by_low = over_ground(
                    friction,
                    overflow,
                    way,
                    ground_m[way],
                    sill_m[way],
                    exit_loss[way, int(is_forward)],
                    alignment[way],
                    top_m,
                    high_m,
                    low_m,
                )
            elif is_forward or not openings.has_flap[way - links]:
                width_m, height_m = openings.width_m[way - links], openings.height_m[way - links]
                squared, by_high, by_low = through_opening(width_m, height_m, head_m, low_m - sill_m[way])
            sign, rate, about = (1.0 if is_forward else -1.0), np.sqrt(squared), flow[way]
            if high_m - low_m > NEARLY_LEVEL * head_m or by_low == squared == 0:
                about = sign * rate
            else:  # no flatter than the chord to no flow, or an iteration would leap across that
                steeper = max(squared / max(high_m - low_m, 1e-9) + by_low, 0.0)
                by_high, by_low = by_high + steeper, by_low - steeper
            per_rate = 0.5 / max(abs(about), 0.5 * rate, np.sqrt(-by_low * FILM_M), 1e-12)
            change[way] = about + (sign * squared - about * abs(about)) * per_rate - flow[way]
            by_first[way] = (by_high if is_forward else -by_low) * per_rate
            by_second[way] = (-by_low if is_forward else by_high) * per_rate
            busy[flowing], flowing = way, flowing + 1
            sides[a] -= seconds * change[way]
            sides[b] += seconds * change[way]
            drain_m2[a] += seconds * by_first[way]
            drain_m2[b] += seconds * by_second[way]
            if is_shared:
                upper[entry[way]] -= seconds * (by_second[way] if a < b else by_first[way])
                lower[entry[way]] -= seconds * (by_first[way] if a < b else by_second[way])
    for row in range(active):
        diagonal[rows[row]] = area_m2[rows[row]] + drain_m2[rows[row]]
    return active, flowing


@inner
def _update(
    basin: Basin,
    water: _Water,
    newton: _Newton,
    top_m: float,
    seconds: float,
    iteration: int,
    active: int,
    flowing: int,
    damping: float,
    ceiling_m: float,
) -> bool:
    """Move the flows and levels by the solution in `newton.sides`, and say whether all have settled."""
    due, rows, busy, held_m3, area_m2, drain_m2, moved_m, rise_m, change, by_first, by_second, _, _ = newton
    level_m, volume_m3, flow, sill_m = water[:4]
    ends, first_way, ways, floor_m, volumes_m3 = (
        basin.ends,
        basin.first_way,
        basin.ways,
        basin.cells.floor_m,
        basin.cells.volume_m3,
    )
    for at in range(flowing):
        way = busy[at]
        a, b, more = ends[way, 0], ends[way, 1], change[way]
        more += by_first[way] * rise_m[a] if due[a] == iteration else 0.0
        more -= by_second[way] * rise_m[b] if due[b] == iteration else 0.0
        flow[way] += damping * more
        volume_m3[a] -= seconds * damping * more
        volume_m3[b] += seconds * damping * more
    for row in range(active):
        cell = rows[row]
        depth_m, up_m = level_m[cell] - floor_m[cell], damping * rise_m[cell]
        wanted_m3 = held_m3[cell] + area_m2[cell] * up_m + drain_m2[cell] * (depth_m + up_m)
        depth_m = depth_holding_m(volumes_m3, cell, depth_m, top_m - floor_m[cell], drain_m2[cell], wanted_m3)
        new_m = max(min(floor_m[cell] + depth_m, ceiling_m), floor_m[cell])
        moved_m[cell], level_m[cell] = abs(new_m - level_m[cell]) / damping, new_m
    is_settled = True
    for row in range(active):
        cell = rows[row]
        if not moved_m[cell] <= SETTLED_M:
            due[cell], is_settled, around_m = iteration + 1, False, water.start_m[cell]
            for at in range(first_way[cell], first_way[cell + 1]):
                way = ways[at]
                other = ends[way, 0] + ends[way, 1] - cell
                if level_m[other] > sill_m[way]:
                    around_m = max(around_m, level_m[other])
                if flow[way] != 0 or level_m[cell] > sill_m[way] + FILM_M:
                    due[other] = iteration + 1
            if damping == 1:  # an early guess is no use above where its water comes from
                level_m[cell] = min(level_m[cell], around_m)
    return is_settled


@inner
def _align(basin: Basin, water: _Water, top_m: float, current: Floats) -> None:
    """Find the angle between each link and the current, for the next step.

    Friction goes by the whole speed, and a link sees only the part across it. Without this, water would run
    up to a fifth too fast along the lattice's diagonals.
    """
    level_m, volume_m3, flow, _, alignment = water[:5]
    ends, arm_m, normal, ground_m, section = (
        basin.ends,
        basin.arm_m,
        basin.links.normal,
        basin.links.ground_m,
        basin.links.section,
    )
    current.fill(0.0)  # [cell, axis]: its velocity times its volume
    for link in range(len(alignment)):
        if flow[link] != 0:
            for axis in range(2):
                current[ends[link, 0], axis] += flow[link] * arm_m[link, 0, axis]
                current[ends[link, 1], axis] -= flow[link] * arm_m[link, 1, axis]
    for link in range(len(alignment)):
        alignment[link], a, b = 1.0, ends[link, 0], ends[link, 1]
        if flow[link] != 0 and max(a, b) < len(current) - 1 and volume_m3[a] + volume_m3[b] > 0:
            along = (current[a, 0] + current[b, 0]) * normal[link, 1] - (
                current[a, 1] + current[b, 1]
            ) * normal[link, 0]
            depth_m = (level_m[a] + level_m[b]) / 2 - ground_m[link]
            along *= section_m2(section, link, depth_m, top_m - ground_m[link]) / (
                volume_m3[a] + volume_m3[b]
            )
            alignment[link] = max(
                LEAST_ALIGNMENT, abs(flow[link]) / np.sqrt(flow[link] ** 2 + along**2 + 1e-30)
            )

"""A gate in a culvert as a candidate: an edge that a cut may take, and a short line across the culvert."""

import numpy as np
import shapely

from leveeplan.arrays import Flags, Integers
from leveeplan.io.shapes import Shapes
from leveeplan.levees.candidates.cells import Obstacles
from leveeplan.levees.candidates.wet_graph import Edges
from leveeplan.levees.ground.flood import Labels
from leveeplan.levees.ground.gates import GATE_LINE_M, NO_RUN
from leveeplan.levees.ground.ground import Ground
from leveeplan.levees.problem import Problem

SHARES = 0.5 + np.array([0, *(side * away for away in np.arange(1, 10) / 20 for side in (-1, 1))]) + 0.003


def gate_lines(ground: Ground, obstacles: Obstacles) -> Shapes:
    """A line across each run where the ground over it is highest, or None where nothing may be built."""
    runs = ground.gate_runs.lines
    if not len(runs):
        return runs
    middle, onward = (
        shapely.get_coordinates(shapely.line_interpolate_point(runs[:, None], shares, normalized=True))
        for shares in (SHARES, SHARES + 1e-4)
    )
    half = (onward - middle)[:, ::-1] * (1, -1)
    half *= GATE_LINE_M / 2 / ground.frame.pixel_m / np.hypot(*half.T)[:, None]
    lines = shapely.linestrings(np.stack([middle - half, middle + half], axis=1))
    top_m = np.maximum(ground.height_at_m(middle), ground.defence_near.at(middle, -np.inf))
    top_m = np.where(obstacles.block(lines) | np.isinf(top_m), -np.inf, top_m).reshape(len(runs), -1)
    best = lines.reshape(len(runs), -1)[np.arange(len(runs)), top_m.argmax(axis=1)]
    return np.where(np.isfinite(top_m.max(axis=1)), best, np.array(None))


def run_of_pairs(ground: Ground, lines: Shapes) -> Integers:
    """The run whose gate would part each of the pairs of pixels that openings join, or `NO_RUN`."""
    run = ground.gate_runs.of_row[ground.opened_by[:, 0]]
    return np.where(np.append(shapely.is_missing(lines), True)[run], NO_RUN, run)


def with_gates(edges: Edges, node: Labels, run: Integers, is_gated: Flags, problem: Problem) -> Edges:
    """Add an edge for each pair of pixels that `is_gated`. Its `owner` is negative: `~run`."""
    if not is_gated.any():
        return edges
    ground, run = problem.ground, run[is_gated]
    gate_usd = ground.gate_runs.width_m[run] * problem.unit_costs.price_usd("tide_gate_usd_per_m")
    # A gate parts two of its run's pairs, as each mouth has two pixels. A free one is still no idle edge.
    usd = np.maximum(gate_usd, problem.unit_costs.usd_per_m2) / 2 / ground.frame.pixel_m
    more = (*node[ground.openings[is_gated]].T, 0 * run, ~run, usd)
    return Edges._make(np.r_[ours, new.astype(ours.dtype)] for ours, new in zip(edges, more, strict=True))

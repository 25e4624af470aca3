"""The culverts that can be given a gate. A line that crosses one has a gate in it, which holds as it does."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from leveeplan.arrays import Flags, Floats, Integers
from leveeplan.io.shapes import Shapes
from leveeplan.levees.ground.barriers import JOINED_WITHIN
from leveeplan.levees.ground.culverts import UNSIZED_WIDTH_M
from leveeplan.levees.ground.links import segments_of
from leveeplan.levees.ground.segments import groups_of, meetings
from leveeplan.levees.ground.structures import OPENING

NO_RUN = -1
GATE_LINE_M = 2.0  # the length of the line that stands for a gate alone in our plans


@dataclass(frozen=True, eq=False)
class Runs:
    """Openings that run from one mouth to one other. In a branching drain, no one gate is sure to do."""

    lines: Shapes
    width_m: Floats
    of_row: Integers  # for each row of the structures' table, its run or `NO_RUN`

    @cached_property
    def _segments(self) -> tuple[Floats, Integers, shapely.STRtree]:
        segments, run = segments_of(self.lines)
        return segments, run, shapely.STRtree(shapely.linestrings(segments))

    def crossed_by(self, segments: Floats) -> tuple[Integers, Integers, Floats]:
        """Each segment and run that cross, and how far along the segment."""
        if not len(self.lines) or not len(segments):
            return np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0)
        ours, run, tree = self._segments
        segment, at, share = meetings(segments, ours, tree)
        return segment, run[at], share

    def held_m(self, segments: Floats, holds_m: Floats) -> Floats:
        """The level up to which the segments shut each row of the structures' table, or minus infinity."""
        segment, run, _ = self.crossed_by(segments)
        held_m = np.full(len(self.lines) + 1, -np.inf)  # the last is for `NO_RUN`
        np.maximum.at(held_m, run, holds_m[segment])
        return held_m[self.of_row]

    def are_beside(self, points: Floats, pixel_m: float) -> Flags:
        """Whether each point is so near a run that a line's end there is part of the gate."""
        reach = 0.51 * GATE_LINE_M / pixel_m
        near = self._segments[2].query(shapely.points(points), "dwithin", distance=reach)[0]
        return np.isin(np.arange(len(points)), near)


def runs_of(structures: pd.DataFrame, allowed: bool) -> Runs:
    """Find the runs among the openings that have no flap. There are none unless gates are `allowed`."""
    is_open = (structures["kind"] == OPENING) & ~structures["has_flap"] & structures["geometry"].notna()
    rows, of_row = np.flatnonzero(is_open & allowed), np.full(len(structures), NO_RUN)
    if not len(rows):
        return Runs(np.zeros(0, dtype=object), np.zeros(0), of_row)
    pipes = structures["geometry"].to_numpy()[rows]
    system = groups_of(len(rows), *shapely.STRtree(pipes).query(pipes, "dwithin", distance=JOINED_WITHIN))
    order = np.argsort(system, kind="stable")
    merged = shapely.line_merge(shapely.multilinestrings(pipes[order], indices=system[order]))
    is_run = (
        (shapely.get_num_geometries(merged) == 1) & shapely.is_simple(merged) & ~shapely.is_closed(merged)
    )
    of_row[rows] = np.where(is_run, is_run.cumsum() - 1, NO_RUN)[system]
    width_m = structures["width_m"].iloc[rows].fillna(UNSIZED_WIDTH_M).groupby(system).max().to_numpy(float)
    return Runs(merged[is_run], width_m[is_run], of_row)

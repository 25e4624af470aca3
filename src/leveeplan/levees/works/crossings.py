"""The structures that a line needs where it crosses something, and their prices."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from leveeplan.arrays import Floats, Integers
from leveeplan.levees.ground.ground import Ground
from leveeplan.levees.ground.links import EAST, SOUTH, centres_of, ends_of
from leveeplan.levees.ground.waterways import CREEK, Waterways

BARRIER, TIDE_GATE, STREET_GATE, OUTFALL = "barrier", "tide gate", "street gate", "outfall"
CULVERT_GATE = "culvert gate"


class Crossings(NamedTuple):
    """Points on segments. Each is paid for once its segment's crest is above `base_m`."""

    segment: Integers
    share: Floats  # how far along its segment
    kind: NDArray[np.str_]
    width_m: Floats
    base_m: Floats
    usd: Floats

    def points(self, segments: Floats) -> Floats:
        start, end = segments[self.segment, 0], segments[self.segment, 1]
        return start + self.share[:, None] * (end - start)


def together(*some: Crossings) -> Crossings:
    return Crossings._make(map(np.concatenate, zip(*some, strict=True)))


def share_at_links(segments: Floats, links: Integers, width: int) -> Floats:
    """How far along each segment it crosses its link."""
    first, second = (centres_of(pixels, width) for pixels in ends_of(links, width))
    normal = (second - first)[:, ::-1] * (1, -1)
    to_link, whole = ((point - segments[:, 0]) * normal for point in (first, segments[:, 1]))
    return np.clip(to_link.sum(axis=1) / whole.sum(axis=1), 0, 1)


def culvert_gates(segments: Floats, ground: Ground, usd_per_m: float) -> Crossings:
    """Where the segments cross culverts. Any crest that could stop water in one needs its gate."""
    runs = ground.gate_runs
    segment, run, share = runs.crossed_by(segments)
    lowest_m = np.full(len(runs.lines) + 1, np.inf)
    np.minimum.at(lowest_m, runs.of_row[ground.opened_by], ground.heights_m.ravel()[ground.openings])
    width_m = runs.width_m[run]
    return Crossings(
        segment, share, np.full(len(run), CULVERT_GATE), width_m, lowest_m[run], width_m * usd_per_m
    )


def closures(
    segments: Floats, ground: Ground, waterways: Waterways, barrier_usd_per_m: float, gate_usd_per_m: float
) -> Crossings:
    """Where the segments close tidal water: a point for each link, with its share of the width."""
    segment, links, kind = waterways.closed_by(segments)
    crossing, width = segments[segment], ground.frame.shape[1]
    run = np.abs(crossing[:, 1] - crossing[:, 0])
    # Each link that the line crosses squarely is a pixel of width. Those that it crosses because it slants
    # share what the slant adds to its length.
    across, aside = np.where(links % 4 == EAST, run.T[::-1], run.T)
    is_slanting = (links % 4 <= SOUTH) & ((across < aside) | ((across == aside) & (links % 4 == EAST)))
    share = np.where(is_slanting, across / (np.hypot(across, aside) + aside), 1.0)
    width_m = ground.frame.pixel_m * share
    return Crossings(
        segment=segment,
        share=share_at_links(crossing, links, width),
        kind=np.where(kind == CREEK, TIDE_GATE, BARRIER),
        width_m=width_m,
        base_m=np.maximum(*(ground.heights_m.ravel()[end] for end in ends_of(links, width))).astype(float),
        usd=width_m * np.where(kind == CREEK, gate_usd_per_m, barrier_usd_per_m),
    )

"""Which pieces of a line stand on an existing defence, and so pay only for the height that they add."""

import math

import numpy as np
import shapely

from leveeplan.arrays import Flags, Floats
from leveeplan.levees.ground.ground import Ground
from leveeplan.levees.ground.links import Pieces, centres_of, pixels_at

WIDEST_ANGLE = math.radians(35)  # between a defence and a line that runs along it
PAST_THE_END, ON_THE_LINE = 0.25, 0.02  # of a pixel


def crest_under_m(pieces: Pieces, ground: Ground, must_follow: Flags) -> Floats:
    """The crest of the defence that each piece stands on, or minus infinity.

    It is the highest near the centre of the piece's pixel. A piece that `must_follow` it has also to run
    beside it and the same way: one that spans a gap between two defences stands on neither.
    """
    crest_m, near = np.full(len(pieces.segment), -np.inf), ground.defence_near
    if not len(near.shapes):
        return crest_m
    centres = centres_of(pixels_at(pieces.middles, ground.frame.shape), ground.frame.shape[1])
    piece, defence = near.pairs(centres)
    start, end = np.moveaxis(shapely.get_coordinates(near.shapes[defence]).reshape(-1, 2, 2), 1, 0)
    length = np.hypot(*(end - start).T)
    heading, run = (end - start) / length[:, None], np.diff(pieces.points[piece], axis=1)[:, 0]
    is_parallel = np.abs((run * heading).sum(axis=1)) >= math.cos(WIDEST_ANGLE) * pieces.lengths[piece]
    along = ((centres[piece] - start) * heading).sum(axis=1)
    is_beside = (along >= -PAST_THE_END) & (along <= length + PAST_THE_END)
    unsure = np.flatnonzero(is_parallel & ~is_beside)  # as on the outside of a bend
    middles = shapely.points(pieces.middles[piece[unsure]])
    is_beside[unsure] = shapely.dwithin(middles, near.shapes[defence[unsure]], ON_THE_LINE)
    stands = (is_parallel & is_beside) | ~must_follow[piece]
    np.maximum.at(crest_m, piece[stands], near.values[defence[stands]])
    return crest_m

"""Streets and drains: routes over the land, which a line pays to cross."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray

from leveeplan.arrays import Floats, Integers
from leveeplan.levees.ground.ground import Ground
from leveeplan.levees.ground.links import pieces_of, pixels_at, segments_of, steps
from leveeplan.levees.ground.segments import meetings
from leveeplan.levees.ground.waterways import link_between
from leveeplan.levees.works.crossings import OUTFALL, STREET_GATE, Crossings

LEAST_DRAIN_M2 = 10_000.0  # a smaller area's rain is left to the ditch at the line's foot
WHOLE_OUTFALL_M2 = 400_000.0  # an outfall for a smaller area costs its share of the price


@dataclass(frozen=True, eq=False)
class Routes:
    segments: Floats
    kind: NDArray[np.str_]  # of the structure that a crossing needs
    usd: Floats

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.linestrings(self.segments))

    def crossed_by(self, segments: Floats, ground: Ground) -> Crossings:
        """A drain needs no new outfall under a defence, which has one today."""
        segment, route, share = meetings(segments, self.segments, self._tree)
        none = np.zeros(len(route))
        crossings = Crossings(segment, share, self.kind[route], none, none, self.usd[route])
        points = crossings.points(segments)
        crossings = crossings._replace(base_m=ground.height_at_m(points).astype(float))
        is_served = (crossings.kind == OUTFALL) & np.isfinite(ground.defence_near.at(points, -np.inf))
        return Crossings._make(column[~is_served] for column in crossings)

    def tolls_usd(self, shape: tuple[int, int]) -> tuple[Integers, Floats]:
        """The links between the pixels along the routes, in order, and the price of cutting each."""
        pieces = pieces_of(self.segments)
        pixels = pixels_at(pieces.middles, shape)
        follows = (np.diff(pieces.segment) == 0) & np.isin(np.abs(np.diff(pixels)), steps(shape[1]))
        links = link_between(pixels[:-1][follows], pixels[1:][follows], shape[1])
        links, link = np.unique(links, return_inverse=True)
        return links, np.bincount(link, self.usd[pieces.segment[1:][follows]], len(links)).astype(float)


def routes_of(ground: Ground, gate_usd: float, outfall_usd: float) -> Routes:
    """The streets, each once however often it was drawn, and the drains if an outfall has a price."""
    streets = segments_of(ground.streets)[0]
    if len(streets):
        ordered = shapely.get_coordinates(shapely.normalize(shapely.linestrings(streets)))
        streets = np.unique(ordered.reshape(-1, 2, 2), axis=0)
    drains, drain_usd = np.zeros((0, 2, 2)), np.zeros(0)
    if outfall_usd:
        large = ground.drainage.drained_m2 >= LEAST_DRAIN_M2
        drains = ground.drainage.paths[large]
        drain_usd = outfall_usd * np.minimum(ground.drainage.drained_m2[large] / WHOLE_OUTFALL_M2, 1)
    return Routes(
        np.r_[streets, drains],
        np.repeat([STREET_GATE, OUTFALL], [len(streets), len(drains)]),
        np.r_[np.full(len(streets), gate_usd), drain_usd],
    )

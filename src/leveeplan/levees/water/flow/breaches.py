"""Where defences and lines may breach, and which of those breaches to simulate together."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from leveeplan.arrays import Floats, Integers
from leveeplan.levees.ground.ground import Ground
from leveeplan.levees.ground.links import EAST, SOUTH, centres_of, crossed_links, ends_of, steps
from leveeplan.levees.ground.segments import groups_of
from leveeplan.levees.ground.structures import IN_THE_TERRAIN
from leveeplan.levees.water.flow.faces import Crests
from leveeplan.levees.water.flow.mesh import Walls

SPACING_M = 500.0  # an unbroken run of defence has a breach site about this often
DIKE_HALF_WIDTH_M = 30.0  # the terrain may show a defence's own body, so the ground behind is sought this far
LEAST_DEPTH_M = 0.1
BURIED_M = 0.5  # a defence this far under the terrain holds nothing back
MOST_OUTCOMES = 3  # with breaches, for one basin and storm
ALIKE = 1.5  # times: chances this close share an outcome


class Fragility(NamedTuple):
    """The chance of a breach by the water's height over the crest: none below the first point."""

    over_crest_m: Floats
    chance: Floats

    def chance_at(self, over_crest_m: Floats) -> Floats:
        return np.interp(over_crest_m, self.over_crest_m, self.chance, left=0.0)

    def fails_over_m(self, strength: float) -> float:
        """The height over the crest at which the chance first passes `strength`, from 0 to 1."""
        above = int(np.searchsorted(self.chance, strength, side="right"))
        if above in (0, len(self.chance)):
            return float(self.over_crest_m[0]) if above == 0 else np.inf
        return float(
            np.interp(strength, self.chance[above - 1 : above + 1], self.over_crest_m[above - 1 : above + 1])
        )


def fragility_of(points: Mapping[float, float]) -> Fragility:
    return Fragility(*np.array(sorted(points.items()), dtype=float).T)


class Sites(NamedTuple):
    """The places that may breach. Each is [site, ...]."""

    beside: Integers  # the two pixels between which it stands
    joins: Integers  # the low pixel on each side, which a breach joins
    crest_m: Floats
    invert_m: Floats
    width_m: Floats
    fragility: Integers  # its place in the list of curves


NO_SITES = Sites._make([*np.zeros((2, 0, 2), np.int64), *np.zeros((3, 0)), np.zeros(0, np.int64)])


def _crest_on_m(crests: Crests, links: Integers) -> Floats:
    if not len(crests.links):
        return np.full(len(links), -np.inf)
    at = crests.links.searchsorted(links).clip(max=len(crests.links) - 1)
    return np.where(crests.links[at] == links, crests.level_m[at], -np.inf)


def _lowest_beyond(
    ground: Ground, crests: Crests, links: Integers, end: int, crest_m: Floats, reach: Integers
) -> Integers:
    """Walk away from one end of each link, over nothing higher than its crest, and give the lowest pixel."""
    heights_m, width = ground.heights_m.ravel(), ground.frame.shape[1]
    pixel = lowest = ends_of(links, width)[end]
    step, going = steps(width)[links % 4] * (2 * end - 1), np.ones(len(links), dtype=bool)
    for distance in range(reach.max(initial=0)):
        ahead = (pixel + step).clip(0, len(heights_m) - 1)
        passed_m = _crest_on_m(crests, 4 * np.minimum(pixel, ahead) + links % 4)
        going &= (distance < reach) & (passed_m <= crest_m) & (heights_m[ahead] <= crest_m + BURIED_M)
        pixel = np.where(going, ahead, pixel)
        lowest = np.where(heights_m[pixel] < heights_m[lowest], pixel, lowest)
    return lowest


def breach_sites(
    ground: Ground, walls: Walls, today: Crests, crests: Crests, curve_of: Integers, width_m: float
) -> Sites:
    """Place the sites: in each run of defence, at the lowest crests, and there where the drop is deepest.

    `curve_of` is the fragility of each of `ground.structures`. A line on a defence keeps that defence's, over
    its own crest, and any other line has the first. `crests` are those of `today` with the walls'.
    """
    frame, heights_m = ground.frame, ground.heights_m.ravel()
    surveyed = ground.raised_by != IN_THE_TERRAIN
    links = np.union1d(ground.raised[surveyed], crossed_links(walls.segments, frame.shape)[1])
    links = links[np.isin(links % 4, (EAST, SOUTH))]
    if not len(links):
        return NO_SITES
    beside = np.column_stack(ends_of(links, frame.shape[1]))
    places = centres_of(beside.ravel(), frame.shape[1]).reshape(-1, 2, 2).mean(axis=1)
    defences = KDTree(centres_of(ground.raised[surveyed] // 4, frame.shape[1]))
    nearest = defences.query(places, distance_upper_bound=1 + ground.on_a_defence)[1]
    on_defence, curve = nearest < defences.n, np.r_[curve_of[ground.raised_by[surveyed]], 0][nearest]

    under_m, built_m = heights_m[beside].max(axis=1), _crest_on_m(crests, links)
    crest_m, reach = (
        np.maximum(built_m, under_m),
        on_defence * max(1, round(DIKE_HALF_WIDTH_M / frame.pixel_m)),
    )
    joins = np.column_stack([_lowest_beyond(ground, crests, links, end, crest_m, reach) for end in (0, 1)])
    invert_m = heights_m[joins].max(axis=1).astype(float)
    real = np.flatnonzero((built_m > under_m - BURIED_M) & (invert_m < built_m - LEAST_DEPTH_M))
    real = real[np.lexsort((invert_m[real], crest_m[real].round(2)))]

    pairs = KDTree(places).query_pairs(1.5, output_type="ndarray")
    # A new line is a run of its own. With a lower dike just behind it, only that dike would else ever breach.
    raised_m = np.where(built_m > _crest_on_m(today, links), built_m, -np.inf)
    is_alike = (curve[pairs[:, 0]] == curve[pairs[:, 1]]) & (raised_m[pairs[:, 0]] == raised_m[pairs[:, 1]])
    run = groups_of(len(links), *pairs[is_alike].T)
    sites = []
    for number in np.unique(run[real]):
        members = free = real[run[real] == number]
        while len(free):
            site = free[0]
            away_m = np.hypot(*(places[members] - places[site]).T) * frame.pixel_m
            nearby = members[np.argsort(away_m, kind="stable")[: (away_m <= width_m + frame.pixel_m).sum()]]
            east = np.cumsum(links[nearby] % 4 == EAST)
            length_m = frame.pixel_m * np.hypot(east, 1 + np.arange(len(nearby)) - east)
            broken = nearby[: 1 + length_m.searchsorted(width_m)]
            sites.append((site, invert_m[broken].mean(), min(width_m, length_m[-1])))
            free = free[np.hypot(*(places[free] - places[site]).T) * frame.pixel_m > SPACING_M]
    if not sites:
        return NO_SITES
    chosen, floor_m, widths_m = map(np.array, zip(*sites, strict=True))
    return Sites(beside[chosen], joins[chosen], crest_m[chosen], floor_m, widths_m, curve[chosen])


def outcomes_of(chances: Floats) -> list[tuple[float, float]]:
    """The breached outcomes to simulate for sites with those chances: each one's strength, and its chance.

    All sites share one strength, drawn evenly from 0 to 1, and each breaks once its own chance passes that.
    So the weakest break first, and every site keeps its chance. Sites with like chances share the highest.
    """
    ordered = np.unique(chances[chances > 0])
    if not len(ordered):
        return []
    groups = [(ordered[0], ordered[-1])]  # the least and the greatest chance in each
    while len(groups) < MOST_OUTCOMES:
        least, greatest = widest = max(groups, key=lambda group: np.sqrt(group[1]) - np.sqrt(group[0]))
        if greatest <= ALIKE * least:
            break
        middle = ordered.searchsorted(((np.sqrt(least) + np.sqrt(greatest)) / 2) ** 2)
        groups = sorted({*groups, (least, ordered[middle - 1]), (ordered[middle], greatest)} - {widest})
    below = [0.0, *(greatest for _, greatest in groups)]
    return [
        ((under + least) / 2, greatest - under)
        for under, (least, greatest) in zip(below, groups, strict=False)
    ]

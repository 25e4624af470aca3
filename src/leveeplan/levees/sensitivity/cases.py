"""What is really uncertain, as other problems for the same study."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import ndimage

from leveeplan.config.levees import given
from leveeplan.levees.appraisal.choose import appraise
from leveeplan.levees.appraisal.damage.exposure import alternative_damage
from leveeplan.levees.evaluate.evaluator import LEVEL_MARGIN_M
from leveeplan.levees.ground.flood import Heights, onsets_m
from leveeplan.levees.ground.ground import Ground
from leveeplan.levees.ground.links import ends_of
from leveeplan.levees.ground.structures import IN_THE_TERRAIN
from leveeplan.levees.problem import Problem
from leveeplan.levees.water.flow.model import FlowModel

TERRAIN = "terrain"
TERRAIN_DRAWS, SEED = 6, 2021
ERROR_LATTICE_M = 25.0  # smoothed over this, errors 100 m apart have next to nothing in common
COST_FACTORS = {"a third": 1 / 3, "three times": 3.0}  # Lenk et al. 2017: 95% of real costs lie between
RATE_SHIFT = 0.02
DAMAGE_FACTORS = (0.75, 1.25)  # the paper's
MOST_SCENARIOS = 8
SURVEY_THE_BUILDINGS = "Survey the floor heights and uses of the buildings that lose most."


class Case(NamedTuple):
    kind: str
    name: str
    problem: Problem
    solve_again: bool
    to_measure: str  # what would settle it


def quicker(flow: FlowModel) -> FlowModel:
    """The model for a case that needs storms of its own, of which only expected costs are reported.

    High storms take most of the time, and make little of the damage. So it skips every second one of the
    higher half, and takes the rare ones as still water.
    """
    storms, count = flow.storms, len(flow.storms.peaks_m)
    last_run = min(int(storms.peaks_m.searchsorted(storms.rare_m)), count - 1)
    kept = np.unique(np.r_[0 : count // 2, count // 2 : count : 2, last_run, count - 1])
    settings = flow.settings.model_copy(update={"cell_m": flow.side * flow.ground.frame.pixel_m})
    thinned = storms._replace(peaks_m=storms.peaks_m[kept], tides_m=storms.tides_m[kept])
    return replace(flow, settings=settings, storms=thinned, still_above_m=storms.rare_m, mesh_from=flow)


def on_ground(problem: Problem, ground: Ground, buildings: pd.DataFrame) -> Problem:
    """The study on other ground, with the buildings' onsets found again."""
    appraisal, ground_m = problem.appraisal, buildings["ground_m"].to_numpy()
    reached_m = onsets_m(
        ground.passages(), ground.sources, appraisal.lowest_m - LEVEL_MARGIN_M, appraisal.highest_m
    )
    buildings = buildings.assign(onset_m=np.maximum(ground_m, reached_m[buildings["anchor"]]))
    return replace(
        problem,
        ground=ground,
        flow=problem.flow
        and replace(quicker(problem.flow), ground=ground, ground_m=ground_m, mesh_from=None),
        appraisal=appraise(appraisal.settings, appraisal.accounting, appraisal.seas, buildings),
    )


def smooth_error_m(
    shape: tuple[int, int], pixel_m: float, deviation_m: float, random: np.random.Generator
) -> Heights:
    step = max(1.0, ERROR_LATTICE_M / pixel_m)
    coarse = [int(size / step) + 2 for size in shape]
    field = ndimage.gaussian_filter(
        random.normal(size=coarse), ERROR_LATTICE_M / (step * pixel_m), mode="wrap"
    )
    error_m = (field * deviation_m / np.sqrt(np.mean(field**2))).astype(np.float32)
    for axis, size in enumerate(shape):  # straight between the lattice's points
        at = np.arange(size) / step
        below, share = at.astype(int), np.expand_dims(at % 1, 1 - axis).astype(np.float32)
        rise_m = np.diff(error_m, axis=axis).take(below, axis)
        rise_m *= share
        error_m = error_m.take(below, axis)
        error_m += rise_m
    return error_m


def with_terrain_error(problem: Problem, draw: int) -> Problem:
    """The land moves, with its buildings and the walls that the terrain shows. Defences keep their crests."""
    ground, appraisal = problem.ground, problem.appraisal
    deviation_m, random = appraisal.settings.robustness.terrain_error_m, np.random.default_rng([SEED, draw])
    error_m = smooth_error_m(ground.frame.shape, ground.frame.pixel_m, deviation_m, random)
    error_m[ground.tidal] = 0
    buildings = appraisal.buildings.copy()
    buildings["ground_m"] += error_m.ravel()[buildings["anchor"]]
    is_surveyed = ground.raised_by != IN_THE_TERRAIN
    sill_m = ground.sill_m + np.where(
        is_surveyed, 0, error_m.ravel()[ends_of(ground.raised, ground.frame.shape[1])[0]]
    )
    error_m += ground.heights_m
    return on_ground(problem, replace(ground, heights_m=error_m, sill_m=sill_m), buildings)


def _with_settings(problem: Problem, **changes: Any) -> Problem:
    appraisal = problem.appraisal
    settings = appraisal.settings.model_copy(update=changes)
    return replace(
        problem, appraisal=appraise(settings, appraisal.accounting, appraisal.seas, appraisal.buildings)
    )


def _unit_costs(problem: Problem) -> Iterator[Case]:
    for words, factor in COST_FACTORS.items():
        scaled = _with_settings(
            problem, cost_usd_per_km_m=factor * given(problem.appraisal.settings.cost_usd_per_km_m)
        )
        scaled = replace(scaled, price_factor=factor)
        if (areas := problem.cost_areas) is not None:
            scaled = replace(
                scaled, cost_areas=areas.assign(cost_usd_per_km_m=factor * areas["cost_usd_per_km_m"])
            )
        yield Case(
            "unit cost", f"Unit costs {words}", scaled, True, "Have an engineer price the first projects."
        )


def _rates(problem: Problem) -> Iterator[Case]:
    rates = problem.appraisal.settings.discount_rate
    by_year = rates if isinstance(rates, dict) else {1: given(rates)}
    for shift in (-RATE_SHIFT, RATE_SHIFT):
        shifted = {year: max(0.0, rate + shift) for year, rate in by_year.items()}
        if shifted != by_year:
            name = f"Discount rate {100 * shifted[1]:.3g}%{' at first' * (len(shifted) > 1)}"
            yield Case(
                "discount rate",
                name,
                _with_settings(problem, discount_rate=shifted),
                shift > 0,
                "Ask the funder for its rate.",
            )


def _damages(problem: Problem) -> Iterator[Case]:
    settings = problem.appraisal.settings
    if settings.appraisal == "paper":
        for factor in DAMAGE_FACTORS:
            scaled = _with_settings(problem, damage_scale=factor * given(settings.damage_scale))
            yield Case("damage", f"Surge damage ×{factor:g}", scaled, False, SURVEY_THE_BUILDINGS)
        return
    for name, damage in alternative_damage(settings.damage, problem.appraisal.buildings).items():
        yield Case("damage", name, _with_settings(problem, damage=damage), False, SURVEY_THE_BUILDINGS)


def _scenarios(problem: Problem) -> Iterator[Case]:
    """From the lowest sea to the highest. Of very many, an even spread."""
    appraisal, seas = problem.appraisal, problem.appraisal.seas
    names = seas.scenarios if len(set(seas.scenarios)) > 1 else seas.curves
    alone = {name: seas.only(np.flatnonzero(np.array(names) == name)) for name in dict.fromkeys(names)}
    order = sorted(
        alone, key=lambda name: alone[name].probability @ alone[name].tide_at_m(seas.ends[-1:])[:, 0]
    )
    for at in (
        np.unique(np.linspace(0, len(order) - 1, MOST_SCENARIOS).round().astype(int))
        if len(order) > 1
        else ()
    ):
        other = appraise(appraisal.settings, appraisal.accounting, alone[order[at]], appraisal.buildings)
        yield Case(
            "sea",
            f"Sea {order[at]} alone",
            replace(problem, appraisal=other),
            at in (0, len(order) - 1),
            "Watch the tide gauge, and plan again as it tells.",
        )


def economic_cases(problem: Problem) -> Iterator[Case]:
    """Those that leave the terrain as it is."""
    for some in (_unit_costs, _rates, _damages, _scenarios):
        yield from some(problem)


def terrain_cases(problem: Problem) -> Iterator[Case]:
    """One at a time, as each draw is a raster."""
    for draw in range(TERRAIN_DRAWS if problem.appraisal.settings.robustness.terrain_error_m else 0):
        yield Case(
            TERRAIN,
            f"Terrain error, draw {draw + 1}",
            with_terrain_error(problem, draw),
            draw == 0,
            "Survey the ground at the ways in, and at the places in survey.csv.",
        )

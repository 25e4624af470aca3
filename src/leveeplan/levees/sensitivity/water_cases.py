"""Doubts about the water itself: how high it comes, for how long, and what holds it back."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from leveeplan.config.flow import ASSUMED_FRAGILITY, DEFAULT
from leveeplan.levees.appraisal.choose import appraise
from leveeplan.levees.ground.structures import IN_THE_TERRAIN
from leveeplan.levees.problem import Problem
from leveeplan.levees.sensitivity.cases import Case, on_ground, quicker
from leveeplan.levees.storms import LEVEL_DOUBT_M
from leveeplan.levees.water.flow.breaches import fragility_of
from leveeplan.levees.water.flow.model import FlowModel

STORM, WATER = "storm", "water"
ROUGHNESS_FACTOR = 2.0
JUST_UNDER_M = 0.001


def _storm_levels(problem: Problem) -> Iterator[Case]:
    appraisal, surges = problem.appraisal, problem.appraisal.seas.surges
    for words, shift_m in (("higher", LEVEL_DOUBT_M), ("lower", -LEVEL_DOUBT_M)):
        above_tide_m = surges["above_tide_m"] + shift_m
        # Levels that would fall under the tide stay in order just above it.
        above_tide_m = np.maximum(above_tide_m, 1e-3 * surges["above_tide_m"])
        seas = replace(appraisal.seas, surges=surges.assign(above_tide_m=above_tide_m))
        shifted = appraise(appraisal.settings, appraisal.accounting, seas, appraisal.buildings)
        yield Case(
            STORM,
            f"Storm levels {LEVEL_DOUBT_M:g} m {words}",
            replace(problem, appraisal=shifted),
            True,
            "Fit the storm levels to the nearest long gauge record, and level its datum to the terrain's.",
        )


def _lower_crests(problem: Problem) -> Case:
    ground = problem.ground
    lowered = replace(
        ground,
        structures=ground.structures.assign(crest_m=ground.structures["crest_m"] - LEVEL_DOUBT_M),
        sill_m=ground.sill_m - np.float32(LEVEL_DOUBT_M) * (ground.raised_by != IN_THE_TERRAIN),
    )
    return Case(
        WATER,
        f"Existing crests {LEVEL_DOUBT_M:g} m lower",
        on_ground(problem, lowered, problem.appraisal.buildings),
        True,
        "Survey the crests of the existing defences, and their low points above all.",
    )


def _breaking_at_the_crest(curve: dict[float, float]) -> dict[float, float]:
    """The same fragility up to just under the crest, and a sure breach over it."""
    under = {over_m: chance for over_m, chance in curve.items() if over_m < -JUST_UNDER_M}
    if under:
        under[-JUST_UNDER_M] = float(fragility_of(curve).chance_at(np.array(-JUST_UNDER_M)))
    return under | {0.0: 1.0}


def _other_flows(problem: Problem, flow: FlowModel) -> Iterator[Case]:
    storms, settings = flow.storms, flow.settings
    yield Case(
        STORM,
        "A storm twice as long",
        replace(problem, flow=replace(flow, storms=storms._replace(surge_hours=2 * storms.surge_hours))),
        True,
        "Read from a gauge's record how long the largest surges stayed over half their height.",
    )
    for words, factor in (("half", 1 / ROUGHNESS_FACTOR), ("twice", ROUGHNESS_FACTOR)):
        yield Case(
            WATER,
            f"Ground {words} as rough",
            replace(problem, flow=replace(flow, rougher=factor)),
            True,
            "Map the roughness along the ways in, and check it against the marks of a past flood.",
        )
    fragility = {
        name: _breaking_at_the_crest(curve)
        for name, curve in ({DEFAULT: ASSUMED_FRAGILITY} | settings.fragility).items()
    }
    frail = settings.model_copy(update={"breaches": True, "fragility": fragility})
    yield Case(
        WATER,
        "Every overtopped dike breaks",
        replace(problem, flow=replace(flow, settings=frail)),
        True,
        "Inspect the defences, and design new lines to be overtopped without failing.",
    )


def water_cases(problem: Problem) -> Iterator[Case]:
    """Those that apply to the study's flood model."""
    yield from _storm_levels(problem)
    if len(problem.ground.defences):
        yield _lower_crests(problem)
    if problem.flow:
        yield from _other_flows(problem, quicker(problem.flow))
        yield Case(
            WATER,
            "Still water",
            problem.still,
            False,  # the cautious plan is its answer
            "Look for drains, tunnels and weak banks by which the low ground could fill faster than it does "
            "overland, and give them as openings and fragility curves.",
        )

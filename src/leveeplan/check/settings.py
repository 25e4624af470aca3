"""Settings that are legal but likely wrong, and settings that the levees' chosen model ignores.

It imports nothing heavy, as the Snakefile calls it.
"""

import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from pydantic import BaseModel

from leveeplan.config.currencies import units_per_dollar
from leveeplan.config.flow import DEFAULT
from leveeplan.config.levees import given
from leveeplan.config.measures import KINDS, Measures
from leveeplan.config.study import Study


class Usual(NamedTuple):
    """The range of a setting outside which it is likely a slip. Zero is always meant."""

    least: float
    most: float
    hint: str
    is_money: bool = False  # then the range is in dollars


_RATE = Usual(0.001, 0.2, "It is a fraction: 0.035 for 3.5% a year")
_COST = Usual(1e5, 5e8, "It is for a whole kilometre of levee one metre high, written in full", True)
_BUDGET = Usual(1e4, math.inf, "Write it in full, not in thousands or millions", True)
_SCALE = Usual(0.1, 5, "It is a factor: 1.25 for 25% more")
_METRES = "It is in metres"
_A_METRE = "It is for one metre of width, written in full"
_ONE = "It is the price of one, written in full"
_CASE = {"discount_rate": _RATE, "cost_usd_per_km_m": _COST, "budget_usd": _BUDGET, "damage_scale": _SCALE}
USUAL = {
    **{
        f"{block}.{name}": usual
        for block in ("levees", "policies.cases", "sweep")
        for name, usual in _CASE.items()
    },
    "levees.upkeep_share": Usual(0, 0.1, "It is a fraction: 0.01 for 1% a year"),
    "levees.cost_uplift": Usual(0, 1.5, "It is the fraction that is added: 0.6 for 60% more"),
    "levees.life_years": Usual(10, 200, "It is in years"),
    "levees.over_water_factor": Usual(1, 20, "It is a factor: 1.5 for 50% more"),
    "levees.freeboard_m": Usual(0, 1.5, _METRES),
    "levees.min_height_m": Usual(0, 5, _METRES),
    "levees.tie_in_m": Usual(0, 2, _METRES),
    "levees.corridor_m": Usual(0, 150, _METRES),
    "levees.crest_step_m": Usual(0, 3, _METRES),
    "levees.trigger_band_m": Usual(0, 1.5, _METRES),
    "levees.equity_elasticity": Usual(0, 3, "Agencies use about 1.2"),
    "levees.robustness.terrain_error_m": Usual(0, 2, _METRES),
    "levees.damage.first_floor_m": Usual(0, 1.4, "It is in metres above the ground"),
    "levees.damage.contents_share": Usual(0.02, 3, "It is a fraction: 0.5 for 50%"),
    "site.assets.building_share": Usual(0.05, 1, "It is a fraction: 0.7 for 70%"),
    "site.assets.usd_per_m2": Usual(0, 1e5, "It is the value of one square metre", True),
    "site.assets.usd_each": Usual(500, 1e9, "It is the value of one asset, written in full", True),
    "site.assets.assumed_floors": Usual(1, 20, "It counts storeys"),
    "sea_level.trend_mm_per_year": Usual(0.05, 25, "It is in millimetres a year"),
    "sea_level.tide_range_m": Usual(0, 13, _METRES),
    "sea_level.surge_hours": Usual(4, 200, "It is in hours, and a shorter surge floods less"),
    "levees.flow.manning": Usual(0, 0.15, "Towns have 0.02 to 0.15, and rougher ground floods less"),
    "levees.flow.breach_width_m": Usual(10, 300, _METRES),
    "levees.flow.cell_m": Usual(0, 500, "Wider cells flood their far side too soon"),
    "levees.flow.step_s": Usual(20, 900, "It is in seconds"),
    "levees.setback_m": Usual(0, 20, _METRES),
    "levees.barriers.cost_usd_per_m": Usual(2e4, 5e7, _A_METRE, True),
    "levees.start_usd": Usual(2e3, 2e7, _ONE, True),
    "levees.structures.tide_gate_usd_per_m": Usual(2e3, 5e6, _A_METRE, True),
    "levees.structures.street_gate_usd": Usual(5e3, 2e7, _ONE, True),
    "levees.structures.outfall_usd": Usual(5e3, 1e8, _ONE, True),
    "levees.must_protect.return_years": Usual(5, 1e4, "It is in years: 100 for a chance of 1% a year"),
    "levees.must_protect.up_to_rise_m": Usual(0, 3, _METRES),
    "levees.measures.building_usd_per_m2": Usual(
        50, 2e4, "It is the value of one square metre of floor", True
    ),
    "levees.measures.elevate.height_m": Usual(0.3, 5, _METRES),
    "levees.measures.floodproof.height_m": Usual(
        0.1, 1.5, "It is in metres, and walls seldom stand more than 1"
    ),
    "levees.measures.floodproof.leak_share": Usual(
        0, 0.6, "It is the share of the damage that is still done"
    ),
    "levees.measures.buy_out.cost_share": Usual(
        0.5, 3, "It is the whole price: 1.1 for the value and 10% more"
    ),
    **{
        f"levees.measures.{kind}.{name}": usual
        for kind in KINDS
        for name, usual in {
            "cost_usd": Usual(500, 2e7, _ONE, True),
            "cost_usd_per_m2": Usual(10, 2e4, "It is for one square metre", True),
            "take_up": Usual(0.05, 1, "It is a fraction: 0.8 for 80%"),
        }.items()
    },
    **{
        f"levees.measures.{kind}.{name}": usual
        for kind in KINDS[:2]
        for name, usual in {
            "cost_share": Usual(0.005, 1.5, "It is a fraction of the building's value: 0.2 for 20%"),
            "life_years": Usual(5, 200, "It is in years"),
        }.items()
    },
    "solver.gap": Usual(0, 0.25, "It is a fraction: 0.005 for 0.5%"),
}
_PRACTICE_ONLY = (
    "levees.freeboard_m",
    "levees.upkeep_share",
    "levees.cost_uplift",
    "levees.life_years",
    "levees.damage",
    "levees.measures",
)
_BREACHES_ONLY = ("levees.flow.breach_width_m", "levees.flow.fragility", "site.defences.fragility")
_FLOW_ONLY = ("levees.flow", "sea_level.tide_range_m", "sea_level.surge_hours", "site.defences.fragility")
_FLOW_ONLY_SIZES = ("site.openings.width", "site.openings.height")
_SIZE_UNIT = re.compile(r"[\W_](m|cm|mm|ft|in)\W*$")
_COLUMNS_OF_PRACTICE = ("contents_value", "first_floor", "first_floor_level")
_FEET = re.compile(r"(^|[\W_])(ft|feet|foot)($|[\W_])|(ht|elev|ffe|height)_?ft$")
_METRIC = re.compile(r"[\W_](m|met(er|re)s?)($|[\W_])")
_LEVEL = re.compile(r"elev|navd|ngvd|datum|(^|[\W_])(lfe|aod|nap|ngf|msl|level)($|[\W_\d])")
_ABOVE_GROUND = re.compile(r"found_ht|above_?gr|wall_heigh|(^|[\W_])(agl|hag)($|[\W_])")


def _changed(block: Any, setting: str = "") -> Iterator[tuple[str, Any]]:
    """Each setting that is not at its default, blocks included."""
    for each in block if isinstance(block, list) else [block]:
        for name, field in type(each).model_fields.items() if isinstance(each, BaseModel) else ():
            if (value := getattr(each, name)) != field.default:
                yield f"{setting}{name}", value
                yield from _changed(value, f"{setting}{name}.")


def _absurd(changed: list[tuple[str, Any]], currency: str) -> Iterator[str]:
    for setting, value in changed:
        if (usual := USUAL.get(setting)) is None:
            continue
        dollar = units_per_dollar(currency) if usual.is_money else 1
        least, most = usual.least * max(1, dollar / 3), usual.most * dollar  # the rate is only rough
        for number in (
            value.values() if isinstance(value, dict) else value if isinstance(value, list) else [value]
        ):
            if isinstance(number, int | float) and number and not least <= abs(number) <= most:
                size = "low" if abs(number) < least else "high"
                yield f"{setting} is {number:,.10g}, which is unusually {size}. {usual.hint}."
                break


def _units(study: Study) -> Iterator[str]:
    """Test a column's unit against its own name and the terrain's unit, and its zero against its name."""
    assets, defences, terrain_unit = study.site.assets, study.site.defences, study.site.elevation.unit
    floors = "first_floor" if assets.first_floor else "first_floor_level"
    for block, prefix, setting, unit_setting in (
        (assets, "site.assets", floors, "first_floor_unit"),
        (defences, "site.defences", "crest", "unit"),
    ):
        if block is None or not (column := getattr(block, setting)):
            continue
        name, unit, is_stated = (
            column.lower(),
            getattr(block, unit_setting),
            unit_setting in block.model_fields_set,
        )
        said = f'{prefix}.{setting} is "{column}", and is read'
        if unit == "m" and (_FEET.search(name) or (name == "found_ht" and not is_stated)):
            yield f"{said} in metres, though its name suggests feet. Set {prefix}.{unit_setting}."
        elif unit != "m" and _METRIC.search(name):
            yield f"{said} in feet ({prefix}.{unit_setting}), though its name suggests metres."
        elif terrain_unit != "m" and not is_stated and not _METRIC.search(name):
            yield f"{said} in metres, though the terrain is in feet. State {prefix}.{unit_setting}."
        if setting == "first_floor" and _LEVEL.search(name) and not _ABOVE_GROUND.search(name):
            yield f"{said} as a height above the ground. If it is a level, name it as first_floor_level."
        elif setting != "first_floor" and _ABOVE_GROUND.search(name):
            yield f"{said} as a level on the datum, though its name suggests a height above the ground."


def _flowing_water(study: Study) -> Iterator[str]:
    """Test the tide's range against the tide, a fragility against its crest, and a size against its name."""
    sea, openings = study.sea_level, study.site.openings
    # Where the datum is near mean sea level, the range is about twice the tide. On a chart datum it is less.
    if sea.tide_m is not None and (sea.tide_range_m or 0) > 2.5 * max(sea.tide_m, 0) + 1.5:
        yield (
            f"sea_level.tide_range_m is {sea.tide_range_m:g}, far more than twice the high tide of "
            f"{sea.tide_m:g} m. If it is in feet, storms are too short."
        )
    for name, curve in study.levees.flow.fragility.items():
        if min((over_m for over_m, chance in curve.items() if chance), default=0) > 1.5:
            yield (
                f'levees.flow.fragility: "{name}" gives no chance until over 1.5 m of water passes the '
                "crest. "
                "Its heights are metres over the crest, not levels or feet."
            )
    for setting in ("width", "height"):
        named = _SIZE_UNIT.search((getattr(openings, setting, None) or "").lower())
        if openings and named and named[1] != openings.unit:
            yield (
                f'site.openings.{setting} is "{getattr(openings, setting)}", and is read in {openings.unit}, '
                "though its name suggests another unit. Set site.openings.unit."
            )


def _ignored(study: Study, changed: list[str]) -> Iterator[tuple[list[str], str]]:
    """Settings that may have been given in vain, each group with the reason."""
    levees, assets = study.levees, study.site.assets
    if levees.appraisal == "paper":
        columns = [] if assets.download else [f"site.assets.{name}" for name in _COLUMNS_OF_PRACTICE]
        yield [*_PRACTICE_ONLY, *columns], "levees.appraisal is paper"
    else:
        yield (
            ["accounting.surge_multiplier", "accounting.inundation_multiplier"],
            "levees.appraisal is practice",
        )
        if "levees.damage.curves" not in changed:
            yield (
                ["site.assets.depth_damage"],
                "levees.appraisal is practice, whose curves are levees.damage.curves",
            )
    if not (assets.first_floor or assets.first_floor_level or assets.download):
        yield (
            ["site.assets.first_floor_unit"],
            "no column of floors is named (levees.damage.first_floor_m is in metres)",
        )
    if not levees.flows:
        choice = "levees.appraisal is paper" if levees.appraisal == "paper" else "levees.flood_model is still"
        yield [*_FLOW_ONLY, *_FLOW_ONLY_SIZES], choice
    elif not levees.flow.breaches:
        yield list(_BREACHES_ONLY), "levees.flow.breaches is false"
    elif (
        set(map(str.casefold, levees.flow.fragility)) - {DEFAULT} and "site.defences.fragility" not in changed
    ):
        yield (
            ["levees.flow.fragility"],
            f"site.defences.fragility names no column (a curve `{DEFAULT}` still holds)",
        )
    if not {*_FLOW_ONLY_SIZES} & set(changed):
        yield ["site.openings.unit"], "it is only for columns named in site.openings.width and height"
    if not (levees.measures.asked or levees.own_measures):
        yield ["levees.measures.building_usd_per_m2"], "no kind of measure is asked for"
    if not study.site.places:
        yield ["levees.structures.street_gate_usd"], "site.places gives no streets"
    if not levees.robustness.enabled:
        yield ["levees.robustness.terrain_error_m"], "levees.robustness is not enabled"


def _unconverted(study: Study, changed: list[str]) -> Iterator[str]:
    """Default prices are in dollars, which will not do for a currency ten times smaller or more."""
    levees, left = study.levees, []
    if not any(setting.endswith("cost_usd_per_km_m") for setting in changed):
        left.append("levees.cost_usd_per_km_m")
    if not any(setting.endswith("budget_usd") for setting in changed):
        left.append("levees.budget_usd")
    if levees.appraisal == "practice":
        left += [f"levees.structures.{name}" for name, price in levees.structures if price is None]
        left += ["levees.start_usd"] if levees.start_usd is None else []
        left = [setting for setting in left if study.site.places or "street" not in setting]
    if levees.barriers and "cost_usd_per_m" not in levees.barriers.model_fields_set:
        left.append("levees.barriers.cost_usd_per_m")
    if levees.has_measures and levees.measures.building_usd_per_m2 == Measures().building_usd_per_m2:
        left.append("levees.measures.building_usd_per_m2")
    for kind in KINDS[:2] if levees.has_measures else ():
        # An own list may use a kind that was not asked for, at its default prices.
        if (block := getattr(levees.measures, kind)) or levees.own_measures:
            stated = block.model_fields_set if block else ()
            unset = [name for name in ("cost_usd", "cost_usd_per_m2") if name not in stated]
            left += [f"levees.measures.{kind}.{name}" for name in unset]
    if left and units_per_dollar(study.currency) > 1:
        yield f"Defaults in dollars are read unconverted as {study.currency}. Set {', '.join(left)}."


def _beyond_the_budget(study: Study) -> Iterator[str]:
    """Test the cost of starting against the budget, as one that takes it all forbids every levee."""
    levees = study.levees.filled(study.policies.cases[0].filled(study.sweep))
    if 0 < given(levees.budget_usd) <= (start_usd := levees.prices_usd()["start_usd"]):
        yield (
            f"Starting a job costs {start_usd:,.0f} (levees.start_usd), and a period's budget is "
            f"{levees.budget_usd:,.0f}, so no levee can be built. Write both in full."
        )


def doubtful_settings(study: Study) -> list[str]:
    """The warnings that the study file alone gives cause for, as the levees read it."""
    changed = list(_changed(study))
    names = [setting for setting, _ in changed]
    warnings = [*_absurd(changed, study.currency), *_units(study)]
    levees = study.levees
    warnings += _flowing_water(study) if levees.flows else []
    if (
        levees.appraisal == "paper"
        and levees.flood_model == "flow"
        and "flood_model" in levees.model_fields_set
    ):
        warnings.append(
            "The levees ignore levees.flood_model, as levees.appraisal is paper, whose water is still."
        )
    for settings, reason in _ignored(study, names):
        if in_vain := [setting for setting in settings if setting in names]:
            warnings.append(f"The levees ignore {', '.join(in_vain)}, as {reason}.")
    warnings += [*_beyond_the_budget(study), *_unconverted(study, names)]
    return list(dict.fromkeys(warnings))

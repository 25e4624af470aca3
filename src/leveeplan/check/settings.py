"""Settings that are legal but likely wrong, and settings that the levees' chosen model ignores.

It imports nothing heavy, as the Snakefile calls it.
"""

import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from pydantic import BaseModel

from leveeplan.config.currencies import units_per_dollar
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
_CASE = {"discount_rate": _RATE, "cost_usd_per_km_m": _COST, "budget_usd": _BUDGET, "damage_scale": _SCALE}
USUAL = {
    **{
        f"{block}.{name}": usual
        for block in ("levees", "policies.cases", "sweep")
        for name, usual in _CASE.items()
    },
    "levees.upkeep_share": Usual(0, 0.1, "It is a fraction: 0.01 for 1% a year"),
    "levees.cost_uplift": Usual(0, 1.5, "It is the fraction that is added: 0.6 for 60% more"),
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
    "solver.gap": Usual(0, 0.25, "It is a fraction: 0.005 for 0.5%"),
}
_PRACTICE_ONLY = ("levees.freeboard_m", "levees.upkeep_share", "levees.cost_uplift", "levees.damage")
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
    if not levees.robustness.enabled:
        yield ["levees.robustness.terrain_error_m"], "levees.robustness is not enabled"


def doubtful_settings(study: Study) -> list[str]:
    """The warnings that the study file alone gives cause for, as the levees read it."""
    changed = list(_changed(study))
    names = [setting for setting, _ in changed]
    warnings = [*_absurd(changed, study.currency), *_units(study)]
    for settings, reason in _ignored(study, names):
        if given := [setting for setting in settings if setting in names]:
            warnings.append(f"The levees ignore {', '.join(given)}, as {reason}.")
    if units_per_dollar(study.currency) > 1 and not any(name.endswith("cost_usd_per_km_m") for name in names):
        warnings.append(
            f"The levees' cost is the paper's, in dollars, and is read unconverted as {study.currency}. "
            "Set levees.cost_usd_per_km_m and budget_usd."
        )
    return list(dict.fromkeys(warnings))

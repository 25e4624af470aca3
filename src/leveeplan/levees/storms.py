"""A study's flow model: the storms that its seas call for, and what is assumed of them."""

import math

import numpy as np

from leveeplan.config.flow import ASSUMED_FRAGILITY, DEFAULT
from leveeplan.io.notes import Notes
from leveeplan.levees.appraisal.base import Appraisal
from leveeplan.levees.ground.culverts import UNSIZED_HEIGHT_M, UNSIZED_WIDTH_M
from leveeplan.levees.ground.ground import Ground
from leveeplan.levees.ground.structures import OPENING
from leveeplan.levees.water.flow.model import FlowModel, Storms
from leveeplan.levees.water.flow.roughness import read_manning
from leveeplan.words import plural

LEVEL_DOUBT_M = 0.2  # the storms reach this far beyond the study's, for the cases that doubt its levels
FINE_STEP_M, MOST_FINE_STEPS = 0.1, 16
WIDEST_ASSUMED_RANGE_M = 3.0
RARE_CHANCE = 1e-5  # a year, averaged over the study's seas and its discounted years


def _surge_m(appraisal: Appraisal, return_years: float) -> float:
    return float(np.interp(np.log(return_years), np.log(appraisal.return_years), appraisal.return_surge_m))


def _peaks_m(appraisal: Appraisal) -> np.ndarray:
    """The peaks to simulate. They lie closest among the likely floods, which make most of the damage."""
    usual_tide_m = appraisal.seas.probability @ appraisal.yearly_tide_m
    lowest_m = appraisal.yearly_tide_m.min() + _surge_m(appraisal, 1) - LEVEL_DOUBT_M
    likely_m = usual_tide_m.max() + _surge_m(appraisal, 500)
    step_m = FINE_STEP_M * max(1, round((likely_m - lowest_m) / FINE_STEP_M / MOST_FINE_STEPS))
    steps = [math.floor(lowest_m / step_m + 1e-6)]
    while (level_m := steps[-1] * step_m) < appraisal.highest_m + LEVEL_DOUBT_M:
        steps.append(steps[-1] + (1 if level_m < likely_m else 2 if level_m < likely_m + 4 * step_m else 4))
    return (step_m * np.array(steps)).round(6)


def _rare_m(appraisal: Appraisal, peaks_m: np.ndarray) -> float:
    """The level above which storms are too rare to move an expected cost, though they take longest to run.

    It is over the mean sea's rarest reported flood, and over the 10-year flood of even the highest sea.
    """
    seas, tide_m = appraisal.seas, appraisal.yearly_tide_m
    weight = seas.probability[:, None] * appraisal.surge_factor
    chance = (appraisal.exceedance(peaks_m) * weight).sum(axis=(1, 2)) / weight.sum()
    reported_m = (seas.probability @ tide_m).max() + appraisal.return_surge_m.max()
    is_rare = (chance < RARE_CHANCE) & (peaks_m >= max(reported_m, tide_m.max() + _surge_m(appraisal, 10)))
    return float(np.r_[peaks_m[is_rare], np.inf][0])


def tide_range_m(appraisal: Appraisal, notes: Notes) -> float:
    """The study's tidal range, or else an assumed one, with a warning."""
    seas = appraisal.seas
    if seas.tide_range_m is not None:
        return seas.tide_range_m
    # On a datum near mean sea level this is about half the truth, and a smaller range floods more.
    range_m = min(max(seas.tide_m, 0.0), WIDEST_ASSUMED_RANGE_M)
    notes.warn(
        f"The study gives no tidal range, so storms ride on an assumed one of {range_m:g} m, with a surge of "
        f"{seas.surge_hours:g} hours. A smaller range or a longer surge floods more. Set "
        "sea_level.tide_range_m, and surge_hours if you know it."
    )
    return range_m


def flow_model(ground: Ground, appraisal: Appraisal, notes: Notes) -> FlowModel:
    """Set up the model. Nothing is divided or simulated until it is asked for."""
    settings, buildings, peaks_m = appraisal.settings.flow, appraisal.buildings, _peaks_m(appraisal)
    # A peak over today's 100-year level is most likely a lesser surge on a risen sea, which lasts longer.
    tide_m = appraisal.yearly_tide_m
    tides_m = np.clip(
        peaks_m - _surge_m(appraisal, 100), appraisal.seas.probability @ tide_m[:, 0], tide_m.max()
    )
    rare_m = _rare_m(appraisal, peaks_m)
    storms = Storms(tide_range_m(appraisal, notes), appraisal.seas.surge_hours, peaks_m, tides_m, rare_m)
    openings = ground.structures[ground.structures["kind"] == OPENING]
    if unsized := int((openings["width_m"].isna() & ~openings["has_flap"]).sum()):
        notes.warn(
            f"site.openings gives no size for {plural(unsized, 'opening')}, so water flows there as through "
            f"an underpass of {UNSIZED_WIDTH_M:g} by {UNSIZED_HEIGHT_M:g} m. Name the columns of sizes in "
            "site.openings.width and height."
        )
    named = {name.casefold() for name in ground.structures["fragility"]} | {DEFAULT}
    if unused := [name for name in settings.fragility if name.casefold() not in named]:
        notes.warn(
            f"No defence has the fragility {', '.join(unused)} of levees.flow.fragility. Name the column "
            "that holds each defence's in site.defences.fragility."
        )
    manning = read_manning(settings.manning, ground, peaks_m[-1], notes)
    model = FlowModel(
        ground, buildings["anchor"].to_numpy(), buildings["ground_m"].to_numpy(), settings, manning, storms
    )
    model.check_fragility()
    return model


def flow_notes(model: FlowModel) -> list[str]:
    """Say what the model assumes, for the report and the page."""
    settings, storms = model.settings, model.storms
    roughness = (
        f"of {settings.manning:g}" if isinstance(settings.manning, float) else f"from {settings.manning.name}"
    )
    said = [
        f"Water flows, with Manning's n {roughness}. A storm is a tide with a range of "
        f"{storms.tide_range_m:g} m, and a surge that stays over half its height for "
        f"{storms.surge_hours:g} hours."
    ]
    if not settings.breaches:
        return [*said, "No defence or line ever breaches, which flatters one that is overtopped."]
    if any(min(curve) < 0 for curve in settings.fragility.values()):
        said.append(
            "Some defences may breach below their crests. Every plan is costed with that, but no line is "
            "proposed against it. To try a second line behind one, give it as an own plan."
        )
    if DEFAULT not in settings.fragility:
        said.append(
            "Our assumption: unless it has a fragility of its own, a defence or line may breach once water "
            f"passes over it, and surely does under {max(ASSUMED_FRAGILITY):g} m of water."
        )
    return [*said, f"A breach is taken to be {settings.breach_width_m:g} m wide, down to the ground behind."]

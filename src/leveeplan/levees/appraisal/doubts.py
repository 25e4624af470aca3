"""Warnings on the levees' inputs that need the ground, the buildings and the sea together."""

from leveeplan.io.notes import Notes
from leveeplan.levees.appraisal.base import Appraisal
from leveeplan.levees.appraisal.practice import PracticeAppraisal
from leveeplan.levees.ground.building_table import count_of
from leveeplan.words import money, plural

YEARLY_SHARE = 0.25  # of the buildings' value
IN_THE_HOUSE_M = 0.3  # above the ground


def _warn_of_yearly_floods(appraisal: PracticeAppraisal, notes: Notes) -> None:
    """No town stays where it floods every year, so some height is likely wrong."""
    buildings, seas = appraisal.buildings, appraisal.seas
    if len(seas.surges) == 1:  # which comes every year by the user's own word
        return
    level_m = seas.tide_m + float(appraisal.surge_curve.level_m(1))
    reached = buildings["onset_m"].between(seas.tide_m, level_m)  # the tide has a warning of its own
    wet = buildings[reached & (buildings["ground_m"] + IN_THE_HOUSE_M < level_m)]
    if (wet_usd := wet["building_usd"].sum()) > YEARLY_SHARE * buildings["building_usd"].sum():
        notes.warn(
            f"The sea of an ordinary year, {level_m:.2f} m, can stand over {IN_THE_HOUSE_M:g} m deep at "
            f"{plural(count_of(wet), 'building')} worth {money(wet_usd)}. If that does not happen, "
            "check the surges, the tide, the terrain's unit and datum, and site.defences."
        )


def _warn_of_the_ground(appraisal: Appraisal, notes: Notes) -> None:
    ground_m = appraisal.buildings["ground_m"]
    if ground_m.min() > appraisal.highest_m:
        notes.warn(
            f"No building can flood: the lowest stands at {ground_m.min():.2f} m, and the highest water at "
            f"{appraisal.highest_m:.2f} m. Likely cause: heights in feet or centimetres "
            "(site.elevation.unit, scale), or terrain and water on different datums."
        )


def warn_of_the_inputs(appraisal: Appraisal, notes: Notes) -> None:
    _warn_of_the_ground(appraisal, notes)
    if isinstance(appraisal, PracticeAppraisal):
        for warning in appraisal.exposure.warnings():
            notes.warn(warning)
        _warn_of_yearly_floods(appraisal, notes)

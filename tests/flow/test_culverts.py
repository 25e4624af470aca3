"""Culverts and flaps, against the formulas of an orifice and a weir."""

import numpy as np
import pandas as pd
import pytest
from polder import AREA_M2, CREST_M, CRITICAL, WEIR, depth_m, inlet_m, plateau, polder
from ridge import lines

from leveeplan import simulate_storm

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PIPE, FINE = [(40, -20), (40, 10)], {"step_s": 20}
ORIFICE = 0.8 * np.sqrt(2 * 9.81)


@pytest.mark.parametrize("degrees", [0, 30])
def test_a_culvert_runs_full_and_then_drowned_as_by_hand(tmp_path, degrees):
    pipe = lines(PIPE, width_m=[0.6], height_m=[0.4], degrees=degrees)
    study = polder(tmp_path, inlet_m(0), degrees, flow=FINE, openings=pipe)
    # The sea is 1.6 m over the roof. Once the polder covers that, the root of the head falls steadily.
    rate = ORIFICE * 0.6 * 0.4 / AREA_M2
    to_the_roof_s = 0.4 / (rate * np.sqrt(1.6))
    drowned_m = 2 - (np.sqrt(1.6) - rate * (4 * 3600 - to_the_roof_s) / 2) ** 2
    assert depth_m(simulate_storm(study, plateau(3.5, 1))) == pytest.approx(
        0.4 * 3600 / to_the_roof_s, rel=0.02
    )
    assert depth_m(simulate_storm(study, plateau(3.5, 4))) == pytest.approx(drowned_m, rel=0.02)


@pytest.mark.parametrize("drawn", [[(41, -0.8), (41, -0.2)], [(41, -1.6), (41, 0.6)], [(41, 30), (41, -30)]])
def test_a_culvert_of_any_length_under_a_dike_passes_one_culverts_water(tmp_path, drawn):
    dike, pipe = lines([(-66, -0.5), (66, -0.5)], crest_m=[5]), lines(drawn, width_m=[0.4])
    study = polder(tmp_path, inlet_m(120), flow=FINE, defences=dike, openings=pipe)
    by_hand_m = ORIFICE * 0.4**2 * np.sqrt(1.6) * 3600 / AREA_M2
    assert depth_m(simulate_storm(study, plateau(3.5, 1))) == pytest.approx(by_hand_m, rel=0.03)


def test_an_opening_with_no_size_is_an_underpass_and_says_so(tmp_path):
    storm = simulate_storm(
        polder(tmp_path, inlet_m(0), flow={"step_s": 5}, openings=lines(PIPE)), plateau(2.5, 0.2)
    )
    assert depth_m(storm) == pytest.approx(0.8 * CRITICAL * 4 * 720 / AREA_M2, rel=0.03)
    assert any("underpass of 4 by 3 m" in warning for warning in storm.warnings)


def test_a_flap_keeps_the_sea_out_and_drains_the_polder_between_two_floods(tmp_path):
    weir, pipe = lines([(-24, 0), (24, 0)], crest_m=[CREST_M]), lines(PIPE, width_m=[1], flap=[True])
    study = polder(tmp_path, inlet_m(40), flow=FINE, defences=weir, openings=pipe)
    assert depth_m(simulate_storm(study, plateau(CREST_M - 0.01, 12))) == 0

    once = plateau(CREST_M + 0.2, 0.5)
    twice = pd.concat([once, once.assign(hours=once["hours"] + 4.5)])
    spilt_m = WEIR * 40 * 0.2**1.5 * 1800 / AREA_M2
    # For four hours it drains as over a weir, so that one over the depth's root grows steadily.
    left_m = (spilt_m**-0.5 + 0.8 * CRITICAL * 4 * 3600 / (2 * AREA_M2)) ** -2
    assert left_m < spilt_m / 2
    assert depth_m(simulate_storm(study, twice)) == pytest.approx(left_m + spilt_m, rel=0.03)

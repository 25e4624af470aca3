"""Water over crests and through gaps, against the weir's formula."""

import numpy as np
import pytest
from polder import AREA_M2, CREST_M, CRITICAL, FLOOR_M, WEIR, depth_m, inlet_m, peaked, polder, spilt_m3
from ridge import lines
from scipy.integrate import solve_ivp

from leveeplan import flood_terrain, simulate_storm

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SMOOTH = {"manning": 0.015}


@pytest.mark.parametrize("degrees", [0, 17, 45, 70])
@pytest.mark.parametrize("stands_today", [False, True])
def test_a_basin_fills_over_a_weir_as_by_hand(tmp_path, degrees, stands_today):
    weir = lines([(-24, -4), (24, -4)], crest_m=[CREST_M], degrees=degrees)
    study = polder(tmp_path, inlet_m(40), degrees, **({"defences": weir} if stands_today else {}))
    storm = simulate_storm(study, peaked(0.15, 2), None if stands_today else weir)
    assert depth_m(storm) == pytest.approx(spilt_m3(WEIR, 40, 0.15, 2) / (AREA_M2 + 40 * 4), rel=0.04)


def test_a_line_spills_from_its_crest_less_the_freeboard(tmp_path):
    study = polder(tmp_path, inlet_m(40), levees={"freeboard_m": 0.3})
    storm = simulate_storm(study, peaked(0.15, 2), lines([(-24, -4), (24, -4)], crest_m=[CREST_M + 0.3]))
    assert depth_m(storm) == pytest.approx(spilt_m3(WEIR, 40, 0.15, 2) / (AREA_M2 + 40 * 4), rel=0.02)


def test_a_drowned_weir_passes_less(tmp_path):
    crest_m, record = FLOOR_M + 0.2, peaked(1.0, 1.5, FLOOR_M + 0.2)

    def rise_m_per_s(seconds, level_m):
        head_m = np.interp(seconds / 3600, record["hours"], record["level_m"]) - crest_m
        surface_m = min(max(level_m[0] - crest_m, 2 / 3 * head_m), head_m)
        return [0.6 * 4 * surface_m * np.sqrt(2 * 9.81 * (head_m - surface_m)) / AREA_M2]

    by_hand_m = solve_ivp(rise_m_per_s, (0, 5400), [FLOOR_M], max_step=10).y[0, -1] - FLOOR_M
    study = polder(tmp_path, inlet_m(4, thick_m=4), flow=SMOOTH | {"step_s": 30})
    storm = simulate_storm(study, record, lines([(-6, -2), (6, -2)], crest_m=[crest_m]))
    assert by_hand_m < 0.9 * spilt_m3(WEIR, 4, 1.0, 1.5) / AREA_M2
    assert depth_m(storm) == pytest.approx(by_hand_m, rel=0.02)


def gap_width_m(storm):
    """The width of the ideal weir that would have let in the polder's water."""
    return depth_m(storm) * AREA_M2 / spilt_m3(CRITICAL, 1, 0.6, 2)


@pytest.mark.parametrize(("degrees", "at_m"), [(0, 0), (0, 25), (17, 0), (30, 37), (45, 11)])
def test_a_gap_of_2_m_in_a_wall_of_the_terrain_passes_what_its_pixels_leave_open(tmp_path, degrees, at_m):
    study = polder(tmp_path, inlet_m(2, CREST_M, at_m, thick_m=2), degrees, pixel_m=1, flow=SMOOTH)
    # A slanting gap is a staircase, whose narrowest place is the diagonal of one pixel, or of two by one.
    widths_m = (2,) if degrees == 0 else (np.hypot(1, 1), np.hypot(2, 1))
    assert gap_width_m(simulate_storm(study, peaked(0.6, 2))) in [
        pytest.approx(w, rel=0.03) for w in widths_m
    ]


@pytest.mark.parametrize(("degrees", "pixel_m"), [(0, 5), (17, 1), (17, 2), (30, 1), (45, 2), (45, 5)])
def test_a_gap_of_2_m_between_lines_passes_its_own_water(tmp_path, degrees, pixel_m):
    study = polder(tmp_path, inlet_m(120, CREST_M, thick_m=20), degrees, pixel_m, flow=SMOOTH)
    for at_m in (0, 11, 25.5, -42.2):
        walls = lines(
            [(-66, -8), (at_m - 1, -8)], [(at_m + 1, -8), (66, -8)], crest_m=[5, 5], degrees=degrees
        )
        # A gap under a pixel wide may fall between the pixels, and is then shut to still water too.
        is_open = pixel_m <= 2 or flood_terrain(study, walls).buildings["onset_with_plan_m"].iloc[0] < 5
        assert gap_width_m(simulate_storm(study, peaked(0.6, 2), walls)) == pytest.approx(
            2 * is_open, rel=0.05
        )


@pytest.mark.parametrize(("degrees", "thick_m"), [(0, 1), (30, 0.87), (45, 1.42)])
def test_a_wall_one_pixel_thick_holds_to_its_top(tmp_path, degrees, thick_m):
    def heights_m(u, v):
        return np.where(
            (np.abs(u) < 20) & (v >= -10) & (v < thick_m - 10), CREST_M, inlet_m(40, thick_m=20)(u, v)
        )

    study = polder(tmp_path, heights_m, degrees, pixel_m=1)
    assert depth_m(simulate_storm(study, peaked(0.99, 12, CREST_M - 1))) == 0
    assert 0.1 < depth_m(simulate_storm(study, peaked(0.1, 2))) < 1

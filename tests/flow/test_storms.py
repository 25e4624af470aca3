"""The sea that drives a storm, the ground's roughness, and what the tables say under flow."""

import numpy as np
import pandas as pd
import pytest
import rasterio
from affine import Affine
from polder import AREA_M2, CREST_M, FLOOR_M, WEIR, depth_m, inlet_m, peaked, polder
from ridge import MIDDLE, TIDE_M, UTM, lines, open_study, write_rises

from leveeplan import InputError, cost_lines, simulate_storm
from leveeplan.levees.results.agency import annual_damage, loss_by_return_period

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

DIKE = lines([(-24, 0), (24, 0)], crest_m=[CREST_M])
SURGES = "return_years,above_tide_m\n1,1.6\n10,1.9\n100,2.15\n"


@pytest.mark.parametrize(
    ("sea", "range_m", "surge_hours"),
    [({"tide_range_m": 4, "surge_hours": 6}, 4, 6), ({"tide_range_m": None}, TIDE_M, 14)],
)
def test_a_peak_is_a_bell_on_the_tide_and_an_assumed_range_is_said(tmp_path, sea, range_m, surge_hours):
    storm = simulate_storm(polder(tmp_path, inlet_m(40), sea=sea), CREST_M + 0.15, DIKE)
    hours = np.linspace(-6, 6, 12 * 3600)
    surge_m = (CREST_M + 0.15 - TIDE_M) * np.exp(-np.log(2) * (hours / (surge_hours / 2)) ** 2)
    level_m = TIDE_M - range_m * np.sin(np.pi * hours / 12.42) ** 2 + surge_m
    by_hand_m = WEIR * 40 * ((level_m - CREST_M).clip(0) ** 1.5).sum() / AREA_M2
    assert depth_m(storm) == pytest.approx(by_hand_m, rel=0.02)
    assert any("an assumed one of 1 m" in warning for warning in storm.warnings) == (not sea["tide_range_m"])


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return polder(tmp_path_factory.mktemp("polder"), inlet_m(40), defences=DIKE)


def test_a_gauges_record_may_be_in_any_order_and_start_at_any_hour(study):
    record = peaked(0.15, 2)
    shuffled = record.assign(hours=record["hours"] + 1000.123).iloc[[3, 0, 4, 2, 1]]
    assert depth_m(simulate_storm(study, shuffled)) == pytest.approx(depth_m(simulate_storm(study, record)))
    assert depth_m(simulate_storm(study, record)) > 0.5


@pytest.mark.parametrize("sea", [0.2, TIDE_M, peaked(0.1, 2, 0.5).assign(level_m=[-1, 0, 0.5, 0, -1])])
def test_a_sea_under_high_tide_floods_nothing(study, sea):
    assert simulate_storm(study, sea).buildings["loss_usd"].sum() == 0


def test_a_storm_higher_than_any_of_the_studys_is_run(study):
    assert depth_m(simulate_storm(study, 8)) == pytest.approx(8 - FLOOR_M, abs=0.01)


@pytest.mark.parametrize(
    ("sea", "said"),
    [
        ({"hours": [0, 1], "level_m": [2, np.nan]}, "level_m is blank"),
        ({"hours": [0, 1], "level_m": [200, 310]}, "200 is no water level"),
        ({"hours": [0, 0], "level_m": [2, 3]}, "each at its own time"),
        ({"hours": [0, 86_400], "level_m": [2, 3]}, "lasts 86,400 hours"),
        ({"hours": pd.to_datetime(["2012-10-29", "2012-10-30"]), "level_m": [2, 3]}, "with numbers in"),
        ({"time": [0, 1], "level_m": [2, 3]}, "with numbers in"),
    ],
)
def test_a_record_that_makes_no_sense_is_refused(study, sea, said):
    with pytest.raises(InputError, match=said):
        simulate_storm(study, pd.DataFrame(sea))


def through_a_channel_m(folder, manning):
    """The depth in a polder behind a long, shallow channel. A list is a raster's west and east halves."""
    folder.mkdir()
    if isinstance(manning, list):
        place = {"crs": UTM, "transform": Affine(200, 0, MIDDLE[0] - 200, 0, -400, MIDDLE[1] + 200)}
        with rasterio.open(
            folder / "n.tif", "w", width=2, height=1, count=1, dtype="float32", nodata=-1, **place
        ) as file:
            file.write(np.array([[manning]], "f4"))
        manning = "n.tif"
    study = polder(folder, inlet_m(8, CREST_M, at_m=40, thick_m=80), flow={"manning": manning})
    storm = simulate_storm(study, peaked(0.4, 3))
    return depth_m(storm), " ".join(storm.warnings)


def test_a_raster_gives_each_place_its_roughness(tmp_path):
    # Manning's law over a level bed that ends in a drop: the flow a metre is (3 h^(13/3) / 13 L)^0.5 / n.
    by_hand_m = 8 * np.sqrt(3 * 0.4 ** (13 / 3) / 13 / 80) / 0.1 * 3 * 3600 / (1 + 13 / 6) / AREA_M2
    number_m, raster_m = (through_a_channel_m(tmp_path / str(n), n)[0] for n in (0.1, [0.02, 0.1]))
    assert number_m == pytest.approx(by_hand_m, rel=0.05) and raster_m == pytest.approx(number_m, rel=0.02)
    default_m, warnings = through_a_channel_m(tmp_path / "blank", [0.1, -1])
    assert default_m == pytest.approx(number_m * 0.1 / 0.04, rel=0.1) and "so n is 0.04 there" in warnings


@pytest.mark.parametrize(
    ("manning", "said"), [([0.03, 30], "30, at .* is no Manning's"), ([-1, -1], "covers none")]
)
def test_a_raster_that_is_no_roughness_is_refused(tmp_path, manning, said):
    with pytest.raises(InputError, match=said):
        through_a_channel_m(tmp_path / "study", manning)


def test_a_plan_that_turns_water_on_a_neighbour_is_reported(tmp_path):
    """A wall across the polder keeps the far house dry, and leaves the same water a third of the room."""
    study = polder(
        tmp_path, inlet_m(40, thick_m=8), homes=[(-6, 6), (-6, 50)], defences=DIKE.assign(crest_m=2.93)
    )
    plans = cost_lines(study, lines([(-74, 80 / 3), (74, 80 / 3)], crest_m=[4]))
    near, far = (plans.buildings["damage_with_plan_usd"] / plans.buildings["damage_usd"]).tolist()
    assert (near, far) == pytest.approx((3, 0), rel=0.05)
    assert any("makes floods worse at 1 building" in warning for warning in plans.warnings)


def test_the_years_sum_to_the_damage_and_a_flood_to_its_storm(tmp_path):
    write_rises(tmp_path, {0.1: 0.7, 0.7: 0.3})
    (tmp_path / "surges.csv").write_text(SURGES)
    study = polder(tmp_path, inlet_m(40), flow={"breaches": True}, sea={"end_year": 2050}, defences=DIKE)
    later = DIKE.assign(crest_m=3.6, build_year=2030, trigger_rise_m=0.3)
    costs = open_study(tmp_path / "study.yaml").outcome(own=later).costs
    assert costs["own"].history.flows and 0 < costs["own"].damage_usd < 0.9 * costs["nothing"].damage_usd
    assert annual_damage(costs).groupby("policy")["present_damage_usd"].sum().to_dict() == pytest.approx(
        {name: each.damage_usd for name, each in costs.items()}, rel=1e-4
    )
    row = loss_by_return_period(costs).query("policy == 'nothing' and return_years == 100").iloc[0]
    assert row["loss_usd"] == pytest.approx(
        simulate_storm(study, row["level_m"]).buildings["loss_usd"].sum(), rel=0.1
    )

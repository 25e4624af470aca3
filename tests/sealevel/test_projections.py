"""Published projections, each counted from the year of the tide. The tide is 1.5 m throughout."""

import json

import pandas as pd
import pytest
from publishers import datums, exceedances, kopp, offsets, scenarios, trends
from pydantic import ValidationError

from leveeplan.config.sealevel import SeaLevel
from leveeplan.errors import InputError
from leveeplan.io.notes import Notes
from leveeplan.sealevel.distance import warn_if_far
from leveeplan.sealevel.rise import count_curves

BOSTON = {"station": 8443970, "surges": "paper"}
OWN_TIDE = {"tide_m": 1.5, "surges": "paper"}
TABLE = "practice/sealevel/SLR_TF U.S. Sea Level Projections.csv"
AR6 = """psmsl_id,process,confidence,scenario,quantile,2020,2030,2040,2050,2060,2070,2080,2090,2100
1,total,medium,ssp126,17,0.03,0.05,0.08,0.10,0.12,0.14,0.16,0.18,0.2
1,total,medium,ssp126,83,0.06,0.10,0.15,0.20,0.26,0.32,0.38,0.44,0.5
1,total,medium,ssp585,17,0.06,0.14,0.22,0.30,0.36,0.42,0.48,0.54,0.6
1,total,medium,ssp585,83,0.09,0.20,0.30,0.40,0.52,0.64,0.76,0.88,1.0
1,total,low,ssp585,17,0.06,0.14,0.22,0.30,0.38,0.46,0.54,0.62,0.7
1,total,low,ssp585,83,0.09,0.20,0.40,0.60,0.88,1.16,1.44,1.72,2.0
"""


@pytest.fixture
def rise(tmp_path):
    """A curve's rise above the tide in one of its own years."""
    return lambda curve, year: pd.read_csv(
        tmp_path / "sealevel/whole_curves.csv", index_col=["curve", "year"]
    ).at[(curve, year), "rise_m"]


def served(**options):
    return {"SlrProjections": scenarios(**options)} | offsets()


@pytest.mark.parametrize(
    ("epoch", "since", "rise_m"), [("1983-2001", 2000, 0.15), ("2012-2016", 2014, 0.108)]
)
def test_kopp_counts_from_the_tides_epoch(build, rise, report, epoch, since, rise_m):
    build({"tide": datums(epoch=epoch), "curves": kopp()}, **BOSTON)
    assert rise("rcp85_q0.01", 2050) == rise_m  # 3 cm a decade
    assert report()["origins"]["curves"].endswith(f"rise since {since}") and not report()["warnings"]


def test_datums_without_an_epoch_and_rounded_levels_are_warned_of(build, report):
    tide = datums(epoch=None, MHHW=4.2, MSL=2.7, MLLW=1.1, NAVD88=2.8)
    build({"tide": tide, "surges": exceedances(), "curves": kopp()}, station=8443970)
    rounded_datums, epoch, rounded_levels = report()["warnings"]
    assert "datums came rounded to 0.1 m" in rounded_datums and "levels came rounded" in rounded_levels
    assert "name no epoch" in epoch and report()["tide_year"] == 1992


def test_real_levels_and_datums_raise_no_warning(build, report, real_data):
    files = {"tide": "coops_8443970_datums_metric.json", "surges": "noaa_levels_8771450.json"}
    replies = {part: (real_data / "upstream" / name).read_bytes() for part, name in files.items()}
    paths = build(replies, station=8443970, curves="usace", trend_mm_per_year=0)
    assert (paths.surge_m - paths.tide_m)[::3, 0] == pytest.approx([0.33, 0.59, 1.12, 2.59])
    assert (report()["tide_year"], report()["warnings"]) == (1992, [])


def test_own_curves_that_start_after_the_epoch_are_warned_of(build, report):
    build({"tide": datums()}, curves="year,rise_m\n2020,0\n2070,1\n", **BOSTON)
    assert "that of 1992 and the curves start from 0 in 2020" in report()["warnings"][0]


@pytest.mark.parametrize(
    ("tide", "settings", "rise_m"),
    [
        ({"tide": datums()}, {}, 0.45 + 0.05),
        ({"tide": datums(epoch="2012-2016")}, {}, 0.45 - 0.09),
        ({}, {"tide_m": 1.5}, 0.45 - 0.15),
        ({}, {"tide_m": 1.5, "tide_year": 2000}, 0.45 + 0.02),
    ],
)
def test_the_interagency_scenarios_count_from_the_tides_year(build, rise, report, tide, settings, rise_m):
    paths = build(tide | {"curves": served()}, curves="US 2022", **BOSTON | settings)
    assert rise("high_q0.5", 2050) == pytest.approx(rise_m)
    assert len(paths) == 60 and paths.tide_m[13, 2] == pytest.approx(1.5 + rise_m)
    assert list(report()["weights"].values()) == [0.2] * 5 and not report()["warnings"]
    assert "count equally" in report()["notes"][0]


def test_inches_and_a_reply_without_offsets(build, rise, report):
    replies = {"tide": datums(), "curves": {"SlrProjections": scenarios(units="in")}}
    build(replies, curves="us_2022", **BOSTON)
    assert rise("high_q0.5", 2050) == pytest.approx(0.0254 * (45 + 13 * 0.6), abs=1e-4)
    assert "since 1992 is estimated from their first years: 19.8 cm" in report()["warnings"][0]


@pytest.mark.parametrize(
    ("reply", "problem"),
    [
        ({"SlrProjections": scenarios()[:-1]}, "missing"),
        ({"SlrProjections": scenarios()[:60]}, "missing"),
        ({"SlrProjections": scenarios() * 2}, "twice"),
        (served() | {"totalPages": 2}, "one of 2 pages"),
        (served(units="furlongs"), "not cm or inches"),
        (served(station="8638610"), "nothing on station 8443970"),
        (json.dumps(served()).replace("2022", "2017"), "not the scenarios of 2022"),
    ],
)
def test_a_reply_that_falls_short_is_refused(build, reply, problem):
    with pytest.raises(InputError, match=problem):
        build({"tide": datums(), "curves": reply}, curves="us_2022", **BOSTON)


def test_the_publishers_table(build, rise, report, real_data):
    table = str(real_data / TABLE)
    build({"tide": datums()}, curves=table, **BOSTON)
    assert [rise(f"intermediate_q{q}", 2100) for q in (0.17, 0.5, 0.83)] == [0.91, 1.18, 1.4]
    assert "Boston (PSMSL 235), rise since 1992" in report()["origins"]["curves"]
    build({"tide": datums(epoch="2012-2016")}, curves=table, **BOSTON | {"station": 9452210})
    assert rise("low_q0.5", 2020) == pytest.approx(-0.20 * 6 / 15)  # Juneau's land rises
    with pytest.raises(InputError, match=r"no NOAA ID 8443971.*psmsl_id"):
        build({"tide": datums()}, curves=table, **BOSTON | {"station": 8443971})


def test_nasas_copy_agrees_with_the_publishers_table_though_its_baseline_is_another(build, real_data):
    export = real_data / "practice/sealevel/sl_taskforce_scenarios_psmsl_id_1106_Fort_Myers.csv"
    nasas, publishers = (
        build(curves=str(file), psmsl_id=1106, tide_year=2000, **OWN_TIDE)
        for file in (export, real_data / TABLE)
    )
    apart_m = nasas.tide_m - publishers.tide_m
    assert (
        abs(apart_m).max() < 0.015 and abs(apart_m.mean()) < 0.007
    )  # whole cm; the baselines are 2 cm apart


def test_usace_as_the_corps_calculator_has_it(build, rise):
    build({"tide": datums()}, curves="usace", trend_mm_per_year=2.81, **BOSTON)
    for year, expected in ((2070, [0.219, 0.384, 0.907]), (2100, [0.303, 0.620, 1.622])):
        assert [rise(name, year) for name in ("low", "intermediate", "high")] == pytest.approx(
            expected, abs=6e-4
        )


@pytest.mark.parametrize("reply", [trends(1, "inches/decade"), trends(2.54, "mm/yr")])
def test_usace_on_the_stations_trend_and_epoch(build, reply):
    replies = {"tide": datums(epoch="2012-2016"), "curves": reply}
    paths = build(replies, curves="usace", start_year=2026, end_year=2076, **BOSTON)
    assert paths.tide_m[2, -1] == pytest.approx(1.5 + 0.00254 * 62 + 1.13e-4 * (84**2 - 22**2), abs=1e-4)


def test_ar6_counts_from_an_own_tide_and_reaches_back_to_the_start(build, rise, report):
    paths = build(curves=AR6, start_year=2010, end_year=2050, **OWN_TIDE)
    assert paths.tide_m[:4, -1].tolist() == [1.59, 1.68, 1.78, 1.87]
    assert rise("ssp585_q0.83", 2005) == -0.03
    assert report()["weights"] == {"ssp126": 0.5, "ssp585": 0.5} and not report()["warnings"]


def test_ar6_on_an_older_tide(build, rise, report):
    build({"tide": datums()}, curves=AR6, trend_mm_per_year=3, **BOSTON)
    assert rise("ssp585_q0.83", 2100) == 1.039 and not report()["warnings"]
    build({"tide": datums()}, curves=AR6, **BOSTON)
    assert rise("ssp585_q0.83", 2100) == 1.052 and "5.2 cm" in report()["warnings"][0]


def test_the_real_ar6_workbook(build, rise, report, real_data):
    workbook = real_data / "practice/sealevel/ipcc_ar6_sea_level_projection_global.xlsx"
    assert len(build(curves=str(workbook), tide_year=2005, **OWN_TIDE)) == 100
    assert (rise("ssp245_q0.5", 2100), rise("ssp585_q0.95", 2150)) == (0.556, 2.335)
    assert "global mean" in report()["warnings"][0]


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ("total", "totalrates", "not a rate or a part"),
        (",2030,", ",n/a,", 'no column "2030"'),
        (",1.0\n", ",1000\n", "Check its unit"),
        (",17,", ",0.17,", "not a percentile"),
        ("1,total,low", "2,total,low", "second gauge"),
        ("low", "medium", "twice"),
        (AR6.splitlines()[1], "", "lacks some quantiles"),
        ("confidence", "sureness", '"confidence" or "Units"'),
    ],
)
def test_a_sheet_that_is_not_the_whole_rise_is_refused(build, old, new, problem):
    with pytest.raises(InputError, match=problem):
        build(curves=AR6.replace(old, new), **OWN_TIDE)


def test_weights_choose_scenarios_and_are_shown(build, report):
    weights = {"SSP1-2.6": 0.9, "ssp585_low_confidence": 0.1, "ssp585": 0}
    paths = build(curves=AR6, weights=weights, tide_m=1.5, surges="above_tide_m\n1\n")
    assert paths.probability == pytest.approx([0.45, 0.45, 0.05, 0.05])
    assert report()["weights"] == {"ssp126": 0.9, "ssp585_low_confidence": 0.1}
    assert report()["notes"][0].endswith("ssp126 90%, ssp585_low_confidence 10%.")
    assert count_curves(SeaLevel(weights={"rcp45": 1})) == len(build(weights={"rcp45": 1})) / 4 == 9


@pytest.mark.parametrize(
    ("settings", "problem"),
    [
        ({"curves": "usace", "weights": {"high": 0.1}}, "sum to 0.1"),
        ({"curves": "usace", "weights": {"medium": 1}}, "low, intermediate, high"),
        ({"curves": "usace", "weights": {"high": 0.5, "High ": 0.5}}, "twice"),
        ({"curves": AR6, "psmsl_id": 2}, "not sea_level.psmsl_id"),
        ({"curves": "year,rise_m\n2020,0\n2070,1\n", "tide_year": 1992}, "only to a published projection"),
    ],
)
def test_settings_that_do_not_fit_the_curves_are_refused(build, settings, problem):
    with pytest.raises(InputError, match=problem):
        build(**OWN_TIDE | settings)


@pytest.mark.parametrize(
    ("settings", "problem"), [({"curves": "us_2022"}, "needs a station"), ({"tide_year": 1992}, "own tide_m")]
)
def test_settings_that_need_another(settings, problem):
    with pytest.raises(ValidationError, match=problem):
        SeaLevel(**settings)


def test_a_gauge_far_from_the_region_is_warned_of():
    warn_if_far((-80, 26), [], (-80, 27), notes := Notes())
    warn_if_far((-80, 26), [], (-80, 29), notes)
    assert len(notes.warnings) == 1 and "332 km from the gauge" in notes.warnings[0]


def test_philadelphias_real_replies(build, rise, report, real_data):
    def reply(name):
        return json.loads((real_data / f"upstream/{name}_8545240.json").read_text())

    replies = {"tide": reply("datums"), "surges": reply("exceedance_levels")}
    replies["curves"] = reply("slr_projections") | reply("slr_projectionOffsets")
    paths = build(replies, station=8545240, curves="us_2022")
    assert report()["tide_m"] == 1.094 and (paths.surge_m - paths.tide_m).max() == pytest.approx(1.23)
    assert rise("intermediate_q0.5", 2100) == pytest.approx(1.16 + 0.05) and not report()["warnings"]


def test_the_batterys_real_trend_is_in_inches_a_decade(build, rise, report, real_data):
    files = {"tide": "datums_8518750.json", "curves": "sealvltrends_8518750.json"}
    replies = {part: (real_data / "upstream" / name).read_bytes() for part, name in files.items()}
    build(replies, station=8518750, curves="usace", surges="paper")
    assert report()["tide_m"] == 0.695
    assert rise("low", 2070) == pytest.approx(1.16 * 0.00254 * (2070 - 1992), abs=1e-4)


@pytest.mark.parametrize(("gauge", "rise_m"), [(12, 0.814 - 0.102), (59, 0.513 - 0.06)])
def test_real_ar6_workbooks_of_gauges(build, rise, report, real_data, gauge, rise_m):
    build(curves=real_data / f"upstream/ipcc_ar6_sea_level_projection_psmsl_id_{gauge}.xlsx", **OWN_TIDE)
    assert rise("ssp245_q0.5", 2100) == pytest.approx(rise_m) and not report()["warnings"]

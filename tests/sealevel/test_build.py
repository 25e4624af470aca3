import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from publishers import datums, exceedances, kopp
from pydantic import ValidationError

from leveeplan.config.sealevel import SeaLevel
from leveeplan.errors import InputError
from leveeplan.files import read_json
from leveeplan.levees.appraisal.seas import read_seas
from leveeplan.sealevel.paths import read_paths
from leveeplan.sealevel.probabilities import midpoint_rule

CURVES = """curve,probability,year,rise_m
low,0.75,2025,0
low,0.75,2100,0.3
high,0.25,2025,0
high,0.25,2100,1.5
"""
SURGES = "return_years,above_tide_m\n50,2.0\n1,0.5\n"
OWN = {"tide_m": 2.0, "datum": "ODN", "start_year": 2025, "end_year": 2100, "period_years": 25}


def station(**replaced):
    return {"tide": datums(), "surges": exceedances(), "curves": kopp()} | replaced


def test_the_default_is_the_papers(build, real_data):
    ours, papers = build(), read_paths(real_data.parent / "paper/paths.csv")
    assert (ours.ids, ours.years) == (papers.ids, papers.years)
    for field in ("probability", "tide_m", "surge_m"):
        assert np.array_equal(getattr(ours, field), getattr(papers, field))


def test_the_default_has_the_probabilities_of_tables_ec2_and_ec3_and_says_it_is_bostons(build, tmp_path):
    table_ec2 = [0.03, 0.0785, 0.225, 0.333, 0.225, 0.0785, 0.0225, 0.0045, 0.003]
    expected = np.outer([0.255, 0.445, 0.245, 0.055], np.tile(table_ec2, 4) / 4).ravel()
    assert build().probability == pytest.approx(expected)
    assert "Boston's" in read_json(tmp_path / "sealevel/report.json")["notes"][0]
    still = read_paths(tmp_path / "sealevel/no_rise.csv")
    assert (still.ids, still.tide_m.tolist(), still.surge_m.tolist()) == ((0,), [[1.52] * 5], [[2.08] * 5])


@given(st.lists(st.integers(0, 1000), min_size=1, unique=True))
def test_the_midpoint_rule_gives_each_quantile_the_chances_nearest_to_it(thousandths):
    quantiles, chances = np.array(thousandths) / 1000, (np.arange(2000) + 0.5) / 2000
    nearest = np.abs(chances[:, None] - quantiles).argmin(axis=1)
    assert midpoint_rule(quantiles) == pytest.approx(np.bincount(nearest, minlength=len(quantiles)) / 2000)


def test_own_tables_with_another_period_and_horizon(build):
    paths = build(curves=CURVES, surges=SURGES, **OWN)
    assert (paths.years, paths.period_years) == ((2050, 2075, 2100), 25)
    assert paths.tide_m.tolist() == [[2.1, 2.2, 2.3], [2.5, 3.0, 3.5]] * 2
    assert paths.surge_m[:, -1].tolist() == [2.8, 4.0, 4.3, 5.5]
    assert paths.probability == pytest.approx([0.49 * 0.75, 0.49 * 0.25, 0.51 * 0.75, 0.51 * 0.25])


def test_letter_case_does_not_split_a_curve(build):
    assert len(build(curves=CURVES.replace("high", "High", 1), surges=SURGES, **OWN)) == 4


def test_one_curve_one_level_and_one_period(build):
    paths = build(curves="year,rise_m\n2100,1\n", surges="above_tide_m\n0.5\n", **OWN | {"period_years": 75})
    assert (paths.period_years, paths.surge_m.tolist(), list(paths.probability)) == (75, [[3.5]], [1])


def test_the_tables_that_are_written_read_back(build, tmp_path):
    build()
    first = pd.read_csv(tmp_path / "paths.csv")
    build(**{part: (tmp_path / f"sealevel/{part}.csv").read_text() for part in ("curves", "surges")})
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "paths.csv"), first)


def test_boston_filling_a_gap_is_a_warning(build, caplog):
    build(curves=CURVES, tide_m=2.0)
    assert "names no surges, so that is taken from Boston" in caplog.text


@pytest.mark.parametrize(
    ("table", "old", "new", "problem"),
    [
        ("curves", "0.75", "0.5", "sum to 0.75"),
        ("curves", "0.75", "75", "line 2.*5%"),
        ("curves", "low,0.75,2100", "low,0.7,2100", "changes within its curve"),
        ("curves", "1.5", "15", "line 5.*not centimetres"),
        ("curves", "high,0.25,2100", "high,0.25,2090", '"high" runs from 2025 to 2090.*end_year'),
        ("curves", "curve,", "name,", "twice for its curve"),
        ("surges", "2.0", "0.4", "lower than a more frequent"),
        ("surges", "2.0", "200", "Write metres"),
        ("surges", "return_years", "period", "return_years"),
        ("surges", "return_years", "exceedance", "is above 1"),
        ("surges", "50,", "1,", "twice"),
    ],
)
def test_bad_tables_are_refused(build, table, old, new, problem):
    tables = {"curves": CURVES, "surges": SURGES}
    with pytest.raises(InputError, match=problem):
        build(**OWN, **tables | {table: tables[table].replace(old, new)})


@pytest.mark.parametrize(
    ("settings", "problem"),
    [
        ({"end_year": 2075}, "whole number of periods"),
        ({"period_years": 1}, "over the limit"),
        ({"datum": "ODN"}, "give tide_m"),
        ({"station": 8443971}, "give psmsl_id"),
        ({"psmsl_id": 235}, "needs a station"),
    ],
)
def test_bad_settings_are_refused(settings, problem):
    with pytest.raises(ValidationError, match=problem):
        SeaLevel(**settings)


def test_the_tides_range_is_the_stations_unless_the_study_gives_one(build, tmp_path):
    def range_m(given_m=None):
        return read_seas(
            tmp_path / "sealevel", None, {"tide_range_m": given_m, "surge_hours": 14}
        ).tide_range_m

    build(station(tide=datums("feet", MHHW=13, MSL=8, NAVD88=8, MLLW=3)), station=8443970)
    assert (range_m(), range_m(1.5)) == (3.048, 1.5)
    build(station(), station=8443970)  # whose datums have no low water
    assert range_m() is None


def test_a_station_counts_rise_from_2000_and_an_own_tide_from_the_start(build):
    paths = build(station(), station=8443970)
    assert len(paths) == 144
    assert paths.tide_m[0].tolist() == [1.59, 1.62, 1.65, 1.68, 1.71]  # 4 - 2.5, then 3 cm a decade
    assert paths.surge_m[::36, 0].tolist() == [2.09, 2.39, 2.59, 3.09]
    paths = build({"curves": kopp()}, station=8443970, tide_m=1.5, surges="paper", psmsl_id=299)
    assert paths.tide_m[0].tolist() == [1.54, 1.58, 1.62, 1.66, 1.7]


def test_feet_another_datum_and_levels_between_noaas(build):
    replies = station(
        tide=datums("feet", MHHW=15, MSL=10),
        surges=exceedances(levels=[(0.99, 0.5), (0.5, 1), (0.02, 2), (0.005, 3)]),
    )
    paths = build(replies, station=8443970, datum="msl")
    assert paths.tide_m[0, 0] == 1.614
    assert paths.surge_m[108, 0] == 1.614 + 2.5  # 1% is halfway from 2% to 0.5%, in logarithms


@pytest.mark.parametrize(
    ("replaced", "problem"),
    [
        ({"tide": datums(MHHW=1, MSL=0.5)}, "has no NAVD88"),
        ({"surges": exceedances(levels=[(0.5, 1), (0.01, 2)])}, "short of"),
        ({"surges": exceedances() | {"datum": "MLLW"}}, "above MLLW"),
        ({"curves": kopp([("BREST", 235)])}, "is BREST, not Boston"),
        ({"curves": kopp([("GSL", 0)])}, "no gauge 235"),
    ],
)
def test_a_station_that_falls_short_is_refused(build, replaced, problem):
    with pytest.raises(InputError, match=problem):
        build(station(**replaced), station=8443970)


def test_real_replies(build, real_data, tmp_path):
    replies = station(
        tide=(real_data / "upstream/coops_8443970_datums_metric.json").read_bytes(),
        curves=(real_data / "upstream/DERIVED_k14_sewells_point_in_ds03_layout.tsv").read_bytes(),
    )
    paths = build(replies, station=8443970, psmsl_id=299)
    assert read_json(tmp_path / "sealevel/report.json")["tide_m"] == 1.453
    assert paths.tide_m[3, 2] == pytest.approx(1.453 + 0.43)  # the median of RCP8.5 in 2050

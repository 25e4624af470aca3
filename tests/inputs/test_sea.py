"""Surges and rise in other units, on the datum, or with columns that contradict each other."""

import pandas as pd
import pytest

from leveeplan.errors import InputError
from leveeplan.files import read_json
from leveeplan.sealevel.build import build_sea_level
from leveeplan.sealevel.surges import count_surges

SURGES = "return_years,above_tide_m\n1,0.4\n10,0.9\n100,1.4\n"
CURVES = (
    "curve,probability,year,rise_m\nlow,0.5,2030,0\nlow,0.5,2080,0.2\nhigh,0.5,2030,0\nhigh,0.5,2080,0.5\n"
)


def built(folder, surges=SURGES, curves=CURVES, tide_m=1):
    """The highest water of each path on that tide, and the warnings."""
    for name, text in (("surges", surges), ("curves", curves)):
        (folder / f"{name}.csv").write_text(text)
    files = {name: folder / f"{name}.csv" for name in ("surges", "curves")}
    build_sea_level({"tide_m": tide_m, "start_year": 2030, "end_year": 2080, **files}, {}, folder)
    highest_m = pd.read_csv(folder / "paths.csv").groupby("path")["surge_m"].max().tolist()
    return highest_m, read_json(folder / "sealevel/report.json")["warnings"]


@pytest.mark.parametrize(
    "tables",
    [
        {},
        {"surges": "return_years,level_m\n1,1.4\n10,1.9\n100,2.4\n"},
        {"surges": "Levels\nReturn years;Level ft\n1;4,5932\n10;6,2336\n100;7,874\n"},
        {"surges": "return_years,above_tide_ft\n1,1.312\n10,2.953\n100,4.593\n"},
        {
            "surges": "return_years,exceedance,level_m,above_tide_m\n"
            "1,63%,1.4,0.4\n10,9.5%,1.9,0.9\n100,1%,2.4,1.4\n"
        },
        {
            "curves": CURVES.replace("rise_m", "rise_ft")
            .replace(",0.2\n", ",0.656\n")
            .replace(",0.5\n", ",1.64\n")
        },
    ],
)
def test_the_same_sea_however_it_is_given(tmp_path, tables):
    highest_m, warnings = built(tmp_path, **tables)
    assert highest_m == pytest.approx([1.6, 1.9, 2.1, 2.4, 2.6, 2.9], abs=1e-3) and not warnings
    assert count_surges(tmp_path / "surges.csv") == 3


@pytest.mark.parametrize(
    ("surges", "said"),
    [
        ("return_years,exceedance,above_tide_m\n100,1,1.4\n200,0.5,1.6\n", "contradicts return_years"),
        ("return_years,level_m,above_tide_m\n1,0.4,0.4\n100,1.4,1.4\n", "contradicts above_tide_m"),
        (SURGES.replace("above_tide_m", "level_m"), "below the tide of 1 m"),
        (SURGES.replace("1.4", "-999"), "below 0"),
    ],
)
def test_contradictions_are_refused(tmp_path, surges, said):
    with pytest.raises(InputError, match=said):
        built(tmp_path, surges)


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        ({"surges": "return_years,above_tide_m\n1,1.4\n10,1.9\n100,2.4\n"}, "levels on the datum"),
        ({"surges": "return_years,above_tide_m\n1,1.3\n10,3\n100,4.6\n"}, "or in feet"),
        ({"surges": SURGES.replace("1.4", "9.99")}, "100-year surge stands 9.99 m"),
        ({"curves": "year,rise_m\n2030,1\n2080,1.3\n"}, "1.00 m already in 2030"),
        ({"curves": "year,rise_m\n2030,0.3\n2080,0.6\n", "tide_m": 0.3}, "0.30 m already in 2030"),
        ({"curves": "year,rise_m\n2030,0\n2080,2\n"}, "in feet"),
        ({"curves": "year,rise_m\n2030,0\n2060,0.3\n2080,0\n"}, "falls in 2080"),
        ({"curves": "year,rise_m\n2000,0\n2030,0.3\n2080,1.4\n"}, None),
        ({"curves": "year,rise_m\n2030,0\n2080,-0.6\n"}, None),  # as where the land rises
    ],
)
def test_suspicions_are_warned_of(tmp_path, tables, said):
    assert [said in warning for warning in built(tmp_path, **tables)[1]] == ([True] if said else [])


def test_a_rise_in_a_third_unit_is_compared_too(tmp_path):
    with pytest.raises(InputError, match=r"rise_cm .* contradicts rise_m"):
        built(tmp_path, curves="year,rise_m,rise_cm\n2030,0,0\n2080,0.5,80\n")

"""`leveeplan check` on the ridge, whose four houses stand at 1.5 m behind a sill of 2 m."""

import pytest
from ridge import houses, lines, ridge, ridge_m, write_ridge

from leveeplan.cli.main import main


def check(folder, capsys, **settings):
    (folder / "surges.csv").write_text("return_years,above_tide_m\n1,0.5\n10,1.2\n100,1.9\n")
    settings.setdefault("levees", {"flood_model": "still"})
    study = write_ridge(folder, pixel_m=4, sea_level={"start_year": 2090, "end_year": 2100}, **settings)
    with pytest.raises(SystemExit) as ended:
        main(["check", str(study), "--out", str(folder / "check.png")])
    printed = capsys.readouterr()
    return ended.value.code, " ".join((printed.out + printed.err).split())


def test_it_leads_with_what_a_local_can_judge(tmp_path, capsys):
    (tmp_path / "damage.csv").write_text("depth_m,structure_damage,contents_damage\n0,0,0\n2,0.4,0\n")
    levees = {"flood_model": "still", "damage": {"curves": "damage.csv", "first_floor_m": 0.4}}
    code, printed = check(tmp_path, capsys, levees=levees)
    assert code == 0 and printed.startswith("ridge Today")
    assert "every year 1.50 m 0 $0" in printed and "100-year flood 2.90 m 4 $0.8M" in printed
    assert "first floors above the ground: 0.40 m" in printed and "% of the buildings' value" in printed
    assert printed.count("Warning:") == printed.count("hexagons") and " runs" not in printed


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"site": {"places": [{"path": "wall.gpkg", "name": "label"}]}}, 'no column "label"'),
        ({"site": {"districts": {"path": "wall.gpkg"}}}, 'no column "name"'),
        ({"levees": {"damage": {"curves": "surges.csv"}}}, "curves need the columns"),
        ({"levees": {"flood_model": "flow", "flow": {"manning": "surges.csv"}}}, "levees.flow.manning"),
        (
            {
                "levees": {"flood_model": "flow"},
                "site": {"defences": {"path": "wall.gpkg", "fragility": "crest_m"}},
            },
            'has the fragility "3"',
        ),
        ({"levees": {"start_year": 2020}}, "outside the sea's years"),
        ({"policies": {"own_plans": {"mine": "surges.csv"}}}, 'no column "cell"'),
    ],
)
def test_it_refuses_what_run_would(tmp_path, capsys, settings, said):
    lines([(-14, 0), (14, 0)], crest_m=[3]).to_file(tmp_path / "wall.gpkg")
    code, printed = check(tmp_path, capsys, **settings)
    assert code != 0 and said in printed and "No warnings" not in printed


def test_the_levees_warn_of_blank_parcels_and_of_ground_that_never_floods(tmp_path):
    houses(usd=[1e6, 1e6, 1e6, None]).to_file(tmp_path / "houses.gpkg")
    warnings = ridge(tmp_path, lambda u, v: ridge_m(u, v) / 0.3048, pixel_m=4).warnings
    assert "1 of the region's 4 parcels have no value" in warnings and "No building can flood" in warnings

"""Which curve, floor and contents each building gets, and the user's own curves."""

import json

import numpy as np
import pytest
from appraised import FOOT_M, buildings_of

from leveeplan.config.damage import FAMILIES, Damage
from leveeplan.errors import InputError
from leveeplan.levees.appraisal.damage.exposure import Exposure, alternative_damage
from leveeplan.levees.appraisal.damage.published import family_at, published_curves

OWN = """use,min_floors,depth_m,structure_damage,contents_damage
,,0,0.1,0
,,2,0.5,0.8
,4,0,0,0
,4,2,0.2,0.2
commercial,,0,0,0
commercial,,2,0.6,0.6
COM8,,2,1,1
COM8,,0,0,0
"""


def loss_usd(buildings, depth_m, **damage):
    exposure = Exposure(Damage(**damage), buildings)
    return exposure.damage_usd(np.arange(len(buildings)), np.array([2 + depth_m]))[:, 0]


@pytest.mark.parametrize(
    ("use", "floors", "structure", "contents"),
    [  # shares of the building's value at 3 ft over the floor, from the NACCS tables
        ("", 1, 0.33, 0.5 * 0.80),
        ("R1", 2.5, 0.25, 0.5 * 0.45),
        ("R3", 3, 0.28, 0.5 * 0.25),
        ("res1-1swb", 1, 0.40, 0.5 * 0.80),
        ("RES1-3SWB", 3, 0.35, 0.5 * 0.50),
        ("RES3B", 1, 0.43, 0.5 * 0.60),
        ("A", 6, 0.28 * 3 / 6, 0.5 * 0.25 * 3 / 6),
        ("CD", 10, 0.19, 0.5 * 0.075),
        ("COM4", 40, 0.19 * 10 / 40, 0.075 * 10 / 40),
        ("C", 1, 0.35, 0.40),
        ("COM6", 2, 0.35, 1.5 * 0.40),
        ("COM10", 2, 0.35, 0.5 * 0.40),
    ],
)
def test_the_curve_goes_by_use_and_storeys(use, floors, structure, contents):
    buildings = buildings_of(use=use, floors=floors, first_floor_m=0.5)
    assert loss_usd(buildings, 0.5 + 3 * FOOT_M) == pytest.approx([200e3 * (structure + contents)], rel=1e-3)


def test_what_is_given_beats_what_is_assumed_and_each_default_is_counted():
    buildings = buildings_of(
        use=["RES1-1SWB", "RES1", "7", "7"],
        building_type=["", "", "", "One Story Commercial"],
        floors=[2.0, 1.0, 2.0, 6.0],
        floors_given=[False, True, False, True],
        first_floor_m=[np.nan, 0.0, np.nan, np.nan],
        contents_usd=[np.nan, 0.0, np.nan, np.nan],
    )
    exposure = Exposure(Damage(), buildings)
    assert exposure.first_floor_m == pytest.approx(np.array([4, 0, 1, 1]) * FOOT_M)
    assert exposure.contents_usd.tolist() == [100e3, 0, 100e3, 200e3]
    assert exposure.assumed.iloc[:, :3].to_numpy().tolist() == [
        ["curve", "NACCS commercial, engineered", 1],
        ["curve", "NACCS house, 1 storey", 1],
        ["curve", "NACCS house, 1 storey, basement", 1],
        ["curve", "NACCS house, 2 storeys", 1],
        ["use", "a home, as the use is blank or unknown", 1],
        ["storeys", "2", 1],
        ["first floor", "0.30 m above the ground", 2],
        ["first floor", "1.22 m above the ground", 1],
        ["contents", "50% of the building's value", 2],
        ["contents", "100% of the building's value", 1],
        ["tall building", "only the lowest 3 storeys are damaged", 1],
    ]
    exposure = Exposure(Damage(first_floor_m=1, floor_offset_m=0.5, contents_share=0.1), buildings)
    assert exposure.first_floor_m.tolist() == [1.5, 0.5, 1.5, 1.5]
    assert exposure.contents_usd.tolist() == [20e3, 0, 20e3, 20e3]


@pytest.mark.parametrize(
    ("family", "places"),
    [
        ("hazus", [(-71.03, 42.37), (-81.8, 24.55), (-97.2, 26.07), (-117.2, 32.7), (-122.3, 47.6)]),
        ("hazus", [(-157.9, 21.3), (-66.1, 18.47), (-134.4, 58.3), (-87.6, 41.9), (-70.25, 43.66)]),
        ("jrc_north_america", [(-63.6, 44.65), (-123.1, 49.28), (-123.37, 48.43), (-79.4, 43.65)]),
        ("jrc_south_america", [(-82.4, 23.1), (-77.35, 25.06), (-43.2, -22.9), (-116.6, 31.86)]),
        ("jrc_europe", [(-1.2, 45.85), (12.3, 45.4), (-4.4, 36.7), (14.5, 35.9), (-21.9, 64.1)]),
        ("jrc_africa", [(3.4, 6.45), (29.9, 31.2), (10.2, 36.8), (3.06, 36.77), (39.3, -6.8)]),
        ("jrc_asia", [(106.8, -6.2), (139.8, 35.6), (39.2, 21.5), (72.8, 19.0)]),
        ("jrc_oceania", [(151.2, -33.9), (174.8, -36.8), (-171.8, -13.8), (130.8, -12.5)]),
    ],
)
def test_the_family_goes_by_where_the_site_is(family, places):
    assert {family_at(*place) for place in places} == {family}


def test_a_site_in_europe_has_jrcs_curves_from_the_ground():
    buildings = buildings_of(use=["", "COM1", "IND1"])
    assert alternative_damage(Damage(), buildings)["JRC damage curves"].curves == "jrc_north_america"
    buildings.attrs["degrees"] = (-1.2, 45.85)
    assert loss_usd(buildings, 1.0) == pytest.approx([0.40 * 300e3, 0.30 * 400e3, 0.27 * 500e3])
    assert "JRC's curves for Europe, chosen by where" in Exposure(Damage(), buildings).notes[0]
    assert list(alternative_damage(Damage(), buildings).values()) == [
        Damage(curves="Hazus"),
        Damage(floor_offset_m=-0.3),
        Damage(floor_offset_m=0.3),
    ]


def test_jrcs_figures_are_the_published_ones(real_data):
    file = real_data / "practice/damage/jrc/EU JRC global flood depth-damage functions.json"
    items = {
        (item["asset_type"][10:], item["location"]): item for item in json.loads(file.read_text())["items"]
    }
    sectors = {"JRC homes": "Residential", "JRC commerce": "Commercial", "JRC industry": "Industrial"}
    for family in FAMILIES[1:]:
        for curve in published_curves(family):
            item = items[sectors[curve.name], family[4:].replace("_", " ").title()]
            item = item if item["impact_mean"] else items[sectors[curve.name], "Global"]
            assert curve.structure == pytest.approx(item["impact_mean"][-9:], abs=0.0051)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (OWN, "utf-8"),
        (OWN.replace(",", ";").replace(".", ","), "utf-8-sig"),
        ("My curves\n" + OWN.replace(",", "\t").replace("0.6", "60%").upper().replace("_", " "), "utf-16"),
        (OWN.replace("depth_m", "depth_ft").replace(",2,", f",{2 / FOOT_M},"), "utf-8"),
    ],
)
def test_own_curves_go_by_use_then_occupancy_then_storeys(tmp_path, text, encoding):
    (file := tmp_path / "own.csv").write_text(text, encoding=encoding)
    buildings = buildings_of(use=["", "", "COM1", "COM8"], floors=[1, 8, 1, 1], first_floor_m=0.5)
    by_hand = [0.3 * 200e3 + 0.4 * 100e3, 0.1 * 300e3 * 4 / 8, 0.3 * 400e3, 0.5 * 400e3]
    assert loss_usd(buildings, 1.5, curves=file) == pytest.approx(by_hand)
    assert not loss_usd(buildings, 0.4, curves=file).any()


def test_a_curve_for_a_use_that_nothing_has_is_warned_of(tmp_path):
    (file := tmp_path / "own.csv").write_text(OWN)
    (warning,) = Exposure(Damage(curves=file), buildings_of()).warnings()
    assert '"com8", which is the use of no building' in warning


def test_two_curves_read_as_one_are_noted(tmp_path):
    rows = "occupancy,depth_m,structure_damage,contents_damage\na,0,0,0\na,2,1,1\nb,1,0,0\nb,3,0.5,0.5\n"
    (file := tmp_path / "own.csv").write_text(rows)
    assert "falls with depth" in next(Exposure(Damage(curves=file), buildings_of()).warnings())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.5,0.8", "50,80", 'line 3: structure_damage "50" is above 1'),
        ("depth_m", "depth", '"depth_m" or "depth_ft"'),
        ("min_floors", "storeys", "is there twice"),
        (",4,2,", ",4,200,", "Check the unit"),
        ("COM8,,0", "COM9,,0", "the only depth of its curve"),
        ("\n,,", "\nschool,,", 'no curve fits a building of use "RES1"'),
    ],
)
def test_bad_curves_are_refused(tmp_path, old, new, message):
    (file := tmp_path / "own.csv").write_text(OWN.replace(old, new))
    with pytest.raises(InputError, match=message):
        Exposure(Damage(curves=file), buildings_of())


def test_a_mistyped_family_is_refused_with_the_choices():
    with pytest.raises(InputError, match=r"no such file .* jrc_europe"):
        Exposure(Damage(curves="jrc"), buildings_of())

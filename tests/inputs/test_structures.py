"""Defences, openings and own plans as people draw them. The ridge's gap is 20 m wide, with a sill of 2 m."""

import numpy as np
import pytest
from ridge import RIDGE_M, TOWN_M, lines, ridge, ridge_m

from leveeplan.config.site import Defences
from leveeplan.errors import InputError
from leveeplan.io.columns import twins_of
from leveeplan.io.notes import Notes
from leveeplan.site.defences import read_defences

GATE, FAR = [(-14, 0), (14, 0)], [(90_000, 0), (90_100, 0)]


def with_layer(folder, part, drawn, heights_m=ridge_m, file="drawn.gpkg", **settings):
    if file.endswith(".csv"):
        drawn.to_crs(4326).to_csv(folder / file, index=False)
    else:
        drawn.to_file(folder / file)
    return ridge(folder, heights_m, pixel_m=2, site={part: {"path": file, **settings}})


def onset_m(opened):
    return float(opened.buildings["onset_m"].max())


def closed_ridge_m(u, v):
    return ridge_m(u, v, gap_m=0)


def test_what_lies_off_the_terrain_is_not_judged(tmp_path):
    drawn = lines(GATE, FAR, FAR, FAR, crest_m=["3.5", "-999", "unknown", "1"])
    drawn.loc[3, "geometry"] = drawn.geometry[3].centroid
    opened = with_layer(tmp_path, "defences", drawn)
    assert (onset_m(opened), opened.warnings) == (3.5, "")


def test_an_unknown_crest_on_the_terrain_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"feature 2.*is no height"):
        with_layer(tmp_path, "defences", lines(FAR, GATE, crest_m=[3, -999]))


@pytest.mark.parametrize(
    ("file", "z_ft", "crest_ft", "warned"),
    [
        ("drawn.shp", (12, 12, 12), 12, False),
        ("drawn.geojson", (14, 10, 14), 10, False),
        ("drawn.csv", (12, 0, 12), 12, True),
        ("drawn.gpkg", (11, -99, 11), 11, True),
        ("drawn.gpkg", (11, -9999, 11), 11, True),
    ],
)
def test_crests_in_z(tmp_path, file, z_ft, crest_ft, warned):
    drawn = lines([(u, 0, z) for u, z in zip((-14, 1, 14), z_ft, strict=True)])
    opened = with_layer(tmp_path, "defences", drawn, file=file, crest="z", unit="ft")
    assert onset_m(opened) == pytest.approx(0.3048 * crest_ft)
    assert [each[:22] for each in opened.notes.warnings] == ["site.defences: Z is 0 "] * warned
    assert opened.problem.ground.assumptions.empty


def test_a_dip_narrower_than_a_pixel_stays_open(tmp_path):
    drawn = lines([(-14, 0, 5), (0.2, 0, 5), (0.4, 0, 3), (0.6, 0, 5), (14, 0, 5)])
    assert onset_m(with_layer(tmp_path, "defences", drawn, crest="Z")) == 3


def test_z_is_offered_and_never_guessed(tmp_path):
    with pytest.raises(InputError, match="set `crest: Z`"):
        with_layer(tmp_path, "defences", lines([(-14, 0, 3), (14, 0, 3)]))
    with pytest.raises(InputError, match="no vertex has a crest"):
        with_layer(tmp_path, "defences", lines([(-14, 0, 0), (14, 0, 0)]), crest="Z")


def test_the_national_levee_databases_crests(real_data):
    file = real_data / "upstream/nld_muncie/Muncie_LFPP_South_CenterLine.shp"
    read = read_defences(Defences(path=file, crest="Z", unit="us_ft"), 0, notes := Notes())
    crests_ft = np.concatenate(list(read["crest_m"])) * 3937 / 1200
    assert (len(read), crests_ft.min().round(1), crests_ft.max().round(1)) == (11, 935.3, 958.4)
    assert ["feature 9" in warning for warning in notes.warnings] == [True]


@pytest.mark.parametrize(
    ("drawn", "crest_m", "said"),
    [
        ([GATE], 1.8, "under the ground"),
        ([[(-14, 20), (14, 20)]], 3.5, "gap of under 30 m"),
        ([[(-14, 0), (5, 0)]], 3.5, "gap of under 30 m"),
        ([[(-14, 0), (-3, 0)], [(3, 0), (14, 0)]], 3.5, "gap of under 30 m"),
        ([GATE, [(-30, 90), (30, 90)]], [3.5, 4.5], "round their open ends: feature 2"),
        ([[(-14, 0), (0, 0)], [(0, 0), (14, 0)]], 3.5, None),
        ([GATE, [(-30, 90), (30, 90)]], [3.5, 3], None),  # a second line, behind a higher one
        ([[(30, 0), (90, 0)]], RIDGE_M, None),  # the terrain shows it already
    ],
)
def test_defences_that_do_nothing_are_named(tmp_path, drawn, crest_m, said):
    warnings = with_layer(
        tmp_path, "defences", lines(*drawn, crest_m=np.broadcast_to(crest_m, len(drawn)))
    ).notes.warnings
    assert [said in each and "latitude 42." in each for each in warnings] == ([True] if said else [])


@pytest.mark.parametrize(
    ("drawn", "level_m", "said"),
    [
        ([(0, -30), (0, 20)], TOWN_M, None),
        ([(0, 20), (0, -100), (30, -400)], TOWN_M, None),
        ([(0, -30), (0, 4)], RIDGE_M, "nowhere sooner"),
        ([(0, 20), (400, 20)], RIDGE_M, "leave the terrain over land"),
    ],
)
def test_openings_work_or_are_named(tmp_path, drawn, level_m, said):
    opened = with_layer(tmp_path, "openings", lines(drawn, FAR), closed_ridge_m)
    assert onset_m(opened) == level_m
    assert [said in each and "feature 1" in each for each in opened.notes.warnings] == (
        [True] if said else []
    )


def test_an_exact_name_wins_among_a_plans_columns(tmp_path):
    opened = ridge(tmp_path, pixel_m=4, sea_level={"end_year": 2040})
    drawn = lines(GATE, crest_m=[4], build_year=[2030], build_year_old=[2020], trigger_rise_m_old=[9])
    plan = opened.outcome(own=drawn).rows
    assert (plan["period"].tolist(), plan["trigger_rise_m"].tolist()) == ([1], [0])
    with pytest.raises(InputError, match='could be "Build Year" or "BUILD_YEAR"'):
        opened.outcome(own=lines(GATE, crest_m=[4], **{"Build Year": [2030], "BUILD_YEAR": [2020]}))


PIPE = [(0, -30), (0, 20)]


@pytest.mark.parametrize(
    ("file", "columns", "settings", "size_m"),
    [
        ("drawn.gpkg", {}, {}, (4, 3)),
        ("drawn.gpkg", {"Width_m": [1.5]}, {}, (1.5, 1.5)),
        ("drawn.csv", {"width_m": ["2"], "height_m": ["0.5"]}, {"unit": "ft"}, (2, 0.5)),
        ("drawn.shp", {"DIAM": [24], "width_m": [9]}, {"width": "diam", "unit": "in"}, (0.6096, 0.6096)),
        ("drawn.shp", {"w": [0], "h": [1200]}, {"width": "w", "height": "h", "unit": "mm"}, (4, 1.2)),
    ],
)
def test_an_opening_is_one_culvert_of_its_size(tmp_path, file, columns, settings, size_m):
    opened = with_layer(tmp_path, "openings", lines(PIPE, **columns), closed_ridge_m, file, **settings)
    culverts = opened.problem.ground.culverts()
    assert np.c_[culverts.width_m, culverts.height_m] == pytest.approx(np.array([size_m]))


@pytest.mark.parametrize("drawn", [PIPE, PIPE[::-1]])
@pytest.mark.parametrize("town_m", [TOWN_M, 1.1])  # over and under the ground at the seaward end
def test_a_flap_keeps_still_water_out_and_opens_seaward(tmp_path, drawn, town_m):
    def heights_m(u, v):
        return np.where(v > 8, town_m, closed_ridge_m(u, v))

    opened = with_layer(tmp_path, "openings", lines(drawn, flap=["Yes"]), heights_m)
    ground = opened.problem.ground
    assert (onset_m(opened), opened.warnings) == (RIDGE_M, "")
    assert ground.heights_m.ravel()[ground.culverts().pixels] == pytest.approx(np.array([[town_m, 1.2]]))


def test_an_outfall_without_a_flap_lets_the_sea_in_beside_one_with(tmp_path):
    drawn = lines(PIPE, [(30, -30), (0, 20)], gate=["true", None])
    opened = with_layer(tmp_path, "openings", drawn, closed_ridge_m, flap="gate")
    assert (onset_m(opened), opened.problem.ground.culverts().has_flap.tolist()) == (TOWN_M, [False, True])


@pytest.mark.parametrize(
    ("key", "value", "said"),
    [("width", 600, "no opening's width"), ("height", -999, "no opening's height"), ("flap", "?", "neither")],
)
def test_absurd_openings_are_refused(tmp_path, key, value, said):
    with pytest.raises(InputError, match=f"feature 1.*{said}"):
        with_layer(tmp_path, "openings", lines(PIPE, x=[value]), closed_ridge_m, **{key: "x"})


@pytest.mark.parametrize(
    ("columns", "said"), [({"height_m": [-1.2]}, "not used"), ({"width_m": [24]}, "inches")]
)
def test_doubtful_sizes_get_a_warning(tmp_path, columns, said):
    assert said in with_layer(tmp_path, "openings", lines(PIPE, **columns), closed_ridge_m).warnings


def test_each_defence_keeps_its_fragility(tmp_path):
    drawn = lines([(-14, 0), (0, 0)], [(0, 0), (14, 0)], crest_m=[3, 3], Grade=[4, None])
    table = with_layer(tmp_path, "defences", drawn, fragility="grade").problem.ground.structures
    assert table["fragility"].tolist() == ["4", ""]
    with pytest.raises(InputError, match=r'no column "state" \(site.defences.fragility\)'):
        with_layer(tmp_path, "defences", drawn, fragility="state")


@pytest.mark.parametrize(
    ("part", "columns", "said"),
    [
        ("defences", {"crest_m": 3.5, "crest_ft": 3.5}, "crest_ft .* contradicts crest_m"),
        ("defences", {"crest_m": "3.5", "Crest (cm)": "300"}, "contradicts crest_m"),
        ("openings", {"width_m": 0.6, "width_in": 36}, "width_in .* contradicts width_m"),
        ("openings", {"width_m": 0.6, "diameter_m": 0.9}, "diameter_m .* contradicts width_m"),
        ("openings", {"flap": "yes", "has_flap": "no"}, "has_flap .* contradicts flap"),
    ],
)
@pytest.mark.parametrize("file", ["drawn.gpkg", "drawn.csv"])
def test_columns_that_contradict_each_other_are_refused(tmp_path, file, part, columns, said):
    with pytest.raises(InputError, match=said):
        with_layer(tmp_path, part, lines(GATE).assign(**columns), file=file)


def test_a_twin_that_agrees_or_says_nothing_is_no_contradiction(tmp_path):
    drawn = lines(GATE, GATE, GATE, FAR, crest_m=[3.5] * 4, crest_ft=[11.5, None, 0, 3.5])
    opened = with_layer(tmp_path, "defences", drawn)
    assert onset_m(opened) == 3.5
    with pytest.raises(InputError, match="contradicts trigger_rise_m"):
        opened.outcome(own=lines(GATE, crest_m=[4], trigger_rise_m=[0.3], trigger_rise_ft=[2]))


def test_pipes_and_boxes_each_have_their_own_size_under_a_title(tmp_path):
    drawn = lines(PIPE, [(30, -30), (30, 20)], width_m=[2, None], diameter_m=[None, 0.5])
    (tmp_path / "drawn.csv").write_text(f"Culverts,,\n{drawn.to_crs(4326).to_csv(index=False)}")
    opened = ridge(tmp_path, closed_ridge_m, pixel_m=4, site={"openings": {"path": "drawn.csv"}})
    assert opened.problem.ground.culverts().width_m.tolist() == [2, 0.5]


def test_crests_move_to_the_waters_datum_with_the_terrain(tmp_path):
    lines(GATE, crest_m=[3.5]).to_file(tmp_path / "drawn.gpkg")
    terrain = {"path": "terrain.tif", "unit": "m", "datum": "NGVD29", "datum_offset_m": -0.25}
    opened = ridge(tmp_path, pixel_m=4, site={"defences": {"path": "drawn.gpkg"}, "elevation": terrain})
    assert onset_m(opened) == 3.25


def test_prices_by_the_metre_and_by_the_foot_are_no_twins():
    assert list(twins_of("Crest (m)", ["crest_ft", "crest_m", "toe_ft"])) == ["crest_ft"]
    assert not twins_of("usd_per_m", ["usd_per_ft"])

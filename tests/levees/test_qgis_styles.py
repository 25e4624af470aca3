import sqlite3
from contextlib import closing
from xml.etree.ElementTree import fromstring

import pyogrio
import pytest
from ridge import houses, lines

from leveeplan.io.shapes import write_layers
from leveeplan.levees.results.qgis_styles import layer_styles

LEVEES = lines(
    *[[(0, 0), (9, 0)]] * 5,
    policy=["fixed", "triggers", "triggers", "triggers", "the mayor's <wall>"],
    build_year=[2030, 2030, 2030, 2050, 2030],
    trigger_rise_m=[0, 0, 0.4, 0, 0],
)
BUILDINGS = houses().assign(damage_usd=[0, 10, 10, 0], damage_with_triggers_usd=[0, 5, 6, 1])


def styled(file, **layers):
    """Each styled layer's style, as QGIS finds it."""
    write_layers(layers | {"layer_styles": layer_styles(layers, 2030)}, file)
    found = pyogrio.read_dataframe(file, layer="layer_styles", where="useAsDefault = 1")
    for name, column in zip(found["f_table_name"], found["f_geometry_column"], strict=True):
        assert pyogrio.read_info(file, layer=name)["geometry_name"] == column
    return dict(zip(found["f_table_name"], map(fromstring, found["styleQML"]), strict=True))


def selected(file, layer, *rules):
    where = " AND ".join(f"({rule.get('filter')})" for rule in rules)
    with closing(sqlite3.connect(file)) as database:
        return [row for (row,) in database.execute(f"SELECT fid - 1 FROM {layer} WHERE {where}")]


def test_only_triggers_show_and_each_rule_selects_its_rows(tmp_path):
    file = tmp_path / "levees.gpkg"
    styles = styled(file, levees=LEVEES, buildings=BUILDINGS)
    shown = {
        policy.get("label"): (
            policy.get("checkstate"),
            *(selected(file, "levees", policy, it) for it in policy),
        )
        for policy in styles["levees"].find("*/rules")
    }
    assert shown == {
        "triggers": ("1", [1], [2, 3]),
        "fixed": ("0", [0], []),
        "the mayor's <wall>": ("0", [4], []),
    }
    dry, spared, rest = styles["buildings"].find("*/rules")
    assert [selected(file, "buildings", rule) for rule in (dry, spared)] == [[0], [1]]
    assert rest.get("filter") == "ELSE"


@pytest.mark.parametrize(("shapes", "symbol"), [(BUILDINGS.geometry, "fill"), (BUILDINGS.centroid, "marker")])
def test_symbols_fit_the_shapes_and_empty_or_unknown_layers_get_none(tmp_path, shapes, symbol):
    layers = {"levees": LEVEES.head(0), "buildings": BUILDINGS.set_geometry(shapes), "other": LEVEES}
    styles = styled(tmp_path / "levees.gpkg", **layers)
    assert list(styles) == ["buildings"]
    assert {each.get("type") for each in styles["buildings"].iter("symbol")} == {symbol}

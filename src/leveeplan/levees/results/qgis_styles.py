"""Styles for levees.gpkg. QGIS finds them in the file's table `layer_styles` as it opens each layer."""

import itertools
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element, SubElement, tostring

import geopandas as gpd
import pandas as pd
import shapely

SHOWN_POLICY = "triggers"
POINTS, LINES, POLYGONS = 0, 1, 2  # a shape's dimensions, which is also how QGIS numbers its kinds of layer
# Red, green, blue and opacity, as on the plan's page.
NOW, LATER, CANDIDATE = "200,64,10,255", "122,79,176,255", "85,99,110,150"
DRY, SPARED, AT_RISK = "133,125,107,70", "47,156,106,170", "224,165,46,210"
MEASURES = {"elevate": "0,101,160,255", "floodproof": "18,133,90,255", "buy_out": "163,21,69,255"}
RETREAT = "163,21,69,70"


@dataclass(frozen=True)
class Rule:
    """A line of the legend: the features that `where` selects, and their colour or their own rules."""

    label: str
    where: str = ""
    colour: str | None = None
    width_mm: float = 0.2
    dashed: bool = False
    shown: bool = True
    within: Sequence["Rule"] = ()


def _policy_rules(lines: gpd.GeoDataFrame, start_year: int) -> list[Rule]:
    now = f'"build_year" = {start_year} AND "trigger_rise_m" <= 0'
    steps = [
        Rule("Build now", now, NOW, width_mm=1.2),
        Rule("Build or raise later", f"NOT ({now})", LATER, width_mm=0.6, dashed=True),
    ]
    return _by_policy(lines, steps)


def _by_policy(layer: pd.DataFrame, within: Sequence[Rule]) -> list[Rule]:
    """A box to tick for each policy. They lie on top of each other, so only one starts ticked."""
    policies = sorted(layer["policy"].unique(), key=lambda policy: policy != SHOWN_POLICY)
    quoted = {policy: policy.replace("'", "''") for policy in policies}
    return [
        Rule(policy, f"\"policy\" = '{quoted[policy]}'", shown=policy == SHOWN_POLICY, within=within)
        for policy in policies
    ]


def _building_rules() -> list[Rule]:
    spared = '"damage_usd" > 0 AND "damage_with_triggers_usd" <= "damage_usd" / 2'
    dry = '"damage_usd" <= 0 AND "damage_with_triggers_usd" <= 0'
    return [
        Rule("No damage expected", dry, DRY),
        Rule("Damage at least halved by triggers", spared, SPARED),
        Rule("Most of the damage remains", "ELSE", AT_RISK),
    ]


def _add_symbol(symbols: Element, rule: Rule, kind: int) -> str:
    """Add the rule's symbol, and return its name."""
    name = str(len(symbols))
    line_style = "dash" if rule.dashed else "solid"
    by_kind: dict[int, tuple[str, str, dict[str, object]]] = {
        POINTS: ("marker", "SimpleMarker", {"color": rule.colour, "size": 1.6, "outline_style": "no"}),
        LINES: (
            "line",
            "SimpleLine",
            {"line_color": rule.colour, "line_width": rule.width_mm, "line_style": line_style},
        ),
        POLYGONS: ("fill", "SimpleFill", {"color": rule.colour, "outline_style": "no"}),
    }
    symbol_type, drawn_by, options = by_kind[kind]
    symbol = SubElement(symbols, "symbol", name=name, type=symbol_type, alpha="1")
    # Dashes are drawn last, so that a later raise shows on top of the line that it raises.
    layer = SubElement(symbol, "layer", {"class": drawn_by, "enabled": "1", "pass": str(int(rule.dashed))})
    settings = SubElement(layer, "Option", type="Map")
    for option, value in options.items():
        SubElement(settings, "Option", name=option, type="QString", value=str(value))
    return name


def _qml(rules: Sequence[Rule], kind: int) -> str:
    """The rules as a QGIS style file."""
    root = Element("qgis", version="3.22", styleCategories="Symbology")
    renderer = SubElement(root, "renderer-v2", type="RuleRenderer", symbollevels="1")
    keys = (f"{{{uuid.UUID(int=number)}}}" for number in itertools.count(1))
    top, symbols = SubElement(renderer, "rules", key=next(keys)), SubElement(renderer, "symbols")

    def add(parent: Element, rule: Rule) -> None:
        ticked = str(int(rule.shown))
        node = SubElement(
            parent, "rule", key=next(keys), label=rule.label, filter=rule.where, checkstate=ticked
        )
        if rule.colour:
            node.set("symbol", _add_symbol(symbols, rule, kind))
        for inner in rule.within:
            add(node, inner)

    for rule in rules:
        add(top, rule)
    SubElement(root, "layerGeometryType").text = str(kind)
    return tostring(root, encoding="unicode")


def layer_styles(layers: Mapping[str, gpd.GeoDataFrame], start_year: int) -> pd.DataFrame:
    """The table `layer_styles`. A layer that is empty, or that has no rules here, gets no style."""
    rules = {
        "levees": _policy_rules(layers["levees"], start_year),
        "buildings": _building_rules(),
        "candidates": [Rule("Candidate lines", colour=CANDIDATE)],
    }
    if "measures" in layers:
        kinds = [Rule(kind, f"\"measure\" = '{kind}'", colour) for kind, colour in MEASURES.items()]
        rules["measures"] = _by_policy(layers["measures"], kinds)
        rules["retreat"] = _by_policy(layers["retreat"], [Rule("Area of retreat", colour=RETREAT)])
    styles = {
        name: _qml(rules[name], int(shapely.get_dimensions(layer.geometry.to_numpy()).max()))
        for name, layer in layers.items()
        if name in rules and len(layer)
    }
    return pd.DataFrame(
        {
            "f_table_catalog": "",
            "f_table_schema": "",
            "f_table_name": list(styles),
            "f_geometry_column": "geom",
            "styleName": list(styles),
            "styleQML": list(styles.values()),
            "styleSLD": "",
            "useAsDefault": True,
            "description": "leveeplan",
            "owner": "",
            "ui": "",
            "update_time": pd.Timestamp("2000-01-01", tz="UTC"),  # so that equal results are equal files
        }
    )

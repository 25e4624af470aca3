"""Settings that are legal but absurd, or that the chosen model ignores."""

import pytest

from leveeplan.bundled import bundled
from leveeplan.check.settings import USUAL, doubtful_settings
from leveeplan.config.levees import Structures
from leveeplan.config.load import load_study
from leveeplan.errors import InputError

SITE = """name: a
site:
  elevation: {path: a, unit: m, datum: NAVD88}
  region: {path: a}
  land: {path: a}
  assets: {path: a, building_value: a}
  defences: {path: a}
"""
FLOW = {"levees.flood_model": "flow"}
PRICES = {name: 2e7 for name in Structures.model_fields if "street" not in name}
YEN = {"currency": "JPY", "levees.budget_usd": 1e10, "levees.structures": PRICES, "levees.start_usd": 1e7}


@pytest.fixture
def doubts(tmp_path):
    """The warnings on a study with these settings, each given by its dotted name."""

    def of(settings):
        (tmp_path / "a.yaml").write_text(SITE)
        overrides = {}
        for setting, value in settings.items():
            *blocks, name = setting.split(".")
            inner = overrides
            for block in blocks:
                inner = inner.setdefault(block, {})
            inner[name] = value
        return doubtful_settings(load_study(tmp_path / "a.yaml", overrides))

    return of


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({}, None),
        ({"levees.discount_rate": 0.875}, "0.875, which is unusually high"),
        ({"levees.discount_rate": {1: 0.03, 31: 0.5}}, "unusually high"),
        ({"levees.discount_rate": 0}, None),
        ({"sweep.discount_rate": [0.03, 0.0003]}, "unusually low"),
        ({"policies.cases": [{"cost_usd_per_km_m": 1000}]}, "whole kilometre"),
        ({"levees.upkeep_share": 1}, "0.01 for 1%"),
        ({"levees.budget_usd": 100, "levees.start_usd": 0}, "in full"),
        ({"levees.budget_usd": 1e5}, "no levee can be built"),
        ({"levees.start_usd": 250}, "price of one"),
        (YEN | {"levees.cost_usd_per_km_m": 2e9, "levees.start_usd": None}, "Set levees.start_usd."),
        (YEN | {"levees.cost_usd_per_km_m": 2e9, "levees.own_measures.a": "a"}, "elevate.cost_usd_per_m2"),
        ({"levees.measures": True}, None),
        ({"levees.measures.building_usd_per_m2": 2000}, "no kind of measure"),
        ({"levees.measures.elevate.height_m": 8}, "in metres"),
        ({"levees.measures.buy_out.cost_share": 0.1}, "whole price"),
        ({"levees.measures.elevate.take_up": 0.008}, "0.8 for 80%"),
        ({"levees.measures": True, "levees.appraisal": "paper"}, "ignore levees.measures"),
        ({"levees.must_protect": {"path": "a", "return_years": 1}}, "100 for a chance of 1%"),
        ({"levees.must_protect": {"path": "a", "up_to_rise_m": 6}}, "in metres"),
        ({"levees.cost_usd_per_km_m": 15_000}, "whole kilometre"),
        ({"levees.cost_usd_per_km_m": 2e9}, "unusually high"),
        (YEN | {"levees.cost_usd_per_km_m": 2e9}, None),
        (YEN | {"levees.cost_usd_per_km_m": 2e6}, "unusually low"),
        (
            YEN | {"levees.cost_usd_per_km_m": 2e9, "levees.barriers": {}},
            "Set levees.barriers.cost_usd_per_m.",
        ),
        ({"levees.barriers.cost_usd_per_m": 2.5}, "one metre of width"),
        ({"levees.structures.outfall_usd": 730}, "price of one"),
        ({"levees.structures.street_gate_usd": 1e5}, "no streets"),
        (FLOW | {"sea_level.surge_hours": 1}, "in hours"),
        (FLOW | {"sea_level.tide_m": 1, "sea_level.tide_range_m": 2.1}, None),
        (FLOW | {"sea_level.tide_m": 1, "sea_level.tide_range_m": 6.9}, "in feet"),
        (FLOW | {"levees.flow.manning": 0.4}, "unusually high"),
        (FLOW | {"levees.flow.manning": "n.tif"}, None),
        (FLOW | {"levees.flow.fragility": {"default": {3.5: 0, 4: 1}}}, "over the crest, not levels"),
        (FLOW | {"levees.flow.fragility": {"poor": {0: 1}}}, "names no column"),
        (FLOW | {"levees.flow": {"breaches": False, "breach_width_m": 30}}, "breaches is false"),
        (FLOW | {"site.openings": {"path": "a", "width": "DIAM_IN"}}, "another unit"),
        (FLOW | {"levees.appraisal": "paper"}, "ignore levees.flood_model"),
        ({"levees.flood_model": "still", "sea_level.surge_hours": 20}, "ignore sea_level.surge_hours"),
        ({"currency": "JPY"}, "unconverted"),
        ({"site.assets.first_floor": "found_ht"}, "suggests feet"),
        ({"site.assets.first_floor": "found_ht", "site.assets.first_floor_unit": "ft"}, None),
        ({"site.assets.first_floor": "FF_ELEV"}, "first_floor_level"),
        ({"site.assets.first_floor": "floor", "site.elevation.unit": "ft"}, "terrain is in feet"),
        ({"site.defences.crest": "CREST_FT"}, "suggests feet"),
        ({"site.defences.crest": "WALL_HEIGH"}, "above the ground"),
        ({"site.defences.unit": "ft"}, "suggests metres"),
        ({"site.assets.depth_damage": "a.csv"}, "ignore site.assets.depth_damage"),
        ({"site.assets.depth_damage": "a.csv", "levees.appraisal": "paper"}, None),
        ({"accounting.surge_multiplier": 1}, "ignore accounting.surge_multiplier"),
        ({"levees.appraisal": "paper", "levees.freeboard_m": 0.6}, "ignore levees.freeboard_m"),
        ({"levees.appraisal": "paper", "levees.damage.curves": "hazus"}, "ignore levees.damage"),
    ],
)
def test_doubtful_settings(doubts, settings, said):
    assert [said in warning for warning in doubts(settings)] == ([True] if said else [])


@pytest.mark.parametrize(("currency", "cost"), [("USD", 1000), ("IDR", 5e6)])
def test_a_metres_cost_is_refused(doubts, currency, cost):
    with pytest.raises(InputError, match="too little for a kilometre"):
        doubts({"currency": currency, "levees.cost_usd_per_km_m": cost})


def test_every_range_is_of_a_setting_and_the_demo_is_within_them():
    study = load_study(bundled("studies/demo.yaml"))
    page = bundled("docs/settings.md").read_text(encoding="utf-8")
    assert [setting for setting in USUAL if f"`{setting.rsplit('.', 1)[1]}`" not in page] == []
    assert doubtful_settings(study) == []

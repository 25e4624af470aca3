"""The layer `buildings` names each row as the user's own file does."""

import pandas as pd
import pytest
from ridge import houses, open_study, write_ridge

from leveeplan.levees.results.summary import buildings_layer

IDS = ["0100145002_", "Ab-7", "", "0012"]
ASSETS = {"path": "houses.gpkg", "total_value": "total", "building_value": "building"}


def ids_by_value(folder, shapes, **assets):
    shapes.to_file(folder / "houses.gpkg")
    outcome = open_study(write_ridge(folder, pixel_m=4, site={"assets": ASSETS | assets})).outcome()
    outcome.costs.update(dict.fromkeys(("fixed", "triggers"), outcome.costs["nothing"]))
    return list(buildings_layer(outcome, {}).sort_values("value_usd")["id"])


@pytest.mark.parametrize(("assets", "ids"), [({"id": "PID"}, IDS), ({}, [""] * 4)])
def test_ids_keep_their_spelling(tmp_path, assets, ids):
    assert ids_by_value(tmp_path, houses(usd=[1e6, 2e6, 3e6, 4e6]).assign(PID=IDS), **assets) == ids


def test_without_a_parcel_id_the_entities_on_it_are_listed(tmp_path):
    shapes = houses(usd=[1e6, 2e6, 3e6, 4e6]).assign(PID=["A", "B", "C", "D"])
    stacked = pd.concat([shapes, shapes.tail(1).assign(PID="E", total=5e6)], ignore_index=True)
    assert ids_by_value(tmp_path, stacked, entity_id="PID") == ["A", "B", "C", "D, E"]

"""Where still water gets to behind the ridge, against levels read off the terrain by hand."""

import numpy as np
import pytest
from ridge import NOTHING_USD, SILL_M, houses, ridge, ridge_m


def terraced(folder, *terraces_m):
    """One house, 12 m wide, on three terraces of 4 m that run inland from the town's ground."""

    def heights_m(u, v):
        terrace_m = np.take(terraces_m, (u // 4).astype(int), mode="clip")
        return np.where((u > 0) & (u < 12) & (v > 30), terrace_m, ridge_m(u, v))

    houses([(0, 40)]).to_file(folder / "houses.gpkg")
    return ridge(folder, heights_m, pixel_m=2)


def test_a_parcel_stands_at_the_median_height_of_its_land(tmp_path):
    opened = terraced(tmp_path, 1.5, 1.75, 2.75)
    assert opened.buildings[["ground_m", "onset_m"]].to_numpy().tolist() == [[1.75, SILL_M]]
    # One house of the usual four, under 1.25 m of water and not 1.5 m.
    assert opened.outcome().costs["nothing"].total_usd == pytest.approx(NOTHING_USD / 4 * 1.25 / 1.5)

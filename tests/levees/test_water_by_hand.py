"""Where still water gets to behind the ridge, against levels read off the terrain by hand."""

import numpy as np
import pytest
from ridge import ACROSS, NOTHING_USD, PAPER, SILL_M, houses, lines, ridge, ridge_m

from leveeplan.levees.results.projects import projects


def terraced(folder, *terraces_m):
    """One house, 12 m wide, on terraces of equal width that run inland."""

    def heights_m(u, v):
        terrace_m = np.take(terraces_m, (u * len(terraces_m) // 12).astype(int), mode="clip")
        return np.where((u > 0) & (u < 12) & (v > 30), terrace_m, ridge_m(u, v))

    houses([(0, 40)]).to_file(folder / "houses.gpkg")
    return ridge(folder, heights_m, pixel_m=2)


def test_a_parcel_stands_at_the_median_height_of_its_land(tmp_path):
    opened = terraced(tmp_path, 1.5, 1.75, 2.75)
    assert opened.buildings[["ground_m", "onset_m"]].to_numpy().tolist() == [[1.75, SILL_M]]
    # One house of the usual four, under 1.25 m of water and not 1.5 m.
    assert opened.outcome().costs["nothing"].total_usd == pytest.approx(NOTHING_USD / 4 * 1.25 / 1.5)


def test_a_house_is_dry_while_the_water_on_its_lower_half_is_under_its_ground(tmp_path):
    opened = terraced(tmp_path, 2.75, 3.75)
    assert opened.buildings[["ground_m", "onset_m"]].to_numpy().tolist() == [[3.25, 3.25]]
    assert opened.outcome().costs["nothing"].total_usd == 0


def test_a_wall_is_overtopped_once_the_flood_is_within_its_freeboard(tmp_path):
    # The flood is 3 m, and the freeboard 0.3 m.
    outcome = ridge(tmp_path, pixel_m=2, levees=PAPER | {"appraisal": "practice"}).outcome(
        low=lines(ACROSS, crest_m=[3.2]), high=lines(ACROSS, crest_m=[3.4])
    )
    assert projects(outcome)["overtopping_first"].tolist() == [1, 0]

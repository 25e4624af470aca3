"""A flood hardly depends on where the cells' borders happen to fall."""

import numpy as np
import pytest
from polder import CLIFF_M, CREST_M, depth_m, peaked, polder, polder_m
from ridge import lines

from leveeplan import simulate_storm


def funnel_m(u, v):
    """A shelf that narrows between cliffs from 70 m to 10 m, and there drops into the polder."""
    shelf_m = np.where(np.abs(u) < 5 - v, CREST_M, CLIFF_M)
    return polder_m(lambda _: shelf_m, thick_m=30)(u, v)


@pytest.mark.filterwarnings("ignore:.*well under the ground")
@pytest.mark.parametrize("degrees", [0, 30])
def test_a_shelf_that_ends_in_a_brink_passes_the_same_water_on_any_mesh(tmp_path, degrees):
    def flooded_m(cell_m, across_m=None):
        study = polder(tmp_path / f"{cell_m} {across_m}", funnel_m, degrees, flow={"cell_m": cell_m})
        idle = (
            None
            if across_m is None
            else lines([(-40, across_m), (40, across_m)], degrees=degrees, crest_m=[0])
        )
        return depth_m(simulate_storm(study, peaked(0.4, 2), idle))

    found_m = [flooded_m(cell_m) for cell_m in (100, 70, 50, 30)]
    found_m += [flooded_m(100, across_m) for across_m in (-15, -5, 0)]
    assert max(found_m) < 1.1 * min(found_m)
    assert found_m == pytest.approx([flooded_m(2)] * len(found_m), rel=0.2)  # a cell for each pixel

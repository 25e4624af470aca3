"""A sheet of flow against an independent engine."""

import pytest
from sheet import PIXEL_M, RECORD, by_anuga_m, plain

from leveeplan import simulate_storm

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning")]


@pytest.fixture(scope="module")
def anuga_m():
    return by_anuga_m(pytest.importorskip("anuga"), PIXEL_M)


@pytest.mark.parametrize("degrees", [0, 25, 45])
def test_a_sheet_of_water_runs_as_far_and_as_high_as_in_anuga(tmp_path, anuga_m, degrees):
    level_m = simulate_storm(plain(tmp_path, degrees), RECORD).buildings["level_m"].to_numpy()
    assert anuga_m[-1] < RECORD["level_m"].max() - 0.3  # so still water is far off
    assert level_m == pytest.approx(anuga_m, abs=0.04)

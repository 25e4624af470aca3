"""What must hold on any terrain, tried on seeded rough ones."""

import numpy as np
import pytest
from polder import CLIFF_M, SEA_BED_M, peaked, polder
from ridge import TIDE_M, lines
from scipy.interpolate import RectBivariateSpline

from leveeplan import InputError, cost_lines, flood_terrain, simulate_storm
from leveeplan.levees.water.flow import town

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

HOMES = [(u, v) for u in range(-90, 90, 30) for v in range(-30, 100, 30)]


def rough(folder, seed, **options):
    """Hummocks and hollows behind a bank, with a dike, a culvert and some new lines anywhere."""
    random, knots = np.random.default_rng(seed), np.linspace(-180, 180, 19)
    hummocks = RectBivariateSpline(knots, knots, random.normal(2.0, 0.45, (19, 19)))

    def heights_m(u, v):
        land_m = hummocks.ev(u, v) + random.normal(0, 0.02, u.shape) + 0.7 * (np.abs(v + 50) < 6)
        return np.select([v < -60, np.hypot(u - 40, v - 10) < 9], [SEA_BED_M, CLIFF_M], land_m.clip(1.1))

    def drawn(count, **columns):
        return lines(*random.uniform((-110, -55), (110, 100), (count, 3, 2)), **columns)

    folder.mkdir(parents=True, exist_ok=True)
    (folder / "surges.csv").write_text("return_years,above_tide_m\n1,0.9\n10,1.5\n100,1.9\n")
    layers = {"defences": drawn(1, crest_m=[2.8]), "openings": drawn(1, width_m=[1])}
    walls = drawn(3, crest_m=random.uniform(2.5, 3.5, 3))
    return polder(folder, heights_m, pixel_m=3, homes=HOMES, **layers, **options), walls


@pytest.fixture
def routed(monkeypatch):
    """Every storm that is run in a basin."""
    found, route = [], town.route
    monkeypatch.setattr(town, "route", lambda *given: found.append(route(*given)) or found[-1])
    return found


@pytest.mark.parametrize(("seed", "manning"), list(enumerate([0.015, 0.015, 0.04, 0.15])))
def test_water_is_conserved(tmp_path, routed, seed, manning):
    study, walls = rough(tmp_path, seed, flow={"manning": manning, "breaches": True})
    for peak_m in (2.5, 2.9, 3.3):
        simulate_storm(study, peak_m, walls)
    inflow_m3, stored_m3 = np.array([(run.inflow_m3, run.stored_m3) for run in routed]).T
    assert inflow_m3.max() > 10_000
    # The levels of the last step are settled to 3 mm, and so are their neighbours', on 4 hectares.
    # That error does not add up over steps.
    assert stored_m3 == pytest.approx(inflow_m3, abs=2 * 0.003 * 240 * 180)


@pytest.mark.parametrize("seed", range(4))
def test_nothing_is_wetter_than_under_still_water(tmp_path, seed):
    study, walls = rough(tmp_path, seed, flow={"manning": 0.015})
    onset_m = flood_terrain(study, walls).onset_m
    for peak_m in (2.3, 2.7, 3.1):
        storm = simulate_storm(study, peak_m, walls)
        assert (onset_m[storm.level_m > TIDE_M] < peak_m).all() and np.nanmax(storm.level_m) <= np.float32(
            peak_m
        )
    summary = cost_lines(study, walls).summary
    assert (summary["damage_usd"] > 0).all()
    assert (summary["total_usd"] <= summary["still_water_total_usd"] * (1 + 1e-6)).all()


@pytest.mark.parametrize("seed", range(3))
def test_floods_shrink_steadily_as_the_ground_roughens(tmp_path, seed):
    losses_usd = []
    for manning in (0.015, 0.02, 0.04, 0.08, 0.15):
        study, _ = rough(tmp_path / str(manning), seed, flow={"manning": manning, "step_s": 60})
        losses_usd.append(simulate_storm(study, peaked(0.8, 0.6, 2.0)).buildings["loss_usd"].sum())
    assert (np.diff(losses_usd) < 0.002 * losses_usd[0]).all() and 0 < losses_usd[-1] < 0.9 * losses_usd[0]


@pytest.mark.slow
def test_a_very_long_storm_gives_still_water(tmp_path):
    study, walls = rough(tmp_path, 0, sea={"tide_range_m": 0, "surge_hours": 10_000}, flow={"step_s": 1800})
    storm, still = simulate_storm(study, 2.9, walls), flood_terrain(study, walls)
    reached = still.onset_m < 2.85
    assert reached.mean() > 0.5 and storm.level_m[reached] == pytest.approx(2.9, abs=0.01)
    summary = cost_lines(study, walls).summary
    still_usd = summary["still_water_total_usd"] - summary["total_usd"] + summary["damage_usd"]
    assert summary["damage_usd"].tolist() == pytest.approx(still_usd.tolist(), rel=0.03)


@pytest.mark.parametrize("call", [lambda study, _: simulate_storm(study, 3), cost_lines])
def test_a_flow_that_does_not_converge_gives_no_number(tmp_path, monkeypatch, call):
    route = town.route

    def with_no_solution(basin, *others):
        basin.cells.volume_m3[:] = np.nan
        return route(basin, *others)

    monkeypatch.setattr(town, "route", with_no_solution)
    with pytest.raises(InputError, match="did not converge"):
        call(*rough(tmp_path, 0))


def test_a_storm_that_does_not_converge_is_run_again_in_half_steps(tmp_path, monkeypatch):
    expected_m = simulate_storm(rough(tmp_path / "first", 0)[0], 2.6).level_m
    steps_s, route = [], town.route

    def failing_at_first(basin, storm, *others):
        steps_s.append(storm.step_s)
        return route(basin, storm, *others) if len(steps_s) > 1 else None

    monkeypatch.setattr(town, "route", failing_at_first)
    level_m = simulate_storm(rough(tmp_path / "again", 0)[0], 2.6).level_m
    assert steps_s[:2] == [300, 150] and np.nanmax(np.abs(level_m - expected_m)) < 0.05

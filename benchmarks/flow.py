"""The flow model's speed, its errors against SFINCS, and how little its mesh and its step matter.

    python benchmarks/flow.py [--data FOLDER] [storms] [anuga] [area] [refine]

`storms` and `refine` need the folder of real data, and `anuga` needs ANUGA. Times are CPU seconds, after
compiling.
"""

import argparse
import os
import sys
import tempfile
import time
import warnings
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import real_coasts
import sheet

from leveeplan import simulate_storm
from leveeplan.api.levees import plan_of, problem_for
from leveeplan.levees.candidates.generate import find_candidates
from leveeplan.levees.evaluate.one_storm import walls_of
from leveeplan.levees.results.outcome import outcome_of
from leveeplan.levees.water.flow.hydrograph import recorded
from leveeplan.levees.water.flow.mesh import NO_WALLS

UNDER_ANY_GROUND_M = -100.0


def timed(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def meshed(model):
    """A copy of the model that remembers no storm, and the time that it took to divide the terrain."""
    model = replace(model)
    return model, timed(lambda: model._plain)[1]


def show(title, rows):
    table = pd.DataFrame(rows)
    print(f"\n{title}\n{table.to_string(index=False, float_format='{:.3f}'.format)}", flush=True)
    return table


def storms(data, _):
    rows, meshing_s = [], 0.0
    for name in ("east-boston", "oleron"):
        study = real_coasts.coast(data, name, real_coasts.AS_SFINCS_RAN)
        problem = problem_for(study)
        model, seconds = meshed(problem.flow)
        meshing_s += seconds
        for storm in (storm for storm in real_coasts.reference_storms(data) if storm.site == name):
            found = real_coasts.wet_and_loss(real_coasts.beside_sfincs(data, storm, study), study)
            lines = real_coasts.reference_lines(data, storm)
            walls = NO_WALLS if lines is None else walls_of(plan_of(lines, problem), 0)
            _, seconds = timed(model.flood, walls, model.storm(storm.peak_m, problem.appraisal.seas.tide_m))
            wet, loss = found["flow"] / found["sfincs"] - 1
            case = {"site": name, "plan": storm.plan, "peak_m": storm.peak_m}
            rows.append(
                case | {"wet_error": wet, "loss_error": loss, "cpu_s": seconds, "sfincs_s": storm.cpu_s}
            )
    table = show("The reference storms", rows)
    total_s = table["cpu_s"].sum()
    print(
        f"In all {total_s:.2f} s, or {total_s + meshing_s:.2f} s with the two meshes. "
        f"SFINCS took {table['sfincs_s'].sum():.0f} s, in an earlier run."
    )


def _sheet_s(study):
    """The time of the sheet's storm, and of its mesh."""
    problem = problem_for(study)
    model, meshing_s = meshed(problem.flow)
    storm = recorded(*sheet.RECORD.to_numpy().T, problem.appraisal.seas.tide_m, model.settings.step_s)
    return min(timed(model.flood, NO_WALLS, storm)[1] for _ in range(3)), meshing_s


def anuga(_, scratch):
    import anuga

    study = sheet.plain(scratch / "anuga")
    theirs_m, theirs_s = timed(sheet.by_anuga_m, anuga, sheet.WIDTH_M)
    ours_m, ours_s = simulate_storm(study, sheet.RECORD).buildings["level_m"], sum(_sheet_s(study))
    row = {"anuga_s": theirs_s, "ours_with_mesh_s": ours_s, "ratio": theirs_s / ours_s}
    show("A sheet of flow, on the same pixels", [row | {"worst_m": np.abs(ours_m - theirs_m).max()}])


def area(_, scratch):
    rows = []
    for width_m in (200, 800, 2400, 7200):
        study = sheet.plain(scratch / str(width_m), width_m=width_m, half_m=3700, cell_m=100)
        is_land = ~problem_for(study).ground.tidal[1:-1, 1:-1]
        wet_km2 = (
            np.isfinite(simulate_storm(study, sheet.RECORD).level_m[is_land]).sum() * sheet.PIXEL_M**2 / 1e6
        )
        seconds, meshing_s = _sheet_s(study)
        rows.append(
            {"wet_km2": wet_km2, "cpu_s": seconds, "ms_a_km2": 1000 * seconds / wet_km2, "mesh_s": meshing_s}
        )
    show("Wider and wider sheets on a terrain of one size, in cells of 100 m", rows)


def _damage_usd(problem, plan=None):
    outcome = outcome_of(problem, {} if plan is None else {"cut": plan}, {})
    return outcome.evaluator.costs(outcome.steps(outcome.policies[-1])).damage_usd


def refine(data, _):
    rows = []
    for name in real_coasts.TIDE_RANGE_M:
        study = real_coasts.coast(data, name)
        problem = problem_for(study)
        cell_m, step_s = problem.flow.side * problem.ground.frame.pixel_m, problem.flow.settings.step_s
        usual_usd = _damage_usd(problem)
        row = {"site": name, "cell_m": cell_m, "nothing_millions": usual_usd / 1e6}
        for change, flow in (("half_cells", {"cell_m": cell_m / 2}), ("half_step", {"step_s": step_s / 2})):
            finer = problem_for(real_coasts.coast(data, name, {"flow": flow}, reuse=study))
            row[change] = _damage_usd(finer) / usual_usd - 1
        idle = gpd.GeoDataFrame(geometry=find_candidates(problem.still).stretches)
        idle = idle.assign(crest_m=UNDER_ANY_GROUND_M, period=0, trigger_rise_m=0.0)
        rows.append(row | {"cut": _damage_usd(problem, idle) / usual_usd - 1, "by_lines": len(idle)})
    show("The expected cost of doing nothing, and the shares by which it moves", rows)


def main():
    parts = {part.__name__: part for part in (storms, anuga, area, refine)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    parser.add_argument("--data", type=Path, default=os.environ.get("LEVEEPLAN_TEST_DATA"))
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"there is no part {', '.join(unknown)}")
    if not options.data and {"storms", "refine"} & set(options.parts):
        parser.error("storms and refine need --data, the folder of real data")
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        simulate_storm(sheet.plain(Path(scratch, "compile")), sheet.RECORD)
        for name in options.parts:
            parts[name](options.data, Path(scratch))


if __name__ == "__main__":
    main()

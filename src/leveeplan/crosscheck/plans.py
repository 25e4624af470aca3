"""What the hexagons' plans cost when the water is let loose on the terrain's own pixels.

A raised hexagon is a ring of levee along its outline. Building costs what the hexagon model says, and the
damage is the levees' evaluator's, with the paper's accounting on the hexagons' own seas and periods.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from leveeplan.arrays import Floats
from leveeplan.config.levees import Levees
from leveeplan.config.solving import Accounting
from leveeplan.hexagons.model.evaluate import ROUNDING
from leveeplan.hexagons.model.futures import Future, Futures
from leveeplan.hexagons.model.parameters import Parameters
from leveeplan.hexagons.policies.solver import Policy, open_policies
from leveeplan.io.shapes import Shapes
from leveeplan.levees.appraisal.paper import PaperAppraisal
from leveeplan.levees.appraisal.seas import Seas
from leveeplan.levees.evaluate.evaluator import evaluator_for
from leveeplan.levees.ground.ground import Ground, read_ground
from leveeplan.levees.ground.prepare import in_pixels
from leveeplan.levees.problem import Problem
from leveeplan.levees.works.steps import Steps
from leveeplan.sealevel.build import LEVEL_DECIMALS

COSTED = ("adaptive", "fixed", "nothing")  # foresight is a bound, not a plan
Surges = tuple[tuple[float, float], ...]  # metres above the tide, and the chance; lowest first


def _surges(future: Future) -> Surges:
    """They stand as far above the tide in every period."""
    waters = future.waters[0]
    return tuple(sorted((round(surge - tide, LEVEL_DECIMALS), round(p, 12)) for tide, surge, p in waters))


def _seas(futures: Futures, some: Sequence[Future], surges: Surges) -> Seas:
    """A curve for each of some futures, which keeps its share of the whole probability."""
    ends = np.array(futures.years)
    starts = ends - futures.period_years
    tide_m = np.array([[period[0][0] for period in future.waters] for future in some])
    names = tuple(str(future.paths[0]) for future in some)
    levels = pd.DataFrame(surges, columns=["above_tide_m", "probability"])
    return Seas(
        curves=names,
        scenarios=names,
        probability=np.array([future.probability for future in some]),
        years=ends.astype(float),
        rise_m=tide_m,
        tide_m=0.0,
        surges=levels.assign(exceedance=np.nan, return_years=np.nan),
        starts=starts,
        ends=ends,
    )


def _steps(raised_m: Floats, elevation_m: Floats) -> Steps:
    """From heights above the ground, [period, ring]."""
    period, ring = np.nonzero(np.diff(raised_m, axis=0, prepend=0.0) > ROUNDING)
    return Steps(ring, elevation_m[ring] + raised_m[period, ring], period, np.zeros(len(ring)))


def terrain_damages_usd(
    policies: Mapping[str, Policy],
    case: Parameters,
    accounting: Accounting,
    outlines: Shapes,
    elevation_m: Floats,
    ground: Ground,
    buildings: pd.DataFrame,
) -> dict[str, float]:
    """Each policy's expected damage. `outlines`, in pixel coordinates, and `elevation_m` are by cell."""
    futures = next(iter(policies.values())).futures
    settings = Levees(appraisal="paper", corridor_m=0).filled(vars(case))

    def problem(some: Sequence[Future], surges: Surges) -> Problem:
        return Problem(ground, PaperAppraisal(settings, accounting, _seas(futures, some, surges), buildings))

    plans_m = np.concatenate([policy.outcome.plan.raised_m for policy in policies.values()])
    ringed = np.flatnonzero((plans_m > ROUNDING).any(axis=0))
    highest = max(_surges(future)[-1] for future in futures.all)
    evaluator = evaluator_for(problem(futures.all, (highest,)), shapely.boundary(outlines[ringed]))

    damages_usd = dict.fromkeys(policies, 0.0)
    for name, policy in policies.items():
        alike: dict[tuple[bytes, Surges], list[Future]] = defaultdict(list)
        for future in futures.all:
            alike[policy.along(future)[:, ringed].tobytes(), _surges(future)].append(future)
        for (_, surges), some in alike.items():
            steps = _steps(policy.along(some[0])[:, ringed], elevation_m[ringed])
            damages_usd[name] += replace(evaluator, problem=problem(some, surges)).costs(steps).damage_usd
    return damages_usd


def costs_on_terrain(files: Mapping[str, Any], params: Mapping[str, Any]) -> pd.DataFrame:
    """A row for each case and policy. `params` are those of `open_policies`.

    `files` has the network's `cells` and `shapes`, `paths`, each case `solved`, `ground` and `buildings`.
    """
    solver = open_policies(files["cells"], files["paths"], params)
    ground, buildings = read_ground(files["ground"]), gpd.read_parquet(files["buildings"])
    network, cells = solver.network, gpd.read_file(files["shapes"], layer="cells").set_index("cell")
    outlines = in_pixels(cells.geometry.loc[list(network.cells)], ground.frame)
    rows = []
    for number, file in enumerate(map(Path, files["solved"]), 1):
        ((case, solved),) = solver.read(file).items()
        policies = {name: solved[name] for name in COSTED}
        damages_usd = terrain_damages_usd(
            policies, case, solver.accounting, outlines, network.elevation_m, ground, buildings
        )
        rows += [
            (number, name, one.outcome.costs.build_usd + damages_usd[name]) for name, one in policies.items()
        ]
    return pd.DataFrame(rows, columns=["case", "policy", "terrain_total_usd"])

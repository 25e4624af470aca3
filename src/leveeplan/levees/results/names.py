"""Names for projects, by which people can tell them apart."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from leveeplan.levees.ground.places import whereabouts
from leveeplan.levees.problem import Problem


def project_names(rows: gpd.GeoDataFrame, problem: Problem) -> pd.Series:
    """Name each row's project by where it is. Projects that would share a name add their numbers to it."""
    ground, names = problem.ground, {}
    bounds = tuple(shapely.total_bounds(np.asarray(problem.appraisal.buildings["geometry"])))
    for project, lines in rows.groupby("project"):
        middle = max(lines.geometry, key=shapely.length).interpolate(0.5, normalized=True)
        names[project] = whereabouts(middle, ground.places, bounds, ground.frame.pixel_m)
    named = pd.Series(names, dtype="str")
    named = named.mask(named.duplicated(keep=False), named + " (" + named.index.astype("str") + ")")
    return rows["project"].map(named)

"""Who is protected: results by district, and equity weights."""

from collections.abc import Mapping

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from leveeplan.arrays import Floats, Integers
from leveeplan.config.site import Districts
from leveeplan.errors import InputError
from leveeplan.io.notes import Notes
from leveeplan.levees.evaluate.costs import Costs
from leveeplan.levees.ground.building_table import building_of, count_of
from leveeplan.levees.ground.frame import Frame
from leveeplan.levees.ground.links import centres_of
from leveeplan.levees.ground.prepare import in_pixels
from leveeplan.levees.results.agency import BASELINE, floods
from leveeplan.site.defences import attributes, numbers_in, read_areas
from leveeplan.words import plural

OUTSIDE = "(no district)"
DESIGN_FLOOD_YEARS = 100


def _area_of(buildings: pd.DataFrame, areas: gpd.GeoDataFrame, frame: Frame, notes: Notes) -> Integers:
    """[building]: the smallest of the areas that hold its anchor, or -1."""
    shapes = in_pixels(areas.geometry, frame)
    anchors = shapely.points(centres_of(buildings["anchor"].to_numpy(), frame.shape[1]))
    area, building = shapely.STRtree(anchors).query(shapes, "intersects")
    smallest_first = np.argsort(shapely.area(shapes)[area], kind="stable")
    placed, first = np.unique(building[smallest_first], return_index=True)
    inside = shapely.contains(shapes[area], anchors[building])  # a shared border is no overlap
    if several := count_of(buildings[np.bincount(building[inside], minlength=len(buildings)) > 1]):
        notes.warn(f"site.districts overlap at {plural(several, 'building')}. Each counts in the smallest.")
    area_of = np.full(len(buildings), -1)
    area_of[placed] = area[smallest_first][first]
    return area_of


def _equity_weights(income: Floats, buildings: pd.DataFrame, elasticity: float, notes: Notes) -> Floats:
    """(income / mean income) to the power of minus the elasticity; 1 where the income is not known."""
    known = ~np.isnan(income)
    if not known.any():
        raise InputError("site.districts.income is blank in every district that holds a building.")
    if unknown := count_of(buildings[~known]):
        notes.warn(f"With no district's income, the equity weight is 1 for {plural(unknown, 'building')}.")
    heads, building = buildings["people"].fillna(0).to_numpy()[known], building_of(buildings)[known]
    mean = np.average(income[known], weights=heads if heads.any() else 1 / np.bincount(building)[building])
    notes.facts["equity"] = {
        "mean_income": float(mean),
        "mean_over": "people" if heads.any() else "buildings",
    }
    return np.where(known, income / mean, 1.0) ** -elasticity


def place_in_districts(
    buildings: pd.DataFrame, layer: Districts | None, frame: Frame, elasticity: float | None, notes: Notes
) -> pd.DataFrame | None:
    """Each building's `district` and, with an elasticity, `equity_weight`. None where there is no layer."""
    if elasticity is not None and not (layer and layer.income):
        raise InputError("levees.equity_elasticity needs site.districts, with its column of income.")
    if layer is None:
        return None
    columns = {layer.name: "site.districts.name"}
    if layer.income:
        columns[layer.income] = "site.districts.income"
    areas = read_areas(layer, "site.districts", notes, columns)
    area_of = _area_of(buildings, areas, frame, notes)
    outside = area_of < 0
    if outside.all():
        raise InputError(
            f"{layer.path}: no building lies in any of site.districts. Check site.districts.crs."
        )
    if left_out := count_of(buildings[outside]):
        notes.warn(f'site.districts leave out {plural(left_out, "building")}, listed as "{OUTSIDE}".')

    # Only the districts that hold a building need a name and an income.
    used, row = np.unique(np.where(outside, area_of.max(), area_of), return_inverse=True)
    areas = areas.iloc[used]
    names = np.array(attributes(areas, [layer.name], layer.path).text(layer.name))
    placed = pd.DataFrame({"district": np.where(outside, OUTSIDE, names[row])})
    if elasticity is not None and layer.income:
        income = numbers_in(areas, layer.income, layer.path, missing_ok=True)
        attributes(areas, [layer.income], layer.path).refuse(
            layer.income, income <= 0, "is no income. Leave it blank where it is not known"
        )
        income = np.where(outside, np.nan, income[row])
        placed["equity_weight"] = _equity_weights(income, buildings, elasticity, notes)
    return placed


def by_district(policies: Mapping[str, Costs], placed: pd.DataFrame) -> pd.DataFrame:
    """A row for each policy and district. `placed` is from `place_in_districts`."""
    without, tables = policies[BASELINE], []
    appraisal = without.appraisal
    people, district = appraisal.buildings["people"].to_numpy(dtype=float), placed["district"].to_numpy()
    is_building = np.arange(len(people)) < count_of(appraisal.buildings)  # and not a piece of one
    design = np.abs(np.log(appraisal.return_years / DESIGN_FLOOD_YEARS)).argmin()
    for name, costs in policies.items():
        benefit_usd = without.building_damage_usd - costs.building_damage_usd
        columns = {
            "buildings": is_building.astype(int),
            "people": people,
            "value_usd": appraisal.buildings["value_usd"].to_numpy(),
            "damage_usd": costs.building_damage_usd,
            "benefit_usd": benefit_usd,
        }
        for when, year in (("now", appraisal.years[0]), ("at_end", appraisal.years[-1])):
            reached = floods(costs, year, appraisal.return_surge_m[[design]])[0].reached
            columns |= {
                f"buildings_flooded_{when}": reached * is_building,
                f"people_flooded_{when}": people * reached,
            }
        table = pd.DataFrame(columns).groupby(district).sum(min_count=1)
        table.insert(5, "flood_return_years", appraisal.return_years[design])
        if "equity_weight" in placed:
            weight = placed["equity_weight"]
            table["equity_weight"] = weight.groupby(district).mean()
            table["weighted_damage_usd"] = (weight * costs.building_damage_usd).groupby(district).sum()
            table["weighted_benefit_usd"] = (weight * benefit_usd).groupby(district).sum()
        tables.append(table.reset_index(names="district"))
        tables[-1].insert(0, "policy", name)
    return pd.concat(tables, ignore_index=True)

"""A user's own list of measures: a table of ids, or shapes that lie on the buildings."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from leveeplan.arrays import Integers
from leveeplan.config.measures import KINDS
from leveeplan.config.site import Layer
from leveeplan.errors import InputError
from leveeplan.io.columns import column_key, find_columns
from leveeplan.io.heights import refuse_twins
from leveeplan.io.keys import as_text, id_keys, selected
from leveeplan.io.notes import Notes
from leveeplan.io.shapes import is_table, path_of, read_layer
from leveeplan.io.tables import MISSING, Sheet, Table, first_rows, read_table
from leveeplan.levees.evaluate.own_plans import HIGHEST_TRIGGER_M, with_plan_layer
from leveeplan.levees.ground.building_table import building_of, summed
from leveeplan.levees.measures.plan import Measures
from leveeplan.levees.problem import Problem
from leveeplan.site.defences import attributes
from leveeplan.words import plural

SETTING, OUR_LAYER = "levees.own_measures", "measures"
OPTIONAL = ("measure_year", "build_year", "trigger_rise_m", "measure_trigger_rise_m", "policy")
SPELLINGS = ("(elevat|rais).*", "(dry)?floodproof.*", "buyout|acqui.*")  # of KINDS, in letters alone
OWN_SIZE = re.compile(r"^(measure_)?(height|lift|raise|price)(_|$)|^(measure_)?cost$")
WITHIN_M = 10.0  # a point this near to a building means it


def open_list(layer: Layer, setting: str, notes: Notes) -> tuple[Table, gpd.GeoSeries | None]:
    """Read the rows that `where` keeps, and their shapes unless the file is a table with ids."""
    path = path_of(layer)
    if is_table(path) and "id" in {column_key(cell) for row in first_rows(path) for cell in row}:
        needed, sheet = ["id", "measure", *layer.where], Sheet(layer.layer, f"{setting}.layer")
        table = read_table(path, list(dict.fromkeys(needed)), OPTIONAL, others=True, sheet=sheet)
        return table.rows(selected(table.cells, layer.where, table.name, setting)), None
    if is_table(path) and not any(
        re.search("^(x|lon|east|wkt|geom)", column_key(cell)) for row in first_rows(path) for cell in row
    ):
        raise InputError(f'{path}: no column "id", and no coordinates. It needs the columns id, measure.')
    frame = read_layer(with_plan_layer(layer, OUR_LAYER), setting, notes, {"measure": setting})
    found = find_columns(layer.path, list(map(str, frame.columns)), ["measure", *OPTIONAL], {}, cut=True)
    frame = frame.rename(columns={frame.columns[at]: wanted for wanted, at in found.items()})
    return attributes(frame, list(frame.columns.drop("geometry")), str(layer.path)), frame.geometry


def _by_id(table: Table, buildings: pd.DataFrame) -> tuple[Integers, Integers]:
    """Pair rows of the table with the buildings that have their id: as spelt, or else respelt."""
    ids = as_text(buildings["id"]).reset_index(drop=True) if "id" in buildings else pd.Series([""])
    if ids.eq("").all():
        raise InputError(f"{table.name}: the buildings have no ids. Set site.assets.id, or give shapes.")
    ours = pd.concat([ids, ids.str.split(", ").explode()]).astype("str")  # a parcel lists its entities' ids
    wanted = pd.Series(table.text("id"), dtype="str")
    pairs = []
    for theirs, names in ((wanted, ours), (id_keys(wanted[~wanted.isin(ours)]), id_keys(ours))):
        known = pd.DataFrame({"key": names.to_numpy(), "building": names.index, "spelt": ours.to_numpy()})
        pairs.append(theirs.rename("key").reset_index().merge(known[known["key"] != ""], on="key"))
    both, rows = pd.concat(pairs), np.arange(len(table))
    spellings = both.groupby("index")["spelt"].nunique()
    table.refuse("id", np.isin(rows, spellings.index[spellings > 1]), "could be any of several buildings")
    table.refuse("id", ~np.isin(rows, both["index"]), "is the id of no building in the layer `buildings`")
    return both["index"].to_numpy(dtype=np.int64), both["building"].to_numpy(dtype=np.int64)


def _by_place(table: Table, shapes: gpd.GeoSeries, problem: Problem) -> tuple[Integers, Integers]:
    """Pair each shape with the buildings whose middle it covers, or else with the nearest.

    Only a polygon that covers some of a parcel's pieces means less than the whole parcel.
    """
    frame, buildings = problem.ground.frame, problem.appraisal.buildings
    built = np.flatnonzero(buildings["building_usd"] > 0)
    ours, theirs = np.asarray(buildings["geometry"])[built], shapely.force_2d(frame.to_pixels(shapes))
    theirs[~np.isfinite(shapely.bounds(theirs)).all(axis=1)] = None
    row, found = shapely.STRtree(shapely.point_on_surface(ours)).query(shapely.make_valid(theirs), "covers")
    left = np.setdiff1d(np.arange(len(theirs)), row)
    near, nearest = shapely.STRtree(ours).query_nearest(
        theirs[left], WITHIN_M / frame.pixel_m, all_matches=False
    )
    is_area = shapely.area(theirs[row]) > 0
    parcel = building_of(buildings)[built]
    whole = pd.DataFrame(
        {"row": np.r_[row[~is_area], left[near]], "parcel": parcel[np.r_[found[~is_area], nearest]]}
    ).merge(pd.DataFrame({"parcel": parcel, "found": np.arange(len(built))}))
    row, found = np.r_[row[is_area], whole["row"]], np.r_[found[is_area], whole["found"]]
    table.refuse(
        "measure", ~np.isin(np.arange(len(table)), row), f"is not within {WITHIN_M:g} m of a building"
    )
    return row, built[found]


def _kinds(table: Table) -> Integers:
    letters = table.cells["measure"].str.lower().str.replace(r"[\W_]", "", regex=True)
    kind = np.select([letters.str.fullmatch(one).to_numpy(dtype=bool) for one in SPELLINGS], range(3), -1)
    table.refuse("measure", kind < 0, f"is none of {', '.join(KINDS)}")
    return kind


def _timing(table: Table, problem: Problem, notes: Notes) -> tuple[Integers, np.ndarray]:
    """Each row's period and trigger."""
    seas, found = problem.appraisal.seas, []
    for names, default, (least, most), fault, hint in (
        (
            OPTIONAL[:2],
            seas.starts[0],
            (1900, 2500),
            "is no year. Leave it blank for now",
            "year|yr|date|when",
        ),
        (OPTIONAL[2:4], 0.0, (0, HIGHEST_TRIGGER_M), "is no rise in metres", "trig|rise|slr"),
    ):
        if column := next((name for name in names if name in table), None):
            values = table.numbers(column, missing_ok=True)
            refuse_twins(table, column, values)
            table.refuse(column, (values < least) | (values > most), fault)
            found.append(np.nan_to_num(values, nan=default))
            continue
        found.append(np.full(len(table), default))
        if other := next((name for name in table.cells if re.search(hint, column_key(name))), None):
            notes.warn(
                f'{table.name}: "{other}" is not read. If measures wait for it, rename it to {names[0]}.'
            )
    if (never := found[1] > seas.seen_rise_m(0).max()).any():
        notes.warn(
            f"{table.name}: the trigger of {plural(never.sum(), 'measure')} is above every curve's rise at "
            "the last decision, so it is never reached. Triggers are in metres."
        )
    return np.searchsorted(seas.starts, found[0]), found[1].astype(float)


def _checked(table: Table, row: Integers, measures: Measures, problem: Problem, notes: Notes) -> Measures:
    """Refuse two measures for one building, and leave out, with a warning, what cannot be costed."""
    rows, starts = np.arange(len(table)), problem.appraisal.seas.starts
    is_built = problem.appraisal.buildings["building_usd"].to_numpy()[measures.building] > 0
    table.refuse("measure", ~np.isin(rows, row[is_built]), "is for land with no building value")
    kept = is_built & ~pd.DataFrame(measures._asdict()).duplicated().to_numpy()
    row, measures = row[kept], measures.only(kept)
    again = pd.Series(measures.building).duplicated().to_numpy()
    table.refuse("measure", np.isin(rows, row[again]), "is a second measure or date for one building")
    if (late := measures.period >= len(starts)).any():
        notes.warn(
            f"{table.name}: {plural(late.sum(), 'measure')} dated after the last decision ({starts[-1]}), "
            "left out."
        )
    listed = np.isin(np.arange(len(problem.offer.share)), measures.building)
    shares = summed(problem.appraisal.buildings, problem.offer.share * listed)
    if partly := int(((shares > 0) & ~np.isclose(shares, 1)).sum()):
        notes.warn(
            f"{table.name}: its polygons cover only a part of {plural(partly, 'large parcel')}, so only that "
            "part's value gets the measure. A point or an id means all of a parcel."
        )
    measures = measures.only(~late)
    if unsuited := int((~problem.offer.allowed[measures.kind, measures.building]).sum()):
        notes.warn(
            f"{table.name}: {plural(unsuited, 'building')} of a use that levees.measures would not give that "
            "measure. The list is costed as given."
        )
    return measures.only(np.argsort(measures.building))


def read_list(layer: Layer, setting: str, problem: Problem, notes: Notes) -> Measures:
    """Read one list. Rows with a blank measure are passed over, so our layer `buildings` is such a list."""
    table, shapes = open_list(layer, setting, notes)
    notes.read(setting, path_of(layer))
    if "policy" in table and table.cells["policy"].nunique() > 1:
        raise InputError(
            f"{table.name}: it holds several policies. Choose one, as with `where: {{policy: fixed}}`."
        )
    named = ~table.cells["measure"].str.lower().isin([*MISSING, "none"]).to_numpy()
    if not named.any():
        raise InputError(f"{table.name}: no row has a measure. They are {', '.join(KINDS)}.")
    table = table.rows(named)
    if own := next((name for name in table.cells if OWN_SIZE.search(column_key(name))), None):
        notes.warn(
            f'{table.name}: "{own}" is not read. Each kind has the height and prices of levees.measures.'
        )
    kind, (period, trigger_m) = _kinds(table), _timing(table, problem, notes)
    if shapes is None:
        row, building = _by_id(table, problem.appraisal.buildings)
    else:
        row, building = _by_place(table, shapes[named], problem)
    return _checked(table, row, Measures(building, kind[row], period[row], trigger_m[row]), problem, notes)


def read_own_measures(problem: Problem, notes: Notes) -> dict[str, Measures]:
    """Read all the lists of `levees.own_measures`, by name."""
    lists = problem.appraisal.settings.own_measures
    return {name: read_list(layer, f"{SETTING}.{name}", problem, notes) for name, layer in lists.items()}

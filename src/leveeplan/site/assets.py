"""Tax entities summed to parcels (the paper's EC.2.2), with an account of every dollar."""

import json
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from leveeplan.config.site import Assets
from leveeplan.errors import InputError
from leveeplan.files import PathLike, atomic
from leveeplan.io.keys import id_keys, matches
from leveeplan.io.notes import Notes
from leveeplan.io.shapes import path_of, polygons_of
from leveeplan.io.tables import Table
from leveeplan.site.asset_checks import check_amounts, check_contents_and_people, check_places, check_years
from leveeplan.site.damage import building_types, read_depth_damage, unmatched_uses
from leveeplan.site.entities import read_entities, repeats
from leveeplan.site.records import read_shapes, read_values
from leveeplan.site.repeated_values import check_repeated_values
from leveeplan.words import money


def _mended(shapes: gpd.GeoSeries, notes: Notes) -> gpd.GeoSeries:
    """Valid polygons or points. A shape with no area keeps its value, at a point on it."""
    raw = shapely.force_2d(shapes.to_numpy())
    absent = shapely.is_missing(raw) | shapely.is_empty(raw)
    notes.facts["assets"]["invalid_shapes_mended"] = int((~absent & ~shapely.is_valid(raw)).sum())
    mended = polygons_of(raw)
    points = ~absent & (shapely.get_dimensions(raw) == 0)
    flat = ~absent & ~points & shapely.is_empty(mended)
    mended[points], mended[absent] = raw[points], None
    mended[flat] = shapely.centroid(raw[flat])
    return gpd.GeoSeries(mended, shapes.index, shapes.crs)


def _ids(table: Table, column: str, keep_zeros: bool) -> pd.Series:
    rounded = table.cells[column].str.fullmatch(r"\d[.,]\d+[eE]\+\d+").to_numpy(dtype=bool)
    table.refuse(column, rounded, "is an id that a spreadsheet has rounded. Export the column again as text")
    return id_keys(table.cells[column], keep_zeros)


def _zeros_matter(ids: pd.Series, shape: pd.Series) -> bool:
    """Whether 012 and 12 are two parcels."""
    spellings = pd.DataFrame({"bare": id_keys(ids), "full": id_keys(ids, True), "shape": shape})
    return bool(
        spellings.drop_duplicates("full").drop_duplicates(["bare", "shape"])["bare"].duplicated().any()
    )


def _parcel_of_rows(table: Table, assets: Assets, known: pd.Series, keep_zeros: bool) -> pd.Series:
    assert assets.table is not None
    parcel = pd.Series("", index=table.cells.index, dtype="str")
    for column in reversed(assets.table.id):
        ids = _ids(table, column, keep_zeros)
        parcel = ids.where(ids.isin(known), parcel)
    if (parcel == "").all():
        raise InputError(
            f"{table.name}: no {' or '.join(assets.table.id)} (site.assets.table.id) is the {assets.id} "
            f"(site.assets.id) of a shape in {assets.path}. Check that both name the same kind of id."
        )
    return parcel


def _later_parts(entities: pd.DataFrame, shape: pd.Series, polygon: pd.Series) -> pd.Series:
    """A parcel drawn in several pieces carries its whole value on each. All but the first piece repeat it."""
    alike = [entities["parcel"], entities["total_usd"].fillna(-1), entities["building_usd"]]
    return polygon & (shape != shape.groupby(alike).transform("first"))


def _outlines(shapes: gpd.GeoSeries, parcel: pd.Series) -> gpd.GeoSeries:
    pieces = pd.Series(shapes.to_numpy(), index=parcel.to_numpy())[shapes.notna().to_numpy()]
    several = pieces.index.duplicated(keep=False)
    merged = pieces[several].groupby(level=0).agg(lambda parts: _union(parts.to_numpy()))
    return gpd.GeoSeries(pd.concat([pieces[~several], merged]).sort_index(), crs=shapes.crs)


def _union(parts: np.ndarray) -> object:
    polygons = parts[shapely.area(parts) > 0]
    return shapely.union_all(polygons if len(polygons) else parts)


def _rates(use: pd.Series, by_use: Mapping[str, float] | None) -> np.ndarray:
    """The first rate whose pattern fits each use, with `*` alone last."""
    rates = np.full(len(use), np.nan)
    for pattern, rate in sorted((by_use or {}).items(), key=lambda item: item[0] == "*"):
        rates[np.isnan(rates) & matches(use, [pattern])] = rate
    return rates


def _assume_blank_rows(rows: pd.DataFrame, assets: Assets) -> float:
    """Give `usd_each` to the blank rows of parcels that other rows value. Returns the dollars assumed."""
    blank = rows["total_usd"].isna() & rows["total_usd"].notna().groupby(rows["parcel"]).transform("any")
    assumed = pd.Series(_rates(rows["use"], assets.usd_each), rows.index).where(blank)
    rows["total_usd"] = rows["total_usd"].fillna(assumed)
    rows["building_usd"] += assumed.where(rows["building_usd"] == 0).fillna(0) * (assets.building_share or 0)
    return float(assumed.sum())


def _warn_of_what_is_dropped(entities: pd.DataFrame, homeless: pd.Series, notes: Notes) -> None:
    """Contents and people go with their rows, which may have no value of their own to be missed by."""
    amounts = entities[["parcel", "contents_usd", "people"]]
    kept_first = amounts.loc[entities["repeated"].sort_values(kind="stable").index]
    differing = entities["repeated"] & ~kept_first.duplicated().reindex(entities.index)
    for dropped, why in ((homeless, "have no shape"), (differing, "count as repeats of another")):
        usd, people = amounts["contents_usd"][dropped].sum(), amounts["people"][dropped].sum()
        if lost := [f"{money(usd)} of contents"] * int(usd > 0) + [f"{people:,.0f} people"] * int(people > 0):
            notes.warn(f"Rows of assets with {' and '.join(lost)} {why}, and are left out.")


def _assume_values(parcels: gpd.GeoDataFrame, assets: Assets) -> float:
    """Value the parcels that no row values. Returns the dollars assumed."""
    if not assets.assumes_totals:
        return 0.0
    area_m2 = parcels.to_crs("EPSG:6933").area  # an equal-area projection of the world
    if assets.usd_each is None and not (area_m2 > 0).any():
        raise InputError(f"{assets.path}: points have no area for site.assets.usd_per_m2. Use usd_each.")
    by_area = area_m2.where(area_m2 > 0) * _rates(parcels["use"], assets.usd_per_m2)
    each = parcels["entities"].clip(lower=1) * _rates(parcels["use"], assets.usd_each)
    assumed = by_area.fillna(each).where(parcels["total_usd"].isna())
    parcels["total_usd"] = parcels["total_usd"].fillna(assumed)
    parcels["building_usd"] += assumed.where(parcels["building_usd"] == 0).fillna(0) * assets.building_share
    return float(assumed.sum())


def _mixed_uses(rows: pd.DataFrame, parcels: pd.DataFrame, types: pd.DataFrame, assets: Assets) -> pd.Series:
    """List, as JSON, each parcel's rows that state no contents and are not of its own use.

    Each has its use, its type of building and its share of the parcel's building value.
    """
    theirs = parcels.loc[rows["parcel"]].set_index(rows.index)
    other = (rows["no_contents_usd"] > 0) & (rows["use"] != "") & (rows["use"] != theirs["use"])
    rows, theirs = rows[other], theirs[other]
    kinds = building_types(
        types, rows["use"], theirs["floors"].to_numpy(), assets.commercial_uses, assets.depth_damage_file
    )
    shares = (rows["no_contents_usd"] / theirs["building_usd"]).groupby(
        [rows["parcel"], rows["use"], kinds["building_type"]]
    )
    by_parcel = defaultdict(list)
    for (parcel, *kind), share in shares.sum().items():
        by_parcel[parcel].append([*kind, share])
    return pd.Series(
        [json.dumps(by_parcel[at]) if at in by_parcel else "" for at in parcels.index], parcels.index, "str"
    )


def _own_ids(attributes: Table, assets: Assets, parcel: pd.Series) -> pd.Series | str:
    """Each parcel's id as the user's shapes spell it, or else the ids of the tax entities on it."""
    if assets.id:
        return attributes.cells[assets.id].groupby(parcel).first()
    if assets.entity_id:
        named = pd.DataFrame({"parcel": parcel, "id": attributes.cells[assets.entity_id]}).drop_duplicates()
        return named[named["id"] != ""].groupby("parcel")["id"].agg(", ".join)
    return ""


def _join(assets: Assets, notes: Notes) -> tuple[pd.DataFrame, gpd.GeoDataFrame]:
    """Each row of values with its `parcel` and whether it is `repeated`, and each parcel's id and outline."""
    attributes, shapes = read_shapes(assets, notes)
    shapes = _mended(shapes, notes)
    check_places(attributes, shapes, notes)
    shape = pd.Series(pd.factorize(shapely.to_wkb(shapely.normalize(shapes.to_numpy())))[0], shapes.index)
    polygon = pd.Series(shapely.area(shapes.to_numpy()) > 0, shapes.index)
    # Without an id, stacked polygons are one parcel, but buildings that share a point stay apart.
    parcel = (" shape " + shape.astype("str")).where(polygon, " row " + shapes.index.astype("str"))
    keep_zeros = bool(assets.id) and _zeros_matter(attributes.cells[assets.id], shape)
    if assets.id:
        ids = _ids(attributes, assets.id, keep_zeros)
        parcel = ids.where(ids != "", parcel)
    elif assets.entity_id:  # an entity drawn in pieces is spread over them all
        ids = _ids(attributes, assets.entity_id, keep_zeros=False)
        parcel = (" entity " + ids).where((ids != "") & (shape.groupby(ids).transform("nunique") > 1), parcel)
    outlines = _outlines(shapes, parcel)

    table = read_values(assets)
    if table is None:
        entities = read_entities(attributes, assets, notes).assign(parcel=parcel)
        entities["repeated"] = repeats(attributes, entities, assets, shape, notes)
        if not assets.entity_id:
            pieces = _later_parts(entities, shape, polygon) & ~entities["repeated"]
            entities["repeated"] |= pieces
            if (usd := entities["total_usd"][pieces].sum()) > 0:
                notes.warn(
                    f"{pieces.sum():,} shapes worth {money(usd)} have the id and values of another, so "
                    "they count as pieces of it. If they are separate properties, set site.assets.entity_id."
                )
        check_repeated_values(attributes, entities, shapes, assets, notes)
    else:
        entities = read_entities(table, assets, notes)
        entities["parcel"] = _parcel_of_rows(table, assets, outlines.index, keep_zeros)
        entities["repeated"] = repeats(table, entities, assets, None, notes)
    rows = attributes if table is None else table
    check_amounts(rows, entities, notes)
    check_contents_and_people(rows, entities, notes)
    stacked = table is None and not assets.id  # then only its place shows that a point is there again
    check_years(
        rows, shape.astype("str").where(shape >= 0, "") if stacked else entities["parcel"], assets, notes
    )
    notes.facts["assets"] |= {"shapes": len(shapes), "rows": len(entities)}
    return entities, gpd.GeoDataFrame(geometry=outlines).assign(id=_own_ids(attributes, assets, parcel))


def prepare_assets(
    assets: Assets,
    depth_damage_file: PathLike,
    parcels_file: PathLike,
    notes_file: PathLike,
    datum_offset_m: float = 0.0,
) -> None:
    """Write each parcel's id, outline, values, use and type. No other column of the user's files is kept.

    `datum_offset_m` brings floors' levels from the terrain's datum to the water's.
    """
    notes = Notes(facts={"assets": {}})
    types = read_depth_damage(Path(depth_damage_file))
    entities, outlines = _join(assets, notes)
    repeated = entities["repeated"]
    homeless = ~repeated & ~entities["parcel"].isin(outlines.index)
    _warn_of_what_is_dropped(entities, homeless, notes)
    counted = entities[~repeated & ~homeless].copy()
    assumed_usd = _assume_blank_rows(counted, assets)
    counted = counted.sort_values("building_usd", ascending=False, kind="stable")
    counted["no_contents_usd"] = counted["building_usd"] * counted["contents_usd"].isna()
    no_floor = counted["first_floor_m"].isna() & counted["first_floor_level_m"].isna()
    counted["no_floor_usd"] = counted["building_usd"] * no_floor
    by_parcel = counted.groupby("parcel")
    parcels = outlines.assign(
        total_usd=by_parcel["total_usd"].sum(min_count=1),
        building_usd=by_parcel["building_usd"].sum(),
        floors=entities.groupby("parcel")["floors"].max(),
        use=counted[counted["use"] != ""].groupby("parcel")["use"].first(),  # of the dearest building
        entities=by_parcel.size(),
        contents_usd=by_parcel["contents_usd"].sum(min_count=1),
        first_floor_m=by_parcel["first_floor_m"].min(),
        first_floor_level_m=by_parcel["first_floor_level_m"].min() + datum_offset_m,
        # Of the building's value: the part whose rows state none, and so take the default.
        share_without_contents=by_parcel["no_contents_usd"].sum() / by_parcel["building_usd"].sum(),
        share_without_floor=by_parcel["no_floor_usd"].sum() / by_parcel["building_usd"].sum(),
        people=by_parcel["people"].sum(min_count=1),
    )
    parcels = parcels.fillna({"id": "", "building_usd": 0.0, "use": "", "entities": 0}).astype(
        {"entities": int}
    )
    assumed_usd += _assume_values(parcels, assets)
    parcels["valued"], parcels["floors_given"] = parcels["total_usd"].notna(), parcels["floors"].notna()
    parcels["total_usd"] = parcels["total_usd"].fillna(0)
    if not (parcels["total_usd"] + parcels["building_usd"]).any():
        raise InputError(
            f"{(assets.table or assets).path}: no asset has a value. Check site.assets' columns."
        )
    parcels["floors"] = floors = parcels["floors"].fillna(assets.assumed_floors).to_numpy()
    parcels = parcels.join(
        building_types(types, parcels["use"], floors, assets.commercial_uses, depth_damage_file)
    )
    parcels["other_uses"] = _mixed_uses(counted, parcels, types, assets)
    if assets.depth_damage:
        for use in unmatched_uses(types, parcels["use"]):
            notes.warn(f'{assets.depth_damage.name} has a row for "{use}", which is the use of no parcel.')
    parcels["surge_damage_usd_per_m"] = parcels["building_usd"] * parcels.pop("damage_share_per_m")

    usd = entities["total_usd"]
    notes.facts["assets"] |= {
        "rows_repeated": int(repeated.sum()),
        "rows_without_shape": int(homeless.sum()),
        "rows_without_value": int((usd.isna() & ~repeated).sum()),
    }
    notes.facts["value_usd"] = {
        "read": float(usd.sum()),
        "assumed": assumed_usd,
        "repeated": float(usd[repeated].sum()),
        "without_shape": float(usd[homeless].sum()),
    }
    notes.facts["building_types"] = types.iloc[:, :2].drop_duplicates("building_type").to_dict("records")
    if usd[homeless].sum() > 0:
        notes.warn(
            f"{homeless.sum():,} rows of assets worth {money(usd[homeless].sum())} "
            f"({usd[homeless].sum() / usd.sum():.1%} of the value) have no shape and are left out."
        )
    for role, file in (("assets", assets), ("assessments", assets.table)):
        if file:
            notes.read(role, path_of(file))
    notes.read("depth_damage", Path(depth_damage_file))
    with atomic(parcels_file) as scratch:
        parcels.to_parquet(scratch, index=False)
    notes.write(notes_file)

"""Shapes from any usual file, with a CRS that has been checked, and GeoPackages of our own."""

import glob
import json
import re
import tempfile
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from numpy.typing import NDArray
from pyarrow import ArrowException, parquet
from pyogrio.errors import DataLayerError, DataSourceError
from shapely.errors import GEOSException

from leveeplan.config.site import Assets, Layer
from leveeplan.errors import InputError, closest
from leveeplan.files import ON_WINDOWS, PathLike, atomic, link_or_copy, read_text
from leveeplan.io.columns import SHAPEFILE_NAME_LENGTH, column_key, find_columns, no_column
from leveeplan.io.crs import check_degrees, chosen_crs, parse_crs
from leveeplan.io.keys import selected
from leveeplan.io.notes import Notes
from leveeplan.io.table_shapes import shapes_in
from leveeplan.io.tables import PARQUET_SUFFIXES, Sheet, Table, read_table
from leveeplan.io.workbooks import WORKBOOK_SUFFIXES

Shapes = NDArray[np.object_]
Bounds = tuple[float, float, float, float]  # west, south, east, north
_GEOJSON = (".geojson", ".json")
_IN_ARCHIVES = (".shp", ".gpkg", ".fgb", *_GEOJSON)
_UNREADABLE = (
    DataSourceError,
    DataLayerError,
    ArrowException,
    GEOSException,
    ValueError,
    OSError,
    RecursionError,
)


def path_of(file: Any) -> Path:
    """The path of a block of settings that has been through `located`."""
    if file.path is None:
        raise ValueError("downloads and demo files must be located first")
    return file.path


def _read_geojson(path: Path, with_z: bool) -> gpd.GeoDataFrame:
    """GDAL reads only UTF-8, skips malformed features without a word, and would fetch a reply's next page."""
    text = read_text(path)
    if re.search(r'"exceededTransferLimit"\s*:\s*"?true', text, re.IGNORECASE):
        raise InputError(
            f"{path}: this download is incomplete. It is one page from an ArcGIS server, which has more "
            "features (exceededTransferLimit). Export the whole layer."
        )
    try:
        frame = pyogrio.read_dataframe(text.encode(), force_2d=not with_z, on_invalid="fix")
    except DataSourceError:
        json.loads(text)  # its error has the line
        raise ValueError("it is JSON, but not GeoJSON") from None
    if len(re.findall(r'"geometry"\s*:', text)) > len(frame):
        skipped = len(json.loads(text).get("features", [])) - len(frame)
        if skipped > 0:
            raise ValueError(f'{skipped:,} of its features lack "type": "Feature"')
    matched = re.search(r'"(?:numberMatched|totalFeatures)"\s*:\s*(\d+)', text)
    if matched and int(matched[1]) > len(frame):
        frame.attrs["warning"] = (
            f"{path.name} holds {len(frame):,} of the {int(matched[1]):,} features that its server had. "
            "Is the download incomplete?"
        )
    return frame


@contextmanager
def _plainly_named(path: Path) -> Iterator[Path]:
    """pyogrio reads a path as a URL, in which ! and ; are marks. Such a file is read through links."""
    if not re.search(r"[!;?\t]", str(path)):
        yield path
        return
    with tempfile.TemporaryDirectory() as scratch:
        if ON_WINDOWS or re.search(r"[!;?\t]", path.name):  # Windows would have to copy the whole folder
            for file in path.parent.glob(f"{glob.escape(path.stem)}*"):
                link_or_copy(file, Path(scratch, "shapes" + file.name.removeprefix(path.stem)))
            yield Path(scratch, "shapes" + path.suffix)
        else:
            Path(scratch, "folder").symlink_to(path.parent.resolve())
            yield Path(scratch, "folder", path.name)


def _source(path: Path, link: Path, layer: str | None, setting: str) -> tuple[str, str]:
    """What to hand GDAL, and which of its layers."""
    source = str(link)
    if path.suffix.lower() == ".zip":
        with zipfile.ZipFile(path) as archive:
            names = [name for name in archive.namelist() if not Path(name).name.startswith(".")]
        members = [name for name in names if name.lower().endswith(_IN_ARCHIVES)]
        members += sorted({name.split(".gdb/")[0] + ".gdb" for name in names if ".gdb/" in name})
        members = [name for name in members if not name.lower().endswith(".json")] or members
        member = _one_of(members, layer if len(members) > 1 else None, path, setting)
        source, layer = f"/vsizip/{path.resolve()}/{member}", layer if len(members) == 1 else None
    layers = [name for name, kind in pyogrio.list_layers(source) if kind]
    if link.name != path.name and layers == [link.stem]:
        return source, link.stem
    return source, _one_of(layers, layer, path, setting)


def _one_of(names: list[str], layer: str | None, path: Path, setting: str) -> str:
    if not names:
        raise InputError(f"{path}: there are no shapes in it ({setting}.path).")
    fits = [name for name in names if layer in (None, name)] or [
        name
        for name in names
        if str(layer).lower() in (name.lower(), Path(name).name.lower(), Path(name).stem.lower())
    ]
    if len(fits) > 1:
        raise InputError(f"{path}: it has several layers ({', '.join(fits)}). Name one in {setting}.layer.")
    if not fits:
        raise InputError(f'{path}: no layer "{layer}" ({setting}.layer). {closest(str(layer), names)}')
    return fits[0]


def _decoded(text: Any) -> Any:
    """Text that was read as Latin-1 for want of a .cpg, as the UTF-8 or Windows-1252 that it is."""
    if isinstance(text, str) and not text.isascii():
        for encoding in ("utf-8", "cp1252"):
            with suppress(UnicodeError):
                return text.encode("latin-1").decode(encoding)
    return text


def _read_with_gdal(source: str, name: str, header_only: bool, with_z: bool) -> gpd.GeoDataFrame:
    options = {"layer": name, "max_features": 1 if header_only else None, "on_invalid": "fix"}
    options["force_2d"] = not with_z
    try:
        frame = pyogrio.read_dataframe(source, **options)
        info = pyogrio.read_info(source, layer=name)
    except UnicodeDecodeError:
        return pyogrio.read_dataframe(source, encoding="cp1252", **options)
    if info["driver"] == "ESRI Shapefile":
        for column in frame.columns.drop("geometry", errors="ignore"):
            if not pd.api.types.is_numeric_dtype(frame[column]):
                frame[column] = frame[column].map(_decoded)
        frame = frame.rename(columns=_decoded)
    return frame


def _open(layer: Layer, setting: str, header_only: bool, with_z: bool) -> gpd.GeoDataFrame:
    path = path_of(layer)
    try:
        with warnings.catch_warnings(action="ignore"):  # GDAL's remarks on rings, ids and dates
            if path.suffix.lower() in PARQUET_SUFFIXES:
                with path.open("rb") as file:
                    return gpd.read_parquet(file)
            if path.suffix.lower() in _GEOJSON:
                return _read_geojson(path, with_z)
            with _plainly_named(path) as link:
                return _read_with_gdal(*_source(path, link, layer.layer, setting), header_only, with_z)
    except (*_UNREADABLE, zipfile.BadZipFile) as error:
        reason = "its .shx is missing" if "SHAPE_RESTORE_SHX" in str(error) else str(error).split(";")[0]
        raise InputError(f"{path}: cannot be read as shapes ({setting}.path): {reason}") from None


def is_table(path: Path) -> bool:
    """Whether the file is a table, whose shapes, if it has any, are in its columns."""
    if path.suffix.lower() in PARQUET_SUFFIXES:
        with suppress(ArrowException, OSError), path.open("rb") as file:
            return b"geo" not in (parquet.read_schema(file).metadata or {})
    return path.suffix.lower() in (".csv", ".tsv", ".txt", *WORKBOOK_SUFFIXES)


def read_table_layer(
    layer: Layer, setting: str, notes: Notes, columns: Mapping[str, str], header_only: bool
) -> tuple[Table, gpd.GeoSeries]:
    """The rows of a table that `where` keeps, and their shapes."""
    path, assets = path_of(layer), layer if isinstance(layer, Assets) else None
    needed = {**dict.fromkeys(layer.where, f"{setting}.where"), **columns}
    x_y = (assets.x, assets.y) if assets and assets.x and assets.y else None
    needed |= {x_y[0]: f"{setting}.x", x_y[1]: f"{setting}.y"} if x_y else {}
    sheet = Sheet(layer.layer, f"{setting}.layer")
    table = read_table(path, list(needed), settings=needed, others=True, header_only=header_only, sheet=sheet)
    if assets and not assets.table:
        table = table.with_decimal_mark(assets.decimal_mark, f"{setting}.decimal_mark")
    if not header_only:
        table = table.rows(selected(table.cells, layer.where, table.name, setting))
    elif layer.where:  # the first rows may be among those that it is there to leave out
        return table, gpd.GeoSeries(index=table.cells.index)
    prj = path.with_suffix(".prj")
    own_crs = parse_crs(read_text(prj), str(prj)) if prj.is_file() else None
    shapes = shapes_in(
        table, setting, notes, stated_crs=layer.crs, own_crs=own_crs, x_y=x_y, points_first=bool(assets)
    )
    if (shapes.isna() | shapes.is_empty).all() and not header_only:
        raise InputError(f"{table.name}: no row has coordinates or a shape.")
    return table, _in_one_piece(shapes)


def _in_one_piece(shapes: gpd.GeoSeries) -> gpd.GeoSeries:
    if not shapes.crs.is_geographic:
        return shapes
    return gpd.GeoSeries(across_the_antimeridian(shapes.to_numpy()), shapes.index, shapes.crs)


def read_layer(
    layer: Layer,
    setting: str,
    notes: Notes,
    columns: Mapping[str, str] | None = None,
    *,
    header_only: bool = False,
    with_z: bool = False,
) -> gpd.GeoDataFrame:
    """The rows that `where` keeps, numbered from 1. `columns` maps each needed name to its setting.

    From a table, the columns are text and the rows have their lines' numbers.
    """
    path = path_of(layer)
    if is_table(path):
        table, shapes = read_table_layer(layer, setting, notes, columns or {}, header_only)
        shapes = shapes if with_z else shapes.force_2d()
        return gpd.GeoDataFrame(table.cells.drop(columns="geometry", errors="ignore"), geometry=shapes)
    frame = _open(layer, setting, header_only, with_z)
    if warning := frame.attrs.pop("warning", None):
        notes.warn(warning)
    if frame.empty or (not header_only and (frame.geometry.isna() | frame.geometry.is_empty).all()):
        raise InputError(f"{path}: there are no shapes in it ({setting}.path).")
    if frame.geometry.name != "geometry":
        frame = frame.drop(columns="geometry", errors="ignore").rename_geometry("geometry")
    frame.index = pd.RangeIndex(1, len(frame) + 1)
    needed = {**dict.fromkeys(layer.where, f"{setting}.where"), **(columns or {})}
    frame = _under_names(frame, needed, path, notes)
    unstated = path.suffix.lower() in _GEOJSON and frame.crs == "EPSG:4326" and layer.crs
    crs = chosen_crs(None if unstated else frame.crs, layer.crs, path, setting, notes)
    frame = frame.set_crs(crs, allow_override=True)
    check_degrees(crs, frame.total_bounds, path, setting)
    frame["geometry"] = _in_one_piece(frame.geometry)
    try:
        return frame if header_only else frame[selected(frame, layer.where, str(path), setting)]
    except InputError as error:
        if path.suffix.lower() != ".shp" or path.with_suffix(".cpg").exists() or str(error).isascii():
            raise
        raise InputError(f"{error} If the letters look wrong, its .cpg is missing.") from None


def _under_names(
    frame: gpd.GeoDataFrame, needed: Mapping[str, str], path: Path, notes: Notes
) -> gpd.GeoDataFrame:
    """The frame with the needed columns named as they were asked for."""
    names = list(frame.columns.drop("geometry"))
    found = find_columns(path, names, list(needed), needed, cut=True)
    for wanted in needed:
        if wanted not in found:
            raise no_column(path, wanted, names, needed)
        name = names[found[wanted]]
        if column_key(name) != column_key(wanted) and max(map(len, names)) > SHAPEFILE_NAME_LENGTH:
            notes.warn(f'{path.name} has no column "{wanted}" ({needed[wanted]}), so "{name}" is read.')
    renamed = {wanted: frame[names[at]] for wanted, at in found.items()}
    return frame.drop(columns=[names[at] for at in found.values()]).assign(**renamed)


def across_the_antimeridian(shapes: Shapes) -> Shapes:
    """Shapes in degrees, with those that jump from 180 to -180 continued past 180."""
    west, _, east, _ = shapely.bounds(shapes).T
    whole = shapes.copy()
    for at in np.flatnonzero(east - west > 340):
        points = shapely.get_coordinates(shapes[at])
        # One that is already cut at 180, or that goes round the world, has no jump.
        if (np.abs(points[:, 0]) > 170).all() and not (np.abs(points[:, 0]) == 180).any():
            whole[at] = shapely.transform(
                shapes[at], lambda xy: np.c_[xy[:, 0] % 360, xy[:, 1:]], include_z=None
            )
    return whole


def polygons_of(shapes: Shapes) -> Shapes:
    """Each shape's valid polygons, empty where it has no area."""
    mended = shapely.force_2d(np.where(shapely.is_missing(shapes), shapely.Polygon(), shapes))
    bad = ~shapely.is_valid(mended)
    mended[bad] = shapely.make_valid(mended[bad], method="structure", keep_collapsed=False)
    for at in np.flatnonzero(shapely.get_type_id(mended) == shapely.GeometryType.GEOMETRYCOLLECTION):
        parts = shapely.get_parts(mended[at])
        mended[at] = shapely.union_all(parts[shapely.area(parts) > 0])
    return np.where(shapely.area(mended) > 0, mended, shapely.Polygon())


def write_layers(layers: Mapping[str, pd.DataFrame], path: PathLike) -> None:
    """A GeoPackage with no time of writing in it, so that equal content has an equal hash."""
    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": "2000-01-01T00:00:00.000Z"})
    with atomic(path) as scratch, _plainly_named(scratch) as link:
        for name, frame in layers.items():
            if isinstance(frame, gpd.GeoDataFrame):
                frame.to_file(link, layer=name, driver="GPKG")
            else:
                pyogrio.write_dataframe(frame, link, layer=name, driver="GPKG")


def write_parquet(frame: gpd.GeoDataFrame, path: PathLike) -> None:
    with atomic(path) as scratch:
        frame.to_parquet(scratch)

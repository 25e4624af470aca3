"""What a study asks to have downloaded, and where each file goes."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, Protocol

import yaml
from pydantic import Field, model_validator

from leveeplan.bundled import bundled
from leveeplan.config.base import Settings
from leveeplan.config.islands import islands_at, islands_of_station
from leveeplan.config.sealevel import SeaLevel
from leveeplan.config.site import File, Site
from leveeplan.errors import InputError, closest
from leveeplan.files import read_json, sha256

FOLDER = Path("resources/downloads")
RECORD = "record.json"
SIDE_FILES = (".xml", ".ovr", ".tfw", ".ini", ".db")
FIRST_FEATURE_WITHIN_BYTES = 2**16
EDGE_M = 500.0  # cells and parcels reach over the line
SEA_SOURCES = ("noaa_datums", "noaa_surges", "noaa_scenarios", "noaa_trend", "kopp_2017")


@cache
def source_table() -> dict[str, dict[str, Any]]:
    return yaml.safe_load(bundled("resources/sources.yaml").read_text(encoding="utf-8"))


def _site_sources() -> list[str]:
    return [source for source in source_table() if source not in SEA_SOURCES]


class Download(Settings):
    """Something to fetch. A source needs no entry here unless it takes one of these settings."""

    source: str
    """One of the sources in docs/sources.md. By default the download's own name."""
    bounds: tuple[float, float, float, float] | None = None
    """West, south, east and north, in degrees. By default the region and its surroundings."""
    project: str | None = Field(default=None, pattern=r"^[\w.-]+$")
    """For `usgs_3dep`, the survey. By default the newest that has heights for the area."""

    @model_validator(mode="after")
    def _applies(self) -> "Download":
        if self.project and self.source != "usgs_3dep":
            raise ValueError(f"{self.source} takes no project")
        if self.bounds:
            west, south, east, north = self.bounds
            if not source_table()[self.source].get("by_area"):
                raise ValueError(f"{self.source} comes whole and takes no bounds")
            if not (-180 <= west < east <= 180 and -90 <= south < north <= 90):
                raise ValueError("bounds are [west, south, east, north], in degrees")
        return self


def _named(settings: Any) -> Iterator[str]:
    """The values of `download:` anywhere in a block."""
    if isinstance(settings, dict):
        if isinstance(settings.get("download"), str):
            yield settings["download"]
        yield from _named(list(settings.values()))
    elif isinstance(settings, list):
        for value in settings:
            yield from _named(value)


class StudyInputs(Protocol):
    """The blocks of a study that can ask for a download."""

    @property
    def site(self) -> Site: ...
    @property
    def sea_level(self) -> SeaLevel: ...
    @property
    def downloads(self) -> dict[str, Download]: ...


def _request(source: str, identity: dict[str, Any], **asked: Any) -> dict[str, Any]:
    """`identity` is all that decides the content, so equal requests share a file and no others do."""
    digest = hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()[:10]
    folder = f"{source}-{identity.get('station', digest)}" if identity else source
    path = FOLDER / folder / source_table()[source]["file"]
    return {"source": source, "path": path.as_posix(), **asked}


def _site_request(study: StudyInputs, name: str) -> dict[str, Any]:
    if name not in study.downloads and name not in _site_sources():
        raise InputError(f'site: no download "{name}". {closest(name, [*study.downloads, *_site_sources()])}')
    download = study.downloads.get(name) or Download(source=name)
    asked = download.model_dump(mode="json", exclude={"source"}, exclude_none=True)
    if download.bounds or not source_table()[download.source].get("by_area"):
        return _request(download.source, asked, **asked)
    region = study.site.region
    if region.path is None:
        raise InputError(
            f"The download {name} needs an area, and site.region is no file of yours. "
            f"Under downloads, give it `{{source: {download.source}, bounds: [west, south, east, north]}}`."
        )
    if not region.path.exists():
        raise InputError(f"{region.path}: no such file (site.region.path).")
    beyond = study.site.grid.surroundings_m if source_table()[download.source]["by_area"] == "grid" else 0
    asked["margin_m"] = beyond + EDGE_M
    choice = region.plain("layer", "where", "crs")
    identity = asked | choice | {"region": [sha256(file) for file in _parts(region.path)]}
    return _request(download.source, identity, **asked, region=choice | region.plain("path"))


def _parts(path: Path) -> list[Path]:
    """A shapefile's attributes and CRS choose an area as much as its shapes do."""
    beside = [path.with_suffix(end) for end in (".dbf", ".prj")] if path.suffix == ".shp" else []
    return [*files_in(path), *filter(Path.exists, beside)]


def sea_requests(study: StudyInputs) -> dict[str, dict[str, Any]]:
    """The downloads behind `tide`, `surges` and `curves`, for those that a station supplies."""
    requests = {}
    for part, source in study.sea_level.downloaded.items():
        asked = {} if source == "kopp_2017" else {"station": study.sea_level.station}
        requests[part] = _request(source, asked, **asked)
    return requests


def site_requests(study: StudyInputs) -> dict[str, dict[str, Any]]:
    """The downloads that the site uses, by name."""
    return {name: _site_request(study, name) for name in _named(study.site.plain())}


def download_path(study: StudyInputs, name: str) -> Path:
    """Where `download: <name>` is, or will be, from the working folder: a file or a folder of tiles."""
    return Path(_site_request(study, name)["path"])


def with_source_settings(content: Any) -> Any:
    """A study's raw settings, laid over what its sources imply: their unit, datum or columns."""
    if not isinstance(content, dict) or not isinstance(content.get("site"), dict):
        return content
    listed = content.get("downloads", {})
    if not isinstance(listed, dict) or not all(isinstance(entry, dict) for entry in listed.values()):
        raise ValueError(
            "downloads should hold names and their settings, such as `lidar: {source: usgs_3dep}`"
        )
    listed = {name: {"source": name} | entry for name, entry in listed.items()}
    # Checked here, or a mistyped name would show as the settings that it failed to fill in.
    for name, entry in listed.items():
        if entry["source"] not in _site_sources():
            hint = closest(str(entry["source"]), _site_sources())
            raise ValueError(f'downloads.{name}.source: no source "{entry["source"]}". {hint}')
    sources = {name: name for name in _site_sources()} | {name: e["source"] for name, e in listed.items()}
    for name in _named(content["site"]):
        if name not in sources:
            raise ValueError(
                f'the site asks for the download "{name}", which is unknown. {closest(name, sources)}'
            )
    site = dict(content["site"])
    for role, block in content["site"].items():
        if isinstance(block, dict) and isinstance(block.get("download"), str):
            source = source_table()[sources[block["download"]]]
            implied = source.get("site", {})
            optional = {} if block.get("table") else source.get("optional", {}).get(role, {})
            if block.get("first_floor_level"):
                optional = {name: column for name, column in optional.items() if name != "first_floor"}
            if role in implied:
                site = implied | site | {role: implied[role] | optional | block}
    return _on_island_datums(content | {"site": site, "downloads": listed}, content["site"].get("elevation"))


def _on_island_datums(content: dict[str, Any], stated: Any) -> dict[str, Any]:
    """Put downloaded terrain on its islands' own datum, and a station's tide too, unless they state one."""
    sea = content.get("sea_level", {})
    if not (isinstance(stated, dict) and isinstance(sea, dict)) or "datum" in stated:
        return content
    if not isinstance(stated.get("download"), str) or "datum" not in content["site"]["elevation"]:
        return content
    islands = islands_of_station(sea.get("station"))
    with suppress(KeyError, TypeError):  # there are no bounds, or bad ones that are refused later
        islands = islands_at(*content["downloads"][stated["download"]]["bounds"][:2])
    if islands is None:
        return content
    if sea.get("station") and sea.get("tide_m") is None:
        sea = {"datum": islands.datum} | sea
    sea_datum = str(sea.get("datum", "NAVD88"))
    if "NAVD" in sea_datum.upper():  # the user's own levels, under the same wrong name: the terrain warns
        return content
    datum = sea_datum if sea_datum.upper() in ("MSL", "LMSL") else islands.datum
    elevation = content["site"]["elevation"] | {"datum": datum}
    return content | {"sea_level": sea, "site": content["site"] | {"elevation": elevation}}


def lacking_columns(source: str, path: Path) -> dict[str, str]:
    """The settings that a source implies only where its file has the column, and this file has not."""
    optional = source_table()[source].get("optional", {}).get("assets", {})
    if not optional or not path.is_file():
        return {}
    with path.open("rb") as file:
        head = file.read(FIRST_FEATURE_WITHIN_BYTES).lower()
    return {setting: column for setting, column in optional.items() if f'"{column}"'.encode() not in head}


def unimplied(study: StudyInputs, block: File) -> dict[str, None]:
    """Takes back what a block's source implied, where the file that is there lacks the column."""
    request = _site_request(study, str(block.download))
    lacking = lacking_columns(request["source"], Path(request["path"]))
    return {setting: None for setting, column in lacking.items() if getattr(block, setting, None) == column}


def files_in(path: Path) -> list[Path]:
    """The file itself, or those of a folder, less hidden ones and GIS programs' side files."""
    if not path.is_dir():
        return [path]
    kept = (file for file in path.iterdir() if file.is_file() and not file.name.startswith("."))
    return sorted(file for file in kept if file.suffix.lower() not in SIDE_FILES)


def read_record(path: Path) -> dict[str, Any]:
    try:
        return read_json(path.parent / RECORD)
    except FileNotFoundError:
        return {}
    except ValueError:
        raise InputError(f"{path.parent / RECORD}: it is damaged. Delete it.") from None


def stamps(path: Path) -> dict[str, list[int]]:
    return {file.name: [file.stat().st_size, file.stat().st_mtime_ns] for file in files_in(path)}


def edits(request: dict[str, Any]) -> dict[str, list[int]]:
    """Empty until a download is touched after its first use, so that only then do jobs run again."""
    path = Path(request["path"])
    now = stamps(path) if path.exists() else {}
    return {} if read_record(path).get("stamps", now) == now else now

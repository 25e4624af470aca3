"""Esri's services: a layer read page by page, and ArcGIS Hub's exports."""

import json
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import geopandas as gpd

from leveeplan.sources.web import Progress, Unavailable, download, get_json, land, partial

PAGE_FEATURES = 2000
EXPORT_POLLS = 40
EXPORT_POLL_S = 3.0


def _features(layer: str) -> Iterator[dict[str, Any]]:
    """All of a layer, in pages of whatever size the server allows, checked against its own count."""

    def query(**asked: Any) -> dict[str, Any]:
        return get_json(f"{layer}/query?{urlencode({'where': '1=1', **asked})}")

    total = query(returnCountOnly="true", f="json").get("count")
    fields = get_json(f"{layer}?f=json").get("fields") or []
    order = [field["name"] for field in fields if field.get("type") == "esriFieldTypeOID"]
    if not total or not order:
        raise Unavailable("the layer is empty, or has no id to order its pages by")
    seen: set[Any] = set()
    progress = Progress(layer)
    while len(seen) < total:
        page = query(
            outFields="*",
            outSR=4326,
            orderByFields=order[0],
            resultOffset=len(seen),
            resultRecordCount=PAGE_FEATURES,
            f="geojson",
        ).get("features")
        ids = {feature.get("id", feature["properties"].get(order[0])) for feature in page or []}
        if not page or len(ids - seen) < len(page):
            raise Unavailable(f"paging stopped or repeated itself after {len(seen):,} of {total:,} features")
        seen |= ids
        progress.show(f"{len(seen):,} of {total:,} features")
        yield from page


def download_layer(
    layer: str, target: Path, check: Callable[[Path], object], name: str | None = None
) -> None:
    """Save a layer as GeoJSON or, if it stands in for a zip, as the zipped shapefile `name`."""
    part = partial(target)
    part.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=part.parent) as scratch:
        pages = Path(scratch, "pages.geojson")
        with pages.open("w", encoding="utf-8") as file:
            file.write('{"type": "FeatureCollection", "features": [\n')
            for at, feature in enumerate(_features(layer)):
                file.write((",\n" if at else "") + json.dumps(feature))
            file.write("\n]}\n")
        if target.suffix == ".zip":
            gpd.read_file(pages).to_file(Path(scratch, f"{name}.shp"))
            with zipfile.ZipFile(part, "w", zipfile.ZIP_DEFLATED) as archive:
                for member in sorted(Path(scratch).glob(f"{name}.*")):
                    archive.write(member, member.name)
        else:
            pages.replace(part)
    land(target, check)


def download_export(address: str, target: Path, check: Callable[[Path], object]) -> None:
    """Hub builds a file on demand, and says where it is once it is ready."""
    progress = Progress(target.name)
    for poll in range(EXPORT_POLLS):
        reply = get_json(address)
        if reply.get("resultUrl"):
            return download(reply["resultUrl"], target, check)
        if str(reply.get("status", "failed")).lower() == "failed":
            raise Unavailable(f"the export failed ({reply.get('message', 'no reason given')})")
        progress.show("the publisher is preparing the file")
        time.sleep(min(EXPORT_POLL_S, 0.2 * 2**poll))
    raise Unavailable("the export is still being prepared. Try again in a few minutes")

"""Which of the USGS 3D Elevation Program's tiles cover an area."""

import logging
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any
from urllib.parse import quote, urlencode, urljoin
from xml.etree import ElementTree

import shapely
from pyproj import Transformer

from leveeplan.sources.failures import Unavailable
from leveeplan.sources.surveys import Tile, best_survey
from leveeplan.sources.web import get_json, get_text

log = logging.getLogger(__name__)

Bounds = tuple[float, float, float, float]  # west, south, east, north, in degrees
TILE_M = 10_000
PAGE_PRODUCTS = 100
_TILE = re.compile(r"_(?:(?P<zone>\d\d?)_)?x(?P<x>\d+)y(?P<y>\d+)_[^/]*\.tif$", re.IGNORECASE)


def _zone(longitude: float) -> int:
    return int((longitude + 180) // 6) + 1


def squares(bounds: Bounds, zone: int) -> set[tuple[int, int]]:
    """The 10 km squares under `bounds`, named by their west and north edges."""
    to_utm = Transformer.from_crs(4326, 32600 + zone, always_xy=True)
    west, south, east, north = (int(edge // TILE_M) for edge in to_utm.transform_bounds(*bounds))
    return {(x, y + 1) for x in range(west, east + 1) for y in range(south, north + 1)}


def square_names(bounds: Bounds) -> list[str]:
    """What the names of the area's tiles hold, such as `x33y470`."""
    return [f"x{x}y{y}" for x, y in sorted(squares(bounds, _zone(bounds[0])))]


def tiles_under(addresses: list[str], bounds: Bounds) -> list[str]:
    """Older names lack the UTM zone. It is the area's own, or the next where a survey ran over the line."""
    first, last = _zone(bounds[0]), _zone(bounds[2])
    wanted = {zone: squares(bounds, zone) for zone in range(max(first - 1, 1), min(last + 1, 60) + 1)}
    tiles = [tile for address in addresses if (tile := _TILE.search(address))]
    for likely in ({first, last}, set(wanted)):
        found = [
            tile.string
            for tile in tiles
            for zone in ([int(tile["zone"])] if tile["zone"] else likely)
            if (int(tile["x"]), int(tile["y"])) in wanted.get(zone, ())
        ]
        if found:
            return sorted(set(found))
    return []


def _bucket(listing: str) -> Iterator[str]:
    more = ""
    while True:
        try:
            page = ElementTree.fromstring(get_text(listing + more))
        except ElementTree.ParseError:
            raise Unavailable("the list of tiles is not XML") from None
        yield from (urljoin(listing, f"/{key.text}") for key in page.findall("{*}Contents/{*}Key"))
        token = page.findtext("{*}NextContinuationToken")
        if not token:
            return
        more = f"&continuation-token={quote(token, safe='')}"


def project_tiles(route: Mapping[str, str], project: str, bounds: Bounds) -> list[str]:
    """A survey's tiles, from the bucket's listing, or failing that from the survey's list of links.

    Some of those lists name tiles that do not exist, with `1M` for `1m`.
    """
    try:
        links = list(_bucket(route["listing"].format(project=project)))
    except Unavailable as failure:
        log.info("The bucket does not list %s (%s)", project, failure)
        links = []
    if not any(map(_TILE.search, links)):
        links = get_text(route["address"].format(project=project)).split()
    tiles = tiles_under(links, bounds)
    if not tiles:
        raise Unavailable(f"the survey {project} has no tile in this area. Name another as `project`")
    return tiles


def _products(address: str, bounds: Bounds) -> list[dict[str, Any]]:
    asked = {
        "datasets": "Digital Elevation Model (DEM) 1 meter",
        "bbox": ",".join(map(str, bounds)),
        "prodFormats": "GeoTIFF",
        "outputFormat": "JSON",
        "max": PAGE_PRODUCTS,
    }
    items: list[dict[str, Any]] = []
    offset = 0
    while True:
        page = get_json(f"{address}?{urlencode(asked | {'offset': offset}, quote_via=quote)}", offset > 0)
        items += page["items"]
        # The total and the offset also count what the server then left out.
        passed = min(
            len(page["items"]) + (page.get("filteredOut") or 0), max(PAGE_PRODUCTS, len(page["items"]))
        )
        offset += passed
        if offset >= page["total"]:
            return items
        if not passed:
            raise Unavailable(f"the list of surveys stopped after {offset} of {page['total']} tiles")


def best_tiles(address: str, bounds: Bounds, region: shapely.Geometry | None = None) -> list[str]:
    """The tiles of one survey, never a mix. `region`, in degrees, is the part that matters most."""
    area = shapely.box(*bounds)
    surveys: dict[str, list[Tile]] = {}
    for item in _products(address, bounds):
        box = shapely.box(*(item["boundingBox"][edge] for edge in ("minX", "minY", "maxX", "maxY")))
        project = re.search("/Projects/([^/]+)/", item["downloadURL"])
        if project and box.intersects(area):
            tile = Tile(item["downloadURL"], box, item.get("publicationDate") or "", item.get("sizeInBytes"))
            surveys.setdefault(project[1], []).append(tile)
    if not surveys:
        raise Unavailable("no 1 m survey covers this area. `download: usgs_3dep_10m` has coarser terrain")
    return sorted({tile.address for tile in surveys[best_survey(surveys, area, region)]})


def degree_tiles(address: str, bounds: Bounds) -> list[str]:
    """The one-degree tiles under `bounds`, named by their north-west corners."""
    west, south, east, north = bounds
    return [
        address.format(tile=f"{'s' if top < 0 else 'n'}{abs(top):02}{'w' if left < 0 else 'e'}{abs(left):03}")
        for top in range(math.floor(south) + 1, math.ceil(north) + 1)
        for left in range(math.floor(west), math.ceil(east))
    ]

"""Where the terrain, the region and the assets come from."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, Protocol, Self

from pydantic import BeforeValidator, Field, model_validator

from leveeplan.bundled import bundled
from leveeplan.config.base import OneOrMore, Settings, StudyPath
from leveeplan.config.solving import Amount, Number, Positive
from leveeplan.errors import InputError

Text = Annotated[str, Field(min_length=1, coerce_numbers_to_str=True)]
Texts = Annotated[list[Text], Field(min_length=1), OneOrMore]
Crs = Annotated[str, BeforeValidator(lambda value: f"EPSG:{value}" if str(value).isdigit() else value)]
Share = Annotated[Number, Field(ge=0, le=1)]


def _lower(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _datum_key(datum: str) -> str:
    """NAVD88, "navd 88" and NAVD-1988 are one."""
    return re.sub(r"19(?=\d\d$)", "", re.sub(r"[\W_]", "", datum.upper()))


def _by_use(value: Any) -> Any:
    return value if isinstance(value, dict) else {"*": value}


ByUse = Annotated[dict[Text, Amount], BeforeValidator(_by_use)]
METRES_PER = {"m": 1.0, "ft": 0.3048, "us_ft": 1200 / 3937}
METRES_PER_SIZE = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "in": 0.0254}
HeightUnit = Annotated[Literal["m", "ft", "us_ft"], BeforeValidator(_lower)]


class File(Settings):
    """One input, given by exactly one of `path`, `download` and `demo`."""

    path: StudyPath | None = None
    """Relative to the study file."""
    download: Text | None = None
    """The name of one of the study's `downloads`."""
    demo: Literal["elevation.tif", "town.gpkg", "assessments.csv"] | None = None
    """A file of the invented town, which the workflow makes."""

    @property
    def given(self) -> int:
        return sum(value is not None for value in (self.path, self.download, self.demo))

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.given != 1:
            raise ValueError("give exactly one of path and download")
        return self


class Elevation(File):
    """Bare-earth heights: one raster, a folder or zip of tiles, or a pattern such as `tiles/*.tif`."""

    unit: HeightUnit
    """Of the heights, whatever the map's unit is."""
    datum: Text
    """What the heights are measured from, such as NAVD88."""
    datum_offset_m: Number | None = None
    """Added to heights to put them on `sea_level.datum`. Needed when the two datums differ."""
    crs: Crs | None = None
    """For files that state none, such as EPSG:26986."""
    band: Text | None = None
    """The number or name of the band, or the name of the variable, in files that hold several."""
    scale: Positive | None = None
    """Multiplies stored numbers, for files that state no scale: 0.01 for centimetres with unit `m`."""
    no_data: Number | None = None
    """A stored number that means no height, besides the one the file states."""
    max_gap_m: Amount = 100.0
    """Holes in the heights up to this wide are filled. Wider ones in the region are refused."""

    def offset_to(self, sea_datum: str) -> float:
        """What puts the heights on the water's datum. Two datums are never taken to be the same."""
        same = _datum_key(self.datum) == _datum_key(sea_datum)
        if self.datum_offset_m is None and not same:
            raise InputError(
                f"The terrain is on {self.datum} (site.elevation.datum) and the water on {sea_datum} "
                f"(sea_level.datum). Under sea_level give your own coast's datum, tide_m, curves and surges: "
                f"what you leave out is Boston's, unless you name a station. Only if your water levels "
                f"are on {sea_datum}, set site.elevation.datum_offset_m to the height in metres of "
                f"{self.datum}'s zero on {sea_datum}; it is added to the terrain."
            )
        return self.datum_offset_m or 0.0


class Layer(File):
    """Shapes: GeoPackage, shapefile, zip, GeoJSON, GeoParquet or anything else GDAL reads."""

    layer: Text | None = None
    """Which layer, shapefile of a zip or sheet of a workbook, when there are several."""
    where: dict[Text, Texts] = {}
    """Keep only rows with these values, such as `{name: East Boston}`. `*` stands for any text."""
    crs: Crs | None = None
    """For files that state none, such as EPSG:26986."""


class Region(Layer):
    """Where levees may be built and damage counts."""

    exclude: Layer | None = None
    """Shapes to cut out of the region, such as an airport that someone else controls."""


class Land(Layer):
    """The coast: polygons of all land, the neighbours' too, or a coastline, or a rule on the terrain."""

    no_data_is_sea: bool = False
    """The terrain has no heights on the sea."""
    sea_below_m: Number | None = None
    """Terrain at or below this height, on `sea_level.datum`, is water."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.given + (self.no_data_is_sea or self.sea_below_m is not None) != 1:
            raise ValueError("give either shapes (path or download), or no_data_is_sea or sea_below_m")
        return self


class Defences(Layer):
    """Lines of the dikes, walls and closed gates that stand today. The hexagons ignore them."""

    crest: Text = "crest_m"
    """The column of the crest's level on the terrain's datum, or `Z` for the lines' own heights."""
    unit: HeightUnit = "m"
    """Of the crests."""
    fragility: Text | None = None
    """The column that names each one's curve in `levees.flow.fragility`. A blank has the default."""


class Openings(Layer):
    """Lines along which water passes under the terrain. Sizes count only where the water flows."""

    width: Text | None = None
    """The column of widths or diameters. By default `width_m` or `diameter_m`, if the file has one."""
    height: Text | None = None
    """The column of heights from floor to roof. By default `height_m`, or else the width."""
    unit: Annotated[Literal["m", "cm", "mm", "ft", "in"], BeforeValidator(_lower)] = "m"
    """Of the columns named in `width` and `height`."""
    flap: Text | None = None
    """The column that says yes where a flap keeps the sea out. By default `flap`, if the file has it."""


class Districts(Layer):
    """Polygons by which the levees' results are also given."""

    name: Text = "name"
    """The column that names each district."""
    income: Text | None = None
    """The column of income a head, for `levees.equity_elasticity`."""


class Places(Layer):
    """Streets and railways, as lines, or places, as points."""

    name: Text | None = None
    """The column of names to show."""


class AssetTable(File):
    """A table of tax entities, of which a parcel may have many. Values, floors and use are read from it."""

    id: Texts
    """The column that names the parcel. Of several, the first that names a known one is used."""
    where: dict[Text, Texts] = {}
    """Keep only rows with these values."""
    sheet: Text | None = None
    """Which sheet of a workbook, when several have the columns."""


class Assets(Layer):
    """Parcels or buildings: polygons, points, or a table with coordinates or shapes."""

    x: Text | None = None
    """A table's column of longitude or easting. Usual names are found without it."""
    y: Text | None = None
    """A table's column of latitude or northing."""
    id: Text | None = None
    """The column that names each parcel. Shapes with the same id are one parcel."""
    table: AssetTable | None = None
    """Where the values are, if not on the shapes."""
    entity_id: Text | None = None
    """The column that names each tax entity, so that one listed twice is counted once."""
    total_value: Text | None = None
    """The column of land and building value, lost by inundation. By default their sum."""
    building_value: Text | None = None
    """The column of building value, damaged by surges."""
    land_value: Text | None = None
    """The column of land value."""
    value_scale: Positive = 1.0
    """Multiplies the columns of values: 1000 where they are in thousands."""
    decimal_mark: Literal[".", ","] | None = None
    """Of the file that holds the values. By default its columns of numbers show it."""
    building_share: Share | None = None
    """The buildings' assumed share of total value, where no column gives it."""
    usd_per_m2: ByUse | None = None
    """Assumed total value by a polygon's area, where no column gives it: a number, or one for each use."""
    usd_each: ByUse | None = None
    """Assumed total value of an asset, where nothing else gives it: a number, or one for each use."""
    floors: Text | None = None
    """The column of storeys. A parcel has the most of its rows, so a condominium has its building's."""
    assumed_floors: Positive = 2.0
    """Storeys where none are given."""
    use: Text | None = None
    """The column of land use or occupancy."""
    contents_value: Text | None = None
    """The column of contents' value. By default a share of the building's, by its use."""
    first_floor: Text | None = None
    """The column of the first floor's height above the ground."""
    first_floor_level: Text | None = None
    """In place of `first_floor`: the column of the first floor's level, on the terrain's datum."""
    first_floor_unit: HeightUnit = "m"
    """Of `first_floor` or `first_floor_level`."""
    people: Text | None = None
    """The column of residents, so that results count people too."""
    commercial_uses: Annotated[list[Text], OneOrMore] = ["C", "CC", "CL", "I", "COM*", "IND*"]
    """The uses that are commercial. The default suits Boston and the National Structure Inventory."""
    depth_damage: StudyPath | None = None
    """For the hexagons and `appraisal: paper`: slopes, laid out as resources/depth_damage.csv."""

    @property
    def depth_damage_file(self) -> Path:
        return self.depth_damage or bundled("resources/depth_damage.csv")

    @property
    def assumes_totals(self) -> bool:
        return self.usd_per_m2 is not None or self.usd_each is not None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.table and not self.id:
            raise ValueError("a table needs id, the shapes' column that it is joined to")
        if self.first_floor and self.first_floor_level:
            raise ValueError("give first_floor, a height above the ground, or first_floor_level, not both")
        if (self.x is None) != (self.y is None):
            raise ValueError("give both x and y, or neither")
        if not (self.total_value or self.building_value or self.assumes_totals):
            raise ValueError("give total_value or building_value, or else usd_per_m2 or usd_each")
        by_column = self.building_value or (self.total_value and self.land_value)
        if self.building_share is None and (self.assumes_totals or not by_column):
            if self.assumes_totals:
                raise ValueError("assumed values need building_share, the buildings' share of them")
            raise ValueError("surges damage buildings: give building_value, land_value or building_share")
        if not self.use and any(set(rates or "*") != {"*"} for rates in (self.usd_per_m2, self.usd_each)):
            raise ValueError("values by use need use, the column that holds it")
        return self


class Grid(Settings):
    """How far beyond the region water is followed, and the grid of the paper's hexagons."""

    size_m: Annotated[Number, Field(ge=1)] = 100.0
    """Of a hexagon, across the flats."""
    h3_resolution: int | None = Field(default=None, ge=0, le=15)
    """Use H3's cells, in place of `size_m`: 10 is about 130 m across, 11 about 50 m."""
    origin: tuple[Number, Number] = (0.0, 0.0)
    """The centre of one hexagon, in the grid's CRS. For H3, a shift in metres east and north."""
    crs: Crs | None = None
    """A projection in metres to lay the grid in. By default the region's UTM zone."""
    surroundings_m: Amount = 1500.0
    """How far beyond the region water is followed."""

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        if self.h3_resolution is not None and self.size_m != Grid.model_fields["size_m"].default:
            raise ValueError("give size_m or h3_resolution, not both")
        return self


class Site(Settings):
    """The place."""

    label: Annotated[Literal["synthetic", "approximate"] | None, BeforeValidator(_lower)] = None
    """Says on every output that the data is invented, or rough."""
    elevation: Elevation
    """The terrain."""
    region: Region
    """Where levees may be built and damage counts."""
    land: Land
    """What is land and what is sea."""
    assets: Assets
    """What there is to lose."""
    defences: Defences | None = None
    """Dikes, walls and closed gates that stand today."""
    openings: Openings | None = None
    """Lines along which water passes under the terrain: culverts, underpasses, open sluices."""
    no_build: Layer | None = None
    """Polygons where no levee may go."""
    districts: Districts | None = None
    """Areas by which results are also given."""
    places: Annotated[list[Places], OneOrMore] = []
    """Streets and place names, for the page's map. A levee pays for a gate where it crosses a line."""
    grid: Grid = Grid()
    """How far beyond the region water is followed, and the grid of the paper's hexagons."""


class _HasSite(Protocol):
    @property
    def site(self) -> Site: ...


def data_label(study: _HasSite) -> str:
    """The caveat that every output carries, or "" when there is none."""
    site = study.site
    if site.label == "synthetic":
        return "Synthetic data"
    if site.assets.assumes_totals:
        return "Approximate data: property values are assumed"
    if site.assets.building_share is not None:
        return "Approximate data: building values are assumed"
    return "Approximate data" if site.label else ""

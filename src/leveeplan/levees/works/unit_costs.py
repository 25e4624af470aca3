"""What a metre of levee costs, place by place."""

from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from rasterio.features import rasterize

from leveeplan.arrays import Flags, Floats, Integers
from leveeplan.config.levees import Levees, given
from leveeplan.levees.flooding import DRY_WITHIN_M
from leveeplan.levees.ground.ground import Ground
from leveeplan.levees.ground.links import Pieces, centres_of, pieces_of, pixels_at
from leveeplan.levees.ground.lookup import Greatest
from leveeplan.levees.ground.waterways import ASHORE, CHANNEL, Waterways
from leveeplan.levees.works.crossings import (
    BARRIER,
    CULVERT_GATE,
    Crossings,
    closures,
    culvert_gates,
    together,
)
from leveeplan.levees.works.jobs import Jobs
from leveeplan.levees.works.raising import crest_under_m
from leveeplan.levees.works.routes import Routes, routes_of

ROOM_IN_THE_WATER_M = 8.0  # past the setback, for a line in front of a building on the shore


@dataclass(frozen=True, eq=False)
class Profile:
    """The ground and the prices along some segments, for each piece that lies in one pixel."""

    segments: int
    pieces: Pieces
    length_m: Floats
    base_m: Floats  # the ground, or the crest of the defence that stands there
    on_defence: Flags
    usd_per_m2: Floats  # of length times height
    land_usd_per_m: Floats
    min_height_m: float
    crossings: Crossings
    start_usd: float
    pixel_m: float

    @cached_property
    def crossing_piece(self) -> Integers:
        """The piece on which each crossing lies."""
        segment, ends_m = self.pieces.segment, np.cumsum(self.length_m)
        first, after = (segment.searchsorted(self.crossings.segment, side) for side in ("left", "right"))
        start_m = ends_m[first] - self.length_m[first]
        at_m = start_m + self.crossings.share * (ends_m[after - 1] - start_m)
        return ends_m.searchsorted(at_m).clip(first, after - 1)

    @cached_property
    def gated_from_m(self) -> Floats:
        """The crest above which each piece has a gate in a culvert under it, or infinity."""
        from_m, is_gate = np.full(len(self.base_m), np.inf), self.crossings.kind == CULVERT_GATE
        np.minimum.at(from_m, self.crossing_piece[is_gate], self.crossings.base_m[is_gate])
        return from_m

    @cached_property
    def jobs(self) -> Jobs:
        return Jobs(self.start_usd, self.pieces, np.minimum(self.base_m, self.gated_from_m), self.pixel_m)

    @cached_property
    def is_barrier(self) -> Flags:
        """Whether each segment closes a channel. It then stands open to the daily tide."""
        return np.isin(np.arange(self.segments), self.crossings.segment[self.crossings.kind == BARRIER])

    def needs(self, crest_m: Floats) -> Flags:
        """Whether each crossing needs its structure, at its segment's crest."""
        return crest_m[self.crossings.segment] > self.crossings.base_m + DRY_WITHIN_M

    def piece_cost_usd(self, crest_m: Floats) -> Floats:
        """The cost of building each piece from nothing to its segment's crest, with its structures."""
        cost_usd, needed = self.wall_usd(crest_m), self.needs(crest_m)
        np.add.at(cost_usd, self.crossing_piece[needed], self.crossings.usd[needed])
        return cost_usd

    def wall_usd(self, crest_m: Floats) -> Floats:
        """The same without the structures."""
        height_m = crest_m[self.pieces.segment] - self.base_m
        needed = height_m > DRY_WITHIN_M
        paid_m = np.where(self.on_defence, height_m, np.maximum(height_m, self.min_height_m))[needed]
        cost_usd = np.zeros(len(needed))
        cost_usd[needed] = (self.usd_per_m2[needed] * paid_m + self.land_usd_per_m[needed]) * self.length_m[
            needed
        ]
        return cost_usd

    def cost_usd(self, crest_m: Floats) -> Floats:
        """The cost of building each segment from nothing to its crest. Minus infinity builds nothing."""
        return np.bincount(self.pieces.segment, self.piece_cost_usd(crest_m), self.segments).astype(float)


@dataclass(frozen=True, eq=False)
class UnitCosts:
    """The prices of a levee, of the land under it and of its structures. All include `uplift`."""

    ground: Ground
    buildings: pd.DataFrame
    settings: Levees
    uplift: float  # the share added for optimism and contingency
    areas: gpd.GeoDataFrame | None  # polygons with a `cost_usd_per_km_m` of their own
    price_factor: float = 1.0  # multiplies the prices of structures

    def price_usd(self, name: str) -> float:
        """One of `Levees.prices_usd`."""
        return self.settings.prices_usd()[name] * self.price_factor * (1 + self.uplift)

    @cached_property
    def waterways(self) -> Waterways:
        """The tidal water, less the room that a line may take in front of buildings."""
        ground, footprints = self.ground, np.asarray(self.buildings["footprint"])
        waterways = Waterways(ground.water_kind, ground.tide_held)
        footprints = footprints[~shapely.is_empty(footprints)]
        if not len(footprints) or not (ground.water_kind == CHANNEL).any():
            return waterways
        built_on = rasterize(footprints, ground.frame.shape, all_touched=True, dtype="uint8").view(bool)
        reach_m = ROOM_IN_THE_WATER_M + given(self.settings.setback_m)
        return waterways.with_room_beside(built_on, reach_m, ground.heights_m, ground.frame.pixel_m)

    @cached_property
    def routes(self) -> Routes:
        return routes_of(self.ground, self.price_usd("street_gate_usd"), self.price_usd("outfall_usd"))

    def crossings(self, segments: Floats) -> Crossings:
        """The structures that the segments need."""
        ground = self.ground
        waterways = Waterways(ground.water_kind, ground.tide_held)
        if len(waterways.closed_by(segments)[0]):  # most lines close none, which saves mapping the room
            waterways = self.waterways
        barrier_usd, gate_usd = map(self.price_usd, ("barrier_usd_per_m", "tide_gate_usd_per_m"))
        return together(
            closures(segments, ground, waterways, barrier_usd, gate_usd),
            culvert_gates(segments, ground, gate_usd),
            self.routes.crossed_by(segments, ground),
        )

    @property
    def usd_per_m2(self) -> float:
        """The price of a metre of levee one metre high, outside `areas`."""
        return given(self.settings.cost_usd_per_km_m) / 1000 * (1 + self.uplift)

    @property
    def min_height_m(self) -> float:
        return given(self.settings.min_height_m)

    @cached_property
    def by_area(self) -> Greatest:
        """The price of a metre of levee one metre high, in each of `areas`."""
        if self.areas is None:
            return Greatest(np.zeros(0, dtype=object), np.zeros(0))
        usd_per_m2 = self.areas["cost_usd_per_km_m"].to_numpy() / 1000 * (1 + self.uplift)
        return Greatest(self.areas.geometry.to_numpy(), usd_per_m2)

    @cached_property
    def land(self) -> Greatest:
        """The price of the land for a metre of line across each parcel, without its building."""
        buildings = self.buildings
        parcels = np.asarray(buildings["geometry"])
        area_m2 = shapely.area(parcels) * self.ground.frame.pixel_m**2
        land_usd = (buildings["value_usd"] - buildings["building_usd"]).to_numpy()
        strip_usd = land_usd * (self.settings.corridor_m * (1 + self.uplift))
        priced = (area_m2 > 0) & (strip_usd > 0)
        return Greatest(parcels[priced], strip_usd[priced] / area_m2[priced])

    def along(self, segments: Floats) -> Profile:
        """The ground and the prices along the segments.

        Each pixel has the prices of its centre, so a line costs the same however it is divided.
        """
        ground, pieces = self.ground, pieces_of(segments)
        pixels, at = np.unique(pixels_at(pieces.middles, ground.frame.shape), return_inverse=True)
        centres = centres_of(pixels, ground.frame.shape[1])
        must_follow = (ground.water_kind.ravel()[pixels] > ASHORE) | (self.settings.appraisal != "paper")
        standing_m = crest_under_m(pieces, ground, must_follow[at])
        wet_factor = np.where(ground.tidal.ravel()[pixels], self.settings.over_water_factor, 1.0)
        on_defence = np.isfinite(standing_m)
        return Profile(
            segments=len(segments),
            pieces=pieces,
            length_m=pieces.lengths * ground.frame.pixel_m,
            base_m=np.maximum(ground.heights_m.ravel()[pixels][at], standing_m),
            on_defence=on_defence,
            usd_per_m2=self.by_area.at(centres, self.usd_per_m2)[at]
            * np.where(on_defence, 1.0, wet_factor[at]),
            land_usd_per_m=np.where(on_defence, 0.0, self.land.at(centres, 0.0)[at]),
            min_height_m=self.min_height_m,
            crossings=self.crossings(segments),
            start_usd=self.price_usd("start_usd"),
            pixel_m=ground.frame.pixel_m,
        )

"""The terrain as it stands today, and its file."""

import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from shapely.geometry.base import BaseGeometry

from leveeplan.arrays import Flags, Floats, Integers
from leveeplan.files import PathLike, atomic
from leveeplan.io.shapes import Shapes
from leveeplan.levees.ground.assumptions import assumptions_as_json, assumptions_from_json, assumptions_of
from leveeplan.levees.ground.culverts import Culverts, culverts_of, turned_seaward
from leveeplan.levees.ground.drainage import Drainage, drainage_of
from leveeplan.levees.ground.flood import Heights, Passages, onsets_m, passages_of
from leveeplan.levees.ground.frame import Frame, frame_from
from leveeplan.levees.ground.gates import Runs, runs_of
from leveeplan.levees.ground.links import crossed_links, pixels_at, segments_of
from leveeplan.levees.ground.lookup import Greatest
from leveeplan.levees.ground.places import place_table
from leveeplan.levees.ground.structures import DEFENCE, OPENING, structures_as_json, structures_from_json
from leveeplan.levees.ground.waterways import Kinds

_ARRAYS = (
    "heights_m",
    "sources",
    "raised",
    "sill_m",
    "raised_by",
    "openings",
    "opened_by",
    "water_kind",
    "tide_held",
)
_MASKS = ("land", "tidal")
_AREAS = ("region", "no_build")
ON_A_DEFENCE_M = 3.0  # a line raises a defence in the pixels that it crosses, or that lie this near it


@dataclass(frozen=True, eq=False)
class Ground:
    """Shapes are in pixel coordinates."""

    frame: Frame
    heights_m: Heights  # [row, column]; infinite where there is no terrain, as all round the rim
    land: Flags  # [row, column]: where a building can stand
    tidal: Flags  # [row, column]: sea and foreshore, which today's high tide covers
    water_kind: Kinds  # [row, column]: see waterways.py
    tide_held: Integers  # the raised links that today's high tide does not pass
    sources: Integers  # the pixels of the open sea, at the edge of the terrain
    structures: pd.DataFrame  # see structures.py
    raised: Integers  # links that defences and thin walls raise
    sill_m: Heights  # of each of those
    raised_by: Integers  # for each of those, the row of `structures`, or IN_THE_TERRAIN
    openings: Integers  # [opening, end]: pixels joined under the terrain, with no flap between
    opened_by: Integers  # [opening, end]: the row of `structures` that has its mouth there
    region: BaseGeometry
    no_build: BaseGeometry
    places: gpd.GeoDataFrame = field(default_factory=place_table)  # streets and points, with a `name`
    assumptions: pd.DataFrame = field(default_factory=assumptions_of)  # see assumptions.py
    caveat: str = ""  # why lines on this terrain are only rough, if they are
    allows_gates: bool = True  # whether a line across a culvert shuts it

    @cached_property
    def defences(self) -> Shapes:
        return self.structures["geometry"].to_numpy()[self.structures["kind"] == DEFENCE]

    @cached_property
    def defence_crest_m(self) -> Floats:
        return self.structures["crest_m"].to_numpy(dtype=float)[self.structures["kind"] == DEFENCE]

    @cached_property
    def defence_near(self) -> Greatest:
        """The crest of the highest defence that a line through each point would stand on."""
        segments, line = segments_of(self.defences)
        return Greatest(shapely.linestrings(segments), self.defence_crest_m[line], self.on_a_defence)

    @property
    def on_a_defence(self) -> float:
        """How near a defence, in pixels, a line counts as standing on it."""
        return max(0.75, ON_A_DEFENCE_M / self.frame.pixel_m)

    @cached_property
    def _culverts(self) -> Culverts:
        table = self.structures[self.structures["kind"] == OPENING]
        culverts = culverts_of(table, self.heights_m, self.raised)
        return turned_seaward(culverts, self.onset_m()) if culverts.has_flap.any() else culverts

    def culverts(self, segments: Floats | None = None, holds_m: Floats | None = None) -> Culverts:
        """The openings as flowing water takes them, with their flaps, and the gates of any segments."""
        if segments is None or holds_m is None:
            return self._culverts
        return self._culverts._replace(gate_m=self.gate_runs.held_m(segments, holds_m)[self._culverts.row])

    @cached_property
    def gate_runs(self) -> Runs:
        return runs_of(self.structures, self.allows_gates)

    @cached_property
    def streets(self) -> Shapes:
        return self.places.geometry.to_numpy()[self.places.length > 0]

    @cached_property
    def drainage(self) -> Drainage:
        return drainage_of(self.heights_m, self.tidal, self.frame.pixel_m)

    def height_at_m(self, points: Floats) -> Heights:
        return self.heights_m.ravel()[pixels_at(points, self.frame.shape)]

    def passages(self, segments: Floats | None = None, holds_m: Floats | None = None) -> Passages:
        """The terrain as the flood takes it: today's, or with segments that hold up to those levels."""
        if segments is None or holds_m is None:
            return passages_of(self.heights_m, self.raised, self.sill_m, self.openings)
        segment, links = crossed_links(segments, self.frame.shape)
        raised, sill_m = np.r_[self.raised, links], np.r_[self.sill_m, holds_m[segment]]
        gate_m = self.gate_runs.held_m(segments, holds_m)[self.opened_by[:, 0]]
        return passages_of(self.heights_m, raised, sill_m, self.openings, gate_m)

    def onset_m(
        self, lines: Shapes | None = None, holds_m: Floats | None = None, highest_m: float = np.inf
    ) -> Heights:
        """The lowest sea level that reaches each pixel, today or with those lines, as [row, column].

        It is infinite from `highest_m` up.
        """
        if lines is None or holds_m is None:
            passages = self.passages()
        else:
            segments, line = segments_of(lines)
            passages = self.passages(segments, holds_m[line])
        return onsets_m(passages, self.sources, highest_m=highest_m).reshape(self.frame.shape)


def write_ground(ground: Ground, file: PathLike) -> None:
    shapes = [getattr(ground, name) for name in _AREAS]
    about: dict[str, Any] = {"frame": ground.frame.plain(), "caveat": ground.caveat}
    about["structures"] = structures_as_json(ground.structures)
    about["assumptions"] = assumptions_as_json(ground.assumptions)
    about["places"] = [ground.places["name"].tolist(), ground.places.geometry.to_wkb(hex=True).tolist()]
    arrays: dict[str, Any] = {name: getattr(ground, name) for name in _ARRAYS}
    arrays |= {name: np.packbits(getattr(ground, name)) for name in _MASKS}
    arrays["shapes"] = np.frombuffer(shapely.GeometryCollection(shapes).wkb, dtype=np.uint8)
    with atomic(file) as scratch:
        np.savez(scratch, about=json.dumps(about), **arrays)


def read_ground(file: PathLike) -> Ground:
    with np.load(file) as stored:
        about = json.loads(str(stored["about"]))
        frame = frame_from(about["frame"])
        size = frame.shape[0] * frame.shape[1]
        shapes = shapely.get_parts(shapely.from_wkb(stored["shapes"].tobytes()))
        parts: dict[str, Any] = {name: stored[name] for name in _ARRAYS}
        parts |= {
            name: np.unpackbits(stored[name], count=size).view(bool).reshape(frame.shape) for name in _MASKS
        }
    parts["assumptions"] = assumptions_from_json(about["assumptions"])
    names, places = about["places"]
    parts["places"] = place_table(names, shapely.from_wkb(np.array(places, dtype=object)))
    parts |= dict(zip(_AREAS, shapes, strict=True))
    return Ground(
        frame=frame, structures=structures_from_json(about["structures"]), caveat=about["caveat"], **parts
    )

"""SFINCS's files for the design storm: one folder of shared data, and a run for each state of the town.

The boundary has one level, our own storm's. Openings are culverts, or check valves where they have a flap.
A restart file holds the high tide only where it reaches, as one level for all would flood the polders.
SFINCS keeps coordinates to about seven digits. Where that would move a weir, whole kilometres are taken off
x and y, and the model has no EPSG code.
"""

import math
import textwrap
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from affine import Affine
from scipy.constants import g
from scipy.io import FortranFile

from leveeplan.arrays import Floats
from leveeplan.files import PathLike, atomic, write_text
from leveeplan.io.notes import Notes
from leveeplan.levees.ground.ground import Ground
from leveeplan.levees.ground.links import centres_of, pixels_at
from leveeplan.levees.problem import Problem
from leveeplan.levees.results.design_storm import design_storm
from leveeplan.levees.results.sfincs.grid import BOUNDARY, HEADROOM_M, INACTIVE, Grid, grid_for
from leveeplan.levees.results.sfincs.weirs import weirs_on
from leveeplan.levees.storms import tide_range_m
from leveeplan.levees.water.flow.hydrograph import synthetic
from leveeplan.levees.water.flow.maps import still_map
from leveeplan.levees.water.flow.mesh import NO_WALLS, Walls
from leveeplan.levees.water.flow.roughness import read_manning
from leveeplan.levees.water.flow.town import CULVERT_COEFFICIENT

CULVERT, CHECK_VALVE = 2, 3  # SFINCS's types of drain
LEVELS_ONLY = 3  # its type of restart file. Unlike `inifile`, that has the same precision in every version
STEP_S = 300
# With these it made the storms that our own flow model is compared with.
NUMERICS = {"advection": 0, "alpha": 0.6, "huthresh": 0.01, "btfilter": 60}
SHARED = {
    "indexfile": "ind",
    "depfile": "dep",
    "mskfile": "msk",
    "manningfile": "man",
    "bndfile": "bnd",
    "bzsfile": "bzs",
}


def _rows(table: Floats, layout: str) -> str:
    return "".join(layout % tuple(row) + "\n" for row in table)


def _placed(rows: Floats, placement: Affine) -> Floats:
    """Move the first two columns from the cells' coordinates to the map's."""
    return np.c_[np.column_stack(placement * tuple(rows[:, :2].T)), rows[:, 2:]]


def _write_cells(values: np.ndarray, kind: str, file: Path) -> None:
    with atomic(file) as scratch:
        values.astype(kind).tofile(scratch)


def _drains(ground: Ground, walls: Walls, peak_m: float, grid: Grid, placement: Affine) -> Floats:
    """A row for each culvert between two active cells: its ends, its type and its capacity.

    One whose gate holds the storm is left out.
    """
    culverts = ground.culverts(*walls)
    ends = np.floor(grid.to_cells(centres_of(culverts.pixels.ravel(), ground.frame.shape[1]))) + 0.5
    cells = pixels_at(ends, grid.mask.shape).reshape(-1, 2)
    real = (grid.mask.ravel()[cells] != INACTIVE).all(axis=1) & (cells[:, 0] != cells[:, 1])
    real &= culverts.gate_m < peak_m
    capacity = CULVERT_COEFFICIENT * culverts.width_m * culverts.height_m * math.sqrt(2 * g)
    kind = np.where(culverts.has_flap, CHECK_VALVE, CULVERT)
    return np.c_[_placed(ends, placement).reshape(-1, 4), kind, capacity][real]


def _write_start(ground: Ground, walls: Walls, grid: Grid, tide_m: float, file: Path) -> None:
    """Fill what the high tide reaches. One level for all would flood the polders before the storm."""
    pixels, nobody = grid.middle_pixels(ground.frame.shape), np.zeros(0, np.int64)
    is_wet = np.isfinite(still_map(ground, walls, tide_m, nobody, nobody).held_m[pixels])
    is_wet |= (ground.tidal[pixels] & ~ground.land[pixels]) | (grid.mask[grid.active()] == BOUNDARY)
    level_m = np.maximum(np.where(is_wet, tide_m, -np.inf), grid.heights_m[grid.active()])
    with atomic(file) as scratch, FortranFile(scratch, "w") as restart:
        restart.write_record(np.array([LEVELS_ONLY], "<i4"))
        restart.write_record(level_m.astype("<f4"))


def _false_origin(placement: Affine, shape: tuple[int, int]) -> tuple[int, int]:
    """What to take off the coordinates, where SFINCS's single precision would blur the cells."""
    farthest_m = np.abs([placement * (0, 0), placement * shape[::-1]]).max()
    if np.spacing(np.float32(farthest_m)) <= math.hypot(placement.a, placement.d) / 4:
        return 0, 0
    x, y = placement * (0, shape[0])
    return 1000 * math.floor(x / 1000), 1000 * math.floor(y / 1000)


def write_sfincs(problem: Problem, walls: Walls, label: str, folder: PathLike, notes: Notes) -> None:
    """Write the model, with the runs `nothing` and `built_now`. The second has the walls."""
    ground, appraisal, folder = problem.ground, problem.appraisal, Path(folder)
    frame, storm = ground.frame, design_storm(appraisal)
    range_m, surge_hours = tide_range_m(appraisal, notes), appraisal.seas.surge_hours
    sea_m = synthetic(storm.peak_m, storm.tide_m, range_m, surge_hours, STEP_S).level_m
    grid = grid_for(ground, walls, storm.peak_m, appraisal.buildings["anchor"].to_numpy())
    (rows, columns), (row, column) = grid.mask.shape, grid.active()
    origin = _false_origin(grid.placement(frame), grid.mask.shape)
    placement = ~Affine.translation(*origin) * grid.placement(frame)

    manning = read_manning(appraisal.settings.flow.manning, ground, storm.peak_m + HEADROOM_M, notes)
    manning = np.broadcast_to(manning, frame.shape)[grid.middle_pixels(frame.shape)]
    _write_cells(np.r_[len(row), column * rows + rows - row], "<i4", folder / "sfincs.ind")
    _write_cells(grid.heights_m[row, column], "<f4", folder / "sfincs.dep")
    _write_cells(grid.mask[row, column], "u1", folder / "sfincs.msk")
    _write_cells(manning, "<f4", folder / "sfincs.man")
    # One point serves the whole boundary, which has one level.
    gauge = np.argwhere(grid.mask == BOUNDARY)[:1, ::-1].astype(float) + 0.5
    write_text(folder / "sfincs.bnd", _rows(_placed(gauge, placement), "%.3f %.3f"))
    write_text(folder / "sfincs.bzs", _rows(np.c_[STEP_S * np.arange(len(sea_m)), sea_m], "%.1f %.4f"))
    drains = _drains(ground, walls, storm.peak_m, grid, placement)
    write_text(folder / "sfincs.drn", _rows(drains, "%.3f %.3f %.3f %.3f %d %.3f 0 0 0 0"))

    (x0, y0), cell_m = placement * (0, rows), round(math.hypot(placement.a, placement.d), 7)
    start, seconds = datetime(int(appraisal.years[0]), 1, 1), STEP_S * (len(sea_m) - 1)
    epsg = None if any(origin) else frame.crs.to_epsg()
    settings = {
        **{"mmax": columns, "nmax": rows, "dx": cell_m, "dy": cell_m, "x0": round(x0, 3), "y0": round(y0, 3)},
        "rotation": round(math.degrees(math.atan2(placement.d, placement.a)), 7),
        "epsg": epsg,
        **dict.fromkeys(("tref", "tstart"), f"{start:%Y%m%d %H%M%S}"),
        "tstop": f"{start + timedelta(seconds=seconds):%Y%m%d %H%M%S}",
        **{"dtout": 3600, "dtmaxout": seconds, **NUMERICS, "inputformat": "bin", "outputformat": "net"},
        **{key: f"../sfincs.{suffix}" for key, suffix in SHARED.items()},
        "drnfile": "../sfincs.drn" if len(drains) else None,
        "rstfile": "sfincs.rst",
    }
    for run, standing in (("nothing", NO_WALLS), ("built_now", walls)):
        weirs = [
            f"weir{number:05d}\n{len(weir)} 4\n{_rows(_placed(weir, placement), '%.3f %.3f %.3f %.3f')}"
            for number, weir in enumerate(weirs_on(grid, ground, standing), 1)
        ]
        write_text(folder / run / "sfincs.weir", "".join(weirs))
        _write_start(ground, standing, grid, storm.tide_m, folder / run / "sfincs.rst")
        given = settings | {"weirfile": "sfincs.weir" if weirs else None}
        lines = [f"{key:15} = {value}\n" for key, value in given.items() if value is not None]
        write_text(folder / run / "sfincs.inp", "".join(lines))

    merged = (
        f"Each cell is the mean of {grid.step} by {grid.step} pixels, to keep the model small. A wall or a "
        "ditch that only the terrain shows may be lost: build a subgrid from the terrain before you trust it."
    )
    about = [
        f"A SFINCS model of the {storm.name}. {label}".strip(),
        "Start SFINCS 2 in the folder nothing, for the town as it is, or in built_now, for the town with "
        "what is built now. Compare zsmax less zb with ../depth.tif and ../depth_built_now.tif.",
        f"The sea peaks at {storm.peak_m:.2f} m, on a tide with a range of {range_m:g} m and a surge of "
        f"{surge_hours:g} hours. It starts at the high tide of {storm.tide_m:.2f} m, and is never let fall "
        "below that. The date is arbitrary.",
        f"There are {len(row):,} active cells of {cell_m:.3g} m. {merged if grid.step > 1 else ''}",
        f"The model is cropped to the ground that a sea of {storm.peak_m + HEADROOM_M:.2f} m can reach "
        "today, where that is joined to a building, a line or a culvert. Its boundary is the edge of the "
        "open sea, and its other edges are closed. So it is not fit for a higher storm, or for a breach.",
        f"Defences and lines are weirs along the cells' faces. New lines stand {appraisal.freeboard_m:g} m, "
        "the freeboard, under their crests. ../sfincs.weir has them as drawn, at their whole crests.",
        f"Coordinates are in {frame.crs.name}"
        + (
            f", less {origin[0]} in x and {origin[1]} in y, as SFINCS keeps only 7 digits."
            if any(origin)
            else "."
        ),
        *notes.warnings,
    ]
    write_text(folder / "README.txt", "\n\n".join(textwrap.fill(part, 100) for part in about) + "\n")

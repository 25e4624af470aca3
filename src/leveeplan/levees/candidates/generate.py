"""The candidate lines and crests. They do not depend on the budget."""

import itertools
import logging
import math
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely

from leveeplan.arrays import Flags, Floats
from leveeplan.files import PathLike
from leveeplan.io.shapes import Shapes, write_parquet
from leveeplan.levees.appraisal.base import Appraisal
from leveeplan.levees.candidates.cells import (
    cell_side,
    cells_of,
    obstacles_of,
    with_barriers,
)
from leveeplan.levees.candidates.cuts import NO_PIXELS, cuts_at
from leveeplan.levees.candidates.gates import gate_lines, run_of_pairs
from leveeplan.levees.candidates.overlay import overlay
from leveeplan.levees.candidates.tracing import trace
from leveeplan.levees.evaluate.guides import guided
from leveeplan.levees.flooding import DRY_WITHIN_M
from leveeplan.levees.ground.flood import onsets_m
from leveeplan.levees.ground.footing import on_jetties
from leveeplan.levees.problem import Problem
from leveeplan.levees.standard import Standard

log = logging.getLogger(__name__)

MOST_CRESTS_CUT = 14  # drawing cuts is slow, so any other crests use the lines of these
NEGLIGIBLE_SHARE = 1e-4  # of the damage with nothing built: no crest is offered against less


class Candidates(NamedTuple):
    stretches: Shapes  # they meet only at their ends, or cross
    crests_m: Floats  # lowest first
    drawn_for: Flags  # [stretch, crest]: whether a cut for that crest runs along it


def _damage_usd(appraisal: Appraisal, levels_m: Floats) -> Floats:
    """[building, level]: its expected damage if the sea is kept from it up to that level from the start."""
    today_m = appraisal.buildings["onset_m"].to_numpy()
    damage_usd = np.zeros((len(today_m), len(levels_m)))
    for some in appraisal.in_chunks(np.flatnonzero(today_m < appraisal.highest_m), len(levels_m)):
        losses = appraisal.losses_by_onset(some, np.maximum(today_m[some, None], levels_m))
        damage_usd[some] = losses.least_usd() @ appraisal.seas.probability
    return damage_usd


def crest_ladder(appraisal: Appraisal, standard: Standard | None = None) -> tuple[Floats, Floats]:
    """List the crests worth offering, and the damage that each avoids, as [building, crest].

    They are all the multiples of half `crest_step_m` that avoid more damage than the one below, and those
    that a standard may call for.
    """
    # A line's length can leap as its crest passes a plateau, so crests lie closer than the least raise.
    rung_m, freeboard_m = appraisal.settings.crest_step_m / 2, appraisal.freeboard_m
    first = math.floor((appraisal.lowest_m + freeboard_m) / rung_m) + 1
    rungs = np.arange(first, max(first, math.ceil((appraisal.highest_m + freeboard_m) / rung_m - 1e-9)) + 1)
    crests_m = np.array([round(rung * rung_m, 6) for rung in rungs.tolist()])
    damage_usd = _damage_usd(appraisal, np.r_[-np.inf, crests_m - freeboard_m])
    left_usd = damage_usd.sum(axis=0)
    kept = np.flatnonzero((left_usd[:-1] > NEGLIGIBLE_SHARE * left_usd[0]) & (left_usd[1:] < left_usd[:-1]))
    if standard:
        kept = np.union1d(kept, standard.crests_called_for(crests_m - freeboard_m))
    return crests_m[kept], np.maximum(damage_usd[:, :1] - damage_usd[:, 1 + kept], 0)


def _crests_to_cut(crests: int) -> list[int]:
    """Choose the crests that get cuts of their own, evenly from the highest to the lowest."""
    return np.linspace(crests - 1, 0, min(crests, MOST_CRESTS_CUT)).round().astype(int).tolist()


def find_candidates(problem: Problem) -> Candidates:
    """Draw the candidates. Under flow, the stakes are those of today's simulated storms."""
    problem = guided(problem)
    ground, appraisal = problem.ground, problem.appraisal
    crests_m, avoided_usd = crest_ladder(appraisal, problem.standard)
    if not len(crests_m):
        return Candidates(np.zeros(0, dtype=object), crests_m, np.zeros((0, 0), dtype=bool))
    avoided_usd[on_jetties(appraisal.buildings, ground)] = 0
    highest_m = crests_m[-1] + appraisal.settings.tie_in_m
    onset_m = onsets_m(ground.passages(), ground.sources, crests_m[0] - 0.01, highest_m)
    wet_pixels = int(((onset_m < highest_m) & ~ground.tidal.ravel()).sum())
    side = cell_side(ground.frame.pixel_m, len(onset_m), wet_pixels)
    obstacles = obstacles_of(problem, side)
    cells = cells_of(problem, obstacles, side)
    # The best line with a barrier may be beyond the budget, so lines without one are drawn as well.
    choices = [cells, with_barriers(cells, problem)] if appraisal.settings.barriers else [cells]
    used = np.zeros(len(cells.closed), dtype=bool)
    cuts: list[tuple[Floats, int]] = []
    gates = gate_lines(ground, obstacles)
    run, gated_for = run_of_pairs(ground, gates), np.zeros((len(gates), len(crests_m)), dtype=bool)
    standard = problem.standard
    called_for = standard.crests_called_for(crests_m - appraisal.freeboard_m).tolist() if standard else []
    for crest in sorted({*_crests_to_cut(len(crests_m)), *called_for[-1:]}, reverse=True):
        # In the terrain's own precision, or NumPy and Numba could disagree on what is under it.
        level_m = float(np.float32(crests_m[crest] + appraisal.settings.tie_in_m - DRY_WITHIN_M))
        # With a standard too, since the budget may not reach to it, lines are also drawn without it.
        kept_dry = [NO_PIXELS]
        if standard and called_for and crest >= called_for[0]:
            kept_dry.insert(0, standard.pixels[standard.threatened])
        for choice, pixels in itertools.product(choices, kept_dry):
            for links, gated in cuts_at(
                level_m, avoided_usd[:, crest], problem, onset_m, choice, used, run, pixels
            ):
                gated_for[gated, crest] = True
                if len(links):
                    cuts.append((trace(links, level_m, ground, obstacles), crest))
    stretches, drawn_for = overlay(cuts, crests_m, side, problem, obstacles)
    is_used = gated_for.any(axis=1)
    stretches, drawn_for = np.r_[stretches, gates[is_used]], np.r_[drawn_for, gated_for[is_used]]
    log.info(
        "%d cuts on cells of %.3g m for crests %s: %d stretches, %.1f km",
        len(cuts),
        side * ground.frame.pixel_m,
        crests_m.tolist(),
        len(stretches),
        shapely.length(stretches).sum() * ground.frame.pixel_m / 1000,
    )
    return Candidates(stretches, crests_m, drawn_for)


def write_candidates(candidates: Candidates, file: PathLike) -> None:
    columns = {str(crest_m): candidates.drawn_for[:, at] for at, crest_m in enumerate(candidates.crests_m)}
    write_parquet(gpd.GeoDataFrame(columns, geometry=candidates.stretches), file)


def read_candidates(file: PathLike) -> Candidates:
    frame = gpd.read_parquet(file)
    drawn_for = frame.drop(columns="geometry")
    return Candidates(
        frame.geometry.to_numpy(), drawn_for.columns.to_numpy(dtype=float), drawn_for.to_numpy(dtype=bool)
    )

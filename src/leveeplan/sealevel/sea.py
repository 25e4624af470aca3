"""A study's tide, curves and surge levels, from wherever its settings say."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from leveeplan.bundled import bundled
from leveeplan.config.sealevel import SeaLevel
from leveeplan.files import sha256
from leveeplan.sealevel.curves import read_curves
from leveeplan.sealevel.surges import read_surges

log = logging.getLogger(__name__)

BOSTON_TIDE_M = 1.52  # above NAVD88, the paper's section EC.2.1.2
BOSTON = "Boston, as in the paper"


@dataclass(frozen=True, eq=False)
class Sea:
    tide_m: float
    curves: pd.DataFrame
    surges: pd.DataFrame
    origins: dict[str, str]  # of the tide, curves and surges, in words
    boston_by_default: list[str]  # those that are Boston's because the study names no other
    notes: list[str]
    sources: list[dict[str, str]]


def read_sea(settings: SeaLevel, downloads: Mapping[str, str]) -> Sea:
    given = {"tide": settings.tide_m, "curves": settings.curves, "surges": settings.surges}
    by_default = [part for part, value in given.items() if value is None and part not in downloads]
    origins = dict.fromkeys(given, BOSTON)
    files = {part: bundled(f"resources/boston_{part}.csv") for part in ("curves", "surges")}
    for part, value in given.items():
        if isinstance(value, Path):
            files[part], origins[part] = value, str(value)
    notes = []
    if by_default:
        notes.append(f"The study names no {' or '.join(by_default)} under sea_level, so Boston's are used.")
        log.log(logging.INFO if len(by_default) == len(given) else logging.WARNING, notes[-1])
    tide_m = BOSTON_TIDE_M if settings.tide_m is None else settings.tide_m
    if settings.tide_m is not None:
        origins["tide"] = "sea_level.tide_m"
    sources = [{"role": part, "file": file.name, "sha256": sha256(file)} for part, file in files.items()]
    return Sea(
        tide_m,
        read_curves(files["curves"]),
        read_surges(files["surges"]),
        origins,
        by_default,
        notes,
        sources,
    )

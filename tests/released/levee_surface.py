"""What the release of the levees promises, as plain data. Run as a script, it records the installed one's.

`levee_surface.json` and `town.tar.xz` were made by commit b93f089, and must never be made again by a later
one. The archive holds an invented town of six houses behind a ridge with two gaps. In its folder, with
`tests/` on the path, that commit ran:

    leveeplan run default.yaml levees
    leveeplan run paper.yaml levees
    python -m released.levee_surface FOLDER DESTINATION
"""

import dataclasses
import inspect
import sys
from pathlib import Path

import geopandas as gpd
import pandas as pd
from released import surface

import leveeplan

OUT = "results/default"
INTERNAL = {"logs", "site", "solved", ".made_from.json", "owner.json"}


def python_names():
    """Each function's arguments in order, with their kinds and defaults, and each class's attributes."""

    def members(thing):
        if inspect.isfunction(thing):
            return [
                f"{each.replace(annotation=each.empty)} ({each.kind.description})"
                for each in inspect.signature(thing).parameters.values()
            ]
        fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else []
        names = {*vars(thing), *(field.name for field in fields)}
        return sorted(name for name in names if not name.startswith("_"))

    return {name: members(getattr(leveeplan, name)) for name in leveeplan.__all__}


def python_columns(folder):
    """The columns of each table that the levees' functions give for the default study."""
    study, lines = leveeplan.load_study(folder / "default.yaml"), gpd.read_file(folder / "council.gpkg")
    results = {
        "flood_terrain(study)": leveeplan.flood_terrain(study),
        "flood_terrain(study, lines)": leveeplan.flood_terrain(study, lines),
        "cost_lines(study, lines)": leveeplan.cost_lines(study, lines),
        "optimise_levees(study)": leveeplan.optimise_levees(study),
    }
    return {
        f"{call}.{name}": list(table.columns)
        for call, result in results.items()
        for name in dir(result)
        if not name.startswith("_") and isinstance(table := getattr(result, name), pd.DataFrame)
    }


def record(folder, destination):
    out = folder / OUT
    public = [file for file in out.rglob("*.*") if INTERNAL.isdisjoint(file.relative_to(out).parts)]
    promised = {
        "commands": surface.commands(),
        "settings": surface.settings(),
        "files": {file.relative_to(folder).as_posix(): surface.contents(file) for file in sorted(public)},
        "python_names": python_names(),
        "python_columns": python_columns(folder),
    }
    surface.write_surface(promised, destination / "levee_surface.json")
    surface.pack(folder, destination / "town.tar.xz")


if __name__ == "__main__":
    record(*map(Path, sys.argv[1:]))

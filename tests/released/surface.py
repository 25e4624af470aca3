"""What a release promises, as plain data. Run as a script, it records the installed leveeplan's.

`surface.json` and `coast.tar.xz` were made by commit 9e56ea2, and must never be made again by a later one.
In the archive's folder, which holds the synthetic coast of tiny_study.py, that commit ran:

    leveeplan run study.yaml
    leveeplan solve results/coast/network --paths results/coast/paths.csv --runs runs.csv --out solved
    python surface.py FOLDER DESTINATION
"""

import argparse
import json
import sys
import tarfile
from pathlib import Path

import pandas as pd
import pyogrio

from leveeplan.cli.main import COMMANDS
from leveeplan.config.study import Study

TARGETS = "all downloads network sweep scenarios policies random_networks paper plan".split()  # noqa: SIM905
INTERNAL = {"batches", "logs", "site", "solved", ".made_from.json", "headline.txt"}
PICTURES = {".png", ".pdf", ".html"}  # large, and never read back: only their names are kept


def commands():
    """Each command's arguments, with their choices, their default and whether they are needed."""
    subcommands = argparse.ArgumentParser().add_subparsers()
    for command in COMMANDS:
        command.add_to(subcommands)
    return {
        f"{name} {word}": {
            "choices": list(action.choices or []),
            "default": "" if action.dest == "cores" else str(action.default),
            "needed": action.required,
        }
        for name, parser in subcommands.choices.items()
        for action in parser._actions
        for word in action.option_strings or [action.dest]
    }


def settings():
    """Each setting by its dotted name, with the same three facts."""
    schema = Study.model_json_schema()

    def parts(field):
        """The field and all that it may be or hold."""
        field = schema["$defs"][field["$ref"].rsplit("/", 1)[1]] if "$ref" in field else field
        inner = [*field.get("anyOf", []), field.get("items"), field.get("additionalProperties")]
        return [field, *(part for one in inner if isinstance(one, dict) for part in parts(one))]

    def below(block, prefix):
        for name, field in block["properties"].items():
            blocks = [part for part in parts(field) if "properties" in part]
            facts = {
                "choices": [choice for part in parts(field) for choice in part.get("enum", [])],
                "default": "" if blocks else json.dumps(field.get("default")),
                "needed": name in block.get("required", []),
            }
            yield prefix + name, facts
            for inner in blocks:
                yield from below(inner, f"{prefix}{name}.")

    return dict(below(schema, ""))


def contents(file):
    """A table's columns, a GeoPackage's `layer.column`s, or a record's keys."""
    if file.suffix in (".csv", ".parquet"):
        return list((pd.read_csv if file.suffix == ".csv" else pd.read_parquet)(file).columns)
    if file.suffix == ".gpkg":
        return [
            f"{layer}.{column}"
            for layer, _ in pyogrio.list_layers(file)
            for column in pyogrio.read_dataframe(file, layer=layer).columns
        ]
    if file.suffix == ".geojson":
        return list(pyogrio.read_dataframe(file).columns)
    if file.suffix == ".json":
        record = json.loads(file.read_text(encoding="utf-8"))
        return [*record, *(f"value_usd.{place}" for place in record.get("value_usd", []))]
    return []


def lost(files, folder):
    """The files that `folder` lacks, and for the others the columns that they lack."""
    missing = {name: "the file" for name in files if not (folder / name).is_file()}
    columns = {name: set(files[name]) - set(contents(folder / name)) for name in files.keys() - missing}
    return missing | {name: gone for name, gone in columns.items() if gone}


def write_surface(surface, file):
    """One line for each fact."""
    sections = [
        f'"{section}": {{\n'
        + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in rows.items())
        + "\n}"
        for section, rows in surface.items()
    ]
    file.write_text("{\n" + ",\n".join(sections) + "\n}\n", encoding="utf-8")


def pack(folder, archive_file):
    with tarfile.open(archive_file, "w:xz") as archive:
        for file in sorted(filter(Path.is_file, folder.rglob("*"))):
            name = file.relative_to(folder)
            if file.suffix not in PICTURES and {".snakemake", "logs"}.isdisjoint(name.parts):
                archive.add(file, name.as_posix())


def unpacked(archive_name, folder):
    with tarfile.open(Path(__file__).with_name(archive_name)) as archive:
        for member in archive:
            (folder / member.name).parent.mkdir(parents=True, exist_ok=True)
            (folder / member.name).write_bytes(archive.extractfile(member).read())
    return folder


def record(folder, destination):
    out = folder / "results/coast"
    public = [file for file in out.rglob("*.*") if INTERNAL.isdisjoint(file.relative_to(out).parts)]
    files = {
        file.relative_to(folder).as_posix(): contents(file)
        for file in sorted([*public, *(folder / "solved").iterdir()])
    }
    surface = {"commands": commands(), "settings": settings(), "files": files}
    write_surface(surface, destination / "surface.json")
    pack(folder, destination / "coast.tar.xz")


if __name__ == "__main__":
    record(*map(Path, sys.argv[1:]))

"""Writing the page, the GeoPackage and the CSVs."""

from collections.abc import Mapping
from pathlib import Path

from leveeplan.analysis.plan.findings import Findings
from leveeplan.files import PathLike, read_json, write_text
from leveeplan.report.plan.drawing import drawing
from leveeplan.report.plan.layers import tables
from leveeplan.report.plan.page import render
from leveeplan.site.layers import write_layers
from leveeplan.tables import write_csv


def write_plan(
    found: Findings,
    network_folder: PathLike,
    sea_report: PathLike,
    files: Mapping[str, PathLike],
    *,
    name: str,
    label: str,
    surge: str,
) -> None:
    """`files` names the outputs: `page`, `layers`, and each table."""
    made = {key: table.assign(data=label) for key, table in tables(found).items()}
    for key, table in made.items():
        write_csv(table.drop(columns="geometry", errors="ignore"), files[key])
    write_layers({key: table for key, table in made.items() if "geometry" in table}, files["layers"])
    reports = {"site": read_json(Path(network_folder, "report.json")), "sea": read_json(sea_report)}
    drawn = drawing(found, made["cells"], Path(network_folder, "cells.gpkg"))
    write_text(files["page"], render(found, made, drawn, name=name, label=label, surge=surge, **reports))

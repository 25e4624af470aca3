"""`leveeplan check`: read a study's files, say what was found, and draw it."""

import argparse
import logging
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from leveeplan.errors import InputError

if TYPE_CHECKING:
    from leveeplan.config.study import Study


def add_to(subcommands: argparse._SubParsersAction) -> None:
    parser = subcommands.add_parser(
        "check",
        help="report and draw what a study's files hold, before any solve",
        description="Read a study's files, report what was found, and draw it. Nothing is solved or fetched.",
    )
    parser.add_argument("study", nargs="?", type=Path, help="default: the demo")
    parser.add_argument("--out", type=Path, metavar="PNG", help="default: results/<name>/check.png")
    parser.add_argument("--hexagons", action="store_true", help="report and draw the paper's hexagons too")
    parser.set_defaults(handler=_check)


def _check(options: argparse.Namespace) -> int:
    from leveeplan.config.load import load_study, study_file
    from leveeplan.words import in_currency
    from leveeplan.workflow.ownership import Ownership
    from leveeplan.workflow.preflight import check_named_files

    file = options.study or study_file({})
    study = load_study(file)
    if not options.out:
        Ownership(study.name, file).refuse_another()
    picture = options.out or Path("results", study.name, "check.png")
    if picture.suffix.lower() != ".png":
        raise InputError(f"--out {picture}: name a file that ends in .png.")
    check_named_files(study)
    logging.getLogger("leveeplan").addHandler(logging.NullHandler())  # the report ends with the warnings
    with tempfile.TemporaryDirectory(prefix="leveeplan-check-") as scratch, in_currency(study.currency):
        _report(study, Path(scratch), picture, options.hexagons)
    return 0


def _report(study: "Study", out: Path, picture: Path, with_hexagons: bool) -> None:
    from leveeplan.check import hexagons
    from leveeplan.check.levees import inspect_levees
    from leveeplan.check.picture import draw
    from leveeplan.check.report import describe, site_warnings
    from leveeplan.check.stages import build_site
    from leveeplan.config.site import data_label
    from leveeplan.io.notes import Notes
    from leveeplan.sealevel.paths import read_paths
    from leveeplan.workflow.preflight import count_runs

    build_site(study, out)
    runs, notes, found, refusal = count_runs(study, len(read_paths(out / "paths.csv"))), Notes(), None, None
    try:
        found = inspect_levees(study, out, notes)
    except InputError as error:  # the rest of the report, and the picture, may show its cause
        refusal = error
    warnings = site_warnings(out, notes.warnings)
    warnings += hexagons.hexagon_warnings(study, out, warnings, with_hexagons)
    title = ". ".join(filter(None, (study.name, data_label(study))))
    more = hexagons.hexagon_sections(study, out, runs, found) if with_hexagons else {}
    print(describe(title, out, found, warnings, more))
    of_hexagons = picture.with_stem(f"{picture.stem}_hexagons")
    try:
        draw(title, out, found, warnings, picture)
        if with_hexagons:
            hexagons.draw_hexagons(title, out, of_hexagons)
    except OSError as error:
        raise InputError(f"{picture}: cannot be written ({error.strerror}).") from None
    pictures = f"{picture} and {of_hexagons}" if with_hexagons else picture
    print(f"\nLook at {pictures}: is the sea where it should be, and does it flood what you know floods?")
    if refusal:
        raise refusal

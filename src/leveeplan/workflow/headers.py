"""The part of the preflight that opens the user's files. As a program, it reads a study as JSON."""

import sys

from leveeplan.config.site import Layer
from leveeplan.config.site_files import file_blocks
from leveeplan.config.study import Study
from leveeplan.errors import InputError
from leveeplan.io.notes import Notes
from leveeplan.io.rasters import open_tiles
from leveeplan.io.shapes import read_layer
from leveeplan.levees.evaluate.own_measures import open_list
from leveeplan.levees.evaluate.own_plans import with_plan_layer
from leveeplan.sealevel.rise import count_curves
from leveeplan.sealevel.surges import count_surges
from leveeplan.site import demo
from leveeplan.site.area import read_region
from leveeplan.site.damage import read_depth_damage
from leveeplan.site.defences import open_defences
from leveeplan.site.extent import grid_bounds
from leveeplan.site.openings import open_openings
from leveeplan.site.records import read_shapes, read_values
from leveeplan.workflow.job import BAD_INPUT

PAPER_SURGES = 4
COLUMN_SETTINGS = ("name", "income")


def check_site(study: Study) -> None:
    site, notes = study.site, Notes(quiet=True)
    if site.region.path:
        region = site.region
        if region.exclude and not region.exclude.path:
            region = region.model_copy(update={"exclude": None})
        grid_bounds(read_region(region, site.grid.crs, notes)[0], site.grid)
    elif site.region.demo:
        grid_bounds(demo.region().geometry.iloc[0], site.grid)
    if site.elevation.path:
        open_tiles(site.elevation, study.sea_level.datum, notes)
    for part in ("land", "no_build", "districts", "places"):
        for setting, layer in file_blocks(getattr(site, part), f"site.{part}"):
            if isinstance(layer, Layer) and layer.path:
                named = {key: getattr(layer, key, None) for key in COLUMN_SETTINGS}
                columns = {column: f"{setting}.{key}" for key, column in named.items() if column}
                read_layer(layer, setting, notes, columns, header_only=True)
    if site.defences and site.defences.path:
        open_defences(site.defences, notes, header_only=True)
    if site.openings and site.openings.path:
        open_openings(site.openings, notes, header_only=True)
    if site.assets.path:
        read_shapes(site.assets, notes, header_only=True)
    if site.assets.table and site.assets.table.path:
        read_values(site.assets, header_only=True)
    if site.assets.depth_damage:
        read_depth_damage(site.assets.depth_damage)


def check_levees(study: Study) -> None:
    notes = Notes(quiet=True)
    if costs := study.levees.unit_costs:
        read_layer(
            costs, "levees.unit_costs", notes, {costs.cost: "levees.unit_costs.cost"}, header_only=True
        )
    if places := study.levees.must_protect:
        setting = "levees.must_protect"
        read_layer(
            places, setting, notes, {places.name: f"{setting}.name"} if places.name else {}, header_only=True
        )
    for name, plan in study.levees.own_plans.items():
        setting = f"levees.own_plans.{name}"
        read_layer(with_plan_layer(plan), setting, notes, {"crest_m": setting}, header_only=True)
    for name, listed in study.levees.own_measures.items():
        open_list(listed, f"levees.own_measures.{name}", notes)


def count_paths(study: Study) -> int:
    surges = study.sea_level.own_files.get("sea_level.surges")
    return count_curves(study.sea_level) * (count_surges(surges) if surges else PAPER_SURGES)


if __name__ == "__main__":
    asked = Study.model_validate_json(sys.stdin.read())
    try:
        check_site(asked)
        check_levees(asked)
        print(count_paths(asked))
    except InputError as error:
        print(error)
        sys.exit(BAD_INPUT)

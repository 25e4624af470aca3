"""What `leveeplan check` says and draws of the hexagons, the paper's model."""

from pathlib import Path

import geopandas as gpd
import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, NullFormatter

from leveeplan.check.levees import Findings
from leveeplan.config.study import Study
from leveeplan.crosscheck.flooded_value import disagreement, flooded_value
from leveeplan.files import atomic, read_json
from leveeplan.hexagons.model.plans import read_raises
from leveeplan.hexagons.network.network import read_network
from leveeplan.sealevel.paths import read_paths
from leveeplan.style import SEA
from leveeplan.words import money

KINDS = {
    "Sea": SEA,
    "Floods: area of interest": "#de4968",
    "Carries water: area of relevance": "#fec98d",
    "Region, never floods": "#93ab7c",
    "Other land": "#e4e4de",
}
DESTINATIONS = {
    "area_of_interest": "in cells that can flood",
    "region_never_flooded": "in the region, never flooded",
    "surrounding": "outside the region",
    "sea": "in cells that are mostly sea",
    "off_grid": "beyond the grid or the terrain",
    "without_shape": "with no shape or coordinates",
    "repeated": "repeats of a row already counted",
}
HEXAGONS_IGNORE = ("defences", "openings", "no_build")


def hexagon_warnings(study: Study, out: Path, known: list[str], of_the_grid_too: bool) -> list[str]:
    """Read the hexagons' own plans, and return the network's warnings that are not `known` already.

    Most are about the terrain or the coast, and so worth showing to someone who wants only levees.
    """
    for file in study.policies.own_plans.values():
        read_raises(file, read_network(out / "network"), read_paths(out / "paths.csv").years)
    return [
        f"(hexagons only) {warning}"
        for warning in read_json(out / "network/report.json")["warnings"]
        if warning not in known and (of_the_grid_too or "hexagons" not in warning)
    ]


def hexagon_sections(study: Study, out: Path, runs: int, found: Findings | None) -> dict[str, list[str]]:
    """Lines of text, by heading."""
    report = read_json(out / "network/report.json")
    cells, assets, usd = report["cells"], report["assets"], report["value_usd"]
    types = [f"{row['count']:,} {row['building_type']}" for row in report["building_types"] if row["count"]]
    lines = [
        f"{cells['total']:,} hexagons of {report['cell_area_m2']:,.0f} m² in {report['crs']}: "
        f"{cells['region']:,} region, {cells['surrounding']:,} surrounding, {cells['sea']:,} sea",
        f"{cells['interest']:,} can flood (interest), {cells['relevance']:,} carry water (relevance)",
        f"in the region: {report['tax_entities']:,} tax entities on {report['parcels']:,} parcels "
        f"({assets['parcels_without_value']:,} without a value, "
        f"{assets['buildings_with_assumed_floors']:,} with assumed floors)",
        ", ".join(types),
        *(
            f"{money(usd[name]):>12} {usd[name] / (usd['read'] + usd['assumed']):6.1%}  {words}"
            for name, words in DESTINATIONS.items()
            if usd[name]
        ),
        f"{runs:,} runs in the sweep",
    ]
    if ignored := [f"site.{part}" for part in HEXAGONS_IGNORE if getattr(study.site, part)]:
        lines.append(f"The hexagons ignore {', '.join(ignored)}, which only the levees heed.")
    if not found:
        return {"Hexagons": lines}
    network, paths = read_network(out / "network"), read_paths(out / "paths.csv")
    flooded = flooded_value(network, found.problem.appraisal.buildings, paths)
    table = [
        f"{f'{row.level_m:.2f} m':>8}{money(row.hexagons_usd):>15}{money(row.terrain_usd):>15}"
        for row in flooded.itertuples()
    ]
    heading = f"{'water at':>8}{'on hexagons':>15}{'on the terrain':>15}"
    return {"Hexagons": lines, "Flooded": [heading, *table, *filter(None, [disagreement(flooded)])]}


def draw_hexagons(title: str, out: Path, picture: Path) -> None:
    """Save a picture of the cells by kind, and of where the value is."""
    cells, region, land = (
        gpd.read_file(out / "network/cells.gpkg", layer=layer) for layer in ("cells", "region", "land")
    )
    west, south, east, north = cells.total_bounds
    height = float(np.clip(5.2 * (north - south) / (east - west), 2.5, 8))
    figure = Figure(figsize=(11, height + 1.5), layout="constrained")
    panels, keys = figure.subplots(2, 2, height_ratios=[height, 0.18])
    kinds, values = panels

    tests = [cells["zone"] == "sea", cells["role"] == "interest", cells["role"] == "relevance"]
    kind = np.select([*tests, cells["zone"] == "region"], range(4), 4)
    edge = {"edgecolor": "white", "linewidth": min(0.4, 600 / len(cells))}
    cells.plot(ax=kinds, color=np.array(list(KINDS.values()))[kind], **edge)
    patches = [Patch(color=colour, label=label) for label, colour in KINDS.items()]
    keys[0].legend(
        handles=patches, loc="upper center", ncols=2, frameon=False, borderaxespad=0
    ).set_in_layout(False)
    keys[0].set_axis_off()

    cells.plot(ax=values, color=np.where(kind == 0, SEA, KINDS["Other land"]), **edge)
    most_usd = max(cells["inundation_loss_usd"].max(), 1000)
    scale = ScalarMappable(LogNorm(most_usd / 1000, most_usd, clip=True), "viridis_r")
    valued = cells[cells["inundation_loss_usd"] > 0]
    if len(valued):
        valued.plot(ax=values, color=scale.to_rgba(valued["inundation_loss_usd"].to_numpy()), **edge)
    as_money = FuncFormatter(lambda usd, _: money(usd).replace("$", r"\$"))
    bar = figure.colorbar(scale, keys[1], orientation="horizontal", label="In each cell", format=as_money)
    bar.ax.xaxis.set_minor_formatter(NullFormatter())

    titles = ("Cells", "Property value")
    for axes, heading in zip(panels, titles, strict=True):
        land.boundary.plot(ax=axes, color="#4a6d8c", linewidth=0.5)
        region.boundary.plot(ax=axes, color="black", linewidth=1.1)
        axes.set(xlim=(west, east), ylim=(south, north), xticks=[], yticks=[], title=heading)
        axes.set(xlabel="", ylabel="")
    figure.suptitle(title, parse_math=False)
    with atomic(picture) as scratch:
        figure.savefig(scratch, dpi=110)

"""What `leveeplan check` prints: first the figures that someone who knows the place can judge."""

import textwrap
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from leveeplan.check.levees import Findings
from leveeplan.check.site_stages import PARCEL_NOTES, TERRAIN_NOTES
from leveeplan.files import read_json
from leveeplan.levees.appraisal.base import given
from leveeplan.levees.appraisal.practice import PracticeAppraisal
from leveeplan.levees.ground.building_table import as_given
from leveeplan.levees.results.assumptions import assumptions, middles_of
from leveeplan.sealevel.summary import origin_lines, plain_notes
from leveeplan.words import money, percent, plural, setting

WIDTH, INDENT = 110, 10
MOST_ASSUMED = 3  # of each kind


def _today(found: Findings) -> Iterator[str]:
    appraisal, awash_usd = found.problem.appraisal, found.notes.facts["buildings"]["under_the_tide_usd"]
    buildings, has_people = as_given(appraisal.buildings), bool(found.floods["people"].notna().any())
    yield f"{'with nothing built':20}{'sea at':>8}{'buildings':>11}{'people' * has_people:>9}{'loss':>13}"
    awash = int((buildings["onset_m"] < appraisal.seas.tide_m).sum())
    yield f"{'high tide':20}{appraisal.seas.tide_m:6.2f} m{awash:11,}{'':9}{money(awash_usd):>13}"
    for row in found.floods.itertuples():
        name = "every year" if not row.return_years > 1.5 else f"{row.return_years:,.0f}-year flood"
        people = f"{row.people:,.0f}" if has_people else ""
        yield f"{name:20}{row.level_m:6.2f} m{row.buildings:11,.0f}{people:>9}{money(row.loss_usd):>13}"
    share = found.annual_damage_usd / max(buildings["building_usd"].sum(), 1)
    yield (
        f"expected damage in {appraisal.years[0]}: {money(found.annual_damage_usd)} a year, "
        f"or {share:.2%} of the buildings' value"
    )


def _spread_m(heights_m: Iterable[float]) -> str:
    low, median, high = np.percentile(list(heights_m), [0, 50, 100])
    return f"{median:.2f} m" if low == high else f"{low:.2f} to {high:.2f} m (median {median:.2f})"


def _buildings(found: Findings) -> Iterator[str]:
    appraisal = found.problem.appraisal
    buildings = as_given(appraisal.buildings)
    people = buildings["people"]
    yield (
        f"{plural(len(buildings), 'building')} worth {money(buildings['value_usd'].sum())} with their land, "
        f"median {money(buildings['value_usd'].median())}, on ground of {_spread_m(buildings['ground_m'])}"
    )
    if people.notna().any():
        yield f"{people.sum():,.0f} people; not given for {plural(int(people.isna().sum()), 'building')}"
    if isinstance(appraisal, PracticeAppraisal):
        exposure, building_usd = appraisal.exposure, max(buildings["building_usd"].sum(), 1)
        yield f"first floors above the ground: {_spread_m(exposure.first_floor_m)}"
        contents_usd = exposure.contents_usd.sum()
        yield f"contents: {money(contents_usd)}, or {contents_usd / building_usd:.0%} of the buildings' value"
    for row in appraisal.assumed.itertuples():
        yield f"assumed for {plural(row.buildings, 'building')}, {row.what}: {row.assumed}"


def _standing(found: Findings) -> Iterator[str]:
    ground, facts = found.problem.ground, found.notes.facts
    if defences := facts.get("defences"):
        crests = " to ".join(f"{crest_m:g}" for crest_m in dict.fromkeys(defences["crest_m"]))
        at = f", with crests of {crests} m" if crests else ""
        yield f"defences: {plural(defences['lines'], 'line')}, {defences['length_m']:,} m{at}"
    if "openings" in facts:
        yield f"openings: {facts['openings']:,}" + (
            f", {flaps:,} with a flap" if (flaps := facts.get("flaps")) else ""
        )
    if not ground.no_build.is_empty:
        share = ground.no_build.intersection(ground.region).area / ground.region.area
        yield f"no levee may go on {percent(share)} of the region"


def _assumed(found: Findings) -> Iterator[str]:
    frame = found.problem.ground.frame
    for kind, rows in assumptions(found.problem).groupby("kind", sort=False):
        first = rows.head(MOST_ASSUMED)
        for note, point in zip(first["note"], middles_of(first["geometry"].to_numpy()), strict=True):
            yield f"{kind}, at {frame.place(point.x, point.y)}: {note}"
        if len(rows) > len(first):
            yield f"{kind}: {len(rows) - len(first):,} more, which a run lists in levees.gpkg"


def _levees(found: Findings) -> Iterator[str]:
    appraisal, pixel_m = found.problem.appraisal, found.problem.ground.frame.pixel_m
    settings, starts = appraisal.settings, appraisal.seas.starts
    rates = (
        settings.discount_rate
        if isinstance(settings.discount_rate, dict)
        else {1: given(settings.discount_rate)}
    )
    yield (
        f"{'flowing' if settings.flows else 'still'} water; appraisal: {settings.appraisal}, from "
        f"{starts[0]} to {appraisal.seas.ends[-1]}, in {plural(len(starts), 'period')}, discounted at "
        f"{' then '.join(setting('discount_rate', rates[year]) for year in sorted(rates))} a year"
    )
    yield (
        f"a kilometre of levee one metre high costs {money(given(settings.cost_usd_per_km_m))}, "
        f"and each period may spend {money(given(settings.budget_usd))}"
    )
    for name, plan in found.own_plans.items():
        yield f"own plan {name}: {plural(len(plan), 'line')}, {plan.length.sum() * pixel_m:,.0f} m"


def _standard(found: Findings) -> Iterator[str]:
    return iter(found.of_the_standard)


def _sea(sea: dict[str, Any]) -> Iterator[str]:
    yield f"high tide {sea['tide_m']:.2f} m on {sea['datum']}; {sea['paths']:,} paths to {sea['end_year']}"
    yield from origin_lines(sea)


def _terrain(report: dict[str, Any], found: Findings | None) -> Iterator[str]:
    terrain, gaps = report["terrain"], report["gaps"]
    offset = f", plus {terrain['datum_offset_m']:g} m" if terrain["datum_offset_m"] else ""
    crss = ", ".join(terrain["crs"])
    yield f"{plural(terrain['tiles'], 'raster')} of {terrain['pixel_m']:g} m pixels in {crss}"
    yield f"heights read as {terrain['unit']} on {terrain['datum']}{offset}"
    yield "the region's land: {lowest_m:g} to {highest_m:g} m, median {median_m:g} m".format_map(terrain)
    yield (
        f"{plural(gaps['filled'], 'gap')} filled ({gaps['filled_m2']:,} m²); "
        f"{gaps['inland_water_m2']:,} m² of enclosed water counted as land"
    )
    if found:
        pixels, caveat = found.notes.facts["pixels"], found.problem.ground.caveat
        yield f"{pixels['count']:,} pixels of {pixels['pixel_m']:g} m. {caveat}".strip(". ")


def _assets(report: dict[str, Any], found: Findings | None) -> Iterator[str]:
    """The rows, and where all their value went."""
    assets, usd = report["assets"], report["value_usd"]
    yield (
        f"{assets['shapes']:,} shapes ({assets['invalid_shapes_mended']:,} mended) and "
        f"{assets['rows']:,} rows of values ({assets['rows_repeated']:,} repeated, "
        f"{assets['rows_without_shape']:,} without a shape, {assets['rows_without_value']:,} blank)"
    )
    yield f"{money(usd['read'])} read" + (f", {money(usd['assumed'])} assumed" if usd["assumed"] else "")
    if not found:
        return
    whole, placed = usd["read"] + usd["assumed"], found.notes.facts["buildings"]
    parts = {
        "in the region's buildings": placed["value_usd"],
        "in the region, with no land under it": placed["without_land_usd"],
        "with no shape or coordinates": usd["without_shape"],
        "repeats of a row already counted": usd["repeated"],
    }
    parts["outside the region"] = whole - sum(parts.values())
    yield from (
        f"{money(part):>12} {part / whole:6.1%}  {words}" for words, part in parts.items() if part >= 1
    )


def site_warnings(out: Path, found: Iterable[str] = ()) -> list[str]:
    """Those of the stages that wrote under `out`, and then those `found` since. The page has them all."""
    reports = (read_json(out / file) for file in ("sealevel/report.json", TERRAIN_NOTES, PARCEL_NOTES))
    return list(dict.fromkeys([*(warning for report in reports for warning in report["warnings"]), *found]))


def _wrapped(text: str, first: str, rest: str) -> str:
    return textwrap.fill(text, WIDTH, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False)


def describe(
    title: str, out: Path, found: Findings | None, warnings: list[str], more: dict[str, list[str]]
) -> str:
    """Put the reports under `out` into words. Without `found`, as after a refusal, only the site's are."""
    sea = read_json(out / "sealevel/report.json")
    parts = {"Today": _today, "Buildings": _buildings, "Standing": _standing}
    parts |= {"Assumed": _assumed, "Levees": _levees, "Standard": _standard}
    sections: dict[str, Iterable[str]] = {name: part(found) for name, part in parts.items()} if found else {}
    sections |= {
        "Sea": _sea(sea),
        "Terrain": _terrain(read_json(out / TERRAIN_NOTES), found),
        "Assets": _assets(read_json(out / PARCEL_NOTES), found),
        **more,
    }
    lines = [title]
    for name, section in sections.items():
        for at, line in enumerate(section):
            lines.append(_wrapped(line, ("" if at else name).ljust(INDENT), " " * (INDENT + 2)))
    lines.append("")
    lines += [
        _wrapped(note, "Note: ", "  ") for note in [*plain_notes(sea), *(found.remarks if found else [])]
    ]
    lines += [_wrapped(warning, "Warning: ", "  ") for warning in warnings]
    return "\n".join([*lines, *(["No warnings."] if found and not warnings else [])])

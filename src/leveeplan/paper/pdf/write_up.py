"""paper.pdf. The template holds the words, and every number and name reaches it as text in JSON."""

import json
import platform
from collections.abc import Iterator, Mapping, Sequence
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import pandas as pd
import typst

from leveeplan import __version__
from leveeplan.config.levees import POLICIES as LEVEE_POLICIES
from leveeplan.files import PathLike, atomic, read_json
from leveeplan.io.notes import read_report
from leveeplan.paper import takeaways
from leveeplan.paper.accounting import inundation_note, period_warning
from leveeplan.paper.claims import reading_of
from leveeplan.paper.costs import (
    ECONOMICS,
    at_budget_near,
    at_top_budget,
    distinct_cases,
    funded,
    proven_share,
    read_made,
    where,
)
from leveeplan.paper.exhibits import caption, numbered
from leveeplan.paper.headline import compared, in_words, on_the_terrain
from leveeplan.paper.pdf.fonts import font_folders
from leveeplan.paper.pdf.printed_tables import printed
from leveeplan.words import (
    NAMES,
    gap,
    money,
    percent,
    plural,
    proven,
    random_note,
    setting,
    settings,
    title,
)

TEMPLATE = Path(__file__).with_name("write_up.typ")
PACKAGES = (
    "snakemake",
    "highspy",
    "numpy",
    "scipy",
    "numba",
    "pandas",
    "geopandas",
    "rasterio",
    "matplotlib",
    "typst",
)
VALUES = {"planning": "Planning at all", "adapting": "Adapting", "perfect_information": "Perfect information"}


def _site(report: Mapping[str, Any], sea: Mapping[str, Any]) -> dict[str, Any]:
    return {
        **{name: f"{count:,}" for name, count in report["cells"].items()},
        "cell_area": f"{report['cell_area_m2']:,.0f}",
        "highest": f"{report['highest_water_m']:.2f}",
        "value": money(report["value_usd"]["area_of_interest"]),
        "paths": plural(sea["paths"], "sea level path"),
        **{name: str(sea[name]) for name in ("datum", "start_year", "end_year", "period_years")},
        "tide": f"{sea['tide_m']:.2f}",
        "origins": sea["origins"],
        "warnings": [*report["warnings"], *sea["notes"]],
    }


def _policies(out: Path, study: Mapping[str, Any]) -> dict[str, Any]:
    policies = read_made(out / "policies.csv")
    rows = compared(policies, read_made(out / "policies/yardsticks.csv"))
    nothing_usd, worth = rows["total_usd"].iloc[0], where(read_made(out / "policies/value.csv"), {"case": 1})
    values = [
        [VALUES[row.value_of], money(row.value_usd), f"{money(row.at_least_usd)} to {money(row.at_most_usd)}"]
        for row in worth.itertuples()
    ]
    return {
        "floods": bool(nothing_usd),
        "case": in_words(rows.iloc[0]),
        "inundation_note": inundation_note(study, rows.iloc[0]),
        "period_warning": period_warning(study, rows["discount_rate"].iloc[0]),
        "on_the_terrain": on_the_terrain(policies),
        "rows": printed("policies", rows),
        "values": [["Value of", "As found", "Proven range"], *values],
    } | {
        row.policy: {
            "cost": money(row.total_usd),
            "saving": percent(1 - row.total_usd / nothing_usd if nothing_usd else 0),
            "gap": gap(row.gap),
        }
        for row in rows.dropna(subset="policy").itertuples()
    }


def _levees(out: Path) -> dict[str, Any]:
    report, by_policy = read_json(out / "levees/report.json"), read_made(out / "levees/summary.csv")
    return {
        "appraisal": report["settings"]["appraisal"],
        "start_year": str(report["decision_years"][0]),
        "end_year": str(report["end_year"]),
        "caveat": report["pixels"]["caveat"],
        "flows": report["flood_model"] == "flow",
    } | {
        row.policy: {
            "cost": money(row.total_usd),
            "now": money(row.build_now_usd),
            "saving": percent(row.saving),
            "gap": gap(row.gap),
            "if_still": money(row.still_water_total_usd),
        }
        for row in by_policy[by_policy["policy"].isin(LEVEE_POLICIES)].itertuples()
    }


def _summary(costs: pd.DataFrame) -> dict[str, Any]:
    rows = funded(costs)
    return {
        "runs": f"{costs['runs'].sum():,}",
        "proven": proven(proven_share(costs)),
        "largest_gap": gap(costs["gap"].max()),
        "mean_gap": gap(rows["gap"].mean()),
        "best": percent(rows["saving"].max()),
        "mean": percent(rows["saving"].mean()),
        "nothing": money(rows["nothing_usd"].mean()),
    }


def _sweep(expected: pd.DataFrame) -> dict[str, Any]:
    cases = []
    for case, values in distinct_cases(expected).items():
        top = at_top_budget(where(expected, values)).iloc[0]
        enough_usd = takeaways.enough_budgets(where(expected, values))["budget_usd"].iloc[0]
        amounts = [money(top[name]) for name in ("nothing_usd", "build_usd", "total_usd")]
        cases.append(
            [
                title(case),
                settings(values),
                *amounts,
                percent(top["saving"]),
                setting("budget_usd", enough_usd),
            ]
        )
    rows = at_budget_near(expected, takeaways.SENSITIVITY_BUDGET_USD)
    effects = takeaways.effects(rows, "total_usd")
    return _summary(expected) | {
        "combinations": plural(len(rows.drop_duplicates(ECONOMICS)), "combination"),
        "budgets": plural(expected["budget_usd"].nunique(), "budget"),
        "top_budget": setting("budget_usd", expected["budget_usd"].max()),
        "cases": [["Case", "Parameters", "Do nothing", "Building", "Total", "Saving", "Enough"], *cases],
        "effect_budget": setting("budget_usd", rows["budget_usd"].iloc[0]),
        "effects": [
            f"the {NAMES[name]} by {money(usd)}" for name, usd in effects.items() if rows[name].nunique() > 1
        ],
    }


def _scenarios(scenarios: pd.DataFrame, table_2: pd.DataFrame) -> dict[str, Any]:
    rows = [["Scenario", "Path", "Do nothing, mean", "Mean saving", "Best saving"]]
    for scenario, costs in scenarios.groupby("scenario", sort=False):
        found = _summary(costs)
        rows.append(
            [
                title(str(scenario)),
                str(costs["path"].iloc[0] or ""),
                found["nothing"],
                found["mean"],
                found["best"],
            ]
        )
    return _summary(scenarios) | {"rows": rows, "case": settings(table_2.iloc[0][ECONOMICS])}


def _flat(block: Mapping[str, Any], prefix: str = "") -> Iterator[list[str]]:
    """Files go by name, not by where they lie: the PDF may be sent on, and their hashes identify them."""
    for key, value in block.items():
        if isinstance(value, Mapping) and value:
            yield from _flat(value, f"{prefix}{key}.")
        elif value not in (None, {}, []):
            is_file = key in ("path", "curves", "surges", "depth_damage") or prefix.endswith("own_plans.")
            words = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
            yield [f"{prefix}{key}", Path(words).name if is_file else words]


def _versions(solver: str) -> str:
    found = [f"leveeplan {__version__}", f"Python {platform.python_version()}"]
    for package in (*PACKAGES, *(["gurobipy"] if solver == "gurobi" else [])):
        try:
            found.append(f"{package} {version(package)}")
        except PackageNotFoundError:
            found.append(f"{package} (version unknown)")
    return ", ".join(found)


def facts_of(
    out: Path,
    study: Mapping[str, Any],
    label: str,
    exhibits: Sequence[PathLike],
    downloads: Sequence[PathLike],
) -> dict[str, Any]:
    """All that the template shows. `exhibits` are the figures' and tables' files."""
    report, sea = read_report(out / "network/report.json"), read_json(out / "sealevel/report.json")
    claims, random = read_made(out / "tables/claims.csv"), study["random_networks"]
    names = {Path(file).stem for file in exhibits if Path(file).stem.startswith(("figure_", "table_"))}
    sources = [
        [source["role"], source["file"], source["sha256"]] for source in report["sources"] + sea["sources"]
    ]
    facts = {
        "name": study["name"],
        "label": label,
        "gap": f"{100 * study['solver']['gap']:g}%",
        "surge": study["policies"]["surge"],
        "budget_basis": study["accounting"]["budget_basis"],
        "site": _site(report, sea),
        "levees": _levees(out),
        "policies": _policies(out, study),
        "sweep": _sweep(read_made(out / "expected.csv")),
        "scenarios": _scenarios(read_made(out / "scenarios.csv"), read_made(out / "tables/table_2.csv")),
        "random": None,
        "claims": [
            ["Where", "Claim", "Paper", "This run", "Verdict"],
            *claims.iloc[:, :5].to_numpy().tolist(),
        ],
        "reading": reading_of(claims),
        "verdicts": ", ".join(
            f"{verdict}: {count}" for verdict, count in claims["verdict"].value_counts().items()
        ),
        "captions": {name: [numbered(name), *caption(name)] for name in names},
        "tables": {
            name: printed(name, read_made(out / f"tables/{name}.csv"))
            for name in names
            if name.startswith("table_")
        },
        "sources": [["Role", "File", "SHA-256"], *sources],
        "downloads": [f"{one['title']} ({one['credit']})" for file in downloads for one in read_json(file)],
        "settings": [["Setting", "Value"], *_flat(study)],
        "versions": _versions(study["solver"]["name"]),
    }
    if random["count"]:
        facts["random"] = _summary(read_made(out / "random_networks/expected.csv"))
        facts["random"]["note"] = random_note(random["count"], random["paths"])
    return facts


def write_pdf(facts: Mapping[str, Any], out: Path, file: PathLike) -> None:
    """With typst's own fonts, which look the same everywhere, and others only for letters they lack."""
    inputs = {"facts": json.dumps(facts)}
    root: Any = str(out)  # typst's stubs want the source and the root of one type
    fonts: Any = font_folders(json.dumps(facts, ensure_ascii=False))
    pdf = typst.compile(
        TEMPLATE.read_bytes(), root=root, sys_inputs=inputs, font_paths=fonts, ignore_system_fonts=True
    )
    with atomic(file) as scratch:
        scratch.write_bytes(pdf)

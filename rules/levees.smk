# Levees as lines on the terrain's own pixels. They need no hexagons. See docs/levees.md.

from leveeplan.check.settings import doubtful_settings

GROUND_PARTS = ("elevation", "defences", "openings", "no_build")
with plain_errors():
    GROUND_FILES = own_files(study, *GROUND_PARTS, "places")
    DISTRICT_FILES = own_files(study, "districts")
    PROTECTED_FILES = levee_files(study, "levees.must_protect")
    OWN_LEVEE_FILES = levee_files(study, "levees.own_")  # plans and measures

LEVEES = f"{OUT}/levees"
LEVEE_TABLES = "summary projects pathways survey annual_damage return_periods benefit_cost assumed".split()
LEVEE_TABLES += ["measures"] if study.levees.has_measures else []
LEVEE_TABLES += ["walls_or_buildings"] if study.levees.chooses_measures else []
LEVEE_TABLES += ["basins", "caution"] if study.levees.flows else ["basins"]
LEVEE_TABLES += ["districts"] if study.site.districts else []
LEVEE_TABLES += ["standard"] if study.levees.must_protect else []


rule levee_ground:
    input:
        GROUND_FILES,
        made_files(study, *GROUND_PARTS, "places"),
        raster=rules.terrain.output.raster,
        area=rules.terrain.output.area,
        tide=SEA_DOWNLOADS.get("tide", []),
    output:
        ground=f"{OUT}/site/ground.npz",
        notes=f"{OUT}/site/ground.json",
    log:
        f"{LOGS}/levees/ground.log",
    priority: 20  # the levees are one long chain of jobs
    conda:
        ENV
    params:
        **{part: site_block(part) for part in ("land", *GROUND_PARTS)},
        places=[layer.plain() for layer in located(study, study.site.places)],
        sea_level=study.sea_level.plain("tide_m", "datum"),
        contents=contents(GROUND_FILES),
        code=code("levee_ground"),
    script:
        "../workflow_scripts/levee_ground.py"


rule levee_buildings:
    input:
        ground=rules.levee_ground.output.ground,
        parcels=rules.parcels.output.parcels,
    output:
        buildings=f"{OUT}/site/buildings.parquet",
        notes=f"{OUT}/site/buildings.json",
    log:
        f"{LOGS}/levees/buildings.log",
    priority: 20
    conda:
        ENV
    params:
        has_coastline=study.site.land.sea_below_m is None,
        largest_building_m2=study.levees.largest_building_m2,
        dollar=units_per_dollar(study.currency),
        code=code("levee_buildings"),
    script:
        "../workflow_scripts/levee_buildings.py"


LEVEE_SITE = {
    "ground": rules.levee_ground.output.ground,
    "buildings": rules.levee_buildings.output.buildings,
    "sea": rules.sea_level.output.report,
    "sea_tables": [rules.sea_level.output.whole_curves, rules.sea_level.output.surges],
    "prices": PRICE_FILES,
}
REPORTED_ONLY = ("own_plans", "own_measures", "equity_elasticity", "robustness", "must_protect")


rule levee_candidates:
    input:
        **LEVEE_SITE,
    output:
        f"{LEVEES}/solved/candidates.parquet",
    log:
        f"{LOGS}/levees/candidates.log",
    benchmark:
        f"{LOGS}/levees/candidates.tsv"
    priority: 20
    conda:
        ENV
    params:
        **levee_settings(*REPORTED_ONLY, "measures", "budget_usd", "trigger_band_m", "lead_years"),
        code=code("levee_candidates"),
    script:
        "../workflow_scripts/levee_candidates.py"


rule solve_cautious:
    input:
        **LEVEE_SITE,
    output:
        f"{LEVEES}/solved/cautious.parquet",
    log:
        f"{LOGS}/levees/cautious.log",
    benchmark:
        f"{LOGS}/levees/cautious.tsv"
    priority: 20
    conda:
        ENV
    params:
        **levee_settings(*REPORTED_ONLY, "measures", "flow"),
        solver=study.solver.plain("name", "gap", "effort", "time_limit_s"),
        code=code("solve_cautious"),
    script:
        "../workflow_scripts/solve_cautious.py"


rule solve_levees:
    input:
        **LEVEE_SITE,
        cautious=rules.solve_cautious.output[0] if study.levees.flows else [],
        candidates=rules.levee_candidates.output[0],
    output:
        f"{LEVEES}/solved/plans.parquet",
    log:
        f"{LOGS}/levees/solve.log",
    benchmark:
        f"{LOGS}/levees/solve.tsv"
    priority: 20
    conda:
        ENV
    params:
        **levee_settings(*REPORTED_ONLY),
        solver=study.solver.plain("name", "gap", "effort", "time_limit_s"),
        code=code("solve_levees"),
    script:
        "../workflow_scripts/solve_levees.py"


LEVEES_SOLVED = LEVEE_SITE | {
    "candidates": rules.levee_candidates.output[0],
    "solved": rules.solve_levees.output[0],
}


# The plans without the standard come first, as its cost is measured against them.
rule solve_standard:
    input:
        PROTECTED_FILES,
        **LEVEES_SOLVED,
    output:
        **{name: f"{LEVEES}/solved/standard_{name}.parquet" for name in ("solved", "rivals", "candidates")},
    log:
        f"{LOGS}/levees/standard.log",
    benchmark:
        f"{LOGS}/levees/standard.tsv"
    priority: 20
    conda:
        ENV
    params:
        **levee_settings("own_plans", "own_measures", "equity_elasticity", "robustness"),
        solver=rules.solve_levees.params.solver,
        protected=contents(PROTECTED_FILES),
        code=code("solve_standard"),
    script:
        "../workflow_scripts/solve_standard.py"


if study.levees.must_protect:
    LEVEES_SOLVED = LEVEE_SITE | dict(rules.solve_standard.output.items())


rule levee_tables:
    input:
        DISTRICT_FILES,
        made_files(study, "districts"),
        OWN_LEVEE_FILES,
        PROTECTED_FILES,
        **LEVEES_SOLVED,
        notes=[
            rules.terrain.output.notes,
            rules.parcels.output.notes,
            rules.levee_ground.output.notes,
            rules.levee_buildings.output.notes,
        ],
    output:
        **{table: EXHIBITS.of_levees(table, f"{LEVEES}/{table}.csv") for table in LEVEE_TABLES},
        **{name: f"{LEVEES}/{name}.tif" for name in ("onset", "onset_built_now", "onset_with_plan")},
        layers=EXHIBITS.of_levees("layers", f"{OUT}/levees.gpkg"),
        weirs=f"{LEVEES}/sfincs.weir",
        floodwalls=f"{LEVEES}/floodadapt.geojson",
        report=f"{LEVEES}/report.json",
        headline=f"{LEVEES}/headline.txt",
    log:
        f"{LOGS}/levees/tables.log",
    benchmark:
        f"{LOGS}/levees/tables.tsv"
    priority: 20
    conda:
        ENV
    params:
        **levee_settings(),
        solver=study.solver.plain("gap"),
        districts=site_block("districts"),
        name=study.name,
        label=data_label(study),
        doubts=doubtful_settings(study),
        own_contents=contents([*DISTRICT_FILES, *OWN_LEVEE_FILES, *PROTECTED_FILES]),
        currency=study.currency,
        code=code("levee_tables"),
    script:
        "../workflow_scripts/levee_tables.py"

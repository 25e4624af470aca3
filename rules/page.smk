# One storm to check in other programs, and the page, with which the target `levees` ends. See docs/outputs.md.

from leveeplan.workflow.reachable import PACKAGE

with plain_errors():
    PLACE_FILES = own_files(study, "places")

PAGE_ASSETS = [file.relative_to(PACKAGE).as_posix() for file in PACKAGE.glob("page/assets/[a-z]*.*")]


rule levee_storm:
    input:
        **LEVEE_SITE,
        layers=rules.levee_tables.output.layers,
    output:
        [f"{LEVEES}/sfincs/sfincs.{kind}" for kind in ("ind", "dep", "msk", "man", "bnd", "bzs", "drn")],
        # Each file is named, so that a rerun leaves alone what SFINCS wrote beside them.
        [
            f"{LEVEES}/sfincs/{run}/sfincs.{kind}"
            for run in ("nothing", "built_now")
            for kind in ("inp", "weir", "rst")
        ],
        sfincs_notes=f"{LEVEES}/sfincs/README.txt",
        depth=f"{LEVEES}/depth.tif",
        depth_built_now=f"{LEVEES}/depth_built_now.tif",
    log:
        f"{LOGS}/levees/storm.log",
    benchmark:
        f"{LOGS}/levees/storm.tsv"
    priority: 18  # nothing waits for it, so it runs beside the page
    conda:
        ENV
    params:
        **levee_settings(*REPORTED_ONLY, "measures"),
        label=data_label(study),
        code=code("levee_storm"),
    script:
        "../workflow_scripts/levee_storm.py"


rule write_page:
    input:
        PLACE_FILES,
        made_files(study, "places"),
        **LEVEE_SITE,
        **{
            name: rules.levee_tables.output[name]
            for name in ("layers", "report", "onset", "onset_built_now", "onset_with_plan")
        },
        tables=[
            *(rules.levee_tables.output[table] for table in LEVEE_TABLES),
            *rules.levee_budgets.output,
            *LEVEE_ROBUSTNESS,
        ],
    output:
        page=EXHIBITS.of_levees("plan", f"{OUT}/plan.html"),
    log:
        f"{LOGS}/levees/page.log",
    benchmark:
        f"{LOGS}/levees/page.tsv"
    priority: 20
    conda:
        ENV
    params:
        **levee_settings(*REPORTED_ONLY),
        name=study.name,
        places=[layer.plain() for layer in located(study, study.site.places)],
        place_contents=contents(PLACE_FILES),
        currency=study.currency,
        code=code("write_page", *PAGE_ASSETS),
    script:
        "../workflow_scripts/write_page.py"


rule levees:
    input:
        rules.levee_tables.output,
        rules.levee_budgets.output,
        LEVEE_ROBUSTNESS,
        rules.levee_storm.output,
        rules.write_page.output,

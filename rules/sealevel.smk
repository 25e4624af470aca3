# A tide, rise curves and surge levels become sea level paths (the paper's section EC.2.1).

with plain_errors():
    SEA_FILES = study.sea_level.files()
SEA_DOWNLOADS = {part: request["path"] for part, request in REQUESTS["sea_level"].items()}
# A gauge's sea is checked against where the region is. The demo's town is nowhere.
SEA_AREA = [] if study.sea_level.is_all_own or study.site.region.demo else f"{OUT}/site/area.gpkg"


rule sea_level:
    input:
        list(study.sea_level.own_files.values()),
        list(SEA_DOWNLOADS.values()),
        CHECKED_DOWNLOADS["sea_level"],
        area=SEA_AREA,
    output:
        paths=f"{OUT}/paths.csv",
        curves=f"{OUT}/sealevel/curves.csv",
        whole_curves=f"{OUT}/sealevel/whole_curves.csv",
        surges=f"{OUT}/sealevel/surges.csv",
        no_rise=f"{OUT}/sealevel/no_rise.csv",
        report=f"{OUT}/sealevel/report.json",
    log:
        f"{LOGS}/sea_level.log",
    conda:
        ENV
    params:
        settings=study.sea_level.without_the_storm(),
        downloads=SEA_DOWNLOADS,
        contents=contents(SEA_FILES),
        code=code("sea_level"),
    script:
        "../workflow_scripts/sea_level.py"

# Public data, fetched into resources/downloads/ unless it is there already.

from pathlib import Path

from leveeplan.config.downloads import edits, sea_requests, site_requests

with plain_errors():
    REQUESTS = {"site": site_requests(study), "sea_level": sea_requests(study)}
    DOWNLOAD_EDITS = {stage: list(map(edits, asked.values())) for stage, asked in REQUESTS.items()}

# A stage that reads downloads takes its entry as input, so that they are checked and hashed first.
CHECKED_DOWNLOADS = {
    stage: [f"{OUT}/downloads/{stage}.json"] if asked else [] for stage, asked in REQUESTS.items()
}

# A file that is there has no rule. So no option fetches it again, or deletes one that was placed by hand.
MISSING_DOWNLOADS = {
    Path(request["path"]): request
    for asked in REQUESTS.values()
    for request in asked.values()
    if not Path(request["path"]).exists()
}

for path, request in MISSING_DOWNLOADS.items():

    rule:
        name:
            f"download_{path.parent.name.replace('-', '_')}"
        output:
            request["path"] if path.suffix else directory(request["path"]),
        log:
            f"{LOGS}/download_{path.parent.name}.log",
        localrule: True
        conda:
            ENV
        params:
            request=request,
        script:
            "../workflow_scripts/download.py"


rule check_downloads:
    input:
        lambda wildcards: sorted({request["path"] for request in REQUESTS[wildcards.stage].values()}),
    output:
        f"{OUT}/downloads/{{stage}}.json",
    log:
        f"{LOGS}/check_downloads_{{stage}}.log",
    conda:
        ENV
    params:
        requests=lambda wildcards: list(REQUESTS[wildcards.stage].values()),
        edits=lambda wildcards: DOWNLOAD_EDITS[wildcards.stage],
        code=code("check_downloads"),
    script:
        "../workflow_scripts/check_downloads.py"


rule downloads:
    input:
        list(CHECKED_DOWNLOADS.values()),

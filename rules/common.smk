# The study, checked before any job starts, and what all rules share.

from leveeplan.config.load import load_study, study_file
from leveeplan.config.site_files import levee_files, located
from leveeplan.paper.exhibits import Exhibits
from leveeplan.workflow.fingerprints import code, code_of, contents
from leveeplan.workflow.job import label_jobs, plain_errors
from leveeplan.workflow.preflight import preflight

with plain_errors():
    STUDY_FILE = study_file(config)
    study = load_study(STUDY_FILE, config)
    preflight(study)
label_jobs(study.currency)

OUT = f"results/{study.name}"
LOGS = f"{OUT}/logs"
EXHIBITS = Exhibits(report, OUT)
ENV = "../envs/leveeplan.yaml"

LEVEE_SETTINGS = study.levees.filled(study.policies.cases[0].filled(study.sweep))
with plain_errors():
    PRICE_FILES = [*levee_files(study, "levees.unit_costs"), *study.levees.files()]


def site_block(name):
    block = located(study, getattr(study.site, name))
    return block and block.plain()


def levee_settings(*unused):
    """What a job needs to price levees and floods, less the settings that it does not use."""
    return {
        "levees": LEVEE_SETTINGS.model_dump(mode="json", exclude=set(unused)),
        "storm": study.sea_level.storm(),
        "accounting": study.accounting.plain(),
        "contents": contents(PRICE_FILES),
    }

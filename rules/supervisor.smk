# One run of a study at a time, and no result that is out of date. This must follow every rule with an output.

from leveeplan.workflow.supervisor import Supervisor

with plain_errors():
    SUPERVISOR = Supervisor(workflow, study, STUDY_FILE)


onstart:
    SUPERVISOR.start(log)

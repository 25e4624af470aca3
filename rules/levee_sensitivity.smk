# How sure the levees' plan is, and its cost against the budget.
# The solves here need no plan, so they run beside the plan's own, which has the higher priority.


rule solve_terrain_case:
    input:
        **LEVEE_SITE,
    output:
        f"{LEVEES}/solved/terrain_case.parquet",
    log:
        f"{LOGS}/levees/terrain_case.log",
    benchmark:
        f"{LOGS}/levees/terrain_case.tsv"
    priority: 19
    conda:
        ENV
    params:
        **levee_settings("own_plans", "own_measures", "measures", "equity_elasticity", "must_protect"),
        solver=rules.solve_levees.params.solver,
        code=code("solve_terrain_case"),
    script:
        "../workflow_scripts/solve_terrain_case.py"


rule solve_economic_cases:
    input:
        **LEVEE_SITE,
        candidates=rules.levee_candidates.output[0],
    output:
        f"{LEVEES}/solved/economic_cases.parquet",
    log:
        f"{LOGS}/levees/economic_cases.log",
    benchmark:
        f"{LOGS}/levees/economic_cases.tsv"
    priority: 19
    conda:
        ENV
    params:
        **levee_settings(*REPORTED_ONLY, "measures"),
        solver=rules.solve_levees.params.solver,
        code=code("solve_economic_cases"),
    script:
        "../workflow_scripts/solve_economic_cases.py"


# The terrain's draws need storms of their own, so they are costed beside the other cases.
SOLVED_AGAIN = {"others": rules.solve_economic_cases.output[0]}
if study.levees.robustness.terrain_error_m:
    SOLVED_AGAIN["terrain"] = rules.solve_terrain_case.output[0]


rule cost_levee_cases:
    input:
        **LEVEE_SITE,
        solved=LEVEES_SOLVED["solved"],
        again=lambda wildcards: SOLVED_AGAIN[wildcards.part],
    output:
        f"{LEVEES}/cases/{{part}}.json",
    log:
        f"{LOGS}/levees/costed_{{part}}.log",
    benchmark:
        f"{LOGS}/levees/costed_{{part}}.tsv"
    priority: 21  # the longest of the jobs that follow the plan
    conda:
        ENV
    params:
        **levee_settings("own_plans", "own_measures", "equity_elasticity", "must_protect"),
        label=data_label(study),
        code=code("cost_levee_cases"),
    script:
        "../workflow_scripts/cost_levee_cases.py"


rule levee_robustness:
    input:
        parts=expand(rules.cost_levee_cases.output[0], part=SOLVED_AGAIN),
    output:
        cases=EXHIBITS.of_levees("robustness", f"{LEVEES}/robustness.csv"),
        projects=EXHIBITS.of_levees("robustness_projects", f"{LEVEES}/robustness_projects.csv"),
        by_case=f"{LEVEES}/robustness_by_case.csv",
    log:
        f"{LOGS}/levees/robustness.log",
    conda:
        ENV
    params:
        code=code("levee_robustness"),
    script:
        "../workflow_scripts/levee_robustness.py"


rule solve_levee_budgets:
    input:
        **LEVEE_SITE,
        candidates=rules.levee_candidates.output[0],
    output:
        f"{LEVEES}/solved/budgets.parquet",
    log:
        f"{LOGS}/levees/budgets.log",
    benchmark:
        f"{LOGS}/levees/budgets.tsv"
    priority: 19
    conda:
        ENV
    params:
        **levee_settings(*REPORTED_ONLY, "budget_usd"),
        solver=rules.solve_levees.params.solver,
        label=data_label(study),
        code=code("solve_levee_budgets"),
    script:
        "../workflow_scripts/solve_levee_budgets.py"


rule levee_budgets:
    input:
        tried=rules.solve_levee_budgets.output[0],
        solved=rules.solve_levees.output[0],
    output:
        EXHIBITS.of_levees("budgets", f"{LEVEES}/budgets.csv"),
    log:
        f"{LOGS}/levees/budget_curve.log",
    conda:
        ENV
    params:
        budget_usd=LEVEE_SETTINGS.budget_usd,
        code=code("levee_budgets"),
    script:
        "../workflow_scripts/levee_budgets.py"


LEVEE_ROBUSTNESS = list(rules.levee_robustness.output) if study.levees.robustness.enabled else []

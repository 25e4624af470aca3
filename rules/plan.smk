# The hexagons' plan as map layers and tables. It needs no sweep. See docs/hexagon-outputs.md.

from leveeplan.config.site import data_label

PLACEMENTS = ["", *(f"origins/{number}/" for number in range(1, study.plan.origins))]
LEAD_SOLVED = expand(rules.solve_policies.output[0], placement=PLACEMENTS, case=LEAD_CASE)
PLAN_TABLES = "cells raises projects flood_depths retreat_areas budgets spending origins".split()


rule solve_budgets:
    input:
        **NETWORK,
        paths=f"{OUT}/paths.csv",
        lead=LEAD_SOLVED[0],
    output:
        f"{OUT}/policies/solved/budgets.parquet",
    log:
        f"{LOGS}/policies/budgets.log",
    benchmark:
        f"{LOGS}/policies/budgets.tsv"
    priority: 10
    conda:
        ENV
    params:
        **POLICY_SETTINGS,
        budgets_usd=study.plan.budget_usd or study.sweep.budget_usd,
        code=code("solve_budgets"),
    script:
        "../workflow_scripts/solve_budgets.py"


rule write_plan:
    input:
        cells=expand(rules.build_network.output.cells, placement=PLACEMENTS),
        edges=expand(rules.build_network.output.edges, placement=PLACEMENTS),
        shapes=expand(rules.build_network.output.shapes, placement=PLACEMENTS),
        paths=f"{OUT}/paths.csv",
        solved=LEAD_SOLVED,
        budgets=rules.solve_budgets.output[0],
    output:
        **{table: f"{OUT}/plan/{table}.csv" for table in PLAN_TABLES},
        layers=f"{OUT}/plan.gpkg",
    log:
        f"{LOGS}/plan.log",
    conda:
        ENV
    params:
        **POLICY_SETTINGS,
        scenarios=study.scenarios.plain(),
        label=data_label(study),
        code=code("write_plan"),
    script:
        "../workflow_scripts/write_plan.py"


rule plan:
    input:
        rules.levees.input,
        rules.write_plan.output,

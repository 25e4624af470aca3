# leveeplan run STUDY.yaml --workflow-profile slurm --default-resources slurm_account=A slurm_partition=P
# docs/clusters.md has the measurements behind these requests.
executor: slurm
jobs: 100
local-cores: 1  # downloads run where you start, as compute nodes often have no internet
latency-wait: 60
retries: 2  # with twice, then three times, the memory and time
keep-going: true

rerun-incomplete: true
rerun-triggers: [mtime, params, input, software-env]
scheduler: greedy
quiet: [host]

# Every job uses one core. `runtime` is in minutes.
default-resources: &light
  mem_mb: 2000 * attempt
  runtime: 15 * attempt

# Every rule is named, because --default-resources on the command line replaces the block above.
set-resources:
  terrain: &site
    mem_mb: 4000 * attempt
    runtime: 30 * attempt
  hexagons: *site
  parcels: *site
  build_network: *site

  levee_ground: &levees
    mem_mb: 6000 * attempt
    runtime: 30 * attempt
  levee_buildings: *levees
  levee_candidates: *levees
  solve_cautious: *levees
  solve_standard: *levees
  levee_tables: *levees
  levee_storm: *levees
  write_page: *levees
  policies_on_terrain: *levees
  cost_levee_cases: &levees_again
    mem_mb: 6000 * attempt
    runtime: 90 * attempt
  solve_levees: *levees_again
  solve_terrain_case: *levees_again
  solve_economic_cases: *levees_again
  solve_levee_budgets: *levees_again

  solve_batch: &batch
    mem_mb: 2000 * attempt
    runtime: 30 * attempt
  announce_sweep: *batch
  solve_scenarios: *batch
  solve_random_batch:
    mem_mb: 2000 * attempt
    runtime: 90 * attempt

  solve_policies:
    mem_mb: 4000 * attempt
    runtime: 60 * attempt
  solve_budgets:
    mem_mb: 4000 * attempt
    runtime: 180 * attempt

  gather_runs: &gathering
    mem_mb: 4000 * attempt
    runtime: 30 * attempt
  average_networks: *gathering
  policy_tables: *gathering
  write_plan: *gathering

  check_claims: *light
  check_downloads: *light
  demo_town: *light
  draw_expected: *light
  draw_inputs: *light
  draw_method: *light
  draw_policies: *light
  draw_random_networks: *light
  draw_scenarios: *light
  draw_site: *light
  expected_costs: *light
  gather_scenarios: *light
  levee_budgets: *light
  levee_robustness: *light
  make_random_networks: *light
  sea_level: *light
  write_paper: *light

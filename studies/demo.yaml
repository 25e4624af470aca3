name: demo
site:
  label: synthetic  # an invented harbour town: the workflow writes its files to results/demo/raw/
  elevation: {demo: elevation.tif, unit: m, datum: NAVD88}
  region: {demo: town.gpkg, layer: region}
  land: {demo: town.gpkg, layer: land}
  assets:
    demo: town.gpkg
    layer: parcels
    id: PID_LONG
    table: {demo: assessments.csv, id: [GIS_ID, CM_ID, PID]}
    entity_id: PID
    total_value: AV_TOTAL
    building_value: AV_BLDG
    floors: NUM_FLOORS
    use: LU
    people: RESIDENTS
  defences: {demo: town.gpkg, layer: sea_wall}
  districts: {demo: town.gpkg, layer: wards, income: income_usd}
  places:
    - {demo: town.gpkg, layer: streets, name: name}
    - {demo: town.gpkg, layer: places, name: name}

levees:
  start_year: 2030
  measures: {elevate: true, floodproof: true, buy_out: true}  # on single buildings, beside the levees

# Two of each of the paper's three values, so that the demo takes minutes. Its dearest levees are left out,
# as they make the tightest budget slow to solve.
sweep:
  discount_rate: [0.03, 0.07]
  min_raise_m: [1, 5]
  cost_usd_per_km_m: [5_000_000, 15_000_000]
  damage_scale: [0.75, 1.25]

# A taste of the paper's 50: a few paths stand for all, and hard runs stop early.
random_networks: {count: 2, paths: 4, effort: 0.01}

# The paper's mid case. The corner nearest to it, with 1 m raises, takes several times as long to plan for.
policies:
  cases: {discount_rate: 0.05, min_raise_m: 3, cost_usd_per_km_m: 15_000_000, damage_scale: 1}

plan:
  origins: 3
  budget_usd: [50_000_000, 200_000_000]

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

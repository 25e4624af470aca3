# Every address that leveeplan may call. A new source also needs a row in docs/sources.md. Its fields:
#
#   title, credit, page, by_hand, instead   what messages and records say
#   file                     its name on disk; without an ending, a folder of tiles
#   content, fields, layer   the check, and what must be there. `content` is tiles, features, table, datums,
#                            exceedances, trend, scenarios or kopp
#   by_area                  region, or grid (the region and its surroundings), plus 500 m; none if it comes whole
#   site, optional           the settings that it implies: always, and where the file has the column
#   routes                   tried in order, and all lead to the same data. Each has an `address` and a `method`:
#                            file (the default), structures, noaa_scenarios, arcgis_layer, arcgis_export,
#                            survey_tiles or degree_tiles

usgs_3dep:
  title: USGS 3DEP 1 m lidar terrain
  credit: U.S. Geological Survey, public domain
  page: https://apps.nationalmap.gov/downloader/
  file: tiles
  content: tiles
  by_area: grid
  by_hand: the 1 m GeoTIFF tiles
  site:
    elevation: {unit: m, datum: NAVD88}
  routes:
    - method: survey_tiles
      projects: https://tnmaccess.nationalmap.gov/api/v1/products
      address: https://prd-tnm.s3.amazonaws.com/StagedProducts/Elevation/1m/Projects/{project}/0_file_download_links.txt
      listing: https://prd-tnm.s3.amazonaws.com/?list-type=2&prefix=StagedProducts/Elevation/1m/Projects/{project}/TIFF/

usgs_3dep_10m:
  title: USGS 3DEP 10 m terrain
  credit: U.S. Geological Survey, public domain
  page: https://apps.nationalmap.gov/downloader/
  file: tiles
  content: tiles
  by_area: grid
  by_hand: the 1/3 arc-second GeoTIFF tiles
  site:
    label: approximate
    elevation: {unit: m, datum: NAVD88}
  routes:
    - method: degree_tiles
      address: https://prd-tnm.s3.amazonaws.com/StagedProducts/Elevation/13/TIFF/current/{tile}/USGS_13_{tile}.tif

nsi:
  title: The National Structure Inventory
  credit: U.S. Army Corps of Engineers; values are modelled
  page: https://nsi.sec.usace.army.mil/nsiapi/structures?fmt=fc&fips=<your county's five digits>
  file: structures.geojson
  content: features
  fields: [val_struct, num_story, occtype]
  by_area: region
  by_hand: the structures, as GeoJSON,
  site:
    label: approximate
    assets: {building_value: val_struct, floors: num_story, use: occtype, first_floor_unit: ft}
  optional:
    assets: {contents_value: val_cont, first_floor: found_ht, people: residents}
  routes:
    - {method: structures, address: "https://nsi.sec.usace.army.mil/nsiapi/structures?fmt=fc"}

boston_assessments_2016:
  title: Boston's FY2016 property assessments
  credit: City of Boston, ODC-PDDL
  page: https://data.boston.gov/dataset/property-assessment
  file: property-assessment-fy2016.csv
  content: table
  fields: [PID, CM_ID, GIS_ID, LU, AV_BLDG, AV_TOTAL, NUM_FLOORS]
  routes:
    - address: https://data.boston.gov/dataset/e02c44d2-3c64-459c-8fe2-e1ce5f38a035/resource/cecdf003-9348-4ddb-94e1-673b63940bb8/download/property-assessment-fy2016.csv
    - address: https://data.boston.gov/datastore/dump/cecdf003-9348-4ddb-94e1-673b63940bb8?format=csv

boston_parcels_2016:
  title: Boston's 2016 parcels
  credit: City of Boston
  page: https://data.boston.gov/dataset/parcels-2016-data-full
  file: parcels_2016.geojson
  content: features
  fields: [PID_LONG]
  by_hand: the parcels as GeoJSON (if they are gone, the source boston_parcels_2025 has newer ones)
  routes:
    - method: arcgis_export
      address: https://hub.arcgis.com/api/download/v1/items/f3d274161b4a47aa9acf48d0d04cd5d4/geojson?redirect=false&layers=0&spatialRefId=4326
    - address: https://bostonopendata-boston.opendata.arcgis.com/datasets/f3d274161b4a47aa9acf48d0d04cd5d4_0.geojson
    - method: arcgis_layer
      address: https://gisportal.boston.gov/arcgis/rest/services/Parcels/Parcels16/MapServer/0

boston_parcels_2025:
  title: Boston's 2025 parcels
  credit: City of Boston
  page: https://data.boston.gov/
  file: parcels_2025.geojson
  content: features
  fields: [MAP_PAR_ID]
  by_hand: the parcels as GeoJSON
  routes:
    - method: arcgis_layer
      address: https://gisportal.boston.gov/arcgis/rest/services/Parcels/Parcels25/MapServer/0

boston_neighborhoods:
  title: Boston's neighbourhood boundaries
  credit: City of Boston
  file: boston_neighborhood_boundaries.geojson
  content: features
  fields: [name]
  routes:
    - address: https://data.boston.gov/dataset/bf1a7b50-4c72-4637-b0fa-11d632e3aff1/resource/e5849875-a6f6-4c9c-9d8a-5048b0fbd03e/download/boston_neighborhood_boundaries.geojson

massgis_towns:
  title: Massachusetts towns, with their coastline
  credit: MassGIS (Bureau of Geographic Information)
  file: townssurvey_shp.zip
  content: features
  layer: TOWNSSURVEY_POLYM
  site:
    land: {layer: TOWNSSURVEY_POLYM}
  routes:
    - address: https://s3.us-east-1.amazonaws.com/download.massgis.digital.mass.gov/shapefiles/state/townssurvey_shp.zip
    - method: arcgis_layer
      address: https://services1.arcgis.com/hGdibHYSPO59RG1h/arcgis/rest/services/Massachusetts_Municipalities/FeatureServer/1

noaa_datums:
  title: NOAA tidal datums
  credit: NOAA CO-OPS, public domain
  file: datums.json
  content: datums
  instead: give sea_level.tide_m
  routes:
    - address: https://api.tidesandcurrents.noaa.gov/mdapi/prod/webapi/stations/{station}/datums.json?units=metric

noaa_surges:
  title: NOAA extreme water levels
  credit: NOAA CO-OPS, public domain
  file: exceedance_levels.json
  content: exceedances
  instead: give sea_level.surges
  routes:
    - address: https://api.tidesandcurrents.noaa.gov/dpapi/prod/webapi/product.json?name=extremewaterlevels&station={station}&units=metric&details=exceedancelevels&levelType=high

noaa_scenarios:
  title: NOAA's 2022 sea level scenarios
  credit: Sweet et al. 2022, NOAA Technical Report NOS 01, public domain
  file: scenarios.json
  content: scenarios
  instead: >-
    set sea_level.curves to the file "SLR_TF U.S. Sea Level Projections.csv", from
    https://oceanservice.noaa.gov/hazards/sealevelrise/Sea_Level_Rise_Datasets_2022.zip
  routes:
    - method: noaa_scenarios
      address: https://api.tidesandcurrents.noaa.gov/dpapi/prod/webapi/product/slr_projections.json?station={station}&report_year=2022&units=metric&affil=US
      offsets: https://api.tidesandcurrents.noaa.gov/dpapi/prod/webapi/product/slr_projectionOffsets.json?station={station}&report_year=2022&units=metric

noaa_trend:
  title: NOAA sea level trends
  credit: NOAA CO-OPS, public domain
  file: trend.json
  content: trend
  instead: give sea_level.trend_mm_per_year
  routes:
    - address: https://api.tidesandcurrents.noaa.gov/dpapi/prod/webapi/product/sealvltrends.json?station={station}&units=metric

kopp_2017:
  title: Kopp et al. 2017, Data Set S3
  credit: Kopp et al. 2017, doi:10.1002/2017EF000663
  page: https://doi.org/10.1002/2017EF000663
  file: eft2271-sup-0004-2017ef000663-ds03.tsv
  content: kopp
  by_hand: Data Set S3 from the article's supporting information
  instead: "set `curves: us_2022` under sea_level, for newer scenarios that NOAA serves"
  routes:
    - address: https://agupubs.onlinelibrary.wiley.com/action/downloadSupplement?doi=10.1002%2F2017EF000663&file=eft2271-sup-0004-2017EF000663-ds03.tsv
    - address: https://agupubs.onlinelibrary.wiley.com/action/downloadSupplement?doi=10.1002%2F2017EF000663&file=eft2271-sup-0004-2017ef000663-ds03.tsv

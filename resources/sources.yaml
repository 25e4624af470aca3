# Every address that leveeplan may call. docs/sources.md explains the fields.
# A source's routes are tried in order, and all lead to the same data.

usgs_3dep:
  title: USGS 3DEP 1 m lidar terrain
  credit: U.S. Geological Survey, public domain
  page: https://apps.nationalmap.gov/downloader/
  file: tiles
  content: tiles
  by_area: true
  routes:
    - method: 3dep
      projects: https://tnmaccess.nationalmap.gov/api/v1/products
      address: https://prd-tnm.s3.amazonaws.com/StagedProducts/Elevation/1m/Projects/{project}/0_file_download_links.txt
      listing: https://prd-tnm.s3.amazonaws.com/?list-type=2&prefix=StagedProducts/Elevation/1m/Projects/{project}/TIFF/

nsi:
  title: National Structure Inventory
  credit: U.S. Army Corps of Engineers; values are modelled
  page: https://nsi.sec.usace.army.mil/downloads/
  file: structures.geojson
  content: features
  fields: [fd_id, val_struct, num_story]
  by_area: true
  routes:
    - {method: post_area, address: "https://nsi.sec.usace.army.mil/nsiapi/structures?fmt=fc"}

noaa_datums:
  title: NOAA tidal datums
  credit: NOAA CO-OPS, public domain
  file: datums.json
  content: datums
  routes:
    - address: https://api.tidesandcurrents.noaa.gov/mdapi/prod/webapi/stations/{station}/datums.json?units=metric

noaa_surges:
  title: NOAA extreme water levels
  credit: NOAA CO-OPS, public domain
  file: exceedance_levels.json
  content: exceedances
  routes:
    - address: https://api.tidesandcurrents.noaa.gov/dpapi/prod/webapi/product.json?name=extremewaterlevels&station={station}&units=metric&details=exceedancelevels&levelType=high

kopp_2017:
  title: Kopp et al. 2017, Data Set S3
  credit: Kopp et al. 2017, doi:10.1002/2017EF000663
  page: https://doi.org/10.1002/2017EF000663
  file: eft2271-sup-0004-2017ef000663-ds03.tsv
  content: kopp
  routes:
    - address: https://agupubs.onlinelibrary.wiley.com/action/downloadSupplement?doi=10.1002%2F2017EF000663&file=eft2271-sup-0004-2017EF000663-ds03.tsv
    - address: https://agupubs.onlinelibrary.wiley.com/action/downloadSupplement?doi=10.1002%2F2017EF000663&file=eft2271-sup-0004-2017ef000663-ds03.tsv

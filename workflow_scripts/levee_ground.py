from leveeplan.config.sealevel import SeaLevel
from leveeplan.config.site import Defences, Elevation, Land, Layer, Openings, Places
from leveeplan.io.notes import Notes
from leveeplan.levees.ground.ground import write_ground
from leveeplan.levees.ground.prepare import prepare_ground
from leveeplan.sealevel.sea import read_tide_m
from leveeplan.workflow.job import logged

with logged(snakemake.log[0]):
    files, params, notes = snakemake.input, snakemake.params, Notes()
    sea_level = SeaLevel.model_construct(**params.sea_level)
    ground = prepare_ground(
        Elevation(**params.elevation),
        Land(**params.land),
        params.defences and Defences(**params.defences),
        params.openings and Openings(**params.openings),
        params.no_build and Layer(**params.no_build),
        [Places(**layer) for layer in params.places],
        sea_datum=sea_level.datum,
        tide_m=read_tide_m(sea_level, files.tide or None),
        mended_file=files.raster,
        area_file=files.area,
        notes=notes,
    )
    write_ground(ground, snakemake.output.ground)
    notes.write(snakemake.output.notes)

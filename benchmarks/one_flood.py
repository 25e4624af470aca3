"""The loss in one flood with nothing built, under each way of counting it.

    python benchmarks/one_flood.py STUDY.yaml LEVEL_M [LEVEL_M ...]

Levels are on the water's datum. The last column is the worth of all buildings and contents that are reached.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from leveeplan.check.site_stages import build_parcels, build_terrain_and_sea, levee_site
from leveeplan.config.load import load_study
from leveeplan.io.notes import Notes
from leveeplan.levees.appraisal.choose import appraise
from leveeplan.levees.appraisal.damage.exposure import alternative_damage
from leveeplan.levees.appraisal.seas import read_seas


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("study", type=Path)
    parser.add_argument("levels_m", type=float, nargs="+")
    options = parser.parse_args()
    study = load_study(options.study, {"levees": {"appraisal": "practice"}})
    settings = study.levees.filled(study.policies.cases[0].filled(study.sweep))
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch)
        build_terrain_and_sea(study, out)
        build_parcels(study, out)
        _, buildings = levee_site(study, out, Notes(quiet=True))
        seas = read_seas(out / "sealevel", settings.start_year, study.sea_level.storm())

    others = {
        name: {"damage": other} for name, other in alternative_damage(settings.damage, buildings).items()
    }
    appraisals = {
        name: appraise(settings.model_copy(update=change), study.accounting, seas, buildings)
        for name, change in {"practice": {}, **others, "paper": {"appraisal": "paper"}}.items()
    }
    worth_usd, rows = buildings["building_usd"].to_numpy() + appraisals["practice"].exposure.contents_usd, {}
    for level_m in options.levels_m:
        wet = np.flatnonzero(buildings["onset_m"] < level_m)
        rows[level_m] = {name: one.flood_damage_usd(wet, level_m).sum() for name, one in appraisals.items()}
        rows[level_m]["reached"] = worth_usd[wet].sum()
    print("$M", (pd.DataFrame(rows).T / 1e6).to_string(float_format="{:.0f}".format), sep="\n")


if __name__ == "__main__":
    main()

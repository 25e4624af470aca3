"""What is interpolated between the simulated storms, against sums by hand."""

from dataclasses import replace

import numpy as np
import pytest
from appraised import appraisal_of, buildings_of
from polder import CREST_M, inlet_m, polder
from ridge import lines

from leveeplan import cost_lines
from leveeplan.api.levees import problem_for
from leveeplan.levees.appraisal.flowing import FlowLosses
from leveeplan.levees.flooding import Floods
from leveeplan.levees.results.outcome import outcome_of

PEAKS_M = np.array([2.4, 2.5, 2.6])


def test_a_house_in_a_basin_is_wet_by_degrees_and_one_on_the_shore_at_once():
    floods = [Floods.of([], [], 1, False)] * 2 + [Floods.of([0, 1], [2.1, 2.6], 1, False)]
    losses = FlowLosses(
        appraisal_of(buildings_of(ground_m=[2.0, 2.5])), PEAKS_M, floods, np.array([2.3, 2.5])
    )
    reached, _ = losses.in_floods(np.array([2.5, 2.52, 2.6]))
    assert reached[:, 0].tolist() == [0, 0]
    assert reached[:, 1] == pytest.approx([0.2, 1])
    assert reached[:, 2] == pytest.approx([1, 1])


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_open_shore_loses_what_still_water_says_also_where_the_sea_falls(tmp_path):
    (tmp_path / "curves.csv").write_text("year,rise_m\n2020,0\n2050,-0.9\n")
    (tmp_path / "surges.csv").write_text("return_years,above_tide_m\n1,1.2\n100,1.9\n")
    study = polder(tmp_path, inlet_m(140), sea={"end_year": 2050})
    nothing = cost_lines(study, lines([(0, 0), (4, 0)], crest_m=[2.0])).summary.iloc[0]
    assert nothing["total_usd"] == pytest.approx(nothing["still_water_total_usd"], rel=0.01)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_only_a_search_takes_the_rarest_storms_as_still_water_and_errs_a_little_toward_safety(tmp_path):
    (tmp_path / "curves.csv").write_text(
        "curve,probability,year,rise_m\nusual,0.9999,2020,0\nusual,0.9999,2050,0.1\n"
        "wild,0.0001,2020,0\nwild,0.0001,2050,0.9\n"
    )
    (tmp_path / "surges.csv").write_text("return_years,above_tide_m\n1,1.4\n100,2.4\n")
    problem = problem_for(polder(tmp_path, inlet_m(4, CREST_M), sea={"end_year": 2050, "surge_hours": 1}))
    storms = problem.flow.storms
    assert storms.rare_m < problem.appraisal.highest_m - 0.5
    all_run = replace(problem, flow=replace(problem.flow, storms=storms._replace(rare_m=np.inf)))
    ours, searched, exact = (
        outcome_of(one, {}, {}).costs["nothing"] for one in (problem, problem.sparing, all_run)
    )
    assert (ours.curve_total_usd == exact.curve_total_usd).all()
    assert exact.total_usd < searched.total_usd < 1.01 * exact.total_usd

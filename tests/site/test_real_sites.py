import pandas as pd
import pytest
from coast import build_study


@pytest.mark.parametrize("grid", [{}, {"h3_resolution": 10}])
def test_east_boston_is_near_an_independent_network(real_data, tmp_path, grid):
    built = build_study(real_data / "east-boston/study.yaml", tmp_path, {"site": {"grid": grid}})
    other = pd.read_csv(real_data / "east-boston-network/cells.csv").query("role == 'interest'")
    area_m2 = built.report["cells"]["interest"] * built.report["cell_area_m2"]
    assert area_m2 == pytest.approx(len(other) * 8660, rel=0.1)
    assert built.usd["area_of_interest"] == pytest.approx(other["inundation_loss_usd"].sum(), rel=0.1)
    assert built.usd["read"] == pd.read_csv(real_data / "east-boston/assessments.csv")["AV_TOTAL"].sum()
    assert built.report["label"] == "Approximate data: building values are assumed"


def test_manhattans_tiles_and_lots(real_data, tmp_path):
    built = build_study(real_data / "manhattan/study.yaml", tmp_path)
    assert built.placed_usd == pytest.approx(16.77e9, rel=1e-3)
    assert (built.report["parcels"], built.report["assets"]["invalid_shapes_mended"]) == (982, 1)
    assert built.grid["elevation_m"].dropna().between(0, 20).all()
    assert 0.3 < built.report["cells"]["interest"] / built.report["cells"]["region"] < 0.8

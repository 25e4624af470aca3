"""Eight storms against SFINCS, on real data that the repository may not hold."""

import numpy as np
import pytest
from real_coasts import AS_SFINCS_RAN, beside_sfincs, coast, reference_storms, wet_and_loss


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_wet_buildings_and_losses_are_near_sfincss(real_data):
    studies = {name: coast(real_data, name, AS_SFINCS_RAN) for name in ("east-boston", "oleron")}
    worst = []
    for storm in reference_storms(real_data):
        table = wet_and_loss(beside_sfincs(real_data, storm, studies[storm.site]), studies[storm.site])
        print(storm.site, storm.plan, storm.peak_m, table.round(), sep="\n")
        worst.append((table["flow"] / table["sfincs"] - 1).abs().max())
    assert len(worst) == 8 and max(worst) < 0.2 and np.less(worst, 0.1).sum() >= 6

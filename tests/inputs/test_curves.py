"""Users' depth-damage curves, in each layout and with each usual slip."""

import numpy as np
import pytest
from appraised import buildings_of

from leveeplan.config.damage import Damage
from leveeplan.errors import InputError
from leveeplan.levees.appraisal.damage.curves import read_curves
from leveeplan.levees.appraisal.damage.exposure import Exposure

OURS = "use,depth_ft,structure_damage,contents_damage\n"
HOUSE, OTHER = "RES1,0,0,0\nRES1,2,0.2,0.4\nRES1,4,0.5,0.8\n", ",0,0,0\n,4,0.1,0.1\n"


def exposure(folder, text, **columns):
    (folder / "curves.csv").write_text(text)
    return Exposure(Damage(curves=folder / "curves.csv", first_floor_m=0), buildings_of(**columns))


@pytest.mark.parametrize(
    "text",
    [
        OURS + HOUSE + OTHER,
        "depth_ft,structure,contents,remark\n0,0,0,dry\n2,0.2,0.4,\n4,0.5,0.8,see page 4\n",
        "#UNIT=feet\n#METHOD,mean,mean\nwater depth,structure,contents\n0,0,0\n2,0.2,0.4\n4,0.5,0.8\n",
        "water depth [m];struct_RES1;cont_RES1;struct_COM1\n0;0;0;0\n0,6096;0,2;0,4;1\n1,2192;0,5;0,8;1\n",
        "depth_ft,RES1-2SNB structure,RES1-2SNB contents,RES1\n0,0,0,0\n2,0.2,0.4,0.1\n4,0.5,0.8,0.1\n",
        "Occupancy,Description,ft01m,ft00,ft02,ft04\nRES1,Structure,0,0,20,50\nRES1,Contents,0,0,40,80\n",
        "BldgDmgFnId,ContDmgFnId,m1,p0,p2,p4\n105,,0,0,20%,50%\n,21,0,0,40%,80%\n",
    ],
)
def test_every_layout_gives_the_same_loss(tmp_path, text):
    read = exposure(tmp_path, text, use="RES1-2SNB")
    loss_usd = read.damage_usd(np.array([0]), np.array([2 + 3 * 0.3048]))
    assert loss_usd.item() == pytest.approx(0.35 * 200e3 + 0.6 * 100e3) and not list(read.warnings())


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("#UNIT=meter\nwater depth [feet],structure\n0,0\n1,1\n", "both in metres and in feet"),
        ("water depth,structure\n0,0\n1,1\n", "not said to be in metres or feet"),
        ("depth_m,structure\n0,0\n1,50\n", "above 1"),
        ("depth_m,depth_ft,structure_damage,contents_damage\n0,0,0,0\n1,1,1,1\n", "contradicts depth_m"),
        ("ContDmgFnId,ft00,ft01,ft02\n21,0,10,20\n", "none of the structure"),
        ("use,ft00,ft01,ft02\na,0,10,20\na,0,20,40\n", "repeats the curve"),
        ("id,use,ft00,ft01,ft02\n1,a,0,10,20\nTotal,,0,10,20\n", "is no curve"),
        ("stage,loss\n0,0\n1,1\n", "as Delft-FIAT does"),
    ],
)
def test_what_is_unclear_is_refused(tmp_path, text, said):
    with pytest.raises(InputError, match=said):
        exposure(tmp_path, text)


@pytest.mark.parametrize(
    ("unit", "depths", "shares", "said"),
    [
        ("m", (0, 2, 8, 24), (0, 0.3, 0.65, 0.85), "are in feet"),
        ("ft", (0, 0.5, 1, 2, 6), (0, 0.25, 0.4, 0.6, 1), "are in metres"),
        ("m", (2, 3, 5), (0, 0.3, 0.6), "are levels"),
        ("m", (0, 1, 3), (0, 0.003, 0.006), "divided by 100"),
        ("m", (0, 0.5, 1, 2, 6), (0, 0.25, 0.4, 0.6, 1), None),
    ],
)
def test_depths_in_the_wrong_unit_are_warned_of(tmp_path, unit, depths, shares, said):
    rows = "".join(f"{depth},{share},{share}\n" for depth, share in zip(depths, shares, strict=True))
    warnings = exposure(tmp_path, f"depth_{unit},structure_damage,contents_damage\n{rows}").warnings()
    assert [said in warning for warning in warnings] == ([True] if said else [])


def test_uses_that_fall_to_a_default_are_named_with_their_value(tmp_path):
    known = exposure(tmp_path, OURS + HOUSE + OTHER, use=["RES1", "COM1", "COM1"])
    assert '"COM1" (2 buildings, $400,000)' in known.notes[1] and not list(known.warnings())
    (warning,) = exposure(tmp_path, OURS + HOUSE + OTHER, use=["R1"]).warnings()
    assert '"R1" (1 building, $200,000)' in warning and '"res1", which is the use of no building' in warning
    (warning,) = Exposure(Damage(), buildings_of(use=["RES1", "", "Barn"])).warnings()
    assert 'a home: "Barn" (1 building, $200,000).' in warning


@pytest.mark.parametrize(
    ("file", "use", "share"),
    [
        ("hazus/flBldgDmgFn.csv", "105", 0.25),
        ("fema_coastal/Building_DDF_LUT_CPFRAworking.csv", "1901", 0.38),
    ],
)
def test_hazuss_own_tables(real_data, file, use, share):
    (curve,) = [each for each in read_curves(real_data / "practice/damage" / file) if each.use == use]
    assert np.interp(2 * 0.3048, curve.depth_m, curve.structure) == pytest.approx(share)
    assert not curve.has_contents


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (OURS + ",0,0,0\n,2,0.5,0.5\n,4,0.3,0.6\n", "falls with depth"),
        ("depth_ft,structure\n0,0\n2,0.2\n4,0.5\n", "no curve of contents"),
    ],
)
def test_curves_that_fall_or_lack_contents_are_warned_of(tmp_path, text, said):
    assert [said in warning for warning in exposure(tmp_path, text).warnings()] == [True]

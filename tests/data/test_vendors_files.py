"""Biases and capacitances as data sheets state them."""

import numpy as np
import pytest

import bridge
from bridge.data.targets.transistor import transistor_target
from bridge.device import TRANSISTORS

S = "# GHz S MA\n1 .7 -40 9 150 .02 70 .9 -20\n2 .6 -70 7 120 .04 60 .8 -30\n"
DC = "vg,vd,id\n2,5,0.01\n3,5,0.1\n"


@pytest.mark.parametrize(
    ("name", "comment", "kind"),
    [
        ("x", "! VCE= 2.5 V, IC= 10 mA", "npn"),
        ("x", "! BIAS: VCE 2.5V, IC 10mA", "npn"),
        ("x", "! Uce=2.5V Icq=10mA", "npn"),
        ("BFP420_VCE2.5V_IC10mA", "", "npn"),
        ("BFU520_02V5_010mA_S", "", "npn"),
        ("x_2.5V_10mA", "", "npn"),
        ("x", "! Vds=2.5V Ids=10mA", "n-channel"),
        ("x", "! VCE=-2.5V IC=-10mA", "pnp"),
        ("x", "! VCE=-2.5V IC=10mA", "pnp"),
        ("x", "! -VCE = 2.5 V, -IC = 10 mA", "pnp"),
        ("x", "! VEC=2.5V IC=10mA", "pnp"),
        ("x", "! Vsd=2.5V Id=10mA", "p-channel"),
    ],
)
def test_a_vendors_bias_is_read_with_its_signs(tmp_path, name, comment, kind):
    (tmp_path / f"{name}.s2p").write_text(f"{comment}\n{S}")
    data, device = bridge.read(tmp_path), TRANSISTORS[kind]
    found = {key: device.polarity * x.item() for key, x in data.variables.items()}
    assert found == pytest.approx({"vd": 2.5, "id": 0.01})
    assert transistor_target(data, device=device).biases.forced[0, 1] == pytest.approx(0.01)


def test_magnitudes_serve_for_a_device_that_is_said_to_be_pnp(tmp_path):
    (tmp_path / "x.s2p").write_text(f"! VCE=2V IC=10mA\n{S}")
    target = transistor_target(bridge.read(tmp_path), device=TRANSISTORS["pnp"])
    assert target.as_sweep(target.measured).variables["vd"] == [-2]
    assert "sizes" in target.notes[0]


def test_capacitance_tables_join_dc_under_any_spelling(tmp_path):
    (tmp_path / "a.csv").write_text("# Vgs=0 V\nVds,Ciss_pF,Crss_pF\n0,60,20\n5,50,5\n")
    (tmp_path / "b.csv").write_text("vg,vd,CISS [nF]\n2,5,0.07\n")
    (tmp_path / "c.csv").write_text(DC)
    target = transistor_target(bridge.read(tmp_path))
    found = dict(
        zip(target.device.capacitances, 1e12 * target.measured.capacitances.T, strict=True)
    )
    np.testing.assert_allclose(found["ciss"], [60, 50, 70, np.nan])
    np.testing.assert_allclose(found["crss"], [20, 5, np.nan, np.nan])

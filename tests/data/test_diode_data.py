"""A diode's data, however it is named and whichever way it runs."""

import numpy as np
import pytest

import bridge
from bridge.data.targets.diode import as_diode
from bridge.data.targets.transistor import transistor_target
from bridge.device import DIODE

FORWARD, REVERSE = np.linspace(0.3, 0.8, 6), np.array([0.0, 1, 2, 4, 8])
AMPS, FARADS = 1e-14 * np.expm1(FORWARD / 0.03), 5e-12 / np.sqrt(1 + REVERSE / 0.7)


@pytest.fixture
def read(tmp_path):
    def written(tables):
        for k, (header, columns) in enumerate(tables.items()):
            table = np.column_stack(columns)
            np.savetxt(tmp_path / f"{k}.csv", table, delimiter=",", header=header, comments="")
        return as_diode(as_diode(bridge.read(tmp_path)))

    return written


def curve(data, key):
    known = ~np.isnan(data.variables[key])
    return np.array([data.variables["v"][known], data.variables[key][known]])


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        ({"v,i": (FORWARD, AMPS), "v,c": (-REVERSE, FARADS)}, ""),
        ({"Vf (mV),If_mA": (1e3 * FORWARD, 1e3 * AMPS), "VR,Ct [pF]": (REVERSE, 1e12 * FARADS)},
         "VR as -v"),
        ({"Vd,Id": (FORWARD, AMPS), "Vr,Cd_pF": (-REVERSE, 1e12 * FARADS)}, "Vr as v"),
        ({"v,i": (-FORWARD, -AMPS), "v,Cj": (REVERSE, FARADS)}, "I-V points are from cathode"),
        ({"v,i": (FORWARD, AMPS), "v,c": (REVERSE, FARADS)}, "C-V or S points are from cathode"),
        ({"v,i": (FORWARD, -AMPS), "v,c": (-REVERSE, FARADS)}, "forward current opposed"),
    ],
)  # fmt: skip
def test_each_spelling_and_direction_gives_the_same_curves(read, tables, said):
    data = read(tables)
    np.testing.assert_allclose(curve(data, "i"), [FORWARD, AMPS])
    np.testing.assert_allclose(curve(data, "c"), [-REVERSE, FARADS])
    assert said in " ".join(data.notes)
    assert said or not any("anode" in note for note in data.notes)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_zener_is_told_by_its_lower_voltage(read, sign):
    volts = np.linspace(-3.3, 0.7, 81)
    amps = 1e-14 * np.expm1(volts / 0.03) + 0.05 * (np.exp(-33) - np.exp(-(volts + 3.3) / 0.1))
    data = read({"v,i": (sign * volts, sign * amps)})
    np.testing.assert_allclose(curve(data, "i"), [volts, amps])


def test_a_named_direction_is_kept_whatever_the_trend(read):
    np.testing.assert_allclose(curve(read({"Vz,Iz": (FORWARD, AMPS)}), "i"), [-FORWARD, -AMPS])


def test_one_port_files_take_a_voltage_or_a_current_from_comments_and_names(tmp_path):
    for name, comment in {"a_If100uA": "", "a_If10mA": "", "b": "! Vr = 2 V"}.items():
        (tmp_path / f"{name}.s1p").write_text(f"{comment}\n# GHz S RI\n1 .1 .2\n2 .3 .4\n")
    biases = transistor_target(as_diode(bridge.read(tmp_path)), device=DIODE).biases
    np.testing.assert_allclose(biases.forced[:, 0], [1e-4, 1e-2, np.nan])
    assert biases.voltages[2, 0] == -2


def test_spectra_at_stated_currents_stay_apart_beside_an_iv_curve(read):
    spectra = ([1e-3, 1e-2], [25, 25], [1e9, 1e9], [-0.3, -0.9], [0, 0])
    data = read({"v,i,temp": (FORWARD, AMPS, np.full(6, 25)), "i,temp,freq,s11_re,s11_im": spectra})
    assert [s.s.item() for s in data.spectra if s] == [-0.3, -0.9]


@pytest.mark.parametrize(
    ("row", "message"),
    [("1 .2 0 .8 0 .8 0 .2 0", "in series"), ("1 -.2 0 .8 0 .8 0 -.2 0", "in shunt")],
)
def test_a_two_port_is_refused_with_what_it_looks_like(tmp_path, row, message):
    (tmp_path / "d.s2p").write_text(f"# GHz S RI\n{row}\n")
    with pytest.raises(bridge.InputError, match=f"2 ports, as of a part {message}.*one-port"):
        bridge.fit_diode(tmp_path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("vg,vd,id\n0,1,0\n1,1,1e-3", "a transistor's data"),
        ("x,y\n0,1\n1,2", r"needs its voltage v.*found: x, y"),
        ("Vr,Ct\n0,5\n1,3", "unit must be missing"),
        ("Vf,If,Vr,Ir\n.5,1e-4,1,1e-9\n.6,1e-3,2,2e-9", "both Vf and Vr"),
    ],
)
def test_data_that_is_no_diodes_is_refused(tmp_path, text, message):
    (tmp_path / "d.csv").write_text(text)
    with pytest.raises(bridge.InputError, match=message):
        bridge.fit_diode(tmp_path)

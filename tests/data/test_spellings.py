"""Names and labels as simulators and instruments spell them."""

import numpy as np
import pytest

from bridge.data.columns.names import own_name, recognise
from bridge.data.tables.table import Heading

S2P = "# GHz S MA R 50\n1 0.8 -35 4.2 150 0.03 70 0.7 -18\n"


@pytest.mark.parametrize(
    ("name", "quantity", "scale"),
    [
        ("SWEEP.vd", "vd", 1),
        ("OUT.Id.m", "id", 1),
        ("V(drain)", "vd", 1),
        ("v(g,s)", "vg", 1),
        ("Id(M1)", "id", 1),
        ("Ic(Q1)", "id", 1),
        ("Ix(u1:D)", "id", 1),
        ("Id(mA)", "id", 1e-3),
        ("Id(meas)", "id", 1),
        ("i(vd)", "id", -1),
        ("vds#branch", "id", -1),
        ("-I(Vd)", "id", 1),
        ("GateV", "vg", 1),
        ("CollectorI", "id", 1),
        ("acfrequency", "freq", 1),
    ],
)
def test_a_spelling_gives_its_quantity_and_sign(name, quantity, scale):
    meaning = recognise(Heading(name))
    assert (meaning.quantity, meaning.scale) == (quantity, scale)


@pytest.mark.parametrize(
    "name",
    ["Eq=(1-S11)/(1+S11)(DB)", "S21/S11(DB)", "mag(1-S11)", "2*S21 re", "v(d,g)", "i(v1)", "v(2)"],
)
def test_formulas_and_other_vectors_are_not_recognised(name):
    assert recognise(Heading(name)) is None


def test_a_node_is_not_a_unit():
    names = [own_name(Heading(name)) for name in ("V(source)", "v(out)", "V(mV)", "SWEEP.temp")]
    assert names == [("vs", ""), ("v(out)", ""), ("V", "mV"), ("temp", "")]


def test_a_pins_current_comes_before_its_supplys(load):
    data = load("vd V(d) V(g) Id(M1) I(Vd)\n1 1 2 3e-3 -4e-3\n2 2 2 5e-3 -6e-3\n", "a.txt")
    assert data.variables["id"].tolist() == [3e-3, 5e-3]


def test_a_supplys_current_is_reversed_aloud_and_the_remedy_undoes_it(load):
    text = "v(g) v(d) i(vd)\n1 1 2e-3\n1 2 3e-3\n"
    notes = " ".join(load(text).notes)
    assert "sign reversed" in notes and '--column "i(vd)=id"' in notes
    assert load(text, columns={"i(vd)": "id"}).variables["id"].tolist() == [2e-3, 3e-3]


@pytest.mark.parametrize(
    "current", ["=  0.8  mA", "=0.8\tmA", "= 0.8 [mA]", "=800 (uA)", "\t[mA]=0.8"]
)
def test_a_comments_unit_may_stand_apart(load, current):
    data = load(f"! Vce =  2.5  V    Ic {current}\n{S2P}", "a.s2p")
    assert data.variables["id"] == pytest.approx([8e-4])


@pytest.mark.parametrize("stem", ["VCE_2V_IC_0_5mA", "vce2V_ic0_5ma", "Vce_2_0V_Ic_0.5_mA"])
def test_an_underscore_in_a_name_may_be_a_point(load, stem):
    data = load(S2P, f"{stem}.s2p")
    assert (data.variables["vd"][0], data.variables["id"][0]) == pytest.approx((2, 5e-4))


OMEGA = 2 * np.pi * np.array([1e5, 1e6])
Z = np.array([3 - 160j, 2 + 40j])
Y = 1 / Z


@pytest.mark.parametrize(
    ("names", "first", "second"),
    [
        ("R(Ohm),X(Ohm)", Z.real, Z.imag),
        ("|Z| [kOhm],theta [rad]", abs(Z) / 1e3, np.angle(Z)),
        ("|Y|(S)-data,theta-y(deg)-data", abs(Y), np.angle(Y, deg=True)),
        ("G (mS),B (mS)", Y.real * 1e3, Y.imag * 1e3),
        ("Ls(uH),Rs(mOhm)", Z.imag / OMEGA * 1e6, Z.real * 1e3),
        ("Ls,Q", Z.imag / OMEGA, abs(Z.imag) / Z.real),
        ("Cs,D", -1 / (OMEGA * Z.imag), Z.real / abs(Z.imag)),
        ("Cp_pF,D", Y.imag / OMEGA * 1e12, Y.real / abs(Y.imag)),
        ("Lp,Rp", -1 / (OMEGA * Y.imag), 1 / Y.real),
        ("Re(Z)/Ohm,-Im(Z)/Ohm", Z.real, -Z.imag),
        ("Z',Z''", Z.real, Z.imag),
    ],
)
def test_each_pair_of_readings_gives_the_same_one_port(load, names, first, second):
    rows = "".join(f"{f},{a},{b}\n" for f, a, b in zip((100, 1000), first, second, strict=True))
    (spectrum,) = load(f"Frequency (kHz),{names}\n{rows}").spectra
    np.testing.assert_allclose(spectrum.s[:, 0, 0], (Z - 50) / (Z + 50), rtol=1e-9)


def test_both_halves_of_a_formula_leave_s_alone(load):
    formula = "Eq=(1-S11)/(1+S11)"
    names = f"Freq(Hz),S11(DB),S11(DEG),{formula}(DB),{formula}(DEG)"
    (spectrum,) = load(f"{names}\n1e9,-20,0,2,3\n2e9,-40,0,4,5\n").spectra
    np.testing.assert_allclose(spectrum.s[:, 0, 0], [0.1, 0.01])

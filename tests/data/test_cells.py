"""Units, complex values, overflow codes and error marks in a table's cells."""

import io

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose

from bridge.data.units import engineering
from bridge.errors import InputError


@pytest.mark.parametrize(
    "text",
    [
        "vd\tid\n500.0 mV\t950.0 uA\n1.000 V\t1.2 mA",
        "vd id\n500.0 mV  950.0 uA\n1.000 V  1.2 mA",
        "vd,id\n500m,950\N{MICRO SIGN}\n1,1.2m",
        "vd;id\n0,5 V;950,0 uA\n1 V;1,2 mA",
        "vd,id [mA]\n0.5,950uA\n1,1.2",
        "vd,id_mA\n0.5,0.95 mA\n1,1.2 mA",
        "vd,id\n0.5 volts,950 microamps\n1 Volt,1.2 milliamps",
        "VD,ID\n500 MV,950 UA\n1 V,1.2 MA",
    ],
)
def test_a_unit_in_a_cell_is_applied_once(load, text):
    data = load(text)
    assert_allclose([data.variables["vd"], data.variables["id"]], [[0.5, 1], [95e-5, 12e-4]])


def test_any_prefix_is_read_back_under_an_unknown_name(load):
    rng = np.random.default_rng(0)
    currents = rng.choice([-1, 1], 60) * 10 ** rng.uniform(-17, 3, 60)
    text = "vd,probe\n" + "".join(f"{n},{engineering(x, 'A', 9)}\n" for n, x in enumerate(currents))
    assert_allclose(load(text, columns={"probe": "id"}).variables["id"], currents, rtol=1e-8)


def test_a_lone_letter_is_a_prefix_only_among_other_prefixes(load):
    data = load("load,oven,vd,id\n900,300 K,1,1\n1.5K,310 K,1,2")
    assert list(data.variables["load"]) == [900, 1500]
    assert (list(data.variables["oven"]), data.units["oven"]) == ([300, 310], "K")


def test_a_length_keeps_its_unit_and_a_name_stays_a_name(load):
    data = load("w,die,vd,id\n500 um,1A,1,1\n1 mm,2B,1,2\n2 mm,3D,1,3")
    assert (list(data.variables["w"]), data.units["w"]) == ([500, 1000, 2000], "um")
    assert list(data.variables["die"]) == [0, 1, 2]


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("S11", "0.1 / -90.0"),
        ("S11", "100.0 m / -90"),
        ("S11", "-20 / -90"),
        ("S11 [dB/Deg]", "-20 / -90"),
        ("S11 [Mag/Rad]", "0.1 / -1.5707963268"),
        ("S11 [Real/Imag]", "0 / -0.1"),
        ("S11", "(-2.0e+001dB,-9.0e+001\N{DEGREE SIGN})"),
        ("S11", "0.0e+00,-1.0e-01"),
        ("S11", "0.000 - j0.100"),
        ("S11", "0 - j 1.0E-1"),
        ("S11", "(0-0.1j)"),
        ("S11", "0-0.1i"),
    ],
)
@pytest.mark.parametrize("gap", ["\t", ";"])
def test_a_complex_value_may_stand_in_one_cell(load, name, cell, gap):
    (spectrum,) = load(f"freq{gap}{name}\n1.5 GHz{gap}{cell}\n".encode("latin-1")).spectra
    assert spectrum.freq == [1.5e9]
    assert_allclose(spectrum.s.item(), -0.1j, atol=1e-10)


def test_spaces_may_part_complex_cells(load):
    (spectrum,) = load("freq S11 S21\n1.5 GHz  0.1 / -90.0  2.0 + j3.0").spectra
    assert_allclose(spectrum.s[0, :, 0], [-0.1j, 2 + 3j], atol=1e-10)


@pytest.mark.parametrize("code", ["9.91e37", "-9.9E+37", "199.999E+99", "7e22", "9.91e37 A"])
def test_an_overflow_code_is_no_reading(load, code):
    data = load(f"vd,id\n1,0.1\n2,{code}\n3,0.3")
    assert list(data.variables["vd"]) == [1, 3]
    assert any("1 point with an overflow code, first on line 3" in note for note in data.notes)


def test_an_overflow_costs_only_its_own_curve_in_a_workbook(load):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in (["Vd", "Id (Vg=0)", "Id (Vg=1)"], [1, 0.1, 0.3], [2, 0.2, 9.91e37]):
        book.active.append(row)
    book.save(saved)
    assert list(load(saved.getvalue(), "data.xlsx").variables["id"]) == [0.1, 0.2, 0.3]


def test_a_column_that_was_not_measured_costs_no_point(load):
    data = load("vd,id,ohms\n1,0.1,9.91e37\n2,0.2,9.91e37")
    assert {name: list(x) for name, x in data.variables.items()} == {"vd": [1, 2], "id": [0.1, 0.2]}


@pytest.mark.parametrize("mark", ["#REF", "#REF!", "#DIV/0!", "NaN", "Err:502", "-1.#IND"])
def test_an_error_mark_in_a_derived_column_costs_no_point(load, mark):
    data = load(f"gm,vg,id\n{mark},1,0.1\n0.1,2,0.2\n{mark},3,0.3")
    assert list(data.variables["id"]) == [0.1, 0.2, 0.3]
    assert any(mark in note for note in data.notes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("vd,id\n1,1 mA\n2,2 mV", "line 3: .* is in mV, but its column is in A"),
        ("vd,id\n1,1 mA\n2,2", "line 3: .* has no unit"),
        ("vd,id\n1,1 mV", '"V" is not a known unit for id'),
        ("vd,id\n1,9.91e37", "line 2: every point holds an overflow code"),
        ("freq,S11\n1,0.5 / 1.0\n2,0.5", "line 3: .* has no angle"),
        ("freq,S11\n1,0.5 / 1.0\n2,0.5+j1", "line 3: .* another form"),
    ],
)
def test_a_doubtful_cell_is_refused(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_an_overflow_code_is_left_out_of_other_formats_too(load):
    text = "BEGIN dc\n% vd(real) id(real)\n1 0.1\n2 199.999E+99\n3 9.91e37\nEND\n"
    assert list(load(text, "data.mdf").variables["id"]) == [0.1]


def test_error_marks_do_not_split_a_sweep(load):
    (spectrum,) = load("freq,s11_re,s11_im,q\n1,1,0,#NUM!\n2,1,0,#NUM!\n3,0.2,0,1.5").spectra
    assert list(spectrum.freq) == [1, 2, 3]

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bridge.data import read
from bridge.data.tables import limits
from bridge.errors import InputError

PLAIN = """\
vg,vd,id,freq,s11_re,s11_im,s12_re,s12_im,s21_re,s21_im,s22_re,s22_im
-0.5,3,0.02,1e9,0.9,-0.1,0.01,0.02,-3.5,0.5,0.6,-0.2
-0.5,3,0.02,2e9,0.8,-0.2,0.02,0.03,-3.25,1,0.5,-0.3
0,3,0.05,1e9,0.7,-0.3,0.03,0.04,-4.5,0.75,0.4,-0.4
0,5,0.06,,,,,,,,,
"""
HEADER, *ROWS = PLAIN.splitlines()


def quoted(text):
    return "\n".join('"' + row.replace(",", '","') + '"' for row in text.splitlines())


SAVED_AS = {
    "plain": PLAIN,
    "utf-8 with mark": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.encode("utf-16"),
    "utf-16 with no mark": PLAIN.encode("utf-16-be"),
    "utf-32": PLAIN.encode("utf-32"),
    "code page": ("# 25 °C\n" + PLAIN).encode("cp1252"),
    "windows": PLAIN.replace("\n", "\r\n") + "\x1a",
    "old mac": PLAIN.replace("\n", "\r"),
    "tabs": PLAIN.replace(",", "\t"),
    "semicolons": "sep=;\n" + PLAIN.replace(",", ";"),
    "decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "quoted": quoted(PLAIN),
    "quoted decimal commas": quoted(PLAIN).replace(".", ","),
    "padded": PLAIN.replace(",", " , "),
    "trailing commas": PLAIN.replace("\n", ",\n"),
    "empty first column": "".join(f",{row}\n" for row in PLAIN.splitlines()),
    "title": "Wafer 7, die 3\nOperator,Kim\nTemperature,25\n\n" + PLAIN,
    "empty rows": PLAIN.replace("\n", "\n\n,,,,\n"),
    "comments": "# vg, vd\n" + PLAIN.replace("\n", "\n! checked, twice\n"),
    "row of no units": "\n".join([HEADER, ",".join("-" * 12), *ROWS]),
    "commented header": "# " + PLAIN,
    "repeated header": "\n".join([HEADER, ROWS[0], HEADER, *ROWS[1:]]),
    "descending": "\n".join([HEADER, ROWS[1], ROWS[2], ROWS[0], ROWS[3]]),
    "repeated row": PLAIN + ROWS[0],
    "capitals": PLAIN.upper(),
    "typeset minus": PLAIN.replace("-", "\N{MINUS SIGN}"),
    "thousands": PLAIN.replace("1e9", '"1,000,000,000"'),
    "remarks": "\n".join([f"{HEADER},remark", f"{ROWS[0]},noisy", *(f"{r}," for r in ROWS[1:])]),
}


@pytest.mark.parametrize("content", SAVED_AS.values(), ids=SAVED_AS)
def test_every_way_of_saving_gives_the_same_values(load, content):
    data = load(content)
    assert {name: list(column) for name, column in data.variables.items()} == {
        "vg": [-0.5, 0, 0],
        "vd": [3, 3, 5],
        "id": [0.02, 0.05, 0.06],
    }
    first, second, dc = data.spectra
    assert_array_equal(first.freq, [1e9, 2e9])
    assert_array_equal(first.s[1], [[0.8 - 0.2j, 0.02 + 0.03j], [-3.25 + 1j, 0.5 - 0.3j]])
    assert_array_equal(first.z0, np.full((2, 2), 50))
    assert second.s[0, 1, 0] == -4.5 + 0.75j
    assert dc is None


def test_names_keep_their_commas_and_units_without_quotes(load):
    spectrum = load("Freq [MHz],dB(S(2,1)),ang(S(2,1))\n100,20,90\n").spectra[0]
    assert spectrum.freq == [1e8]
    assert_allclose(spectrum.s[0], [[np.nan, np.nan], [10j, np.nan]], atol=1e-14)


@pytest.mark.parametrize("text", ["Vd  Id [mA]\n2   5\n", "Vd,Id\nV,mA\n2,5\n"])
def test_units_stand_beside_or_below_the_names(load, text):
    assert load(text).variables["id"] == [0.005]


@pytest.mark.parametrize("delimiter", ["\t", ", ", "; "])
def test_spaces_within_names_do_not_split_them(load, delimiter):
    data = load("Freq|re S11|im S11\n1|0.5|0.1\n".replace("|", delimiter))
    assert data.spectra[0].s.item() == 0.5 + 0.1j


def test_reference_columns_apply_by_port(load):
    data = load("freq,s22_re,s22_im,z0_1,z0_2_re,z0_2_im\n1e9,0,0,25,75,-3\n")
    assert_array_equal(data.spectra[0].z0, [[25, 75 - 3j]])


def test_a_text_column_keeps_devices_apart(load):
    data = load("die,vg,id\nA,0,1\nB,0,3\n")
    assert list(data.variables["id"]) == [1, 3]
    assert any("0 = A, 1 = B" in note for note in data.notes)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        (b"PK\x03\x04\x00\x00", "line 1: binary data"),
        (PLAIN.encode("utf-16")[:-1], "UTF-16 text that is cut short"),
        ("vg,vd,id\n", "found no row of column names"),
        ("1,2\n3,4\n", "found no row of column names"),
        ("vg,vd,id\n0,1,2\n\n0,2", "line 4: 2 values where the header on line 1 promises 3"),
        ("vg,vd,id\n0,1,2\n0,2,0,5", "line 3: 4 values where"),
        ("vg,vd,id\n0,1,2\n0,2,NaN", 'line 3: "NaN" under "id" is not a finite number'),
        ("vg,vd,id\n0,1,2\n#N/A,2,1", 'line 3: "#N/A" under "vg"'),
        ("vg,vd,id\n0,1,2\n0,2,1e999", 'line 3: "1e999"'),
        ("vg,vd,id\n0,1,2\n,2,3", "line 3: vg is empty"),
        ("vg;id\n0,5;1,5\n0.7;2,5", 'line 3: "0.7" .* decimal comma'),
        ("vg\tid\n1\t1,234", 'line 2: the comma in "1,234" may mark'),
        ("freq,s11_re,s11_im\n1,0.5,", "line 2: half of a complex value"),
        ("freq,s11_re,s11_im\n-1,0.5,0", "line 2: the frequency is negative"),
        ("vg,s11_re,s11_im\n1,0.5,0", "line 2: S with no frequency"),
        ("freq,s11_db\n1,-3", "line 1: S1,1 has only its db part"),
        ("freq,s11_mag,s11_deg\n1,-3,0", "line 2: a magnitude is negative"),
        ("freq,z21_re,z21_im\n1,3,0", "part of a Z matrix"),
        ("freq,s11_re,s11_im,z0_1\n1,0,0,0", "line 2: a reference impedance"),
        ("freq,a,b\n1,2,3", "no S, Y or Z columns.*--column"),
        ("freq,S[500,1] re,S[500,1] im\n1,0,0", "500 ports, and the limit is 100"),
        ("# GHz S RI R 50\n!freq ReS11 ImS11\n1 0 0", "line 1: this is Touchstone"),
    ],
)
def test_bad_input_is_refused_with_its_place_and_cause(load, content, message):
    with pytest.raises(InputError, match=f"data.csv.*{message}"):
        load(content)


def test_a_fault_deep_in_a_long_file_has_its_own_line(load):
    rows = [f"0,{n},1" for n in range(12000)]
    rows[11000] = "0,x,1"
    with pytest.raises(InputError, match="line 11002: "):
        load("\n".join(["vg,vd,id", *rows]))


@pytest.mark.parametrize("limit", ["MAX_FILE_BYTES", "MAX_ROWS", "MAX_MATRIX_ENTRIES"])
def test_a_file_past_a_limit_is_refused(load, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 3)
    with pytest.raises(InputError, match="than the limit of"):
        load(PLAIN)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"gone\.csv: no such file"):
        read(tmp_path / "gone.csv")

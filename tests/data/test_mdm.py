import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bridge.data import read
from bridge.errors import InputError

OUTPUT_CURVES = """\
! VERSION = 6.00
BEGIN_HEADER
 ICCAP_INPUTS
  vc V C GROUND SMU1 0.05 LIN 1 1 2 2 1
  ve V E GROUND SMU3 0.1 CON 0
  vs V S GROUND SMU4 0.1 CON 0
  ib I B GROUND SMU2 1.5 LIST 2 2 1E-005 2E-005
 ICCAP_OUTPUTS
  ic I C GROUND SMU1 M
  vb V B GROUND SMU2 M
  ie I E GROUND SMU3 M
 ICCAP_VALUES
  REMARKS "worn probes"
END_HEADER

BEGIN_DB
 ICCAP_VAR ve 0
 ICCAP_VAR vs 0
 ICCAP_VAR ib 1e-005
 #vc ic vb ie
  1 0.001 0.81 -0.00101
  2 0.002 0.82 -0.00201
END_DB

BEGIN_DB
 ICCAP_VAR ve 0
 ICCAP_VAR vs 0
 ICCAP_VAR ib 2e-005
 #vc ic vb ie
  1 0.003 0.83 -0.00302
  2 0.004 0.84 -0.00402
END_DB
"""


def mdm(inputs, outputs, *blocks):
    header = f"BEGIN_HEADER\nICCAP_INPUTS\n{inputs}\nICCAP_OUTPUTS\n{outputs}\nEND_HEADER\n"
    return header + "".join(f"BEGIN_DB\n{block}\nEND_DB\n" for block in blocks)


def lists(data):
    return {name: list(column) for name, column in data.variables.items()}


@pytest.mark.parametrize("name", ["a.mdm", "a.txt"])
def test_a_current_driven_sweep_keeps_its_bias_and_limits(load, name):
    data = load(OUTPUT_CURVES, name)
    assert lists(data) == {
        "vg": [0.81, 0.82, 0.83, 0.84],
        "vd": [1, 2, 1, 2],
        "ig": [1e-5, 1e-5, 2e-5, 2e-5],
        "id": [0.001, 0.002, 0.003, 0.004],
        "ie": [-0.00101, -0.00201, -0.00302, -0.00402],
    }
    assert data.limits == {"id": 0.05, "vg": 1.5}


def test_of_two_files_the_larger_limit_is_kept(tmp_path):
    (tmp_path / "a.mdm").write_text(OUTPUT_CURVES.replace("0.05", "0.2"))
    (tmp_path / "b.mdm").write_text(OUTPUT_CURVES)
    assert read(tmp_path).limits["id"] == 0.2


def test_the_emitter_voltage_is_subtracted_and_not_the_substrate_voltage(load):
    data = load(OUTPUT_CURVES.replace("VAR ve 0", "VAR ve -0.5"), "a.mdm")
    assert list(data.variables["vg"]) == [1.31, 1.32, 1.33, 1.34]
    assert list(data.variables["vd"]) == [1.5, 2.5, 1.5, 2.5]
    assert "subtracted ve" in data.notes[0]
    data = load(OUTPUT_CURVES.replace("VAR vs 0", "VAR vs -3"), "a.mdm")
    assert list(data.variables["vd"]) == [1, 2, 1, 2]
    assert list(data.variables["vs"]) == [-3] * 4


def test_a_mosfet_has_a_source_and_a_bulk(load):
    inputs = "vg V G GROUND A 0 CON 2\nvds V D S B 0 CON 3\nvs V S GROUND C 0 CON 0.5\n"
    inputs += "vb V B GROUND D 0 CON 0"
    block = "ICCAP_VAR vds 3\nICCAP_VAR vs 0.5\nICCAP_VAR vb 0\n#vg id ib\n2 0.01 1e-9"
    data = load(mdm(inputs, "id I D GROUND B M\nib I B GROUND D M", block), "a.mdm")
    assert lists(data) == {"vg": [1.5], "vd": [3], "id": [0.01], "vb": [-0.5], "ib": [1e-9]}


def test_the_inner_sweep_may_be_a_bias_and_the_outer_a_frequency(load):
    inputs = "vg V G GROUND A 0 LIN 1 0 1 2 1\nfreq F LIST 2 2 1e9 2e9"
    blocks = (
        f"USER_VAR W 50\nICCAP_VAR freq {n}e9\n#vg R:spar(1,1) I:spar(1,1)\n0 0.{n} 0\n1 0 0.{n}"
        for n in (1, 2)
    )
    data = load(mdm(inputs, "spar S G D GROUND NWA M", *blocks), "a.mdm")
    assert lists(data) == {"vg": [0, 1], "W": [50, 50]}
    assert_array_equal([s.s.ravel() for s in data.spectra], [[0.1, 0.2], [0.1j, 0.2j]])


def test_a_voltage_read_at_each_frequency_is_one_bias(load):
    block = "ICCAP_VAR ib 1e-5\n#freq vb R:S(1,1) I:S(1,1)\n1e9 0.80 0 0\n2e9 0.82 0 0"
    text = mdm("ib I B GROUND A 2 CON 1e-5\nfreq F LIN 1 1e9 2e9 2 1e9", "vb V B GROUND A M", block)
    assert_allclose(load(text, "a.mdm").variables["vg"], [0.81])


def test_deembedded_s_is_used_and_the_note_says_how_to_get_the_raw(load):
    block = "#freq R:S(1,1) I:S(1,1) R:S_deemb(1,1) I:S_deemb(1,1)\n1e9 1 2 3 4"
    text = mdm("freq F CON 1e9", "S S B C GROUND NWA M\nS_deemb S B C GROUND n/a B", block)
    data = load(text, "a.mdm")
    assert data.spectra[0].s == 3 + 4j
    assert 'used the de-embedded S (--column "S_deemb=ignore" gives the raw)' in data.notes[0]
    raw = load(text, "a.mdm", columns={"S_deemb": "ignore"})
    assert raw.spectra[0].s == 1 + 2j
    assert "de-embedded" not in raw.notes[0]


def test_two_matrices_of_equal_standing_ask_which(load):
    block = "#freq R:S(1,1) I:S(1,1) R:sdut(1,1) I:sdut(1,1)\n1e9 1 2 3 4"
    text = mdm("freq F CON 1e9", "S S B C GROUND NWA M\nsdut S B C GROUND n/a B", block)
    with pytest.raises(InputError, match='--column "S_sdut=ignore"'):
        load(text, "a.mdm")
    assert load(text, "a.mdm", columns={"S_sdut": "S"}).spectra[0].s == 3 + 4j


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("-0.00402\nEND_DB", "", "line 25: this block has no END_DB"),
        ("-0.00201\nEND_DB", "-0.00201", "line 16: this block has no END_DB"),
        (OUTPUT_CURVES[OUTPUT_CURVES.rindex("BEGIN_DB") :], "", "line 4: .* 2 vc by 2 ib, .* 2 r"),
        (OUTPUT_CURVES[OUTPUT_CURVES.index("BEGIN_DB") :], "", "no BEGIN_DB"),
        ("LIN 1 1 2 2", "LIN 1 1 2 1e15", "line 4: the header promises"),
        ("0.003 0.83", "0.003", "line 30: 3 values where the header on line 20 promises 4"),
        ("0.003", "NaN", 'line 30: "NaN" under "ic"'),
        ("ib 2e-005", "ib nan", 'line 28: ib is "nan"'),
        ("ib 2e-005", "ib", "line 28: a variable needs a name and a value"),
        (" ICCAP_VAR ib 2e-005\n", "", "line 25: this block's variables or columns differ"),
        (" #vc ic vb ie\n", "", "line 20: numbers with no names"),
        ("#vc ic vb ie", "#vc ic ic ie", "line 20: two columns have one name"),
        ("-0.00402\nEND_DB", "0\nEND_DB\n3 4", "line 33: .* outside any block"),
    ],
    ids=range(13),
)
def test_bad_input_is_refused_with_its_place_and_cause(load, old, new, message):
    with pytest.raises(InputError, match=f"a.mdm.*{message}"):
        load(OUTPUT_CURVES.replace(old, new), "a.mdm")


def test_the_measured_hbt_equals_its_reference(public_data):
    folder = public_data / "transistors/hbt_npn13g2"
    data, reference = read(folder / "spar_vce.mdm"), np.load(folder / "reference.npz")
    assert len(data) == 148
    assert list(data.variables) == ["vg", "vd", "ig", "id"]
    kept = np.flatnonzero(data.variables["vg"] < 0.965)
    for name in data.variables:
        assert_array_equal(data.variables[name][kept], reference[name])
    assert_array_equal([data.spectra[at].s for at in kept], reference["s"])
    assert_array_equal(data.spectra[0].freq, reference["freq"])


@pytest.mark.parametrize(
    ("name", "points", "variables"),
    [
        ("fo_ib_RF", 6 * 81, {0: "vd", 1: "id", 2: "vg"}),
        ("fo_vb_RF", 9 * 81, {0: "vd", 1: "id", 2: "ig"}),
        ("spar_vb", 25, {}),
        ("dummy_open_D54", 1, {}),
        ("dummy_short_D64", 1, {}),
    ],
)
def test_the_other_hbt_files_hold_their_rows(public_data, name, points, variables):
    path = public_data / f"transistors/hbt_npn13g2/{name}.mdm"
    rows = np.loadtxt([r for r in path.read_text().splitlines() if r.lstrip()[:1].isdigit()])
    data = read(path)
    assert len(data) == points
    for column, variable in variables.items():
        assert_array_equal(data.variables[variable], rows[:, column])
    if not variables:
        s = np.concatenate([spectrum.s for spectrum in data.spectra])
        assert_array_equal(s.reshape(-1, 4).view(float), rows[:, -8:])


def test_the_hbt_sweep_joins_its_dc_files(public_data):
    folder = public_data / "transistors/hbt_npn13g2"
    data = read([folder / "spar_vce.mdm", *folder.glob("fo_*.mdm")])
    shared = 7 * 4  # Bases at 0.7 to 1 V in steps of 0.05, by four collector voltages.
    assert len(data) == 148 + 15 * 81 - shared
    assert sum(spectrum is not None for spectrum in data.spectra) == 148

"""Different devices stay apart, results are kept, and a fit never pools a condition."""

import json
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bridge.cli.source import Source
from bridge.data import read
from bridge.data.formats.plain_csv import plain_csv
from bridge.data.serial import MEASUREMENTS
from bridge.data.targets.network import network_target
from bridge.data.targets.transistor import transistor_target
from bridge.errors import InputError
from bridge.methods.extraction.biases import sort_biases

# Each takes a line of header and a value that stands for the device.
FORMATS = {
    "csv": "# {}\nvg,vd,id\n1,1,{}\n",
    "s1p": "! Vgs=1 Vds=1\n! {}\n# GHz S RI R 50\n1 {} 0\n",
    "mdf": "! {}\nVAR vg = 1\nBEGIN dc\n% vd id\n1 {}\nEND\n",
    "cti": "CITIFILE A.01.00\nCOMMENT {}\nNAME DATA\nVAR vg MAG 1\nVAR vd MAG 1\nDATA id MAG\n"
    "VAR_LIST_BEGIN\n1\nVAR_LIST_END\nVAR_LIST_BEGIN\n1\nVAR_LIST_END\nBEGIN\n{}\nEND\n",
    "mdm": "BEGIN_HEADER\nICCAP_INPUTS\nvg V G GROUND B 0 CON 1\nvd V D GROUND A 0 CON 1\n"
    "ICCAP_OUTPUTS\nid I D GROUND A M\n"
    'ICCAP_VALUES\nTNOM "27"\n{}\nEND_HEADER\nBEGIN_DB\n#vg vd id\n1 1 {}\nEND_DB\n',
}
GRID = [(vg / 4, vd / 2) for vg in range(1, 5) for vd in range(1, 7)]


@pytest.fixture
def folder(tmp_path):
    def folder(files, **options):
        for name, text in files.items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        return read(tmp_path, **options)

    return folder


def curves(gain=1.0, noise=0.0, seed=0, grid=GRID):
    rng = np.random.default_rng(seed)
    rows = (f"{g},{d},{gain * g * np.tanh(d) + noise * rng.normal()}\n" for g, d in grid)
    return "vg,vd,id\n" + "".join(rows)


def check(data, **expected):
    assert data.variables.keys() == expected.keys()
    for name, values in expected.items():
        assert_allclose(data.variables[name], values, err_msg=name)


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize(
    ("first", "second", "name", "values"),
    [
        ('TEMP "-40.0 "', 'TEMP " 125"', "temp", [-40, 125]),
        ("T=300", "T=398.15", "temp", [26.85, 125]),
        ("Temperature: 77 K", "Temperature: 300 \N{DEGREE SIGN}C", "temp", [-196.15, 300]),
        ('MAIN.W "10.00u"', 'MAIN.W "500.0n"', "W", [1e-5, 5e-7]),
        ("L=1um nf=2", "L=500nm nf=2", "L", [1, 0.5]),
        ("die=1", "die=2", "die", [1, 2]),
    ],
)
def test_a_header_value_that_differs_is_a_variable(folder, suffix, first, second, name, values):
    text = FORMATS[suffix]
    data = folder({f"a.{suffix}": text.format(first, 0.1), f"b.{suffix}": text.format(second, 0.5)})
    assert data.variables.keys() - {"vg", "vd", "id"} == {name}
    assert_allclose(data.variables[name], values)


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize(
    ("stems", "name", "values"),
    [
        (("a_m40C", "b_85C"), "temp", [-40, 85]),
        (("a~77K", "b~150K"), "temp", [-196.15, -123.15]),
        (("a_W10u0_L0u13", "b_W10u0_L1u2"), "L", [0.13, 1.2]),
    ],
)
def test_a_file_name_tells_devices_apart(folder, suffix, stems, name, values):
    files = {f"{s}.{suffix}": FORMATS[suffix].format("x", k / 2) for k, s in enumerate(stems)}
    data = folder(files)
    assert data.variables.keys() - {"vg", "vd", "id"} == {name}
    assert_allclose(data.variables[name], values)


def test_the_note_on_a_guessed_unit_says_how_to_correct_it(folder):
    data = folder({f"{t}.csv": FORMATS["csv"].format(f"TEMP={t}", t) for t in (100, 300)})
    assert any('in kelvin, as it goes above 225; --column "TEMP=temp[C]"' in n for n in data.notes)
    assert_allclose(folder({}, columns={"TEMP": "temp[C]"}).variables["temp"], [100, 300])


@pytest.mark.parametrize("suffix", FORMATS)
def test_repeats_that_disagree_are_refused(folder, suffix):
    files = {f"{n}.{suffix}": FORMATS[suffix].format("x", x) for n, x in (("a", 0.1), ("b", 0.2))}
    with pytest.raises(InputError, match=r"a\.\w+ and .*b\.\w+: .*too far apart.*die=1"):
        folder(files)


@pytest.mark.parametrize("seed", range(5))
def test_noise_is_averaged_and_a_second_device_is_not(folder, seed):
    first = curves(noise=0.02, seed=seed)
    assert len(folder({"a.csv": first, "b.csv": curves(noise=0.02, seed=seed + 9)})) == len(GRID)
    with pytest.raises(InputError, match="too far apart"):
        folder({"b.csv": curves(1.15, 0.02, seed + 9)})


def test_a_way_back_and_leakage_are_averaged(load):
    back = curves(0.85, grid=GRID[::-1]).partition("\n")[2]
    assert len(load(curves() + back)) == len(GRID)
    assert len(load("vg,vd,id\n0,1,1e-12\n0,1,-3e-12\n")) == 1


def test_dummies_beside_a_device_are_left_out(folder):
    pads = "# GHz S RI R 50\n1 0.9 0\n"
    files = {"coil.s1p": pads, "Open.s1p": pads, "padShort_2.s1p": pads}
    data = folder(files | {"short_channel.csv": curves()})
    assert [source.rpartition("/")[2] for source in data.sources] == [
        "coil.s1p",
        "short_channel.csv",
    ]
    assert "left out the dummies Open.s1p, padShort_2.s1p" in data.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        "VG,VD,VS,Vb,ID\n1.5,3,1,0,1\n",
        "Vgs,Vd,Vsource [mV],Vbs,Id\n0.5,3,1000,-1,1\n",
        "# Vs = 1 V\nVg,Vd,Vbulk,Id\n1.5,3,0,1\n",
        "Vg,Vgs,Vd,Vs,Vb,Id\n1.5,0.5,3,1,0,1\n",
    ],
)
def test_voltages_are_referred_to_the_source(load, text):
    check(load(text), vg=0.5, vd=2, vb=-1, id=1)


def test_the_emitter_is_a_bipolars_reference_and_its_substrate_is_not(load):
    data = load("Vb,Vc,Ve,Vs,Ic\n0,1,-0.8,-3,1\n")
    check(load("".join(plain_csv(data))), vg=0.8, vd=1.8, vb=-2.2, id=1)


def test_a_read_back_yields_to_its_setting_only_if_they_agree(load):
    text = "Vd_meas,Vd_set,Id\n0.999,1,1\n1.001,1,1\n{},2,2\n"
    check(load(text.format(1.998)), vd=[1, 2], id=[1, 2])
    with pytest.raises(InputError, match=r"both .* could be vd"):
        load(text.format(1.5))


def test_results_are_kept_split_nothing_and_survive_conversion(load):
    text = "Vg,Vd,Id,Is [mA],Cgg [pF],gm,T\n1,1,1,-1,2,5,300\n1,1,1,-3,2,7,300\n2,1,2,-4,3,9,300\n"
    data = load(text)
    expected = {"Is": [-2e-3, -4e-3], "Cgg": [2e-12, 3e-12], "gm": [6, 9], "temp": 26.85}
    stored = MEASUREMENTS.decode(json.loads(json.dumps(MEASUREMENTS.encode(data))))
    for found in (data, load("".join(plain_csv(data))), stored):
        check(found, vg=[1, 2], vd=1, id=[1, 2], **expected)
        assert found.outputs == {"Is", "Cgg", "gm"}
        assert len(transistor_target(found).biases) == 2


def test_a_junctions_current_and_capacitance_are_joined(folder):
    files = {"cv.csv": "Voltage,Capacitance [pF]\n0,2\n-1,1\n", "iv.csv": "V,I [mA]\n0,0\n1,5\n"}
    check(folder(files), v=[0, -1, 1], c=[2e-12, 1e-12, np.nan], i=[0, np.nan, 5e-3])


@pytest.mark.parametrize("name", ["Eq=(1-S11)/(1+S11)(DB)", "flag"])
def test_a_derived_column_is_not_s_and_splits_no_sweep(load, name):
    rows = "".join(f"{f},-20,0,{f // 3}\n" for f in range(6))
    data = load(f"freq,S11(DB),S11(DEG),{name}\n{rows}")
    assert not data.variables
    assert_allclose(data.spectra[0].s.ravel(), [0.1] * 6)


@pytest.mark.parametrize(
    "fit",
    [lambda d: transistor_target(d, follows=()), network_target, lambda d: sort_biases(d, [])],
)
def test_a_fit_refuses_a_pooled_variable_and_its_window_works(tmp_path, fit):
    path = tmp_path / "a.csv"
    names = ",".join(f"s{n}_re,s{n}_im" for n in (11, 12, 21, 22))
    points = [(85, 0, 1), (25, -1, 1), (25, -1, 2), (-40, 0, 2)]
    rows = [
        f"0,3,{t},{b},{d},{f}e9,0.{f},0,0.1,0,3,0,0.2,0\n"
        for t, b, d in points
        for f in range(1, 10)
    ]
    path.write_text(f"vg,vd,temp,vb,die,freq,{names}\n" + "".join(rows))
    with pytest.raises(InputError, match="--window temp=25:25,vb=-1:-1,die=1:1") as refusal:
        fit(read(path))
    data = Source([path], window=re.findall(r"--window (\S+)", str(refusal.value))).read()
    assert len(data) == 1
    fit(data)


@pytest.mark.parametrize("header", ["Temperature: 85 C", "T=358.15"])
def test_one_stated_temperature_is_no_variable_but_reaches_the_fit(tmp_path, header):
    (path := tmp_path / "a.csv").write_text(f"# {header}\nvg,vd,id\n-1,1,0.01\n0,1,0.03\n")
    data = read(path)
    assert "temp" not in data.variables
    assert transistor_target(data).nominal == {"temp": 85}


@pytest.mark.parametrize("device", ["nmos_ihp", "pmos_ihp"])
def test_a_measured_mosfet_keeps_its_temperatures_and_body_voltages(public_data, device):
    path = public_data / "transistors" / device / "train"
    data = read(path)
    assert set(data.variables["temp"]) == {-40, 27, 125}
    assert np.isfinite(data.variables["vb"]).all()
    for kelvin, celsius in ((233, -40), (300, 27), (398, 125)):
        assert np.sum(data.variables["temp"] == celsius) == len(read(path.glob(f"*{kelvin}K.mdm")))


def test_a_gate_voltage_in_the_names_of_tables_is_taken(folder):
    data = folder({f"iv_vg{vg}.csv": f"Vd,Vb,Id\n1,-1,{vg}\n" for vg in (0.5, 1.5)})
    check(data, vg=[0.5, 1.5], vd=1, vb=-1, id=[0.5, 1.5])


def test_a_file_that_lacks_a_condition_is_not_pooled_with_one_that_has_it(folder):
    data = folder({"a.csv": "vg,vd,vb,id\n1,1,-1,1\n", "b.csv": "vg,vd,id\n1,1,2\n"})
    with pytest.raises(InputError, match="some points lack vb"):
        transistor_target(data)


def test_a_hyphen_that_may_be_a_minus_is_not_guessed(folder):
    with pytest.raises(InputError, match=r"fet-40C\.csv: the hyphen"):
        folder({"fet-40C.csv": curves(2), "fet-85C.csv": curves()})


def test_a_diodes_mdm_gives_its_voltage_and_capacitance(load):
    header = "ICCAP_INPUTS\nva V A GROUND X 0 CON 1\nvc V C GROUND Y 0 CON 3\nfreq F CON 1e6\n"
    block = "BEGIN_DB\n#va vc freq cap\n1 3 1e6 2e-12\nEND_DB\n"
    data = load(f"{header}ICCAP_OUTPUTS\ncap C A C X M\n{block}", "a.mdm")
    check(data, v=-2, c=2e-12, c_freq=1e6)

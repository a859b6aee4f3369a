import subprocess
import sys

import numpy as np
import pytest
import skrf
from numpy.testing import assert_allclose, assert_array_equal

from bridge.data import Spectrum, as_measurements, read
from bridge.errors import InputError

S_HEADER = "vg,vd,freq,s11_re,s11_im\n"


def test_a_folder_joins_dc_and_s_by_bias_and_keeps_the_rest(tmp_path):
    (tmp_path / "a.csv").write_text(S_HEADER + "0.3,1,1e9,0.5,0\n0.7,1,1e9,0.6,0\n")
    (tmp_path / "b.csv").write_text(f"Vds,Vgs,Id [mA]\n2,0.3,20\n1,{0.1 + 0.2},10\n")
    (tmp_path / "notes.txt").write_text("Probes were worn.")
    data = read(tmp_path)
    assert_allclose([*data.variables.values()], [[0.3, 0.7, 0.3], [1, 1, 2], [0.01, np.nan, 0.02]])
    assert [s and s.s.item() for s in data.spectra] == [0.5, 0.6, None]
    assert len(data.sources) == 2
    assert "skipped notes.txt" in data.notes[0]


def test_bands_of_one_bias_are_merged_and_overlaps_averaged(tmp_path):
    (tmp_path / "high.csv").write_text(S_HEADER + "0,1,3,0.1,0\n0,1,2,0.59,0\n")
    (tmp_path / "low.csv").write_text(S_HEADER + "0,1,1,0.9,0\n0,1,2,0.61,0\n")
    data = read([tmp_path / "high.csv", str(tmp_path / "low.csv")])
    (spectrum,) = data.spectra
    assert_array_equal(spectrum.freq, [1, 2, 3])
    assert_allclose(spectrum.s.ravel(), [0.9, 0.6, 0.1])
    assert "moved it by up to 0.01" in data.notes[-1]


def test_files_with_no_variables_stay_apart(tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.csv").write_text("freq,s11_re,s11_im\n1,0,0\n")
    assert len(read(tmp_path)) == 2


def test_a_current_read_at_each_frequency_is_averaged(load):
    data = load("vg,vd,id,freq,s11_re,s11_im\n0,3,1,1e9,0,0\n0,3,2,2e9,0,0\n")
    assert data.variables == {"vg": [0], "vd": [3], "id": [1.5]}


def test_a_driving_current_tells_points_apart(load):
    assert len(load("ib,vc,ic\n1e-6,1,1e-4\n2e-6,1,2e-4\n")) == 2
    assert len(load("Vce,Ic,freq,s11_re,s11_im\n5,0.01,1,0,0\n5,0.02,1,0,0\n")) == 2


def test_a_column_that_follows_frequency_does_not_split_the_sweep(load):
    text = "w,freq,s11_re,s11_im,VSWR\n1,1,0,0,1.1\n1,2,0,0,1.2\n2,1,0,0,1.3\n2,2,0,0,1.4\n"
    data = load(text)
    assert list(data.variables) == ["w"]
    assert [len(spectrum.freq) for spectrum in data.spectra] == [2, 2]
    assert "left out VSWR" in data.notes[-1]
    assert len(load(text, columns={"VSWR": "VSWR"})) == 4


def test_one_variable_in_two_units_is_refused(tmp_path):
    for unit in ("mm", "um"):
        (tmp_path / f"{unit}.csv").write_text(f"vg,w [{unit}]\n0,1\n")
    with pytest.raises(InputError, match="w is in um here, but in mm before"):
        read(tmp_path)


def test_nothing_to_read_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"holds no .*Touchstone"):
        read(tmp_path)
    with pytest.raises(InputError, match="No data was given"):
        read([])


def network(s_def):
    rng = np.random.default_rng(0)
    s = rng.normal(size=(3, 2, 2)) + 1j * rng.normal(size=(3, 2, 2))
    z0 = np.tile([20 + 5j, 80 - 30j], (3, 1))
    return skrf.Network(f=[1, 2, 3], f_unit="GHz", s=s / 3, z0=z0, s_def=s_def)


@pytest.mark.parametrize("s_def", ["power", "pseudo", "traveling"])
def test_a_network_at_fifty_ohm_agrees_with_scikit_rf(s_def):
    given = network(s_def)
    spectrum = as_measurements(given).spectra[0].at_reference()
    assert_array_equal(spectrum.freq, [1e9, 2e9, 3e9])
    assert_array_equal(spectrum.z0, np.full((3, 2), 50))
    assert_allclose(spectrum.s, skrf.network.z2s(given.z, 50), atol=1e-9)


def test_a_through_is_renormalised_though_it_has_no_z_matrix():
    through = Spectrum(np.ones(1), np.array([[[0j, 1], [1, 0]]]), np.full((1, 2), 75 + 0j))
    assert_allclose(through.at_reference().s, through.s, atol=1e-15)
    assert through.at_reference(75) is through


def test_a_partly_measured_matrix_cannot_change_its_reference(load):
    data = load("freq,s21_re,s21_im\n1,0.5,0\n")
    assert as_measurements(data) is data
    with pytest.raises(InputError, match="unmeasured"):
        data.spectra[0].at_reference(75)


def test_reading_does_not_import_scikit_rf(tmp_path):
    (tmp_path / "a.csv").write_text("freq,z11_re,z11_im\n1,5,0\n")
    code = "import sys, bridge.data as d; d.as_measurements(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code, tmp_path / "a.csv"], text=True)
    assert "skrf" not in loaded.split()


@pytest.mark.parametrize(
    ("name", "line", "text"),
    [
        ("a.csv", 3, "freq[GHz],s11_re,s11_im\n1,0,0\n1.7e308,0,0\n"),
        ("a.csv", 2, "Vd,Id (Vg=1.7e308V),Id (Vg=-1.7e308V)\n1,2,3\n"),
        ("a.mdf", 3, "BEGIN dc\n% vd id\n1 -1.7e308\nEND\n"),
        ("a.mdm", 4, "ICCAP_INPUTS\nvd V D 0\nBEGIN_DB\nICCAP_VAR vg 1e200\n#vd\n1\nEND_DB\n"),
    ],
)
def test_a_number_that_would_overflow_is_refused_at_its_line(load, name, line, text):
    with pytest.raises(InputError, match=f"{name}, line {line}: .*finite number"):
        load(text, name)

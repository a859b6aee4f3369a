"""Other people's Touchstone files, against their reference values or scikit-rf's reader."""

import json
import re

import numpy as np
import pytest
import skrf
from numpy.testing import assert_allclose, assert_array_equal

from bridge.data.reading import read
from bridge.errors import InputError

NO_SAMPLES = ("comments.s3p", "ex_1.ts")
MIXED_MODE = "ex_16.ts"


def touchstone_files(folder):
    paths = [p for p in folder.rglob("*") if re.fullmatch(r"\.([sy]\d+p|ts)", p.suffix.lower())]
    assert paths
    return sorted(paths)


def peer(path):
    return skrf.io.Touchstone(path)


def test_awkward_files_give_their_expected_values(public_data):
    everything = json.loads((public_data / "inputs/expected.json").read_text())
    paths = [path for path in touchstone_files(public_data / "inputs") if path.name in everything]
    assert len(paths) == sum(name.endswith(("p", ".ts")) for name in everything)
    for path in paths:
        expected, (spectrum,) = everything[path.name], read(path).spectra
        freq, at = np.unique(expected["f_hz"], return_inverse=True)
        s = np.array(expected["s_re"]) + 1j * np.array(expected["s_im"])
        assert_array_equal(spectrum.freq, freq, err_msg=path.name)
        assert_array_equal(spectrum.z0, [expected["z0"]] * len(freq), err_msg=path.name)
        assert_allclose(spectrum.s[at], s, atol=1e-11, err_msg=path.name)


@pytest.mark.parametrize("folder", ["formats", "passives", "parametric"])
def test_exports_agree_with_scikit_rf(public_data, folder):
    for path in touchstone_files(public_data / folder):
        if path.name in (*NO_SAMPLES, MIXED_MODE):
            continue
        data, network = read(path), peer(path)
        (spectrum,) = data.spectra
        stated = {"vd": 5, "id": 0.01} if "_05V0_010mA_" in path.name else {}
        assert {key: x.item() for key, x in data.variables.items()} == stated, path.name
        assert_allclose(spectrum.freq, network.f, rtol=1e-14, err_msg=path.name)
        if np.all(network.z0.real > 0):
            assert_array_equal(spectrum.z0, network.z0, err_msg=path.name)
            s = skrf.network.s2s(network.s, network.z0, "power", network.s_def or "power")
        else:
            root = np.sqrt(network.z0)
            unit = np.eye(network.rank)
            z = root[:, :, None] * np.linalg.solve(unit - network.s, unit + network.s)
            s = skrf.network.z2s(z * root[:, None, :], spectrum.z0)
        assert_allclose(spectrum.s, s, atol=1e-9, err_msg=path.name)


def test_files_with_no_samples_say_so(public_data):
    for name in NO_SAMPLES:
        with pytest.raises(InputError, match=f"{name}, line .*no samples"):
            read(next((public_data / "formats").rglob(name)))


def test_the_mixed_mode_example_has_scikit_rfs_modal_values(public_data):
    path = public_data / "formats/ts" / MIXED_MODE
    (spectrum,), modal = read(path).spectra, peer(path).s[0]
    assert_array_equal(spectrum.z0[0], [50, 75, 75, 50, 0.01, 0.01])
    # scikit-rf puts a differential mode on a pair's lower port, and the common one on its higher.
    waves = np.eye(6)
    waves[1:3, 1:3] = np.array([[1, -1], [1, 1]]) / np.sqrt(2)
    waves[4:6, 4:6] = np.array([[-1, 1], [1, 1]]) / np.sqrt(2)
    assert_allclose(waves @ spectrum.s[0] @ waves.T, modal, atol=1e-12)


def test_a_folder_of_sonnet_files_is_one_sweep(public_data):
    folder = public_data / "parametric/sonnet_bus_resonator"
    data = read(folder)
    assert list(data.variables) == ["BusLengthControl"]
    assert_array_equal(data.variables["BusLengthControl"], np.arange(100, 5101, 500))
    for spectrum, path in zip(data.spectra, touchstone_files(folder), strict=True):
        assert_allclose(spectrum.s, peer(path).s, atol=1e-12)

from dataclasses import replace

import numpy as np
import pytest

from bridge import Measurements, Spectrum, read
from bridge.data.diagnosis import diagnose
from bridge.data.targets.transistor import transistor_target
from bridge.resources import bundled

FREQ = np.linspace(1e8, 1e10, 60)


def resonator(damage=None):
    """A series RLC in line, with a Q of about 10 and a little noise."""
    z = 5 + 2j * np.pi * FREQ * 3e-8 + 1 / (2j * np.pi * FREQ * 4e-14)
    s = (np.array([[z, 100 + 0 * z], [100 + 0 * z, z]]) / (z + 100)).transpose(2, 0, 1)
    s = 0.99 * s + np.random.default_rng(0).normal(0, 5e-4, s.shape)
    if damage:
        where, factor = damage
        s[where] *= factor
    return Measurements({}, (Spectrum(FREQ, s, np.full((60, 2), 50 + 0j)),))


@pytest.fixture(scope="module")
def fet():
    return read(bundled("datasets") / "mesfet.csv")


def test_good_data_has_no_warning(fet):
    assert diagnose(resonator()) == diagnose(fet) == []


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        ((np.s_[:], 1.05), "not passive"),
        ((np.s_[:, 0, 1], 0.965), "not reciprocal"),
        ((np.s_[:, :, 1], 0), "S12 and S22 are all zero"),
        ((np.s_[0], 0.7), "first point"),
        ((np.s_[45], 0.8), "1 outlier(s), as at 7.651 GHz"),
    ],
)
def test_each_fault_of_a_passive_part_gives_its_one_warning(damage, message):
    (warning,) = diagnose(resonator(damage))
    assert message in warning


def with_current(data, current):
    return replace(data, variables={**data.variables, "id": current})


def test_faults_of_a_transistor(fet):
    current = fet.variables["id"]
    swapped = replace(fet, spectra=tuple(replace(s, s=s.s[:, ::-1, ::-1]) for s in fet.spectra))
    spiked = np.where(np.arange(125) == 62, 1.5 * current, current)
    for data, message in (
        (swapped, "--swap-ports"),
        (with_current(fet, np.minimum(current, 0.07)), "sit at id = 70 mA"),
        (with_current(fet, spiked), "outlier(s), as at vg=-0.5, vd=2.6"),
        (with_current(fet, 0.75 * current), "Traps or self-heating"),
        (with_current(fet, 1000 * current), "Check the unit"),
    ):
        assert message in " ".join(diagnose(data))


def test_zero_filled_entries_are_left_out_of_a_fit(fet):
    spectra = tuple(replace(s, s=s.s * [1, 0]) for s in fet.spectra)
    outputs = transistor_target(replace(fet, spectra=spectra)).ranges
    assert {key[:3] for key in outputs if key[0] == "s"} == {"s11", "s21"}

import numpy as np
import pytest
import skrf

import bridge
from bridge import InputError, Measurements, Spectrum

FREQ = np.linspace(0.2e9, 8e9, 40)


def one_port(z, freq=FREQ, z0=50.0):
    s = ((z - z0) / (z + z0)).reshape(-1, 1, 1)
    return Measurements({}, (Spectrum(freq, s, np.full((len(freq), 1), z0, complex)),))


def pi_network():
    s = 2j * np.pi * FREQ
    series, shunt = 1 / (3 + s * 2e-9), s * 2e-13
    y = np.array([[series + shunt, -series], [-series, series + shunt]]).transpose(2, 0, 1)
    return skrf.Network(f=FREQ, f_unit="Hz", s=skrf.network.y2s(y, 75), z0=75)


def values(model):
    return sorted(model.circuit.values.values())


def test_a_pi_network_comes_back_with_its_checks_and_report(tmp_path):
    result = bridge.fit_passive(
        pi_network(), symmetric=True, max_elements=6, generations=1, workers=1
    )
    assert values(result.model) == pytest.approx([2e-13, 2e-13, 2e-9, 3], rel=1e-4)
    assert [check.passed for check in result.checks] == [True] * 6
    result.save(tmp_path)
    assert ".subckt model p1 p2 ref" in (tmp_path / "model.cir").read_text()
    again = bridge.fit_passive(
        pi_network(), start=tmp_path, max_elements=4, generations=1, workers=1
    )
    assert again.model.error < 1e-7


def test_the_model_is_the_same_with_any_number_of_workers():
    rng = np.random.default_rng(0)
    data = one_port((10 + 2j * np.pi * FREQ * 3e-9) * (1 + 0.02 * rng.normal(size=len(FREQ))))
    first, second = (
        bridge.fit_passive(data, max_elements=4, generations=2, workers=n) for n in (1, 2)
    )
    assert [m.netlist() for m in first.front] == [m.netlist() for m in second.front]


def test_a_milliohm_part_is_found_by_its_relative_impedance():
    freq = np.geomspace(1e3, 1e8, 60)
    s = 2j * np.pi * freq
    data = one_port(2e-3 + s * 4e-10 + 1 / (s * 1e-4), freq)
    result = bridge.fit_passive(data, error="impedance", max_elements=3, generations=1, workers=1)
    assert values(result.model) == pytest.approx([4e-10, 1e-4, 2e-3], rel=1e-3)


def test_data_that_no_small_circuit_fits_gets_a_vector_fit_and_status_1(tmp_path):
    import subprocess
    import sys

    s = 0.5 * np.exp(-1j * FREQ / 3e8) + 0.4 * np.exp(-1j * FREQ / 1e9)
    rows = "".join(f"{f} {x.real} {x.imag}\n" for f, x in zip(FREQ, s, strict=True))
    (tmp_path / "echo.s1p").write_text("# Hz S RI R 50\n" + rows)
    options = ["--max-elements", "2", "--max-error", "0.01", "--generations", "1", "--workers", "1"]
    command = [sys.executable, "-c", "from bridge.cli import main; main()", "passive", "echo.s1p"]
    run = subprocess.run([*command, *options], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 1, run.stderr
    assert "No small circuit fits" in run.stdout
    assert "passive" in (tmp_path / "out" / "baselines" / "vector_fit.cir").read_text()


def test_a_two_port_at_one_frequency_is_matched():
    s = np.array([[[0.2 + 0.1j, 0.6j], [0.6j, 0.3]]])
    data = Measurements({}, (Spectrum(np.array([1e9]), s, np.full((1, 2), 50 + 0j)),))
    result = bridge.fit_passive(data, generations=1, workers=1)
    assert result.model.error < 1e-4 and "noise" not in result.data


def test_the_published_search_gives_a_confirmed_circuit():
    data = one_port(20 + 2j * np.pi * FREQ * 3e-9)
    result = bridge.fit_passive(data, search="published", generations=25, workers=1)
    assert result.measure == "rms, by spacing"
    assert result.model.error < 0.05


@pytest.mark.parametrize(
    ("name", "parts"), [("dc_point.s2p", [1e-9, 2]), ("log_sweep_cap.s2p", [5e-10, 1e-7, 0.02])]
)
def test_known_parts_come_back_by_default(public_data, name, parts):
    result = bridge.fit_passive(public_data / "inputs" / name, generations=1, workers=1)
    assert values(result.model) == pytest.approx(parts, rel=0.01)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"symmetric": True}, "two ports"),
        ({"max_elements": 0}, "1 to 150"),
        ({"error": "z"}, "s or impedance"),
    ],
)
def test_a_wrong_option_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        bridge.fit_passive(one_port(FREQ * 0 + 10j), **options)

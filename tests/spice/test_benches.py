import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bridge.data.targets.transistor import Biases
from bridge.errors import SimulationError
from bridge.resources import bundled
from bridge.spice import stress
from bridge.spice.benches import Subcircuit, respond
from bridge.spice.grid import even_runs
from bridge.spice.probe import library_version
from bridge.spice.session import ngspice

BIAS = np.array([[0.5, 2.0]])


def model(*cards):
    return Subcircuit("\n".join([".subckt model g d s", *cards, ".ends"]))


@pytest.mark.parametrize(
    "freq",
    [[1e9], [1e9, 2e9], np.linspace(1e9, 9e9, 5), np.geomspace(1e6, 1e10, 7), [1, 2, 3, 7, 9, 20]],
)
def test_a_known_circuit_on_any_grid(freq):
    freq = np.array(freq, float)
    found = respond(model("C1 g s 1p", "G1 d s g s 0.04", "R1 d s 200"), Biases.grid(BIAS, freq))
    gate = 1 / (1 + 2j * np.pi * freq * 50e-12)
    np.testing.assert_allclose(found.currents, [[0, 0.03]], atol=1e-12)
    np.testing.assert_allclose(found.s[:, 0, 0], 2 * gate - 1, atol=1e-9)
    np.testing.assert_allclose(found.s[:, 1, 0], -2 * 0.04 * 40 * gate, atol=1e-9)
    np.testing.assert_allclose(found.s[:, 0, 1], 0, atol=1e-12)
    np.testing.assert_allclose(found.s[:, 1, 1], 0.6, atol=1e-9)


@given(st.lists(st.integers(1, 60), min_size=1, max_size=30, unique=True))
def test_runs_cover_a_grid_exactly_and_none_has_two_points(points):
    freq = 1e8 * np.sort(points)
    runs = [freq[run] for run in even_runs(freq)]
    assert all(len(run) != 2 for run in runs)
    rebuilt = np.concatenate([np.linspace(run[0], run[-1], len(run)) for run in runs])
    np.testing.assert_allclose(rebuilt, freq)


def test_a_grid_rounded_to_six_digits_is_one_run():
    assert len(even_runs(np.array([float(f"{f:.5e}") for f in np.linspace(2.5e8, 5e10, 100)]))) == 1


def test_the_example_device_gives_its_data_back(target):
    text = (bundled("datasets") / "mesfet_device.cir").read_text()
    name = text.split(".subckt")[1].split()[0]
    assert target.errors(respond(Subcircuit(text, name), target.biases)).maximum < 1e-4


NO_SOLUTION_ABOVE_1V = model("B1 x 0 V=sqrt(1 - v(g,s))", "R1 d s 100")


def test_a_bias_with_no_solution_is_nan_and_the_rest_go_on():
    biases = Biases.grid(np.array([[0.0, 1], [2, 1], [0.5, 2]]), np.array([1e9]))
    found = respond(NO_SOLUTION_ABOVE_1V, biases)
    np.testing.assert_allclose(found.currents[:, 1], [0.01, np.nan, 0.02])
    assert np.isnan(found.s[:, 0, 0]).tolist() == [False, True, False]


def test_the_stress_catches_a_model_that_only_works_inside_its_range():
    biases = Biases.grid(np.array([[0.0, 1], [0.9, 2]]), np.array([1e9]))
    assert respond(NO_SOLUTION_ABOVE_1V, biases).finite
    with pytest.raises(SimulationError, match="no solution"):
        stress.converge_beyond(NO_SOLUTION_ABOVE_1V, biases)
    with pytest.raises(SimulationError):
        stress.overdrive(model("R1 d s -40", "C1 d s 10p", "G1 d s g s 0.01"), biases)
    stress.withstand(model("R1 d s 40", "C1 d s 10p", "G1 d s g s 0.01"), biases)


def test_ngspice_drops_the_sign_of_a_power():
    """Why powers are written as products. Release 47 is said to keep the sign."""
    found = respond(
        model("B1 d s I=(-v(d,s))^3", "B2 g s I=-v(d,s)*v(d,s)*v(d,s)"), Biases.grid(BIAS)
    )
    assert found.currents[0] == pytest.approx([-8, 8 if library_version() < 47 else -8])


def test_ngspice_answers_a_two_point_sweep_with_one_point():
    """Why `even_runs` makes no run of two."""
    spice = ngspice()
    spice.load("two points\nV1 a 0 dc 0 ac 1\nR1 a 0 1\n.end")
    spice.run("ac lin 2 1 2")
    assert spice.vector("frequency").real.tolist() == [1]


def test_gmin_stepping_is_not_taken_for_a_failure():
    spice = ngspice()
    spice.load("steps\nV1 a 0 1\nR1 a b 1\nD1 b 0 d\n.model d d\n.options noopiter\n.end")
    spice.run("op")
    assert "gmin" in spice.complaint
    assert 0.7 < spice.vector("b")[0] < 0.9

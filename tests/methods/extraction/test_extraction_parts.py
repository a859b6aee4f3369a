"""The circuit equations, the closed forms, the optimisers and the intervals."""

import runpy

import numpy as np
import pytest
from pymoo.optimize import minimize

from bridge import InputError, read
from bridge.data.conversions import Z0, scattering
from bridge.data.targets.network import NetworkTarget
from bridge.device import FET
from bridge.methods.extraction.algorithms import BeeColony, ParticleSwarm
from bridge.methods.extraction.bench import Bench
from bridge.methods.extraction.biases import Bias
from bridge.methods.extraction.direct import at_each_frequency, cores_within
from bridge.methods.extraction.elements import NAMES, Values, in_si, read_spans, scales
from bridge.methods.extraction.intervals import estimates
from bridge.methods.extraction.meter import Meter
from bridge.methods.extraction.polish import polish
from bridge.methods.extraction.problem import ExtractionProblem
from bridge.methods.extraction.runs import Plan
from bridge.methods.extraction.twoport import core_admittance, derivatives, response
from bridge.resources import bundled
from bridge.search.problem import BoxProblem
from bridge.tuning.shell import ShellNetwork

DATASETS = bundled("datasets")
EXAMPLE = runpy.run_path(str(DATASETS / "make_small_signal.py"))
HOT, PINCHED, FREQ = EXAMPLE["HOT"], EXAMPLE["PINCHED"], EXAMPLE["FREQ"]
TRUE = np.array([HOT[key] for key in NAMES])


def searched(values):
    plain = values | {"rds": 1 / values["rds"]}
    return np.array([*(plain[key] for key in NAMES), 0, 0]) / scales(2 * np.pi * FREQ[-1])


def example(rng=None, spans=None):
    biases = []
    for kind, values in (("hot", HOT), ("pinched", PINCHED)):
        s = EXAMPLE["scattering"](values)
        target = NetworkTarget(FREQ, EXAMPLE["noisy"](s, rng) if rng else s)
        biases.append(Bias(kind, target, {}, kind))
    return Bench.of(biases, spans or {}), Values.of(np.array([searched(HOT), searched(PINCHED)]))


def test_the_shipped_files_are_current():
    for name, s in EXAMPLE["examples"]().items():
        assert np.allclose(read(DATASETS / name).spectra[0].s, s, atol=1e-8)


def test_the_response_is_that_of_nodal_analysis():
    bench, true = example()
    assert np.abs(bench.residuals(true.outer, true.cores)).max() < 1e-12


def test_the_closed_form_agrees_with_the_solver_of_any_shell():
    x, jw = np.random.default_rng(1).uniform(0.1, 1, 18), 1j * np.linspace(0.1, 1, 5)[None]
    shell = ShellNetwork(FET.shell, NAMES).at(x, jw[0].imag)
    core = core_admittance(x[None, 8:], jw).stacked()[0].T.reshape(-1, 2, 2)
    loaded = np.linalg.solve(np.eye(2) + core @ shell.impedance, core)
    s = scattering((shell.admittance + shell.inward.mT @ loaded @ shell.inward) / Z0)
    assert np.allclose(response(x[:8], x[None, 8:], jw)[0].T, s.reshape(-1, 4), atol=1e-12)


def test_derivatives_match_finite_differences():
    x, jw = np.random.default_rng(0).uniform(0.1, 1, 18), 1j * np.linspace(0.1, 1, 5)[None]
    up, down = (
        response(r[:, :8], r[:, None, 8:], jw) for r in x + [[[1e-6]], [[-1e-6]]] * np.eye(18)
    )
    assert np.allclose(derivatives(x[:8], x[None, 8:], jw)[0], (up - down)[:, 0] / 2e-6, atol=1e-8)


def test_the_closed_forms_are_exact_inside_the_true_extrinsics():
    bench, true = example()
    assert np.allclose(cores_within(true.outer, bench), true.cores, atol=1e-9)
    assert np.allclose(at_each_frequency(true.outer, bench)[0], true.cores[0, :8])


@pytest.mark.parametrize("seed", range(3))
def test_the_default_search_recovers_all_sixteen(seed):
    bench, _ = example()
    values = Plan(bench, "joint", None).run(seed, Meter()).values
    assert np.allclose(in_si(values.rows[0], bench.omega) / TRUE, 1, atol=1e-4)


@pytest.mark.parametrize("search", ["colony", "swarm", "de"])
def test_the_published_stages_fit_s(search):
    bench, _ = example()
    values = Plan(bench, search, 200).run(0, Meter()).values
    assert bench.error(values) < 0.05
    assert ((values.rows == 0) | (values.rows >= 1e-6)).all()


@pytest.mark.parametrize("search", ["joint", "colony"])
def test_a_run_with_no_time_keeps_the_direct_extraction(search):
    bench, _ = example()
    run = Plan(bench, search, None).run(0, Meter(lambda: True))
    assert run.cut_short
    assert bench.error(run.values) < 0.02


@pytest.mark.parametrize("algorithm", [BeeColony(), ParticleSwarm(150)])
def test_each_algorithm_finds_a_minimum_on_a_bound_under_pymoo(algorithm):
    problem = BoxProblem(lambda x: ((x - [0.3, -2, 0.7]) ** 2).sum(axis=1), np.zeros(3), np.ones(3))
    found = minimize(problem, algorithm, ("n_gen", 150), seed=1)
    assert np.allclose(found.X, [0.3, 0, 0.7], atol=1e-3)


def test_the_problem_serves_a_users_own_algorithm():
    from pymoo.algorithms.soo.nonconvex.de import DE

    problem = ExtractionProblem.of(DATASETS / "mesfet_hot.s2p", DATASETS / "mesfet_cold.s2p")
    found = minimize(problem, DE(pop_size=20), ("n_gen", 20), seed=0)
    assert found.F[0] < 0.01
    assert problem.elements(found.X)[0]["gm"] == pytest.approx(HOT["gm"], rel=0.2)


def draws(count, spans=None):
    """(draws, 16, 3): each value and the ends of its interval."""
    found = []
    for seed in range(count):
        bench, true = example(np.random.default_rng(seed), spans)
        (row,) = estimates(bench, polish(bench, true, Meter()))
        found.append([(e.value, e.low, e.high) for e in row.values()])
    return np.array(found).transpose(2, 0, 1)


def test_intervals_hold_the_true_values_and_cross_no_bound():
    _, low, high = draws(25)
    assert ((low <= TRUE) & (high >= TRUE)).mean() >= 0.9
    assert low.min() == 0


def test_away_from_bounds_intervals_are_as_wide_as_the_scatter():
    value, low, high = draws(30, {key: (HOT[key],) * 2 for key in NAMES[:8]})[..., 8:]
    assert np.allclose((high - low).mean(axis=0) / (2 * 1.96 * value.std(axis=0)), 1, atol=0.45)


def test_limits_take_si_prefixes_and_open_ends():
    spans = read_spans(
        {"Lg": "45pH", "gm": "58mS", "tau": "3ps"}, {"Cpg": "10f:40fF", "Rds": "1k:"}
    )
    expected = [[45e-12] * 2, [0.058] * 2, [3e-12] * 2, [10e-15, 40e-15], [1e3, np.inf]]
    assert np.allclose(list(spans.values()), expected, atol=0)


@pytest.mark.parametrize(
    ("fix", "bound", "message"),
    [
        ({"Lx": 1}, {}, "no such element"),
        ({"Lg": "45"}, {}, "prefix may be missing"),
        ({"Rs": -1}, {}, "not a size"),
        ({"Rs": "1pF"}, {}, "cannot read"),
        ({"Rs": float("nan")}, {}, "cannot read"),
        ({"Rds": 0}, {}, "shorts the drain"),
        ({"Rs": 1}, {"rs": "0:2"}, "given twice"),
        ({}, {"Rs": "3:1"}, "Swap them"),
        ({}, {"Rs": "3"}, "LOW:HIGH"),
    ],
)
def test_a_bad_limit_is_explained(fix, bound, message):
    with pytest.raises(InputError, match=message):
        read_spans(fix, bound)

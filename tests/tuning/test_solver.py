from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bridge.circuit.circuit import Current, Signal
from bridge.circuit.parser import parse
from bridge.circuit.render import subcircuit
from bridge.circuit.transistor import Parameter, Transistor
from bridge.data.targets.transistor import Biases
from bridge.device import EXTRINSICS
from bridge.methods.fet.assembly import decode
from bridge.spice.benches import Subcircuit, respond
from bridge.tuning.objective import Exact, Loss
from bridge.tuning.solver import Solver
from bridge.tuning.stability import unstable_share
from bridge.tuning.tuner import Pass, tune

seeds = st.integers(0, 10_000)


def in_a_random_shell(transistor, seed):
    """Add resistors, capacitors and lossy inductors between any nodes, old or new."""
    rng, shell = np.random.default_rng(seed), transistor.shell
    nodes, parts, sizes = sorted({*sum(shell.parts.values(), ())}), dict(shell.parts), {}
    for k in range(seed % 5):
        a, b = map(str, rng.choice(nodes, 2, replace=False))
        kind = rng.choice(["r", "c", "l"])
        nodes.append(inner := f"n{k}")
        parts |= {f"{kind}x{k}": (a, inner), f"ry{k}": (inner, b)}
        sizes[f"{kind}x{k}"] = {"r": 500, "c": 5e-14, "l": 2e-10}[kind] * rng.uniform(0.5, 2)
        sizes[f"ry{k}"] = (5 if kind == "c" else 500) * rng.uniform(0.5, 2)
    added = tuple(Parameter(key, x, 0, 10 * x, x) for key, x in sizes.items())
    grown = replace(shell, parts=parts)
    return replace(transistor, shell=grown, parameters=transistor.parameters + added)


@settings(max_examples=25)
@given(seeds)
def test_the_tuner_agrees_with_ngspice_on_random_chromosomes(random_transistor, target, seed):
    transistor = in_a_random_shell(random_transistor(seed), seed)
    ours = Solver(transistor).solve(transistor.values, target.biases).response
    theirs = respond(Subcircuit(subcircuit(transistor.circuit())), target.biases, reltol=1e-8)
    np.testing.assert_allclose(ours.currents, theirs.currents, rtol=1e-5, atol=1e-10)
    np.testing.assert_allclose(ours.s, theirs.s, rtol=0, atol=1e-5)


@settings(max_examples=10)
@given(seeds)
def test_the_normal_equations_are_those_of_finite_differences(random_transistor, target, seed):
    transistor = in_a_random_shell(random_transistor(seed), seed)
    problem = Exact(Solver(transistor), Loss(target, 0.01))
    values = transistor.values
    units = np.array([p.spread * (p.value if p.log else 1) for p in transistor.parameters])
    _, solution = problem.evaluate(values, None)
    scales, residuals = problem.loss.weigh(solution.response)

    def rows(moved):
        response = problem.evaluate(moved, None)[1].response
        return np.append(response.currents * scales[0], response.parts * scales[1])

    jacobian = np.array([rows(values + h) - rows(values - h) for h in np.diag(1e-4 * units)]) / 2e-4
    hessian, gradient = problem.linearise(solution)
    sizes = np.linalg.norm(jacobian, axis=1) + 1e-2
    miss = hessian * np.outer(units, units) - jacobian @ jacobian.T
    assert np.abs(miss / np.outer(sizes, sizes)).max() < 1e-3
    assert np.abs((gradient * units - jacobian @ np.append(*residuals)) / sizes).max() < 1e-3


def test_tuning_recovers_a_circuit_from_its_own_response(space, target):
    start = decode(space.pure("Curtice"), space)
    solver = Solver(start)
    truth = start.values * np.random.default_rng(1).uniform(0.85, 1.15, len(start.values))
    made = replace(target, measured=solver.solve(truth, target.biases).response)
    tuned = tune(start, solver, [Pass(made, 30), Pass(made, 30), Pass(made, 30)])
    assert made.errors(solver.solve(tuned.values, target.biases).response).ase < 1e-6
    assert all(p.lower <= p.value <= p.upper for p in tuned.parameters)


def test_tuning_through_ngspice_takes_the_same_steps(space, target):
    start = decode(space.pure("Curtice"), space)
    solver = Solver(start)

    def error(transistor):
        return target.errors(solver.solve(transistor.values, target.biases).response).ase

    exact, plain = (tune(start, solver, [Pass(target, 2)], simulated=s) for s in (False, True))
    assert error(plain) == pytest.approx(error(exact), rel=0.02)
    assert error(plain) < error(start) / 2


def linear(gate_current, drain_current, charge):
    shell = tuple(Parameter(key, 0.0, 0, 1, 1) for key in EXTRINSICS)
    signals = (Signal("dq", parse(charge), "ddt"), Signal("dqd", parse("1e-13*vd"), "ddt"))
    currents = (
        Current("igs", ("g", "s"), parse(f"{gate_current} + dq")),
        Current("ids", ("d", "s"), parse(f"{drain_current} + dqd")),
    )
    return Transistor(signals, currents, shell)


@pytest.mark.parametrize(
    ("transistor", "share"),
    [
        (linear("0", "0.05*vg + 0.001*vd", "1e-12*vg"), 0),
        (linear("0", "0.05*vg - 0.019*vd", "1e-12*vg"), 0),
        (linear("0", "0.05*vg - 0.021*vd", "1e-12*vg"), 1),  # it overcomes the 50 ohm load
        (linear("0", "0.05*vg", "-1e-12*vg"), 1),
        (linear("0", "0.05*vg", "1e-12*vg*vg"), 0.5),  # C is negative at one of the two biases
    ],
)
def test_growing_modes_are_found(transistor, share):
    biases = Biases.grid(np.array([[-1.0, 2.0], [1.0, 2.0]]), np.array([1e10]))
    assert unstable_share(Solver(transistor), transistor.values, biases) == share

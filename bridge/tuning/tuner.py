"""Tune a transistor's values to its data."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bridge.circuit.transistor import Parameter, Transistor
from bridge.data.conversions import Z0
from bridge.data.targets.driven import overall_errors
from bridge.data.targets.transistor import Target
from bridge.tuning.driven import Both, Driven, DrivenLoss, TransistorBalance, solved
from bridge.tuning.least_squares import Problem, minimise
from bridge.tuning.objective import Decayed, Exact, Loss, ThroughNgspice
from bridge.tuning.selection import Quadratic
from bridge.tuning.solver import Solver

# The errors at one bias are far from independent. They weigh against a prior as this many would.
_SAMPLES_PER_BIAS = 4
# A model's own faults do not average out, so no more biases count against a typical value.
_MOST_BIASES = 25
# A value is open if this share of what is known of it comes from its typical value.
_OPEN = 0.25
# A negative susceptance of this share of 1 / 50 ohm, at every bias, costs as much as the error.
_TOLERATED = 0.02


@dataclass(frozen=True)
class Pass:
    """corner: where |error| is rounded off, as a share of the error at the pass's start.

    A wide corner converges fast; a narrow one ends closer to the least ASE.
    """

    target: Target
    steps: int
    corner: float = 0.5
    tolerance: float = 1e-3


def tune(
    transistor: Transistor,
    solver: Solver,
    passes: Sequence[Pass],
    seconds: float = np.inf,
    simulated: bool = False,
) -> Transistor | None:
    """Return the tuned transistor, or None if its start has no operating point or steady state.

    The passes share `seconds`. With `simulated`, derivatives are differences through ngspice,
    but for those of large-signal data, which always come from harmonic balance.
    """
    values, end = transistor.values, time.monotonic() + seconds
    free = np.ones(len(values), bool)
    for done, one in enumerate(passes):
        deadline = time.monotonic() + (end - time.monotonic()) / (len(passes) - done)
        if (start := solved(solver, values, one.target)) is None:
            return None
        error = overall_errors(one.target, start[1]).total
        loss = Loss(one.target, max(one.corner * error, 1e-9))
        problem: Problem[Any] = Exact(solver, loss, _wall(one.target, error))
        if simulated:
            problem = ThroughNgspice(transistor, loss, free, deadline)
        problem = _decayed(
            _driven(problem, solver, one.target, loss), transistor, one.target, error
        )
        limits = one.steps, one.tolerance, deadline
        if (found := minimise(problem, transistor.parameters, values, free, *limits)) is None:
            return None
        values = found[0]
    return transistor.with_values(values)


def quadratic(transistor: Transistor, solver: Solver, target: Target) -> Quadratic | None:
    """The tuner's view of the error near the transistor's values, or None without a solution."""
    if (found := solved(solver, transistor.values, target)) is None:
        return None
    error = max(overall_errors(target, found[1]).total, 1e-9)
    loss = Loss(target, Pass.corner * error)
    problem = _driven(Exact(solver, loss, _wall(target, error)), solver, target, loss)
    state: Any = found[0]
    if isinstance(problem, Driven) and (steady := problem.balance.solve(transistor.values)):
        state = Both(state, steady)
    normal_equations = _decayed(problem, transistor, target, error).linearise(state)
    if not np.isfinite(normal_equations[0]).all():
        return None
    return Quadratic(transistor.parameters, normal_equations, error)


def left_open(transistor: Transistor, solver: Solver, target: Target) -> list[Parameter]:
    """The parameters that their typical values help to settle, once all the others may follow."""
    if not (model := quadratic(transistor, solver, target)):
        return []
    return [
        p
        for p, variance in zip(model.parameters, model.variances(), strict=True)
        if p.typical and variance * _belief(target) * p.typical.residual(p.value)[1] ** 2 > _OPEN
    ]


def _driven(problem: Problem[Any], solver: Solver, target: Target, loss: Loss) -> Problem[Any]:
    if not target.harmonics:
        return problem
    rows = DrivenLoss(target.harmonics, loss.corner)
    return Driven(problem, TransistorBalance(solver, target), rows)


def _wall(target: Target, error: float) -> float:
    """A negative capacitance may fit the band well, and still oscillate far above it."""
    siemens = 2 * np.pi * target.biases.freq.max(initial=0) * Z0
    if not siemens and target.biases.metered is not None:
        siemens = 1 / np.nanmax(np.abs(np.asarray(target.measured.capacitances)))
    return float(siemens / _TOLERATED * np.sqrt(2 * error / len(target.biases)))


def _decayed(
    problem: Problem[Any], transistor: Transistor, target: Target, error: float
) -> Problem[Any]:
    strength = error / (_SAMPLES_PER_BIAS * len(target.biases))
    return Decayed(problem, transistor.parameters, strength, error * _belief(target))


def _belief(target: Target) -> float:
    """Twice the share of the error that a value costs, one scatter from its typical one."""
    measured = max(len(target.biases) - target.biases.guards, 1)
    return 1 / (_SAMPLES_PER_BIAS * min(measured, _MOST_BIASES))

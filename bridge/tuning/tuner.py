"""Tune a transistor's values to its data."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bridge.circuit.transistor import Transistor
from bridge.data.targets.transistor import Target
from bridge.tuning.least_squares import Problem, minimise
from bridge.tuning.objective import Decayed, Exact, Loss, ThroughNgspice
from bridge.tuning.solver import Solver

# The errors at one bias are far from independent. They weigh against a prior as this many would.
_SAMPLES_PER_BIAS = 4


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
    """Return the tuned transistor, or None if its start has no operating point.

    The passes share `seconds`. With `simulated`, derivatives are differences through ngspice.
    """
    values, end = transistor.values, time.monotonic() + seconds
    free = np.ones(len(values), bool)
    for done, one in enumerate(passes):
        deadline = time.monotonic() + (end - time.monotonic()) / (len(passes) - done)
        if (start := solver.solve(values, one.target.biases)) is None:
            return None
        error = one.target.errors(start.response).total
        loss = Loss(one.target, max(one.corner * error, 1e-9))
        problem: Problem[Any] = Exact(solver, loss)
        if simulated:
            problem = ThroughNgspice(transistor, loss, free, deadline)
        if any(p.rest is not None for p in transistor.parameters):
            strength = error / (_SAMPLES_PER_BIAS * len(one.target.biases))
            problem = Decayed(problem, transistor.parameters, strength)
        limits = one.steps, one.tolerance, deadline
        if (found := minimise(problem, transistor.parameters, values, free, *limits)) is None:
            return None
        values = found[0]
    return transistor.with_values(values)

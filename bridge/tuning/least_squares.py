"""The Levenberg-Marquardt loop, and its use within bounds on any problem with normal equations."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeVar

import numpy as np
from scipy.linalg.lapack import dposv

from bridge.circuit.transistor import Parameter

State = TypeVar("State")
# From a damping to where its step leads: the cost, the state, and the gain that the quadratic
# model promised, or 0 if that is not known. None if there is no solution there.
Stepper = Callable[[float], tuple[float, State, float] | None]

# Above this share of the promised gain the damping may fall. Below the second it must rise.
GOOD_STEP, POOR_STEP = 0.75, 0.25


@dataclass(frozen=True)
class Damping:
    """How the damping moves, which depends on how a problem scales its normal equations.

    It is divided by `fall` after a good step, down to `least`. A failed step multiplies it by
    `rise`, to at least `retry`, and each further failure by `haste` times more, `attempts` times.
    patience: the small gains in a row that end the descent. slack: a loss that is only rounding.
    """

    first: float
    least: float
    rise: float
    fall: float
    attempts: int
    haste: float = 1.0
    retry: float = 0.0
    patience: int = 3
    slack: float = 0.0


# In units of the cost. A start may be far off, and a long step may leave no operating point.
_CAUTIOUS = Damping(first=0.1, least=1e-7, rise=4, fall=4, attempts=12, haste=2)


def descend(
    start: tuple[float, State],
    stepper: Callable[[float, State], Stepper[State]],
    rule: Damping,
    steps: int,
    tolerance: float,
    expired: Callable[[], bool] = lambda: False,
) -> State:
    """Lower the cost from `start`, a cost and its state. `stepper` linearises about such a pair.

    It stops after `steps`, once steps gain less than `tolerance` of the cost, or once `expired`.
    """
    (cost, state), damping, stalled = start, rule.first, 0
    for _ in range(steps):
        if stalled == rule.patience or cost == 0 or expired():
            break
        step = stepper(cost, state)
        for attempt in range(rule.attempts):
            if (found := step(damping)) and found[0] < cost * (1 + rule.slack):
                break
            if expired():
                return state
            damping = max(damping * rule.rise * rule.haste**attempt, rule.retry)
        else:
            break
        after, state, promised = found
        if not promised or cost - after > GOOD_STEP * promised:
            damping /= rule.fall
        if promised and cost - after < POOR_STEP * promised:
            damping *= 2
        stalled = stalled + 1 if after >= cost * (1 - tolerance) else 0
        cost, damping = after, max(damping, rule.least)
    return state


class Problem(Protocol[State]):
    def evaluate(self, values: np.ndarray, near: State | None) -> tuple[float, State] | None:
        """Return the cost and what `linearise` needs, or None if there is no solution."""

    def linearise(self, state: State) -> tuple[np.ndarray, np.ndarray]:
        """Return the cost's Gauss-Newton Hessian and its gradient, by the values."""


def minimise(
    problem: Problem[State],
    parameters: Sequence[Parameter],
    values: np.ndarray,
    free: np.ndarray,
    steps: int,
    tolerance: float = 1e-3,
    deadline: float = np.inf,
) -> tuple[np.ndarray, State] | None:
    """Tune the values where `free` is true. Return None if the start has no solution.

    It stops after `steps`, after three steps in a row that each gain less than `tolerance` of the
    cost, or at `deadline`, a `time.monotonic()`. Steps are measured in each parameter's spread,
    so that one which the data barely sees stays where it is.
    """
    if (start := problem.evaluate(values, None)) is None:
        return None
    lower, upper, spread = np.array([(p.lower, p.upper, p.spread) for p in parameters]).T
    log = np.array([p.log for p in parameters])
    free = free & (lower < upper)

    def stepper(cost: float, at: tuple[np.ndarray, State]) -> Stepper[tuple[np.ndarray, State]]:
        values, state = at
        unit = np.where(log, values * spread, spread)
        hessian, gradient = problem.linearise(state)
        hessian, gradient = hessian * np.outer(unit, unit), gradient * unit
        with np.errstate(all="ignore"):
            least = np.where(log, np.log(lower / values), lower - values) / spread
            most = np.where(log, np.log(upper / values), upper - values) / spread

        def tried(damping: float) -> tuple[float, tuple[np.ndarray, State], float] | None:
            step = _bounded_step(hessian, gradient, damping * cost, free, least, most)
            trial = np.where(log, values * np.exp(log * step * spread), values + step * spread)
            trial = np.where(step == 0, values, np.clip(trial, lower, upper))
            if (found := problem.evaluate(trial, state)) is None:
                return None
            return found[0], (trial, found[1]), -step @ (gradient + hessian @ step / 2)

        return tried

    first, steps = (start[0], (values, start[1])), steps if free.any() else 0
    return descend(first, stepper, _CAUTIOUS, steps, tolerance, lambda: time.monotonic() > deadline)


def _bounded_step(
    hessian: np.ndarray,
    gradient: np.ndarray,
    damping: float,
    free: np.ndarray,
    least: np.ndarray,
    most: np.ndarray,
) -> np.ndarray:
    """Solve for a damped step. Hold each value that would cross a bound there, and solve again."""
    step = np.zeros(len(free))
    moving = free & ~((least >= 0) & (gradient > 0)) & ~((most <= 0) & (gradient < 0))
    for _ in range(4):
        if not moving.any():
            break
        step[moving] = 0
        rows = hessian[moving]
        matrix = rows[:, moving] + damping * np.eye(len(rows))
        _, solved, failed = dposv(matrix, -gradient[moving] - rows @ step)
        if failed or not np.isfinite(solved).all():
            return np.zeros(len(free))
        step[moving] = solved
        crossed = moving & ((step < least) | (step > most))
        if not crossed.any():
            break
        step[crossed] = np.clip(step, least, most)[crossed]
        moving &= ~crossed
    return step

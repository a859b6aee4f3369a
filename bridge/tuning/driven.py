"""The large-signal rows of a tuner: their share of the cost, and a transistor's balance."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from bridge.data.targets.driven import Outputs
from bridge.data.targets.harmonics import Harmonics
from bridge.data.targets.transistor import Target
from bridge.tuning import periodic
from bridge.tuning.balance import Balanced, HarmonicBalance
from bridge.tuning.least_squares import Problem
from bridge.tuning.solver import Pair, Solution, Solver

# Newton's last step is still taken, so the error that is left is about the square of this.
_TOLERANCE = 3e-4
# Steps are measured against the range of each voltage, which counts as at least so many volts.
_LEAST_RANGE = 0.2


class DrivenLoss:
    """The large-signal outputs' part of a `Loss`, rounded off at the same `corner`."""

    def __init__(self, harmonics: Harmonics, corner: float) -> None:
        self.harmonics, self.corner = harmonics, corner
        known = ~np.isnan(harmonics.table)
        self._shares = known / np.maximum(known.sum(axis=0), 1)

    def cost(self, table: np.ndarray) -> float:
        return float(np.vdot(self._misses(table)[1] - self.corner, self._shares))

    def normal_equations(self, table: np.ndarray, slopes: np.ndarray) -> Pair:
        """slopes: (drives, outputs, values), the derivatives of `table`."""
        misses, sizes = self._misses(table)
        roots = np.sqrt(self._shares / sizes)
        rows = (slopes * (roots / self.harmonics.spans)[..., None]).reshape(-1, slopes.shape[-1])
        return rows.T @ rows, rows.T @ (roots * misses).ravel()

    def _misses(self, table: np.ndarray) -> Pair:
        misses = np.nan_to_num(self.harmonics.misses(table))
        return misses, np.hypot(misses, self.corner)


@dataclass(frozen=True, eq=False)
class Steady:
    """A transistor's steady states at some `values`, and the large-signal table that they give."""

    values: np.ndarray
    balanced: Balanced
    table: np.ndarray


class TransistorBalance(HarmonicBalance):
    """One structure under a target's drives, at its nominal temperature and body voltage."""

    def __init__(self, solver: Solver, target: Target) -> None:
        assert target.harmonics
        spans = np.maximum(np.ptp(target.reach, axis=0), _LEAST_RANGE) / 2
        super().__init__(target.harmonics.drives, spans.tolist(), tolerance=_TOLERANCE)
        self.solver, self.harmonics, self.conditions = solver, target.harmonics, target.nominal

    def solve(self, values: np.ndarray, near: Steady | None = None) -> Steady | None:
        """Without `near`, go on from the solver's last steady state, or else from rest."""
        drives, remembered = self.harmonics.drives, self.solver.steady_states
        start = near or remembered.get(drives)
        if start and np.array_equal(start.values, values):
            found = start.balanced
        else:
            model = partial(self._swing, values)
            found = self._attempt(model, start.balanced) if start else None
            if not found and not near:
                found = self._attempt(model, None)
        if not found:
            return None
        table = self.harmonics.observe(*self.phasors(found))[0]
        remembered[drives] = steady = Steady(values, found, table)
        return steady

    def slopes(self, steady: Steady) -> np.ndarray:
        """(drives, outputs, values): the derivatives of its table."""
        _, *by = self.harmonics.observe(*self.phasors(steady.balanced))
        rows = self.adjoint(steady.balanced, *by)
        return periodic.swing_slopes(self.solver, steady.values, steady.balanced.swing, rows)

    def _swing(self, values: np.ndarray, volts: np.ndarray, near: Any) -> Any:
        return periodic.swing(self.solver, values, volts, self.omega, near, self.conditions)

    def _attempt(self, model: Any, near: Balanced | None) -> Balanced | None:
        try:
            with np.errstate(all="ignore"):
                return self.steady_state(model, near) if near else self.from_rest(model)
        except np.linalg.LinAlgError:
            return None


def solved(solver: Solver, values: np.ndarray, target: Target) -> tuple[Solution, Outputs] | None:
    """All that the target holds, or None if a bias or a drive has no solution."""
    if (solution := solver.solve(values, target.biases)) is None:
        return None
    if not target.harmonics:
        return solution, Outputs(solution.response)
    steady = TransistorBalance(solver, target).solve(values)
    return (solution, Outputs(solution.response, steady.table)) if steady else None


@dataclass(frozen=True, eq=False)
class Both:
    """small: the state of the problem of DC and S."""

    small: Any
    large: Steady

    @property
    def values(self) -> np.ndarray:
        return self.large.values


@dataclass(frozen=True, eq=False)
class Driven:
    """A problem of DC and S, with the large-signal rows added."""

    problem: Problem[Any]
    balance: TransistorBalance
    loss: DrivenLoss

    def evaluate(self, values: np.ndarray, near: Both | None) -> tuple[float, Both] | None:
        if (small := self.problem.evaluate(values, near and near.small)) is None:
            return None
        if (large := self.balance.solve(values, near.large if near else None)) is None:
            return None
        return small[0] + self.loss.cost(large.table), Both(small[1], large)

    def linearise(self, state: Both) -> Pair:
        hessian, gradient = self.problem.linearise(state.small)
        more = self.loss.normal_equations(state.large.table, self.balance.slopes(state.large))
        return hessian + more[0], gradient + more[1]

"""The scaled error as a least-squares problem, with exact or with simulated derivatives."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bridge.circuit.render import subcircuit
from bridge.circuit.transistor import Parameter, Transistor
from bridge.data.targets.transistor import S_OUTPUTS, Response, Target
from bridge.errors import SimulationError
from bridge.spice.benches import Subcircuit, respond
from bridge.tuning.least_squares import Problem
from bridge.tuning.solver import Solution, Solver

Pair = tuple[np.ndarray, np.ndarray]


class Loss:
    """The ASE with each |r| rounded to sqrt(r^2 + corner^2) - corner, as reweighted squares."""

    def __init__(self, target: Target, corner: float) -> None:
        self.biases = target.biases
        self.corner = corner
        measured = target.measured.currents, target.measured.parts
        keys = ("ig", "id"), S_OUTPUTS
        self._data = [np.nan_to_num(block) for block in measured]
        self._inverse = [np.array([1 / target.ranges.get(k, 1) for k in group]) for group in keys]
        self._shares = []
        for block, group in zip(measured, keys, strict=True):
            known = ~np.isnan(block)
            weights = np.array([target.weights.get(key, 0) for key in group])
            self._shares.append(known * weights / np.maximum(known.sum(0), 1))

    def _blocks(self, response: Response) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        blocks = []
        for k, model in enumerate((response.currents, response.parts)):
            error = (model - self._data[k]) * self._inverse[k]
            blocks.append((error, np.sqrt(error * error + self.corner**2), self._shares[k]))
        return blocks

    def cost(self, response: Response) -> float:
        blocks = self._blocks(response)
        return sum(float(np.vdot(size - self.corner, share)) for _, size, share in blocks)

    def weigh(self, response: Response) -> tuple[Pair, Pair]:
        """Return the factor for each row of the response's derivative, and the residuals."""
        (dc, *_), (ac, *_) = blocks = self._blocks(response)
        roots = [np.sqrt(share / size) for _, size, share in blocks]
        scales = roots[0] * self._inverse[0], roots[1] * self._inverse[1]
        return scales, (roots[0] * dc, roots[1] * ac)


@dataclass(frozen=True)
class Exact:
    """Derivatives from the circuit's own equations.

    wall: a negative capacitance times this, squared and halved, adds to the cost.
    """

    solver: Solver
    loss: Loss
    wall: float = 0.0

    def evaluate(self, values: np.ndarray, near: Solution | None) -> tuple[float, Solution] | None:
        solution = self.solver.solve(values, self.loss.biases, near.state if near else None)
        if solution is None:
            return None
        negative = self.wall * self.solver.negative_capacitances(solution)
        return self.loss.cost(solution.response) + float(np.vdot(negative, negative)) / 2, solution

    def linearise(self, state: Solution) -> Pair:
        weighed = self.loss.weigh(state.response)
        return self.solver.normal_equations(state, self.loss.biases, *weighed, self.wall)


class Decayed:
    """Weight decay: a value one spread from its `rest` adds half of `strength` to the cost."""

    def __init__(
        self, problem: Problem[Any], parameters: Sequence[Parameter], strength: float
    ) -> None:
        self.problem = problem
        self.rest = np.array([p.rest or 0.0 for p in parameters])
        self.pull = np.array([(p.rest is not None) * strength / p.spread**2 for p in parameters])

    def evaluate(self, values: np.ndarray, near: Any) -> tuple[float, Any] | None:
        found = self.problem.evaluate(values, near)
        return found and (found[0] + float(self.pull @ (values - self.rest) ** 2) / 2, found[1])

    def linearise(self, state: Any) -> Pair:
        hessian, gradient = self.problem.linearise(state)
        return hessian + np.diag(self.pull), gradient + self.pull * (state.values - self.rest)


@dataclass(frozen=True, eq=False)
class Simulation:
    values: np.ndarray
    response: Response


@dataclass(frozen=True, eq=False)
class ThroughNgspice:
    """The plain reference: one more simulation for each free value."""

    transistor: Transistor
    loss: Loss
    free: np.ndarray
    deadline: float = np.inf

    def evaluate(self, values: np.ndarray, near: object) -> tuple[float, Simulation] | None:
        model = Subcircuit(subcircuit(self.transistor.with_values(values).circuit()))
        try:
            response = respond(model, self.loss.biases, reltol=1e-8, strict=True)
        except SimulationError:
            return None
        return self.loss.cost(response), Simulation(values, response)

    def linearise(self, state: Simulation) -> Pair:
        scales, residuals = self.loss.weigh(state.response)

        def rows(response: Response) -> np.ndarray:
            return np.append(response.currents * scales[0], response.parts * scales[1])

        base = rows(state.response)
        jacobian = np.zeros((len(state.values), len(base)))
        for k, p in enumerate(self.transistor.parameters):
            if not self.free[k] or p.lower == p.upper or time.monotonic() > self.deadline:
                continue
            moved = state.values.copy()
            nudge = 1e-4 * p.spread * (moved[k] if p.log else 1)
            moved[k] += nudge if moved[k] + nudge <= p.upper else -nudge
            if found := self.evaluate(moved, None):
                jacobian[k] = (rows(found[1].response) - base) / (moved[k] - state.values[k])
        return jacobian @ jacobian.T, jacobian @ np.append(*residuals)

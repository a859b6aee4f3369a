"""The scaled error as a least-squares problem, with exact or with simulated derivatives."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from bridge.circuit.circuit import Circuit
from bridge.circuit.transistor import Parameter
from bridge.data.targets import decades
from bridge.data.targets.biases import Response
from bridge.data.targets.transistor import S_OUTPUTS, Target
from bridge.errors import SimulationError
from bridge.spice.benches import Subcircuit, respond
from bridge.tuning.least_squares import Problem
from bridge.tuning.solver import Blocks, Pair, Solution, Solver


class Loss:
    """A target's total error with each |r| rounded to sqrt(r^2 + corner^2) - corner.

    To a least-squares solver that is a sum of reweighted squares.
    """

    def __init__(self, target: Target, corner: float) -> None:
        self.biases, self.corner, self._floors = target.biases, corner, target.floors
        device, measured = target.device, self._outputs(target.measured)
        keys = [device.currents, S_OUTPUTS[: measured[1].shape[1]]]
        keys += [tuple(device.capacitances)] * (target.measured.capacitances is not None)
        keys += [tuple(map(decades.name, device.currents))] * (self._floors is not None)
        self._data = [np.nan_to_num(block) for block in measured]
        self._inverse = [np.array([1 / target.ranges.get(k, 1) for k in group]) for group in keys]
        self._shares = []
        measured[0] = np.where(
            self.biases.setting[0][:, None] == range(len(keys[0])), np.nan, measured[0]
        )
        for block, group in zip(measured, keys, strict=True):
            known = ~np.isnan(block)
            weights = np.array([target.weights.get(key, 0) for key in group])
            self._shares.append(known * weights / np.maximum(known.sum(0), 1))

    def _outputs(self, response: Response) -> list[np.ndarray]:
        """Its `linear_blocks`, and then the currents' logarithms if any count."""
        blocks = linear_blocks(response)
        if self._floors is not None:
            blocks.append(decades.logarithm(response.currents, self._floors))
        return blocks

    def _blocks(self, response: Response) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        blocks = []
        for k, model in enumerate(self._outputs(response)):
            error = (model - self._data[k]) * self._inverse[k]
            if k > 1:
                error[self._shares[k] == 0] = 0
            blocks.append((error, np.sqrt(error * error + self.corner**2), self._shares[k]))
        return blocks

    def cost(self, response: Response) -> float:
        blocks = self._blocks(response)
        return sum(float(np.vdot(size - self.corner, share)) for _, size, share in blocks)

    def weigh(self, response: Response) -> tuple[Blocks, Blocks]:
        """Return the factor for each row of the response's derivative, and the residuals."""
        scales, residuals = [], []
        for (error, size, share), inverse in zip(
            self._blocks(response), self._inverse, strict=True
        ):
            scales.append((root := np.sqrt(share / size)) * inverse)
            residuals.append(root * error)
        if self._floors is not None:
            # A current and its logarithm have the same direction, so their two rows make one.
            steep = scales.pop() * np.nan_to_num(decades.slope(response.currents, self._floors))
            pull = scales[0] * residuals[0] + steep * residuals.pop()
            scales[0] = np.hypot(scales[0], steep)
            residuals[0] = pull / np.maximum(scales[0], 1e-300)
        return scales, residuals


def linear_blocks(response: Response) -> list[np.ndarray]:
    """The currents, the parts of S, and any capacitances."""
    farads = response.capacitances
    return [response.currents, response.parts, *([] if farads is None else [farads])]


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
    """Draw each value to its `rest`, as weight decay does, or to its `typical` value.

    One spread from the first adds half of `strength` to the cost, and one scatter from the second
    adds about half of `belief`.
    """

    def __init__(
        self,
        problem: Problem[Any],
        parameters: Sequence[Parameter],
        strength: float,
        belief: float = 0.0,
    ) -> None:
        self.problem = problem
        self.rest = np.array([p.rest or 0.0 for p in parameters])
        self.pull = np.sqrt([(p.rest is not None) * strength / p.spread**2 for p in parameters])
        self.typical = {k: p.typical for k, p in enumerate(parameters) if p.typical}
        self.weight = np.sqrt(belief)

    def _residuals(self, values: np.ndarray) -> Pair:
        """One for each value, and its derivative by that value."""
        residuals, slopes = self.pull * (values - self.rest), self.pull.copy()
        for k, typical in self.typical.items():
            residuals[k], slopes[k] = (self.weight * x for x in typical.residual(values[k]))
        return residuals, slopes

    def evaluate(self, values: np.ndarray, near: Any) -> tuple[float, Any] | None:
        found, (residuals, _) = self.problem.evaluate(values, near), self._residuals(values)
        return found and (found[0] + float(residuals @ residuals) / 2, found[1])

    def linearise(self, state: Any) -> Pair:
        hessian, gradient = self.problem.linearise(state)
        residuals, slopes = self._residuals(state.values)
        return hessian + np.diag(slopes**2), gradient + slopes * residuals


@dataclass(frozen=True, eq=False)
class Simulation:
    values: np.ndarray
    response: Response


class Tunable(Protocol):
    """Any model whose values give a circuit."""

    @property
    def parameters(self) -> Sequence[Parameter]: ...

    def with_values(self, values: np.ndarray) -> "Tunable": ...

    def circuit(self) -> Circuit: ...


@dataclass(frozen=True, eq=False)
class ThroughNgspice:
    """The plain reference: one more simulation for each free value."""

    model: Tunable
    loss: Loss
    free: np.ndarray
    deadline: float = np.inf

    def evaluate(self, values: np.ndarray, near: object) -> tuple[float, Simulation] | None:
        model = Subcircuit.of(self.model.with_values(values).circuit())
        try:
            response = respond(model, self.loss.biases, reltol=1e-8, strict=True)
        except SimulationError:
            return None
        return self.loss.cost(response), Simulation(values, response)

    def linearise(self, state: Simulation) -> Pair:
        scales, residuals = self.loss.weigh(state.response)

        def rows(response: Response) -> np.ndarray:
            pairs = zip(linear_blocks(response), scales, strict=True)
            return np.concatenate([(np.nan_to_num(x) * scale).ravel() for x, scale in pairs])

        base = rows(state.response)
        jacobian = np.zeros((len(state.values), len(base)))
        for k, p in enumerate(self.model.parameters):
            if not self.free[k] or p.lower == p.upper or time.monotonic() > self.deadline:
                continue
            moved = state.values.copy()
            nudge = 1e-4 * p.spread * (moved[k] if p.log else 1)
            moved[k] += nudge if moved[k] + nudge <= p.upper else -nudge
            if found := self.evaluate(moved, None):
                jacobian[k] = (rows(found[1].response) - base) / (moved[k] - state.values[k])
        return jacobian @ jacobian.T, jacobian @ np.concatenate([x.ravel() for x in residuals])

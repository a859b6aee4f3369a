"""Train a mapping's weights by Levenberg-Marquardt."""

from dataclasses import dataclass

import numpy as np

from bridge.data.targets.driven import Outputs, no_table
from bridge.methods.map.balance import Balance
from bridge.methods.map.compiled import Mapped
from bridge.methods.map.goal import Goal
from bridge.methods.map.guard import Guard
from bridge.methods.map.small_signal import Linearised, SmallSignal
from bridge.tuning.balance import Balanced
from bridge.tuning.driven import DrivenLoss
from bridge.tuning.least_squares import minimise
from bridge.tuning.objective import Loss

# Large networks gain slowly but steadily, so smaller gains count than for a transistor.
_LEAST_GAIN = 3e-4


@dataclass(frozen=True, eq=False)
class State:
    values: np.ndarray
    small: Linearised
    large: Balanced | None
    above: Linearised | None
    outputs: Outputs


class Training:
    """decay: the cost of a weight of one, as a share of the error. It keeps the networks smooth."""

    def __init__(self, model: Mapped, goal: Goal, decay: float) -> None:
        self.model, self.decay = model, decay
        self.small = SmallSignal(model, goal.target.biases)
        self.balance = Balance(model, goal.harmonics.drives) if goal.harmonics else None
        guard = Guard(model) if model.frame.top else None
        self.guard = guard if guard and guard.plain is not None else None
        self.last: State | None = None
        self.aim(goal, 0.0, 0.0)

    def aim(self, goal: Goal, error: float, corner: float) -> None:
        """Round |error| off at the share `corner` of `error`, as the transistor's tuner does."""
        self.goal, self.loss = goal, Loss(goal.target, max(corner * error, 1e-9))
        coarse = {p.name for p in self.model.coarse.parameters}
        decays = [0.0 if p.name in coarse else self.decay for p in self.model.parameters]
        self.ridge = error * np.array(decays)
        self.driven = DrivenLoss(goal.harmonics, self.loss.corner) if goal.harmonics else None

    def solve(self, values: np.ndarray, near: State | None = None) -> State | None:
        large, above, table = None, None, no_table()
        try:
            with np.errstate(all="ignore"):
                if (small := self.small.solve(values, near.small if near else None)) is None:
                    return None
                if self.guard and not (
                    above := self.guard.small.solve(values, near.above if near else None)
                ):
                    return None
                if self.balance and self.goal.harmonics:
                    if (large := self.balance.solve(values, near.large if near else None)) is None:
                        return None
                    table = self.goal.harmonics.observe(*self.balance.phasors(large))[0]
        except np.linalg.LinAlgError:
            return None
        return State(values, small, large, above, Outputs(small.response, table))

    def evaluate(self, values: np.ndarray, near: State | None) -> tuple[float, State] | None:
        if (state := self.solve(values, near or self.last)) is None:
            return None
        driven = self.driven.cost(state.outputs.table) if self.driven else 0.0
        cost = self.loss.cost(state.small.response) + driven + self.ridge @ values**2 / 2
        if self.guard and state.above:
            cost += np.sum(self.guard.excess(state.above) ** 2) / 2
        return cost, state

    def linearise(self, state: State) -> tuple[np.ndarray, np.ndarray]:
        weighed = self.loss.weigh(state.small.response)
        hessian, gradient = self.small.normal_equations(state.values, state.small, *weighed)
        if self.balance and self.driven and state.large:
            _, *by = self.driven.harmonics.observe(*self.balance.phasors(state.large))
            slopes = self.balance.slopes(state.values, state.large, *by)
            more = self.driven.normal_equations(state.outputs.table, slopes)
            hessian, gradient = hessian + more[0], gradient + more[1]
        if self.guard and state.above and self.guard.excess(state.above).any():
            more = self.guard.normal_equations(state.values, state.above)
            hessian, gradient = hessian + more[0], gradient + more[1]
        return hessian + np.diag(self.ridge), gradient + self.ridge * state.values

    def error(self, state: State) -> float:
        return max(self.goal.total(state.outputs), 1e-12)

    def run(
        self,
        values: np.ndarray,
        goal: Goal,
        steps: int,
        corner: float,
        deadline: float,
        free: np.ndarray,
    ) -> State | None:
        """`goal` has the same biases and drives as the first. None if the start has no solution."""
        self.last = self.solve(values, self.last)
        if self.last is None or not len(values):
            return self.last
        self.aim(goal, goal.total(self.last.outputs), corner)
        found = minimise(self, self.model.parameters, values, free, steps, _LEAST_GAIN, deadline)
        self.last = found[1] if found else self.last
        return self.last

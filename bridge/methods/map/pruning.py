"""Let each weight earn its place: restore those that would gain, and prune those that do not."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from bridge.methods.fet.climbing import merit
from bridge.methods.map.small_signal import Pair
from bridge.methods.map.training import State, Training
from bridge.methods.map.wiring import Wiring
from bridge.tuning.selection import Additions, Quadratic, prunings

# The most of the weights that one round prunes, and the most that a child restores.
_PRUNED_SHARE, _MOST_RESTORED = 0.25, 12
# The score test sees less than a weight gains once the others have had several steps to follow.
_OPTIMISM = 2.5
# The quadratic model is trusted over this many spreads, as most weights act almost linearly.
_TRUSTED = 2.0
# What a weight costs while there are too many.
_ANY_PRICE = 100.0
# A round prunes fewer weights if the error, before retuning, would grow by more than this factor.
_JUMP = 1.5
# Pruning ends once so many nodes in a row have earned their place. A node is not even tried if,
# before retuning, its loss is so many times its cost.
_TRIED_NODES, _HOPELESS = 3, 40

Step = Mapping[str, float | None]


@dataclass(frozen=True, eq=False)
class Pruner:
    """training: aimed at its goal. price: the share of the error that a weight must save.

    steps, corner, deadline: of each retuning.
    """

    training: Training
    wiring: Wiring
    price: float
    steps: int
    corner: float
    deadline: float

    @property
    def _names(self) -> list[str]:
        return [p.name for p in self.training.model.parameters]

    def _alive(self, values: np.ndarray) -> set[str]:
        return self.wiring.alive(dict(zip(self._names, values.tolist(), strict=True)))

    def _mask(self, weights: set[str]) -> np.ndarray:
        """True for these, and for the coarse model's own values."""
        return np.array([key in weights or key not in self.wiring.needs for key in self._names])

    def _quadratic(self, state: State, among: np.ndarray, known: Pair | None = None) -> Quadratic:
        hessian, gradient = known or self.training.linearise(state)
        pairs = zip(self.training.model.parameters, state.values.tolist(), among, strict=True)
        parameters = [replace(p, value=x, spread=_TRUSTED * p.spread) for p, x, on in pairs if on]
        equations = hessian[np.ix_(among, among)], gradient[among]
        # Training's cost is a sum over the outputs, and the error is their mean.
        goal = self.training.goal
        outputs = goal.target.weight(goal.score(state.outputs).by_output)
        return Quadratic(parameters, equations, outputs * self.training.error(state))

    def restored(self, state: State, free: np.ndarray) -> np.ndarray:
        """`free`, and the weights outside it that promise more than they and their nodes cost."""
        wiring, absent = self.wiring, {k for k, on in zip(self._names, free, strict=True) if not on}
        if not absent:
            return free
        additions = Additions(self._quadratic(state, np.ones_like(free)), absent)
        weights = wiring.needs.keys() - absent
        for _ in range(min(_MOST_RESTORED, len(absent))):
            nodes = wiring.nodes(weights)
            profit, key = max(
                (_OPTIMISM * gain - self.price * (1 + sum(map(wiring.costs.__getitem__, new))), key)
                for key, gain in additions.gains().items()
                if key not in weights
                for new in [wiring.needs[key] - nodes]
            )
            if profit <= 0:
                break
            additions.take(key)
            weights.add(key)
        return self._mask(weights)

    def pruned(self, now: State, most: float) -> State:
        """Prune nodes and weights while that pays, and until no more than `most` are left."""
        failed = set[str]()
        now = self._thinned(now, np.inf)
        while found := self._without_node(now, failed):
            now = self._thinned(found, np.inf)
        return self._thinned(now, most) if len(self._alive(now.values)) > most else now

    def _thinned(self, now: State, most: float) -> State:
        """Prune single weights, and retune. After a failure, prune fewer at once."""
        count = len(now.values)
        while count and (alive := self._alive(now.values)):
            over = len(alive) - most
            if over <= 0 and time.monotonic() > self.deadline:
                break
            count = min(count, 1 + int(_PRUNED_SHARE * len(alive)))
            price, asked = (_ANY_PRICE, int(min(count, over))) if over > 0 else (self.price, count)
            groups: dict[tuple[str, ...], float] = {(key,): price for key in sorted(alive)}
            path = prunings(self._quadratic(now, self._mask(alive)), groups, asked)
            while len(path) > 1 and self._error(path[-1], now) > _JUMP * self.training.error(now):
                path = path[: 2 * len(path) // 3]
            if not path:
                break
            found = self._retuned(path[-1], now, self.steps, np.inf if over > 0 else self.deadline)
            if found and (over > 0 or self._merit(found) < self._merit(now)):
                now = found
            else:
                count = len(path) // 3
        return now

    def _without_node(self, now: State, failed: set[str]) -> State | None:
        """Try to do without the neurons and filters that seem to earn least. Note the `failed`."""
        wiring, alive, trials = self.wiring, self._alive(now.values), []
        if time.monotonic() > self.deadline:
            return None
        equations, error = self.training.linearise(now), self.training.error(now)
        for node, keys in wiring.keepers(alive).items():
            if node in failed or time.monotonic() > self.deadline:
                continue
            # A neuron's inputs cannot make up for its outputs, though their slopes say so.
            left = wiring.joined(alive.difference(keys))
            model = self._quadratic(now, self._mask(left.union(keys)), equations)
            for step in prunings(model, {keys: np.inf}, 1):
                saved = self.price * (wiring.cost(alive) - wiring.cost(left))
                trials.append(((self._error(step, now) / error - 1) / saved, node, step))
        for _, node, step in sorted(t for t in trials if t[0] < _HOPELESS)[:_TRIED_NODES]:
            found = self._retuned(step, now, 2 * self.steps, self.deadline)
            if found and self._merit(found) < self._merit(now):
                return found
            failed.add(node)
        return None

    def _values(self, step: Step) -> np.ndarray:
        values = np.array([step.get(key) or 0.0 for key in self._names])
        return values * self._mask(self._alive(values))

    def _error(self, step: Step, near: State) -> float:
        state = self.training.solve(self._values(step), near)
        return self.training.error(state) if state else np.inf

    def _retuned(self, step: Step, near: State, steps: int, deadline: float) -> State | None:
        training, values = self.training, self._values(step)
        training.last, free = near, self._mask(self._alive(values))
        return training.run(values, training.goal, steps, self.corner, deadline, free)

    def _merit(self, state: State) -> float:
        cost = self.wiring.cost(self._alive(state.values))
        return merit(self.training.error(state), cost, self.price)

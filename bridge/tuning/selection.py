"""Which values to add to a model and which to prune, judged from one set of normal equations.

Adding is forward selection by the score test. Pruning is the optimal brain surgeon of Hassibi and
Stork. Both allow for the retuning of all other values. A gain or a loss is a share of the error.
"""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from bridge.circuit.transistor import Parameter

# Moving a value by one spread costs this share of the error, since the quadratic model holds only
# nearby. It also keeps the matrices invertible.
_DISTRUST = 0.01


class Quadratic:
    """The error near some tuned values, with each of them in units of its spread."""

    def __init__(
        self,
        parameters: Sequence[Parameter],
        normal_equations: tuple[np.ndarray, np.ndarray],
        error: float,
    ) -> None:
        self.parameters = parameters
        self.index = {p.name: k for k, p in enumerate(parameters)}
        self.unit = np.array([p.spread * (p.value if p.log else 1) for p in parameters])
        hessian, gradient = normal_equations
        self.curvature = hessian.diagonal() * self.unit**2 / error
        self.hessian = hessian * np.outer(self.unit, self.unit) / error
        self.hessian += _DISTRUST * np.eye(len(parameters))
        self.gradient = gradient * self.unit / error
        self.inside = np.array([p.lower < p.value < p.upper for p in parameters])

    def variances(self) -> np.ndarray:
        """Of each value in its own unit, if a rise of half the error is one standard deviation.

        Values with a typical one are trusted however far they move. Those at a bound get zero.
        """
        trusted = np.diag([_DISTRUST if p.typical else 0.0 for p in self.parameters])
        moving = np.ix_(self.inside, self.inside)
        found = np.zeros(len(self.parameters))
        found[self.inside] = np.linalg.inv((self.hessian - trusted)[moving]).diagonal()
        return found * self.unit**2


class Additions:
    """Values that are absent, and what each would gain. Taking one updates the others' gains."""

    def __init__(self, model: Quadratic, absent: Collection[str]) -> None:
        self.names = [key for key in model.index if key in absent]
        new = np.array([model.index[key] for key in self.names], int)
        old = np.setdiff1d(np.flatnonzero(model.inside), new)
        follows = np.linalg.solve(model.hessian[np.ix_(old, old)], model.hessian[np.ix_(old, new)])
        self._hessian = model.hessian[np.ix_(new, new)] - model.hessian[np.ix_(new, old)] @ follows
        self._gradient = model.gradient[new] - model.gradient[old] @ follows
        self._positive = np.array([model.parameters[k].lower >= 0 for k in new], bool)

    def gains(self) -> dict[str, float]:
        gains = self._gradient**2 / (2 * np.maximum(self._hessian.diagonal(), _DISTRUST))
        gains[self._positive & (self._gradient > 0)] = 0
        return dict(zip(self.names, gains.tolist(), strict=True))

    def take(self, key: str) -> None:
        k = self.names.index(key)
        if not self._hessian[k, k] > _DISTRUST / 2:  # Only rounding leaves less.
            return
        follows = self._hessian[k] / self._hessian[k, k]
        self._gradient -= follows * self._gradient[k]
        self._hessian -= np.outer(follows, self._hessian[k])


def prunings(
    model: Quadratic, groups: Mapping[tuple[str, ...], float], most: int
) -> list[dict[str, float | None]]:
    """Take away up to `most` groups in turn, while one loses less than it costs to keep.

    groups: values that go to zero together, with that cost. Return all the values after each step.
    """
    parameters = model.parameters
    moving = np.flatnonzero(model.inside | [p.prunable for p in parameters])
    inverse = np.zeros_like(model.hessian)
    inverse[np.ix_(moving, moving)] = np.linalg.inv(model.hessian[np.ix_(moving, moving)])
    start = np.array([p.value for p in parameters]) / model.unit
    now, gone, steps = start.copy(), set[int](), list[dict[str, float | None]]()

    def push(group: list[int]) -> np.ndarray:
        if len(group) == 1:
            return now[group] / inverse[group[0], group[0]]
        return np.linalg.solve(inverse[np.ix_(group, group)], now[group])

    for _ in range(most):
        left = [
            ([k for k in map(model.index.get, keys) if k is not None and k not in gone], cost)
            for keys, cost in groups.items()
        ]
        ratios = [(now[group] @ push(group) / (2 * cost), group) for group, cost in left if group]
        ratio, group = min(ratios, default=(np.inf, []))
        if ratio >= 1:
            break
        now -= inverse[:, group] @ push(group)
        inverse -= inverse[:, group] @ np.linalg.solve(
            inverse[np.ix_(group, group)], inverse[group]
        )
        gone.update(group)
        steps.append(
            {
                p.name: None if k in gone else _moved(p, now[k] - start[k])
                for k, p in enumerate(parameters)
            }
        )
    return steps


def _moved(p: Parameter, spreads: float) -> float:
    with np.errstate(over="ignore"):
        value = p.value * np.exp(spreads * p.spread) if p.log else p.value + spreads * p.spread
    return float(min(max(value, p.lower), p.upper))

"""The bee colony and the particle swarm as pymoo algorithms, and SciPy's differential evolution.

Each minimises one objective within the problem's bounds, and evaluates a whole move at once.
"""

from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population

from bridge.methods.extraction.meter import Meter
from bridge.search.problem import BoxProblem


class _Flock(Algorithm):
    """Members are kept in arrays: pymoo's individuals would cost more than the circuit does.

    starts: (count, variables), members to begin with beside the random ones.
    """

    best_x: np.ndarray
    best_f: float

    def __init__(self, size: int, starts: np.ndarray | None) -> None:
        super().__init__()
        self.size, self.starts = size, starts

    def scattered(self, count: int) -> np.ndarray:
        low, high = self.problem.bounds()
        return low + (high - low) * self.random_state.random((count, len(low)))

    def tried(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        x = np.clip(x, *self.problem.bounds())
        f = self.problem.evaluate(x, return_values_of=["F"])[:, 0]
        self.evaluator.n_eval += len(x)
        if f.min() < self.best_f:
            self.best_x, self.best_f = x[f.argmin()].copy(), f.min()
            self.opt = None
        return x, f

    def _initialize_infill(self) -> Population:
        x = self.scattered(self.size)
        if self.starts is not None:
            x[: len(self.starts)] = self.starts
        return Population.new(X=x)

    def _initialize_advance(self, infills: Any = None, **_: Any) -> None:
        self.x, self.f = infills.get("X"), infills.get("F")[:, 0]
        self.best_x, self.best_f = self.x[self.f.argmin()].copy(), self.f.min()

    def _set_optimum(self) -> None:
        if self.opt is None:
            self.opt = Population.new(X=self.best_x[None], F=np.array([[self.best_f]]))

    def _finalize(self) -> None:
        self.pop = Population.new(X=self.x, F=self.f[:, None])


class BeeColony(_Flock):
    """Karaboga's artificial bee colony. Half of the bees are employed, one at each food source.

    limit: the failed visits after which a source is left, and its bee scouts for a new one.
    """

    def __init__(self, bees: int = 20, limit: int = 30, starts: np.ndarray | None = None) -> None:
        super().__init__(bees // 2, starts)
        self.limit, self.failures = limit, np.zeros(bees // 2, int)

    def _advance(self, infills: Any = None, **_: Any) -> None:
        self._visit(np.arange(self.size))
        # The usual nectar, 1 / (1 + f), is the same for all once f is small, so f is scaled.
        f = self.f - min(self.f.min(), 0)
        nectar = np.cumsum(1 / (1 + f / (f.mean() or 1)))
        self._visit(np.searchsorted(nectar, nectar[-1] * self.random_state.random(self.size)))
        if self.failures[spent := self.failures.argmax()] > self.limit:
            (self.x[spent],), (self.f[spent],) = self.tried(self.scattered(1))
            self.failures[spent] = 0

    def _visit(self, sources: np.ndarray) -> None:
        """Each bee moves one variable towards or away from another source."""
        rng, bees, x = self.random_state, np.arange(self.size), self.x[sources]
        others = (sources + rng.integers(1, self.size, self.size)) % self.size
        moved = rng.integers(x.shape[1], size=self.size)
        x[bees, moved] += rng.uniform(-1, 1, self.size) * (x[bees, moved] - self.x[others, moved])
        for source, place, f in zip(sources.tolist(), *self.tried(x), strict=True):
            self.failures[source] += 1
            if f < self.f[source]:
                self.x[source], self.f[source], self.failures[source] = place, f, 0


class ParticleSwarm(_Flock):
    """With the time-varying coefficients of Ratnaweera, Halgamuge and Watson.

    Over `generations`, inertia falls from 0.9 to 0.4, the pull of a particle's own best falls
    from 2.5 to 0.5, and that of the swarm's best rises from 0.5 to 2.5.
    """

    def __init__(
        self, generations: int, particles: int = 20, starts: np.ndarray | None = None
    ) -> None:
        super().__init__(particles, starts)
        self.generations = generations

    def _initialize_advance(self, infills: Any = None, **_: Any) -> None:
        super()._initialize_advance(infills)
        self.place, self.speed = self.x.copy(), np.zeros_like(self.x)

    def _advance(self, infills: Any = None, **_: Any) -> None:
        done, (low, high) = min(self.n_iter / self.generations, 1), self.problem.bounds()
        own, social = self.random_state.random((2, *self.x.shape))
        speed = (0.9 - 0.5 * done) * self.speed + (2.5 - 2 * done) * own * (self.x - self.place)
        speed += (0.5 + 2 * done) * social * (self.best_x - self.place)
        speed = np.clip(speed, (low - high) / 2, (high - low) / 2)
        wanted = self.place + speed
        self.place = np.clip(wanted, low, high)
        # A particle that stopped dead at a wall would draw the swarm to stay there.
        self.speed = np.where(self.place == wanted, speed, -0.5 * speed)
        x, f = self.tried(self.place)
        better = f < self.f
        self.x[better], self.f[better] = x[better], f[better]


def evolved(
    problem: BoxProblem,
    members: np.ndarray,
    generations: int,
    seed: int,
    meter: Meter,
    **options: Any,
) -> np.ndarray:
    """The best that SciPy's differential evolution finds from `members`, with SciPy's `options`."""
    from scipy.optimize import differential_evolution

    def cost(x: np.ndarray) -> np.ndarray:
        meter.evaluations += x.shape[1]
        return problem.cost(x.T)

    options |= {"tol": 0, "polish": False, "vectorized": True, "updating": "deferred"}
    options["callback"] = lambda intermediate_result: meter.over()
    box = np.column_stack(problem.bounds())
    return differential_evolution(
        cost, box, maxiter=generations, init=members, seed=seed, **options
    ).x

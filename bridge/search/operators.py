"""pymoo operators made from a method's plain functions, and two that pymoo lacks."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.random import Generator
from pymoo.core.crossover import Crossover
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.sampling import Sampling
from pymoo.core.selection import Selection
from pymoo.core.survival import Survival

from bridge.search.problem import StructureProblem


def column(batch: Sequence[Any]) -> np.ndarray:
    """(count, 1) of objects, which is how pymoo holds genes."""
    x = np.empty((len(batch), 1), object)
    x[:, 0] = batch
    return x


class Seeded(Sampling):
    """The seeds, then random structures: up to `most` in all, or a whole population."""

    def __init__(
        self, seeds: Sequence[Any], draw: Callable[[Generator], Any], most: int = 0
    ) -> None:
        super().__init__()
        self.seeds, self.draw, self.most = seeds, draw, most

    def _do(self, problem: Any, count: int, *_: Any, random_state: Generator, **__: Any) -> Any:
        drawn = [self.draw(random_state) for _ in range((self.most or count) - len(self.seeds))]
        return column([*self.seeds, *drawn])


class Breeding(Crossover):
    """With probability `crossing` two parents cross; otherwise each child is one mutated parent.

    `both` is the chance that a crossed child mutates too. Children start from their parents'
    tuned values.
    """

    def __init__(
        self,
        cross: Callable[[Any, Any, Generator], tuple[Any, Any]],
        mutate: Callable[[Any, Generator], Any],
        repair: Callable[[Any, Generator], Any],
        crossing: float,
        both: float = 0.0,
    ) -> None:
        super().__init__(2, 2, prob=1.0)
        self.cross, self.mutate, self.fix = cross, mutate, repair
        self.crossing, self.both = crossing, both

    def _do(self, problem: Any, x: np.ndarray, *_: Any, random_state: Generator, **__: Any) -> Any:
        rng, children = random_state, np.empty_like(x)
        for k in range(x.shape[1]):
            pair = problem.tuned(x[0, k, 0]), problem.tuned(x[1, k, 0])
            crossed = rng.random() < self.crossing
            for side, child in enumerate(self.cross(*pair, rng) if crossed else pair):
                if not crossed or rng.random() < self.both:
                    child = self.mutate(self.fix(child, rng), rng)
                children[side, k, 0] = self.fix(child, rng)
        return children


class Unchanged(Mutation):
    """`Breeding` has already mutated."""


class OnlyNew(DuplicateElimination):
    """Drop children whose structure has been scored, so that a generation is all new work.

    pymoo compares the first population only with itself, so seeds that are cached stay in it.
    """

    def __init__(self, problem: StructureProblem[Any]) -> None:
        super().__init__()
        self.problem = problem

    def _do(self, pop: Population, other: Population | None, repeated: np.ndarray) -> np.ndarray:
        seen = set() if other is None else {individual.X[0].key for individual in other}
        for k, individual in enumerate(pop):
            key = individual.X[0].key
            repeated[k] = key in seen or (other is not None and key in self.problem.cache)
            seen.add(key)
        return repeated


class UniversalSampling(Selection):
    """Baker's stochastic universal sampling, on shares of rank^-pressure.

    The rank is by `standing` of the genes, or without one by the first objective.
    """

    def __init__(
        self, pressure: float = 0.5, standing: Callable[[Any], float] | None = None
    ) -> None:
        super().__init__()
        self.pressure, self.standing = pressure, standing

    def _do(
        self, problem: Any, pop: Any, count: int, parents: int, random_state: Generator, **_: Any
    ) -> np.ndarray:
        ranks = list(map(self.standing, pop.get("X")[:, 0])) if self.standing else None
        order = np.argsort(ranks or pop.get("F")[:, 0], kind="stable")
        edges = np.cumsum(np.arange(1.0, len(pop) + 1) ** -self.pressure)
        wanted = count * parents
        pointers = (np.arange(wanted) + random_state.random()) * edges[-1] / wanted
        chosen = order[np.searchsorted(edges, pointers)]
        return random_state.permutation(chosen).reshape(count, parents)


class Elites(Survival):
    """All the children survive, and the best parents fill the places that are left."""

    def _do(self, problem: Any, pop: Any, *_: Any, n_survive: int, **__: Any) -> Any:
        parents, children = pop[:n_survive], pop[n_survive:]
        best = np.argsort(parents.get("F")[:, 0], kind="stable")[: n_survive - len(children)]
        return Population.merge(parents[best], children)

"""The two evolutionary algorithms, and the loop that runs either within a run's limits."""

from typing import Any, Self

from pymoo.algorithms.base.genetic import GeneticAlgorithm
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.selection import Selection
from pymoo.core.termination import NoTermination, Termination

from bridge.search.custom import Evolution
from bridge.search.operators import Breeding, Elites, OnlyNew, Seeded, Unchanged, UniversalSampling
from bridge.search.problem import StructureProblem
from bridge.search.run import Run, turns

_SEEDS_APART = 1_000_003


def elitist(
    sampling: Seeded, breeding: Breeding, size: int, elites: int, selection: Selection | None = None
) -> GeneticAlgorithm:
    """A generational algorithm on error alone. Parents come by rank, unless by `selection`."""
    return GeneticAlgorithm(
        pop_size=size,
        n_offsprings=size - elites,
        sampling=sampling,
        selection=selection or UniversalSampling(),
        crossover=breeding,
        mutation=Unchanged(),
        survival=Elites(),
        eliminate_duplicates=False,
    )


def nsga2(
    problem: StructureProblem[Any],
    sampling: Seeded,
    breeding: Breeding,
    size: int,
    children: int,
    selection: UniversalSampling | None = None,
) -> GeneticAlgorithm:
    """NSGA-II. Survival keeps the whole front; parents come more often from its accurate end."""
    return NSGA2(
        pop_size=size,
        n_offsprings=children,
        sampling=sampling,
        selection=selection or UniversalSampling(),
        crossover=breeding,
        mutation=Unchanged(),
        eliminate_duplicates=OnlyNew(problem),
    )


def evolve(
    problem: StructureProblem[Any],
    algorithm: GeneticAlgorithm,
    share: float,
    retunes: int = 0,
    persist: bool = False,
    most: float | None = None,
    label: str = "",
    again: int = 0,
) -> None:
    """Run until the generations or `share` of the time are spent, or nothing new is left to try.

    Each generation, `retunes` members of the front are tuned further, in turn. With `persist`,
    that goes on when nothing new is left. most: generations, if not the run's. label: for progress.
    again: counts the times that the run has started afresh, each with other random numbers.
    """
    run = problem.run
    most = run.generations if most is None else most
    if most and run.algorithm:
        limit = _Limit(problem, run, share, most, label)
        operators = algorithm.initialization.sampling, algorithm.mating.crossover, Unchanged()
        run.algorithm(Evolution(problem, *operators, OnlyNew(problem), limit))
        return
    algorithm.setup(problem, seed=run.seed + _SEEDS_APART * again, termination=NoTermination())

    def more() -> bool:
        return not problem.exhausted() and run.may_search(problem.stage, share)

    for turn in turns(most, more, must=not problem.front):
        children = algorithm.ask()
        fresh = children is not None and len(children) > 0
        if not fresh and not (persist and problem.front):
            break
        if fresh:
            algorithm.evaluator.eval(problem, children)
        if retunes and turn and problem.front:
            best_first = problem.front[::-1]
            due = {(turn * retunes + k) % len(best_first) for k in range(retunes - 1)}
            problem.score([best_first[k].genes for k in sorted(due | {0})])
            algorithm.pop.set("F", problem.objectives(algorithm.pop.get("X")[:, 0]))
        if fresh:
            algorithm.tell(children)
        problem.record(label)


class _Limit(Termination):
    def __init__(
        self, problem: StructureProblem[Any], run: Run, share: float, most: float, label: str
    ) -> None:
        super().__init__()
        self.problem, self.run, self.share, self.label = problem, run, share, label
        self.last = len(run.history) + most

    def __deepcopy__(self, _: object) -> Self:
        return self

    def _update(self, algorithm: Any) -> float:
        self.problem.record(self.label)
        spent = not self.run.may_search(self.problem.stage, self.share)
        return float(spent or len(self.run.history) >= self.last)

"""The default search: NSGA-II on error and size, in which every child climbs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain, count

from pymoo.algorithms.base.genetic import GeneticAlgorithm

from bridge.methods.passive.choice import EAGER, EXACT, Aim
from bridge.methods.passive.operators import Plan, Space, cross
from bridge.search.evolution import evolve, nsga2
from bridge.search.front import Candidate, non_dominated, place
from bridge.search.operators import Breeding, Seeded, UniversalSampling
from bridge.search.problem import Assess, Keeper, StructureProblem

# Once a fit is good enough, so many more climbs look for a smaller circuit; fewer if it is small.
_PATIENCE, _PATIENCE_BY_SQUARED_SIZE = 400, 15
_FIRST, _POPULATION, _CHILDREN, _CROSSING = 16, 48, 16, 0.08
# A larger circuit than this is seldom the smallest that fits. The search then starts afresh, until
# so many starts in a row have found none smaller.
_SURELY_SMALLEST, _FRUITLESS = 15, 3


class PassiveProblem(StructureProblem[Plan]):
    """Many climbs end at the same circuit. Repeats are marked down, to leave room for others.

    end: gives the share of the time at which the search ends, which depends on what it has found.
    """

    def __init__(
        self, assess: Assess[Plan], aim: Aim, keeper: Keeper[Plan], end: Callable[[], float]
    ) -> None:
        super().__init__(assess, keeper=keeper)
        self.aim, self.end, self.met = aim, end, set[tuple[int, str]]()
        self.earlier: list[Candidate[Plan]] = []

    @property
    def whole_front(self) -> list[Candidate[Plan]]:
        """With what was found before the search last started afresh."""
        return non_dominated([*self.earlier, *self.front], place)

    def start_afresh(self) -> None:
        self.earlier, self.front, self.met, self.idle = self.whole_front, [], set(), 0

    def record(self, label: str = "") -> None:
        least = min((member.error for member in self.whole_front), default=math.nan)
        self.run.record(self.evaluations, least, label)

    def admit(self, key: str, candidate: Candidate[Plan]) -> None:
        mark = candidate.complexity, f"{candidate.error:.2e}"
        if candidate.trouble and mark in self.met:
            candidate = replace(candidate, error=100 * candidate.error + 0.1)
        self.met.add(mark)
        super().admit(key, candidate)

    def standing(self, candidate: Candidate[Plan] | None) -> tuple[float, int]:
        """Less is better."""
        if candidate is None:
            return math.inf, 0
        return self.aim.merit(candidate.error, candidate.complexity, EAGER), candidate.complexity

    def worthy(self) -> list[Plan]:
        return [member.genes for member in sorted(self.front, key=self.standing)]

    def smallest_good(self, front: Sequence[Candidate[Plan]]) -> int | None:
        """Its size, if any is good enough. One that strays at DC counts only if all do."""
        good = [c for c in front if c.measures.get("s_error", c.error) <= self.aim.enough]
        sane = (c for c in good if not self.aim.strays(c.genes.network))
        return next((member.complexity for member in chain(sane, good)), None)

    def progress(self) -> object:
        """Once a fit is good enough, only a smaller circuit is an advance."""
        return self.smallest_good(self.front)

    def exhausted(self) -> bool:
        if not self.run.may_search(self.stage, self.end()):
            return True
        size = self.smallest_good(self.front)
        return size is not None and self.idle > min(_PATIENCE, _PATIENCE_BY_SQUARED_SIZE * size**2)


def evolve_circuits(problem: PassiveProblem, space: Space) -> None:
    """One population soon descends from one circuit, so time that is left goes to new ones."""
    run, sizes = problem.run, list[int]()
    for again in count():
        evolve(problem, _algorithm(problem, space), 1.0, again=again)
        front = problem.whole_front
        size, timed = problem.smallest_good(front), run.generations == math.inf
        if not (size and timed and run.may_search(problem.stage, problem.end())) or run.algorithm:
            return
        sizes.append(size)
        exact = front[-1].measures.get("s_error", front[-1].error) <= EXACT
        if exact or size <= _SURELY_SMALLEST or sizes.count(size) > _FRUITLESS:
            return
        problem.start_afresh()


def _algorithm(problem: PassiveProblem, space: Space) -> GeneticAlgorithm:
    space = replace(space, front=problem.worthy)
    breeding = Breeding(cross, space.mutate, space.repair, _CROSSING)

    def standing(plan: Plan) -> float:
        merit, size = problem.standing(problem.cache.get(plan.key))
        return merit + 1e-6 * size

    selection = UniversalSampling(standing=None if problem.run.objectives else standing)
    first = Seeded(space.seeds(), space.random, _FIRST)
    return nsga2(problem, first, breeding, _POPULATION, _CHILDREN, selection)

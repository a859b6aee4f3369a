"""The default search: NSGA-II on error and size, in which every child climbs."""

from dataclasses import replace

from pymoo.algorithms.base.genetic import GeneticAlgorithm

from bridge.methods.passive.climbing import EXACT
from bridge.methods.passive.operators import Plan, Space, cross
from bridge.search.evolution import nsga2
from bridge.search.front import Candidate
from bridge.search.operators import Breeding, Seeded
from bridge.search.problem import Assess, Keeper, StructureProblem

# Once a fit is exact, so many more climbs look for a smaller circuit; fewer if it is small.
_PATIENCE, _PATIENCE_BY_SQUARED_SIZE = 400, 15
_FIRST, _POPULATION, _CHILDREN, _CROSSING = 16, 48, 32, 0.08


class PassiveProblem(StructureProblem[Plan]):
    """Many climbs end at the same circuit. Repeats are marked down, to leave room for others."""

    def __init__(self, assess: Assess[Plan], keeper: Keeper[Plan] | None = None) -> None:
        super().__init__(assess, keeper=keeper)
        self.met: set[tuple[int, str]] = set()

    def admit(self, key: str, candidate: Candidate[Plan]) -> None:
        mark = candidate.complexity, f"{candidate.error:.2e}"
        if candidate.trouble and mark in self.met:
            candidate = replace(candidate, error=100 * candidate.error + 0.1)
        self.met.add(mark)
        super().admit(key, candidate)

    def progress(self) -> object:
        """Once a fit is exact, only a smaller circuit is an advance."""
        return [member.complexity for member in self.front[-1:]]

    def exhausted(self) -> bool:
        if not self.front or self.front[-1].error > EXACT:
            return False
        patience = min(_PATIENCE, _PATIENCE_BY_SQUARED_SIZE * self.front[-1].complexity ** 2)
        return self.idle > patience


def algorithm(problem: PassiveProblem, space: Space) -> GeneticAlgorithm:
    breeding = Breeding(cross, space.mutate, space.repair, _CROSSING)
    return nsga2(
        problem, Seeded(space.seeds(), space.random, _FIRST), breeding, _POPULATION, _CHILDREN
    )

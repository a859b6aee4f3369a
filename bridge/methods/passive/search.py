"""The default search: NSGA-II on error and size, in which every child climbs."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from pymoo.algorithms.base.genetic import GeneticAlgorithm
from pymoo.core.termination import NoTermination

from bridge.methods.passive import fitness
from bridge.methods.passive.climbing import EXACT
from bridge.methods.passive.fitness import Context
from bridge.methods.passive.operators import Plan, Space, cross
from bridge.methods.passive.samples import Samples
from bridge.methods.passive.values import Tuned
from bridge.search.evolution import nsga2
from bridge.search.front import Candidate, place
from bridge.search.operators import Breeding, Seeded
from bridge.search.problem import Assess, Keeper, StructureProblem

# Once a fit is exact, so many more climbs look for a smaller circuit.
_PATIENCE = 400
_FIRST, _POPULATION, _CHILDREN, _CROSSING = 16, 48, 32, 0.08


class PassiveProblem(StructureProblem[Plan]):
    """Many climbs end at the same circuit. Repeats are marked down, to leave room for others."""

    def __init__(self, assess: Assess[Plan], keeper: Keeper[Plan] | None = None) -> None:
        super().__init__(assess, keeper=keeper)
        self.met: set[tuple[int, str]] = set()
        self.improved = 0

    def admit(self, key: str, candidate: Candidate[Plan]) -> None:
        mark = candidate.complexity, f"{candidate.error:.2e}"
        if candidate.trouble and mark in self.met:
            candidate = replace(candidate, error=100 * candidate.error + 0.1)
        self.met.add(mark)
        before = [member.complexity for member in self.front[-1:]]
        super().admit(key, candidate)
        if before != [member.complexity for member in self.front[-1:]]:
            self.improved = self.evaluations

    def exhausted(self) -> bool:
        exact = bool(self.front) and self.front[-1].error <= EXACT
        return exact and self.evaluations > self.improved + min(
            _PATIENCE, 15 * self.front[-1].complexity ** 2
        )


def algorithm(problem: PassiveProblem, space: Space) -> GeneticAlgorithm:
    breeding = Breeding(cross, space.mutate, space.repair, _CROSSING)
    return nsga2(
        problem, Seeded(space.seeds(), space.random, _FIRST), breeding, _POPULATION, _CHILDREN
    )


def improvements(samples: Samples, max_elements: int, seed: int) -> Iterator[Tuned]:
    """Search in this process without end, and give each circuit as it enters the front."""
    context = Context.of(samples)
    # As in a real run, a whole generation sees the front as it was before it.
    known: list[Candidate[Plan]] = []

    def assess(
        batch: Sequence[Plan], front: Sequence[Candidate[Plan]]
    ) -> list[Candidate[Plan] | None]:
        return [fitness.assess(context, (plan, tuple(map(place, known)))) for plan in batch]

    problem = PassiveProblem(assess)
    search = algorithm(problem, Space(context.thin, max_elements))
    search.setup(problem, seed=seed, termination=NoTermination())
    while True:
        children, known[:] = search.ask(), problem.front
        for plan in children.get("X")[:, 0]:
            before = list(map(place, problem.front))
            problem.score([plan])
            yield from (
                Tuned(c.genes.network, c.error) for c in problem.front if place(c) not in before
            )
        search.evaluator.eval(problem, children)
        search.tell(children)

"""The default search: NSGA-II on error and the count of constants, in which every child climbs."""

from numpy.random import Generator

from bridge.methods.formula import fitness
from bridge.methods.formula.context import Context
from bridge.methods.formula.fitness import PLANS, Plan
from bridge.methods.formula.quotient import DENOMINATOR, ROOT, Quotient
from bridge.search.evolution import evolve, nsga2
from bridge.search.front import by_urgency, thin
from bridge.search.operators import Breeding, Seeded
from bridge.search.problem import Keeper, StructureProblem, on_workers
from bridge.search.run import Run
from bridge.spice.workers import Lost

_HANG_SECONDS, _FINALISTS = 300, 24
# Once a fit is exact, so many more climbs look for a shorter formula.
_PATIENCE = 40
# Data that no formula fits better than this is taken to be noisy.
_CLEAN = 1e-3
_FIRST, _POPULATION, _CHILDREN, _CROSSING = 10, 24, 12, 0.15
# The chances that a fresh start centres the frequency or the parameters, and that it is a line.
_CENTRED_FREQUENCY, _CENTRED_PARAMETERS, _LINE = 0.5, 0.6, 0.4
# The chance that a parent gives way to a member of the front, and the bias towards accurate ones.
_FROM_FRONT, _FRONT_BIAS = 0.4, 0.6
# One draw chooses a mutation: the first of these that it is below, or else a plain climb.
_FRESH, _WAVE, _ROOT, _CUT = 0.08, 0.22, 0.3, 0.7
_OFFERED_TERMS = 10
# The seconds for the checks, and the search's share of the time before them.
_CHECK_SECONDS, _SEARCH_SHARE = 1, 0.85


class Search(StructureProblem[Plan]):
    def __init__(self, context: Context, run: Run) -> None:
        self.context, self.end = context, run.before_closing(_CHECK_SECONDS)
        self.search_end = _SEARCH_SHARE * self.end
        assess = on_workers(run, fitness.assess, _HANG_SECONDS, lambda: self.search_end, must=True)
        super().__init__(assess, keeper=Keeper(run, "formula", PLANS))

    def tuned_front(self) -> list[Quotient]:
        breeding = Breeding(self._cross, self._mutate, lambda plan, _: plan, _CROSSING)
        first = Seeded(self._seeds(), self._fresh, _FIRST)
        evolve(self, nsga2(self, first, breeding, _POPULATION, _CHILDREN), self.search_end)
        self.run.report("final tuning")
        order = [member.genes.quotient for member in by_urgency(thin(self.front, _FINALISTS))]
        jobs = [(quotient, self.front[-1].error < _CLEAN) for quotient in order]
        found = self.run.pool.map(fitness.finish, jobs, _HANG_SECONDS, self.run.deadline(self.end))
        pairs = zip(order, found, strict=True)
        return [old if isinstance(new, Lost) else new for old, new in pairs]

    def exhausted(self) -> bool:
        floor = 1.01 * self.context.exact / self.context.level
        exact = bool(self.front) and self.front[-1].error <= floor
        return exact and self.idle > _PATIENCE

    def _empty(self, frequency: bool, parameters: bool) -> Quotient:
        others = [parameters] * (len(self.context.levels) - 1)
        return Quotient((frequency and not self.context.rational, *others))

    def _seeds(self) -> list[Plan]:
        """Lumped circuits and lines are shortest in inputs that are not centred."""
        bare, mixed = self._empty(False, False), self._empty(False, True)
        # The first runs however short the time is, so it must give something sound and useful.
        starts = [(mixed, "rational", 0, 0)] * self.context.rational
        starts += [(self._empty(True, True), "rational", 3, 2), (bare, "rational", 2, 1)]
        starts += [(bare, "line", 0, 0), (bare, "rlgc", 0, 0)] * (not self.context.rational)
        starts += [(mixed, "rational", 1, 1), (mixed, "rational", 2, 2), (bare, "rational", 0, 0)]
        return [Plan(q, self.context.most, k, *how) for k, (q, *how) in enumerate(starts)]  # type: ignore[arg-type]

    def _fresh(self, rng: Generator) -> Plan:
        empty = self._empty(rng.random() < _CENTRED_FREQUENCY, rng.random() < _CENTRED_PARAMETERS)
        line = rng.random() < _LINE and not self.context.rational
        order, degree = int(rng.integers(0, 4) if line else rng.integers(1, 7)), rng.integers(1, 4)
        size = int(rng.integers(self.context.most // 3, self.context.most)) + 1
        return Plan(empty, size, _seed(rng), "line" if line else "rational", order, int(degree))

    def _mutate(self, plan: Plan, rng: Generator) -> Plan:
        if self.front and rng.random() < _FROM_FRONT:
            plan = self.front[int(len(self.front) * rng.random() ** _FRONT_BIAS)].genes
        quotient, chance = plan.quotient, rng.random()
        if chance < _FRESH or not quotient.size:
            return self._fresh(rng)
        size = min(max(quotient.size + int(rng.integers(-3, 7)), 1), self.context.most)
        if chance < _ROOT and not self.context.rational:
            return Plan(quotient, size, _seed(rng), "wave" if chance < _WAVE else "root")
        if chance < _CUT:
            cut = quotient.without(rng.permutation(quotient.size)[: rng.integers(1, 5)].tolist())
            quotient = cut if cut.size else quotient
        return Plan(quotient, size, _seed(rng))

    def _cross(self, first: Plan, second: Plan, rng: Generator) -> tuple[Plan, Plan]:
        """Each parent takes some of the other's genes, which must then earn their places."""

        def child(own: Quotient, other: Quotient) -> Plan:
            if not own.size:
                return self._fresh(rng)
            offered = [
                term
                for term in other.terms
                if (term.slot >= 0 or term.slot == DENOMINATOR)
                and not any(term.gene[ROOT:])
                and self.context.allows(term.gene, own.centred)
            ]
            taken = (offered[k] for k in rng.permutation(len(offered))[:_OFFERED_TERMS])
            return Plan(own.plus(taken), own.size, _seed(rng))

        return child(first.quotient, second.quotient), child(second.quotient, first.quotient)


def _seed(rng: Generator) -> int:
    return int(rng.integers(2**62))

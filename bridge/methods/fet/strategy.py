"""The first population and the operators of each search."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator
from pymoo.algorithms.base.genetic import GeneticAlgorithm

from bridge.data.targets.biases import Biases
from bridge.methods.fet import operators
from bridge.methods.fet.chromosome import Chromosome, Climb, Gene
from bridge.methods.fet.climbing import merit
from bridge.methods.fet.space import Space, pick
from bridge.search.evolution import elitist, nsga2
from bridge.search.front import Candidate
from bridge.search.operators import Breeding, Seeded, UniversalSampling
from bridge.search.problem import StructureProblem

MAPPINGS = ("", "Input", "Output", "Difference")
# A value earns its place if it lowers the error by this share.
PRICE = 0.004
# With less data than so many DC biases, it costs more in proportion.
_AMPLE_BIASES = 100
# Each climb draws one of these multiples of it. The dear ones fill the small end of the front.
_MARKUPS = (1,) * 14 + (4, 20)
# The families of a source and of the gate's elements that start a search. The likeliest come first,
# since a short run may not get to the last.
_STARTS = (
    ("Sheet", "Sheet"), ("Chalmers", "Chalmers"), ("Statz", "Statz"), ("Mos", "Sheet"),
    ("Sheet", "Chalmers"), ("Chalmers", "Sheet"), ("Sheet", "Edge"),
)  # fmt: skip
_POPULATION = 24
# Parents are drawn with shares of rank^-pressure by merit. Plain circuits keep more variety.
_PLAIN_PRESSURE, _LAYER_PRESSURE = 1.3, 2.0


def price_for(biases: Biases) -> float:
    """The share of the error that a value must earn. It rises as the data gets scarce.

    Neighbouring frequencies say much the same, so a sweep counts as the root of its length.
    """
    amount = float(np.sqrt(np.maximum(biases.counts, 1)).sum())
    return PRICE * max(_AMPLE_BIASES / amount, 1)


def warm_starts(space: Space) -> list[Chromosome]:
    """Likely pairs of families, and then every other one alone, each with its effects."""
    gates = {gene.model for gene in space.choices("GS")}
    pairs = [(ds, gate) for ds, gate in _STARTS if ds in space.families and gate in gates]
    pairs += [(f, f) for f in space.families if not any(f in pair for pair in pairs)]
    starts = {}
    if not space.rf:
        # With no charges to match, a source may as well have its own family's diodes.
        pairs = [(source, source) for source, _ in pairs]
    for source, gate in pairs:
        genes = space.pure(gate).with_column("DS", space.pure(source).column("DS"))
        effects = tuple(effect for effect in space.effects if _suits(effect, genes, space))
        starts[source, gate] = space.fill(replace(genes, effects=effects), None)
    return list(starts.values())


def _suits(effect: Gene, genes: Chromosome, space: Space) -> bool:
    """An effect that shares values with some family's elements starts only beside those."""

    def shared(entries: Sequence[Gene]) -> set[str]:
        declared = (d for gene in entries for d in space.library[gene.allele].declarations)
        return {d.name for d in declared if d.shared}

    return shared([effect]) & shared(space.choices("GS")) <= shared(list(genes.genes()))


def published(space: Space) -> GeneticAlgorithm:
    """Twenty individuals, three elites, and crossover for four children in five."""
    breeding = Breeding(
        operators.cross,
        lambda genes, rng: operators.mutate_coarsely(genes, space, rng),
        space.repair,
        crossing=0.8,
    )
    seeds = [space.pure(family) for family in space.families]
    return elitist(Seeded(seeds, space.random), breeding, size=20, elites=3)


def default(
    space: Space,
    problem: StructureProblem[Chromosome],
    children: int,
    neurons: bool,
    price: float = PRICE,
) -> GeneticAlgorithm:
    """NSGA-II from the best so far, in which every child climbs. `neurons`: with the layer."""
    mutation = operators.mutate_with_networks if neurons else operators.mutate_finely

    def ready(genes: Chromosome, rng: Generator) -> Chromosome:
        climb = Climb(int(rng.integers(2**31)), price * pick(_MARKUPS, rng), neurons)
        return replace(space.repair(genes, rng), climb=climb)

    def standing(genes: Chromosome) -> float:
        return worth(found, price) if (found := problem.cache.get(genes.key)) else float("inf")

    sound = [c for c in problem.cache.values() if not c.trouble]
    sound.sort(key=lambda candidate: worth(candidate, price))
    for candidate in sound[:_POPULATION]:
        problem.cache.setdefault(candidate.genes.key, candidate)
    seeds = list({c.genes.key: c.genes for c in sound[:_POPULATION]}.values())
    first = Seeded(seeds, _first(space, ready), most=max(len(seeds), 2))
    breeding = Breeding(
        operators.cross,
        lambda genes, rng: mutation(genes, space, rng),
        ready,
        crossing=0.05 if neurons else 0.25,
    )
    pressure = _LAYER_PRESSURE if neurons else _PLAIN_PRESSURE
    selection = UniversalSampling(pressure, None if problem.run.objectives else standing)
    return nsga2(problem, first, breeding, _POPULATION, children, selection)


def worth(candidate: Candidate[Any], price: float = PRICE) -> float:
    """Its merit. Less is better."""
    return merit(candidate.error, candidate.complexity, price)


def _first(
    space: Space, ready: Callable[[Chromosome, Generator], Chromosome]
) -> Callable[[Generator], Chromosome]:
    return lambda rng: ready(space.random(rng), rng)

"""A child's local search: add the values that would gain most, then prune those that earn least."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.random import Generator

from bridge.circuit.circuit import Circuit
from bridge.circuit.element import HIDDEN
from bridge.circuit.transistor import Transistor
from bridge.data.targets.driven import no_table, overall_errors
from bridge.data.targets.transistor import Target
from bridge.device import TERMINALS
from bridge.methods.fet.assembly import decode, encode
from bridge.methods.fet.chromosome import Chromosome, Climb, Gene
from bridge.methods.fet.labels import assigned, named, outputs_of, own_labels, slots
from bridge.methods.fet.space import Space
from bridge.tuning.driven import solved
from bridge.tuning.selection import Additions, Quadratic, prunings
from bridge.tuning.solver import Solver
from bridge.tuning.stability import unstable_share
from bridge.tuning.tuner import Pass, quadratic, tune

# A signal with memory costs as many values: it slows a simulator, and small-signal data says little
# of what it does under drive.
_MEMORY = 3
# Each new neuron is the best of so many random ones.
_DRAWS = 14
# The most values that one step adds or prunes. Beyond that the quadratic model is far off.
_MOST_ADDED, _MOST_PRUNED = 10, 8
# The score test sees less than a value gains once the others have had several steps to follow.
_OPTIMISM = 2.5
ROUNDS = 2
# What a value costs while there are too many.
_ANY_PRICE = 1.0


@dataclass(frozen=True, eq=False)
class Tuned:
    """error: by the tuner, on `target`. table: the tuner's, at that one's drives."""

    genes: Chromosome
    transistor: Transistor
    solver: Solver
    target: Target
    error: float
    table: np.ndarray = field(default_factory=no_table)

    @cached_property
    def unstable(self) -> float:
        """The share of the biases with S at which it would oscillate."""
        biases = self.target.subset(self.target.biases.counts > 0).biases
        return unstable_share(self.solver, self.transistor.values, biases)

    @property
    def size(self) -> int:
        return len(self.transistor.parameters)

    @cached_property
    def circuit(self) -> Circuit:
        return self.transistor.circuit()

    def merit(self, price: float) -> float:
        memories = sum(signal.filter in ("lowpass", "delay") for signal in self.transistor.signals)
        return merit(self.error, self.size + _MEMORY * memories, price)


def merit(error: float, size: int, price: float) -> float:
    """Less is better. A value pays for itself if it lowers the error by the share `price`."""
    return math.log(max(error, 1e-300)) + price * size


@dataclass(frozen=True, eq=False)
class Climber:
    """target: what it tunes to. simulated: tune through ngspice. most: values to keep."""

    space: Space
    target: Target
    simulated: bool = False
    most: float = math.inf

    def tuned(
        self, genes: Chromosome, passes: Sequence[Pass] | int, seconds: float = np.inf
    ) -> Tuned | None:
        """`passes` may be a number of steps. None if the circuit has no solution."""
        passes = [Pass(self.target, passes, tolerance=2e-3)] if isinstance(passes, int) else passes
        try:
            start = decode(genes, self.space)
        except (ArithmeticError, ValueError):  # A pruned value was a divisor.
            return None
        solver, last = Solver(start), passes[-1].target if passes else self.target
        found = tune(start, solver, passes, seconds, self.simulated)
        if not found or not (solution := solved(solver, found.values, last)):
            return None
        error = overall_errors(last, solution[1]).total
        return Tuned(
            encode(genes, self.space, found), found, solver, last, error, solution[1].table
        )

    def climb(
        self, start: Tuned, plan: Climb, until: float = math.inf, rounds: int = ROUNDS
    ) -> Iterator[Tuned]:
        """Yield the pruned start, and then each better circuit. A stable one is better.

        `until` is a `time.time()`, which a round is not begun to pass.
        """

        def standing(found: Tuned) -> tuple[bool, bool, float]:
            return found.size > self.most, found.unstable > 0, found.merit(plan.price)

        rng, best = np.random.default_rng(plan.seed), self.steadied(self.pruned(start, plan.price))
        yield best
        taken = 0.0
        for _ in range(rounds):
            began = time.time()
            if began + taken > until or not (genes := self.grown(best, plan, rng)):
                break
            if grown := self.tuned(genes, 25 if plan.neurons else 15):
                grown = self.steadied(self.pruned(grown, plan.price))
                if standing(grown) < standing(best):
                    yield (best := grown)
            taken = time.time() - began

    def steadied(self, now: Tuned) -> Tuned:
        """A charging resistance can hide the capacitance that keeps a far pole stable."""
        library = self.space.library
        ohms = [
            gene for gene in now.genes.effects if "Resistance" in library[gene.allele].equations
        ]
        for gone in [[gene] for gene in ohms[::-1]] + [ohms] * (len(ohms) > 1):
            if (
                now.unstable
                and (bare := self.tuned(now.genes.without(gone), []))
                and not bare.unstable
            ):
                tuned = self.tuned(self.tidied(bare.genes), 10)
                now = tuned if tuned and not tuned.unstable else now
        return now

    def grown(self, now: Tuned, plan: Climb, rng: Generator) -> Chromosome | None:
        """Try every absent value at zero, and keep those that promise more than their price."""
        space, used = self.space, {p.name for p in now.transistor.parameters}
        drawn = tuple(space.neuron(rng) for _ in range(_DRAWS * plan.neurons))
        genes = space.with_dormant(replace(now.genes, neurons=now.genes.neurons + drawn))
        values = _values(genes, space)
        wakes = {key: set(more) - used for key, more in space.parts.dormant(values).items()}
        if space.further:
            genes = assigned(genes, space, space.parts.split_leads(values, space.fixed))
            values = _values(genes, space)
        pairs = named(genes, space)
        fresh = {prefix: gene for gene, prefix in pairs[len(pairs) - len(drawn) :]}
        inputs = [key for n, gene in fresh.items() for key in space.library[gene.allele].labels(n)]
        trial = decode(genes, space, trying=True, constant=inputs)
        if not (model := quadratic(trial, Solver(trial), self.target)):
            return None
        for gene, prefix in pairs:
            own = own_labels(gene, prefix, genes, space)
            asleep = {key for key in own if values[key] is not None} - used
            asleep |= {f"{prefix}{k}" for k in range(_memory(gene, space) * used.isdisjoint(own))}
            wakes |= dict.fromkeys(own, asleep)
        additions = Additions(model, {key for key, value in values.items() if value is None})
        chosen = _choose(additions, wakes, list(fresh), int(rng.integers(1, 3)), plan.price)
        starts = {key: max(model.parameters[model.index[key]].lower, 0.0) for key in chosen}
        return self.tidied(assigned(genes, space, starts)) if chosen else None

    def pruned(self, now: Tuned, price: float) -> Tuned:
        """Prune and retune while that improves the merit. After a failure, prune less at once."""
        most = _MOST_PRUNED
        while most and (model := quadratic(now.transistor, now.solver, self.target)):
            over = now.size - self.most
            asked, count = (_ANY_PRICE, int(min(most, over))) if over > 0 else (price, most)
            steps = prunings(model, self._groups(now, asked), count)
            genes = self._without_dead(now, model, asked)
            if genes is now.genes and not steps:
                break
            genes = assigned(genes, self.space, steps[-1]) if genes is now.genes else genes
            found = self.tuned(self.tidied(genes), 6)
            whole = found and self.space.lacking(found.genes) == self.space.lacking(now.genes)
            if found and whole and found.size < now.size and found.merit(asked) < now.merit(asked):
                now = found
            else:
                most = len(steps) // 3
        return now

    def _groups(self, now: Tuned, price: float) -> dict[tuple[str, ...], float]:
        """Each prunable value alone, and the values that keep each gene alive together.

        A value that such devices have is never pruned to zero.
        """
        space, used = self.space, {p.name: p for p in now.transistor.parameters}
        groups: dict[tuple[str, ...], float] = {(k,): price for k, p in used.items() if p.prunable}
        for key, more in space.parts.dormant(_values(now.genes, space)).items():
            if (key,) in groups:
                groups[key,] += price * len(used.keys() & more)
        for gene, prefix in named(now.genes, space):
            own, count = own_labels(gene, prefix, now.genes, space), len(gene.values)
            strengths = [own[k] for k in space.strengths(gene)] + own[count:]
            if keys := tuple(key for key in strengths if key in used):
                size = sum(key in used and not key.startswith("shared_") for key in own)
                groups[keys] = price * max(size + _memory(gene, space), 1)
        kept = {key for key, p in used.items() if p.typical and p.typical.value}
        return {keys: cost for keys, cost in groups.items() if kept.isdisjoint(keys)}

    def _without_dead(self, now: Tuned, model: Quadratic, price: float) -> Chromosome:
        """A diode has no value that turns it off. It goes if none of its values matters."""
        dead = list[Gene]()
        for gene, prefix in named(now.genes, self.space):
            entry = self.space.library[gene.allele]
            own = [model.index[key] for key in entry.labels(prefix) if key in model.index]
            plain = entry.tag == "Element" and not entry.is_network
            idle = plain and own and model.curvature[own].max() < price
            if (
                idle
                and not self.space.strengths(gene)
                and self._can_spare(now.genes, [*dead, gene])
            ):
                dead.append(gene)
        return now.genes.without(dead) if dead else now.genes

    def _can_spare(self, genes: Chromosome, gone: Sequence[Gene]) -> bool:
        return self.space.lacking(genes.without(gone)) == self.space.lacking(genes)

    def tidied(self, genes: Chromosome) -> Chromosome:
        """Take out the genes and neurons that do nothing, and join inductors that are one."""
        space = self.space
        if space.further:
            genes = assigned(
                genes, space, space.parts.join_leads(_values(genes, space), space.fixed)
            )
        fed = {output for neuron in genes.neurons for output, _ in neuron.links}
        idle = [
            gene
            for gene, prefix in named(genes, space)
            if not gene.links
            and fed.isdisjoint(outputs := outputs_of(gene, prefix, space))
            and _is_idle(gene, space.strengths(gene), bool(outputs), space)
        ]
        return genes.without(idle)


def _values(genes: Chromosome, space: Space) -> dict[str, float | None]:
    return {key: value for key, (_, value) in slots(genes, space).items()}


def _is_idle(gene: Gene, strengths: Sequence[int], has_outputs: bool, space: Space) -> bool:
    """For a gene that no link joins. A mapping with its strengths pruned may still scale."""
    entry = space.library[gene.allele]
    if gene.place == HIDDEN or (has_outputs and not strengths and not entry.stands_alone):
        return True
    scales = gene.place in TERMINALS and not entry.is_network
    return bool(strengths) and not scales and all(gene.values[k] is None for k in strengths)


def _memory(gene: Gene, space: Space) -> int:
    """The surcharge on a gene that has a slow signal."""
    nodes = space.library[gene.allele].nodes
    return _MEMORY * any(node.filter in ("lowpass", "delay") for node in nodes)


def _choose(
    additions: Additions, wakes: dict[str, set[str]], drawn: list[str], count: int, price: float
) -> list[str]:
    """Take the `count` best of the `drawn` neurons, and then any value that pays for itself.

    wakes: for a value, the others that would come to life with it, and so add to its cost.
    """
    chosen, awake = list[str](), set[str]()
    links = {n: [key for key in additions.names if key.endswith(f"_{n}")] for n in drawn}
    # A circuit that has lost its source may have no output that a neuron could feed.
    links = {n: keys for n, keys in links.items() if keys}

    def profits() -> dict[str, float]:
        costs = {key: 1 + len(wakes.get(key, awake) - awake) for key in additions.names}
        return {key: _OPTIMISM * x - price * costs[key] for key, x in additions.gains().items()}

    def take(key: str) -> None:
        additions.take(key)
        chosen.append(key)
        awake.update(wakes.get(key, ()))

    for _ in range(min(count, len(links))):
        profit = profits()
        best = max(links, key=lambda n: sum(sorted(profit[key] for key in links[n])[-3:]))
        take(max(links.pop(best), key=profit.__getitem__))
    barred = {key for keys in links.values() for key in keys}
    while len(chosen) < _MOST_ADDED:
        profit = {key: x for key, x in profits().items() if key not in barred and x > 0}
        if not profit:
            break
        take(max(profit, key=profit.__getitem__))
    return chosen

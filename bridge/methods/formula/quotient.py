"""The default's chromosome: a sum of genes for each response, over one sum that they share.

    response = N / (1 + D),   root = sqrt(1 + R),   wave1 = exp(W1),   wave2 = exp(W2)

N, D, R, W1 and W2 are weighted sums of genes. A gene is a product of powers of the scaled inputs,
the root and the waves. Each term has one real weight, so the size is the count of fitted numbers.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bridge.formula.closed_form import Argument, Formula, Tree
from bridge.methods.formula.sweep import Sweep

Gene = tuple[float, ...]
# The sums other than the numerators, which are numbered from zero. A gene's last three powers are
# those of the INNER sums' functions, so each of these numbers is also an index into a gene.
DENOMINATOR, ROOT, WAVE1, WAVE2 = -4, -3, -2, -1
INNER = (ROOT, WAVE1, WAVE2)
_NAMES = {ROOT: "root", WAVE1: "wave1", WAVE2: "wave2"}


class Term(NamedTuple):
    slot: int
    gene: Gene
    imaginary: bool


@dataclass(frozen=True)
class Quotient:
    """centred: for each input, whether it is shifted to -1..1, or only scaled."""

    centred: tuple[bool, ...]
    terms: tuple[Term, ...] = ()
    weights: tuple[float, ...] = ()

    @property
    def size(self) -> int:
        return len(self.terms)

    @property
    def constant(self) -> Gene:
        return (0.0,) * (len(self.centred) + len(INNER))

    def has(self, slot: int) -> bool:
        return any(term.slot == slot for term in self.terms)

    def weighted(self, weights: np.ndarray) -> "Quotient":
        return replace(self, weights=tuple(weights.tolist()))

    def plus(self, terms: Iterable[Term], weights: Sequence[float] = ()) -> "Quotient":
        """New terms start at zero, unless they are given weights."""
        found = dict(zip(self.terms, self.weights, strict=True))
        for k, term in enumerate(terms):
            if term.slot != DENOMINATOR or any(term.gene):
                found.setdefault(term, float(weights[k]) if k < len(weights) else 0.0)
        return Quotient(self.centred, tuple(found), tuple(found.values()))

    def without(self, places: Iterable[int]) -> "Quotient":
        """A root or a wave goes too, once it is empty or no gene uses it."""
        gone = set(places)
        pairs = zip(self.terms, self.weights, strict=True)
        kept = [pair for k, pair in enumerate(pairs) if k not in gone]
        for slot in reversed(INNER):
            used = any(term.gene[slot] for term, _ in kept)
            if used != any(term.slot == slot for term, _ in kept):
                kept = [
                    (term._replace(gene=raised(term.gene, slot, -term.gene[slot])), weight)
                    for term, weight in kept
                    if term.slot != slot
                ]
        return Quotient(self.centred).plus([term for term, _ in kept], [w for _, w in kept])


def raised(gene: Gene, base: int, step: float = 1.0) -> Gene:
    powers = list(gene)
    powers[base] += step
    return tuple(powers)


def scaling(argument: Argument, centred: bool) -> tuple[float, float]:
    """The centre and the unit of a scaled input: round numbers, taken from the range alone."""
    half = (argument.high - argument.low) / 2
    if not (centred and half):
        return 0.0, float(f"{max(abs(argument.low), abs(argument.high)) or 1:.2g}")
    return round(argument.low + half, 1 - math.floor(math.log10(half))), float(f"{half:.2g}")


def as_formula(quotient: Quotient, sweep: Sweep) -> Formula:
    names = [f"x_{argument.name}" for argument in sweep.arguments] + list(_NAMES.values())
    sums: dict[int, dict[Gene, complex]] = defaultdict(lambda: defaultdict(complex))
    for term, weight in zip(quotient.terms, quotient.weights, strict=True):
        sums[term.slot][term.gene] += 1j * weight if term.imaginary else weight

    def total(slot: int, *first: Tree) -> Tree:
        terms = list(first)
        for gene, weight in sorted(sums[slot].items(), key=lambda item: item[0][::-1]):
            powers = zip(names, gene, strict=True)
            factors = [x if power == 1 else ("^", x, float(power)) for x, power in powers if power]
            number = weight if weight.imag else weight.real
            terms.append(("*", number, *factors) if factors else number)
        return ("+", *terms) if len(terms) > 1 else (*terms, 0.0)[0]

    steps: dict[str, Tree] = {}
    for k, argument in enumerate(sweep.arguments):
        centre, unit = scaling(argument, quotient.centred[k])
        if any(term.gene[k] for term in quotient.terms):
            steps[names[k]] = ("/", ("-", argument.name, centre) if centre else argument.name, unit)
    for slot in filter(quotient.has, INNER):
        steps[names[slot]] = ("^", total(slot, 1.0), 0.5) if slot == ROOT else ("exp", total(slot))
    trees = [total(slot) for slot in range(len(sweep.distinct))]
    if quotient.has(DENOMINATOR):
        steps["denominator"] = total(DENOMINATOR, 1.0)
        trees = [("/", tree, "denominator") for tree in trees]
    return sweep.formula(steps, trees, quotient.size)

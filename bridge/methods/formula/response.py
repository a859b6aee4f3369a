"""A quotient's values at some points, and their exact derivatives."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from bridge.formula.closed_form import Argument
from bridge.methods.formula.quotient import DENOMINATOR, INNER, ROOT, Gene, Quotient, scaling

_CACHED_VALUES = 3_000_000


@dataclass(eq=False)
class Points:
    """x: (arguments, points), in the user's units. A product of powers is computed once."""

    arguments: tuple[Argument, ...]
    x: np.ndarray
    _cache: dict[tuple[tuple[bool, ...], Gene], np.ndarray] = field(default_factory=dict)

    def monomials(self, centred: tuple[bool, ...], genes: Sequence[Gene]) -> np.ndarray:
        """(genes, points), without the root and the waves."""
        if len(self._cache) * self.x.shape[1] > _CACHED_VALUES:
            self._cache.clear()
        found = np.empty((len(genes), self.x.shape[1]), complex)
        for row, gene in enumerate(genes):
            found[row] = self._monomial(centred, gene[:ROOT])
        return found

    def _monomial(self, centred: tuple[bool, ...], powers: Gene) -> np.ndarray:
        if (known := self._cache.get((centred, powers))) is not None:
            return known
        used = [k for k, power in enumerate(powers) if power]
        value = np.ones(self.x.shape[1])
        if len(used) == 1:
            centre, unit = scaling(self.arguments[used[0]], centred[used[0]])
            value = ((self.x[used[0]] - centre) / unit) ** powers[used[0]]
        for k in used if len(used) > 1 else ():
            alone = tuple(power * (j == k) for j, power in enumerate(powers))
            value = value * self._monomial(centred, alone)
        self._cache[centred, powers] = value
        return value


class Structure:
    """What stays the same while a quotient's weights are tuned."""

    def __init__(self, quotient: Quotient, points: Points, responses: int) -> None:
        self.quotient, self.points, self.responses = quotient, points, responses
        genes = [term.gene for term in quotient.terms]
        self.slots = np.array([term.slot for term in quotient.terms], int)
        self.powers = np.array(genes).reshape(len(genes), len(quotient.constant))
        self.genes = points.monomials(quotient.centred, genes)
        self.genes[[term.imaginary for term in quotient.terms]] *= 1j
        self.inner = [slot for slot in INNER if slot in self.slots]
        self.outer = np.array([*range(responses), DENOMINATOR])[:, None] == self.slots


class Response:
    """y: (responses, points). genes: (terms, points). bases: the root and the waves, by slot."""

    def __init__(self, structure: Structure, weights: np.ndarray) -> None:
        self.structure, self.weights = structure, weights
        self.genes = structure.genes.copy() if structure.inner else structure.genes
        self.bases: dict[int, np.ndarray] = {}
        self.radicand = np.ones(1)
        for slot in structure.inner:
            rows = structure.slots == slot
            total = weights[rows] @ self.genes[rows]
            if slot == ROOT:
                self.radicand = 1 + total
            self.bases[slot] = np.sqrt(self.radicand) if slot == ROOT else np.exp(total)
            _multiply(self.genes, self.bases[slot], structure.powers[:, slot])
        sums = self._sums(weights)
        self.denominator = 1 + sums[-1]
        self.y = sums[:-1] / self.denominator

    @classmethod
    def of(cls, quotient: Quotient, points: Points, responses: int) -> "Response":
        return cls(Structure(quotient, points, responses), np.array(quotient.weights))

    @property
    def quotient(self) -> Quotient:
        return self.structure.quotient.weighted(self.weights)

    def _sums(self, weights: np.ndarray) -> np.ndarray:
        return ((self.structure.outer * weights) @ self.genes.view(float)).view(complex)

    def values(self, genes: Sequence[Gene]) -> np.ndarray:
        """(genes, points), for genes that need not be in the quotient."""
        found = self.structure.points.monomials(self.structure.quotient.centred, genes)
        for slot, base in self.bases.items():
            _multiply(found, base, np.array([gene[slot] for gene in genes]))
        return found

    def slopes(self) -> dict[int, np.ndarray]:
        """The derivative of y by the value of each sum that the responses share."""
        structure = self.structure
        found = {DENOMINATOR: -self.y / self.denominator}
        for slot in reversed(structure.inner):
            # Times the base, a gene's derivative by that base is its power times the gene.
            scaled = self.weights * structure.powers[:, slot]
            sums = self._sums(scaled)
            slope = sums[:-1] / self.denominator + found[DENOMINATOR] * sums[-1]
            if slot == ROOT:
                for wave in structure.inner[1:]:
                    rows = structure.slots == wave
                    slope += found[wave] * (scaled[rows] @ self.genes[rows])
                slope /= 2 * self.radicand
            found[slot] = slope
        return found

    def jacobian(self, slopes: dict[int, np.ndarray], scale: np.ndarray) -> np.ndarray:
        """(terms, responses, points): the derivatives of `scale` times y."""
        found = np.zeros((len(self.weights), *self.y.shape), complex)
        slots = self.structure.slots
        own = np.flatnonzero(slots >= 0)
        found[own, slots[own]] = self.genes[own] * (scale / self.denominator)[slots[own]]
        for slot, slope in slopes.items():
            found[slots == slot] = self.genes[slots == slot, None] * (slope * scale)
        return found


def _multiply(genes: np.ndarray, base: np.ndarray, powers: np.ndarray) -> None:
    for power in set(powers.tolist()) - {0}:
        genes[powers == power] *= base ** int(power)

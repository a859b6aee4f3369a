"""A child's local search: add the terms that the residual wants most, overshoot, prune back."""

import numpy as np
from numpy.random import Generator

from bridge.methods.formula.context import Context
from bridge.methods.formula.poles import is_stable
from bridge.methods.formula.quotient import DENOMINATOR, Gene, Quotient, Term, raised
from bridge.methods.formula.weights import Fit, tune

# Each new gene that a move ranks costs a column over all the samples.
_MOST_GENES = 120
# Steps, and the least gain worth another: in full for the start, and briefly after each edit.
_FIRST_TUNING, _RETUNING = (25, 0.005), (8, 0.03)
# One term matters little to a large formula, so a move takes one more for each so many.
_TERMS_A_STRIDE = 50
# The best new terms that are kept, and the tries among them for one that leaves the poles stable.
_SHORTLIST, _TRIES = 8, 4
# A random factor on each term's promise makes climbs from one start differ.
_RANK_NOISE = 0.15
# If pruning multiplies the error by this, the linear correction of the other weights has failed.
_SPOILT = 3


class Climb:
    """met: by size, each quotient that was passed on the way, with its error."""

    def __init__(self, context: Context, rng: Generator) -> None:
        self.context, self.rng = context, rng
        self.met: dict[int, list[tuple[float, Quotient]]] = {}
        self.allowed: dict[Gene, bool] = {}

    def run(self, fit: Fit, top: int, bottom: int) -> None:
        """Grow to `top` terms, then prune to `bottom`, or further while the fit stays exact."""
        exact = self.context.exact
        fit = self._noted(tune(fit, *_FIRST_TUNING))
        while fit.quotient.size < top and fit.error > exact and (grown := self._grown(fit)):
            fit = self._noted(grown)
        while fit.quotient.size > 1 and (fit.quotient.size > bottom or fit.error <= exact):
            if not (smaller := self._pruned(fit)):
                break
            fit = self._noted(smaller)

    def _noted(self, fit: Fit) -> Fit:
        self.met.setdefault(fit.quotient.size, []).append((fit.error, fit.quotient))
        return fit

    def _fit(self, quotient: Quotient) -> Fit:
        return tune(Fit.of(quotient, self.context.thin), *_RETUNING)

    def _stride(self, fit: Fit) -> int:
        return 1 + fit.quotient.size // _TERMS_A_STRIDE

    def _grown(self, fit: Fit) -> Fit | None:
        wanted, stride, first = self._wanted(fit), self._stride(fit), None
        for k in range(min(len(wanted), _TRIES)):
            grown = self._fit(fit.quotient.plus(wanted[k : k + stride]))
            if not self.context.rational or is_stable(grown.quotient, self.context):
                return grown
            first = first or grown
        return first

    def _neighbours(self, fit: Fit) -> list[Gene]:
        """The quotient's genes, and those that differ from one of them in one power."""
        quotient = fit.quotient
        own = dict.fromkeys([quotient.constant, *(term.gene for term in quotient.terms)])
        bases = [*range(len(quotient.centred)), *fit.response.bases]
        steps = [(base, step) for base in bases for step in (1.0, -1.0)]
        steps += [(0, 2), (0, 0.5), (0, -0.5), *((base, 2) for base in fit.response.bases)]
        near = dict.fromkeys(raised(gene, base, step) for gene in own for base, step in steps)
        for gene in near.keys() - self.allowed.keys():
            self.allowed[gene] = self.context.allows(gene, quotient.centred)
        new = [gene for gene in near if self.allowed[gene] and gene not in own]
        return [*own, *(new[k] for k in self.rng.permutation(len(new))[:_MOST_GENES])]

    def _wanted(self, fit: Fit) -> list[Term]:
        """New terms, by the fall in the error that each promises when all weights may move."""
        context, normal, scale = self.context, fit.normal, fit.samples.scale
        genes = self._neighbours(fit)
        values = fit.response.values(genes)
        squares, columns = np.abs(values) ** 2, normal.jacobian.conj()
        reached = normal.whitening @ (normal.gradient * normal.lengths)
        slots, gains = [*range(context.responses), *fit.slopes], []
        for slot in slots:
            rows = slice(slot, slot + 1) if slot >= 0 else slice(None)
            slope = scale[rows] * (1 / fit.response.denominator if slot >= 0 else fit.slopes[slot])
            overlap = (columns[:, rows] * slope).sum(axis=1) @ values.T
            pull = values @ (fit.residual[rows].conj() * slope).sum(axis=0)
            length = squares @ (np.abs(slope) ** 2).sum(axis=0)
            for shared, own in ((overlap.real, pull.real), (overlap.imag, pull.imag)):
                known = normal.whitening @ shared
                rest = np.maximum(length - (known**2).sum(axis=0), 0) + 1e-11 * length + 1e-300
                gains.append((own - reached @ known) ** 2 / rest)
        ranked = np.nan_to_num(gains) * self.rng.lognormal(0, _RANK_NOISE, (len(gains), len(genes)))
        present, found = set(fit.quotient.terms), []
        order = max((term.gene[0] for term in present if term.slot == DENOMINATOR), default=0)
        for place in np.argsort(-ranked, axis=None, kind="stable"):
            row, column = divmod(int(place), len(genes))
            term = Term(slots[row // 2], genes[column], bool(row % 2))
            improper = context.rational and term.slot >= 0 and term.gene[0] > order + context.excess
            if term not in present and not improper and term in context.terms(*term[:2]):
                found.append(term)
                if len(found) == _SHORTLIST:
                    break
        return found

    def _pruned(self, fit: Fit) -> Fit | None:
        """Drop the term whose loss the others can best make up, as in optimal brain surgeon."""
        weights, whitening = fit.response.weights.copy(), fit.normal.whitening
        inverse = whitening.T @ whitening
        gone: list[int] = []
        for _ in range(self._stride(fit)):
            cost = weights**2 / np.abs(inverse.diagonal())
            cost[gone] = np.inf
            gone.append(k := int(np.argmin(cost)))
            weights -= inverse[k] * weights[k] / inverse[k, k]
            inverse = inverse - np.outer(inverse[k], inverse[k]) / inverse[k, k]
        made_up = fit.quotient.weighted(weights).without(gone)
        if not made_up.size:
            return None
        found = self._fit(made_up)
        if found.error > _SPOILT * max(fit.error, self.context.exact):
            found = min(found, self._fit(fit.quotient.without(gone)), key=lambda f: f.error)
        return found

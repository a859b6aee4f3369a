"""What every worker knows: the samples, and which terms a formula may have."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from bridge.formula.closed_form import Argument
from bridge.methods.formula.quotient import DENOMINATOR, ROOT, WAVE1, WAVE2, Gene, Term
from bridge.methods.formula.response import Points
from bridge.methods.formula.sweep import Sweep
from bridge.methods.formula.weights import Samples

_HIGHEST_POWER = 16
# About so many values, over all the responses, score a formula, and so many steer a climb.
_SCORED_VALUES, _TUNED_VALUES = 8000, 1600
# Points all over the range, at which a formula must be finite and bounded.
_PROBES = 500


def probes(arguments: tuple[Argument, ...], count: int) -> np.ndarray:
    """(arguments, points): the corners of the range, and `count` points inside it or on a face."""
    low, high = np.array([(a.low, a.high) for a in arguments]).T[:, :, None]
    inside = np.random.default_rng(0).uniform(-0.04, 1.04, (len(arguments), count)).clip(0, 1)
    corners = np.array(list(product((0, 1), repeat=len(arguments)))).T
    return low + (high - low) * np.hstack([corners, inside])


@dataclass(frozen=True, eq=False)
class Context:
    """whole: the fitted samples, which score a formula. thin: those that a climb tunes on.

    levels: the number of values of each input. ceiling: no sound formula is larger anywhere.
    excess: how far a rational numerator's degree may exceed its denominator's.
    spectra: the columns of some single spectra, and their responses.
    """

    whole: Samples
    thin: Samples
    probes: Points
    levels: tuple[int, ...]
    level: float
    ceiling: float
    most: int
    rational: bool
    excess: int
    spectra: tuple[tuple[np.ndarray, np.ndarray], ...]

    @classmethod
    def of(cls, sweep: Sweep, held: np.ndarray, most: int | None, rational: bool) -> "Context":
        fitted = ~held[sweep.point]
        x, y, point = sweep.x[:, fitted], sweep.y[sweep.distinct][:, fitted], sweep.point[fitted]
        points, count, peak = Points(sweep.arguments, x), len(y), float(np.nanmax(np.abs(y)))
        some = np.random.default_rng(0).permutation(np.unique(point))[:40]
        return cls(
            whole=Samples.of(points, y, max(_SCORED_VALUES // count, 1000)),
            thin=Samples.of(points, y, int(np.clip(_TUNED_VALUES // count, 200, 600))),
            probes=Points(sweep.arguments, probes(sweep.arguments, _PROBES)),
            levels=tuple(len(np.unique(column)) for column in x),
            level=sweep.level,
            ceiling=max(1.5 * peak, 1.1) if sweep.kind == "s" else 10 * peak,
            most=max(min(most or min(20 + 20 * count, 160), int(np.isfinite(y).sum())), 1),
            rational=rational,
            excess=int(sweep.kind != "s"),
            spectra=tuple((x[:, point == k], y[:, point == k]) for k in some),
        )

    @property
    def exact(self) -> float:
        """An error below this is no better."""
        return 5e-10 * self.level

    @property
    def responses(self) -> int:
        return len(self.whole.y)

    def allows(self, gene: Gene, centred: tuple[bool, ...]) -> bool:
        """A power needs enough values to fix it, and must be finite over the whole range."""
        for k, argument in enumerate(self.probes.arguments):
            power, free = gene[k], not centred[k] and not (self.rational and k == 0)
            if power and not (
                -2 <= power < min(self.levels[k], _HIGHEST_POWER)
                and (power > 0 or (free and argument.low > 0))
                and (power % 1 == 0 or (free and argument.low >= 0))
            ):
                return False
        return abs(gene[ROOT]) <= 2 and 0 <= gene[WAVE1] <= 4 and 0 <= gene[WAVE2] <= 4

    def terms(self, slot: int, gene: Gene) -> list[Term]:
        """The terms that a gene can make in one sum."""
        inside = DENOMINATOR < slot < 0
        if (inside and (gene[WAVE1] or gene[WAVE2])) or (slot == ROOT and gene[ROOT]):
            return []
        if slot in (DENOMINATOR, ROOT) and not any(gene):
            return []
        if self.rational:
            return [Term(slot, gene, bool(gene[0] % 2))]
        return [Term(slot, gene, False), Term(slot, gene, True)]

"""The local search that each child gets: add what helps most, then drop what is missed least."""

from collections.abc import Callable, Iterable
from itertools import islice

import numpy as np
from numpy.random import Generator

from bridge.methods.passive.edit_ranking import EditRanking
from bridge.methods.passive.network import Network
from bridge.methods.passive.samples import Samples
from bridge.methods.passive.values import Tuned, tune

# Below this error a fit is exact, and more elements would only follow rounding.
EXACT = 1e-9
# An error above this is most often a missing resonance, which no single element mends.
_GROSS = 0.1
Tuner = Callable[[Network, Samples, int], Tuned]
# A few steps are enough to rank the edits, and only the best of them is tuned in full.
_RANKING_STEPS, _SETTLING_STEPS = 7, 40
# The edits that a move tunes, and the most that it looks at, since many tidy away to nothing.
_TUNED, _LOOKED_AT = 3, 12
# An element must cut the error by the first factor to be preferred, and by the second to stay.
_WORTH, _IDLE = 1.1, 1.003
# So often a move tries resonators instead, even when the error is not gross.
_RESONATOR_CHANCE = 0.25


class Climb:
    """best: the lowest error met at each size."""

    def __init__(self, samples: Samples, rng: Generator, tuner: Tuner = tune) -> None:
        self.samples, self.rng, self.tuner = samples, rng, tuner
        self.best: dict[int, Tuned] = {}

    def settle(self, networks: Iterable[Network]) -> Tuned | None:
        """Tune each a little, and then the best."""
        tried = [self.tuner(network, self.samples, _RANKING_STEPS) for network in networks]
        first = min(tried, key=lambda t: t.error * _WORTH**t.network.size, default=None)
        if first is None or not first.error < np.inf:
            return None
        found = self.tuner(first.network, self.samples, _SETTLING_STEPS)
        known = self.best.get(found.network.size)
        if known is None or found.error < known.error:
            self.best[found.network.size] = found
        return found

    def grow(self, current: Tuned, room: int) -> Tuned | None:
        """Add the single element or the resonator that helps most."""
        ranking, size = EditRanking(current.network, self.samples, self.rng), current.network.size
        if room < 2 or not size:
            singles = _TUNED
        elif current.error > _GROSS:
            singles = _TUNED - 1
        else:
            singles = _TUNED * (self.rng.random() > _RESONATOR_CHANCE)
        tried: list[Network] = []
        for edits, count in ((ranking.additions, singles), (ranking.resonators, _TUNED - singles)):
            larger = (n for edit in islice(edits(), _LOOKED_AT) if (n := edit()) and n.size > size)
            tried += islice(larger, count)
        return self.settle(tried)

    def shrink(self, current: Tuned) -> Tuned | None:
        removals = islice(EditRanking(current.network, self.samples, self.rng).removals(), _TUNED)
        return self.settle(
            min(ways, key=lambda n: tune(n, self.samples, 0).error) for ways in removals
        )

    def run(self, start: Network, size: int, beyond: int) -> Tuned | None:
        """Grow to `beyond` more elements than `size`, and return the best on the way back to it."""
        current = self.settle([start])
        while current and current.network.size < size + beyond and current.error > EXACT:
            if not (larger := self.grow(current, size + beyond - current.network.size)):
                break
            current = larger
        while current and (smaller := self.shrink(current)):
            idle = smaller.error < max(_IDLE * current.error, EXACT)
            if current.network.size <= size and not idle:
                break
            current = smaller
        return current if current and current.network.size <= size else None

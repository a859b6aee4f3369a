"""The local search that each child gets: add what helps most, then drop what is missed least."""

from collections.abc import Callable, Iterable
from itertools import islice

import numpy as np
from numpy.random import Generator

from bridge.methods.passive.edit_ranking import Advice
from bridge.methods.passive.network import Network
from bridge.methods.passive.samples import Samples
from bridge.methods.passive.values import Tuned, tune

# Below this error a fit is exact, and more elements would only follow rounding.
EXACT = 1e-9
_GROSS = 0.1
Tuner = Callable[[Network, Samples, int], Tuned]


class Climb:
    """best: the lowest error met at each size."""

    def __init__(self, samples: Samples, rng: Generator, tuner: Tuner = tune) -> None:
        self.samples, self.rng, self.tuner = samples, rng, tuner
        self.best: dict[int, Tuned] = {}

    def settle(self, networks: Iterable[Network]) -> Tuned | None:
        """Tune each a little, and then the best. An element is worth a tenth of the error."""
        tried = [self.tuner(network, self.samples, 7) for network in networks]
        first = min(tried, key=lambda t: t.error * 1.1**t.network.size, default=None)
        if first is None or not first.error < np.inf:
            return None
        found = self.tuner(first.network, self.samples, 40)
        known = self.best.get(found.network.size)
        if known is None or found.error < known.error:
            self.best[found.network.size] = found
        return found

    def grow(self, current: Tuned, room: int) -> Tuned | None:
        """A gross error is most often a missing resonance, which no single element mends."""
        advice, size = Advice(current.network, self.samples, self.rng), current.network.size
        if room < 2 or not size:
            singles = 3
        else:
            singles = 2 if current.error > _GROSS else 3 * (self.rng.random() > 0.25)
        tried: list[Network] = []
        for edits, count in ((advice.additions, singles), (advice.resonators, 3 - singles)):
            larger = (n for edit in islice(edits(), 12) if (n := edit()) and n.size > size)
            tried += islice(larger, count)
        return self.settle(tried)

    def shrink(self, current: Tuned) -> Tuned | None:
        removals = islice(Advice(current.network, self.samples, self.rng).removals(), 3)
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
            idle = smaller.error < max(1.003 * current.error, EXACT)
            if current.network.size <= size and not idle:
                break
            current = smaller
        return current if current and current.network.size <= size else None

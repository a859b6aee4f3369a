"""The local search that each child gets: add what helps most, then drop what is missed least."""

import math
import time
from collections.abc import Callable, Iterable
from itertools import islice

import numpy as np
from numpy.random import Generator

from bridge.methods.passive.choice import EAGER, EXACT, Aim
from bridge.methods.passive.edit_ranking import EditRanking
from bridge.methods.passive.network import Network
from bridge.methods.passive.samples import Samples
from bridge.methods.passive.values import Tuned, tune

# An error above this is most often a missing resonance, which no single element mends.
_GROSS = 0.1
Tuner = Callable[[Network, Samples, int], Tuned]
# A few steps are enough to rank the edits, and only the best of them is tuned in full.
_RANKING_STEPS, _SETTLING_STEPS = 7, 40
# The edits that a move tunes, and the most that it looks at, since many tidy away to nothing.
_TUNED, _LOOKED_AT = 3, 12
# Of two edits, the larger is preferred if the error falls faster than this power of the size
# grows. The size counts so many more, or the first elements would have to gain too much.
_WORTH, _SMALL = 1.5, 8
# An element must cut the error by this factor to stay.
_IDLE = 1.003
# So often a move tries resonators instead, even when the error is not gross; so often relaxations.
_RESONATOR_CHANCE, _RELAXATION_CHANCE = 0.25, 0.2
# Growth ends once so many elements in a row have not paid for themselves.
_PATIENCE = 10


class Climb:
    """best: the lowest error met at each size. until: the `time.time()` of its last move."""

    def __init__(
        self,
        samples: Samples,
        rng: Generator,
        tuner: Tuner = tune,
        aim: Aim | None = None,
        until: float = math.inf,
    ) -> None:
        self.samples, self.rng, self.tuner = samples, rng, tuner
        self.aim, self.until = aim or Aim(), until
        self.best: dict[int, Tuned] = {}

    def settle(self, networks: Iterable[Network]) -> Tuned | None:
        """Tune each a little, and then the best."""
        tried = [self.tuner(network, self.samples, _RANKING_STEPS) for network in networks]
        first = min(tried, key=self._standing, default=None)
        if first is None or not first.error < np.inf:
            return None
        found = self.tuner(first.network, self.samples, _SETTLING_STEPS)
        known = self.best.get(found.network.size)
        if known is None or found.error < known.error:
            self.best[found.network.size] = found
        return found

    def _standing(self, tuned: Tuned) -> float:
        """Where one element gains little, a resonator need not gain much to be preferred."""
        size = tuned.network.size
        return math.log(self.aim.marked(tuned) + 1e-300) + _WORTH * math.log(size + _SMALL)

    def grow(self, current: Tuned, room: int) -> Tuned | None:
        """Add the single element, the relaxation or the resonator that helps most."""
        ranking, size = EditRanking(current.network, self.samples, self.rng), current.network.size
        draw, moves = self.rng.random(), {ranking.additions: _TUNED}
        if room > 1 and size and draw > 1 - _RELAXATION_CHANCE:
            moves = {ranking.relaxations: _TUNED}
        elif room > 1 and size and current.error > _GROSS:
            moves = {ranking.additions: _TUNED - 1, ranking.resonators: 1}
        elif room > 1 and size and draw < _RESONATOR_CHANCE:
            moves = {ranking.resonators: _TUNED}
        tried: list[Network] = []
        for edits, count in (*moves.items(), (ranking.additions, 0)):
            larger = (n for edit in islice(edits(), _LOOKED_AT) if (n := edit()) and n.size > size)
            tried += islice(larger, count or _TUNED * (not tried))
        return self.settle(tried)

    def shrink(self, current: Tuned) -> Tuned | None:
        removals = islice(EditRanking(current.network, self.samples, self.rng).removals(), _TUNED)
        return self.settle(
            min(ways, key=lambda n: tune(n, self.samples, 0).error) for ways in removals
        )

    def run(self, start: Network, size: int, beyond: int) -> Tuned | None:
        """Grow to `beyond` more elements than `size`, and return the best on the way back to it."""
        current, aim = self.settle([start]), self.aim
        if not current:
            return None
        paid = current
        while (
            current.network.size < size + beyond and current.error > aim.ample and self._in_time()
        ):
            if not (larger := self.grow(current, size + beyond - current.network.size)):
                break
            current = larger
            paid = min(current, paid, key=lambda t: aim.merit(t.error, t.network.size, EAGER))
            if current.network.size > max(paid.network.size, aim.free) + _PATIENCE:
                size = min(size, paid.network.size)
                break
        while self._in_time() and (smaller := self.shrink(current)):
            idle = smaller.error < max(_IDLE * current.error, aim.enough, EXACT)
            if current.network.size <= size and not idle:
                break
            current = smaller
        return current if current.network.size <= size else None

    def _in_time(self) -> bool:
        return time.time() < self.until

"""What a circuit is worth to an engineer, which steers the search and chooses the model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from bridge.methods.passive.floor import Floor
from bridge.methods.passive.network import Network
from bridge.methods.passive.values import Tuned, scattering

# Below this error a fit is exact, and more elements would only follow rounding.
EXACT = 1e-9
# An rms error of S above this is no fit to build on.
POOR = 0.03
USUAL_ELEMENTS = 30
# Within the first multiple an error is near the best that was found. The plain error may be within
# the second, where another one was lowered.
_NEAR_BEST, _CARELESS = 1.08, 1.25
# No instrument or field solver is right to less than this, so a smaller error is no better.
_RESOLVED = 1e-4
# A climb's error is that of fewer samples, so it grows until the first share of the error that is
# near the floor, and shrinks back to the second.
_AMPLE, _ENOUGH = 0.83, 0.96
# Beyond the usual size, an element must cut the error by this share. While the error is above the
# second figure, a gain counts so many times over.
_PRICE, _ROUGH, _URGENCY = 0.04, 0.02, 5
# The search pays this share of that price, since later climbs improve what it leaves.
EAGER = 0.5
# A circuit may be larger by this share, or of the usual size, in order to pass its check.
_FURTHER = 0.1
# A fall of the error by this factor, within two more elements, is the circuit behind the data.
# Files round to about the second figure, so no such fall begins below it.
_REVEALED, _ROUNDING = 30, 1e-7
# What each oddity adds to a circuit's error, as a share of it, and the most that count.
_ODDITY, _ODDEST = 0.015, 8
# A coil's inductors, or a capacitor's capacitors, should not exceed so many times its own value.
_PLAUSIBLE = 1.5
# The oddity of a line, and half that of a coupling. Then what is added for a coupling near 1, and
# for a line in a coil or a capacitor.
_UNCOMMON, _OUT_OF_PLACE = 0.3, 2.5
# A circuit strays if S at DC is so far from the low end's. That is its oddity then.
_ASTRAY, _STRAYING = 0.35, 15


@dataclass(frozen=True, eq=False)
class Aim:
    """floor: of the error that the search lowers. free: the elements that cost nothing.

    most: elements. part: "l" or "c" with its value, if the data is of one such component.
    utmost: the user wants the least error, even below the floor. rough: above this error,
    elements are cheap. low_end: the lowest frequency and S there, if that is already close to DC.
    """

    floor: Floor = field(default_factory=Floor)
    free: int = USUAL_ELEMENTS
    most: int = USUAL_ELEMENTS
    part: tuple[str, float] | None = None
    utmost: bool = True
    rough: float = _ROUGH
    ports: int = 2
    low_end: tuple[float, np.ndarray] | None = None

    @property
    def enough(self) -> float:
        """The error at which a smaller circuit is the only advance."""
        return max(_ENOUGH * self.floor.near * (not self.utmost), EXACT)

    @property
    def ample(self) -> float:
        """The error at which a circuit stops growing."""
        return max(_AMPLE * self.floor.near * (not self.utmost), EXACT)

    def merit(self, error: float, size: int, share: float = 1.0) -> float:
        """Less is better. share: of the usual price."""
        rough = (_URGENCY - 1) * math.log(max(error / min(self.rough, _ROUGH), 1))
        error = max(error, self.enough, _RESOLVED * (size > self.free))
        # With more ports, an element reaches a smaller part of S.
        price = share * _PRICE / max(self.ports / 2, 1)
        return math.log(error) + rough + price * max(size - self.free, 0)

    def oddity(self, network: Network) -> float:
        """Roughly, how many of its elements an engineer would not expect in such a part."""
        branches = [network.branches[branch[3]] for branch in network.layout.branches]
        lines = sum(branch.t > 0 for branch in branches)
        tightness = (network.couplings[coupling[3]].k for coupling in network.layout.couplings)
        odd = _UNCOMMON * lines + sum(2 * _UNCOMMON + _OUT_OF_PLACE * k**20 for k in tightness)
        if self.part:
            kind, own = self.part
            ratios = (getattr(branch, kind) / (_PLAUSIBLE * own) for branch in branches)
            odd += _OUT_OF_PLACE * lines + sum(min(1 + math.log(x), 3) for x in ratios if x > 1)
        return min(odd, _ODDEST)

    def strays(self, network: Network) -> bool:
        """Whether it leaves the data's course below the band, as by shorting a cable at DC."""
        if self.low_end is None:
            return False
        hertz, s = self.low_end
        return not np.abs(scattering(network, np.array([hertz / 1e4]))[0] - s).max() < _ASTRAY

    def full_oddity(self, network: Network) -> float:
        """With its course toward DC, which costs a solution."""
        return self.oddity(network) + _STRAYING * self.strays(network)

    def marked(self, tuned: Tuned, fully: bool = False) -> float:
        """Its error, made a little larger for each oddity, so that of equal fits the usual wins."""
        return _marked(tuned.error, (self.full_oddity if fully else self.oddity)(tuned.network))

    def near_best(self, front: Sequence[tuple[int, float]]) -> float:
        """The largest error that is as good as any: near the floor, or else near the best that
        pays for its size. front: (size, error).
        """
        least = min(error for _, error in front)
        if least <= (floor := self.floor).near:
            # A circuit under the floor shows that the floor's estimate was too high.
            near = floor.near * min(least / (floor.least or 1), 1)
            return max(near, _NEAR_BEST * least, _RESOLVED)
        _, paying = min(front, key=lambda member: self.merit(member[1], member[0]))
        return max(_NEAR_BEST * paying, _RESOLVED)


def _marked(error: float, oddity: float) -> float:
    return max(error, EXACT) * (1 + _ODDITY * oddity)


class Option(NamedTuple):
    """A finished circuit. error: as it is reported. weighed: the error that the search lowered.

    sound: it passes the check of what the part is for.
    """

    size: int
    error: float
    weighed: float
    oddity: float = 0.0
    sound: bool = True


def choose(options: Sequence[Option], aim: Aim, floor: Floor, max_error: float | None) -> Option:
    """floor: of the reported error, as `aim.floor` is of the weighed one."""
    options = sorted(options)
    if meeting := [one for one in options if one.error <= (max_error or 0)]:
        return meeting[0]
    if max_error:
        return next(one for one in options if one.error <= 1.005 * min(x.error for x in options))
    if aim.utmost:
        marks = {one: _marked(one.weighed, one.oddity) for one in options}
        enough = max(1.005 * min(marks.values()), _ROUNDING)
        return next(one for one in options if marks[one] <= enough)
    weighed = aim.near_best([(one.size, one.weighed) for one in options])
    good = [one for one in options if one.weighed <= weighed]
    # What the weights pass over must not grow careless either.
    plain = max(floor.near, _CARELESS * min(one.error for one in good), _RESOLVED)
    paid = min(one.size for one in good) * (1 + _FURTHER)
    best = min(
        good,
        key=lambda one: (
            one.size > max(paid, aim.free),
            not one.sound,
            one.error > plain,
            one.size + one.oddity,
        ),
    )
    for one in options:
        near = best.size < one.size <= best.size + 2
        if near and best.error > _ROUNDING and one.error < best.error / _REVEALED:
            best = one
    return best

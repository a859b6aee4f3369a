"""How a run shares its time, which depends on the size of the data and of the circuits found."""

from dataclasses import dataclass

from bridge.data.targets.network import NetworkTarget
from bridge.search.run import Run

_CHECK_SECONDS = 2.0
# The last tuning gets this share of the time, and a vector fit the second, up to so many seconds.
_TUNING_SHARE, _FALLBACK_SHARE, FALLBACK_SECONDS = 0.09, 0.12, 15
# What ngspice takes for each frequency, and more for each element of each port's copy.
_SECONDS_A_FREQUENCY, _SECONDS_AN_ELEMENT = 1e-5, 7e-8
# The time for so many circuits to be simulated on all the data is kept, within this share of all.
_CONFIRMED, _MOST_SHARE = 4, 0.45
# The front holds no more circuits than this, nor more values of S than the second figure.
_MOST_MEMBERS, _MOST_VALUES = 40, 8e6
# What scoring and writing take for each value of S, in the data and in each member.
_SECONDS_A_VALUE = 2e-7


@dataclass(frozen=True)
class Schedule:
    """Each end is a share of the run's time. size: of the largest circuit. poor: none fits."""

    run: Run
    target: NetworkTarget
    size: int
    poor: bool

    @property
    def members(self) -> int:
        return int(min(max(_MOST_VALUES / self.target.s.size, 2), _MOST_MEMBERS))

    @property
    def simulation_seconds(self) -> float:
        copies = self.target.ports * (self.size + 2 * self.target.ports)
        return len(self.target.freq) * (_SECONDS_A_FREQUENCY + _SECONDS_AN_ELEMENT * copies)

    @property
    def fallback_seconds(self) -> float:
        return min(_FALLBACK_SHARE * self.run.seconds, FALLBACK_SECONDS) * self.poor

    @property
    def check_seconds(self) -> float:
        return _CHECK_SECONDS * (1 + self.size * self.target.ports / 1000)

    @property
    def writing_seconds(self) -> float:
        return _SECONDS_A_VALUE * self.target.s.size * (self.members + 1)

    @property
    def finish_end(self) -> float:
        kept = self.check_seconds + self.fallback_seconds + self.writing_seconds
        return self.run.before_closing(kept)

    @property
    def search_end(self) -> float:
        simulating = _CONFIRMED * self.simulation_seconds / min(self.run.pool.count, 2)
        return self.finish_end * (
            1 - min(_TUNING_SHARE + simulating / self.run.seconds, _MOST_SHARE)
        )

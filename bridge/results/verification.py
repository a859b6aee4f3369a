"""What `verify` returns, and the `verification.json` that is written from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

import bridge
from bridge.codec import document, dumps, to_json
from bridge.results.driven import Deviation
from bridge.results.plots import Check
from bridge.results.result import Result, Score
from bridge.results.store import CHECKS, stored_verdict
from bridge.results.verdict import Verdict

FORMAT = "evospice verification"
VERSION = 1


@dataclass(frozen=True)
class Miss:
    """One output at one point. at: the voltages, the swept conditions and `freq`, with true signs.

    For an output such as `id_decades` the error is in decades, and the values are the currents.
    """

    output: str
    at: Mapping[str, float]
    error: float
    data: float | complex
    model: float | complex


@dataclass(frozen=True)
class Unconverged:
    """A bias or a drive at which the simulator gave no answer. at: all that sets it, by name.

    vg and vd are NaN where they do not set it: for a diode, and for a voltage that is solved for.
    """

    vg: float
    vd: float
    reason: str
    at: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Verification:
    """worst: the points of largest error. unconverged: biases and drives left out of the scores.

    driven: the errors at any large-signal data, each in its own unit.
    result: the same findings in the form that the report takes.
    """

    result: Result
    worst: Sequence[Miss] = ()
    unconverged: Sequence[Unconverged] = ()
    driven: Sequence[Deviation] = ()

    @property
    def measure(self) -> str:
        """`ASE` for a transistor or a diode; for a network, `rms` of |S - S_data|."""
        return self.result.measure

    @property
    def score(self) -> Score:
        return self.result.model.scores["all"]

    @property
    def error(self) -> float:
        """NaN if the simulator found no solution anywhere, or at none of a table's drives."""
        return self.score.error

    @property
    def checks(self) -> Sequence[Check]:
        return self.result.checks

    @property
    def notes(self) -> Sequence[str]:
        return self.result.notes

    @property
    def passed(self) -> bool:
        """True if every required check passed, convergence and any `max_error` among them."""
        return all(check.passed for check in self.checks if check.required)

    @property
    def verdict(self) -> Verdict:
        """Unlike `passed`, it also asks that every required check ran."""
        return self.result.verdict

    def to_json(self) -> str:
        stored = document(
            FORMAT,
            VERSION,
            ngspice=self.result.ngspice,
            passed=self.passed,
            verdict=stored_verdict(self.verdict),
            measure=self.measure,
            **to_json(self.score),
            worst=self.worst,
            driven=self.driven,
            unconverged=self.unconverged,
            checks=list(map(CHECKS.encode, self.checks)),
            **{key: getattr(self.result, key) for key in ("settings", "data", "notes", "warnings")},
        )
        return dumps(stored, indent=1)

    def save(self, folder: str | PathLike[str], force: bool = False) -> None:
        """Write `report.html` and `verification.json`. `force` replaces earlier ones."""
        bridge.save_with_report(self, Path(folder), force)

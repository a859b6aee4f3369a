"""What `verify` returns, and the `verification.json` that is written from it."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from bridge.errors import InputError
from bridge.results.evidence import Check
from bridge.results.files import write_text
from bridge.results.result import Result, Score
from bridge.version import __version__

FORMAT = "evospice verification"
VERSION = 1


@dataclass(frozen=True)
class Miss:
    """One output at one point. at: `vg`, `vd` and `freq`, as far as they apply."""

    output: str
    at: Mapping[str, float]
    error: float
    data: float | complex
    model: float | complex


@dataclass(frozen=True)
class Unconverged:
    """A measured bias at which the simulator gave no answer."""

    vg: float
    vd: float
    reason: str


@dataclass(frozen=True)
class Verification:
    """worst: the points of largest error. unconverged: biases that the scores leave out.

    result: the same findings in the form that the report takes.
    """

    result: Result
    worst: Sequence[Miss] = ()
    unconverged: Sequence[Unconverged] = ()

    @property
    def measure(self) -> str:
        """`ASE` for a transistor; for a network, `rms` of |S - S_data|."""
        return self.result.measure

    @property
    def score(self) -> Score:
        return self.result.model.scores["all"]

    @property
    def error(self) -> float:
        """NaN if the simulator found no solution anywhere."""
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

    def to_json(self) -> str:
        stored = {
            "format": FORMAT,
            "version": VERSION,
            "evospice": __version__,
            "ngspice": self.result.ngspice,
            "passed": self.passed,
            "measure": self.measure,
            **asdict(self.score),
            "worst": [asdict(miss) for miss in self.worst],
            "unconverged": [asdict(bias) for bias in self.unconverged],
            "checks": [asdict(replace(check, figures=())) for check in self.checks],
            "settings": self.result.settings,
            "data": self.result.data,
            "notes": self.notes,
            "warnings": self.result.warnings,
        }
        return json.dumps(_plain(stored), indent=1, default=lambda number: number.item())

    def save(self, folder: str | PathLike[str], force: bool = False) -> None:
        """Write `report.html` and `verification.json`. `force` replaces earlier ones."""
        from bridge.report import write_report

        folder = Path(folder)
        claim_report(folder, force)
        write_text(folder / "verification.json", self.to_json() + "\n")
        write_report(self.result, folder / "report.html")


def claim_report(folder: Path, force: bool) -> None:
    """A fit's report cannot be made again from its folder, so not even `force` replaces it."""
    try:
        held = [
            n for n in ("result.json", "report.html", "verification.json") if (folder / n).exists()
        ]
        if "result.json" in held:
            raise InputError(
                f"{folder} holds a fit, whose report would be lost. "
                f"Choose another folder, such as {folder / 'verified'}."
            )
        if held and not force:
            raise InputError(
                f"{folder} already holds {held[0]}. Choose another folder, or pass --force."
            )
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        message = f"{folder} cannot be written: {error.strerror}. Choose another place."
        raise InputError(message) from None


def _plain(value: Any) -> Any:
    """A complex number becomes [re, im], and one that is not finite becomes null."""
    match value:
        case Mapping():
            return {key: _plain(item) for key, item in value.items()}
        case list() | tuple():
            return list(map(_plain, value))
        case complex():
            return _plain([value.real, value.imag])
        case float() if not math.isfinite(value):
            return None
    return value

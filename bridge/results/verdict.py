"""The one verdict on a model, which the terminal, the report and every header repeat."""

from collections.abc import Sequence
from dataclasses import dataclass

from bridge.amplifier.wording import listed
from bridge.results.plots import Check

LABEL = "Verdict: "
CIRCUITS = "Ordinary circuits"
# This check only informs, so nothing is lacking if it did not run.
SYMMETRY = "Gummel symmetry"
# More names than this would bury the sentence, and the table of checks has them all.
_MOST_NAMED = 4


@dataclass(frozen=True)
class Verdict:
    """Whether a model can be trusted, and where. `str` gives it in words.

    required: the number of required checks. failed, not_run: the names of some of them.
    assumed: what the data did not determine. extent: where the data lies.
    """

    required: int
    failed: tuple[str, ...]
    not_run: tuple[str, ...]
    assumed: tuple[str, ...]
    extent: str

    @property
    def passed(self) -> bool:
        """True if every required check ran and passed."""
        return self.required > 0 and not (self.failed or self.not_run)

    def __str__(self) -> str:
        return " ".join(sentences(self))


def judged(
    checks: Sequence[Check],
    assumed: Sequence[str] = (),
    extent: str = "",
    missing: Sequence[str] = (),
) -> Verdict:
    """`missing`: the names of required checks that are not among `checks` at all."""
    not_run = (*(c.name for c in checks if not c.ran and c.name != SYMMETRY), *missing)
    answered = [check for check in checks if check.required and check.ran]
    failed = tuple(check.name for check in answered if not check.passed)
    return Verdict(len(answered) + len(not_run), failed, not_run, tuple(assumed), extent)


def tally(verdict: Verdict) -> str:
    """As in `9 of 12 required passed, 1 failed, 2 not run`."""
    rest = {"failed": len(verdict.failed), "not run": len(verdict.not_run)}
    passed = f"{verdict.required - sum(rest.values())} of {verdict.required} required passed"
    return ", ".join([passed, *(f"{count} {word}" for word, count in rest.items() if count)])


def sentences(verdict: Verdict, checked: str = "") -> list[str]:
    """`checked`: the file that the checks were run on, if this is said of another model."""
    said = [f"{LABEL}the model {_outcome(verdict)}."]
    if checked:
        said = [
            f"{LABEL}the checks were run on {checked}, and not on this model.",
            f"That one {_outcome(verdict)}.",
        ]
    if verdict.assumed:
        who = "This one" if checked else "It"
        said.append(f"{who} assumes {listed(verdict.assumed)}, which the data does not determine.")
    if verdict.extent:
        said.append(f"The data covers {verdict.extent}.")
    return said


def _outcome(verdict: Verdict) -> str:
    failed, not_run, count = verdict.failed, verdict.not_run, verdict.required
    of_all = f"of {count} required {'check' if count == 1 else 'checks'}"
    if failed:
        more = f", and {len(not_run)} more did not run ({_named(not_run)})" if not_run else ""
        return f"FAILED {len(failed)} {of_all} ({_named(failed)}){more}"
    if not_run:
        return f"is NOT FULLY CHECKED, as {len(not_run)} {of_all} did not run ({_named(not_run)})"
    if not count:
        return "is NOT CHECKED, as no required check was run"
    return "passed its one required check" if count == 1 else f"passed all {count} required checks"


def _named(names: Sequence[str]) -> str:
    if len(names) > _MOST_NAMED:
        names = [*names[: _MOST_NAMED - 1], f"{len(names) - _MOST_NAMED + 1} others"]
    return "; ".join(names)

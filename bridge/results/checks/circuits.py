"""The ordinary circuits as one check. Each is a job of its own, so that the workers share them."""

from collections.abc import Callable, Sequence
from functools import partial

from bridge.amplifier.wording import listed
from bridge.data.targets.biases import Response
from bridge.data.targets.transistor import Target
from bridge.results.plots import Check
from bridge.results.verdict import CIRCUITS
from bridge.spice import ordinary
from bridge.spice.benches import Subcircuit


def circuit_tests(
    model: Subcircuit, target: Target, response: Response
) -> dict[str, Callable[[str], Check]]:
    scale, trials = ordinary.Scale.of(target, response), ordinary.circuits(target.device)
    return {name: partial(_works, trial, model, scale) for name, trial in trials.items()}


def _works(trial: ordinary.Trial, model: Subcircuit, scale: ordinary.Scale, name: str) -> Check:
    trial(model, scale)
    return Check(name, True, "")


def as_one(parts: Sequence[Check]) -> Check:
    """`parts`: one for each circuit. One failure decides, even if others were not run."""
    causes: dict[str, list[str]] = {}
    for part in parts:
        if part.ran and not part.passed:
            causes.setdefault(part.detail.removeprefix("Failed: "), []).append(part.name)
    failed = sum(map(len, causes.values()))
    values = {"tried": sum(part.ran for part in parts), "failed": failed}
    if failed:
        each = " ".join(f"In {listed(names)}, {cause}" for cause, names in causes.items())
        return Check(CIRCUITS, False, f"It fails {failed} of {len(parts)}. {each}", values=values)
    if unrun := next((part for part in parts if not part.ran), None):
        return Check(CIRCUITS, False, unrun.detail, False, values)
    detail = f"It works in {listed([part.name for part in parts])}."
    return Check(CIRCUITS, True, detail, values=values)

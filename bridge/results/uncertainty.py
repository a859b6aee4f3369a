"""Put a model and its alternatives in one amplifier, and see how far they differ."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from bridge.amplifier import confirmation, ranges, wording
from bridge.amplifier.bands import Bands, Pull
from bridge.amplifier.defaults import default_amplifier, refusal
from bridge.amplifier.equations import has_equations
from bridge.amplifier.pull import REFLECTIONS, pulled
from bridge.amplifier.settings import Amplifier
from bridge.amplifier.sweep import ONE_TONE, TWO_TONES, Sweep, for_transient, simulate, sweep_of
from bridge.circuit.circuit import Circuit
from bridge.data.targets.biases import Biases
from bridge.data.units import engineering
from bridge.device import INPUT, OUTPUT
from bridge.errors import SimulationError
from bridge.results.builder import Draft
from bridge.results.checks import POWER_SWEEP
from bridge.results.plots import Check
from bridge.spice.benches import Subcircuit, respond
from bridge.spice.session import plainly
from bridge.spice.workers import OUT_OF_TIME, Lost, Workers

AMPLIFIER = "The report's amplifier"
_HANG_SECONDS = 600
# The load is pulled where the gain has fallen so far.
_PULL_DB = 1.0
# Enough for the highest drive, whose harmonics are large, and ten times as quick.
_QUICK_TOLERANCE = 1e-3
_TONES = {1: "one tone", 2: "two tones"}


def with_bands(draft: Draft, pool: Workers, deadline: float = math.inf) -> Draft:
    """Add the bands of the default amplifier, if the draft is a transistor's with a spread.

    They replace the plots of the check of the power sweep, and the chosen model gains a check that
    it works there. `deadline`: a `time.monotonic()`.
    """
    circuits = [m.form for m in (draft.chosen, *draft.alternatives) if isinstance(m.form, Circuit)]
    if len(circuits) < 3 or "freq" not in draft.facts["range"] or refusal(circuits[0], draft.facts):
        return draft
    bench = Bench(circuits, draft.facts, pool, deadline, thorough=False)
    try:
        amplifier = bench.amplifier()
        # A transient is slow, so the report makes do with every second drive.
        powers = amplifier.powers if bench.balanced else amplifier.powers[1::2]
        bands, checks = bench.bands(replace(amplifier, powers=powers))
    except SimulationError as failure:
        note = f"The report has no bands: {failure}. `evospice amplify` may give them."
        check = _as_one([Check(AMPLIFIER, False, f"The amplifier was not solved: {failure}.")])
        return replace(draft, notes=[*draft.notes, note], checks=[*draft.checks, check])
    kept = [replace(c, figures=()) if c.name == POWER_SWEEP else c for c in draft.checks]
    return replace(draft, bands=doubted(bands, checks), checks=[*kept, _as_one(checks)])


def _as_one(checks: Sequence[Check]) -> Check:
    """What the chosen model did in the report's amplifier. A lack of time is not its fault."""
    troubles = [check.detail for check in checks if not check.passed]
    if faults := [text for text in troubles if OUT_OF_TIME.reason not in text]:
        return Check(AMPLIFIER, False, " ".join(faults))
    if troubles:
        return Check(AMPLIFIER, False, "Not run in the time given. Use `evospice amplify`.", False)
    found = ["It has a steady state at every drive.", *(check.detail for check in checks)]
    return Check(AMPLIFIER, True, " ".join(filter(None, found)))


def doubted(bands: Bands, checks: Sequence[Check]) -> Bands:
    """With what the checks found: a failure opens the summary, and the rest join the notes."""
    failed = [check.detail for check in checks if not check.passed]
    notes = [*bands.notes, *(check.detail for check in checks if check.passed and check.detail)]
    return replace(bands, summary=" ".join([*failed, bands.summary]), notes=notes)


@dataclass(frozen=True)
class Bench:
    """circuits: the chosen model, then its alternatives. facts: their result's `data`.

    thorough: the deadline binds only the alternatives, and more of the sweeps is confirmed.
    """

    circuits: Sequence[Circuit]
    facts: Mapping[str, Any]
    pool: Workers
    deadline: float
    thorough: bool

    @property
    def balanced(self) -> bool:
        return all(map(has_equations, self.circuits))

    def amplifier(self, **given: Any) -> Amplifier:
        """`given`: as for `default_amplifier`. Raise SimulationError if there is none."""
        (found,) = self._needed([partial(default_amplifier, self.circuits[0], self.facts, **given)])
        return found if self.balanced else for_transient(found)

    def bands(self, amplifier: Amplifier) -> tuple[Bands, list[Check]]:
        """Raise SimulationError if the chosen model has no steady state at the lowest drive."""
        chosen, *others = self.circuits
        jobs = [partial(simulate, chosen, amplifier, tones) for tones in _TONES]
        *own, amps = self._needed([*jobs, partial(_resting, chosen, amplifier)])
        if np.isnan(own[0].figures["pout_dbm"][0]):
            raise SimulationError(plainly(own[0].trouble))
        confirming = {
            tones: job
            for tones, sweep in zip(_TONES, own, strict=True)
            if (tones == 1 or self.thorough) and (job := self._confirming(amplifier, tones, sweep))
        }
        level = _pull_level(amplifier.powers, own[0])
        answers = self._answers(
            [
                *confirming.values(),
                *(partial(simulate, one, amplifier, tones) for tones in _TONES for one in others),
                *(partial(pulled, one, amplifier, level) for one in self.circuits if self.balanced),
            ],
            len(confirming),
        )
        checks = [_steady(own)]
        checks += [self._agreement(k, job, next(answers)) for k, job in confirming.items()]
        sweeps = {
            tones: [first, *(_or_gap(next(answers), amplifier.powers, tones) for _ in others)]
            for tones, first in zip(_TONES, own, strict=True)
        }
        pulls = [_or_gap(answer, [level] * len(REFLECTIONS), 1) for answer in answers]
        box = ranges.measured_box(self.facts, chosen.device)
        bands = Bands(
            wording.setting_in_words(amplifier, chosen.device, amps),
            np.array(amplifier.powers, float),
            _stacked(sweeps[1]) | _stacked(sweeps[2]),
            np.array([ranges.excess(sweep.volts, box) for sweep in own]),
            _pull(pulls, level, amplifier.load[0], box),
        )
        edges = {
            tones: [
                ranges.edges_in_words(passed, box, chosen.device)
                for passed in ranges.edges_passed(found[0].volts, box)
            ]
            for tones, found in sweeps.items()
        }
        gaps = list(_gaps(sweeps, pulls))
        notes = [*self._cautions(amplifier, own[0], edges[1]), *gaps]
        summary = wording.summary_of(bands, edges) if others else wording.NO_SPREAD
        summary += " Some alternatives are missing, so a band may be too narrow." * bool(gaps)
        return replace(bands, summary=summary, notes=notes), checks

    def _answers(self, jobs: Sequence[Callable[[], Any]], needed: int) -> Iterator[Any]:
        exempt = needed * self.thorough
        return iter(self.pool.map(_attempt, jobs, _HANG_SECONDS, self.deadline, exempt))

    def _needed(self, jobs: Sequence[Callable[[], Any]]) -> list[Any]:
        answers = list(self._answers(jobs, len(jobs)))
        if lost := next((answer for answer in answers if isinstance(answer, Lost)), None):
            raise SimulationError(lost.reason)
        return answers

    def _confirming(self, amplifier: Amplifier, tones: int, sweep: Sweep) -> partial[Any] | None:
        if not (solved := np.isfinite(sweep.volts).all(axis=(1, 2))).any():
            return None
        count = 2 if tones == 1 and self.thorough else 1
        fewer, kept = confirmation.highest(amplifier, solved, count)
        job = partial(confirmation.differences, self.circuits[0], fewer, tones, sweep.at(kept))
        return job if self.thorough else partial(job, tolerance=_QUICK_TOLERANCE)

    def _agreement(self, tones: int, job: partial[Any], found: dict[str, float] | Lost) -> Check:
        name, amplifier = f"Transient with {_TONES[tones]}", job.args[1]
        who = "ngspice's transient" if self.balanced else "A transient with finer steps"
        drives = wording.listed([f"{level:.3g}" for level in amplifier.powers])
        what = f"the sweep at {drives} dBm"
        if tones == 2:
            apart = engineering(for_transient(amplifier).spacing, "Hz")
            what = f"two tones {apart} apart, with the peak of {drives} dBm"
        if isinstance(found, Lost):
            return Check(name, False, f"{who} did not confirm {what}: {found.reason}.")
        if off := {k: db for k, db in found.items() if not db <= confirmation.AGREEMENT_DB}:
            amounts = wording.listed([f"{wording.NAMES[k]} by {x:.2f} dB" for k, x in off.items()])
            return Check(name, False, f"{who} disagrees with {what}: {amounts}.", values=found)
        most = max(*found.values(), 0.001)
        return Check(name, True, f"{who} confirms {what}, within {most:.1g} dB.", values=found)

    def _cautions(
        self, amplifier: Amplifier, sweep: Sweep, edges: Sequence[Sequence[str]]
    ) -> Iterator[str]:
        if (first := next((k for k, passed in enumerate(edges) if passed), None)) is not None:
            passed = wording.listed(edges[first])
            yield f"From {amplifier.powers[first]:.3g} dBm the swing passes {passed}."
        yield from ranges.beyond_the_data(amplifier, self.facts, self.circuits[0].device)
        taken = sweep.waves.voltages[:, INPUT, 1] * sweep.waves.currents[:, INPUT, 1].conj()
        if (taken.real < 0).any():
            yield (
                "With this load the input has a negative resistance, so some sources would make "
                "it oscillate, and PAE exceeds the efficiency."
            )
        if not self.balanced:
            yield (
                "Only ngspice's transient can solve this model. It cannot afford a long beat, so "
                f"the tones are {engineering(amplifier.spacing, 'Hz')} apart, and there is no "
                "load pull."
            )


def _attempt(_: object, job: Callable[[], Any]) -> Any:
    try:
        return job()
    except SimulationError as failure:
        return Lost(plainly(str(failure)))


def _resting(circuit: Circuit, amplifier: Amplifier) -> float:
    model = Subcircuit.of(circuit, amplifier.conditions)
    point = Biases.grid(np.array([amplifier.bias]))
    return float(respond(model, point, strict=True).currents[0, OUTPUT])


def _steady(own: Sequence[Sweep]) -> Check:
    ended = [
        f"With {words} the sweep ends early: {plainly(sweep.trouble)}."
        for words, sweep in zip(_TONES.values(), own, strict=True)
        if sweep.trouble
    ]
    return Check("Steady state", not ended, " ".join(ended))


def _or_gap(answer: Sweep | Lost, powers: Sequence[float], tones: int) -> Sweep:
    if isinstance(answer, Lost):
        return sweep_of([], powers, ONE_TONE if tones == 1 else TWO_TONES, answer.reason)
    return answer


def _stacked(sweeps: Sequence[Sweep]) -> dict[str, np.ndarray]:
    return {key: np.array([sweep.figures[key] for sweep in sweeps]) for key in sweeps[0].figures}


def _pull_level(powers: Sequence[float], sweep: Sweep) -> float:
    gain = sweep.figures["gain_db"]
    fallen = np.fmax.accumulate(gain) - gain >= _PULL_DB
    return powers[fallen.argmax() if fallen.any() else np.flatnonzero(np.isfinite(gain))[-1]]


def _pull(pulls: Sequence[Sweep], level: float, load: complex, box: np.ndarray) -> Pull | None:
    if not pulls or pulls[0].trouble:
        return None
    figures = {key: values for key, values in _stacked(pulls).items() if key in ("pout_dbm", "pae")}
    loads = np.column_stack([REFLECTIONS.real, REFLECTIONS.imag])
    return Pull(level, (load.real, load.imag), loads, figures, ranges.excess(pulls[0].volts, box))


def _gaps(sweeps: Mapping[int, Sequence[Sweep]], pulls: Sequence[Sweep]) -> Iterator[str]:
    """Which alternatives a band lacks, and why."""
    groups = {f"with {_TONES[tones]}": found[1:] for tones, found in sweeps.items()}
    for words, found in (groups | {"in the load pull": pulls[1:]}).items():
        late = sum(sweep.trouble == OUT_OF_TIME.reason for sweep in found)
        broken = [sweep for sweep in found if np.isnan(sweep.volts).any()]
        if late:
            yield f"The time ran out for {late} of {len(found)} alternatives {words}."
        if count := len(broken) - late:
            yield (
                f"{count} of {len(found)} alternatives lack a steady state somewhere {words}. "
                "The band there is that of the others."
            )

"""Score three-terminal circuits, whichever method made them, and choose one on held-out biases."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from bridge.circuit.circuit import Circuit
from bridge.data.measurements import Measurements
from bridge.data.targets.biases import Response
from bridge.data.targets.noise import noise_floor
from bridge.data.targets.transistor import Target
from bridge.results.builder import Draft, Finished, Title
from bridge.results.checks import transistor_checks
from bridge.results.facts import Facts, facts_of
from bridge.results.plots import Check, Figure
from bridge.results.result import Score
from bridge.search.front import non_dominated
from bridge.search.objectives import efficient, measures
from bridge.spice.workers import Workers

# A model is measurably worse if it loses by a standard error of the differences over the held-out
# biases. Whatever that is, the first share of the error is too little, and the second is enough.
_NEGLIGIBLE, _MEASURABLE = 0.01, 0.04
_PASSED_OVER = "{} fails {}, so model.cir is {}, which passes every required check."
_NONE_HELD = "No bias was held out, so the error on unseen biases is not known."


@dataclass(frozen=True, eq=False)
class Confirmed:
    """A circuit with ngspice's response at all the data's biases.

    name: one that has its own leads the front, whatever its size and error.
    """

    circuit: Circuit
    complexity: int
    structure: Mapping[str, Sequence[str]]
    response: Response
    name: str = ""


@dataclass(frozen=True, eq=False)
class TransistorScoring:
    """held: (biases,), true for those that no tuning saw. max_error, max_size: the user's."""

    method: str
    data: Measurements
    target: Target
    held: np.ndarray
    _: KW_ONLY
    max_error: float | None = None
    max_size: int | None = None

    def total(self, model: Confirmed, unseen: bool = False) -> float:
        """What the fit minimises, on the fitted biases or on the others if there are any."""
        among = self.held if unseen and self.held.any() else ~self.held
        return self.target.errors(model.response, among).total

    def scores(self, model: Confirmed) -> dict[str, Score]:
        held = self.held
        groups = {"all": None} | ({"fitted": ~held, "held_out": held} if held.any() else {})
        errors = {key: self.target.errors(model.response, among) for key, among in groups.items()}
        return {key: Score(e.ase, e.maximum, dict(e.by_output)) for key, e in errors.items()}

    def plots(self, model: Confirmed) -> Sequence[Figure]:
        """A method's own plots of one model."""
        return ()

    def draft(
        self,
        confirmed: Sequence[Confirmed],
        baselines: Mapping[str, Confirmed],
        pool: Workers,
        deadline: float,
        objectives: Sequence[str] = (),
    ) -> Draft:
        """The chosen model's checks run in `pool`, until `deadline`.

        objectives: a study's own. The models on their front are kept too.
        """
        kept = {
            *non_dominated(confirmed, lambda model: (model.complexity, self.total(model))),
            *efficient(confirmed if objectives else (), lambda m: self._point(m, objectives)),
        }
        named = [model for model in confirmed if model.name]
        rest = sorted(kept - {*named}, key=lambda model: (model.complexity, -self.total(model)))
        front = named + rest
        names = [model.name for model in named] + _names([model.complexity for model in rest])
        members, target = list(map(self._plotted, names, front)), self.target
        wanted, notes = self._preference(front), [*self.data.notes, *target.notes]
        best, checks = wanted[0], list[Check]()
        for k in wanted:
            found = transistor_checks(
                pool, members[k].subcircuit, target, front[k].response, deadline
            )
            late = bool(checks) and time.monotonic() > deadline
            if not late and all(check.passed for check in found if check.required):
                notes += [_PASSED_OVER.format(names[best], _failed(checks), names[k])] * bool(
                    checks
                )
                best, checks = k, found
                break
            checks = checks or found
            if late:
                break
        facts = transistor_facts(self.data.sources, target, self.held)
        if math.isfinite(noise := noise_floor(target)):
            facts["noise"] = noise
        return Draft(
            method=self.method,
            measure="ASE",
            members=members,
            chosen=members[best],
            facts=facts,
            data=self.data,
            passive=False,
            plotted=target.as_sweep(target.measured),
            baselines=[self._finished(name, model) for name, model in baselines.items()],
            notes=[*notes, *([] if self.held.any() else [_NONE_HELD])],
            checks=[*checks, *self._limits(members[best])],
        )

    def _preference(self, front: Sequence[Confirmed]) -> list[int]:
        """The members in the order in which they should be chosen.

        First come those that are good enough, the smallest first, and then the others by error.
        """
        within = [
            k for k, m in enumerate(front) if m.complexity <= (self.max_size or math.inf)
        ] or [0]
        unseen = {k: self.total(front[k], unseen=True) for k in within}
        best, judged = min(within, key=unseen.__getitem__), self.held | ~self.held.any()

        def good_enough(k: int) -> bool:
            if self.max_error:
                return self.scores(front[k])["all"].error <= self.max_error
            own, least = (self.target.errors_by_bias(front[j].response)[judged] for j in (k, best))
            chance = np.nanstd(own - least) / math.sqrt(judged.sum())
            allowed = min(max(chance, _NEGLIGIBLE * unseen[best]), _MEASURABLE * unseen[best])
            return bool(unseen[k] <= unseen[best] + allowed)

        good = list(filter(good_enough, within))
        return good + sorted(set(within) - set(good), key=unseen.__getitem__)

    def _limits(self, model: Finished) -> list[Check]:
        found = {"--max-error": (model.error, self.max_error)}
        found["--max-size"] = model.complexity, self.max_size
        return [
            Check(f"Within {flag}", value <= limit, f"It has {value:.3g}; the limit is {limit:g}.")
            for flag, (value, limit) in found.items()
            if limit
        ]

    def _point(self, model: Confirmed, objectives: Sequence[str]) -> list[float]:
        score = self.scores(model)["all"]
        found = measures(score.by_output, score.maximum, model.circuit)
        found["complexity"] = model.complexity
        return [found.get(key, score.error) for key in objectives]

    def _finished(self, name: str, model: Confirmed) -> Finished:
        scores = self.scores(model)
        title = Title(
            "Transistor model", ", ".join(self.target.device.words), "Average scaled error"
        )
        return Finished(name, model.circuit, model.complexity, scores, model.structure, title)

    def _plotted(self, name: str, model: Confirmed) -> Finished:
        return replace(
            self._finished(name, model),
            simulated=self.target.as_sweep(model.response),
            errors=self.target.errors_by_bias(model.response),
            plots=self.plots(model),
        )


def _failed(checks: Sequence[Check]) -> str:
    return ", ".join(f'"{check.name}"' for check in checks if check.required and not check.passed)


def _names(sizes: Sequence[int]) -> list[str]:
    """By the number of parameters. Further models of one size are numbered from 2."""
    return [
        f"p{n:03}" + f"_{sizes[:k].count(n) + 1}" * (n in sizes[:k]) for k, n in enumerate(sizes)
    ]


def transistor_facts(sources: Sequence[str], target: Target, held: np.ndarray) -> Facts:
    biases = target.biases
    voltages = dict(zip(target.device.voltages, biases.voltages.T, strict=True))
    return facts_of(sources, len(biases), held, **voltages, freq=biases.freq)

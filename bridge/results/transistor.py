"""Score three-terminal circuits, whichever method made them, and choose one on held-out biases."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bridge.circuit.circuit import Circuit
from bridge.data.measurements import Measurements
from bridge.data.targets.transistor import Response, Target
from bridge.results.builder import Draft, Finished, Title
from bridge.results.checks import transistor_checks
from bridge.results.facts import Facts, facts_of
from bridge.results.plots import Figure
from bridge.results.result import Score
from bridge.search.front import non_dominated
from bridge.search.objectives import efficient, measures
from bridge.spice.workers import Workers

# A larger model must beat a smaller one by this share on the held-out biases to be chosen.
_WORTHWHILE = 0.01
_NONE_HELD = "No bias was held out, so the error on unseen biases is not known."


@dataclass(frozen=True, eq=False)
class Confirmed:
    """A circuit with ngspice's response at all the data's biases."""

    circuit: Circuit
    complexity: int
    structure: Mapping[str, Sequence[str]]
    response: Response


@dataclass(frozen=True, eq=False)
class TransistorScoring:
    """held: (biases,), true for those that no tuning saw."""

    method: str
    data: Measurements
    target: Target
    held: np.ndarray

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
        front = sorted(kept, key=lambda model: (model.complexity, -self.total(model)))
        unseen = np.array([self.total(model, unseen=True) for model in front])
        best = int(np.argmax(unseen <= unseen.min() * (1 + _WORTHWHILE)))
        names = _names([model.complexity for model in front])
        members, target = list(map(self._plotted, names, front)), self.target
        netlist, response = members[best].subcircuit, front[best].response
        return Draft(
            method=self.method,
            measure="ASE",
            members=members,
            chosen=members[best],
            facts=transistor_facts(self.data.sources, target, self.held),
            data=self.data,
            passive=False,
            plotted=target.as_sweep(target.measured),
            baselines=[self._finished(name, model) for name, model in baselines.items()],
            notes=[*self.data.notes, *([] if self.held.any() else [_NONE_HELD])],
            checks=transistor_checks(pool, netlist, target, response, deadline),
        )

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


def _names(sizes: Sequence[int]) -> list[str]:
    """By the number of parameters. Further models of one size are numbered from 2."""
    return [
        f"p{n:03}" + f"_{sizes[:k].count(n) + 1}" * (n in sizes[:k]) for k, n in enumerate(sizes)
    ]


def transistor_facts(sources: Sequence[str], target: Target, held: np.ndarray) -> Facts:
    biases = target.biases
    voltages = dict(zip(target.device.voltages, biases.voltages.T, strict=True))
    return facts_of(sources, len(biases), held, **voltages, freq=biases.freq)

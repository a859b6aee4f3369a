"""Turn finished three-terminal circuits into a result, and choose one on the held-out biases."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bridge.circuit.circuit import Circuit
from bridge.data.diagnosis import diagnose
from bridge.data.measurements import Measurements
from bridge.data.targets.transistor import Response, Target
from bridge.results.checks import transistor_checks
from bridge.results.evidence import Figure
from bridge.results.header import header
from bridge.results.result import Front, Model, Result, Score
from bridge.results.transistor import transistor_evidence
from bridge.search.front import non_dominated
from bridge.search.objectives import efficient, measures
from bridge.search.session import current
from bridge.spice.benches import Subcircuit
from bridge.spice.probe import library_version
from bridge.spice.workers import Workers

# A larger model must beat a smaller one by this share on the held-out biases to be chosen.
_WORTHWHILE = 0.01


@dataclass(frozen=True, eq=False)
class Confirmed:
    """A circuit with ngspice's response at all the data's biases."""

    circuit: Circuit
    complexity: int
    structure: Mapping[str, Sequence[str]]
    response: Response


@dataclass(frozen=True, eq=False)
class Conclusion:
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

    def extras(self, model: Confirmed) -> Sequence[Figure]:
        """A method's own plots of one model."""
        return ()

    def result(
        self,
        finished: Sequence[Confirmed],
        baselines: Mapping[str, Confirmed],
        pool: Workers,
        deadline: float,
    ) -> Result:
        """The chosen model's checks run in `pool`, until `deadline`."""
        members = non_dominated(finished, lambda model: (model.complexity, self.total(model)))
        members = sorted(
            {*members, *self._preferred(finished)}, key=lambda m: (m.complexity, -self.total(m))
        )
        unseen = np.array([self.total(model, unseen=True) for model in members])
        chosen = int(np.argmax(unseen <= unseen.min() * (1 + _WORTHWHILE)))
        facts = self._facts()
        sizes = [member.complexity for member in members]
        names = [
            f"p{n:03}" + f"_{sizes[:k].count(n) + 1}" * (n in sizes[:k])
            for k, n in enumerate(sizes)
        ]
        front = Front(
            tuple(self._model(m, name, facts) for m, name in zip(members, names, strict=True))
        )
        notes = list(self.data.notes)
        if not self.held.any():
            notes.append("No bias was held out, so the error on unseen biases is not known.")
        responses = {m.name: found.response for m, found in zip(front, members, strict=True)}
        extras = {m.name: self.extras(found) for m, found in zip(front, members, strict=True)}
        netlist, response = Subcircuit(front[chosen].netlist()), members[chosen].response
        return Result(
            method=self.method,
            measure="ASE",
            model=front[chosen],
            front=front,
            baselines=tuple(self._model(model, name, facts) for name, model in baselines.items()),
            data=facts,
            notes=notes,
            warnings=diagnose(self.data, passive=False),
            checks=transistor_checks(pool, netlist, self.target, response, deadline),
            evidence=replace(transistor_evidence(self.target, self.held, responses), extras=extras),
            ngspice=library_version(),
        )

    def _preferred(self, finished: Sequence[Confirmed]) -> list[Confirmed]:
        """Those on the front of a study's own objectives."""
        if not ((session := current.get()) and (names := session.objectives)):
            return []

        def point(model: Confirmed) -> list[float]:
            score = self.scores(model)["all"]
            found = measures(score.by_output, score.maximum, model.circuit)
            return [
                (found | {"complexity": model.complexity}).get(key, score.error) for key in names
            ]

        return efficient(finished, point)

    def _model(self, found: Confirmed, name: str, facts: Mapping[str, Any]) -> Model:
        model = Model(name, found.circuit, found.complexity, self.scores(found), found.structure)
        lines = header(
            "Transistor model", "gate, drain, source", "Average scaled error", model, facts
        )
        return replace(model, header=lines)

    def _facts(self) -> dict[str, Any]:
        biases = self.target.biases
        columns = {"vg": biases.voltages[:, 0], "vd": biases.voltages[:, 1], "freq": biases.freq}
        return {
            "sources": list(self.data.sources),
            "points": len(biases),
            "held_out": np.flatnonzero(self.held).tolist(),
            "range": {k: [float(c.min()), float(c.max())] for k, c in columns.items() if len(c)},
        }

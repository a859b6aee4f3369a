"""Turn the finished networks into a result, and choose the model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bridge.circuit.circuit import Circuit
from bridge.data.diagnosis import diagnose
from bridge.data.measurements import Measurements
from bridge.data.targets.network import NetworkTarget
from bridge.methods.passive.figures_of_merit import extras
from bridge.methods.passive.netlist import as_circuit
from bridge.methods.passive.network import Network
from bridge.results.evidence import Evidence
from bridge.results.header import header
from bridge.results.result import Front, Model, Result, Score
from bridge.search.front import non_dominated
from bridge.spice.probe import library_version

# Files round to about this, so a smaller error is no better.
_ROUNDING = 1e-7
_KINDS = {"R": "resistor", "L": "inductor", "C": "capacitor", "K": "coupling", "T": "line"}


def knee(front: Sequence[Model]) -> Model:
    """Where one more element cuts the error by under a tenth, or the error is well under 1e-3.

    A fall by 30 times within two more elements is taken: that is the circuit behind the data.
    """
    best = min(front, key=lambda model: np.log(model.error + 1e-3) + 0.1 * model.complexity)
    for model in front:
        near = best.complexity < model.complexity <= best.complexity + 2
        if near and best.error > _ROUNDING and model.error < best.error / 30:
            best = model
    return best


def choose(front: Sequence[Model], limited: bool, max_error: float | None) -> Model:
    """`limited`: the user gave a most number of elements, and wants the best within it."""
    if max_error is None and not limited:
        return knee(front)
    enough = max(max_error or 0, 1.005 * front[-1].error, _ROUNDING if max_error is None else 0)
    meeting = [model for model in front if model.error <= (max_error or 0)]
    return next(model for model in (*meeting, *front) if model.error <= enough)


@dataclass(frozen=True, eq=False)
class Outcome:
    """weights: see `entry_weights`. measure: the name of the error that they give."""

    data: Measurements
    target: NetworkTarget
    weights: np.ndarray
    measure: str

    @property
    def facts(self) -> dict[str, Any]:
        band = self.target.freq[[0, -1]].tolist()
        return {"sources": list(self.data.sources), "points": 1, "range": {"freq": band}}

    def model(self, name: str, circuit: Circuit, size: int, s: np.ndarray) -> Model:
        errors = self.target.errors(s)
        error = float(np.linalg.norm(self.weights * np.nan_to_num(s - self.target.s)))
        counts = {
            word: sum(part.kind == kind for part in circuit.parts) for kind, word in _KINDS.items()
        }
        parts = [f"{count} {word}{'s' * (count > 1)}" for word, count in counts.items() if count]
        scores = {"all": Score(error, errors.maximum, errors.by_entry)}
        model = Model(name, circuit, size, scores, {"Parts": parts} if parts else {})
        kind = "Vector fit" if circuit.foreign else "Passive model"
        pins = f"{'port' if self.target.ports == 1 else 'the ports in order'}, then the reference"
        return replace(
            model, header=header(kind, pins, f"Error ({self.measure})", model, self.facts)
        )

    def result(
        self, finished: Sequence[tuple[Network, np.ndarray]], limited: bool, max_error: float | None
    ) -> Result:
        built = [(self.model(f"n{n.size:02}", as_circuit(n), n.size, s), n, s) for n, s in finished]
        members = non_dominated(built, lambda item: (item[0].complexity, max(item[0].error, 1e-9)))
        front, target = Front(tuple(model for model, *_ in members)), self.target
        evidence = Evidence(
            data=target.as_sweep(target.s),
            held=np.zeros(1, bool),
            simulated={model.name: target.as_sweep(s) for model, _, s in members},
            errors={model.name: np.array([model.error]) for model in front},
            extras={model.name: extras(network, target, s) for model, network, s in members},
        )
        return Result(
            method="passive",
            measure=self.measure,
            model=choose(front, limited, max_error),
            front=front,
            data=self.facts,
            notes=list(self.data.notes),
            warnings=diagnose(self.data, passive=True),
            evidence=evidence,
            ngspice=library_version(),
        )

"""Turn the finished networks into a draft of the result, and choose the model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bridge.circuit.circuit import Circuit
from bridge.data.measurements import Measurements
from bridge.data.targets.network import NetworkTarget
from bridge.errors import EvospiceError
from bridge.methods.passive.fallback import safe_fit
from bridge.methods.passive.figures_of_merit import extras
from bridge.methods.passive.netlist import as_circuit
from bridge.methods.passive.network import Network
from bridge.results.builder import Draft, Finished, Title
from bridge.results.checks import passive_checks
from bridge.results.facts import facts_of
from bridge.results.result import Score
from bridge.search.front import non_dominated
from bridge.spice.workers import Lost, Workers

# Files round to about this, so a smaller error is no better.
_ROUNDING = 1e-7
# An rms error of S above this is no fit to build on.
POOR = 0.03
_KINDS = {"R": "resistor", "L": "inductor", "C": "capacitor", "K": "coupling", "T": "line"}


def knee(front: Sequence[Finished]) -> Finished:
    """Where one more element cuts the error by under a tenth, or the error is well under 1e-3.

    A fall by 30 times within two more elements is taken: that is the circuit behind the data.
    """
    best = min(front, key=lambda model: np.log(model.error + 1e-3) + 0.1 * model.complexity)
    for model in front:
        near = best.complexity < model.complexity <= best.complexity + 2
        if near and best.error > _ROUNDING and model.error < best.error / 30:
            best = model
    return best


def choose(front: Sequence[Finished], limited: bool, max_error: float | None) -> Finished:
    """`limited`: the user gave a most number of elements, and wants the best within it."""
    if max_error is None and not limited:
        return knee(front)
    enough = max(max_error or 0, 1.005 * front[-1].error, _ROUNDING if max_error is None else 0)
    meeting = [model for model in front if model.error <= (max_error or 0)]
    return next(model for model in (*meeting, *front) if model.error <= enough)


@dataclass(frozen=True, eq=False)
class NetworkScoring:
    """weights: see `entry_weights`. measure: the name of the error that they give."""

    data: Measurements
    target: NetworkTarget
    weights: np.ndarray
    measure: str

    def _finished(self, name: str, circuit: Circuit, size: int, s: np.ndarray) -> Finished:
        errors = self.target.errors(s)
        error = float(np.linalg.norm(self.weights * np.nan_to_num(s - self.target.s)))
        counts = {
            word: sum(part.kind == kind for part in circuit.parts) for kind, word in _KINDS.items()
        }
        parts = [f"{count} {word}{'s' * (count > 1)}" for word, count in counts.items() if count]
        scores = {"all": Score(error, errors.maximum, errors.by_entry)}
        kind = "Vector fit" if circuit.foreign else "Passive model"
        pins = f"{'port' if self.target.ports == 1 else 'the ports in order'}, then the reference"
        title = Title(kind, pins, f"Error ({self.measure})")
        return Finished(name, circuit, size, scores, {"Parts": parts} if parts else {}, title)

    def draft(
        self,
        networks: Sequence[tuple[Network, np.ndarray]],
        limited: bool,
        max_error: float | None,
        pool: Workers,
        deadline: float,
    ) -> Draft:
        """networks: each with its S in ngspice. The checks run in `pool`, until `deadline`."""
        target = self.target
        scored = [
            (self._finished(f"n{n.size:02}", as_circuit(n), n.size, s), n, s) for n, s in networks
        ]
        front = non_dominated(scored, lambda item: (item[0].complexity, max(item[0].error, 1e-9)))
        members = [
            replace(
                m,
                simulated=target.as_sweep(s),
                errors=np.array([m.error]),
                plots=extras(network, target, s),
            )
            for m, network, s in front
        ]
        chosen = choose(members, limited, max_error)
        draft = Draft(
            method="passive",
            measure=self.measure,
            members=members,
            chosen=chosen,
            facts=facts_of(self.data.sources, 1, freq=target.freq),
            data=self.data,
            passive=True,
            plotted=target.as_sweep(target.s),
            notes=self.data.notes,
            checks=passive_checks(pool, chosen.subcircuit, target.ports, target.freq, deadline),
        )
        better = members[-1].error <= POOR and chosen is not members[-1]
        if chosen.error <= (max_error or POOR) or better:
            return draft
        return self._with_vector_fit(draft, pool)

    def _with_vector_fit(self, draft: Draft, pool: Workers) -> Draft:
        best = draft.members[-1]
        note = (
            f"No small circuit fits: the best, with {best.complexity} elements, has an error of "
            f"{best.error:.3g}. Try more --max-elements or --time, or a narrower --band."
        )
        try:
            (found,) = pool.map(safe_fit, [(self.target, 15.0)], 30)
        except EvospiceError:
            found = None
        if not found or isinstance(found, Lost):
            note += " No passive vector fit was found either."
            return replace(draft, notes=[*draft.notes, note])
        model = self._finished("vector_fit", found.circuit, found.elements, found.s)
        state = "It is passive, as ngspice confirms."
        note += (
            f" baselines/vector_fit.cir is scikit-rf's vector fit, with {found.elements} elements "
            f"and an error of {model.error:.3g}. {state}"
        )
        return replace(
            draft, notes=[*draft.notes, note], baselines=[replace(model, remarks=[state])]
        )

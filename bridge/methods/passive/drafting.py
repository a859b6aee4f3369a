"""Turn the finished networks into a draft of the result, and choose the model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bridge.circuit.circuit import Circuit
from bridge.data.measurements import Measurements
from bridge.data.targets.network import NetworkTarget
from bridge.methods.passive.choice import EXACT, Option, choose
from bridge.methods.passive.component import Component
from bridge.methods.passive.emphasis import Emphasis
from bridge.methods.passive.fallback import SafeFit
from bridge.methods.passive.figures_of_merit import extras
from bridge.methods.passive.fitness import Context
from bridge.methods.passive.floor import Floor
from bridge.methods.passive.netlist import as_circuit
from bridge.methods.passive.network import Network
from bridge.methods.passive.samples import Samples
from bridge.results.builder import Draft, Finished, Title
from bridge.results.facts import facts_of
from bridge.results.result import Score
from bridge.search.front import non_dominated

_PLAIN = "The errors that are printed are the plain rms, and --error s fits that alone."
_KINDS = {"R": "resistor", "L": "inductor", "C": "capacitor", "K": "coupling", "T": "line"}


@dataclass(frozen=True, eq=False)
class NetworkScoring:
    """weights: see `entry_weights`. measure: the name of the error that they give.

    floor: in that measure. part, emphasis: what the data was recognised as, if anything.
    """

    data: Measurements
    target: NetworkTarget
    weights: np.ndarray
    measure: str
    floor: Floor
    part: Component | None
    emphasis: Emphasis | None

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
        context: Context,
        max_error: float | None,
    ) -> Draft:
        """networks: each with its S in ngspice. The draft lacks ngspice's checks."""
        target, emphasis, aim = self.target, self.emphasis, context.aim
        found = {}
        for network, s in networks:
            model = self._finished(f"n{network.size:02}", as_circuit(network), network.size, s)
            sound = not emphasis or emphasis.check(s).passed
            weighed = context.whole.error(s) if emphasis else model.error
            option = Option(network.size, model.error, weighed, aim.full_oddity(network), sound)
            found[option] = model, network, s
        best = choose(list(found), aim, self.floor, max_error)
        others = (one for one in found if one.size != best.size)
        front = sorted(
            {best, *non_dominated([best, *others], lambda x: (x.size, max(x.error, EXACT)))}
        )
        few = self._few(context)
        members = [
            replace(
                model,
                simulated=target.as_sweep(s),
                errors=np.array([model.error]),
                plots=extras(network, self.part, few, s, target.errors(s).rms),
            )
            for model, network, s in map(found.__getitem__, front)
        ]
        facts = facts_of(self.data.sources, 1, freq=target.freq)
        facts["unphysical"], facts["floor"] = self.floor.unphysical, self.floor.least
        if self.floor.noise:
            facts["noise"] = self.floor.noise
        return Draft(
            method="passive",
            measure=self.measure,
            members=members,
            chosen=members[front.index(best)],
            facts=facts,
            data=self.data,
            passive=True,
            plotted=target.as_sweep(target.s),
            notes=[*self.data.notes, *([f"{emphasis.note} {_PLAIN}"] if emphasis else [])],
            checks=[emphasis.check(found[best][2])] if emphasis else [],
        )

    def _few(self, context: Context) -> Samples:
        """Some of the samples, weighed as in the plain rms."""
        few, freq = context.levels[-1].plain, self.target.freq
        edges = np.searchsorted(freq, (few.freq[1:] + few.freq[:-1]) / 2, side="right")
        counts = np.diff([0, *edges, len(freq)])[:, None]
        squares = counts * (few.weights > 0) * (1 + np.not_equal(*few.entries.T))
        return replace(few, weights=np.sqrt(squares / squares.sum()))

    def with_fallback(self, draft: Draft, found: SafeFit | None) -> Draft:
        """For a draft in which no circuit fits."""
        best = min(draft.members, key=lambda member: member.error)
        note = (
            f"No small circuit fits: the best, with {best.complexity} elements, has an error of "
            f"{best.error:.3g}. Try more --max-elements or --time, or a narrower --band."
        )
        model = found and self._finished("vector_fit", found.circuit, found.elements, found.s)
        if not model or model.error >= best.error:
            note += " No passive vector fit that does better was found in the time."
            return replace(draft, notes=[*draft.notes, note])
        state = "It is passive, as ngspice confirms."
        note += (
            f" baselines/vector_fit.cir is a vector fit, with {model.complexity} elements "
            f"and an error of {model.error:.3g}. {state}"
        )
        baseline = replace(model, remarks=[state])
        return replace(draft, notes=[*draft.notes, note], baselines=[baseline])

"""The one builder of results: a method hands over a `Draft`, and `build_result` does the rest."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bridge.amplifier.bands import Bands
from bridge.circuit.circuit import Circuit
from bridge.data.diagnosis import diagnose
from bridge.data.measurements import Measurements, listed
from bridge.device import AMBIENT
from bridge.formula.closed_form import Formula
from bridge.results.facts import Facts
from bridge.results.plots import Check, Figure, PlotData, Surface, Table
from bridge.results.result import Front, Model, Result, Score
from bridge.spice.benches import Subcircuit
from bridge.spice.probe import library_version
from bridge.version import __version__

_UNITS = {"freq": "Hz", AMBIENT: "C"}


@dataclass(frozen=True)
class Title:
    """The words that open a netlist: what it is, its pins in order, and the name of its error.

    names: the device's own for the data's variables.
    """

    kind: str
    pins: str
    measure: str
    names: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Finished:
    """One scored model. `name`, `complexity`, `scores` and `structure` are those of a `Model`.

    title: without one, the header is only the `remarks`, which otherwise close it.
    simulated, errors, plots: what the report shows of it; `errors` has one for each point.
    facts: of its own part of the data, if it does not cover all of it.
    """

    name: str
    form: Circuit | Formula
    complexity: int
    scores: Mapping[str, Score]
    structure: Mapping[str, Sequence[str]] = field(default_factory=dict)
    title: Title | None = None
    remarks: Sequence[str] = ()
    simulated: Measurements | None = None
    errors: np.ndarray | None = None
    plots: Sequence[Figure | Surface | Table] = ()
    facts: Facts | None = None

    @property
    def error(self) -> float:
        """The error on all the data."""
        return self.scores["all"].error

    @property
    def subcircuit(self) -> Subcircuit:
        assert isinstance(self.form, Circuit)
        return Subcircuit.of(self.form)


@dataclass(frozen=True, eq=False)
class Draft:
    """All that a method has found. members: the models to hand over, and `chosen` is one of them.

    data: as it was read, to be searched for faults. passive: whether it should be, if known.
    plotted: the data as the report shows it, at the points of the members' `simulated`.
    checks: those of `chosen`. plots: shown whichever member is selected.
    """

    method: str
    measure: str
    members: Sequence[Finished]
    chosen: Finished
    facts: Facts
    data: Measurements
    passive: bool | None
    plotted: Measurements
    baselines: Sequence[Finished] = ()
    notes: Sequence[str] = ()
    checks: Sequence[Check] = ()
    files: Mapping[str, str] = field(default_factory=dict)
    plots: Sequence[Figure | Surface | Table] = ()
    alternatives: Sequence[Finished] = ()
    bands: Bands | None = None


def build_result(
    draft: Draft,
    settings: Mapping[str, Any] | None = None,
    history: Sequence[Mapping[str, float]] = (),
    notes: Sequence[str] = (),
) -> Result:
    """`notes` are about the run, and follow the draft's own."""
    members, facts = draft.members, draft.facts
    front = Front(tuple(_model(member, facts) for member in members))
    return Result(
        method=draft.method,
        measure=draft.measure,
        model=front[members.index(draft.chosen)],
        front=front,
        baselines=tuple(_model(baseline, facts) for baseline in draft.baselines),
        settings=settings or {},
        data=facts,
        history=history,
        notes=[*draft.notes, *notes],
        warnings=diagnose(draft.data, draft.passive),
        checks=draft.checks,
        files=draft.files,
        evidence=PlotData(
            data=draft.plotted,
            held=np.isin(np.arange(facts["points"]), facts.get("held_out", [])),
            simulated={m.name: m.simulated for m in members if m.simulated is not None},
            errors={m.name: m.errors for m in members if m.errors is not None},
            extras={m.name: m.plots for m in members} | {"": draft.plots},
        ),
        ngspice=library_version() if isinstance(draft.chosen.form, Circuit) else None,
        alternatives=tuple(_model(alternative, facts) for alternative in draft.alternatives),
        bands=draft.bands,
    )


def _model(member: Finished, facts: Facts) -> Model:
    """The public `Model` always has a circuit, so a formula is given an empty one here."""
    form, header = member.form, [*_header(member, member.facts or facts), *member.remarks]
    circuit, formula = (form, None) if isinstance(form, Circuit) else (Circuit(()), form)
    return Model(
        member.name, circuit, member.complexity, member.scores, member.structure, header, formula
    )


def _header(member: Finished, facts: Facts) -> list[str]:
    """The comment that opens a netlist: what it is, its data, its valid range and its error."""
    if not (title := member.title):
        return []
    named = listed(facts["sources"], paths=False)
    spans = [
        f"{title.names.get(key, key)} {low:g}{f' to {high:g}' * (high > low)} "
        + _UNITS.get(key, "V")
        for key, (low, high) in facts["range"].items()
    ]
    errors = [f"{score.error:.4g} {key.replace('_', ' ')}" for key, score in member.scores.items()]
    count = f" ({facts['points']} biases)" * (facts["points"] > 1)
    metered = title.names and any(key[0] == "c" for key in member.scores["all"].by_output)
    static = "" if "freq" in facts["range"] else ", DC and C-V only" if metered else ", DC only"
    # A member for one part of the data has the same structure as all the others.
    structure = {} if member.facts else member.structure
    return [
        f"{title.kind} by evospice {__version__}. Pins: {title.pins}.",
        f"Data: {named or 'given in memory'}{count}",
        f"Valid for: {', '.join(spans)}{static}",
        f"{title.measure} in ngspice {library_version()}: {', '.join(errors)}",
        *(f"{place}: {', '.join(parts)}" for place, parts in structure.items()),
    ]

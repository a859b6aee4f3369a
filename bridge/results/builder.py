"""The one builder of results: a method hands over a `Draft`, and `build_result` does the rest."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bridge.amplifier.bands import Bands
from bridge.circuit.circuit import Circuit
from bridge.data.diagnosis import diagnose
from bridge.data.measurements import Measurements, listed
from bridge.device import DIODE, TRANSISTORS
from bridge.formula.closed_form import Formula
from bridge.formula.printing import printed
from bridge.results.extent import extent
from bridge.results.facts import Facts
from bridge.results.headers import with_verdict
from bridge.results.plots import Check, Figure, PlotData, Surface, Table
from bridge.results.result import Front, Model, Result, Score
from bridge.spice.benches import Subcircuit
from bridge.spice.probe import library_version
from bridge.version import __version__

_FORMULA_FILES = {"model.txt": "text", "model.tex": "latex", "model_sympy.py": "sympy"}


@dataclass(frozen=True)
class Title:
    """The words that open a netlist: what it is, its pins in order, and the name of its error."""

    kind: str
    pins: str
    measure: str


@dataclass(frozen=True, eq=False)
class Finished:
    """One scored model. `name`, `complexity`, `scores` and `structure` are those of a `Model`.

    title: without one, the header is only the `remarks`, which otherwise close it.
    simulated, errors, plots: what the report shows of it; `errors` has one for each point.
    facts: of its own part of the data, if it does not cover all of it.
    assumed: as for a `Model`.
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
    assumed: Sequence[str] = ()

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
    result = Result(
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
    # A model that is only being verified keeps the header that it came with.
    return result if draft.method == "verify" else _with_verdicts(result)


def _with_verdicts(result: Result) -> Result:
    def each(models: Sequence[Model]) -> tuple[Model, ...]:
        return tuple(with_verdict(model, result) for model in models)

    front, files = Front(each(result.front)), dict(result.files)
    model = next(new for new, old in zip(front, result.front, strict=True) if old is result.model)
    if formula := model.formula:
        files |= {k: printed(formula, form, model.header) for k, form in _FORMULA_FILES.items()}
    return replace(
        result,
        model=model,
        front=front,
        baselines=each(result.baselines),
        alternatives=each(result.alternatives),
        files=files,
    )


def _model(member: Finished, facts: Facts) -> Model:
    """The public `Model` always has a circuit, so a formula is given an empty one here."""
    form, header = member.form, [*_header(member, member.facts or facts), *member.remarks]
    circuit, formula = (form, None) if isinstance(form, Circuit) else (Circuit(()), form)
    own = member.name, circuit, member.complexity, member.scores, member.structure
    return Model(
        *own, header, formula, tuple(member.assumed), _extent(member, member.facts or facts)
    )


def _extent(member: Finished, facts: Facts) -> str:
    if isinstance(member.form, Formula):
        return ", ".join(f"{argument.name} {argument.span}" for argument in member.form.arguments)
    known = (d for d in (*TRANSISTORS.values(), DIODE) if d.title == facts.get("device"))
    if not (device := next(known, None)):
        return extent(facts, {})
    metered = bool(device.capacitances.keys() & member.scores["all"].by_output.keys())
    return extent(facts, {key: label.lower() for key, label in device.labels.items()}, metered)


def _header(member: Finished, facts: Facts) -> list[str]:
    """The comment that opens a netlist: what it is, its data and its error."""
    if not (title := member.title):
        return []
    named = listed(facts["sources"], paths=False)
    errors = [f"{score.error:.4g} {key.replace('_', ' ')}" for key, score in member.scores.items()]
    count = f" ({facts['points']} biases)" * (facts["points"] > 1)
    # A member for one part of the data has the same structure as all the others.
    structure = {} if member.facts else member.structure
    return [
        f"{title.kind} by evospice {__version__}. Pins: {title.pins}.",
        f"Data: {named or 'given in memory'}{count}",
        f"{title.measure} in ngspice {library_version()}: {', '.join(errors)}",
        *(f"{place}: {', '.join(parts)}" for place, parts in structure.items()),
    ]

"""What every fit returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, overload

import bridge
from bridge.amplifier.bands import Bands
from bridge.circuit.circuit import Circuit
from bridge.circuit.naming import check_name
from bridge.circuit.render import subcircuit
from bridge.data.units import engineering
from bridge.errors import EvospiceError, InputError
from bridge.files import write_text
from bridge.formula.closed_form import Formula
from bridge.formula.printing import printed
from bridge.results.plots import Check, PlotData
from bridge.results.verdict import CIRCUITS, Verdict, judged

# The line of a header in which earlier releases gave the data's range.
OLD_EXTENT = "Valid for: "


@dataclass(frozen=True)
class Score:
    """How far a model is from some samples, by the method's measure, as ngspice simulated it."""

    error: float
    maximum: float
    by_output: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Model:
    """scores: on "all" the data, and where some was held out, on "fitted" and "held_out".

    structure: the names of its parts, by place. header: the netlist's opening comment.
    formula: the closed form, if the model is one. Its circuit is then empty.
    assumed: what the data did not determine. extent: where its data lies. Both are in words.
    """

    name: str
    circuit: Circuit
    complexity: int
    scores: Mapping[str, Score]
    structure: Mapping[str, Sequence[str]] = field(default_factory=dict)
    header: Sequence[str] = ()
    formula: Formula | None = None
    assumed: Sequence[str] = ()
    extent: str = ""

    @property
    def error(self) -> float:
        """The error on all the data."""
        return self.scores["all"].error

    def netlist(self, name: str = "model") -> str:
        """Return the ngspice subcircuit."""
        check_name(name)
        if self.formula:
            raise InputError(
                "This model is a formula, not a netlist. Save it as model.py, or export it to "
                "ngspice at one value of each parameter."
            )
        return subcircuit(self.circuit, name, self.header)

    def save(self, path: str | PathLike[str], name: str = "model") -> None:
        """Write the ngspice subcircuit to a file; or a formula, to a .py, .txt or .tex file."""
        form = {".py": "python", ".txt": "text", ".tex": "latex"}.get(Path(path).suffix)
        if self.formula and form:
            write_text(Path(path), printed(self.formula, form, self.header))
        else:
            write_text(Path(path), self.netlist(name))


@dataclass(frozen=True)
class Front(Sequence[Model]):
    """Models from the simplest to the most accurate. A diode's SPICE card comes before them."""

    members: tuple[Model, ...]

    @overload
    def __getitem__(self, index: int) -> Model: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Model]: ...
    def __getitem__(self, index: int | slice) -> Model | Sequence[Model]:
        return self.members[index]

    def __len__(self) -> int:
        return len(self.members)

    def smallest(self, max_error: float) -> Model:
        """Return the simplest model whose error on all the data is at most `max_error`."""
        if within := [model for model in self if model.error <= max_error]:
            return min(within, key=lambda model: model.complexity)
        best = min(model.error for model in self)
        raise EvospiceError(
            f"No model has an error of {max_error:g} or less; the best has {best:.3g}. "
            "Raise max_error, or search for longer."
        )


@dataclass(frozen=True)
class Result:
    """model: the member of `front` to use. measure: the name of the error.

    settings: the options of the run. data: its sources and range. history: one row a generation.
    notes: choices that were made. warnings: faults of the data. checks: those of `model`.
    files: more text files for the folder, by name.
    evidence: what the report plots. It is not stored, so a loaded result has none.
    ngspice: the release that gave the scores. None for a formula, or if it was not recorded.
    alternatives: other models that fit about as well as `model`. Their spread is its uncertainty.
    bands: that spread in the default amplifier, for the report. `bands.summary` puts it in words.
    """

    method: str
    measure: str
    model: Model
    front: Front
    baselines: tuple[Model, ...] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    data: Mapping[str, Any] = field(default_factory=dict)
    history: Sequence[Mapping[str, float]] = ()
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    checks: Sequence[Check] = ()
    files: Mapping[str, str] = field(default_factory=dict, repr=False)
    evidence: PlotData | None = field(default=None, repr=False, compare=False)
    ngspice: int | None = None
    alternatives: tuple[Model, ...] = ()
    bands: Bands | None = field(default=None, repr=False, compare=False)

    @property
    def verdict(self) -> Verdict:
        """On `model`: what failed, what did not run, what is assumed, and where the data lies."""
        return verdict_on(self.model, self)

    def save(self, folder: str | PathLike[str], force: bool = False) -> None:
        """Write `model.cir`, `front/`, `result.json` and `report.html`. `force` replaces them."""
        bridge.save_with_report(self, Path(folder), force)


def old_extent(model: Model) -> str:
    """The data's range as an earlier release gave it in the header, or nothing."""
    return next((x.removeprefix(OLD_EXTENT) for x in model.header if x.startswith(OLD_EXTENT)), "")


def verdict_on(model: Model, result: Result) -> Verdict:
    """The chosen model's checks, with what `model` assumes and where its data lies."""
    # A result of an earlier release never met the circuits, and has its range only in its header.
    due = result.method in ("fet", "diode", "map")
    missing = [CIRCUITS] if due and all(c.name != CIRCUITS for c in result.checks) else []
    extent = model.extent
    if not extent and (extent := old_extent(model)):
        if due and model.circuit.device.is_transistor:
            extent = f"some or all of {extent}"
        if (watts := result.data.get("watts") or 0) > 0:
            extent += f", up to {engineering(watts, 'W', 2)}"
    return judged(result.checks, model.assumed, extent, missing)


def form_of(model: Model) -> Circuit | Formula:
    """What the model is. A formula's empty `circuit` serves only the public interface."""
    return model.formula or model.circuit


def suffix_of(model: Model) -> str:
    """Of the model's file in a result's folder."""
    return ".py" if model.formula else ".cir"


def by_bias(result: Result) -> bool:
    """True if `result.front` holds no choices, but one model for each bias of a device."""
    return result.method == "extract"

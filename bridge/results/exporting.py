"""Write a model for another simulator, with test benches, or as S-parameters."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

import numpy as np

from bridge.circuit.dialects import DIALECTS, is_diode_card
from bridge.circuit.lumped_lines import has_lines
from bridge.circuit.naming import check_name
from bridge.circuit.render import render, subcircuit
from bridge.circuit.vendor.compatibility import compatibility
from bridge.errors import InputError, SimulationError
from bridge.files import write_bytes, write_text
from bridge.formula import sampling
from bridge.formula.closed_form import Formula
from bridge.formula.printing import SUFFIXES, printed
from bridge.formula.synthesis import FrequencyDomainOnly
from bridge.results.compiled_export import compiled_files
from bridge.results.export_setup import (
    Band,
    Setup,
    choose_setup,
    depends_on_bias,
    formula_setup,
    named_bias,
    simulate,
    spoken,
    unit_of,
)
from bridge.results.headers import with_verdict
from bridge.results.lumped_export import without_lines
from bridge.results.result import Model, Result
from bridge.results.store import load_result
from bridge.spice.workers import Workers

FORMATS = (*DIALECTS, "osdi", "touchstone", *SUFFIXES)
_SPELLINGS = {"spice": "ngspice", "va": "veriloga", "snp": "touchstone", "s2p": "touchstone"}

Contents = Mapping[str, str | bytes]


@dataclass(frozen=True)
class Exported:
    """files: the model, then what goes with it. notes: choices that were made, and warnings."""

    files: tuple[Path, ...]
    notes: tuple[str, ...]


def export(
    source: Model | Result | str | PathLike[str],
    to: str,
    folder: str | PathLike[str],
    name: str = "model",
    *,
    member: str | None = None,
    bias: Mapping[str, float] | None = None,
    at: Mapping[str, float] | None = None,
    band: Band | None = None,
    points: int = 201,
    force: bool = False,
) -> Exported:
    """Write a model, a result's model or that of a result's folder into `folder`.

    to: "ngspice", "ltspice", "xyce", "pspice", "veriloga", "osdi" or "touchstone".
    name: of the subcircuit and its files. member: another model of the result, by name.
    bias ({"vg": volts, "vd": volts}), band ((low, high) in Hz) and points set the Touchstone data
    and the benches; a bias may also have "temp" and "vb".
    They default to the range of the result, which a lone model lacks.
    A formula also goes to "python", "text", "latex" and "sympy". For its other formats, `at`
    gives the parameters' values, as in {"w": 16}.
    """
    to = format_named(to)
    check_name(name)
    if not isinstance(source, Model | Result):
        source = load_result(source)
    model = _member(source, member)
    if isinstance(source, Result):
        model = with_verdict(model, source)
    if model.formula:
        if bias:
            raise InputError("--bias: this model is a formula. Give its parameters with --at.")
        texts, notes = _formula(model, model.formula, to, name, at or {}, band, points)
        return Exported(_written(texts, Path(folder), force), tuple(notes))
    if at or to in SUFFIXES:
        raise InputError(
            f"{'--at' if at else f'--to {to}'} is for a formula, and this model is a circuit. "
            f"Export it to one of {', '.join(DIALECTS)}, osdi or touchstone, without --at."
        )
    spans = source.data.get("range", {}) if isinstance(source, Result) else {}
    if to in ("veriloga", "osdi") and is_diode_card(model.circuit):
        raise InputError(_built_in(source, model, to))
    device = model.circuit.device
    lone = to == "touchstone" and not spans and depends_on_bias(model.circuit)
    if lone and set(device.voltages) - named_bias(device, bias or {}).keys():
        example = ", ".join(f'"{spoken(device, key)}": ...' for key in device.voltages)
        raise InputError(
            "A model does not know its range of bias. Export its result with member=, "
            f"or give bias={{{example}}}."
        )
    setup = choose_setup(model.circuit, spans, bias, band, points)
    notes = [*setup.notes, *_cautions(model, to)]
    if to == "xyce" and has_lines(model.circuit):
        model, confirmation = without_lines(model, setup)
        notes += confirmation
    if to == "touchstone":
        texts = {f"{name}.s{setup.ports}p": _touchstone(model, setup)}
    else:
        texts = dict(_netlists(model, to, name, setup, notes))
    return Exported(_written(texts, Path(folder), force), tuple(notes))


def _formula(
    model: Model,
    formula: Formula,
    to: str,
    name: str,
    at: Mapping[str, float],
    band: Band | None,
    points: int,
) -> tuple[Contents, list[str]]:
    if to in SUFFIXES:
        if at:
            raise InputError(f"--at: the {to} form keeps the parameters. Leave --at out.")
        return {name + SUFFIXES[to]: printed(formula, to, model.header)}, []
    notes: list[str] = []
    values = sampling.parameter_values(formula, at, notes)
    parameters, setup = formula.arguments[1:], formula_setup(formula, band, points)
    header = [*model.header, *(note for note in notes if note.startswith("Warning"))]
    notes += setup.notes
    if to == "touchstone":
        s = sampling.spectrum(formula, values, setup.freq).s
        labels = [sampling.where([a], [x]) for a, x in zip(parameters, values, strict=True)]
        lines = {"header": [*map(_inert, header), *labels], "records": _records(setup.freq, s)}
        text = render("export/touchstone.j2", z0=formula.z0, **lines)
        return {f"{name}.s{formula.ports}p": text}, notes
    try:
        with Workers(count=1) as pool:
            circuit, found = sampling.confirmed_circuit(formula, values, pool)
    except FrequencyDomainOnly as reason:
        raise InputError(f"--to {to}: {sampling.frequency_only(reason)}") from None
    header += [found, "Pins: the ports in order, then the reference. Passivity is not guaranteed."]
    built = replace(model, circuit=circuit, header=header, formula=None)
    notes.append(found)
    return dict(_netlists(built, to, name, setup, notes)), notes


def _written(texts: Contents, folder: Path, force: bool) -> tuple[Path, ...]:
    files = {folder / file: text for file, text in texts.items()}
    for path in files:
        if not force and _exists(path):
            raise InputError(f"{path} exists. Choose another folder or --name, or pass --force.")
    for path, text in files.items():
        if isinstance(text, bytes):
            write_bytes(path, [text])
        else:
            write_text(path, text)
    return tuple(files)


def format_named(text: str) -> str:
    key = text.lower().replace("-", "")
    if (key := _SPELLINGS.get(key, key)) not in FORMATS:
        raise InputError(
            f"--to {text}: no such format. Choose one of {', '.join(FORMATS)}. "
            "For ADS, Spectre and the like, choose veriloga."
        )
    return key


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:  # writing will give the reason
        return False


def _member(source: Model | Result, name: str | None) -> Model:
    if isinstance(source, Model):
        best, members = source, {source.name: source}
    else:
        every = *source.front, *source.baselines, *source.alternatives, source.model
        best, members = source.model, {m.name: m for m in every}
    if name is None:
        return best
    for key, model in members.items():
        if key.lower() == name.lower().removesuffix(".cir").removesuffix(".py"):
            return model
    raise InputError(f"--member {name}: no such model. Choose one of {', '.join(members)}.")


def _built_in(source: Model | Result, card: Model, to: str) -> str:
    members = (source.model, *source.front[::-1]) if isinstance(source, Result) else ()
    other = next((m.name for m in members if not m.circuit.foreign), None)
    return (
        f"--to {to}: {card.name} is a card for the diode that is built into SPICE, so it has no "
        "equations to write. Export it with --to ngspice, ltspice, xyce or pspice, or choose an "
        f"evolved model{f', as with --member {other}' if other else ''}."
    )


def _netlists(
    model: Model, to: str, name: str, setup: Setup, notes: list[str]
) -> Iterator[tuple[str, str | bytes]]:
    dialect = DIALECTS["ngspice" if to == "osdi" else to]
    file = name + dialect.suffix
    if to == "osdi":
        yield from compiled_files(model, name, setup, notes).items()
    else:
        yield file, subcircuit(model.circuit, name, model.header, to)
    if to == "ltspice":
        pins = model.circuit.pins
        device = setup.device if pins == setup.device.netlist_pins else None
        symbol = render("export/symbol.asy.j2", name=name, file=file, pins=pins, device=device)
        yield f"{name}.asy", symbol
    template, suffix = dialect.bench
    for analysis in ("dc", "sp") if setup.has_curves else ("sp",):
        bench = render(template, analysis=analysis, to=to, name=name, file=file, setup=setup)
        yield f"{name}_{analysis}{suffix}", bench


def _cautions(model: Model, to: str) -> Iterator[str]:
    circuit = model.circuit
    if is_diode_card(circuit):
        return
    if circuit.foreign and to not in ("ngspice", "osdi", "touchstone"):
        yield "Warning: the foreign subcircuits inside are in their author's dialect, untranslated."
    if to in ("ngspice", "osdi") and (mode := compatibility(circuit.foreign)):
        yield f"The foreign subcircuits need the line `set ngbehavior={mode}` in your .spiceinit."
    if to == "veriloga" and has_lines(circuit):
        yield "The model uses absdelay(), which OpenVAF has only in its Reloaded fork."


def _touchstone(model: Model, setup: Setup) -> str:
    with Workers(setup.at_bias(1e-6), 1) as pool:
        found = pool.call(simulate, subcircuit(model.circuit), 600)
    header = ["S-parameters of a model, simulated in ngspice.", *map(_inert, model.header)]
    if setup.bias:
        if not found.finite:
            at = replace(setup.device, polarity=1).describe(setup.bias)
            raise SimulationError(f"ngspice finds no solution at {at}. Choose another --bias.")
        values = dict(zip(setup.device.units, (*setup.bias, *found.currents[0]), strict=True))
        for key, value in {**values, **setup.conditions}.items():
            header.append(f"{spoken(setup.device, key)} = {value:.9g} {unit_of(key)}")
    return render("export/touchstone.j2", header=header, records=_records(setup.freq, found.s))


def _inert(line: str) -> str:
    """Readers take `name=value` in a comment for a bias, and a data file's name may hold one."""
    return line.replace(" = ", "=").replace("=", " is ")


def _records(freq: np.ndarray, s: np.ndarray) -> Iterator[str]:
    """Version 1: a two-port is one line, by columns. Other sizes go by rows, four pairs a line."""
    for hertz, matrix in zip(freq, s, strict=True):
        start = f"{hertz:.12g}"
        for row in [matrix.T.ravel()] if len(matrix) == 2 else matrix:
            for k in range(0, len(row), 4):
                pairs = (f"{value.real: .9e} {value.imag: .9e}" for value in row[k : k + 4])
                yield f"{start:<14} {' '.join(pairs)}"
                start = ""

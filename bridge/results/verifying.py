"""Judge any SPICE subcircuit or model card against measurements."""

import math
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike

import numpy as np

from bridge.circuit.circuit import Circuit
from bridge.circuit.vendor.foreign import ForeignModel
from bridge.circuit.vendor.pins import COMMON, diode_order, is_bipolar, transistor_order
from bridge.data import Data, Measurements, as_measurements
from bridge.data.measurements import listed
from bridge.data.reading import Paths
from bridge.data.targets.diode import as_diode
from bridge.data.targets.driven import citing, unmeasured, with_tables
from bridge.data.targets.harmonic_table import read_harmonics, tables_apart
from bridge.data.targets.harmonics import Harmonics
from bridge.data.targets.kinds import recognised
from bridge.data.targets.network import NetworkTarget, network_target
from bridge.data.targets.transistor import Target, transistor_target
from bridge.device import (
    AMBIENT,
    BIPOLAR,
    BODY,
    DIODE,
    FET,
    TRANSISTORS,
    Device,
    device_biased_by,
    device_named_in,
)
from bridge.errors import InputError
from bridge.results.acceptance import accepted
from bridge.results.builder import Draft, Finished, build_result
from bridge.results.comparison import Comparison, compare_network, compare_transistor
from bridge.results.driven import drive_place
from bridge.results.facts import Facts, facts_of
from bridge.results.model_under_test import ModelUnderTest, find_model
from bridge.results.plots import Check
from bridge.results.result import Model
from bridge.results.transistor import transistor_facts, undetermined
from bridge.results.verification import Verification
from bridge.spice.benches import Subcircuit
from bridge.spice.workers import Workers, cores

# Noise and calibration take a passive part a little over |S| = 1, but not this far.
_GAIN = 1.2
_DEVICES = TRANSISTORS | {DIODE.kind: DIODE}
_UNCHECKED = Check("The usual checks", False, "Not run: they need DC or S data too.", False)


def verify(
    model: str | PathLike[str] | Model,
    data: Data | None = None,
    *,
    harmonics: Paths | None = None,
    subckt: str | None = None,
    pins: str | Sequence[str] | None = None,
    section: str | None = None,
    device: str | None = None,
    simulator: str = "ngspice",
    max_error: float | None = None,
    workers: int | None = None,
) -> Verification:
    """Simulate a model at the measured points, score it and run the checks.

    model: a SPICE file, a fit's folder, or a fitted Model. subckt: by default the file's last.
    harmonics: large-signal tables, if they are not among the paths in `data`. They may stand alone.
    pins: the ports and the common pin by name, then `PIN=OTHER` or `PIN=open` for any other.
    section: a `.lib` section. simulator: "vacask" also asks a second simulator whether it agrees.
    device: n-channel, p-channel, npn, pnp or diode; by default what the data and the pins show.
    max_error: adds a required check that the error is no larger.
    """
    if simulator not in ("ngspice", "vacask"):
        raise InputError(f"--simulator {simulator}: choose ngspice or vacask.")
    if max_error is not None and not 0 <= max_error < math.inf:
        raise InputError(f"--max-error {max_error}: give a number of zero or more, such as 0.05.")
    if device is not None and device not in _DEVICES:
        raise InputError(f"--device {device}: choose one of {', '.join(_DEVICES)}.")
    asked = _DEVICES.get(device or "")
    data, paths = tables_apart(data, harmonics)
    if data is None and not paths:
        raise InputError("No data was given. Name files or a folder, or a table with --harmonics.")
    tables = read_harmonics(paths) if paths else None
    measured = Measurements({}, ())
    if data is not None:
        measured = _plainly_named(as_measurements(data), asked)
    ports = len((asked or (FET if data is None else device_named_in(measured.variables))).ports)
    ports = next((spectrum.ports for spectrum in measured.spectra if spectrum), ports)
    body = ports == len(FET.ports) and (BODY in measured.variables or data is None)
    tested = find_model(model, subckt, pins, section, ports, body)
    if simulator == "vacask" and data is None:
        raise InputError("--simulator vacask runs at the biases of DC or S data. Give some too.")
    if simulator == "vacask" and tested.own is None:
        raise InputError(
            f"{tested.source}: VACASK runs the Verilog-A of a model that evospice fitted. Give "
            "the fit's folder, or an unchanged netlist in it; or leave out --simulator."
        )
    notes = []
    if tables:
        target: Target | NetworkTarget = _driven_target(measured, tables, tested, ports, asked)
        measured = citing(measured, tables)
    else:
        target = _target(measured, tested, ports, asked)
    passive = isinstance(target, NetworkTarget) and not _active(target, measured)
    if isinstance(target, NetworkTarget) and not passive:
        notes.append("The model is linear and the part is active, so only its S is compared.")
    if isinstance(target, Target):
        notes += [*target.notes, *undetermined(target)]
        notes += _pin_order(tested.netlist, target.device) if not pins else []
    with Workers(count=min(cores(), 4) if workers is None else workers) as pool:
        runnable = accepted(pool, tested.netlist, tested.source)
        netlist = Subcircuit(runnable.text, runnable.name)
        if isinstance(target, Target):
            netlist = replace(
                netlist, device=target.device, conditions=_ambient(runnable, target, notes)
            )
            found = compare_transistor(pool, netlist, target)
            target = replace(target, biases=found.biases or target.biases)
        else:
            found = compare_network(pool, netlist, target, passive)
        checks = [*_limit(found, max_error), *found.checks]
        if isinstance(target, Target) and not len(target.biases):
            checks.append(_UNCHECKED)
        if simulator == "vacask" and tested.own:
            checks += _second_opinion(pool, tested.own.circuit, target)
    judged = _finished(tested, netlist, found)
    draft = Draft(
        method="verify",
        measure=found.measure,
        members=[judged],
        chosen=judged,
        facts=_facts(measured.sources, target),
        data=measured,
        passive=passive,
        plotted=found.plotted,
        notes=[*measured.notes, *runnable.notes, *notes],
        checks=checks,
    )
    settings = {
        "model": tested.source,
        "harmonics": [str(path) for path in paths],
        "subckt": tested.netlist.chosen,
        "pins": pins if pins is None or isinstance(pins, str) else ",".join(pins),
        "section": section,
        "device": device,
        "simulator": simulator,
        "max_error": max_error,
    }
    return Verification(build_result(draft, settings), found.worst, found.unconverged, found.driven)


def _plainly_named(data: Measurements, asked: Device | None) -> Measurements:
    """A diode's data under the names v, i and c; any other as it is."""
    if asked:
        return data if asked.is_transistor else as_diode(data)
    ports = [spectrum.ports for spectrum in data.spectra if spectrum]
    one_ports = len(ports) > 1 and set(ports) == {1}
    if not one_ports and (ports or FET.units.keys() & data.variables):
        return data
    named = as_diode(data)
    return named if DIODE.units.keys() & named.variables else data


def _target(
    data: Measurements, tested: ModelUnderTest, ports: int, asked: Device | None
) -> Target | NetworkTarget:
    """A linear model knows no bias, so against one spectrum it is a network, even if active."""
    model, spectra = tested.netlist, sum(spectrum is not None for spectrum in data.spectra)
    named = device_named_in(data.variables)
    biased = bool(named.units.keys() & data.variables) and ports == len(named.ports)
    complete = named.output.voltage in data.variables or not named.is_transistor
    if asked or not spectra or (biased and complete and not (model.linear and spectra == 1)):
        return _device_target(data, tested, asked or (None if named.is_transistor else named))
    target = network_target(data)
    if ports == 2 and not model.linear and (_active(target, data) or transistor_order(model.pins)):
        return _device_target(data, tested, None)  # says how to give the bias
    return target


def _driven_target(
    data: Measurements, tables: Harmonics, tested: ModelUnderTest, ports: int, asked: Device | None
) -> Target:
    """Tables that stand alone tell the polarity, and the pins' names tell the kind."""
    model, place = tested.netlist, listed(tables.sources)
    if model.linear:
        raise InputError(
            f"{tested.source} is linear, so it has no harmonics or compression to compare with "
            f"{place}. Give a large-signal model of a transistor, or leave the table out."
        )
    if ports != len(FET.ports) or (model.pins[-1] == COMMON and diode_order(model.pins[:-1])):
        raise InputError(
            f"{place} is a large-signal table, which needs a transistor, but {tested.source} is "
            "not being compared as one. Give a transistor's model and data, or leave the table out."
        )
    if len(data):
        return with_tables(_device_target(data, tested, asked), tables)
    volts = [drive.output_volts for drive in tables.drives]
    kind = BIPOLAR if is_bipolar(model.pins) else FET
    device = asked or replace(kind, polarity=-1 if max(volts) < -min(volts) else 1)
    why = "by the pins' names and the table's signs (--device changes that)"
    notes = [f"Took the device to be {device.title}, {why}."] * (not asked)
    notes += ["Held the body at 0 V."] * (len(model.pins) > len(FET.pins))
    notes.append("The usual checks were not run, since they need DC or S data beside the table.")
    return with_tables(_with_body(replace(unmeasured(device), notes=tuple(notes)), tested), tables)


def _device_target(data: Measurements, tested: ModelUnderTest, device: Device | None) -> Target:
    """The pins' names settle what the data leaves in doubt."""
    pins = tested.netlist.pins
    if device is None and is_bipolar(pins) and (seen := recognised(data)[0]).kind != BIPOLAR.kind:
        device = replace(BIPOLAR, polarity=seen.polarity)
    return _with_body(transistor_target(data, device=device), tested)


def _with_body(target: Target, tested: ModelUnderTest) -> Target:
    """A fourth pin is the body."""
    pins = tested.netlist.pins
    device, fourth = target.device, len(pins) > len(target.device.pins)
    if device.body and not fourth:
        raise InputError(
            f"{tested.source} has no body pin, but the data is swept in vb. List a fourth pin last "
            "in --pins, or keep one value, as with --window vb=0:0."
        )
    if fourth and device.kind != FET.kind:
        raise InputError(
            f"{tested.source}: a {device.kind} has no body pin. Join {pins[-1]} to another pin "
            f"with --pins, as in {pins[-1]}={pins[-2]}."
        )
    notes = target.notes
    if not fourth and target.nominal.get(BODY):
        notes += ("The model has no body pin, so the data's vb is not applied.",)
    return replace(target, device=replace(device, body=fourth), notes=notes)


def _pin_order(model: ForeignModel, device: Device) -> list[str]:
    """A note, if the pins' names do not say which is which."""
    if (transistor_order if device.is_transistor else diode_order)(model.pins):
        return []
    *first, last = device.words
    habit = f"Vendors often list the {device.output.word} first; " * device.is_transistor
    taken = f"took pins {' '.join(model.pins)} as {', '.join(first)} and {last}."
    return [f"{taken} {habit}--pins changes the order."]


def _ambient(model: ForeignModel, target: Target, notes: list[str]) -> dict[str, float]:
    """The netlist's own temperature holds only where the data states none."""
    if AMBIENT not in target.nominal:
        return {} if model.ambient is None else {AMBIENT: model.ambient}
    low, high = np.quantile(target.biases.conditions[AMBIENT], (0, 1))
    notes.append(
        f"Simulated at the data's temperature, {low:g}{f' to {high:g}' * bool(high > low)} C."
    )
    return {}


def _active(target: NetworkTarget, data: Measurements) -> bool:
    biased = device_biased_by(data.variables) is not None
    return biased or bool((np.abs(target.s) > _GAIN).mean(axis=0).max() > 0.1)


def _limit(found: Comparison, max_error: float | None) -> list[Check]:
    if max_error is None:
        return []
    error = found.score.error
    detail = f"{found.measure} is {error:.4g}, and the limit is {max_error:g}."
    values = {"error": error, "limit": max_error}
    return [Check("Error within the limit", bool(error <= max_error), detail, values=values)]


def _second_opinion(pool: Workers, circuit: Circuit, target: Target | NetworkTarget) -> list[Check]:
    from bridge.results.vacask_agreement import vacask_checks

    if isinstance(target, Target):
        return vacask_checks(pool, circuit, target, np.unique(target.biases.freq))
    return vacask_checks(pool, circuit, None, target.freq)


def _facts(sources: Sequence[str], target: Target | NetworkTarget) -> Facts:
    if isinstance(target, Target) and target.harmonics and not len(target.biases):
        places = [drive_place(drive, target.device) for drive in target.harmonics.drives]
        spans = {key: [at[key] for at in places] for key in places[0]}
        facts = facts_of(sources, len(places), np.zeros(len(places), bool), **spans)
        facts["device"] = target.device.title
        return facts
    if isinstance(target, Target):
        return transistor_facts(sources, target, np.zeros(len(target.biases), bool))
    return facts_of(sources, 1, np.zeros(1, bool), freq=target.freq)


def _finished(tested: ModelUnderTest, netlist: Subcircuit, found: Comparison) -> Finished:
    """A fitted model keeps its own description. Anybody else's is measured by its elements."""
    elements = sum(line[:1].isalpha() for line in netlist.text.splitlines())
    own = tested.own or Model("", Circuit(tested.netlist.pins, foreign=netlist.text), elements, {})
    return Finished(
        name="model",
        form=own.circuit,
        complexity=own.complexity,
        scores={"all": found.score},
        structure=own.structure,
        remarks=own.header,
        assumed=own.assumed,
        simulated=found.simulated,
        errors=found.errors,
        plots=found.plots,
    )

"""Judge any SPICE subcircuit or model card against measurements."""

import math
from collections.abc import Sequence
from os import PathLike

import numpy as np

from bridge.circuit.circuit import Circuit
from bridge.circuit.vendor.foreign import ForeignModel
from bridge.circuit.vendor.pins import transistor_order
from bridge.data import Data, Measurements, as_measurements
from bridge.data.targets.network import NetworkTarget, network_target
from bridge.data.targets.transistor import Target, transistor_target
from bridge.device import device_biased_by
from bridge.errors import InputError
from bridge.results.acceptance import accepted
from bridge.results.builder import Draft, Finished, build_result
from bridge.results.comparison import Comparison, compare_network, compare_transistor
from bridge.results.facts import Facts, facts_of
from bridge.results.model_under_test import ModelUnderTest, find_model
from bridge.results.plots import Check
from bridge.results.result import Model
from bridge.results.transistor import transistor_facts
from bridge.results.verification import Verification
from bridge.spice.benches import Subcircuit
from bridge.spice.workers import Workers, cores

# Noise and calibration take a passive part a little over |S| = 1, but not this far.
_GAIN = 1.2


def verify(
    model: str | PathLike[str] | Model,
    data: Data,
    *,
    subckt: str | None = None,
    pins: str | Sequence[str] | None = None,
    section: str | None = None,
    simulator: str = "ngspice",
    max_error: float | None = None,
    workers: int | None = None,
) -> Verification:
    """Simulate a model at the measured points, score it and run the checks.

    model: a SPICE file, a fit's folder, or a fitted Model. subckt: by default the file's last.
    pins: the ports and the common pin by name, then `PIN=OTHER` or `PIN=open` for any other.
    section: a `.lib` section. simulator: "vacask" also asks a second simulator whether it agrees.
    max_error: adds a required check that the error is no larger.
    """
    if simulator not in ("ngspice", "vacask"):
        raise InputError(f"--simulator {simulator}: choose ngspice or vacask.")
    if max_error is not None and not 0 <= max_error < math.inf:
        raise InputError(f"--max-error {max_error}: give a number of zero or more, such as 0.05.")
    measured = as_measurements(data)
    ports = next((spectrum.ports for spectrum in measured.spectra if spectrum), 2)
    tested = find_model(model, subckt, pins, section, ports)
    if simulator == "vacask" and tested.own is None:
        raise InputError(
            f"{tested.source}: VACASK runs the Verilog-A of a model that evospice fitted. Give "
            "the fit's folder, or an unchanged netlist in it; or leave out --simulator."
        )
    notes = []
    target = _target(measured, tested.netlist, ports)
    passive = isinstance(target, NetworkTarget) and not _active(target, measured)
    if isinstance(target, NetworkTarget) and not passive:
        notes.append("The model is linear and the part is active, so only its S is compared.")
    if isinstance(target, Target) and not pins and not transistor_order(tested.netlist.pins):
        notes.append(
            f"took pins {' '.join(tested.netlist.pins)} as gate (base), drain (collector) and "
            "source (emitter). Vendors often list the drain first; --pins changes the order."
        )
    with Workers(count=min(cores(), 4) if workers is None else workers) as pool:
        runnable = accepted(pool, tested.netlist, tested.source)
        netlist = Subcircuit(runnable.text, runnable.name)
        if isinstance(target, Target):
            found = compare_transistor(pool, netlist, target)
        else:
            found = compare_network(pool, netlist, target, passive)
        checks = [*_limit(found, max_error), *found.checks]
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
        "subckt": tested.netlist.chosen,
        "pins": pins if pins is None or isinstance(pins, str) else ",".join(pins),
        "section": section,
        "simulator": simulator,
        "max_error": max_error,
    }
    return Verification(build_result(draft, settings), found.worst, found.unconverged)


def _target(data: Measurements, model: ForeignModel, ports: int) -> Target | NetworkTarget:
    """A linear model knows no bias, so against one spectrum it is a network, even if active."""
    spectra = sum(spectrum is not None for spectrum in data.spectra)
    biased = device_biased_by(data.variables) is not None
    if not spectra or (ports == 2 and biased and not (model.linear and spectra == 1)):
        return transistor_target(data)
    target = network_target(data)
    if ports == 2 and not model.linear and (_active(target, data) or transistor_order(model.pins)):
        return transistor_target(data)  # says how to give the bias
    return target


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
        simulated=found.simulated,
        errors=found.errors,
    )

"""What `map` makes of the user's data and coarse model."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from bridge.circuit.circuit import Circuit
from bridge.circuit.transistor import Transistor
from bridge.data import Data, as_measurements
from bridge.data.measurements import Measurements
from bridge.data.sweeps.pooling import conditions, refuse_pooled
from bridge.data.targets.driven import citing, with_tables
from bridge.data.targets.harmonic_table import read_harmonics
from bridge.data.targets.kinds import recognised
from bridge.data.targets.transistor import Target, transistor_target
from bridge.device import AMBIENT, BODY, FET, TRANSISTORS, Device
from bridge.errors import InputError
from bridge.methods.map.exact import at_conditions
from bridge.methods.map.goal import Goal
from bridge.methods.map.options import Options
from bridge.methods.map.wrapping import around, with_pins
from bridge.results.acceptance import accepted
from bridge.results.model_under_test import ModelUnderTest, find_model
from bridge.results.result import Result
from bridge.spice.workers import Workers


@dataclass(frozen=True, eq=False)
class Setup:
    """coarse: with the device's pins, or None if it is to be evolved. label: its name.

    own: its equations, if `fet` made it.
    """

    data: Measurements
    options: Options
    goal: Goal
    coarse: Circuit | None = None
    own: Transistor | None = None
    label: str = "evolved"
    notes: Sequence[str] = ()

    @property
    def settings(self) -> dict[str, object]:
        return {"coarse": self.label}

    def around_fit(self, circuit: Circuit) -> "Setup":
        """With a result of `fet` as the coarse model."""
        target = self.goal.target
        own = at_conditions(circuit, target.nominal)
        return replace(self, coarse=with_pins(circuit, target.device), own=own)


def set_up(data: Data, options: Options) -> Setup:
    driven = read_harmonics(options.harmonics) if options.harmonics else None
    measured = citing(as_measurements(data), driven)
    device, why = (TRANSISTORS[options.device], []) if options.device else recognised(measured)
    target = _target(measured, device)
    tested = None if options.coarse is None else _find(options, device)
    device = replace(device, body=bool(tested and len(tested.netlist.pins) > len(device.pins)))
    target = replace(target, device=device)
    target = replace(target, notes=(*why, *target.notes, *_caveats(target)))
    setup = Setup(measured, options, Goal(with_tables(target, driven)))
    return _with_coarse(setup, tested) if tested else setup


def _target(data: Measurements, device: Device) -> Target:
    """At one temperature and body voltage, and without the capacitances of a meter."""
    try:
        refuse_pooled(data)
    except InputError as error:
        if not {AMBIENT, BODY}.intersection(conditions(data)):
            raise
        raise InputError(
            f"{error}. For one model over temperature or body voltage, use `evospice fet`."
        ) from None
    if not (metered := [key for key in data.variables if key.lower() in device.capacitances]):
        return transistor_target(data, device=device, follows=())
    note = f"Left out {', '.join(metered)}: `map` fits no capacitances, but `evospice fet` does."
    variables = {key: column for key, column in data.variables.items() if key not in metered}
    whole = transistor_target(data, device=device, follows=())
    used = (whole.biases.counts > 0) | ~np.isnan(whole.measured.currents).all(axis=1)
    if not used.any():
        raise InputError(f"{data.place}: there is nothing to match. {note}")
    data = replace(data, variables=variables, outputs=data.outputs - set(metered))
    target = transistor_target(data, device=device, follows=()).subset(used)
    return replace(target, notes=(*target.notes, note))


def _caveats(target: Target) -> list[str]:
    device, nominal, notes = target.device, target.nominal, []
    if AMBIENT in nominal:
        notes.append(
            f"The mapping was trained with the coarse model at {nominal[AMBIENT]:g} C. At any "
            "other temperature, only the coarse model's own laws act."
        )
    if device.body or nominal.get(BODY):
        volts = f"{BODY}={device.polarity * nominal.get(BODY, 0) + 0.0:g} V"
        notes.append(
            f"The mapping was trained at {volts}. The pin b goes straight to the coarse model."
            if device.body
            else f"The coarse model has no body pin, so the result stands for {volts} alone."
        )
    if target.biases.forced is not None:
        notes.append(
            f"Where a current sets the bias, the mapping is free to move {device.input.labels[0]} "
            "from the coarse model's. Bias the result by its current."
        )
    return notes


def _find(options: Options, device: Device) -> ModelUnderTest:
    """A FET keeps a fourth pin as its body, if `fet` made it or --pins names four."""
    model = options.coarse.model if isinstance(options.coarse, Result) else options.coarse
    assert model is not None
    choice = model, options.subckt, options.pins, options.section
    try:
        return find_model(*choice, 2)
    except InputError:
        with suppress(InputError):
            tested, body = find_model(*choice, 3), replace(FET, body=True).netlist_pins
            if device.kind == FET.kind and (options.pins or tested.netlist.pins == body):
                return tested
        raise


def _with_coarse(setup: Setup, tested: ModelUnderTest) -> Setup:
    device = setup.goal.target.device
    if len(tested.netlist.pins) != len(device.netlist_pins):
        raise InputError(
            f"{tested.source}: {tested.netlist.chosen} has {len(tested.netlist.pins)} pins. "
            "Give a transistor, and name its input, output and common pin with --pins."
        )
    own = tested.own.circuit if tested.own else None
    if own and at_conditions(own, {}):
        if own.polarity != device.polarity:
            raise InputError(
                f"{tested.source} is of the type {own.device.title}, but the data is of the type "
                f"{device.title}. Check the data's signs and --device, or give another --coarse."
            )
        # A second mapping would clash with the names of a first.
        mapped = any(current.name.startswith("map_") for current in own.currents)
        if not mapped and len(own.pins) == len(device.netlist_pins):
            return replace(setup.around_fit(own), label=tested.source)
    with Workers(count=1) as pool:
        runnable = accepted(pool, tested.netlist, tested.source)
    label = f"{runnable.chosen} in {tested.source}"
    if setup.options.tune_coarse:
        raise InputError(f"--tune-coarse: {label} is no result of `evospice fet`. Leave it out.")
    return replace(setup, coarse=around(runnable, device), label=label, notes=runnable.notes)

"""What a model assumes where its data is silent, and other assumptions that it might have made."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from bridge.circuit.transistor import Parameter, Typical
from bridge.data.targets.transistor import Target
from bridge.data.units import engineering
from bridge.device import FET, INPUT, OUTPUT
from bridge.methods.fet.climbing import Climber, Tuned
from bridge.methods.fet.labels import assigned
from bridge.methods.fet.scales import has_one_output_voltage, shows_conduction, shows_knee
from bridge.methods.fet.space import Space
from bridge.tuning.tuner import left_open

# An alternative's typical values lie within so many scatters of the usual ones.
_FURTHEST = 1.5


def assumed(tuned: Tuned, whole: Target, fitted: Target) -> list[str]:
    """The lead resistances that the `fitted` data leaves open, and what was not measured."""
    values = {p.name: p.value for p in tuned.transistor.parameters}
    unknown = {p.name for p in left_open(tuned.transistor, tuned.solver, fitted)}
    ohms = {
        pin: values[f"r{pin}"] + values.get(f"rw{pin}", 0.0)
        for pin in whole.device.pins
        if f"r{pin}" in unknown
    }
    leads = [f"R{pin} = {engineering(x, 'ohm', 2)}" for pin, x in ohms.items()]
    return [*leads, *unmeasured(whole)]


def unmeasured(target: Target) -> list[str]:
    """The behaviour that every model of this data has to assume, each in a few words."""
    device, biases = target.device, target.biases
    volts, known = biases.voltages[:, OUTPUT], ~np.isnan(target.measured.currents)
    forced, is_fet = (biases.setting[0] >= 0).all(), device.kind == FET.kind
    if not device.is_transistor:
        silent = {
            "the forward current": not shows_conduction(target),
            "the forward voltage": forced,
            "the reverse current": not known[volts < 0].any(),
        }
    else:
        level = "the threshold" if is_fet else f"the absolute {device.input.labels[0]}"
        silent = {
            level: forced,
            f"the DC {device.output.word} current": not known[:, OUTPUT].any(),
            f"the DC {device.input.word} current": not known[:, INPUT].any(),
            "the knee of the output curves": not shows_knee(target),
            f"the change with {device.output.labels[0]}": has_one_output_voltage(target),
        }
    return [phrase for phrase, is_silent in silent.items() if is_silent]


def drawn(space: Space, rng: Generator) -> Space:
    """The space of another such device: each typical value is drawn from its scatter."""

    def other(p: Parameter) -> Typical | None:
        if not p.typical or not p.typical.value:
            return p.typical
        value = p.typical.moved(float(np.clip(rng.normal(), -_FURTHEST, _FURTHEST)))
        return replace(p.typical, value=min(max(value, p.lower), p.upper))

    return space.with_typical(other)


def adopted(now: Tuned, climber: Climber) -> Tuned:
    """Put each open value at its typical one and tune again. Tuning alone would stop short."""
    unknown = left_open(now.transistor, now.solver, climber.target)
    values = {p.name: p.typical.value for p in unknown if p.typical}
    return (values and climber.tuned(assigned(now.genes, climber.space, values), 15)) or now

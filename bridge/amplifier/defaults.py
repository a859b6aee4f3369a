"""The amplifier that a designer might try first."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bridge.amplifier.equations import has_equations
from bridge.amplifier.ranges import fitted_conditions, measured_box
from bridge.amplifier.settings import Amplifier
from bridge.amplifier.sweep import bench_for, biased
from bridge.circuit.circuit import Circuit
from bridge.data.targets.biases import Biases
from bridge.data.targets.waves import dbm
from bridge.device import INPUT, OUTPUT
from bridge.errors import SimulationError
from bridge.spice.benches import Subcircuit, respond

# Class AB: this share of the full current, but that share of the input's span inside its range.
_RESTING, _INSIDE = 0.25, 0.15
# The knee leaves the output this share of its bias voltage to swing over.
_SWING = 0.8
_COMPRESSION_DB = 3.0
# The search for compression starts at this share of the input's span, and rises by 55 dB at most.
_SMALL_SIGNAL, _LONGEST_RISE_DB = 0.01, 55
# How far the drives lie below the highest, in dB. A transient is slow, so it gets fewer.
_BACK_OFF, _FEW = (*range(30, 10, -2), *range(10, -1, -1)), (24, 16, 10, 6, 3, 0)


def refusal(circuit: Circuit, facts: Mapping[str, Any]) -> str:
    """What the model is, if it cannot stand in an amplifier. facts: its result's `data`."""
    device, spans = circuit.device, facts.get("range", {})
    if not device.is_transistor:
        return "a diode"
    if circuit.pins != device.netlist_pins or not spans.keys() >= set(device.voltages):
        return "no transistor with a range of bias"
    charged = any(signal.filter == "ddt" for signal in circuit.signals) or circuit.instances
    return "" if charged or "freq" in spans else "a model for DC only, which has no charges"


def default_hertz(facts: Mapping[str, Any]) -> float:
    low, high = facts["range"]["freq"]
    return min(max(_rounded(high / 10, 2), low), high)


def default_amplifier(
    circuit: Circuit,
    facts: Mapping[str, Any],
    input_volts: float | None = None,
    output_volts: float | None = None,
    **given: Any,
) -> Amplifier:
    """Class AB in the middle of the measured output voltages, on its load line, at a tenth of the
    top frequency, and driven up to 3 dB of compression. Raise SimulationError if there is none.

    facts: a result's `data`. given: fields of `Amplifier` that are not left to choose.
    """
    device = circuit.device
    box = measured_box(facts, device)
    conditions = given.pop("conditions", fitted_conditions(facts, device))
    if output_volts is None:
        output_volts = _rounded(np.maximum(box[OUTPUT], 0).mean(), 2)
    inputs = np.linspace(box[INPUT, 0], box[INPUT, 1], 41)
    points = Biases.grid(np.column_stack([inputs, np.full(len(inputs), output_volts)]))
    drawn = respond(Subcircuit.of(circuit, conditions), points).currents[:, OUTPUT]
    drawn = np.maximum.accumulate(np.nan_to_num(drawn))
    # At rest it takes no more than half of the most power that was measured.
    most = facts.get("watts", math.inf) / (2 * _RESTING * output_volts) if output_volts else 0
    if not (full := min(drawn[-1], most)) > 0:
        at = f"{device.output.labels[0].lower()}={device.polarity * output_volts + 0.0:g} V"
        raise SimulationError(f"the model draws no {device.output.word} current at {at}")
    if input_volts is None:
        least = inputs[0] + _INSIDE * np.ptp(inputs)
        input_volts = round(float(max(np.interp(_RESTING * full, drawn, inputs), least)), 3)
    if "hertz" not in given:
        given["hertz"] = default_hertz(facts)
    chosen: dict[str, Any] = {
        "powers": (),
        "load": (_rounded(2 * _SWING * output_volts / full, 2),),
        "spacing": min(Amplifier.spacing, given["hertz"] / 100),
    }
    amplifier = Amplifier((input_volts, output_volts), conditions=conditions, **chosen | given)
    amplifier = replace(biased(circuit, amplifier), amps=amplifier.amps)
    if amplifier.powers:
        return amplifier
    top = _compressed(circuit, amplifier, np.ptp(inputs) or 1.0)
    back_off = _BACK_OFF if has_equations(circuit) else _FEW
    return replace(amplifier, powers=tuple(float(top - below) for below in back_off))


def _compressed(circuit: Circuit, amplifier: Amplifier, span: float) -> int:
    """The drive at which the gain has fallen from its peak, or the last with a steady state."""
    bench = bench_for(circuit, amplifier, tolerance=1e-5)
    start = math.floor(dbm(np.array((_SMALL_SIGNAL * span) ** 2 / (8 * amplifier.source[0].real))))
    level, last, peak, fallen = start, start, -math.inf, 0.0
    while level <= start + _LONGEST_RISE_DB:
        try:
            gain = bench.settle(amplifier, level).output_dbm[1] - level
        except SimulationError:
            if level == start:
                raise
            break
        flat, peak = abs(gain - peak) < 0.1 or level == start, max(peak, gain)
        if peak - gain >= _COMPRESSION_DB:
            return math.ceil(np.interp(_COMPRESSION_DB, [fallen, peak - gain], [last, level]))
        last, level, fallen = level, level + (8 if flat else 3), peak - gain
    return last


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")

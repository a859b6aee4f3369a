"""Check what a designer says of an amplifier, and turn it as a fit sees the device."""

import cmath
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from bridge.amplifier.defaults import default_hertz
from bridge.amplifier.ranges import fitted_conditions
from bridge.amplifier.settings import OPEN_OHMS
from bridge.amplifier.sweep import LONGEST_BEAT
from bridge.circuit.circuit import Circuit
from bridge.data.units import engineering
from bridge.device import AMBIENT
from bridge.errors import InputError, refuse
from bridge.results.export_setup import named_bias, spoken, stated_conditions

Impedances = complex | Iterable[complex]

_MOST_POWERS, _MOST_HARMONICS = 200, 16
# Beyond these, in dBm, a drive is a slip of the pen.
_WEAKEST, _STRONGEST = -120, 80


def amplifier_options(
    circuit: Circuit,
    facts: Mapping[str, Any],
    bias: Mapping[str, float],
    freq: float | None,
    powers: float | Iterable[float] | None,
    source: Impedances | None,
    load: Impedances | None,
    spacing: float | None,
    baseband: Impedances | None,
) -> dict[str, Any]:
    """The arguments of `default_amplifier`, for what was given."""
    given = _bias(circuit, facts, bias)
    if freq is None and "freq" not in facts["range"]:
        raise InputError("The data had no S-parameters to take a frequency from. Give --freq.")
    given["hertz"] = hertz = default_hertz(facts) if freq is None else freq
    refuse((not 0 < hertz < math.inf, f"--freq {hertz:g}: give a frequency above 0, as in 2GHz."))
    if spacing is not None:
        widest = hertz / LONGEST_BEAT
        remedy = f"give more than 0 and at most {engineering(widest, 'Hz')}, a tenth of --freq"
        refuse((not 0 < spacing <= widest * (1 + 1e-9), f"--spacing {spacing:g}: {remedy}."))
        given["spacing"] = spacing
    if powers is not None:
        levels = np.unique(_numbers("--power", powers, float))
        sound = (
            0 < len(levels) <= _MOST_POWERS and _WEAKEST <= levels[0] <= levels[-1] <= _STRONGEST
        )
        remedy = f"give 1 to {_MOST_POWERS} powers between {_WEAKEST} and {_STRONGEST} dBm"
        refuse((not sound, f"--power: {remedy}."))
        given["powers"] = tuple(levels.tolist())
    for key, ohms in (("source", source), ("load", load)):
        if ohms is not None:
            given[key] = z = _impedances(f"--{key}", ohms)
            refuse((z[0].real <= 0, f"--{key}: at the fundamental it needs a resistance above 0."))
    if baseband is not None:
        given["baseband"] = z = _impedances("--baseband", baseband)
        refuse((len(z) != 2, "--baseband: give the ohms at the input and the output, as in 50,0."))
    return given


def _bias(circuit: Circuit, facts: Mapping[str, Any], bias: Mapping[str, float]) -> dict[str, Any]:
    device = circuit.device
    sign, output = device.polarity, device.output
    current, names = spoken(device, output.current), (output.current, "ic")
    amps = [value for key, value in bias.items() if key.lower() in names]
    try:
        volts = named_bias(device, {k: x for k, x in bias.items() if k.lower() not in names})
    except InputError as error:
        raise InputError(f"{error} The current at rest, {current}, may set the input.") from None
    given: dict[str, Any] = {
        key: sign * volts[port.voltage]
        for key, port in (("input_volts", device.input), ("output_volts", output))
        if port.voltage in volts
    }
    side = f"{'above' if sign > 0 else 'below'} 0, for this {device.title}"
    refuse(
        (
            len(amps) + ("input_volts" in given) > 1,
            f"--bias: give either {spoken(device, device.input.voltage)} or {current}, not both.",
        ),
        (amps and not 0 < sign * amps[0] < math.inf, f"--bias: give {current} in amperes {side}."),
        (
            given.get("output_volts", 1) <= 0,
            f"--bias: give {spoken(device, output.voltage)} {side}.",
        ),
    )
    stated = stated_conditions(circuit, facts["range"], volts, [])
    given["conditions"] = fitted_conditions(facts, device) | {
        key: device.sign_of(key) * value + 0.0
        for key, value in stated.items()
        if key in volts or key == AMBIENT
    }
    return given | ({"amps": sign * amps[0]} if amps else {})


def _numbers(option: str, given: object, kind: type) -> np.ndarray:
    try:
        return np.array(list(given) if isinstance(given, Iterable) else [given], kind).ravel()
    except (TypeError, ValueError):
        raise InputError(f"{option}: give a number or a list of numbers, not {given!r}.") from None


def _impedances(option: str, given: Impedances) -> tuple[complex, ...]:
    found = [OPEN_OHMS if z == math.inf else z for z in _numbers(option, given, complex).tolist()]
    refuse(
        (not 0 < len(found) <= _MOST_HARMONICS, f"{option}: give 1 to {_MOST_HARMONICS} values."),
        (
            not all(cmath.isfinite(z) and z.real >= 0 for z in found),
            f"{option}: each impedance needs a finite resistance of 0 or more.",
        ),
    )
    return tuple(map(complex, found))

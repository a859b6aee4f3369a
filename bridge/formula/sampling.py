"""A formula at chosen parameter values: its S-parameters, and its subcircuit if it has one."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from bridge.circuit.circuit import Circuit
from bridge.data.measurements import Spectrum
from bridge.errors import InputError, SimulationError
from bridge.formula.closed_form import Argument, Formula
from bridge.formula.synthesis import as_circuit
from bridge.spice.benches import Subcircuit
from bridge.spice.ports import scatter_job
from bridge.spice.workers import Workers

_AGREEMENT = 1e-6


def where(arguments: Sequence[Argument], values: Sequence[float]) -> str:
    pairs = zip(arguments, values, strict=True)
    return ", ".join(f"{a.name} = {value:.9g} {a.unit}".strip() for a, value in pairs)


def frequency_only(reason: Exception) -> str:
    return (
        f"The formula serves the frequency domain only, as {reason}. For a subcircuit, fit it "
        "with --rational."
    )


def parameter_values(formula: Formula, given: Mapping[str, float], notes: list[str]) -> list[float]:
    """Fill in what was not given with the middle of its range, and say so in the notes."""
    parameters = formula.arguments[1:]
    names = {a.key: a.name for a in parameters} | {a.name: a.name for a in parameters}
    for key, value in given.items():
        if key not in names or not math.isfinite(value):
            listed = ", ".join(f"{a.name} ({a.span})" for a in parameters)
            raise InputError(f"--at {key}={value:g}: give numbers for {listed}.")
    known, values = {names[key]: float(value) for key, value in given.items()}, []
    for a in parameters:
        values.append(value := known.get(a.name, (a.low + a.high) / 2))
        if a.name not in known:
            notes.append(f"{where([a], [value])}, the middle of its range. --at sets another.")
        elif not a.low <= value <= a.high:
            notes.append(f"Warning: {where([a], [value])} was not fitted; {a.span} was.")
    if len(formula.responses) < formula.ports**2:
        notes.append(f"Warning: only {', '.join(formula.responses)} was fitted; the rest is zero.")
    return values


def spectrum(formula: Formula, at: Sequence[float], freq: np.ndarray) -> Spectrum:
    """`freq` is in Hz."""
    values = formula.at([freq / formula.arguments[0].scale, *at])
    if not np.isfinite(values).all():
        raise InputError(
            f"The formula is not finite at {where(formula.arguments[1:], at)} in this band. "
            "Choose values inside the fitted range."
        )
    z0 = np.full((len(freq), formula.ports), formula.z0, complex)
    return Spectrum(freq, formula.scattering(values), z0)


def confirmed_circuit(formula: Formula, at: Sequence[float], pool: Workers) -> tuple[Circuit, str]:
    """The subcircuit, and what ngspice found. Raise FrequencyDomainOnly or SimulationError."""
    circuit, band = as_circuit(formula, at), formula.arguments[0]
    freq = np.unique(np.linspace(band.low or band.high / 1000, band.high, 101) * band.scale)
    s = pool.call(scatter_job, (Subcircuit.of(circuit), formula.ports, freq), 60)
    apart = float(np.abs(s - spectrum(formula, at, freq).at_reference().s).max())
    place = where(formula.arguments[1:], at)
    if not apart <= _AGREEMENT * max(1, np.abs(s).max()):
        raise SimulationError(
            f"At {place} the subcircuit's S in ngspice is {apart:.2g} from the formula's. "
            "Choose a smaller member of the front."
        )
    return (
        circuit,
        f"At {place} the subcircuit's S in ngspice is within {apart:.1g} of the formula.",
    )

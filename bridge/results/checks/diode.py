"""What any diode's model should do. Each is tried at both ends of the measured temperatures."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bridge.data.conversions import admittances
from bridge.data.targets.biases import METER_HERTZ, Biases, Response
from bridge.data.targets.transistor import Target
from bridge.data.units import engineering
from bridge.device import AMBIENT
from bridge.results.plots import Check
from bridge.spice import stress
from bridge.spice.benches import Subcircuit, respond

_POINTS = 101
# What the simulator's tolerances leave of a current: a share of it, and amperes.
_SHARE, _AMPERES = 1e-4, 1e-12
# Above this conductance a lead's inductance can outweigh the junction's capacitance.
_OFF_SIEMENS = 1e-5


def _sweeps(
    model: Subcircuit, target: Target, volts: np.ndarray, freq: np.ndarray | None = None
) -> Iterator[Response]:
    ambient = target.biases.conditions.get(AMBIENT)
    ends = [{}] if ambient is None else [{AMBIENT: x} for x in {ambient.min(), ambient.max()}]
    for conditions in ends:
        yield respond(replace(model, conditions=conditions), Biases.grid(volts, freq), 1e-6, True)


def _wide(model: Subcircuit, target: Target) -> np.ndarray:
    wide = stress.beyond(target.biases, model.device)
    return np.linspace(wide[0], wide[-1], _POINTS)


def rises(model: Subcircuit, target: Target, name: str) -> Check:
    volts = _wide(model, target)
    for found in _sweeps(model, target, volts):
        amps = found.currents[:, 0]
        if (falls := np.diff(amps) < -_SHARE * np.abs(amps[1:]) - _AMPERES).any():
            return Check(
                name, False, f"It falls at {model.device.describe(volts[1:][falls][0], 3)}."
            )
    return Check(name, True, f"From v={volts[0, 0]:.3g} to {volts[-1, 0]:.3g} V.")


def positive_capacitance(model: Subcircuit, target: Target, name: str) -> Check:
    volts = _wide(model, target)
    sweeps = _sweeps(model, target, volts, np.array([METER_HERTZ]))
    y = np.array([admittances(found.s)[:, 0, 0] for found in sweeps])
    farads = np.where(y.real < _OFF_SIEMENS, y.imag / (2 * np.pi * METER_HERTZ), np.inf).min(axis=0)
    if np.isinf(least := float(farads.min())):
        return Check(name, False, "Not run: the junction conducts at every voltage.", False)
    where = model.device.describe(volts[farads.argmin()], 3)
    detail = f"Where the junction is off, the least is {engineering(least, 'F', 3)}, at {where}."
    return Check(name, least > 0, detail, values={"capacitance": least})


def passive(model: Subcircuit, target: Target, name: str) -> Check:
    """It gives out no power at DC, nor at any measured bias up to ten times the top frequency."""
    (low, high), measured = target.biases.box, target.biases.freq
    volts = np.linspace(low, high, 21)
    freq = np.geomspace(measured.min(), 10 * measured.max(), 9) if len(measured) else None
    largest = 0.0
    for found in _sweeps(model, target, volts, freq):
        if (against := (np.sign(volts) * found.currents)[:, 0] < -_AMPERES).any():
            where = model.device.describe(volts[against][0], 3)
            return Check(name, False, f"The current flows against the voltage at {where}.")
        largest = max(largest, float(np.abs(found.s).max(initial=0)))
    detail = "The current flows with the voltage"
    if freq is None:
        return Check(name, True, f"{detail}.")
    detail += f", and |S11| is at most {largest:.6f} up to {engineering(freq[-1], 'Hz')}."
    return Check(name, largest <= 1 + 1e-6, detail, values={"gain": largest})

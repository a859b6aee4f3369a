"""Currents that span decades: which they are, down to where, and the error of their logarithm."""

import numpy as np

from bridge.data.targets.biases import Biases, Response
from bridge.data.units import engineering
from bridge.device import BIPOLAR, INPUT, OUTPUT, Device

# Lower currents drown in a simulator's own least conductance, and in a probe station's leakage.
_LEAST_AMPERES = 3e-11
_MOST_DECADES = 9
# A current's logarithm is fitted if its readings cover more decades than this. The share _STRAY of
# them at each end does not count, nor does a jump that is wider than a coarse sweep's step.
_FEWEST_DECADES, _STRAY, _WIDEST_STEP = 3, 0.02, 2.5
# A floor is so many times the scatter of the readings about zero.
_CLEARANCE = 5
# As a share of the largest.
_NO_VOLTAGE = 1e-4
# Avalanche can cancel a base current, and saturation a collector's. What is left of each is known
# to this share of the other.
_CANCELLED = (3e-5, 1.0)


def name(current: str) -> str:
    """Of the output that is a current's logarithm."""
    return f"{current}_decades"


def logarithm(amps: np.ndarray, floors: np.ndarray) -> np.ndarray:
    """In decades, with the current's sign. Below the floor it is linear."""
    return np.arcsinh(amps / floors) / np.log(10)


def slope(amps: np.ndarray, floors: np.ndarray) -> np.ndarray:
    return 1 / (np.hypot(amps, floors) * np.log(10))


def gaps(model: np.ndarray, data: np.ndarray, floors: np.ndarray) -> np.ndarray:
    return logarithm(model, floors) - logarithm(data, floors)


def rms(errors: np.ndarray) -> float:
    known = errors[~np.isnan(errors)]
    return float(np.sqrt(np.mean(known**2))) if len(known) else 0.0


def floors_of(
    biases: Biases, measured: Response, device: Device, notes: list[str]
) -> tuple[np.ndarray | None, dict[str, float]]:
    """Return each reading's floor (biases, ports), and the decades that each such current spans."""
    floors, spans = np.full(measured.currents.shape, np.nan), {}
    bipolar = device.kind == BIPOLAR.kind
    # With no voltage across it, all that a meter reads in a channel or a diode is its own offset.
    control, across = biases.voltages.T[[INPUT, OUTPUT]]
    idle = (np.abs(across) <= _NO_VOLTAGE * np.abs(across).max()) & (not bipolar)
    off = idle & (control == control.min())
    for port, key in enumerate(device.currents):
        amps, main = measured.currents[:, port], key == device.output.current
        counted = ~np.isnan(amps) & (biases.setting[0] != port) & ~(idle & main)
        if not counted.any():
            continue
        # A FET's gate leaks either way, and a base current reverses in avalanche.
        wrong = (counted & (across > 0) & (amps < 0)) | (off & ~np.isnan(amps))
        floor = _floor(amps[counted], amps[wrong & (main and not bipolar)])
        above = np.abs(amps[counted][np.abs(amps[counted]) > floor])
        stray = int(_STRAY * len(above))
        steps = np.diff(np.sort(np.log10(above))[stray : len(above) - stray])
        if steps[steps < _WIDEST_STEP].sum() <= _FEWEST_DECADES:
            continue
        spans[name(key)] = float(np.log10(above.max() / above.min()))
        floors[counted, port] = floor
        if bipolar:
            other = np.nan_to_num(np.abs(measured.currents[:, 1 - port]))
            floors[:, port] += _CANCELLED[port] * other
        if main and (offsets := np.abs(amps[idle & (np.abs(amps) > floor)])).size:
            notes.append(
                f"{len(offsets)} readings of {device.labels[key]} at {device.output.labels[0]} = 0 "
                f"are up to {engineering(offsets.max(), 'A', 2)}. A {device.path} carries nothing "
                "there, so they are taken for offsets and left out of the error in decades."
            )
    return floors if spans else None, spans


def _floor(amps: np.ndarray, stray: np.ndarray) -> float:
    """`stray`: readings that should be zero, or of the other sign, and so show the noise."""
    noise = _CLEARANCE * np.median(np.abs(stray)) if len(stray) else 0.0
    return float(max(_LEAST_AMPERES, np.abs(amps).max() / 10**_MOST_DECADES, noise))

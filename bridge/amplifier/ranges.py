"""The measured range, as an amplifier meets it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bridge.device import USUAL_CONDITIONS, Device

# A swing may pass an edge by this share of the span before it counts as outside.
_MARGIN = 0.02


def measured_box(facts: Mapping[str, Any], device: Device) -> np.ndarray:
    """(ports, 2): each port's lowest and highest voltage, as the fit sees them."""
    return np.sort([device.polarity * np.array(facts["range"][key]) for key in device.voltages])


def fitted_conditions(facts: Mapping[str, Any], device: Device) -> dict[str, float]:
    """Each stated condition at its usual value, or as near to that as the data comes."""
    return {
        key: device.sign_of(key) * float(np.clip(usual, *facts["range"][key])) + 0.0
        for key, usual in USUAL_CONDITIONS.items()
        if key in facts["range"]
    }


def edges_passed(volts: np.ndarray, box: np.ndarray) -> np.ndarray:
    """From waveforms (..., ports, samples) to (..., ports, 2): true for each edge they pass."""
    margin = _MARGIN * np.ptp(box, axis=1)
    under, over = volts.min(axis=-1) < box[:, 0] - margin, volts.max(axis=-1) > box[:, 1] + margin
    return np.stack([under, over], axis=-1)


def edges_in_words(passed: np.ndarray, box: np.ndarray, device: Device) -> list[str]:
    """Of (ports, 2), with true signs: `below the lowest measured gate voltage (-1 V)`."""
    sides = ("below the lowest", "above the highest")[:: device.polarity]
    return [
        f"{sides[side]} measured {device.ports[port].word} voltage "
        f"({device.polarity * box[port, side] + 0.0:.3g} V)"
        for port, side in np.argwhere(passed).tolist()
    ]

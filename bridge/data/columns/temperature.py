"""Temperatures in Celsius, from files that rarely say whether theirs are in kelvin."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bridge.data.measurements import Measurements
from bridge.device import ZERO_CELSIUS

# A chuck or a room wanders by this many degrees at one setting.
DRIFT = 2.0
# Few parts are measured above this in Celsius, and a sweep in kelvin nearly always passes it.
_HOTTEST = 225.0


def unit_by_comparison(value: float, other: float, unit: str) -> str:
    """The unit in which `value` is the temperature `other`, or "" if there is none."""
    celsius = other - ZERO_CELSIUS * (unit == "K")
    if abs(value - celsius) <= DRIFT:
        return "C"
    return "K" if abs(value - ZERO_CELSIUS - celsius) <= DRIFT else ""


def without_drift(values: Sequence[float]) -> list[float]:
    """Give the readings of one setting the value of their median."""
    ordered = np.unique(values)
    steady: dict[float, float] = {}
    for run in np.split(ordered, np.flatnonzero(np.diff(ordered) > DRIFT / 2) + 1):
        steady |= {x: run[len(run) // 2] if np.ptp(run) <= DRIFT else x for x in run}
    return [float(steady[value]) for value in values]


def celsius(value: float, unit: str) -> float:
    """`unit` is "C", "K", or "" if it is not stated."""
    return round(value - ZERO_CELSIUS * ((unit or _guess(np.array([value]))[0]) == "K"), 9)


def in_celsius(parts: Sequence[Measurements]) -> list[Measurements]:
    """Convert each part's `temp`. Its unit is "C", "K", or else the name of a column with none."""
    unstated = [p.variables["temp"] for p in parts if p.units.get("temp", "C") not in ("C", "K")]
    guess, reason = _guess(np.concatenate([[], *unstated]))
    done = []
    for part in parts:
        if "temp" in part.variables and (unit := part.units.get("temp")):
            values, notes = part.variables["temp"], part.notes
            if unit not in ("C", "K"):
                word, other = ("kelvin", "C") if guess == "K" else ("Celsius", "K")
                remedy = f'--column "{unit}=temp[{other}]" says otherwise'
                notes, unit = (*notes, f"took {unit} to be in {word}, as {reason}; {remedy}"), guess
            if unit == "K":
                values = np.round(values - ZERO_CELSIUS, 9)
            variables, units = {**part.variables, "temp": values}, {**part.units, "temp": ""}
            part = replace(part, variables=variables, units=units, notes=notes)
        done.append(part)
    return done


def _guess(values: np.ndarray) -> tuple[str, str]:
    if np.any(values <= 0):
        return "C", "a value is zero or less"
    if not np.any(values > _HOTTEST):
        return "C", f"no value is above {_HOTTEST:g}"
    if np.any((values >= 21) & (values <= 28)):
        return "C", "one value is a room's temperature"
    return "K", f"it goes above {_HOTTEST:g}"

"""Tell a FET from a bipolar transistor, and n from p, by the data's own signs and slopes."""

from dataclasses import replace

import numpy as np

from bridge.data.conversions import admittances
from bridge.data.measurements import Measurements
from bridge.device import BIPOLAR, FET, TRANSISTORS, Device

# kT/q at room temperature.
THERMAL_VOLTS = 0.0259
# A bipolar transistor's junction conducts between these voltages.
_JUNCTION = (0.1, 2.0)
# At a good part of its current, no FET's gm comes this near to I / (kT/q).
_STEEP = 0.5
# A junction passes through its last two decades within so many volts.
_TOP_DECADES = 0.5
# A gate draws a current that leads its voltage by more than this many degrees, and a base less.
_RESISTIVE = 60


def recognised(data: Measurements) -> tuple[Device, list[str]]:
    """Return the transistor, and a note that says why it is that one."""
    vg, vd, ig, current = (data.variables.get(key, np.full(len(data), np.nan)) for key in FET.units)
    high, low = (np.nan_to_num(sign * vd).max(initial=0) for sign in (1, -1))
    sign = -1 if high < low / 2 else 1
    vg, ig, current = sign * vg, sign * ig, sign * current
    on = (current > 0) & (sign * vd > 0.2 * max(high, low))
    why = _base_current(vg[on], ig[on], current[on])
    if np.any(np.isnan(vg) & np.isnan(current) & (ig > 0)):
        why = "an input current sets its bias"
    if why is None:
        why = _from_s(data, current, on) or _exponential(vg[on], current[on])
    device = replace(BIPOLAR if why else FET, polarity=sign)
    reasons = [why] * bool(why) + [f"the {device.output.word}'s voltage is negative"] * (sign < 0)
    since = f", since {' and '.join(reasons)}" * bool(reasons)
    others = ", ".join(key for key, one in TRANSISTORS.items() if one != device)
    article = "an" if device.title[0] == "n" else "a"
    return device, [f"Took the device for {article} {device.title}{since} (--device: {others})."]


def _base_current(vg: np.ndarray, ig: np.ndarray, current: np.ndarray) -> str | None:
    """Why the input is a base; "" if it is a gate, and None if these currents do not tell."""
    strong = current > 0.01 * current.max(initial=0)
    if np.any((vg[strong] < _JUNCTION[0]) | (vg[strong] > _JUNCTION[1])):
        return ""
    if not (known := strong & ~np.isnan(ig)).any():
        return None
    # A Schottky gate also conducts, but only at the top of its range.
    follows = np.mean((ig[known] > 1e-4 * current[known]) & (ig[known] < current[known])) > 0.75
    return "its output current follows its input current" if follows else ""


def _from_s(data: Measurements, current: np.ndarray, on: np.ndarray) -> str:
    strong = on & (current > 0.05 * np.nan_to_num(current).max(initial=0))
    strong |= np.isnan(current).all()
    spectra = {k: s for k, s in enumerate(data.spectra) if s and s.ports == 2 and strong[k]}
    whole = {k: replace(s, s=np.nan_to_num(s.s)) for k, s in spectra.items() if s.freq.max() > 0}
    lowest = {k: s.at_reference().s[s.freq > 0][0] for k, s in whole.items()}
    if not lowest:
        return ""
    y = admittances(np.array(list(lowest.values())))
    gm = np.abs(y[:, 1, 0] - y[:, 0, 1])
    if np.nan_to_num(gm * THERMAL_VOLTS / current[list(lowest)]).max() > _STEEP:
        return "its gm is near Ic / (kT/q)"
    if np.median(np.abs(np.angle(y[:, 0, 0], deg=True))) < _RESISTIVE:
        return "its input conducts at the lowest frequency"
    return ""


def _exponential(vg: np.ndarray, current: np.ndarray) -> str:
    """From the largest current at each input voltage."""
    levels = np.unique(vg[~np.isnan(vg)].round(3))
    tops = np.array([current[vg.round(3) == level].max() for level in levels])
    slopes = np.diff(np.log(tops)) / np.diff(levels)
    strong = tops[:-1] > 0.005 * tops.max(initial=0)
    steep = np.any(slopes[strong] * THERMAL_VOLTS > _STEEP)
    steep = steep and levels[:-1][strong].min() > max(0.4, levels.max() - _TOP_DECADES)
    return "its output current is exponential up to its top decades" if steep else ""

"""Read a device's sizes off its data, so that starts and bounds suit any transistor."""

import numpy as np

from bridge.circuit.element import HIDDEN
from bridge.data.conversions import Z0, admittances
from bridge.data.targets.transistor import Target
from bridge.errors import InputError


def scales(target: Target) -> dict[str, dict[str, float]]:
    """Return the library's scales for each place in the circuit, to four digits."""
    vg, vd = target.biases.voltages.T
    if vd.max() <= 0 or vd.max() < -vd.min() / 2:
        raise InputError(
            "The data has no positive drain voltages. `fet` models n-channel devices that are "
            "turned on; for a p-channel device, change the signs of voltages and currents."
        )
    found = {"Vdmax": vd.max(), "Vgmid": (vg.min() + vg.max()) / 2}
    admittance = _low_frequency_admittance(target)
    found |= _channel(target, admittance)
    found |= _gate(target, found["Imax"]) | _reactive(target, admittance, found["Gm"])
    found["Vgspan"] = max(np.ptp(vg), found["Vswing"] / 10)
    swing = found["Vswing"]
    gate = {"C": found["Cgs"], "Vc": swing, "Vreverse": max(-vg.min(), swing)}
    feedback = {"C": found["Cgd"], "Vc": swing + found["Vknee"] / 2, "Vreverse": max(vd - vg)}
    feedback["Vreverse"] = max(feedback["Vreverse"], swing)
    drain = {"C": found["Cds"], "Vc": found["Vknee"], "Vreverse": found["Vdmax"]}
    places = {"GS": gate, "Gate": gate, "GD": feedback, "DS": drain, "Drain": drain, HIDDEN: drain}
    return {
        place: {key: float(f"{value:.4g}") for key, value in (found | own).items()}
        for place, own in places.items()
    }


def _low_frequency_admittance(target: Target) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the bias, omega and Y (samples, 2, 2) of the lowest quarter of the frequencies."""
    freq, s = target.biases.freq, np.nan_to_num(target.measured.s)
    low = freq <= np.quantile(freq, 0.25) if len(freq) else np.zeros(0, bool)
    y = np.nan_to_num(admittances(s[low]), posinf=0, neginf=0)
    return target.biases.owner[low], 2 * np.pi * freq[low], y


def _channel(target: Target, admittance: tuple[np.ndarray, ...]) -> dict[str, float]:
    """Take the steepest part of the transfer curve, and the knee of the output curve."""
    (vg, vd), current = target.biases.voltages.T, target.measured.currents[:, 1]
    owner, _, y = admittance
    rf_gm = np.abs(y[:, 1, 0] - y[:, 0, 1])
    known = ~np.isnan(current) & (vd > 0)
    if not known.any() or current[known].max() <= 0:
        if known.any() or not len(y) or not rf_gm.max() > 0:
            raise InputError(
                "The drain current is never positive. Give it as flowing into the drain, and "
                "include biases at which the device conducts."
            )
        gm, swing = float(rf_gm.max()), max(float(np.ptp(vg)) / 2, 0.5)
        threshold, peak, knee = vg[owner[rf_gm.argmax()]] - swing / 2, gm * swing, vd.max() / 4
        power = peak * vd.max()
    else:
        vg, vd, current = vg[known], vd[known], current[known]
        peak, power = current.max(), (vd * current).max()
        knee = peak / (current / vd)[vd >= min(0.02 * vd.max(), vd[current.argmax()])].max()
        gates, tops = _transfer_curve(vg, current)
        slopes = np.diff(tops) / np.diff(gates)
        if len(slopes) and slopes.max() > 0:
            k = int(slopes.argmax())
            gm, threshold = slopes[k], gates[k] - tops[k] / slopes[k]
        else:
            gm = float(rf_gm.max()) if len(y) and rf_gm.max() > 0 else peak
            threshold = vg.max() - peak / gm
    sizes = {"Imax": peak, "Gm": gm, "Vswing": peak / gm, "Vknee": knee, "Pmax": power}
    return {**sizes, "Vt": threshold}


def _transfer_curve(vg: np.ndarray, current: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The largest current in each of up to 25 bands of gate voltage."""
    bands = np.round(24 * (vg - vg.min()) / (np.ptp(vg) or 1))
    best = [int(np.where(bands == band, current, -np.inf).argmax()) for band in np.unique(bands)]
    # Scattered biases can put two bands' best side by side, where a slope would be noise.
    apart = np.diff(vg[best], prepend=-np.inf) > np.ptp(vg) / 60
    return vg[best][apart], current[best][apart]


def _gate(target: Target, peak: float) -> dict[str, float]:
    """Vf: where the gate conducts Igf; above the data if it never does. Igr: its leakage."""
    vg, ig = target.biases.voltages[:, 0], np.nan_to_num(target.measured.currents[:, 0])
    leakage = max(-ig.min(), 1e-5 * peak)
    if ig.max() > 1e-4 * peak and vg[ig.argmax()] > 0.2:
        return {"Vf": vg[ig.argmax()], "Igf": ig.max(), "Igr": leakage}
    return {"Vf": max(vg.max() + 0.6, 0.7), "Igf": 0.01 * peak, "Igr": leakage}


def _reactive(target: Target, admittance: tuple[np.ndarray, ...], gm: float) -> dict[str, float]:
    _, omega, y = admittance
    if not len(y):  # only the heating's time depends on these, and becomes a microsecond
        return {"Wmin": 2e7, "Wmax": 1e11} | dict.fromkeys(("Cgs", "Cgd", "Cds"), gm / 1e11)
    band = 2 * np.pi * target.biases.freq
    b = y.imag / omega[:, None, None]
    cgd, cgs, cds = np.median([-b[:, 0, 1], b[:, 0, 0] + b[:, 0, 1], b[:, 1, 1] + b[:, 0, 1]], 1)
    cgs = max(cgs, 1e-3 / (Z0 * band.max()))
    found = {"Cgs": cgs, "Cgd": max(cgd, cgs / 50), "Cds": max(cds, cgs / 10)}
    return found | {"Wmin": band.min(), "Wmax": band.max()}

"""Read a device's sizes off its data, so that starts and bounds suit any such device."""

import numpy as np

from bridge.circuit.element import HIDDEN
from bridge.data.conversions import Z0, admittances
from bridge.data.targets.transistor import Target
from bridge.device import AMBIENT, FET, INPUT, OUTPUT, USUAL_CONDITIONS, ZERO_CELSIUS
from bridge.errors import InputError

_VOLTS_PER_KELVIN = 8.617333e-5
_DROOP = 0.005
# What a junction is taken to have, where the data does not show it.
_USUAL_BETA, _USUAL_AMPERES, _USUAL_VOLTS = 100.0, 0.01, 0.8
# A smaller forward current says too little of a diode's size.
_LEAST_FORWARD_AMPERES = 1e-6
# An admittance with this share of conductance is more than a lossy capacitance.
_CONDUCTING = 0.5
# The bias of the least resistance lies above the knee if it has this share of the largest current.
_SATURATED = 0.8
# A knee that was not measured is taken to lie at Vswing, but no lower than a bipolar transistor's.
_LEAST_KNEE = 0.3
# Data within this multiple of that knee would have shown a higher one.
_NEAR_KNEE = 2
# S below this share of the highest output voltage shows the resistance under the knee.
_COLD = 0.01
# Output voltages that differ by less than this share are one.
_SAME_VOLTAGE = 0.05
# A junction's current over its slope, with its leads.
_JUNCTION_SWING = 0.05


def scales(target: Target) -> dict[str, dict[str, float]]:
    """Return the library's scales for each place in the circuit, to four digits."""
    device, (vg, vd) = target.device, target.biases.voltages.T[[INPUT, OUTPUT]]
    if vd.max() <= 0 and device.is_transistor:
        raise InputError(
            f"The data has no {('negative', 'positive')[device.polarity > 0]} {device.output.word} "
            f"voltages, as a {device.title} that is turned on would. Check --device and the signs."
        )
    celsius = target.nominal.get(AMBIENT, USUAL_CONDITIONS[AMBIENT])
    # Neurons are placed over all that the gate sees, under drive too.
    low, high = target.reach[:, INPUT]
    found = {"Vdmax": vd.max(), "Vgmid": (low + high) / 2}
    found |= {"Tnom": celsius, "Ut": _VOLTS_PER_KELVIN * (celsius + ZERO_CELSIUS)}
    usual = _at_nominal(target)
    admittance = _low_frequency_admittance(usual)
    found |= _channel(usual, admittance) if device.is_transistor else _diode(usual, found["Ut"])
    if device.is_transistor and not shows_knee(target):
        found["Vknee"] = min(found["Vknee"], _usual_knee(found))
    found |= _gate(usual, found["Imax"]) | _reactive(usual, admittance, found["Gm"])
    found |= _junction(usual, admittance, found)
    found["Vgspan"] = max(high - low, found["Vswing"] / 10)
    swing = found["Vswing"]
    gate = {"C": found["Cgs"], "Vc": swing, "Vreverse": max(-vg.min(), swing)}
    feedback = {"C": found["Cgd"], "Vc": swing + found["Vknee"] / 2, "Vreverse": max(vd - vg)}
    feedback["Vreverse"] = max(feedback["Vreverse"], swing)
    drain = {"C": found["Cds"], "Vc": found["Vknee"], "Vreverse": found["Vdmax"]}
    if not device.is_transistor:
        drain["Vreverse"] = max(-vd.min(), found["Vdmax"])
    places = {"GS": gate, "Gate": gate, "GD": feedback, "DS": drain, "Drain": drain, HIDDEN: drain}
    return {
        place: {key: float(f"{value:.4g}") for key, value in (found | own).items()}
        for place, own in places.items()
    }


def shows_knee(target: Target) -> bool:
    """Whether the data shows a transistor at or below its knee, or a diode's forward current."""
    volts, amps = target.biases.voltages[:, OUTPUT], target.measured.currents[:, OUTPUT]
    on = (volts > 0) & (amps > 0)
    if not target.device.is_transistor:
        return bool(amps[on].max(initial=0) > _LEAST_FORWARD_AMPERES)
    if (target.biases.counts[np.abs(volts) <= _COLD * volts.max()] > 0).any():
        return True
    if not on.any():
        return False
    sizes = _channel(target, _low_frequency_admittance(target))
    below = amps[on][(amps[on] / volts[on]).argmax()] < _SATURATED * amps[on].max()
    return bool(below or sizes["Vknee"] < _NEAR_KNEE * _usual_knee(sizes))


def has_one_output_voltage(target: Target) -> bool:
    """Whether a transistor was measured at a single drain or collector voltage."""
    low, high = target.reach[:, OUTPUT]
    return bool(target.device.is_transistor and high - low < _SAME_VOLTAGE * high)


def _usual_knee(sizes: dict[str, float]) -> float:
    return max(sizes["Vswing"], _LEAST_KNEE)


def shows_conduction(target: Target) -> bool:
    """Whether a diode's currents or its S show it conducting forward."""
    owner, _, y = _low_frequency_admittance(target)
    forward = y[target.biases.voltages[owner, INPUT] > 0, 0, 0]
    return shows_knee(target) or bool((forward.real > _CONDUCTING * np.abs(forward)).any())


def droops(target: Target) -> bool:
    """Whether some output curve falls by a share that only heat or traps would explain."""
    (*others, supply), amps = target.biases.points.T, target.measured.currents[:, OUTPUT]
    order = np.lexsort([supply, *others])
    order = order[amps[order] > 0.2 * np.nanmax(amps, initial=0)]
    curves = np.unique(np.transpose(others).round(3)[order], axis=0, return_inverse=True)[1].ravel()
    ends = [amps[order[curves == k]] for k in np.unique(curves)]
    # Scattered biases form no curves, and so cannot rule it out.
    curved = [own for own in ends if len(own) > 2]
    return not curved or any(own[-1] < (1 - _DROOP) * own.max() for own in curved)


def _at_nominal(target: Target) -> Target:
    """The biases at the nominal conditions, if there are enough of them."""
    chosen = np.ones(len(target.biases), bool)
    for key in target.biases.swept:
        fewer = chosen & (target.biases.conditions[key] == target.nominal[key])
        chosen = fewer if fewer.sum() >= min(10, chosen.sum() / 10) else chosen
    if target.biases.counts.any() and not target.biases.counts[chosen].any():
        chosen |= target.biases.counts > 0
    return target.subset(chosen)


def _low_frequency_admittance(target: Target) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the bias, omega and Y (samples, 2, 2) of the lowest quarter of the frequencies."""
    freq, s = target.biases.freq, np.nan_to_num(target.measured.s)
    low = freq <= np.quantile(freq, 0.25) if len(freq) else np.zeros(0, bool)
    y = np.nan_to_num(admittances(s[low]), posinf=0, neginf=0)
    y = np.pad(y, ((0, 0), *[(0, 2 - y.shape[1])] * 2))
    return target.biases.owner[low], 2 * np.pi * freq[low], y


def _channel(target: Target, admittance: tuple[np.ndarray, ...]) -> dict[str, float]:
    """Take the steepest part of the transfer curve, and the knee of the output curve."""
    (vg, vd), current = target.biases.voltages.T, target.measured.currents[:, 1]
    (owner, _, y), word = admittance, target.device.output.word
    rf_gm = np.abs(y[:, 1, 0] - y[:, 0, 1])
    known = ~np.isnan(current) & (vd > 0)
    if not known.any() or current[known].max() <= 0:
        if known.any() or not len(y) or not rf_gm.max() > 0:
            raise InputError(
                f"The {word} current never flows the way that the {word}'s voltage drives it. Give "
                f"it as flowing into the {word}, and include biases at which the device conducts."
            )
        gm, swing = float(rf_gm.max()), max(float(np.ptp(vg)) / 2, 0.5)
        swing = swing if target.device.kind == FET.kind else _JUNCTION_SWING
        threshold, peak, knee = vg[owner[rf_gm.argmax()]] - swing / 2, gm * swing, vd.max() / 4
        power = peak * vd.max()
    else:
        vg, vd, current = vg[known], vd[known], current[known]
        peak, power = current.max(), (vd * current).max()
        knee = peak / (current / vd)[vd >= min(0.02 * vd.max(), vd[current.argmax()])].max()
        gates, tops = _transfer_curve(vg, vd, current)
        slopes = np.diff(tops) / np.diff(gates)
        if len(slopes) and slopes.max() > 0:
            k = int(slopes.argmax())
            gm, threshold = slopes[k], gates[k] - tops[k] / slopes[k]
        else:
            gm = float(rf_gm.max()) if len(y) and rf_gm.max() > 0 else peak
            threshold = vg.max() - peak / gm
    sizes = {"Imax": peak, "Gm": gm, "Vswing": peak / gm, "Vknee": knee, "Pmax": power}
    return {**sizes, "Vt": threshold}


def _diode(target: Target, thermal: float) -> dict[str, float]:
    """Gm is the slope at the largest current, which S gives if DC does not."""
    v, i = target.biases.voltages[:, INPUT], np.nan_to_num(target.measured.currents[:, INPUT])
    top, peak = (v[i.argmax()], i.max()) if shows_knee(target) else (_USUAL_VOLTS, _USUAL_AMPERES)
    half = v[(i > 0) & (i <= peak / 2) & (v < top)]
    gm = peak / 2 / max(top - half.max(), thermal / 2) if len(half) else peak / (4 * thermal)
    top = max(top, 4 * thermal)
    sizes = {"Imax": peak, "Gm": gm, "Vswing": peak / gm, "Vknee": top, "Pmax": peak * top}
    return sizes | {"Vdmax": top, "Vt": top - peak / gm}


def _junction(
    target: Target, admittance: tuple[np.ndarray, ...], sizes: dict[str, float]
) -> dict[str, float]:
    """Imax exp((v - Von) / Nvt) follows the current where it is exponential."""
    (vg, vd), currents = target.biases.voltages.T[[INPUT, OUTPUT]], target.measured.currents
    peak, thermal, amps = sizes["Imax"], sizes["Ut"], np.nan_to_num(currents[:, OUTPUT])
    least = 1e-8 * peak if target.floors is None else np.nanmin(target.floors)
    found = {"Imin": least, "Nvt": thermal, "Von": min(sizes["Vt"], vg.max()), "Beta": _USUAL_BETA}
    if target.device.kind == FET.kind:
        return found | {"Tf": sizes["Cgs"] / sizes["Gm"]}
    if not target.device.is_transistor and not shows_conduction(target):
        found["Von"] = sizes["Vt"]
    on = (amps > 30 * least) & (vd > 0.2 * sizes["Vdmax"] * target.device.is_transistor)
    if on.any():
        low = on & (amps <= max(0.02 * peak, np.quantile(amps[on], 0.3)))
        if np.ptp(vg[low]) > 2 * thermal:
            slope = np.polyfit(vg[low], np.log(amps[low]), 1)[0]
            found["Nvt"] = float(np.clip(1 / max(slope, 1e-9), thermal, 4 * thermal))
        found["Von"] = np.median(vg[low] - found["Nvt"] * np.log(amps[low] / peak))
    owner, omega, y = admittance
    if not target.device.is_transistor:
        return found | {"Tf": 0.1 * sizes["Cgs"] / sizes["Gm"]}
    strong = on & (amps > 0.01 * peak)
    if (driven := strong & (currents[:, INPUT] > 0)).any():
        found["Beta"] = np.median(amps[driven] / currents[driven, INPUT])
    found["Tf"] = 0.3 * sizes["Cgs"] / sizes["Gm"]
    if (kept := strong[owner]).any():
        delays = np.abs((y[kept, 0, 0] / y[kept, 1, 0]).imag) / omega[kept]
        found["Tf"] = 0.6 * np.quantile(delays, 0.1)
    return found | {"Vf": found["Von"]}


def _transfer_curve(
    vg: np.ndarray, vd: np.ndarray, current: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The largest current in each of up to 25 bands of gate voltage."""
    bands = np.round(24 * (vg - vg.min()) / (np.ptp(vg) or 1))
    members = bands == np.unique(bands)[:, None]
    best, reach = np.where(members, current, -np.inf).argmax(axis=1), (members * vd).max(axis=1)
    # A band that was measured only at low drain voltages would make a dip, and a false slope.
    around = np.minimum(np.maximum.accumulate(reach), np.maximum.accumulate(reach[::-1])[::-1])
    best = best[reach >= 0.8 * around]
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
    # Without S only the heating's time depends on the band, and becomes a microsecond.
    band = 2 * np.pi * target.biases.freq if len(y) else np.array([2e7, 1e11])
    if len(y):
        b = y.imag / omega[:, None, None]
        pi = [-b[:, 0, 1], b[:, 0, 0] + b[:, 0, 1], b[:, 1, 1] + b[:, 0, 1]]
        cgd, cgs, cds = np.median(pi, 1)
    elif (farads := target.measured.capacitances) is not None and np.isfinite(farads).any():
        cgs = np.nanquantile(np.abs(farads), 0.75)
        cgd = cds = np.nanquantile(np.abs(farads), 0.25)
    else:
        cgd = cgs = cds = gm / band.max()
    cgs = max(cgs, 1e-3 / (Z0 * band.max()))
    cds = max(cds, cgs / 10) if target.device.is_transistor else cgs
    found = {"Cgs": cgs, "Cgd": max(cgd, cgs / 50), "Cds": cds}
    return found | {"Wmin": band.min(), "Wmax": band.max()}

"""Closed-form first values for the SPICE card. It gets only those that the data could show."""

from collections.abc import Mapping

import numpy as np

from bridge.circuit.transistor import Parameter
from bridge.data.conversions import Z0
from bridge.data.targets.kinds import THERMAL_VOLTS
from bridge.data.targets.transistor import Target
from bridge.device import AMBIENT, USUAL_CONDITIONS, ZERO_CELSIUS
from bridge.methods.diode.card import Card
from bridge.methods.fet.scales import shows_conduction, shows_knee

# Beyond these, some simulators change the value and go on.
_MOST_M, _MOST_VJ, _LEAST_IS = 0.9, 2.0, 1e-28
# With any of these, 10 mA takes between 0.2 V and 1.4 V.
_USUAL_IS, _USUAL_N, _USUAL_RS = (1e-14, 1e-6), (1.0, 1.5), (1e-3, 30.0)
# Smaller currents are mostly a meter's noise.
_LEAST_AMPERES = 1e-10
# Below this current, TT would only mend the depletion capacitance, and spoil a transient.
_STORING_AMPERES = 1e-5
# A reverse current that grows by more than this power of its voltage is a breakdown.
_STEEP = 8
_REFINEMENTS = ("IKF", "ISR", "NR", "TRS1", "XTI")


def _ratio(name: str, value: float, lower: float, upper: float, spread: float) -> Parameter:
    return Parameter(name, float(np.clip(value, lower, upper)), lower, upper, spread, log=True)


def _near(name: str, value: float, factor: float = 1e4, spread: float = 1.0) -> Parameter:
    return _ratio(name, value, value / factor, value * factor, spread)


def starts(target: Target, fixed: Mapping[str, float]) -> list[Card]:
    """One with all of them, and a plain one if that differs.

    fixed: the extrinsics that the user gave.
    """
    celsius = target.nominal.get(AMBIENT, USUAL_CONDITIONS[AMBIENT])
    stated = {"RS" if key == "ra" else key: value for key, value in fixed.items()}
    stated["TNOM"] = celsius
    here = np.ones(len(target.biases), bool) & (
        target.biases.conditions.get(AMBIENT, celsius) == celsius
    )
    thermal = THERMAL_VOLTS * (celsius + ZERO_CELSIUS) / 300
    found = [*_conduction(target, here, thermal), *_breakdown(target), *_charges(target, thermal)]
    # Where two steps give a value, the first knows better.
    own: dict[str, Parameter] = {}
    for p in (p for p in found if p.name not in stated):
        own.setdefault(p.name, p)
    full = Card(tuple(own.values()), stated)
    return [full, full.without(_REFINEMENTS)][: 1 + any(full.among(_REFINEMENTS))]


def _conduction(target: Target, here: np.ndarray, thermal: float) -> list[Parameter]:
    volts, amps = target.biases.voltages[:, 0], target.measured.currents[:, 0]
    forward = (volts > 0) & (amps > _LEAST_AMPERES) & shows_knee(target)
    if len(np.unique(volts[forward & here])) > 2:
        forward &= here
    if not forward.any():
        return _without_forward_current(target, thermal)
    v, first = np.unique(volts[forward], return_index=True)
    i = amps[forward][first]
    # The steepest stretch of the curve is the nearest to the ideal diode.
    reach = max(len(v) // 6, 1)
    slopes = np.log(i[reach:] / i[:-reach]) / (v[reach:] - v[:-reach])
    slopes = np.where(v[:-reach] > min(3 * thermal, v[0] / 2 + v[-1] / 4), slopes, 0)
    at = int(slopes.argmax()) if len(slopes) else 0
    n = float(np.clip(1 / max(slopes.max(initial=0) * thermal, 0.05), 0.9, 20)) if i[1:].size else 1
    saturation = max(i[at] / np.expm1(min(v[at] / (n * thermal), 200)), _LEAST_IS)
    leak = -amps[here & (volts < -3 * thermal) & (amps < -_LEAST_AMPERES)]
    if len(leak) and saturation > leak.min():
        # The resistance has flattened the whole forward curve, but the reverse one shows IS.
        saturation = leak.min()
        n = v[0] / (thermal * np.log1p(i[0] / saturation))
    drop = max(v[-1] - n * thermal * np.log1p(i[-1] / saturation), 0.1 * thermal)
    found = [
        _ratio("IS", saturation, _LEAST_IS, 1e-2, 2),
        _ratio("N", n, 0.5, 20, 0.1),
        _near("RS", 0.8 * drop / i[-1]),
    ]
    if "i" not in target.ranges:
        return found
    found += [
        _near("IKF", i[-1]),
        _ratio("ISR", 0.5 * i[0] / np.expm1(min(v[0] / (2 * n * thermal), 200)), 1e-40, 1e-2, 2),
        _ratio("NR", 2 * n, 0.5, 40, 0.2),
    ]
    temperatures = len(np.unique(target.biases.conditions.get(AMBIENT, [0])))
    laws = [
        Parameter("EG", 0.69 if saturation > 1e-8 and n < 1.3 else 1.11 * n, 0.1, 12, 0.1),
        Parameter("TRS1", 0.0, -5e-3, 1e-2, 2e-3),
        Parameter("XTI", 3.0, 0, 30, 2),
    ]
    return found + laws[: (0, 2, 3)[min(temperatures, 3) - 1]]


def _without_forward_current(target: Target, thermal: float) -> list[Parameter]:
    """Unless S shows conduction, the bounds keep the forward voltage that of some real diode."""
    volts, amps = target.biases.voltages[:, 0], target.measured.currents[:, 0]
    leak = np.abs(amps[amps < 0])
    saturation = np.median(leak) if len(leak) else 1e-3 * np.exp(-max(volts.max(), 0) / thermal)
    if shows_conduction(target):
        return [_ratio("IS", saturation, _LEAST_IS, 1e-2, 2), _ratio("N", 1.1, 0.5, 20, 0.1)]
    if np.isnan(amps).all():
        return []
    found = [_ratio("IS", saturation, *_USUAL_IS, 2), _ratio("N", 1.1, *_USUAL_N, 0.1)]
    return found if len(target.biases.freq) else [*found, _ratio("RS", 1.0, *_USUAL_RS, 1)]


def _breakdown(target: Target) -> list[Parameter]:
    volts, amps = -target.biases.voltages[:, 0], -target.measured.currents[:, 0]
    reverse = (volts > 0) & (amps > _LEAST_AMPERES)
    if not reverse.any():
        return []
    volts, amps = volts[reverse], amps[reverse]
    top = amps.argmax()
    before = amps[volts <= 0.8 * volts[top]]
    if amps[top] < 1e3 * _LEAST_AMPERES or before.max(initial=0) > amps[top] * 0.8**_STEEP:
        return []
    # The pair is one point on the curve, so IBV is held, and BV is tuned.
    clear = amps > 3 * before.max(initial=0)
    knee = np.where(clear, np.abs(np.log(30 * amps / amps[top])), np.inf).argmin()
    return [
        _near("BV", volts[knee], 2, 0.01),
        _near("IBV", amps[knee], 1),
        _near("RS", 0.01 * volts[top] / amps[top]),
    ]


def _charges(target: Target, thermal: float) -> list[Parameter]:
    biases, measured = target.biases, target.measured
    volts, farads = biases.voltages[:, 0], np.full(len(biases), np.nan)
    if measured.capacitances is not None:
        farads = np.fmax.reduce(measured.capacitances, axis=1)
    found = []
    if len(swept := np.flatnonzero(biases.counts > 0)):
        s, omega = np.nan_to_num(measured.s[:, 0, 0]), 2 * np.pi * biases.freq
        z = Z0 * (1 + s) / np.where(s == 1, 1e-12, 1 - s)
        low, high = biases.start[swept], biases.start[swept + 1] - 1
        farads[swept] = np.fmin(farads[swept], (1 / z[low]).imag / omega[low])
    junction = (farads > 0) & (volts <= max(0.0, volts[farads > 0].min(initial=np.inf)))
    if junction.any():
        x, y = np.log(1 - np.minimum(volts[junction], 0.35) / 0.7), np.log(farads[junction])
        slope, level = np.polyfit(x, y, 1) if np.ptp(x) > 0 else (-0.5, np.mean(y + 0.5 * x))
        zero_bias = float(np.exp(level))
    elif len(swept):
        slope, zero_bias = -0.5, 0.1 / (Z0 * omega.max())
    else:
        return []
    found += [
        _near("CJO", zero_bias, spread=0.3),
        _ratio("VJ", 0.7, 0.2, _MOST_VJ, 0.3),
        _ratio("M", -slope, 0.01, _MOST_M, 0.3),
    ]
    if (top := volts[~np.isnan(farads)].max()) > 0.1:
        found.append(Parameter("FC", 0.5, 0.05, 0.95, 0.2))
        amps = np.fmax(measured.currents[:, 0], 0)[volts <= top].max()
        if amps > _STORING_AMPERES or (len(swept) and "i" not in target.ranges):
            stored = max(np.nanmax(farads), zero_bias) * thermal / max(amps, 1e-4)
            found.append(_near("TT", 0.3 * stored, 1e6, 2))
    if len(swept):
        # At the top of the band, what the junction's own reactance leaves is the lead's.
        own = np.where(junction[swept], 1 / (omega[high] * np.fmax(farads[swept], 1e-18)), 0)
        lead = np.median((z[high].imag + own) / omega[high])
        found += [
            _near("RS", max(z[high].real.min(), 0.05)),
            _near("la", max(lead, 1 / omega.max())),
            _near("cpa", 0.05 * zero_bias),
        ]
    return found

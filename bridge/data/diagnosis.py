"""Find what would spoil a fit. Each check returns its warnings, with the place and a remedy."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from bridge.data.columns.terminals import is_stepped
from bridge.data.conversions import admittances
from bridge.data.measurements import Measurements, Spectrum
from bridge.data.smoothness import bad_start, spikes
from bridge.data.sweeps import grouping, pooling
from bridge.data.targets.kinds import recognised
from bridge.data.targets.unmeasured import masked, undriven_port
from bridge.data.units import engineering
from bridge.device import BIPOLAR, Device, device_named_in

# Calibration leaves errors of about this size in good data.
_ACTIVE, _ONE_WAY = 1e-3, 0.02
# A jump is worth a warning from this share of the largest |S| or current.
_JUMP = 0.02
_STRETCH = 500


def diagnose(data: Measurements, passive: bool | None = None) -> list[str]:
    """`passive` says what the part should be; by default, one with no bias and no gain is."""
    if not len(data):
        return []
    found = list(_zero_filled(data))
    data, device = masked(data), device_named_in(data.variables)
    dc = {*device.voltages, device.output.current}
    if passive is None:
        gain = max((np.nanmax(np.abs(s.s)) for _, s in _swept(data)), default=0)
        passive = not dc & set(data.variables) and gain < 1.2
    checks = [_passivity, _reciprocity] if passive else [_compliance]
    if not passive and dc <= set(data.variables):
        checks += [_current_spikes, *[_dispersion] * device.is_transistor]
    if not passive and not device.is_transistor:
        checks.append(_passivity)
    for check in (_missing_voltage, _reverse_gain, _jumps, *checks):
        found += check(data)
    return found


def _swept(data: Measurements) -> list[tuple[int, Spectrum]]:
    return [(point, s) for point, s in enumerate(data.spectra) if s]


def _device(data: Measurements) -> Device:
    named = device_named_in(data.variables)
    return (
        recognised(data)[0]
        if named.output.voltage in data.variables and named.is_transistor
        else named
    )


def _is_set_by_current(data: Measurements) -> np.ndarray:
    """(points,): true where the input's voltage is not stated."""
    key = device_named_in(data.variables).input.voltage
    return np.isnan(data.variables.get(key, np.full(len(data), np.nan)))


def _at(data: Measurements, point: int, hertz: float | None = None) -> str:
    device = _device(data)
    results = {*data.outputs, *device.currents}
    results -= set(device.currents) if _is_set_by_current(data)[point] else set()
    names = {key: label.lower() for key, label in device.labels.items()}
    places = [
        f"{names.get(key, key)}={column[point]:g}"
        for key, column in data.variables.items()
        if len(data) > 1 and key not in results and np.isfinite(column[point])
    ]
    return ", ".join([*places[:4], *([] if hertz is None else [engineering(hertz, "Hz")])])


def _worst(data: Measurements, sizes: dict[int, np.ndarray]) -> tuple[float, str]:
    """The largest of each point's values over frequency, and where it is."""
    if not sizes:
        return 0.0, ""
    point = max(sizes, key=lambda k: sizes[k].max())
    return sizes[point].max(), _at(
        data, point, dict(_swept(data))[point].freq[sizes[point].argmax()]
    )


def _zero_filled(data: Measurements) -> Iterator[str]:
    ports = {undriven_port(s) for _, s in _swept(data)}
    for port, names in enumerate(("S11 and S21", "S12 and S22")):
        if port in ports:
            yield f"{names} are all zero, as a NanoVNA writes them. They are masked as unmeasured."


def _missing_voltage(data: Measurements) -> Iterator[str]:
    if not (device := _device(data)).is_transistor:
        return  # A current alone can set a diode's bias.
    control, output = device.ports
    missing = [key for key in (control.voltage, output.voltage) if key not in data.variables]
    drive = data.variables.get(control.current, np.zeros(1))
    if missing == [control.voltage] and is_stepped(drive):
        return  # The base current was driven.
    if (
        device.is_transistor
        and missing
        and output.current in data.variables
        and not any(data.spectra)
    ):
        yield (
            f"The data has a {output.word} current but no {' or '.join(missing)}, which a "
            f"transistor needs. Name its column with --column NAME={missing[0]}, give a constant "
            f"with --bias {missing[0]}=VOLTS, or export the file again with its settings."
        )


def _gains_above_one(s: np.ndarray) -> np.ndarray:
    """The largest singular values, or zero in a stretch that a quicker test shows to be passive."""
    gains = np.zeros(len(s))
    for start in range(0, len(s), _STRETCH):
        part = s[start : start + _STRETCH]
        power = part.conj().mT @ part
        try:
            np.linalg.cholesky(np.eye(s.shape[1]) - power)
        except np.linalg.LinAlgError:
            gains[start : start + _STRETCH] = np.sqrt(np.linalg.eigvalsh(power)[:, -1])
    return gains


def _passivity(data: Measurements) -> Iterator[str]:
    gains = {k: _gains_above_one(np.nan_to_num(s.s)) for k, s in _swept(data)}
    gain, where = _worst(data, gains)
    if gain > 1 + _ACTIVE:
        yield (
            f"The part is not passive: S has a singular value of {gain:.4f} at {where}. No passive "
            "circuit can match that. Check the calibration and the de-embedding."
        )


def _reciprocity(data: Measurements) -> Iterator[str]:
    gaps = {k: np.nan_to_num(np.abs(s.s - s.s.mT)).max(axis=(1, 2)) for k, s in _swept(data)}
    gap, where = _worst(data, gaps)
    if gap > _ONE_WAY:
        yield (
            f"The part is not reciprocal: S and its transpose differ by {gap:.3g} at {where}. "
            "R, L and C can match only their mean. Check the calibration."
        )


def _reverse_gain(data: Measurements) -> Iterator[str]:
    pairs = {k: np.nan_to_num(np.abs(s.s)) for k, s in _swept(data) if s.ports == 2}
    reverse = {k: s[:, 0, 1] * (s[:, 0, 1] > 1.2 * s[:, 1, 0]) for k, s in pairs.items()}
    gain, where = _worst(data, reverse)
    if gain > 1:
        yield f"S12 has gain ({gain:.3g} at {where}). If port 1 was the output, add --swap-ports."


def _jumps(data: Measurements) -> Iterator[str]:
    starts, outliers = [], []
    for point, spectrum in _swept(data):
        s = np.where(np.isfinite(spectrum.s), spectrum.s, 0).reshape(len(spectrum.freq), -1)
        s *= 1 / np.maximum(np.abs(s).max(axis=0), 1)
        if bad_start(spectrum.freq, s, _JUMP):
            starts.append((point, spectrum.freq[0], spectrum.freq[1]))
        outliers += [(point, spectrum.freq[k]) for k in spikes(spectrum.freq, s, _JUMP)]
    if starts:
        point, first, second = starts[0]
        yield (
            f"The first point is off the trend of the rest in {len(starts)} sweep(s), as at "
            f"{_at(data, point, first)}. Leave it out with --band {second:.7g}:"
        )
    if outliers:
        places = "; ".join(_at(data, *outlier) for outlier in outliers[:3])
        yield (
            f"S has {len(outliers)} outlier(s), as at {places}. Remove them, unless they are "
            "resonances narrower than the frequency step."
        )


def _compliance(data: Measurements) -> Iterator[str]:
    device = _device(data)
    # Beside S-parameters, a current without the input's voltage is the stated bias.
    stated = _is_set_by_current(data) & np.array([s is not None for s in data.spectra])
    for key in reversed(device.currents):
        size = np.where(stated, 0, np.nan_to_num(np.abs(data.variables.get(key, 0.0))))
        top, limit = size.max(), data.limits.get(key, np.inf)
        held = size >= min(top, limit) * (1 - 1e-3)
        # A current that was the source takes only a few values; so does an unmeasured one.
        if len(np.unique(size[~held])) < (~held).sum() / 3 or top < 1e-6 or held.all():
            continue
        gates = data.variables.get(device.input.voltage, np.zeros(len(data)))[held]
        signed = np.copysign(top, data.variables[key][held.argmax()])
        level = f"{device.labels[key].lower()} = {engineering(signed, 'A')}"
        is_round = abs(float(f"{top:.2g}") / top - 1) < 2e-4
        if top >= limit * (1 - 1e-3) or (held.sum() >= 3 and (is_round or np.ptp(gates) > 1e-3)):
            yield (
                f"{held.sum()} point(s) sit at {level}, as at "
                f"{_at(data, int(held.argmax()))}. If that is a compliance limit, their voltages "
                f"are wrong; drop them with --window {key}={-0.995 * top:.4g}:{0.995 * top:.4g}"
            )


def _curves(data: Measurements, along: str, known: np.ndarray) -> list[np.ndarray]:
    """The points that share all other settings, a curve at a time, ascending in `along`."""
    voltages = device_named_in(data.variables).voltages
    points = np.flatnonzero(known & np.isfinite(sum(data.variables[key] for key in voltages)))
    if not len(points):
        return []
    fixed = [key for key in (*voltages, *pooling.conditions(data)) if key != along]
    keys = [np.zeros(len(points)), *(data.variables[key][points] for key in fixed)]
    groups = grouping.members(grouping.group(keys, len(points)))
    curves = (points[group] for group in groups if len(group) > 1)
    return [c[np.unique(data.variables[along][c], return_index=True)[1]] for c in curves]


def _current_spikes(data: Measurements) -> Iterator[str]:
    output = _device(data).output
    current, volts, found = data.variables[output.current], data.variables[output.voltage], []
    for curve in _curves(data, output.voltage, np.isfinite(current)):
        share = current[curve, None] / (np.nanmax(np.abs(current)) or 1)
        # A knee on a coarse grid is sharp too, but does not turn back.
        turns = np.flatnonzero(np.diff(np.sign(np.diff(share[:, 0])))) + 1
        found += [curve[k] for k in spikes(volts[curve], share, _JUMP) if k in turns]
    if found:
        places = "; ".join(_at(data, point) for point in found[:3])
        yield f"The {output.word} current has {len(found)} outlier(s), as at {places}. Remove them."


def _dispersion(data: Measurements) -> Iterator[str]:
    """Compare the output current's change between input voltages with the integral of Y21."""
    device = _device(data)
    bipolar = device.kind == BIPOLAR.kind
    volts, rf = data.variables[device.input.voltage], np.full(len(data), np.nan)
    for point, spectrum in _swept(data):
        if spectrum.ports == 2 and np.isfinite(spectrum.s).all():
            y = admittances(spectrum.at_reference().s[min(1, len(spectrum.freq) - 1)])
            rf[point] = abs(y[1, 0] - y[0, 1]) if np.isfinite(y).all() else np.nan
    current = _current_everywhere(data, device) if np.isfinite(rf).any() else rf
    curves = _curves(data, device.input.voltage, np.isfinite(rf + current))
    dc = np.concatenate([[], *(np.diff(current[c]) / np.diff(volts[c]) for c in curves)])
    mean = np.concatenate([[], *(_means(rf[c], bipolar) for c in curves)])
    if len(dc) and (on := mean > mean.max() / 2).any():
        ratios = mean[on] / np.maximum(dc[on], 1e-6 * mean.max())
        low, middle, high = np.quantile(ratios, [0.1, 0.5, 0.9])
        if abs(middle - 1) > 0.1 or low < 0.8 or high > 1.2:
            cause = "Traps or self-heating do that, and `fet` can model both."
            cause = "Self-heating does that, and `fet` can model it." if bipolar else cause
            if not 0.5 < middle < 2:
                cause = "Check the unit of the current, and that DC and S are of one device."
            yield f"RF gm is {low:.3g} to {high:.3g} times DC gm. {cause}"


def _means(gm: np.ndarray, exponential: bool) -> np.ndarray:
    """Over each step of a curve, along which gm is taken to be linear or else exponential."""
    plain = (gm[1:] + gm[:-1]) / 2
    with np.errstate(all="ignore"):
        logarithmic = np.diff(gm) / np.diff(np.log(gm))
    return np.where(exponential & np.isfinite(logarithmic), logarithmic, plain)


def _current_everywhere(data: Measurements, device: Device) -> np.ndarray:
    """The output's current, interpolated to the points where only S was measured."""
    points = np.column_stack([data.variables[key] for key in device.voltages])
    if len(pooling.conditions(data)):
        return data.variables[device.output.current]  # Neighbours may be of another temperature.
    current = data.variables[device.output.current].copy()
    placed = np.isfinite(points).all(axis=1)
    known, wanted = placed & np.isfinite(current), placed & np.isnan(current)
    if wanted.any() and known.sum() > 3:
        from scipy.interpolate import griddata
        from scipy.spatial import QhullError

        with suppress(QhullError):
            current[wanted] = griddata(points[known], current[known], points[wanted], rescale=True)
    return current

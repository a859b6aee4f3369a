"""Turn the points of a sweep into biases and a measured response, as a fit sees them."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from bridge.data.conversions import Z0, admittances
from bridge.data.measurements import Measurements
from bridge.data.sweeps.pooling import conditions, refuse_pooled
from bridge.data.targets.biases import Biases, Response
from bridge.data.targets.kinds import THERMAL_VOLTS
from bridge.data.targets.unmeasured import masked
from bridge.device import AMBIENT, BODY, FET, INPUT, OUTPUT, Device
from bridge.errors import InputError

# Where only currents are known, a junction is first taken to carry the largest at this voltage.
_JUNCTION_VOLTS = 0.85
# No junction or gate has more farads than the first. Two readings of one agree to the second.
_MOST_FARADS, _SAME_FARADS = 1e-4, 0.03
_UNIT = re.compile(r"(?i)[_ /][munpf]?f$")


def points_of(
    data: Measurements, device: Device, follows: Collection[str], notes: list[str]
) -> tuple[Device, Biases, Response]:
    """The device gains a body pin if that voltage was swept. `notes` gets what was decided."""
    voltages, currents = (
        device.polarity * np.column_stack([_column(data, key) for key in keys]) + 0.0
        for keys in (device.voltages, device.currents)
    )
    if device.polarity < 0 and _are_sizes(voltages, currents):
        voltages, currents = 0.0 - voltages, 0.0 - currents
        notes.append(f"The bias is positive, so it was taken as the sizes of a {device.title}'s.")
    forced = _forced(data, device, voltages, currents)
    allowed = [key for key in follows if key != BODY or device.kind == FET.kind]
    refuse_pooled(data, allowed)
    start, freq, s = _samples(data, device)
    stated, farads = _conditions(data, device, notes), _capacitances(data, device, notes)
    metered = None if farads is None else ~np.isnan(farads).all(axis=1)
    biases, measured = (
        Biases(voltages, start, freq, stated, forced, metered),
        Response(currents, s, farads),
    )
    if forced is not None:
        unknown = np.isnan(voltages[:, INPUT])
        voltages[unknown, INPUT] = _first_guess(biases, measured, device)[unknown]
    return replace(device, body=device.body or BODY in biases.swept), biases, measured


def _column(data: Measurements, key: str) -> np.ndarray:
    return np.asarray(data.variables.get(key, np.full(len(data), np.nan)), float)


def _are_sizes(voltages: np.ndarray, currents: np.ndarray) -> bool:
    """Whether a p-type device's bias, seen in the mirror, was written without its signs."""
    output = voltages[:, OUTPUT]
    backwards = np.nansum(currents[:, OUTPUT]) <= 0
    return bool((output < 0).any() and not (voltages > 0).any() and backwards)


def _forced(
    data: Measurements, device: Device, voltages: np.ndarray, currents: np.ndarray
) -> np.ndarray | None:
    """Where the input's voltage is missing, the output's current sets the bias, or the input's."""
    forced = np.full(currents.shape, np.nan)
    unset = np.isnan(voltages[:, INPUT])
    for port in (OUTPUT, INPUT):
        sets = unset & (currents[:, port] > 0)
        forced[sets, port], unset = currents[sets, port], unset & ~sets
    if unset.any() or np.isnan(voltages[:, 1:]).any():
        lacking = unset | np.isnan(voltages[:, 1:]).any(axis=1)
        held = [key for key in data.variables if not np.isnan(_column(data, key)[lacking]).all()]
        some = f"{lacking.sum()} of {len(data)} points have only {', '.join(held) or 'S'}, but "
        raise InputError(f"{data.place}: {some * (not lacking.all())}{_lacking(data, device)}")
    return None if np.isnan(forced).all() else forced


def _lacking(data: Measurements, device: Device) -> str:
    first, last = device.input, device.output
    found = f"(variables found: {', '.join(data.variables) or 'none'})"
    if not device.is_transistor:
        other = " This is a transistor's data: use `evospice fet`." * ("vd" in data.variables)
        return (
            f"a diode needs its voltage v, or a forward current i, at every point {found}. Say "
            f"which column is which with --column, or give one file's with --bias v=0.7.{other}"
        )
    other = "a two-terminal part, use `evospice diode`" * ("v" in data.variables)
    return (
        f"a transistor needs {first.voltage} and {last.voltage} at every point, or {last.voltage} "
        f"and a current that flows the same way {found}. Say which column is which with --column, "
        f"or give one file's with --bias {first.voltage}=-0.5,{last.voltage}=3. For "
        f"{other or 'a part with no bias, use `evospice passive` or `evospice formula`'}."
    )


def _samples(data: Measurements, device: Device) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    spectra, count = [s and s.at_reference(Z0) for s in masked(data).spectra], len(device.ports)
    if ports := {s.ports for s in spectra if s} - {count}:
        places = (f"the {port.word} on port {k}" for k, port in enumerate(device.ports, 1))
        needs = "A transistor needs two" if device.is_transistor else "A diode needs one"
        raise InputError(
            f"{data.place}: the S-parameters have {min(ports)} port(s). {needs}, "
            f"with {' and '.join(places)}."
        )
    # The DC currents already say all that a 0 Hz sample could.
    freq = [s.freq[s.freq > 0] if s else np.empty(0) for s in spectra]
    s_all = [np.empty((0, count, count), complex), *(s.s[s.freq > 0] for s in spectra if s)]
    start = np.concatenate([[0], np.cumsum([len(f) for f in freq])])
    return start, np.concatenate(freq), np.concatenate(s_all)


def _conditions(data: Measurements, device: Device, notes: list[str]) -> dict[str, np.ndarray]:
    """A condition that only drifts, or that is stated for some points alone, has one value."""
    found, swept = {}, conditions(data)
    for key in (BODY, AMBIENT) if device.kind == FET.kind else (AMBIENT,):
        column = _column(data, key) * device.sign_of(key) + 0.0
        if key in swept and np.isnan(column).any():
            raise InputError(
                f"{data.place}: {key} is swept, but {np.isnan(column).sum()} points do not state "
                f"it. Give every file a column {key}, or leave out those that lack it."
            )
        if not np.isnan(column).all():
            found[key] = column if key in swept else np.full(len(data), np.nanmedian(column))
    if AMBIENT not in found and data.ambient is not None:
        found[AMBIENT] = np.full(len(data), data.ambient)
        notes.append(f"The files state a temperature of {data.ambient:g} C.")
    return found


def _capacitances(data: Measurements, device: Device, notes: list[str]) -> np.ndarray | None:
    """(points, the device's capacitances). A simulator's sign for a transcapacitance is undone."""
    # A result's name may end with the unit that the reader has applied: `Ciss_pF`.
    plain = {key: _UNIT.sub("", key) if key in data.outputs else key for key in data.variables}
    plain = {key: x.lower() for key, x in plain.items() if x.lower() in device.capacitances}
    named = {own: key for key, own in plain.items()}
    others = [key for key in data.outputs if key[0] in "cC" and key not in plain]
    if others:
        notes.append(
            f"Left out {', '.join(sorted(others))}. The capacitances that can be fitted are "
            f"{', '.join(device.capacitances)}; --column gives a column one of those names."
        )
    found = np.full((len(data), len(device.capacitances)), np.nan)
    for key, own in plain.items():
        given, column = _column(data, key), found[:, list(device.capacitances).index(own)]
        known = ~np.isnan(given)
        if (top := np.abs(given[known]).max(initial=0)) > _MOST_FARADS:
            raise InputError(
                f"{data.place}: {key} reaches {top:g} F, so its unit must be missing. Give it, as "
                f'in --column "{key}={own}[pF]".'
            )
        if (np.abs(column - given) > _SAME_FARADS * np.abs(given)).any():
            raise InputError(
                f"{data.place}: {key} and another column give different values of {own} at one "
                f'bias. Leave out one, as with --column "{key}=ignore".'
            )
        column[known] = given[known]
    for column, key in zip(found.T, device.capacitances, strict=True):
        if (column < 0).any() and not (column > 0).any():
            column *= -1
            notes.append(f"{named[key]} is negative throughout, so its size was taken.")
    return None if np.isnan(found).all() else found


def _first_guess(biases: Biases, measured: Response, device: Device) -> np.ndarray:
    """(biases,): an input voltage for each current. Those that were measured set the level."""
    volts, (port, _) = biases.voltages[:, INPUT], biases.setting
    guess = np.zeros(len(biases))
    for own in np.unique(port[port >= 0]):
        amps = measured.currents[:, own]
        known, asked = ~np.isnan(volts) & (amps > 0), port == own
        if len(np.unique(volts[known])) > 2:
            order = np.argsort(amps[known])
            guess[asked] = np.interp(
                np.log(amps[asked]), np.log(amps[known][order]), volts[known][order]
            )
        elif device.kind == FET.kind:
            guess[asked] = _integrated(biases, measured, amps, asked)
        else:
            share = amps[asked] / amps[asked].max()
            guess[asked] = _JUNCTION_VOLTS + THERMAL_VOLTS * (np.log(share) + 2 * (share - 1))
    return guess


def _integrated(
    biases: Biases, measured: Response, amps: np.ndarray, asked: np.ndarray
) -> np.ndarray:
    """Integrate dV = dI / gm down from the largest current, which is put at 0 V."""
    swept = np.flatnonzero(asked & (biases.counts > 0))
    levels = np.unique(amps[asked])
    slopes = 2 * np.sqrt(levels * levels[-1])
    if len(swept):
        y = admittances(np.nan_to_num(measured.s[biases.start[swept]]))
        order = np.argsort(amps[swept])
        slopes = np.interp(levels, amps[swept][order], np.abs(y[:, 1, 0] - y[:, 0, 1])[order])
    steps = np.diff(levels) * 2 / np.maximum(slopes[1:] + slopes[:-1], 1e-12)
    volts = np.concatenate([[0], np.cumsum(steps)])
    return np.interp(amps[asked], levels, volts - volts[-1])

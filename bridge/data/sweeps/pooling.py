"""The variables that a fit has no place for, and the window that keeps one value of each."""

import re
from collections.abc import Collection, Iterable

import numpy as np

from bridge.data.columns import roles, temperature
from bridge.data.columns.names import BIAS
from bridge.data.measurements import Measurements
from bridge.data.sweeps import grouping, repeats
from bridge.device import DEVICES, DIODE, USUAL_CONDITIONS
from bridge.errors import InputError

_DRIFT = {"temp": temperature.DRIFT, "vb": 2e-3}


def conditions(data: Measurements) -> list[str]:
    """The settings other than the bias that take several values.

    A column of unknown meaning is one if it is stepped, and tells points of one bias apart.
    """
    own = BIAS if data.variables.keys() & BIAS else tuple(DIODE.units)
    settings = grouping.settings(data.variables, data.outputs)
    bias = [column for key, column in settings.items() if key in own]
    found = []
    for name, column in data.variables.items():
        known = np.isfinite(column)
        if any(name.lower() in device.capacitances for device in DEVICES):
            continue
        if name in own or name in data.outputs or roles.is_derived(name) or not known.any():
            continue
        if np.ptp(column[known]) <= _DRIFT.get(name, 1e-6 * abs(column[known]).max()):
            continue
        if name.lower() in (*USUAL_CONDITIONS, "vs") or roles.geometry_name(name):
            found.append(name)
        elif bias:
            keys, count = [key[known] for key in bias], int(known.sum())
            biases = grouping.group(keys, count)
            if grouping.group([*keys, column[known]], count).max() > biases.max():
                found.append(name)
    return found


def refuse_pooled(data: Measurements, follows: Collection[str] = ()) -> None:
    """A model is a function of its bias, and of the conditions that it `follows`."""
    if names := [name for name in conditions(data) if name not in follows]:
        swept = ", ".join(f"{name} ({_values(data.variables[name])})" for name in names)
        raise InputError(
            f"{data.place}: the data is swept in {swept}, which the model does not depend on. "
            f"Keep one value, as with {window(data, names, np.ones(len(data), bool))}"
        )
    _refuse_unstated(data)


def _refuse_unstated(data: Measurements) -> None:
    """A window keeps the points that lack its variable, and those may be of another device."""
    settings = grouping.settings(data.variables, data.outputs)
    partial = [k for k, x in settings.items() if k not in BIAS and np.isnan(x).any()]
    current = data.variables.get("id")
    if not partial or current is None or not np.isfinite(current).any():
        return
    groups = grouping.group((x for k, x in settings.items() if k not in partial), len(data))
    top = np.nanmax(abs(current))
    if pair := repeats.worst_pair(current[:, None], groups, repeats.noise_floor(top), top):
        raise InputError(
            f"{data.place}: some points lack {partial[0]}, and id at one bias is both "
            f"{current[pair[0]]:.4g} and {current[pair[1]]:.4g}. Give every file a column "
            f"{partial[0]}, or leave out those that lack it."
        )


def window(data: Measurements, names: Iterable[str], among: np.ndarray) -> str:
    """The option that keeps one value of each name, and some of the points in `among`."""
    limits = []
    for name in names:
        column = data.variables[name]
        values, counts = np.unique(column[among & np.isfinite(column)], return_counts=True)
        if not len(values):
            continue
        usual = USUAL_CONDITIONS.get(name)
        chosen = values[counts.argmax() if usual is None else abs(values - usual).argmin()]
        near = values[abs(values - chosen) <= _DRIFT.get(name, 0) / 2] + 0.0
        among = among & (np.isin(column, near) | np.isnan(column))
        limits.append(f"{name}={near[0]:.9g}:{near[-1]:.9g}")
    text = ",".join(limits)
    return f"--window {text}" if re.fullmatch(r"[\w=:,.+-]*", text) else f'--window "{text}"'


def _values(column: np.ndarray) -> str:
    values = np.unique(column[np.isfinite(column)]) + 0.0
    if len(values) > 5:
        return f"{len(values)} values from {values[0]:g} to {values[-1]:g}"
    return ", ".join(f"{value:g}" for value in values)

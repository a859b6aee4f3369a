"""A model's large-signal table beside the measured one: its deviations, and their plots."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bridge.data.targets.harmonics import Harmonics
from bridge.data.targets.transistor import Target
from bridge.data.targets.waves import Drive
from bridge.data.units import engineering
from bridge.device import FET, Device
from bridge.results.plots import Figure, Table, Trace

_MOST_CURVES = 8
_EFFICIENCY = "efficiency"
# The unit of a value, where that of a difference is another.
_LEVELS = {"dB": "dBm", "points": "%"}
HEADS = ("under drive", "ASE", "mean error", "worst", "at", "data", "model")


@dataclass(frozen=True)
class Deviation:
    """How far one large-signal output, or the `efficiency`, is from the data.

    unit: `dB` for a power, whose values are in dBm; `points` for the efficiency, whose values are
    in per cent; else `V` or `A`. mean, worst: of the error's size. at, data, model: the worst
    drive, and the two values there. error: the output's mean scaled error; NaN for the efficiency.
    """

    output: str
    unit: str
    mean: float
    worst: float
    at: Mapping[str, float]
    data: float
    model: float
    error: float


def deviations(target: Target, table: np.ndarray) -> list[Deviation]:
    """Of each output that was simulated at any drive, with true signs."""
    if not (harmonics := target.harmonics):
        return []
    found, scaled = [], np.abs(harmonics.misses(table)).T
    errors = dict(zip(harmonics.outputs, scaled, strict=True))
    for key, (measured, model) in _columns(harmonics, table, target.device).items():
        if not np.isnan(gaps := np.abs(model - measured)).all():
            k = int(np.nanargmax(gaps))
            sizes = float(np.nanmean(gaps)), float(gaps[k])
            values = float(measured[k]), float(model[k])
            at = drive_place(harmonics.drives[k], target.device)
            error = float(np.nanmean(errors[key])) if key in errors else np.nan
            found.append(Deviation(key, _unit(key), *sizes, at, *values, error))
    return found


def drive_place(drive: Drive, device: Device) -> dict[str, float]:
    """What sets a drive, with true signs. `pin` is in dBm."""
    volts = (device.polarity * value + 0.0 for value in drive.bias)
    return dict(zip(device.voltages, volts, strict=True)) | {"freq": drive.hertz, "pin": drive.dbm}


def deviation_row(one: Deviation, device: Device) -> list[str]:
    """The cells under HEADS."""
    volts = " ".join(f"{device.labels[key].lower()}={one.at[key]:g}" for key in device.voltages)
    at = f"{volts} {engineering(one.at['freq'], 'Hz')} {one.at['pin']:g} dBm"
    errors = (_amount(value, one.unit) for value in (one.mean, one.worst))
    values = (_amount(value, _LEVELS.get(one.unit, one.unit)) for value in (one.data, one.model))
    scaled = "" if np.isnan(one.error) else f"{one.error:#.4g}"
    return [_name(one.output, device), scaled, *errors, at, *values]


def mean_errors(found: Sequence[Deviation], device: Device) -> str:
    """Those of the powers and the efficiency, in a sentence, if there are any."""
    parts = [
        f"{_amount(one.mean, one.unit)} in {_name(one.output, device)}"
        for one in found
        if one.unit in _LEVELS
    ]
    return f"The mean error is {', '.join(parts)}." if parts else ""


def drive_plots(target: Target, table: np.ndarray) -> list[Figure | Table]:
    """The `drive_figures`, and the deviations as a table."""
    rows = [deviation_row(one, target.device) for one in deviations(target, table)]
    tables = [Table("Errors under drive", HEADS, rows)] if rows else []
    return [*drive_figures(target, table), *tables]


def drive_figures(target: Target, table: np.ndarray) -> list[Figure]:
    """Each output against the drive, with a curve for each bias, frequency and termination."""
    if not (harmonics := target.harmonics):
        return []
    device, figures = target.device, []
    x, title, curves = _curves(harmonics, device)
    shown = list(curves.items())[:: 1 + (len(curves) - 1) // _MOST_CURVES]
    note = "Points are data and lines are the model."
    note += f" {len(shown)} of {len(curves)} sweeps are shown." * (len(shown) < len(curves))
    for key, (measured, model) in _columns(harmonics, table, device).items():
        traces = []
        for label, rows in shown:
            traces.append(Trace(label, x[rows], measured[rows], "points"))
            traces.append(Trace(label, x[rows], model[rows]))
        name, unit = _name(key, device), _unit(key)
        y, unit = (_LEVELS[unit], "") if unit in _LEVELS else (name, unit)
        figures.append(Figure(f"{name} under drive", title, y, traces, "", unit, note=note))
    return figures


def _curves(harmonics: Harmonics, device: Device) -> tuple[np.ndarray, str, dict[str, list[int]]]:
    """The drives' places on the x axis, its title, and the drives of each curve by its label."""
    drives, curves = harmonics.drives, dict[str, list[int]]()
    if len({drive.dbm for drive in drives}) == 1 < len(drives):
        # A load-pull at one power has no sweep to draw.
        return np.arange(1.0, len(drives) + 1), "Row of the table", {"all": [*range(len(drives))]}
    ends = list(dict.fromkeys((drive.source, drive.load) for drive in drives))
    tones = {drive.hertz for drive in drives}
    for k, drive in sorted(enumerate(drives), key=lambda item: item[1].dbm):
        label = device.describe(drive.bias)
        label += f", {engineering(drive.hertz, 'Hz')}" * (len(tones) > 1)
        label += f", termination {1 + ends.index((drive.source, drive.load))}" * (len(ends) > 1)
        curves.setdefault(label, []).append(k)
    return np.array([drive.dbm for drive in drives]), "Available power (dBm)", curves


def _columns(
    harmonics: Harmonics, table: np.ndarray, device: Device
) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Each output as measured and as modelled, with true signs, and the efficiency if known."""
    signs = harmonics.parities if device.polarity < 0 else 1
    sides = [dict(zip(harmonics.outputs, x.T, strict=True)) for x in (harmonics.table, table)]
    pairs = zip((harmonics.table * signs).T, (table * signs).T, strict=True)
    found = dict(zip(harmonics.outputs, pairs, strict=True))
    if {"pout1", device.output.current} <= found.keys():
        volts = np.array([drive.output_volts for drive in harmonics.drives])
        supplies = (volts * side[device.output.current] for side in sides)
        measured, model = (
            100 * 1e-3 * 10 ** (side["pout1"] / 10) / np.where(supply > 0, supply, np.nan)
            for side, supply in zip(sides, supplies, strict=True)
        )
        # A model that takes no power from its supply has no efficiency, which is an error too.
        model = np.where(np.isnan(model) & ~np.isnan(sides[1]["pout1"]), 0, model)
        if not np.isnan(measured).all():
            found[_EFFICIENCY] = measured, model
    return found


def _unit(key: str) -> str:
    return "points" if key == _EFFICIENCY else {"v": "V", "i": "A"}.get(key[0], "dB")


def _amount(value: float, unit: str) -> str:
    return engineering(value, unit) if unit in ("V", "A") else f"{value:.3f} {unit}"


def _name(key: str, device: Device) -> str:
    own = _unit(key) not in _LEVELS and device.kind != FET.kind
    return device.labels[key[:2]].lower() + key[2:] if own else key

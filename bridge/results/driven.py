"""A model's large-signal table beside the measured one: its deviations, and their plots."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bridge.data.targets.harmonics import Harmonics
from bridge.data.targets.transistor import Target
from bridge.data.targets.waves import Drive
from bridge.data.units import engineering
from bridge.device import FET, Device
from bridge.results.plots import Figure, Table, Trace

_MOST_CURVES = 8
HEADS = ("under drive", "mean error", "worst", "at", "data", "model")


@dataclass(frozen=True)
class Deviation:
    """How far one large-signal output is from the data. unit: `dB` for a power, else `V` or `A`.

    mean, worst: of the error's size. at, data, model: the worst drive, and the two values there.
    """

    output: str
    unit: str
    mean: float
    worst: float
    at: Mapping[str, float]
    data: float
    model: float


def deviations(target: Target, table: np.ndarray) -> list[Deviation]:
    """Of each output that was simulated at any drive, with true signs."""
    if not (harmonics := target.harmonics):
        return []
    found, (measured, table) = [], _signed(harmonics, table, target.device)
    for column, key in enumerate(harmonics.outputs):
        gaps = np.abs(table - measured)[:, column]
        if not np.isnan(gaps).all():
            k = int(np.nanargmax(gaps))
            sizes = float(np.nanmean(gaps)), float(gaps[k])
            values = float(measured[k, column]), float(table[k, column])
            at = drive_place(harmonics.drives[k], target.device)
            found.append(Deviation(key, _unit(key) or "dB", *sizes, at, *values))
    return found


def drive_place(drive: Drive, device: Device) -> dict[str, float]:
    """What sets a drive, with true signs. `pin` is in dBm."""
    volts = (device.polarity * value + 0.0 for value in drive.bias)
    return dict(zip(device.voltages, volts, strict=True)) | {"freq": drive.hertz, "pin": drive.dbm}


def drive_in_words(at: Mapping[str, float], device: Device) -> str:
    volts = " ".join(f"{device.labels[key].lower()}={at[key]:g}" for key in device.voltages)
    return f"{volts} {engineering(at['freq'], 'Hz')} {at['pin']:g} dBm"


def deviation_row(one: Deviation, device: Device) -> list[str]:
    """The cells under HEADS."""

    def shown(value: float, decibels: str) -> str:
        return f"{value:.3f} {decibels}" if one.unit == "dB" else engineering(value, one.unit)

    errors = shown(one.mean, "dB"), shown(one.worst, "dB")
    values = shown(one.data, "dBm"), shown(one.model, "dBm")
    return [_name(one.output, device), *errors, drive_in_words(one.at, device), *values]


def drive_plots(target: Target, table: np.ndarray) -> list[Figure | Table]:
    """Each output against the drive, with a curve for each bias, frequency and termination."""
    if not (harmonics := target.harmonics):
        return []
    device, plots = target.device, list[Figure | Table]()
    measured, model = _signed(harmonics, table, device)
    x, title, curves = _curves(harmonics, device)
    shown = list(curves.items())[:: 1 + (len(curves) - 1) // _MOST_CURVES]
    note = f"{len(shown)} of {len(curves)} sweeps are shown." * (len(shown) < len(curves))
    for column, key in enumerate(harmonics.outputs):
        traces = []
        for label, rows in shown:
            traces.append(Trace(label, x[rows], measured[rows, column], "points"))
            traces.append(Trace(label, x[rows], model[rows, column]))
        name, unit = _name(key, device), _unit(key)
        y = name if unit else "dBm"
        plots.append(Figure(f"{name} under drive", title, y, traces, "", unit, note=note))
    rows_of_cells = [deviation_row(one, device) for one in deviations(target, table)]
    return [*plots, Table("Errors under drive", HEADS, rows_of_cells)]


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


def _signed(
    harmonics: Harmonics, table: np.ndarray, device: Device
) -> tuple[np.ndarray, np.ndarray]:
    signs = harmonics.parities if device.polarity < 0 else 1
    return harmonics.table * signs, table * signs


def _unit(key: str) -> str:
    return {"v": "V", "i": "A"}.get(key[0], "")


def _name(key: str, device: Device) -> str:
    own = _unit(key) and device.kind != FET.kind
    return device.labels[key[:2]].lower() + key[2:] if own else key

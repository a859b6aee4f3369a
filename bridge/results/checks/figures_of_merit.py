"""gm, gds, fT, fmax, K and the maximum gain of a model, against the data's."""

import warnings

import numpy as np

from bridge.data.conversions import admittances
from bridge.data.targets.biases import Biases, Response
from bridge.data.targets.transistor import Target
from bridge.data.units import engineering
from bridge.device import INPUT, OUTPUT
from bridge.results.checks.curves import curve_numbers, traces
from bridge.results.plots import Check, Figure

# The limit on the median error, and the unit. gds and fmax are the hardest to measure.
_LIMITS = {
    "gm": (0.1, "S"),
    "gds": (0.25, "S"),
    "fT": (0.1, "Hz"),
    "fmax": (0.25, "Hz"),
    "K": (0.2, ""),
    "Maximum gain": (1.0, "dB"),
}


def merits(freq: np.ndarray, s: np.ndarray) -> dict[str, np.ndarray]:
    """Each figure at each frequency. fT and fmax are extrapolated at -20 dB a decade."""
    (y11, y12), (y21, y22) = admittances(s).transpose(1, 2, 0)
    with np.errstate(all="ignore"):
        mason = np.abs(y21 - y12) ** 2 / (4 * (y11.real * y22.real - y12.real * y21.real))
        k = (2 * y11.real * y22.real - (y12 * y21).real) / np.abs(y12 * y21)
        margin = np.maximum(k, 1) + np.sqrt(np.maximum(k * k, 1) * (k > 1) - (k > 1))
        return {
            "gm": np.abs(y21 - y12),
            "gds": (y22 + y12).real,
            "fT": freq * np.abs(y21 / y11),
            "fmax": freq * np.sqrt(np.abs(mason)),
            "K": k,
            "Maximum gain": 10 * np.log10(np.abs(y21 / y12) / margin),
        }


def _by_bias(biases: Biases, s: np.ndarray, hertz: tuple[float, float]) -> dict[str, np.ndarray]:
    """The median over a band, which steadies measured values."""
    inside = (biases.freq >= hertz[0]) & (biases.freq <= hertz[1])
    spans = [biases.samples(bias) for bias in range(len(biases))]
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return {
            key: np.array([np.nanmedian(column[span][inside[span]]) for span in spans])
            for key, column in merits(biases.freq, s).items()
        }


def _dc_slopes(biases: Biases, current: np.ndarray) -> dict[str, np.ndarray]:
    """The slope from each point to the next one of its curve, where both voltages were set."""
    found, voltages = {}, biases.voltages
    current = np.where(biases.setting[0] < 0, current, np.nan)
    for key, swept, other in (("gm", INPUT, OUTPUT), ("gds", OUTPUT, INPUT)):
        held = curve_numbers(biases, voltages[:, other])
        order = np.lexsort((voltages[:, swept], held))
        steps = np.diff(voltages[order, swept])
        steps[(np.diff(held[order]) != 0) | (steps == 0)] = np.nan
        found[key] = np.full(len(current), np.nan)
        found[key][order[:-1]] = np.diff(current[order]) / steps
    return found


def figures_of_merit(target: Target, response: Response) -> list[Check]:
    """Compare where the device is on: its gm is at least a fifth of the largest."""
    biases, sides = target.biases, (target.measured, response)
    if len(biases.freq):
        band = tuple(np.quantile(np.unique(biases.freq), (0.1, 0.35), method="nearest"))
        data, model = (_by_bias(biases, side.s, band) for side in sides)
        where = " to ".join(engineering(hertz, "Hz", 3) for hertz in dict.fromkeys(band))
    else:
        data, model = (_dc_slopes(biases, side.currents[:, OUTPUT]) for side in sides)
        where = "DC"
    gm = np.nan_to_num(data["gm"])
    on, checks = gm >= 0.2 * gm.max(), []
    for key, measured in data.items():
        (limit, unit), known = _LIMITS[key], on & np.isfinite(measured)
        if not known.any():
            continue
        least = 1.0 if key == "K" else 0.01 * gm.max() * (unit == "S") + 1e-30
        scale = 1.0 if unit == "dB" else np.maximum(np.abs(measured), least)
        misses = np.nan_to_num(np.abs(model[key] - measured) / scale, nan=np.inf)
        error = float(np.median(misses[known]))
        shown = [f"{x:.2g} dB" if unit == "dB" else f"{x:.1%}" for x in (error, limit)]
        detail = f"Median error {shown[0]} over {known.sum()} biases ({where}); limit {shown[1]}."
        name = "g{1}{2}".format(*target.device.pins) if key == "gds" else key
        drawn = traces(target.device, biases.solved(response), known, measured, model[key])
        title, unit = ("dB", "") if unit == "dB" else (name, unit)
        figure = Figure(name, target.device.input.labels[0], title, drawn, "V", unit)
        checks.append(Check(name, error <= limit, detail, True, {"error": error}, [figure]))
    return checks

"""Estimate the noise of a transistor's data, as the ASE that the true device would have."""

from dataclasses import replace

import numpy as np

from bridge.data.targets.harmonics import Harmonics
from bridge.data.targets.transistor import S_OUTPUTS, Target, columns
from bridge.data.targets.waves import Drive
from bridge.device import OUTPUT

# A polynomial through so many neighbours follows S over frequency, and a current over voltage.
_S_NEIGHBOURS, _CURRENT_NEIGHBOURS = 8, 4
_MOST_SWEEPS = 60
# Noise is the same by any of these, so the one that sees least of a power sweep's bends is taken.
_POWER_NEIGHBOURS = 4, 5, 6
# Of Gaussian noise, the mean size over the median size.
_MEAN_OVER_MEDIAN = 1.183


def noise_floor(target: Target) -> float:
    """From the scatter of each sample about its neighbours. NaN if the sweeps are too short.

    Errors that are smooth, such as those of a calibration, are not noise and are not seen.
    """
    biases, found = target.biases, {}
    swept = np.flatnonzero(biases.counts > _S_NEIGHBOURS)
    spans = [biases.samples(k) for k in swept[:: 1 + len(swept) // _MOST_SWEEPS]]
    sweeps = [scatter_of(biases.freq[k], target.measured.parts[k], _S_NEIGHBOURS) for k in spans]
    for key, scatter in zip(S_OUTPUTS, np.concatenate(sweeps).T if sweeps else (), strict=False):
        if len(known := scatter[~np.isnan(scatter)]):
            found[key] = known.mean()
    keys = [key for key in target.ranges if key not in target.apart]
    measured = columns(target.measured, target.device)
    for key in (key for key in keys if key not in S_OUTPUTS):
        if len(scatter := _curve_scatter(target, measured[key])):
            # A knee is rougher than noise, but it holds few of the samples.
            found[key] = _MEAN_OVER_MEDIAN * np.median(scatter)
    if not found or (len(biases.freq) and not sweeps):
        return float("nan")
    scaled = [found.get(key, 0.0) / target.ranges[key] for key in keys]
    driven = _driven_noise(target.harmonics) if target.harmonics else []
    weights = [target.weights[key] for key in keys] + [1.0] * len(driven)
    return float(np.average(scaled + driven, weights=weights))


def _driven_noise(harmonics: Harmonics) -> list[float]:
    """Each output's, scaled, along the power sweeps. NaN for one that has no long sweep."""
    sweeps: dict[Drive, dict[float, int]] = {}
    for k, drive in enumerate(harmonics.drives):
        sweeps.setdefault(replace(drive, dbm=0.0), {})[drive.dbm] = k
    found = []
    for column in (harmonics.table / harmonics.spans).T:
        known = (
            sorted((dbm, column[k]) for dbm, k in sweep.items() if not np.isnan(column[k]))
            for sweep in sweeps.values()
        )
        curves = [np.array(points) for points in known if len(points) > max(_POWER_NEIGHBOURS)]
        medians = (
            np.median(np.concatenate([scatter_of(c[:, 0], c[:, 1:], order) for c in curves]))
            for order in _POWER_NEIGHBOURS
        )
        found.append(_MEAN_OVER_MEDIAN * float(min(medians)) if curves else np.nan)
    return found


def _curve_scatter(target: Target, readings: np.ndarray) -> np.ndarray:
    """Of a current or a capacitance (biases,), along each output curve."""
    volts, found = target.biases.voltages, [np.empty(0)]
    curves = np.unique(target.biases.points[:, :-1], axis=0, return_inverse=True)[1].ravel()
    for level in np.unique(curves):
        curve = np.flatnonzero((curves == level) & ~np.isnan(readings))
        along, first = np.unique(volts[curve, OUTPUT], return_index=True)
        if len(along) > 2 * _CURRENT_NEIGHBOURS:
            found.append(scatter_of(along, readings[curve[first], None], _CURRENT_NEIGHBOURS)[:, 0])
    return np.concatenate(found)


def scatter_of(x: np.ndarray, y: np.ndarray, order: int) -> np.ndarray:
    """Each divided difference of y (samples, curves), scaled to be as large as its noise."""
    windows = np.lib.stride_tricks.sliding_window_view(np.arange(len(x)), order + 1)
    at = x[windows]
    gaps = (at[:, :, None] - at[:, None, :]) / np.ptp(at, axis=1)[:, None, None]
    weights = 1 / (gaps + np.eye(order + 1)).prod(axis=2)
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    return np.abs(np.einsum("wk,wkc->wc", weights, y[windows]))

"""Choose the biases and drives to hold out, and a thinner copy of the data to search on."""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.spatial import ConvexHull, QhullError

from bridge.data.conversions import Z0
from bridge.data.targets.biases import Biases, Response
from bridge.data.targets.harmonics import Harmonics
from bridge.data.targets.transistor import Target
from bridge.device import OUTPUT
from bridge.spice.grid import even_runs

_FEWEST_TO_SHARE, _FEWEST_DRIVES_TO_SHARE = 15, 10
# The drives that a search works on. Each costs about as much as all its biases together.
_DRIVES = 8
_FREQUENCIES = 15
_SWEPT_BIASES = 200
# For each condition that is swept there are as many again.
_DC_BIASES = 400
_TIE = 0.02
# As shares of the input's range, and of the output's highest voltage.
_GUARD_INPUTS = np.array([-0.5, 0.0, 0.3, 0.55, 0.8, 1.05, 1.4])
_GUARD_OUTPUTS = np.array([-0.1, -0.02, 0.04, 0.15, 0.6, 1.6])


def _spread_out(points: np.ndarray, count: int) -> np.ndarray:
    """Indices of `count` points that cover the plane as the data does, by a golden-ratio walk."""
    order = np.lexsort(points.T[::-1])
    stride = len(points) / max(count, 1)
    offsets = np.arange(1, count + 1) * (np.sqrt(5) - 1) / 2 % 1
    return np.unique(order[((np.arange(count) + offsets) * stride).astype(int)])


def held_out(biases: Biases, share: float) -> np.ndarray:
    """(biases,): true for those that no tuning sees. The range's corners are never among them."""
    held = np.zeros(len(biases), bool)
    for group in (np.flatnonzero(biases.counts > 0), np.flatnonzero(biases.counts == 0)):
        if len(group) < _FEWEST_TO_SHARE:
            continue
        points = biases.voltages[group]
        try:
            corners = ConvexHull(points).vertices
        except (QhullError, ValueError):  # all on one line
            corners = np.lexsort(points.T)[[0, -1]]
        inner = np.delete(group, corners)
        count = min(round(share * len(group)), len(inner))
        held[inner[_spread_out(biases.points[inner], count)]] = True
    return held


def held_out_drives(harmonics: Harmonics | None, share: float) -> np.ndarray:
    """(drives,): true for a share of them, scattered by a golden-ratio walk."""
    count = len(harmonics or ())
    walk = np.arange(1, count + 1) * (np.sqrt(5) - 1) / 2 % 1
    return (walk < share) & (count >= _FEWEST_DRIVES_TO_SHARE)


def with_few_drives(target: Target) -> Target:
    """Keep the drive that swings furthest, and then each time the one least like those kept.

    That takes in the ends of the range, and each output that only some drives have.
    """
    if not (harmonics := target.harmonics) or len(harmonics) <= _DRIVES:
        return target
    drives, swings = harmonics.drives, harmonics.amplitudes
    loads = np.array([drive.impedances(1)[OUTPUT, 1] for drive in drives])
    turned = (loads - Z0) / (loads + Z0)
    places = np.array([(*drive.bias, np.log(drive.hertz)) for drive in drives])
    # The swing tells most about a model, so it counts double.
    axes = [2 * swings[:, :1] / swings[:, 0].max(), turned.real, turned.imag]
    axes += [places / np.maximum(np.ptp(places, axis=0), 0.1) / 2, 2 * np.isnan(harmonics.table)]
    points, kept = np.column_stack(axes), [int(swings[:, 0].argmax())]
    while len(kept) < _DRIVES:
        gaps = np.linalg.norm(points[:, None] - points[kept], axis=2).min(axis=1)
        kept.append(int(gaps.argmax()))
    return target.at_drives(np.isin(np.arange(len(drives)), kept))


def thinned(target: Target) -> Target:
    """Keep enough biases and frequencies to rank candidates, on grids that ngspice sweeps fast."""
    kept = np.zeros(len(target.biases), bool)
    for swept, most in (True, _SWEPT_BIASES), (False, _DC_BIASES * (1 + len(target.biases.swept))):
        group = np.flatnonzero((target.biases.counts > 0) == swept)
        kept[group[_spread_out(target.biases.points[group], min(most, len(group)))]] = True
    target = target.subset(kept)
    spans = map(target.biases.samples, range(len(target.biases)))
    sweeps = [_thin_sweep(target.biases.freq[span], target.measured.s[span]) for span in spans]
    start = np.concatenate([[0], np.cumsum([len(freq) for freq, _ in sweeps])])
    freq, s = (np.concatenate(column) for column in zip(*sweeps, strict=True))
    return replace(
        target,
        biases=replace(target.biases, start=start, freq=freq),
        measured=replace(target.measured, s=s),
    )


def guarded(target: Target) -> Target:
    """Add biases without measurements, between and beyond the others, where drive may go.

    The tuner keeps the capacitances positive there too. Where currents set every bias, one more
    ties the input's voltage to its first guess, since nothing else would keep it from drifting.
    """
    biases = target.biases
    if not len(biases.freq) and biases.metered is None:
        return target
    (low, *_), (high, *tops) = biases.box
    axes = low + (high - low) * _GUARD_INPUTS, *(top * _GUARD_OUTPUTS for top in tops)
    if target.harmonics:
        axes = tuple(map(_reaching, axes, target.reach.T))
    more = np.array(list(product(*axes)))

    def padded(array: Any, value: float = np.nan) -> Any:
        if array is None:
            return None
        return np.concatenate([array, np.full((len(more), *array.shape[1:]), value, array.dtype)])

    measured, (ports, amps) = target.measured, biases.setting
    currents, ranges, weights = padded(measured.currents), target.ranges, target.weights
    if (ports >= 0).all():
        tied = int(np.abs(amps - amps.max() / 3).argmin())
        more[0], currents[len(biases), ports[tied]] = biases.voltages[tied], amps[tied]
        key = target.device.currents[ports[tied]]
        ranges, weights = {**ranges, key: amps[tied]}, {**weights, key: _TIE}
    return replace(
        target,
        ranges=ranges,
        weights=weights,
        biases=Biases(
            np.concatenate([biases.voltages, more]),
            np.pad(biases.start, (0, len(more)), mode="edge"),
            biases.freq,
            {key: padded(x, target.nominal[key]) for key, x in biases.conditions.items()},
            padded(biases.forced),
            padded(biases.metered, False),
            guards=len(more) - bool((ports >= 0).all()),
        ),
        measured=Response(currents, measured.s, padded(measured.capacitances)),
        floors=padded(target.floors),
    )


def _reaching(axis: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """With those `ends` that lie beyond it."""
    return np.union1d(axis, ends[(ends < axis.min()) | (ends > axis.max())])


def _thin_sweep(freq: np.ndarray, s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each run of an uneven grid costs ngspice an operating point, so it becomes three runs."""
    if len(even_runs(freq)) <= 1 or len(freq) <= 4:
        stride = max(round(len(freq) / _FREQUENCIES + 0.25), 1)
        first = (len(freq) - 1) % stride // 2 + (len(freq) - 1) % stride % 2
        return freq[first::stride], s[first::stride]
    thirds = np.array_split(freq, 3)
    even = np.unique([np.linspace(part[0], part[-1], _FREQUENCIES // 3) for part in thirds])
    parts = s.reshape(len(s), -1).view(float)
    found = np.full((len(even), parts.shape[1]), np.nan)
    for k, column in enumerate(parts.T):
        if (known := ~np.isnan(column)).sum() > 1:
            found[:, k] = PchipInterpolator(freq[known], column[known], extrapolate=False)(even)
    return even, found.view(complex).reshape(-1, *s.shape[1:])

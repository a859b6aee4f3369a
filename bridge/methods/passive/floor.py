"""The error that the data's own faults leave to even the best passive, reciprocal circuit."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bridge.data.targets.noise import scatter_of
from bridge.methods.passive.samples import Samples

# Over so many samples in a row, S is a sum of a few exponentials, which is what echoes and
# resonances give. They fill the larger singular values of a Hankel matrix with so many columns.
_WINDOW, _COLUMNS, _QUIET = 48, 12, 4
# The rms of the `_QUIET` smallest singular values for unit noise, over the root of the rows.
_QUIET_SHARE = 0.7
_NEIGHBOURS = 6
# The most windows in all, and a window's most noise over its entry's median.
_MOST_WINDOWS, _ROUGHEST = 1500, 3.0
_MOST_MATRICES = 1000
# An error is near the noise within the first factor. The second allows for its estimate.
_NEAR_NOISE, _DOUBT = 1.25, 1.3
# Most of a calibration's error leaves S passive and reciprocal. It is taken for so many times the
# part that does not, but for no more than the second figure: an amplifier is no fault.
_UNSEEN, _MOST_UNSEEN = 3.0, 0.008


@dataclass(frozen=True)
class Floor:
    """Each is an rms in the measure of the samples.

    noise: zero if the sweep is too short to tell. unphysical: the data's distance from the nearest
    passive and reciprocal S. least: both together, with what they share counted once.
    near: the error below which a circuit would begin to follow the faults of the measurement.
    """

    noise: float = 0.0
    unphysical: float = 0.0
    least: float = 0.0
    near: float = 0.0

    @classmethod
    def of(cls, samples: Samples, noise: np.ndarray) -> "Floor":
        """noise: as `noise_of` gives it."""
        squares = (samples.weights * noise) ** 2
        seen, rows, columns = float(squares.sum()), *samples.entries.T
        # The mean of Sij and Sji has half their noise. The other half is not reciprocal.
        hidden = min(float(squares[:, rows != columns].sum()), samples.floor)
        unphysical = samples.floor + _active(samples)
        # Noise lifts the singular values of a lossless part above 1 half of the time.
        lifted = (seen + hidden) / (4 * samples.ports)
        least = seen + max(unphysical - lifted, samples.floor)
        systematic = max(unphysical - _DOUBT * (hidden + lifted), 0)
        near = _NEAR_NOISE**2 * (seen + hidden) + min(
            _UNSEEN**2 * systematic, systematic + _MOST_UNSEEN**2
        )
        squared = seen + hidden, unphysical, least, max(near, least)
        return cls(*map(math.sqrt, squared))


def noise_of(samples: Samples) -> np.ndarray:
    """(F, entries): the rms scatter about a smooth curve, or zero if that cannot be told.

    Two estimates are made, and the lower is kept. One follows a fast delay, but needs a regular
    grid; the other takes any grid. Smooth errors, such as a calibration's, show in neither.
    """
    noise = np.zeros(samples.data.shape)
    for entry, (data, weights) in enumerate(zip(samples.data.T, samples.weights.T, strict=True)):
        if len(known := np.flatnonzero(weights)) < _WINDOW:
            continue
        count = min(2 * len(known) // _WINDOW, _MOST_WINDOWS // len(samples.entries), 100)
        starts = np.linspace(0, len(known) - _WINDOW, count).astype(int)
        windows = known[starts[:, None] + np.arange(_WINDOW)]
        hankel = sliding_window_view(data[windows], _COLUMNS, axis=1)
        quiet = np.linalg.svd(hankel, compute_uv=False)[:, -_QUIET:]
        regular = np.sqrt(np.mean(quiet**2, axis=1) / (_WINDOW - _COLUMNS + 1)) / _QUIET_SHARE
        gaps = [scatter_of(samples.freq[at], data[at, None], _NEIGHBOURS) for at in windows]
        # The second scatters more, so it wins only where it is clearly lower.
        own = np.minimum(regular, 1.15 * np.sqrt(np.mean(np.square(gaps), axis=(1, 2))))
        own = np.minimum(own, _ROUGHEST * np.median(own))
        noise[:, entry] = np.interp(np.arange(len(data)), windows[:, _WINDOW // 2], own)
    return noise


def _active(samples: Samples) -> float:
    """The sum of squares by which singular values exceed 1, where all of S was measured."""
    stride = len(samples.freq) // _MOST_MATRICES + 1
    weights, (rows, columns) = samples.weights[::stride], samples.entries.T
    s = samples.as_matrices(samples.data[::stride])
    excess = np.maximum(np.linalg.svd(s, compute_uv=False) - 1, 0)
    least = (weights**2 / (1 + (rows != columns))).min(axis=1)
    return float(least @ (excess**2).sum(axis=1)) * len(samples.freq) / len(weights)

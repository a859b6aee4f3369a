"""Weigh what the part is for: an inductor's Q, or the decibels of a filter's stop band.

Either rests on changes of S that are too small to show in its plain rms.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from bridge.data.targets.network import NetworkTarget
from bridge.data.units import engineering
from bridge.methods.passive.component import Component
from bridge.results.plots import Check

# Under this Q a coil is a lossy part, whose loss the plain rms sees well enough.
_LEAST_Q = 3
# A relative error of 1 in the resistance counts as this much error in S, and at most so many times
# as much as it would unweighted.
_Q_WORTH, _Q_MOST = 0.15, 8
_Q_LIMIT = 0.05
# A stop band lies so far under the peak, for this share of the samples. A pass band is above the
# third figure.
_STOP_DB, _STOP_SHARE, _PASS_DB = 30, 0.1, -12
# As for Q, for a relative error in a transmission. Where ripple will leave a large error, the stop
# band is worth so many times that, up to the last figure, or it would be lost in the error.
_DB_WORTH, _OVER_RIPPLE, _DB_MOST_WORTH = 0.01, 2.5, 0.05
# -70 dB, below which nothing is weighed.
_FAINTEST = 3e-4
_DB_LIMIT = 3.0
# Detail that is under so many times the noise is not weighed.
_ABOVE_NOISE = 10


class Emphasis(Protocol):
    """factors: (F, ports, ports), on the weights. note: says what was done."""

    @property
    def factors(self) -> np.ndarray: ...

    @property
    def note(self) -> str: ...

    def check(self, s: np.ndarray) -> Check:
        """Of a model's S at the data's frequencies."""


def emphasis_for(
    target: NetworkTarget, part: Component | None, noise: np.ndarray, ripple: float = 0.0
) -> Emphasis | None:
    """noise: (F, ports, ports), the rms of each entry's. ripple: the rms of fine detail."""
    with np.errstate(all="ignore"):
        if part and part.sign > 0 and part.lumped:
            return _Quality.of(target, part, noise)
        return _StopBand.of(target, noise, ripple) if target.ports > 1 else None


@dataclass(frozen=True, eq=False)
class _Quality:
    """end: the count of samples below the self-resonance."""

    part: Component
    end: int
    factors: np.ndarray

    @classmethod
    def of(cls, target: NetworkTarget, part: Component, noise: np.ndarray) -> "_Quality | None":
        z, s = part.z, np.where(np.isnan(target.s), target.s.swapaxes(1, 2), target.s)
        past = np.flatnonzero(~(z.imag[part.low :] > 0))
        end = part.low + (past[0] if len(past) else len(z))
        steps = 1e-7 * np.eye(target.ports**2).reshape(-1, *s.shape[1:])
        slope = np.linalg.norm([part.impedance(s + step) - z for step in steps], axis=0) / 1e-7
        ohms, blur = _smoothed(np.nan_to_num(z.real)), slope * noise.max(axis=(1, 2))
        q = np.nan_to_num(z.imag / np.maximum(ohms, 3 * blur))[:end]
        # Where the loss is lost in the noise, there is no Q to match.
        if q.max() < _LEAST_Q or not ohms[q.argmax()] > _ABOVE_NOISE * blur[q.argmax()]:
            return None
        extra = np.nan_to_num(_Q_WORTH * slope / (np.abs(ohms) + _ABOVE_NOISE * blur))
        extra[:end] *= np.maximum(q / q.max(), 0)
        extra[end:] = 0
        factors = np.hypot(1, np.minimum(_smoothed(extra), _Q_MOST))
        return cls(part, end, factors[:, None, None])

    @property
    def note(self) -> str:
        value = engineering(self.part.value(self.part.z), "H", 3)
        return f"The data looks like an inductor of {value}, so the fit weighs its Q as well as S."

    def check(self, s: np.ndarray) -> Check:
        with np.errstate(all="ignore"):
            both = (z[: self.end] for z in (self.part.z, self.part.impedance(s)))
            data, model = (np.nan_to_num(z.imag / np.abs(_smoothed(z.real))) for z in both)
        off = float(model.max() / data.max() - 1)
        detail = (
            f"{model.max():.3g} at {engineering(self.part.freq[model.argmax()], 'Hz', 3)}, where "
            f"the data has {data.max():.3g}: {off:+.1%}; the limit is {_Q_LIMIT:.0%}."
        )
        return Check("Peak Q", abs(off) <= _Q_LIMIT, detail, values={"off": off})


@dataclass(frozen=True, eq=False)
class _StopBand:
    """stopped: true at the samples of a stop band. least: the lowest level that is weighed."""

    target: NetworkTarget
    stopped: np.ndarray
    least: np.ndarray
    factors: np.ndarray

    @classmethod
    def of(cls, target: NetworkTarget, noise: np.ndarray, ripple: float) -> "_StopBand | None":
        levels, through = np.abs(target.s), ~np.eye(target.ports, dtype=bool)
        peaks = np.nan_to_num(levels).max(axis=0)
        stopped = levels < peaks * 10 ** (-_STOP_DB / 20)
        filters = through & (peaks > 10 ** (_PASS_DB / 20)) & (stopped.mean(axis=0) >= _STOP_SHARE)
        if not filters.any():
            return None
        least = np.maximum(_ABOVE_NOISE * noise, _FAINTEST)
        worth = np.clip(_OVER_RIPPLE * ripple, _DB_WORTH, _DB_MOST_WORTH)
        # A null is narrow, and would take all the weight.
        around = uniform_filter1d(np.nan_to_num(levels), len(levels) // 100 + 1, axis=0)
        factors = np.hypot(1, filters * worth / np.hypot(around, least))
        return cls(target, stopped & filters, least, factors)

    @property
    def note(self) -> str:
        row, column = np.argwhere(self.stopped.any(axis=0))[-1]
        lowest = 20 * np.log10(np.median(self.least[self.stopped]))
        return (
            f"{self.target.entry(row, column).upper()} has a stop band, as a filter's does, so the "
            f"fit weighs its decibels as well as S, down to about {lowest:.0f} dB."
        )

    def check(self, s: np.ndarray) -> Check:
        least = self.least[self.stopped]
        model, data = (np.hypot(np.abs(x[self.stopped]), least) for x in (s, self.target.s))
        off = float(np.quantile(np.abs(20 * np.log10(model / data)), 0.9))
        detail = (
            f"Nine samples in ten are within {off:.2g} dB, among those {_STOP_DB} dB or more under "
            f"the peak; the limit is {_DB_LIMIT:g} dB."
        )
        return Check("Stop band", off <= _DB_LIMIT, detail, values={"db": off})


def _smoothed(y: np.ndarray) -> np.ndarray:
    """A running median over a hundredth of the sweep, so that noise does not make the peak."""
    return median_filter(y, 2 * (len(y) // 200) + 1, mode="nearest")

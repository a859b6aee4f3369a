"""Tune a quotient's weights: a linear start, Levenberg-Marquardt, and a step toward minimax."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from bridge.methods.formula.quotient import DENOMINATOR, Quotient
from bridge.methods.formula.response import Points, Response
from bridge.tuning.least_squares import Damping, descend

# Columns have unit length, so this is just enough for Cholesky's method when two are alike.
_RIDGE = 1e-13
# The weights are nearly linear, so Gauss-Newton's own step comes first, and one small gain ends it.
_BOLD = Damping(_RIDGE, _RIDGE, rise=30, fall=30, attempts=7, retry=1e-9, patience=1, slack=1e-9)
# Levelling may cost this much in rms error, and must cut the largest error to this share.
_RMS_ALLOWED, _PEAK_WANTED = 1.6, 0.85


@dataclass(frozen=True, eq=False)
class Samples:
    """y, scale: (responses, points). `scale` makes a norm an rms; it is 0 where y is unknown."""

    points: Points
    y: np.ndarray
    scale: np.ndarray

    @classmethod
    def of(cls, points: Points, y: np.ndarray, most: int) -> "Samples":
        """Keep `most` samples, the same ones in every run."""
        kept = np.sort(np.random.default_rng(0).permutation(y.shape[1])[:most])
        y = np.ascontiguousarray(y[:, kept])
        known = np.isfinite(y)
        chosen = Points(points.arguments, points.x[:, kept])
        return cls(chosen, np.where(known, y, 0), known / np.sqrt(max(known.sum(), 1)))


class Normal:
    """The normal equations of some columns, each scaled to unit length."""

    def __init__(self, jacobian: np.ndarray, residual: np.ndarray) -> None:
        self.jacobian = jacobian
        real = jacobian.reshape(len(jacobian), residual.size).view(float)
        gram = real @ real.T
        self.lengths = np.sqrt(gram.diagonal()) + 1e-150
        self.gram = gram / self.lengths / self.lengths[:, None]
        self.gradient = real @ residual.ravel().view(float) / self.lengths

    def _factor(self, damping: float) -> np.ndarray:
        factor, failed = lapack.dpotrf(self.gram + damping * np.eye(len(self.gram)), lower=True)
        if failed or not np.isfinite(factor).all():
            raise np.linalg.LinAlgError
        return factor

    def step(self, damping: float = _RIDGE) -> np.ndarray:
        return lapack.dpotrs(self._factor(damping), self.gradient, lower=True)[0] / self.lengths

    @cached_property
    def whitening(self) -> np.ndarray:
        """The matrix that turns the columns into orthonormal ones."""
        return lapack.dtrtri(self._factor(_RIDGE), lower=True)[0] / self.lengths


class Fit:
    """A response, set against the samples."""

    def __init__(self, response: Response, samples: Samples) -> None:
        self.response, self.samples = response, samples
        self.residual = (samples.y - response.y) * samples.scale
        self.error = float(np.sqrt(np.vdot(self.residual, self.residual).real))
        if not self.error < np.inf:
            self.error = np.inf

    @classmethod
    def of(cls, quotient: Quotient, samples: Samples) -> "Fit":
        return cls(Response.of(quotient, samples.points, len(samples.y)), samples)

    @cached_property
    def quotient(self) -> Quotient:
        return self.response.quotient

    @cached_property
    def slopes(self) -> dict[int, np.ndarray]:
        return self.response.slopes()

    @cached_property
    def normal(self) -> Normal:
        return Normal(self.response.jacobian(self.slopes, self.samples.scale), self.residual)

    @property
    def distances(self) -> np.ndarray:
        return np.abs(self.samples.y - self.response.y) * (self.samples.scale > 0)

    def moved(self, weights: np.ndarray) -> "Fit":
        return Fit(Response(self.response.structure, weights), self.samples)

    def stepped(self, damping: float) -> tuple[float, "Fit", float]:
        trial = self.moved(self.response.weights + self.normal.step(damping))
        return trial.error, trial, 0.0


def tune(fit: Fit, steps: int, enough: float = 0.02) -> Fit:
    """Stop after `steps`, or once a step gains less than the share `enough`."""
    return descend((fit.error, fit), lambda _, at: at.stepped, _BOLD, steps, enough)


def linear_start(fit: Fit, rounds: int = 4) -> Fit:
    """Sanathanan and Koerner's iteration: fit N - y D, over the last D. Roots and waves stay."""
    samples, best = fit.samples, None
    for _ in range(rounds):
        response = fit.response
        target = samples.y / response.denominator
        columns = response.jacobian({DENOMINATOR: -target}, samples.scale)
        outer = response.structure.outer.any(axis=0)
        weights = response.weights.copy()
        weights[outer] = Normal(columns[outer], target * samples.scale).step()
        fit = fit.moved(weights)
        best = fit if best is None or fit.error < best.error else best
    return best or fit


def level_peaks(fit: Fit, rounds: int = 30) -> Fit:
    """Lawson's reweighting toward the least largest error. Kept only if it is worth its rms."""
    samples, best, trial = fit.samples, fit, fit
    emphasis = np.ones(samples.y.shape)
    for _ in range(rounds):
        emphasis *= trial.distances + 1e-300
        emphasis = np.maximum(emphasis / emphasis.mean(), 1e-3)
        weighted = Samples(samples.points, samples.y, samples.scale * np.sqrt(emphasis))
        trial = Fit(tune(Fit(trial.response, weighted), 1).response, samples)
        if trial.distances.max() < best.distances.max() and trial.error < _RMS_ALLOWED * fit.error:
            best = trial
    return best if best.distances.max() < _PEAK_WANTED * fit.distances.max() else fit

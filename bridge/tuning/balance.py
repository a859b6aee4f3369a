"""Harmonic balance of a two-port between its terminations, at many drives at once.

The unknowns are the terminal voltages at 2H + 1 instants of a period, so waveforms are (drives,
2 ports, samples). A matrix on them joins port and sample, and every linear filter is circulant.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bridge.data.targets.waves import Drive

HARMONICS = 8
_ITERATIONS = 20
# As shares of each port's range of voltage: at the full drive, and on the way up to it.
_TOLERANCE, _ON_THE_WAY = 1e-5, 1e-3
# The drive rises from rest by the first share, and gives up when a step is below the second.
_FIRST_STEP, _LEAST_STEP = 0.25, 0.005


@dataclass(frozen=True, eq=False)
class Swing:
    """The currents under a periodic voltage, and their derivative by it.

    miss: (drives,), how far the model's inner nodes were from their solution, in volts.
    inner: what the model needs to go on from here.
    """

    currents: np.ndarray
    jacobian: np.ndarray
    miss: np.ndarray
    inner: Any


Model = Callable[[np.ndarray, Swing | None], Swing | None]
"""Gives its swing at some voltages, starting from an earlier one. None if it has no solution."""


@dataclass(frozen=True, eq=False)
class Balanced:
    """The steady state, and the model's last swing on the way to it."""

    volts: np.ndarray
    currents: np.ndarray
    swing: Swing


def circulant(gains: np.ndarray) -> np.ndarray:
    """From a filter's gains (..., harmonics + 1) to its matrix on 2 harmonics + 1 samples."""
    count = 2 * gains.shape[-1] - 1
    lags = np.subtract.outer(np.arange(count), np.arange(count)) % count
    return np.fft.irfft(gains, count)[..., lags]


class HarmonicBalance:
    """spans: (2,), half the range of each port's voltage, by which steps are measured."""

    def __init__(
        self,
        drives: Sequence[Drive],
        spans: Sequence[float],
        harmonics: int = HARMONICS,
        tolerance: float = _TOLERANCE,
    ) -> None:
        self.tolerance = tolerance
        self.samples, self.spans = 2 * harmonics + 1, np.array(spans)[:, None]
        self.omega = 2 * np.pi * np.array([drive.hertz for drive in drives])
        ends = circulant(np.array([drive.impedances(harmonics) for drive in drives]))
        self.z = self.square(np.einsum("dpnm,pq->dpnqm", ends, np.eye(2)))
        self.sources = np.array([drive.sources(harmonics) for drive in drives])
        # Row k gives the peak phasor of harmonic k.
        self.fourier = np.fft.rfft(np.eye(self.samples)).T * 2 / self.samples
        self.fourier[0] /= 2

    def waveforms(self, phasors: np.ndarray) -> np.ndarray:
        return np.fft.irfft(phasors / self.fourier[:, 0], self.samples)

    def phasors(self, found: Balanced) -> tuple[np.ndarray, np.ndarray]:
        """Voltages and currents (drives, 2, harmonics + 1)."""
        return found.volts @ self.fourier.T, found.currents @ self.fourier.T

    def square(self, blocks: np.ndarray) -> np.ndarray:
        return blocks.reshape(len(blocks), 2 * self.samples, 2 * self.samples)

    def steady_state(self, model: Model, near: Balanced | None = None) -> Balanced | None:
        """Start from `near`, or raise the drive in steps from rest. None if that fails."""
        if near:
            return self._newton(model, 1.0, near.volts, near.swing, self.tolerance)
        found = self._newton(model, 0.0, self._driving(0.0), None, self.tolerance)
        share, step = 0.0, _FIRST_STEP
        while found and share < 1 and step > _LEAST_STEP:
            goal = min(share + step, 1.0)
            tolerance = self.tolerance if goal == 1 else _ON_THE_WAY
            if further := self._newton(model, goal, found.volts, found.swing, tolerance):
                found, share, step = further, goal, step * 1.5
            else:
                step /= 3
        return found if share == 1 else None

    def from_rest(self, model: Model) -> Balanced | None:
        """Try the full drive at once, which mostly works and is quicker than raising it."""
        found = self._newton(model, 1.0, self._driving(0.0), None, self.tolerance)
        return found or self.steady_state(model)

    def adjoint(
        self, found: Balanced, by_voltage: np.ndarray, by_current: np.ndarray
    ) -> np.ndarray:
        """(drives, outputs, 2 samples): how outputs answer a change in the model's currents.

        They change by Re(a dV + b dI), for a and b (drives, outputs, 2, harmonics + 1).
        """
        dv, di = (
            (by @ self.fourier).real.reshape(*by.shape[:2], -1) for by in (by_voltage, by_current)
        )
        matrix = np.eye(2 * self.samples) + found.swing.jacobian @ self.z
        solved = np.linalg.solve(matrix.swapaxes(1, 2), (di - dv @ self.z).swapaxes(1, 2))
        return solved.swapaxes(1, 2)

    def _driving(self, share: float) -> np.ndarray:
        turn = np.exp(2j * np.pi * np.arange(self.samples) / self.samples)
        return (self.sources[..., :1] + share * self.sources[..., 1:2] * turn).real

    def _newton(
        self, model: Model, share: float, volts: np.ndarray, swing: Swing | None, close: float
    ) -> Balanced | None:
        wanted, column = self._driving(share), (len(volts), -1, 1)
        before, least = volts, np.full(len(volts), np.inf)
        for _ in range(_ITERATIONS):
            if (swing := model(volts, swing)) is None:
                return None
            misses = (volts - wanted).reshape(column) + self.z @ swing.currents.reshape(column)
            step = np.linalg.solve(np.eye(2 * self.samples) + self.z @ swing.jacobian, misses)
            fall, step = (swing.jacobian @ step).reshape(volts.shape), step.reshape(volts.shape)
            sizes = np.abs(step / self.spans).max(axis=(1, 2))
            if not np.isfinite(sizes).all():
                return None
            if sizes.max() < close and swing.miss.max() < 10 * close * self.spans.max():
                return Balanced(volts - step, swing.currents - fall, swing)
            # A drive whose miss has grown goes most of the way back, and is then judged less hard.
            miss = np.linalg.norm(misses, axis=(1, 2))
            worse = (miss > least) & (sizes > close)
            least, back = np.where(worse, 1.3 * least, miss), worse[:, None, None]
            forward = volts - step / np.maximum(2 * sizes, 1)[:, None, None]
            before = np.where(back, before, volts)
            volts = np.where(back, before + 0.4 * (volts - before), forward)
        return None

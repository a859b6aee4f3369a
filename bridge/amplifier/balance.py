"""Harmonic balance of a whole circuit, with hundreds of lines.

The tuner's balance needs derivatives by the parameters, so it factors its matrix and can afford a
few harmonics. Here no matrix is formed: Newton's steps come from GMRES, preconditioned by the
circuit with each slope at its mean, after Melville, Feldmann and Roychowdhury.
"""

from collections.abc import Callable

import numpy as np

from bridge.amplifier.equations import Equations
from bridge.amplifier.settings import Amplifier, Tones
from bridge.data.targets.waves import Waves
from bridge.errors import SimulationError

_ITERATIONS, _MOST_DIRECTIONS = 25, 150
# A step need not be exact: GMRES stops when it has cut the miss to this share.
_FORCING = 3e-3
# The shortest share of a Newton step, and of the way from one solution to the next.
_LEAST_DAMPING, _LEAST_STEP = 0.02, 2e-3
# A column smaller than this, in volts or amperes, need not be matched to its own size.
_NEGLIGIBLE = 1e-9
# The tolerance of a solution that is only the start for the next.
_ON_THE_WAY = 1e-3
# One smaller than this has no size yet to judge a step by. Heat, for one, starts with no slope.
_DORMANT = 1e-6


class Balance:
    """One circuit at one set of tones. Each steady state is the start for the next.

    tolerance: as a share of each column's size.
    """

    def __init__(self, equations: Equations, tones: Tones, tolerance: float = 1e-7) -> None:
        self.equations, self.tones, self.tolerance = equations, tones, tolerance
        self._x = np.zeros((equations.size, tones.samples))
        self._sources = np.zeros((3, tones.samples // 2 + 1), complex)
        self._z: np.ndarray | None = None
        self._network = np.empty(0)
        self._sums = np.eye(equations.rows)[:, equations.entries[:, 0]]

    def settle(self, amplifier: Amplifier, dbm: float) -> Waves:
        """Raise SimulationError if no steady state leads on from the last one."""
        z, freq = self.tones.impedances(amplifier), self.tones.frequencies(amplifier)
        sources = np.vstack([self.tones.sources(amplifier, dbm), np.arange(len(freq)) == 0])
        if self._z is None:
            self._move(freq, z, sources * (np.arange(len(freq)) == 0), "at this bias")
        self._move(freq, z, sources, f"at {dbm:.3g} dBm")
        rows = np.fft.rfft(self.equations.core(self._x)[0], norm="forward")
        rows[:, 1:] *= 2
        ports = _through(self._network[:, -4:], np.vstack([rows, sources]))
        return Waves(ports[:2], ports[2:])

    def _move(self, freq: np.ndarray, z: np.ndarray, sources: np.ndarray, where: str) -> None:
        """Go there in one step if that converges, and otherwise in shorter ones."""
        z_before, before = z if self._z is None else self._z, self._sources
        share, step = 0.0, 1.0
        while share < 1:
            goal = min(share + step, 1.0)
            ends, drive = z_before + goal * (z - z_before), before + goal * (sources - before)
            network = self._network
            if self._z is None or not np.allclose(ends, self._z, rtol=1e-12, atol=0):
                try:
                    network = self.equations.network(freq, ends)
                except np.linalg.LinAlgError:
                    raise SimulationError("the terminations short the circuit") from None
                # The last line alternates from sample to sample, and so has no phase.
                network[-1] = network[-1].real
            # At rest a rate is all rounding error, which no tight tolerance could meet.
            final = goal == 1 and drive[:, 1:].any()
            with np.errstate(all="ignore"):
                x = self._newton(network, drive, self.tolerance if final else _ON_THE_WAY)
            if x is not None:
                self._x, self._z, self._sources, self._network = x, ends, drive, network
                share, step = goal, 2 * step
            elif (step := (goal - share) / 3) < _LEAST_STEP:
                raise SimulationError(f"no steady state {where}")

    def _newton(self, network: np.ndarray, drive: np.ndarray, close: float) -> np.ndarray | None:
        equations, x, samples = self.equations, self._x, self.tones.samples
        size, (row, column) = equations.size, equations.entries.T
        rows, slopes = equations.core(x)
        mean = np.zeros((equations.rows, size))
        mean[row, column] = slopes.mean(axis=1)
        linear = np.eye(size) - network[:, :size, :-3] @ mean
        try:
            closed = np.linalg.solve(linear, network[:, :size])
        except np.linalg.LinAlgError:
            return None
        gains = np.ascontiguousarray(closed[..., :-3])
        driven = waveforms(_through(closed[..., -3:], drive), samples)

        def answer(excess: np.ndarray) -> np.ndarray:
            return np.fft.irfft(_through(gains, np.fft.rfft(excess)), samples)

        def newton_step(slopes: np.ndarray, miss: np.ndarray, scale: np.ndarray) -> np.ndarray:
            swing = (slopes - mean[row, column, None]) * scale[column]
            return scale * _gmres(
                lambda v: v - answer(self._sums @ (swing * v[column])) / scale, miss / scale
            )

        miss = driven + answer(rows - mean @ x) - x
        for _ in range(_ITERATIONS):
            scale = _sizes(x, x + miss)
            if not np.isfinite(scale).all():
                return None
            if np.abs(miss / scale).max() < close:
                return x
            step, share = newton_step(slopes, miss, scale), 1.0
            while True:
                tried = x + share * step
                rows, slopes = equations.core(tried)
                left, sizes = driven + answer(rows - mean @ tried) - tried, _sizes(scale, tried)
                if np.linalg.norm(left / sizes * (scale > _DORMANT)) < np.linalg.norm(miss / scale):
                    break
                if (share := share / 2) < _LEAST_DAMPING:
                    return None
            x, miss = tried, left
        return None


def waveforms(phasors: np.ndarray, samples: int) -> np.ndarray:
    """From peak phasors (..., lines), the first of them DC, to one period."""
    halves = np.where(np.arange(phasors.shape[-1]), 0.5, 1)
    return np.fft.irfft(phasors * halves, samples, norm="forward")


def _through(gains: np.ndarray, spectra: np.ndarray) -> np.ndarray:
    """Pass (inputs, lines) through (lines, outputs, inputs)."""
    return (gains @ spectra.T[..., None])[..., 0].T


def _sizes(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return np.maximum(np.abs(one), np.abs(other)).max(axis=1, keepdims=True) + _NEGLIGIBLE


def _gmres(apply: Callable[[np.ndarray], np.ndarray], wanted: np.ndarray) -> np.ndarray:
    """SciPy's spends longer on its own loops than on products as small as these."""
    norm = np.linalg.norm(wanted)
    basis = np.empty((_MOST_DIRECTIONS + 1, wanted.size))
    hessenberg = np.zeros((_MOST_DIRECTIONS + 1, _MOST_DIRECTIONS))
    # The left null vector of the Hessenberg matrix. The miss falls as its length grows.
    null = np.ones(_MOST_DIRECTIONS + 1)
    basis[0] = wanted.ravel() / norm
    for k in range(1, _MOST_DIRECTIONS + 1):
        new = apply(basis[k - 1].reshape(wanted.shape)).ravel()
        hessenberg[:k, k - 1] = along = basis[:k] @ new
        new -= along @ basis[:k]
        hessenberg[k, k - 1] = length = np.sqrt(new @ new)
        if not np.isfinite(length):
            return np.full_like(wanted, np.nan)
        basis[k], null[k] = new / length, -(null[:k] @ along) / length
        if not null[: k + 1] @ null[: k + 1] < _FORCING**-2:
            break
    mix = np.linalg.lstsq(hessenberg[: k + 1, :k], norm * np.eye(k + 1)[0], rcond=None)[0]
    return (mix @ basis[:k]).reshape(wanted.shape)

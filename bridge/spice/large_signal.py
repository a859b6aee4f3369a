"""The periodic steady state under a sine, from ngspice's transient.

Bias tees, heat and traps take thousands of periods to settle. So each run is short, and between
runs the sources and the slow nodes are moved to where the last period says that they are heading.
"""

import numpy as np
from scipy.interpolate import CubicSpline

from bridge.data.conversions import Z0
from bridge.data.targets.waves import Drive, Waves
from bridge.device import INPUT
from bridge.errors import SimulationError
from bridge.spice.benches import Subcircuit, analyse, transient
from bridge.spice.slow_nodes import slow_nodes

_RUNS = 40
_MOST_CYCLES = 200


def steady_state(
    model: Subcircuit, drive: Drive, harmonics: int = 5, points: int = 128, tolerance: float = 1e-4
) -> Waves:
    """points: time steps a period. tolerance: relative to the drive. Raise SimulationError."""
    return Periodic(model, drive, harmonics, points, tolerance).settle(drive)


class Periodic:
    """One model at one bias and frequency. Each steady state is the start for the next."""

    def __init__(
        self, model: Subcircuit, drive: Drive, harmonics: int, points: int, tolerance: float
    ) -> None:
        self.model, self.hertz = model, drive.hertz
        self.harmonics, self.points, self.tolerance = harmonics, points, tolerance
        self.cycles = 5
        spice = model.on_bench("bias", small_signal=False, reltol=1e-5)
        self.slow = slow_nodes(spice, 1.5 / drive.hertz)
        spice.run(*map("alter {} dc={:.15g}".format, model.at_ports("v{}1"), drive.bias))
        rest = analyse(spice, "op", (*model.at_ports("v{}1#branch"), *self.slow), 1)
        if rest is None:
            raise SimulationError(f"no solution at {model.device.describe(drive.bias)}")
        self.offsets = np.zeros((2, harmonics + 1), complex)
        self.offsets[:, 0] = -Z0 * rest[:2, 0]
        self.states = rest[2:, 0]

    def settle(self, drive: Drive) -> Waves:
        z, wanted = drive.impedances(self.harmonics), drive.sources(self.harmonics)
        reflection = (z - Z0) / (z + Z0)
        reflection[:, 0] = 0
        direct, size = wanted * (1 - reflection), abs(wanted[INPUT, 1])
        guess = np.concatenate([self.offsets.ravel().view(float), self.states])
        guesses, answers = [], []
        for _ in range(_RUNS):
            offsets = guess[: 2 * z.size].view(complex).reshape(z.shape)
            waves, states = self.run(direct + offsets, guess[2 * z.size :], size)
            offsets = reflection * (waves.voltages - Z0 * waves.currents)
            offsets[:, 0] = Z0 * waves.currents[:, 0].real
            answer = np.concatenate([offsets.ravel().view(float), states])
            scale = max(size, np.abs(waves.voltages[:, 1]).max())
            if np.abs(answer - guess).max() <= self.tolerance * scale + 1e-5:
                self.offsets, self.states = offsets, states
                return waves
            guesses.append(guess)
            answers.append(answer)
            guess = _extrapolated(np.array(guesses[-8:]), np.array(answers[-8:]))
        raise SimulationError(f"no steady state at {drive.dbm:.3g} dBm")

    def run(self, sources: np.ndarray, states: np.ndarray, size: float) -> tuple[Waves, np.ndarray]:
        """Return the last period's harmonics, and where the slow nodes are heading."""
        model, period = self.model, 1 / self.hertz
        spice = model.on_bench(
            "periodic",
            tones=[*map(_tones, sources)],
            hertz=self.hertz,
            slow=dict(zip(self.slow, states, strict=True)),
            reltol=min(self.tolerance / 10, 1e-4),
        )
        vectors = *model.at_ports("{}"), *model.at_ports("v{}#branch"), *self.slow
        while True:
            step, stop = period / self.points, (self.cycles + 0.25) * period
            time, table = transient(spice, step, stop, vectors)
            if not np.isfinite(table).all():
                raise SimulationError(f"the transient ran away: {spice.complaint}")
            kept = (time > stop - 2.2 * period) & (np.diff(time, append=np.inf) > 1e-3 * step)
            curves = CubicSpline(time[kept], table[:, kept], axis=1)
            samples = curves(stop - step * np.arange(2 * self.points, 0, -1))
            both = np.fft.rfft(samples[:4].reshape(4, 2, -1))[..., : self.harmonics + 1]
            both *= np.where(np.arange(self.harmonics + 1), 2, 1) / self.points
            change = np.abs(both[:2, 1, 1:] - both[:2, 0, 1:]).max()
            if change <= self.tolerance * max(size, np.abs(both[:2, 1, 1]).max()):
                break
            if self.cycles >= _MOST_CYCLES:
                raise SimulationError("the output does not repeat with the drive: it oscillates")
            self.cycles *= 2
        last, before = curves(stop)[4:], curves(stop - period)[4:]
        heading = before - (last - before) / np.expm1(-period / np.array([*self.slow.values()]))
        return Waves(both[:2, 1], -both[2:, 1]), heading


def _tones(phasors: np.ndarray) -> list[tuple[float, float]]:
    """Amplitudes and phases of sines. Time starts a quarter period early, where the drive is 0."""
    used = phasors[: max([0, *np.flatnonzero(phasors)]) + 1]
    tones = [(abs(v), np.degrees(np.angle(v)) + 90 * (1 - k)) for k, v in enumerate(used)]
    return [(phasors[0].real, 0.0), *tones[1:]]


def _extrapolated(guesses: np.ndarray, answers: np.ndarray) -> np.ndarray:
    """Anderson's acceleration of a fixed-point iteration."""
    misses = answers - guesses
    if len(misses) < 2:
        return answers[-1]
    mix = np.linalg.lstsq(np.diff(misses, axis=0).T, misses[-1], rcond=1e-6)[0]
    return answers[-1] - mix @ np.diff(answers, axis=0)

"""The periodic steady state under sines, from ngspice's transient.

Bias tees, heat and traps take thousands of periods to settle. So each run is short, and between
runs the sources and the slow nodes are moved to where the last period says that they are heading.
"""

from collections.abc import Sequence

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
# A change below this is none, however small the drive.
_VOLTS = 1e-5


def steady_state(
    model: Subcircuit, drive: Drive, harmonics: int = 5, points: int = 128, tolerance: float = 1e-4
) -> Waves:
    """points: time steps a period. tolerance: relative to the drive. Raise SimulationError."""
    return Periodic(model, drive, harmonics, points, tolerance).settle(drive)


class Repeating:
    """One model at one bias, under sines at multiples of `hertz`, up to `harmonics` times it.

    Each steady state is the start for the next. ohms: the resistor at each port, which is what
    all higher frequencies see. carrier: the cycles of the drive in one period.
    """

    def __init__(
        self,
        model: Subcircuit,
        bias: Sequence[float],
        hertz: float,
        harmonics: int,
        points: int,
        tolerance: float,
        ohms: Sequence[float] = (Z0, Z0),
        carrier: int = 1,
    ) -> None:
        self.model, self.hertz, self.carrier = model, hertz, carrier
        self.harmonics, self.points, self.tolerance = harmonics, points, tolerance
        self.ohms, self.cycles = np.array(ohms)[:, None], 5 if carrier == 1 else 2
        spice = model.on_bench("bias", small_signal=False, reltol=1e-5)
        self.slow = slow_nodes(spice, 1.5 / (hertz * carrier))
        spice.run(*map("alter {} dc={:.15g}".format, model.at_ports("v{}1"), bias))
        rest = analyse(spice, "op", (*model.at_ports("v{}1#branch"), *self.slow), 1)
        if rest is None:
            raise SimulationError(f"no solution at {model.device.describe(bias)}")
        self.offsets = np.zeros((2, harmonics + 1), complex)
        self.offsets[:, :1] = -self.ohms * rest[:2]
        self.states = rest[2:, 0]

    def between(
        self, z: np.ndarray, wanted: np.ndarray, where: str, near: Waves | None = None
    ) -> Waves:
        """The steady state with the sources `wanted` behind `z`, both (2, harmonics + 1).

        near: a first guess at it. where: names the drive in an error.
        """
        ohms, shorted = self.ohms, z == 0
        reflection = np.where(shorted, 0, (z - ohms) / (z + ohms))
        direct, size = wanted * (1 - reflection), np.abs(wanted[INPUT, 1:]).sum()

        def offsets_for(waves: Waves) -> np.ndarray:
            drop = ohms * waves.currents
            return np.where(shorted, drop, reflection * (waves.voltages - drop))

        offsets = offsets_for(near) if near else self.offsets
        guess = np.concatenate([offsets.ravel().view(float), self.states])
        guesses, answers = [], []
        for _ in range(_RUNS):
            offsets = guess[: 2 * z.size].view(complex).reshape(z.shape)
            waves, states = self.run(direct + offsets, guess[2 * z.size :], size)
            offsets = offsets_for(waves)
            answer = np.concatenate([offsets.ravel().view(float), states])
            scale = max(size, np.abs(waves.voltages[:, self.carrier]).max())
            if np.abs(answer - guess).max() <= self.tolerance * scale + _VOLTS:
                self.offsets, self.states = offsets, states
                return waves
            guesses.append(guess)
            answers.append(answer)
            guess = _extrapolated(np.array(guesses[-8:]), np.array(answers[-8:]))
        raise SimulationError(f"no steady state {where}")

    def run(self, sources: np.ndarray, states: np.ndarray, size: float) -> tuple[Waves, np.ndarray]:
        """Return the last period's harmonics, and where the slow nodes are heading."""
        model, period = self.model, 1 / self.hertz
        spice = model.on_bench(
            "periodic",
            levels=sources[:, 0].real,
            tones=[*map(_tones, sources)],
            ohms=self.ohms[:, 0],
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
            # The slow nodes are read at the phase at which a run starts.
            before, last = curves(period * np.array([self.cycles - 1, self.cycles]))[4:].T
            lags = np.expm1(-period / np.array([*self.slow.values()]))
            heading = before - (last - before) / lags
            allowed = self.tolerance * max(size, np.abs(both[:2, 1, self.carrier]).max())
            # A beat is long, so moving the slow nodes costs less than waiting for them.
            moving = self.carrier > 1 and (np.abs(heading - states) > allowed + _VOLTS).any()
            if change <= allowed or moving:
                return Waves(both[:2, 1], -both[2:, 1]), heading
            if self.cycles * self.carrier >= _MOST_CYCLES:
                raise SimulationError("the output does not repeat with the drive: it oscillates")
            self.cycles *= 2


class Periodic(Repeating):
    """Under one sine, with 50 ohm wherever the drive gives no other termination."""

    def __init__(
        self, model: Subcircuit, drive: Drive, harmonics: int, points: int, tolerance: float
    ) -> None:
        super().__init__(model, drive.bias, drive.hertz, harmonics, points, tolerance)

    def settle(self, drive: Drive) -> Waves:
        z, wanted = drive.impedances(self.harmonics), drive.sources(self.harmonics)
        return self.between(z, wanted, f"at {drive.dbm:.3g} dBm")


def _tones(phasors: np.ndarray) -> list[tuple[int, float, float]]:
    """Each sine's multiple, amplitude and phase.

    Time starts a quarter period early, where a drive of one tone is 0.
    """
    return [
        (k, abs(v), np.degrees(np.angle(v)) + 90 * (1 - k))
        for k, v in enumerate(phasors)
        if k and v
    ]


def _extrapolated(guesses: np.ndarray, answers: np.ndarray) -> np.ndarray:
    """Anderson's acceleration of a fixed-point iteration."""
    misses = answers - guesses
    if len(misses) < 2:
        return answers[-1]
    mix = np.linalg.lstsq(np.diff(misses, axis=0).T, misses[-1], rcond=1e-6)[0]
    return answers[-1] - mix @ np.diff(answers, axis=0)

"""What surrounds the transistor, and the frequencies that it is solved at."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from bridge.data.conversions import Z0
from bridge.data.targets.waves import watts
from bridge.device import INPUT

# Two tones, each so far below one tone, have the same peak voltage as it.
TONE_BELOW_DB = 20 * float(np.log10(2))
# Stands for an open circuit.
OPEN_OHMS = 1e6


@dataclass(frozen=True)
class Amplifier:
    """bias: the two ports' voltages, through ideal tees. powers: available, in dBm, rising.

    source, load: impedances at the first harmonics. Higher ones see the first one's resistance.
    spacing: a second tone lies so far above `hertz`. baseband: what each port sees of their beat.
    amps: the output's current at rest, if each model is to find its own input voltage for it.
    conditions: the body's voltage and the ambient, where the data states them.
    """

    bias: tuple[float, float]
    hertz: float
    powers: tuple[float, ...]
    source: tuple[complex, ...] = (Z0,)
    load: tuple[complex, ...] = (Z0,)
    spacing: float = 1e6
    baseband: tuple[complex, complex] = (0, 0)
    amps: float | None = None
    conditions: Mapping[str, float] = field(default_factory=dict)

    @property
    def resistances(self) -> tuple[float, float]:
        return self.source[0].real, self.load[0].real

    def impedances(self, freq: np.ndarray, centre: float) -> np.ndarray:
        """(2, lines): what each port sees, by the nearest harmonic of `centre`. Line 0 is DC."""
        nearest = np.rint(np.abs(freq) / centre).astype(int)
        z = np.empty((2, len(freq)), complex)
        for port, given in enumerate((self.source, self.load)):
            known = np.array([self.baseband[port], *given, given[0].real])
            z[port] = known[np.minimum(nearest, len(known) - 1)]
        z[:, 0] = 0
        return np.where(freq < 0, z.conj(), z)


@dataclass(frozen=True)
class Tones:
    """The lines of a periodic wave's spectrum that stand for the drive and all its products.

    One tone is line 1. Two tones are lines `first` and `first` + 1, whatever their true spacing.
    A nonlinearity without memory cannot tell the difference, and each filter is given the line's
    true frequency. This is the artificial frequency mapping of Hente and Jansen.
    """

    samples: int
    first: int = 1

    @property
    def driven(self) -> list[int]:
        return [1] if self.first == 1 else [self.first, self.first + 1]

    def frequencies(self, amplifier: Amplifier) -> np.ndarray:
        lines = np.arange(self.samples // 2 + 1)
        harmonic = np.rint(lines / np.mean(self.driven))
        return harmonic * amplifier.hertz + (lines - harmonic * self.first) * amplifier.spacing

    def impedances(self, amplifier: Amplifier) -> np.ndarray:
        centre = amplifier.hertz + (self.first > 1) * amplifier.spacing / 2
        return amplifier.impedances(self.frequencies(amplifier), centre)

    def sources(self, amplifier: Amplifier, dbm: float) -> np.ndarray:
        """(2, lines): the voltages behind the impedances. Two tones share the peak of one."""
        volts = np.zeros((2, self.samples // 2 + 1), complex)
        volts[:, 0] = amplifier.bias
        peak = np.sqrt(8 * amplifier.source[0].real * watts(dbm))
        volts[INPUT, self.driven] = peak / len(self.driven)
        return volts

"""A transistor under a sine: how it is driven, and the harmonics at its terminals."""

from dataclasses import dataclass

import numpy as np

from bridge.data.conversions import Z0
from bridge.device import INPUT, OUTPUT


@dataclass(frozen=True)
class Drive:
    """The two voltages are the bias, through ideal tees. dbm: the source's available power.

    source, load: impedances at the first harmonics. At all others they are 50 ohm.
    """

    input_volts: float
    output_volts: float
    hertz: float
    dbm: float
    source: tuple[complex, ...] = ()
    load: tuple[complex, ...] = ()

    @property
    def bias(self) -> tuple[float, float]:
        return self.input_volts, self.output_volts

    def impedances(self, harmonics: int) -> np.ndarray:
        """(2, harmonics + 1): what each port sees, from DC up."""
        z = np.full((2, harmonics + 1), Z0, complex)
        z[:, 0] = 0
        for port, given in enumerate((self.source[:harmonics], self.load[:harmonics])):
            z[port, 1 : 1 + len(given)] = given
        return z

    def sources(self, harmonics: int) -> np.ndarray:
        """(2, harmonics + 1): the voltages behind those impedances. The drive is a cosine."""
        volts = np.zeros((2, harmonics + 1), complex)
        volts[:, 0] = self.bias
        volts[INPUT, 1] = np.sqrt(8 * self.impedances(1)[INPUT, 1].real * watts(self.dbm))
        return volts


@dataclass(frozen=True, eq=False)
class Waves:
    """(2, harmonics + 1) peak phasors of the ports, from DC up. Currents flow inward."""

    voltages: np.ndarray
    currents: np.ndarray

    @property
    def powers(self) -> np.ndarray:
        """(2, harmonics + 1): watts into each port."""
        powers = (self.voltages * self.currents.conj()).real
        powers[:, 1:] /= 2
        return powers

    @property
    def output_dbm(self) -> np.ndarray:
        """(harmonics + 1,): the power in the load. At index 0 stands the output supply's."""
        return dbm(np.abs(self.powers[OUTPUT]))


def watts(level: float) -> float:
    return 1e-3 * 10 ** (level / 10)


def dbm(power: np.ndarray) -> np.ndarray:
    return 10 * np.log10(np.maximum(power, 1e-33) / 1e-3)

"""Recognise the data of one inductor or one capacitor."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bridge.data.conversions import Z0, impedances
from bridge.data.targets.network import NetworkTarget

# Round the Smith chart.
_MOST_TURNS = 1.5


@dataclass(frozen=True)
class Component:
    """sign: of its reactance. impedance: takes it from S, as `definition` says.

    low: the count of samples at the low end that show it. z: the data's impedance.
    """

    sign: int
    definition: str
    impedance: Callable[[np.ndarray], np.ndarray]
    low: int
    freq: np.ndarray
    z: np.ndarray

    @property
    def lumped(self) -> bool:
        """False for a cable, which looks like an inductor or a capacitor only at its low end."""
        z = self.z[np.isfinite(self.z)]
        return bool(np.ptp(np.unwrap(np.angle((z - Z0) / (z + Z0)))) < _MOST_TURNS * 2 * np.pi)

    def values(self, z: np.ndarray) -> np.ndarray:
        """Henries or farads at each frequency."""
        omega = 2 * np.pi * self.freq
        return z.imag / omega if self.sign > 0 else -1 / (omega * z.imag)

    def value(self, z: np.ndarray) -> float:
        return float(np.median(self.values(z)[: self.low]))


class _View(NamedTuple):
    """One impedance taken from S. signs: of the reactances that it suits."""

    definition: str
    impedance: Callable[[np.ndarray], np.ndarray]
    signs: tuple[int, ...] = (1, -1)


def component_of(target: NetworkTarget) -> Component | None:
    if target.ports > 2:
        return None
    s = np.where(np.isnan(target.s), target.s.swapaxes(1, 2), target.s)
    with np.errstate(all="ignore"):
        # A resonance can lie within the first tenth of the samples.
        for low in (max(3, len(s) // 10), max(3, len(s) // 50), 3):
            for view in _views(s[:low]):
                z = view.impedance(s)
                if (sign := _reactance_sign(target.freq[:low], z[:low])) in view.signs:
                    return Component(sign, view.definition, view.impedance, low, target.freq, z)
    return None


def _chain(s: np.ndarray) -> np.ndarray:
    """A, B / Z0, C Z0 and D of a two-port."""
    s11, s12, s21, s22 = s.reshape(-1, 4).T
    signs = (1, -1), (1, 1), (-1, -1), (-1, 1)
    return np.array([(1 + p * s11) * (1 + q * s22) - p * q * s12 * s21 for p, q in signs]) / (
        2 * s21
    )


def _views(s: np.ndarray) -> list[_View]:
    """s: the low end. There a two-port must be close to one part, in series or in shunt."""
    if s.shape[1] == 1:
        return [_View("Z is the input impedance", lambda s: impedances(s)[:, 0, 0])]
    a, b, c, d = _chain(s)
    if not np.median(np.maximum(abs(a - 1), abs(d - 1))) < 0.5:
        return []
    ratio = np.median(abs(b)) / np.median(abs(c))
    if 1 / 1.5 < ratio < 1.5:  # a line, or a section of a filter
        return []
    if ratio < 1:
        return [_View("Z = Z21, the part in shunt", lambda s: Z0 / _chain(s)[2])]
    return [
        _View("Z = 1/Y11, with port 2 grounded", lambda s: Z0 * np.divide(*_chain(s)[1::2]), (1,)),
        _View("Z = -1/Y21, the part in series", lambda s: Z0 * _chain(s)[1], (-1,)),
    ]


def _reactance_sign(freq: np.ndarray, z: np.ndarray) -> int:
    """1 if the reactance goes as an inductor's, -1 if as a capacitor's, else 0."""
    sign = 1 if np.median(z.imag) > 0 else -1
    clear = np.isfinite(z) & (sign * z.imag > 0.01 * abs(z))
    if clear.sum() < max(2, 0.7 * len(z)):
        return 0
    slope = np.polyfit(np.log(freq[clear] / freq[0]), np.log(abs(z.imag[clear])), 1)[0]
    return sign if 0.5 < sign * slope < 1.6 else 0

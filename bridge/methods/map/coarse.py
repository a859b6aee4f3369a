"""What training needs to know of a coarse model."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from bridge.circuit.transistor import Parameter
from bridge.data.conversions import Z0
from bridge.tuning.balance import Swing


@dataclass(frozen=True, eq=False)
class Rest:
    """currents: (biases, 2). y: (biases, frequencies, 2, 2). inner: the model's own notes."""

    currents: np.ndarray
    y: np.ndarray
    inner: Any


class Coarse(Protocol):
    @property
    def parameters(self) -> tuple[Parameter, ...]:
        """Those that training may change."""

    def rest(
        self, values: np.ndarray, volts: np.ndarray, omega: np.ndarray, near: Rest | None
    ) -> Rest | None:
        """volts: (biases, 2). omega: (biases, frequencies). None if a bias has no solution."""

    def rest_slopes(self, values: np.ndarray, rest: Rest) -> tuple[np.ndarray, np.ndarray]:
        """Derivatives of `currents` and `y`, on a last axis of vg, vd and the parameters."""

    def swing(
        self, values: np.ndarray, volts: np.ndarray, omega: np.ndarray, near: Swing | None
    ) -> Swing | None:
        """omega: (drives,). Takes one Newton step from `near`, or from rest."""

    def swing_slopes(self, values: np.ndarray, swing: Swing, rows: np.ndarray) -> np.ndarray:
        """`rows` (drives, count, 2 samples) times the currents' derivative by the parameters."""


def admittance_slopes(y: np.ndarray, s_slopes: np.ndarray) -> np.ndarray:
    """The derivatives of Y (..., 2, 2), from those of its S (..., 2, 2, count)."""
    around, slopes = np.eye(2) + Z0 * y, np.moveaxis(s_slopes, -1, 0)
    return np.moveaxis(product(around, product(slopes, around)), 0, -1) / (-2 * Z0)


def product(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Of stacks of 2 x 2 matrices, for which `@` is slow."""
    return a[..., :1] * b[..., :1, :] + a[..., 1:] * b[..., 1:, :]

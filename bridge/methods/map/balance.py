"""Harmonic balance of a mapped model, with exact sensitivities. Each network is diagonal."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from bridge.data.targets.waves import Drive
from bridge.methods.map.compiled import Mapped
from bridge.methods.map.network import charge_gain, tap_gains
from bridge.tuning.balance import HARMONICS, Balanced, HarmonicBalance, Swing, circulant


@dataclass(frozen=True, eq=False)
class _Inside:
    """inputs: those of each network. through: from the coarse model's currents to the pins'."""

    inputs: tuple[np.ndarray, np.ndarray]
    coarse: Swing
    through: np.ndarray


class Balance(HarmonicBalance):
    def __init__(self, model: Mapped, drives: Sequence[Drive], harmonics: int = HARMONICS) -> None:
        super().__init__(drives, model.frame.half, harmonics)
        self.model = model
        tones = np.outer(self.omega, np.arange(harmonics + 1))
        self.phi, self.psi = (
            circulant(tap_gains(net.stage, model.frame, tones).swapaxes(1, 2))
            for net in (model.before, model.after)
        )
        gains = [np.ones_like(tones), charge_gain(model.frame, tones)][: model.after.rows // 2]
        self.chi = circulant(np.stack(gains, axis=1))

    def coarse_phasors(self, values: np.ndarray, found: Balanced) -> tuple[np.ndarray, np.ndarray]:
        """The coarse model's voltages and currents (drives, 2, harmonics + 1)."""
        inside = found.swing.inner
        mapped, _ = self.model.before.values(self.model.split(values)[0], inside.inputs[0])
        return mapped.swapaxes(1, 2) @ self.fourier.T, inside.coarse.currents @ self.fourier.T

    def solve(self, values: np.ndarray, near: Balanced | None = None) -> Balanced | None:
        return self.steady_state(partial(self._swing, values), near)

    def _swing(self, values: np.ndarray, volts: np.ndarray, near: Swing | None) -> Swing | None:
        model, (drives, _, samples) = self.model, volts.shape
        first, own, second = model.split(values)
        taps = np.einsum("dknm,dpm->dnpk", self.phi, volts).reshape(drives, samples, -1)
        mapped, slopes = model.before.values(first, taps)
        a = self.square(_over_taps(slopes, self.phi))
        near = near.inner.coarse if near else None
        if (swing := model.coarse.swing(own, mapped.swapaxes(1, 2), self.omega, near)) is None:
            return None
        later = np.einsum("dknm,dpm->dnpk", self.psi, swing.currents).reshape(drives, samples, -1)
        present = model.before.stage.present
        inputs = np.concatenate([later, taps[..., present :: model.before.taps]], axis=2)
        rows, slopes = model.after.values(second, inputs)
        direct = np.einsum("dnrq,dnm->drnqm", slopes[..., -2:], self.phi[:, present])
        through, direct = (
            self.square(self._summed(part.reshape(*part.shape[:3], -1)))
            for part in (_over_taps(slopes[..., :-2], self.psi), direct)
        )
        currents = self._summed(rows.swapaxes(1, 2)[..., None])[..., 0]
        jacobian = through @ swing.jacobian @ a + direct
        return Swing(currents, jacobian, swing.miss, _Inside((taps, inputs), swing, through))

    def _summed(self, rows: np.ndarray) -> np.ndarray:
        """From the output network's rows (drives, rows, samples, count) to the two currents."""
        pairs = rows.reshape(len(rows), -1, 2, *rows.shape[2:])
        return (self.chi[:, :, None] @ pairs).sum(axis=1)

    def slopes(
        self, values: np.ndarray, found: Balanced, by_voltage: np.ndarray, by_current: np.ndarray
    ) -> np.ndarray:
        """(drives, outputs, values): the derivatives of outputs that change by Re(a dV + b dI).

        a and b are `by_voltage` and `by_current`, (drives, outputs, 2, harmonics + 1).
        """
        model, (drives, outputs) = self.model, by_voltage.shape[:2]
        first, own, second = model.split(values)
        adjoint, inside = self.adjoint(found, by_voltage, by_current), found.swing.inner
        coarse = adjoint @ inside.through
        rows = np.einsum("dopn,drnm->domrp", adjoint.reshape(drives, outputs, 2, -1), self.chi)
        mapped = (coarse @ inside.coarse.jacobian).reshape(drives, outputs, 2, -1).swapaxes(2, 3)

        def chained(weights: np.ndarray, gradients: np.ndarray, count: int) -> np.ndarray:
            flat = gradients.reshape(drives, -1, gradients.shape[-1])
            return (weights.reshape(drives, outputs, -1) @ flat)[..., :count]

        parts = (
            chained(mapped, model.before.gradients(first, inside.inputs[0], False), len(first)),
            model.coarse.swing_slopes(own, inside.coarse, coarse),
            chained(rows, model.after.gradients(second, inside.inputs[1], False), len(second)),
        )
        return np.concatenate(parts, axis=2)


def _over_taps(slopes: np.ndarray, filters: np.ndarray) -> np.ndarray:
    """From (drives, samples, rows, 2 x taps) to (drives, rows, samples, 2, samples)."""
    drives, samples, rows, _ = slopes.shape
    summed = slopes.reshape(drives, samples, 2 * rows, -1) @ filters.swapaxes(1, 2)
    return summed.reshape(drives, samples, rows, 2, samples).swapaxes(1, 2)

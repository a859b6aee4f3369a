"""DC currents and S of a mapped model, and their normal equations.

At a bias, Y = B(w) Yc A(w) + G(w). A, B and G are the networks' slopes, summed over their taps, and
Yc is the coarse model's at the mapped bias. S depends on the weights only through those few local
values, so their small Gram matrix is summed over frequency before it meets the weights.
"""

from dataclasses import dataclass

import numpy as np

from bridge.data.conversions import Z0, scattering
from bridge.data.targets.biases import Biases, Response
from bridge.device import INPUT
from bridge.methods.map.coarse import Rest, product
from bridge.methods.map.compiled import Mapped
from bridge.methods.map.network import charge_gain, tap_gains
from bridge.tuning.solver import Blocks

Pair = tuple[np.ndarray, np.ndarray]

# Newton's method for a bias that a current sets. In volts: the step that gives the slope, and the
# one that ends it. Its longest step is a share of half the input's range.
_NUDGE, _SETTLED, _LONGEST, _MOST_STEPS = 1e-5, 1e-7, 0.5, 30


@dataclass(frozen=True, eq=False)
class _Point:
    volts: np.ndarray
    rest: Rest
    inputs: np.ndarray
    a: np.ndarray
    b: np.ndarray
    currents: np.ndarray
    s: np.ndarray


class _Group:
    """Biases with about as many frequencies. `samples` (biases, most) repeats a bias's last one."""

    def __init__(self, model: Mapped, biases: Biases, chosen: np.ndarray) -> None:
        counts = biases.counts[chosen, None]
        self.model, self.chosen, self.volts = model, chosen, biases.voltages[chosen]
        self.real = np.arange(counts.max()) < counts
        self.samples = biases.start[chosen, None] + np.minimum(np.arange(counts.max()), counts - 1)
        self.omega = 2 * np.pi * biases.freq[self.samples]
        self.phi = tap_gains(model.before.stage, model.frame, self.omega)
        self.psi = tap_gains(model.after.stage, model.frame, self.omega)
        gains = [np.ones_like(self.omega), charge_gain(model.frame, self.omega)]
        self.chi = np.stack(gains[: model.after.rows // 2], axis=-1).astype(complex)
        self.present = self.phi[..., model.before.stage.present, None, None]
        ports, amps = (column[chosen] for column in biases.setting)
        self.forced = np.flatnonzero(ports >= 0)
        self.ports, self.amps = ports[self.forced], amps[self.forced]

    def _dc(self, values: np.ndarray, volts: np.ndarray) -> np.ndarray | None:
        model = self.model
        first, own, second = model.split(values)
        mapped, _ = model.before.values(first, np.repeat(volts, model.before.taps, axis=1))
        if (rest := model.coarse.rest(own, mapped, np.empty((len(volts), 0)), None)) is None:
            return None
        inputs = np.hstack([np.repeat(rest.currents, model.after.taps, axis=1), volts])
        return model.after.values(second, inputs)[0][:, :2]

    def _biased(self, values: np.ndarray, start: np.ndarray) -> np.ndarray | None:
        """The voltages, with the input's moved until each current that sets a bias flows."""
        volts, count = start.copy(), len(self.forced)
        longest = _LONGEST * self.model.frame.half[INPUT]
        for _ in range(_MOST_STEPS):
            here = volts[self.forced]
            if (found := self._dc(values, np.vstack([here, np.add(here, (_NUDGE, 0))]))) is None:
                return None
            drawn = found.reshape(2, count, 2)[:, np.arange(count), self.ports]
            level, nudged = np.arcsinh(1e3 * drawn / self.amps) - np.arcsinh(1e3)
            step = np.clip(-level * _NUDGE / np.maximum(nudged - level, 1e-30), -longest, longest)
            if not np.isfinite(step).all():
                return None
            volts[self.forced, INPUT] += step
            if np.abs(step).max() < _SETTLED:
                return volts
        return None

    def solve(self, values: np.ndarray, near: _Point | None) -> _Point | None:
        model, count = self.model, len(self.volts)
        first, own, second = model.split(values)
        start = near.volts if near else self.volts
        if (volts := self._biased(values, start) if len(self.forced) else start) is None:
            return None
        mapped, slopes = model.before.values(first, np.repeat(volts, model.before.taps, axis=1))
        rest = model.coarse.rest(own, mapped, self.omega, near.rest if near else None)
        if rest is None:
            return None
        square = (*self.omega.shape, 2, 2)
        a = (self.phi @ slopes.reshape(count, 4, -1).swapaxes(1, 2)).reshape(square)
        inputs = np.hstack([np.repeat(rest.currents, model.after.taps, axis=1), volts])
        rows, slopes = model.after.values(second, inputs)
        both = self.chi @ slopes.reshape(count, self.chi.shape[-1], -1)
        both = both.reshape(*self.omega.shape, 2, inputs.shape[1])
        b = np.einsum(
            "bfpqk,bfk->bfpq", both[..., :-2].reshape(*square, model.after.taps), self.psi
        )
        y = product(b, product(rest.y, a)) + self.present * both[..., -2:]
        return _Point(
            volts, rest, inputs, a, b, rows[:, :2], scattering(y.reshape(-1, 2, 2)).reshape(square)
        )

    def local_slopes(self, point: _Point, y_slopes: np.ndarray) -> np.ndarray:
        """(biases, frequencies, 2, 2, locals): dS by the slopes of each network, then by Yc's."""
        m = (point.s + np.eye(2)) / 2
        scaled, shape = -2 * Z0 * m, point.s.shape
        left, right = product(scaled, point.b), product(point.a, m)
        through = product(point.rest.y, right)[..., None, :] * self.psi[:, :, None, :, None]
        columns = np.concatenate([through.reshape(*shape[:2], -1, 2), self.present * m], axis=2)
        parts = (
            np.einsum("bfip,bfqj,bfk->bfijpqk", product(left, point.rest.y), m, self.phi),
            np.einsum("bfip,bfr,bfcj->bfijrpc", scaled, self.chi, columns),
            np.einsum("bfip,bfpqc,bfqj->bfijc", left, y_slopes, right, optimize=True),
        )
        return np.concatenate([part.reshape(*shape, -1) for part in parts], axis=-1)

    def normal_equations(
        self, values: np.ndarray, point: _Point, scales: Blocks, residuals: Blocks
    ) -> Pair:
        model, count, swept = self.model, len(self.volts), self.omega.size > 0
        first, own, second = model.split(values)
        inner = len(first) + len(own)
        taps = np.repeat(point.volts, model.before.taps, axis=1)
        before, by_tap = np.split(model.before.gradients(first, taps, swept), [len(first)], axis=2)
        # How the coarse model's two voltages and its parameters move with the first values.
        moves = np.zeros((count, 2 + len(own), inner))
        moves[:, :2, : len(first)], moves[:, 2:, len(first) :] = before[:, :2], np.eye(len(own))
        current_slopes, y_slopes = model.coarse.rest_slopes(own, point.rest)
        after = model.after.gradients(second, point.inputs, swept)
        by_current = after[..., len(second) : -2].reshape(*after.shape[:2], 2, -1).sum(axis=3)
        by_move, own_slopes = by_current @ current_slopes, after[..., : len(second)]
        dc = np.concatenate([by_move[:, :2] @ moves, own_slopes[:, :2]], axis=2)
        if len(self.forced):
            # The input's voltage follows the values, so that the current which sets it stays.
            by_input = by_tap[..., : model.before.taps].sum(axis=2, keepdims=True)
            dc_by_input = by_move[:, :2, :2] @ by_input[:, :2] + after[:, :2, -2:-1]
            follows, at = np.zeros((count, 1, len(values))), (self.forced, self.ports)
            follows[self.forced, 0] = -dc[at] / dc_by_input[at]
            dc += dc_by_input * follows
        dc = (dc * scales[0][self.chosen, :, None]).reshape(-1, len(values))
        hessian, gradient = dc.T @ dc, dc.T @ residuals[0][self.chosen].ravel()
        if not swept:
            return hessian, gradient
        local = self.local_slopes(point, y_slopes)
        rows = np.stack([local.real, local.imag], axis=4).reshape(count, -1, local.shape[-1])
        rows *= (scales[1][self.samples] * self.real[..., None]).reshape(count, -1, 1)
        of_input, of_output, of_moves = np.split(rows, [before.shape[1] - 2, -moves.shape[1]], 2)
        # With the currents' effect on the output network folded into the moves, each half of the
        # values has local values of its own, and the products with zeros are spared.
        of_inner = np.concatenate(
            [of_input, of_moves + of_output @ by_move[:, model.after.rows :]], 2
        )
        chain = np.concatenate([np.pad(before[:, 2:], ((0, 0), (0, 0), (0, len(own)))), moves], 1)
        halves = [(slice(inner), of_inner, chain)]
        halves += [(slice(inner, None), of_output, own_slopes[:, model.after.rows :])]
        if len(self.forced):
            later = after[:, model.after.rows :]
            both = np.zeros((count, chain.shape[1] + later.shape[1], len(values)))
            both[:, : chain.shape[1], :inner] = chain
            both[:, chain.shape[1] :, inner:] = later[..., : len(second)]
            still = np.zeros((count, len(own), 1))
            moved = np.concatenate([by_input[:, 2:], by_input[:, :2], still, later[..., -2:-1]], 1)
            halves = [(slice(None), np.dstack([of_inner, of_output]), both + moved * follows)]
        misses = residuals[1][self.samples].reshape(count, -1, 1)
        for k, (place, left, slopes) in enumerate(halves):
            across, flat = left.swapaxes(1, 2), np.concatenate(slopes).T
            gradient[place] += flat @ (across @ misses).ravel()
            for other, right, other_slopes in halves[k:]:
                hessian[place, other] += flat @ np.concatenate(across @ right @ other_slopes)
        hessian[inner:, :inner] = hessian[:inner, inner:].T
        return hessian, gradient


@dataclass(frozen=True, eq=False)
class Linearised:
    points: list[_Point]
    response: Response


class SmallSignal:
    def __init__(self, model: Mapped, biases: Biases) -> None:
        swept = biases.counts > 0
        groups = [np.flatnonzero(among) for among in (swept, ~swept) if among.any()]
        self._groups, self._biases = [_Group(model, biases, chosen) for chosen in groups], biases

    def solve(self, values: np.ndarray, near: Linearised | None = None) -> Linearised | None:
        """Return None if the coarse model has no solution at some mapped bias."""
        currents = np.empty((len(self._biases), 2))
        s, points = np.empty((len(self._biases.freq), 2, 2), complex), []
        for k, group in enumerate(self._groups):
            if (point := group.solve(values, near.points[k] if near else None)) is None:
                return None
            currents[group.chosen], s[group.samples] = point.currents, point.s
            points.append(point)
        response = Response(currents, s)
        return Linearised(points, response) if response.finite else None

    def normal_equations(
        self, values: np.ndarray, found: Linearised, scales: Blocks, residuals: Blocks
    ) -> Pair:
        """J'J and J'r, as `Solver.normal_equations` has them."""
        pairs = zip(self._groups, found.points, strict=True)
        parts = [group.normal_equations(values, point, scales, residuals) for group, point in pairs]
        hessians, gradients = zip(*parts, strict=True)
        return np.sum(hessians, axis=0), np.sum(gradients, axis=0)

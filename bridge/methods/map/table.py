"""A coarse model that only ngspice knows, as splines through its simulated currents and S.

Training sees the table, and aims off by the difference between the table and ngspice.
"""

from copy import copy
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline, NdBSpline, make_interp_spline

from bridge.circuit.transistor import Parameter
from bridge.data.conversions import admittances
from bridge.data.targets.biases import Biases, Response
from bridge.errors import EvospiceError
from bridge.methods.map.coarse import Rest, admittance_slopes
from bridge.spice.benches import Subcircuit, respond
from bridge.spice.workers import Lost, Workers
from bridge.tuning.balance import Swing

Axes = tuple[np.ndarray, np.ndarray]
Grid = tuple[Axes, np.ndarray]

_GATES, _DRAINS = 35, 21
_HANG_SECONDS = 60
# Where a current's logarithm is fitted, a step of the grid is halved if the spline misses the
# current at its middle by this share. The halvings along each axis, and the points, are limited.
_MISS, _HALVINGS, _MOST_POINTS = 0.01, (4, 2), 12000


def _frequencies(low: float, high: float, beyond: float) -> np.ndarray:
    """Few even runs, since each costs ngspice an operating point. `beyond` is for harmonics.

    The last few, far above the band, are for the guard.
    """
    if high < 1.2 * low:
        low, high = 0.9 * low, 1.1 * high
    knee = max(high / 4, low)
    edges = np.geomspace(low, knee, int(np.clip(np.log(knee / low) / np.log(3), 0, 4)) + 2)
    runs = [np.linspace(a, b, 6) for a, b in pairwise(edges) if b > 1.01 * a]
    runs += [np.linspace(knee if runs else low, high, 18)]
    runs += [np.linspace(high, max(beyond, 2 * high), 9)]
    freq = np.concatenate([runs[0], *(run[1:] for run in runs[1:])])
    above = np.array([3, 5, 7, 9, 11, 13, 20, 60, 100]) * high
    return np.append(freq, above[above > 1.1 * freq[-1]])


def _simulate(_: Any, job: tuple[Subcircuit, Biases]) -> Response:
    return respond(*job)


def sample(
    pool: Workers,
    model: Subcircuit,
    box: np.ndarray,
    band: tuple[float, float, float] | None,
    floors: np.ndarray | None = None,
) -> "Table":
    """box: (2, 2), the lowest and the highest vg and vd. band: see `_frequencies`.

    floors: (2,), down to which each current must be right over its decades, or NaN.
    """
    gates = np.linspace(box[0, 0], box[1, 0], _GATES)
    # Curves bend most in the knee, near vd = 0.
    knee = np.abs(box[:, 1]).max() / 6
    low, high = np.arcsinh(box[:, 1] / knee)
    drains = knee * np.sinh(np.linspace(low, high, _DRAINS))
    freq = _frequencies(*band) if band else np.empty(0)
    axes = gates, drains
    samples = _filled(_sampled(pool, model, axes, freq))
    dc = axes, samples[..., :2]
    if floors is not None:
        dc = _refined(pool, model, *dc, floors)
    return Table(dc, (axes, samples[..., 2:]), freq)


def _sampled(pool: Workers, model: Subcircuit, axes: Axes, freq: np.ndarray) -> np.ndarray:
    """(gates, drains, values): the two currents, and then the parts of S at `freq`, or NaN."""
    gates, drains = axes
    rows = [Biases.grid(np.column_stack(np.broadcast_arrays(vg, drains)), freq) for vg in gates]
    samples = np.full((len(gates), len(drains), 2 + 8 * len(freq)), np.nan)
    for k, found in enumerate(pool.map(_simulate, [(model, row) for row in rows], _HANG_SECONDS)):
        if not isinstance(found, Lost):
            samples[k] = np.column_stack([found.currents, found.parts.reshape(len(drains), -1)])
    return samples


def _refined(
    pool: Workers, model: Subcircuit, axes: Axes, currents: np.ndarray, floors: np.ndarray
) -> Grid:
    """Halve the steps over which a spline cannot follow a current, however small that is.

    A spline of the logarithm would need fewer points, but these currents pass through zero.
    """

    def missed(guess: np.ndarray, true: np.ndarray, rise: np.ndarray) -> np.ndarray:
        size = np.abs(true) + np.abs(rise) / 10 + floors
        return np.asarray((np.abs(guess - true) > _MISS * size).any(axis=(1, 2)))

    for axis, halvings in enumerate(_HALVINGS):
        # Where every other point would nearly do, a step is not even tried.
        volts, known = axes[axis], currents.swapaxes(0, axis)
        guess = make_interp_spline(volts[::2], known[::2])(volts[1::2])
        steps = np.flatnonzero(np.repeat(missed(guess, known[1::2], np.diff(known[::2], 1, 0)), 2))
        for _ in range(halvings):
            volts, known, across = axes[axis], currents.swapaxes(0, axis), axes[1 - axis]
            if not len(steps) or (len(volts) + len(steps)) * len(across) > _MOST_POINTS:
                break
            middles = (volts[steps] + volts[steps + 1]) / 2
            more = (across, middles) if axis else (middles, across)
            true = _sampled(pool, model, more, np.empty(0)).swapaxes(0, axis)
            guess = make_interp_spline(volts, known)(middles)
            true = np.where(np.isnan(true), guess, true)
            again = middles[missed(guess, true, known[steps + 1] - known[steps])]
            volts = np.insert(volts, steps + 1, middles)
            axes = (across, volts) if axis else (volts, across)
            currents = np.insert(known, steps + 1, true, axis=0).swapaxes(0, axis)
            steps = np.add.outer(np.searchsorted(volts, again), [-1, 0]).ravel()
    return axes, currents


def _spline(axes: Axes, samples: np.ndarray) -> Grid:
    """Its knots and coefficients."""
    first = make_interp_spline(axes[0], samples)
    second = make_interp_spline(axes[1], first.c.swapaxes(0, 1))
    return (first.t, second.t), np.ascontiguousarray(second.c.swapaxes(0, 1))


def _filled(samples: np.ndarray) -> np.ndarray:
    """Where ngspice found no solution, carry on from the nearest gate voltages where it did."""
    known = np.isfinite(samples).all(axis=2)
    usable = np.flatnonzero(known.sum(axis=0) >= 2)
    if not len(usable):
        raise EvospiceError(
            "ngspice finds no solution for the coarse model near the data's biases."
        )
    steps = np.arange(len(samples))
    lines = [make_interp_spline(steps[known[:, k]], samples[known[:, k], k], 1) for k in usable]
    nearest = np.abs(np.subtract.outer(np.arange(known.shape[1]), usable)).argmin(axis=1)
    return np.stack([lines[k](steps) for k in nearest], axis=1)


@dataclass(frozen=True, eq=False)
class _Lookup:
    """groups: the points that share their frequencies, and the spline of S at those."""

    volts: np.ndarray
    groups: list[tuple[np.ndarray, NdBSpline]]


class Table:
    """dc: the two currents (gates, drains, 2). ac: the parts of S at `freq`, on a grid of its own.

    Outside the table, S stays as it is at the edge and the currents go straight on.
    """

    parameters: tuple[Parameter, ...] = ()

    def __init__(self, dc: Grid, ac: Grid, freq: np.ndarray) -> None:
        axes, parts = ac
        self._dc = _spline(*dc)
        self._knots, coefficients = _spline(axes, parts) if len(freq) else ac
        self._ac = coefficients.reshape(*parts.shape[:2], len(freq), 8)
        self._box = np.array([axis[[0, -1]] for axis in axes]).T
        self._omega = 2 * np.pi * freq
        self._anchor: tuple[np.ndarray, np.ndarray] | None = None

    def _currents(self, volts: np.ndarray, *along: int) -> np.ndarray:
        """Or their derivative by each of the voltages in `along`."""
        spline, inside = NdBSpline(*self._dc, 3), np.clip(volts, *self._box)
        order, beyond = np.bincount(np.array(along, int), minlength=2), volts - inside
        found = np.zeros((len(volts), 2))
        for extra in np.ndindex(2, 2):
            # Beyond an edge: the value there, plus the slope times the step.
            factors = np.where(extra, beyond * (order == 0), 1).prod(axis=1)
            if factors.any():
                found += factors[:, None] * spline(inside, nu=order + extra)
        return found

    def _groups(self, omega: np.ndarray) -> list[tuple[np.ndarray, NdBSpline]]:
        if not omega.size:
            return []
        grids, members = np.unique(omega, axis=0, return_inverse=True)
        mixes = CubicSpline(self._omega, np.eye(len(self._omega)))(
            np.clip(grids, *self._omega[[0, -1]])
        )
        splines = (NdBSpline(self._knots, mix @ self._ac, 3) for mix in mixes)
        return [(members.ravel() == k, spline) for k, spline in enumerate(splines)]

    def _s(self, at: _Lookup, count: int, along: int | None = None) -> np.ndarray:
        inside, parts = np.clip(at.volts, *self._box), np.empty((len(at.volts), count, 8))
        for members, spline in at.groups:
            parts[members] = spline(inside[members], nu=[int(along == 0), int(along == 1)])
        if along is not None:
            parts[inside[:, along] != at.volts[:, along]] = 0
        return parts.view(complex).reshape(len(parts), count, 2, 2)

    def rest(
        self, values: np.ndarray, volts: np.ndarray, omega: np.ndarray, near: Rest | None
    ) -> Rest | None:
        at = _Lookup(volts, near.inner.groups if near else self._groups(omega))
        s = self._s(at, omega.shape[1])
        return Rest(self._currents(volts), admittances(s.reshape(-1, 2, 2)).reshape(s.shape), at)

    def rest_slopes(self, values: np.ndarray, rest: Rest) -> tuple[np.ndarray, np.ndarray]:
        s = [self._s(rest.inner, rest.y.shape[1], k) for k in (0, 1)]
        currents = [self._currents(rest.inner.volts, k) for k in (0, 1)]
        return np.stack(currents, -1), admittance_slopes(rest.y, np.stack(s, -1))

    def _memory(self, volts: np.ndarray, omega: np.ndarray) -> np.ndarray:
        """All but the DC current, linearised along these waveforms: Y - Y(DC) at each instant.

        For a charge that follows its voltages at once, this is its exact d/dt C(t).
        """
        drives, _, samples = volts.shape
        orders = np.arange(1, samples // 2 + 1)
        omegas = np.repeat(np.outer(omega, orders), samples, axis=0)
        rest = self.rest(np.empty(0), volts.swapaxes(1, 2).reshape(-1, 2), omegas, None)
        assert rest
        slopes = np.stack([self._currents(rest.inner.volts, k) for k in (0, 1)], -1)
        excess = (rest.y - slopes[:, None]).reshape(drives, samples, len(orders), 2, 2)
        turns = np.exp(2j * np.pi * np.outer(orders, np.arange(samples)) / samples)
        picks = 2 / samples * turns[:, :, None] * turns[:, None, :].conj()
        matrix = np.einsum("dmhpq,hnm->dpnqm", excess, picks, optimize=True).real
        return matrix.reshape(drives, 2 * samples, 2 * samples)

    def through(self, volts: np.ndarray, currents: np.ndarray, omega: np.ndarray) -> "Table":
        """A copy whose swings give exactly these currents at these voltages."""
        fitted = copy(self)
        fitted._anchor = self._memory(volts, omega), np.zeros_like(currents)
        swing = fitted.swing(np.empty(0), volts, omega, None)
        assert swing
        fitted._anchor = fitted._anchor[0], currents - swing.currents
        return fitted

    def swing(
        self, values: np.ndarray, volts: np.ndarray, omega: np.ndarray, near: Swing | None
    ) -> Swing | None:
        """The DC current at each instant, and a memory that is linear about the last `through`."""
        drives, _, samples = volts.shape
        anchor = self._anchor or (near.inner if near else (self._memory(volts, omega), 0.0))
        (memory, offset), lanes = anchor, volts.swapaxes(1, 2).reshape(-1, 2)
        static = self._currents(lanes).reshape(drives, samples, 2).swapaxes(1, 2)
        slopes = np.reshape([self._currents(lanes, k) for k in (0, 1)], (2, drives, samples, 2))
        local = np.einsum("qdnp,nm->dpnqm", slopes, np.eye(samples)).reshape(memory.shape)
        dynamic = (memory @ volts.reshape(drives, -1, 1)).reshape(volts.shape)
        return Swing(static + dynamic + offset, memory + local, np.zeros(drives), anchor)

    def swing_slopes(self, values: np.ndarray, swing: Swing, rows: np.ndarray) -> np.ndarray:
        return rows[..., :0]

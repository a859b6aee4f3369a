"""A vector fit that is passive, for data that no small circuit fits.

scikit-rf finds the poles. The residues are the closest to the data that keep every singular value
of S under 1: a convex problem, solved by cutting planes, after Gustavsen's residue perturbation.
The Hamiltonian test of Boyd, Balakrishnan and Kabamba finds what a sweep would miss.
"""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import nnls

from bridge.circuit.circuit import Circuit
from bridge.data.targets.network import NetworkTarget
from bridge.errors import SimulationError
from bridge.methods.passive import rational
from bridge.methods.passive.rational import Rational, fractions
from bridge.spice.benches import Subcircuit
from bridge.spice.ports import PortBench

_ORDERS = (2, 6, 12, 20, 30, 44, 64, 90, 120)
_MOST_SAMPLES, _MOST_STATES = 800, 300
# A larger fit must cut the error to this share, and nothing is gained below this rms.
_WORTH, _EXACT = 0.9, 1e-4
# How far under 1 the largest singular value is held, against ngspice's rounding.
_MARGIN = 1e-6
_MOST_ROUNDS, _MOST_CUTS = 60, 80
# What ngspice takes for one element, at one frequency and one driven port; and the share of the
# time that it may have. The next order takes about this many times as long as the last.
_SECONDS_EACH, _SIMULATING, _GROWTH = 6e-8, 0.5, 2.0
_WIDE_POINTS = 600


@dataclass(frozen=True, eq=False)
class SafeFit:
    """A passive circuit of `elements` parts. s: in ngspice, at the target's frequencies."""

    circuit: Circuit
    elements: int
    s: np.ndarray


def safe_fit(_: object, job: tuple[NetworkTarget, float]) -> SafeFit | None:
    """The most accurate passive vector fit that is found and confirmed in the job's seconds."""
    target, seconds = job
    deadline = time.monotonic() + seconds
    with np.errstate(all="ignore"):
        for model in reversed(list(_improving(target, seconds, deadline))):
            with suppress(SimulationError):
                if found := confirmed(model, target.freq, deadline):
                    return found
    return None


def confirmed(model: Rational, freq: np.ndarray, deadline: float) -> SafeFit | None:
    """The model's circuit, if ngspice finds it passive in band, out of it and at its poles."""
    if (model.poles.real >= 0).any() or time.monotonic() > deadline:
        return None
    circuit, elements = model.circuit()
    bench = PortBench(Subcircuit.of(circuit), model.ports, deadline)
    s = bench.scatter(freq)
    corners = np.unique(np.abs(model.poles)) / (2 * np.pi)
    swept = (s, bench.scatter(_wide(model.poles, freq)), bench.scatter(corners))
    passive = all(_gains(part).max() <= 1 for part in swept)
    return SafeFit(circuit, elements, s) if passive else None


def _improving(target: NetworkTarget, seconds: float, deadline: float) -> Iterator[Rational]:
    """Passive fits of rising order and falling error, while there is time left to confirm them."""

    def simulating(order: int) -> float:
        elements = target.ports * (target.ports * (order + 2) + 4 * order + 2)
        return _SECONDS_EACH * elements * target.ports * (len(target.freq) + 2 * _WIDE_POINTS)

    orders = [
        order
        for order in _ORDERS
        if order < len(target.freq)
        and order * target.ports <= _MOST_STATES
        and simulating(order) < _SIMULATING * seconds
    ]
    if not orders:
        return
    freq, s = target.freq, rational.filled(target)
    mixed = rational.principal(s)
    kept = rational.telling_samples(mixed, _MOST_SAMPLES)
    rational.fitter(freq[:1], mixed[:1])  # so that no fit is charged with scikit-rf's import
    # A model that only absorbs has this error, and is no fit.
    best, took = float(np.sqrt(np.nanmean(np.abs(target.s) ** 2))), 0.0
    for order in orders:
        began, end = time.monotonic(), deadline - 1.5 * simulating(order) - 0.1 * seconds
        if best < _EXACT or began + _GROWTH * took > end:
            return
        # scikit-rf fails with too few samples for its poles, and any step on a singular system.
        with suppress(ValueError, IndexError, ArithmeticError, RuntimeError):
            poles = rational.common_poles(freq[kept], mixed[kept], order)
            took = time.monotonic() - began
            model = _passive_fit(poles, freq, s, _WORTH * best, end)
            if model and (error := target.errors(model.response(freq)).rms) < _WORTH * best:
                best = error
                yield model


def _gains(s: np.ndarray) -> np.ndarray:
    return np.sqrt(np.linalg.eigvalsh(s.conj().mT @ s)[:, -1])


def _wide(poles: np.ndarray, freq: np.ndarray) -> np.ndarray:
    corners = np.append(np.abs(poles) / (2 * np.pi), freq[[0, -1]])
    return np.geomspace(corners.min() / 1e3, corners.max() * 1e3, _WIDE_POINTS)


def _passive_fit(
    poles: np.ndarray, freq: np.ndarray, s: np.ndarray, useless: float, end: float
) -> Rational | None:
    """The passive model with these poles that is closest to `s`, or as close as time allows.

    None if its rms error would be above `useless`.
    """
    if not (poles.real < 0).all():
        return None
    ports, flat = s.shape[1], s.reshape(len(s), -1)
    skirts = np.abs(poles.imag[:, None] + poles.real[:, None] * np.tan(np.linspace(-1.4, 1.4, 15)))
    probes = np.unique([0, *_wide(poles, freq), *skirts.ravel() / (2 * np.pi)])
    inside, outside = fractions(poles, freq), fractions(poles, probes)

    def least_squares(pull: float) -> tuple[np.ndarray, np.ndarray, float]:
        """A slight pull toward zero at all frequencies tames what the band leaves open."""
        rows = np.vstack([inside / np.sqrt(len(freq)), pull * outside / np.sqrt(len(probes))])
        basis, triangle = np.linalg.qr(np.vstack([rows.real, rows.imag]))
        top = basis[: len(freq)].T @ flat.real + basis[len(rows) :][: len(freq)].T @ flat.imag
        free = top / np.sqrt(len(freq))
        miss = inside @ solve_triangular(triangle, free) - flat
        return triangle, free, float(np.sqrt(np.mean(np.abs(miss) ** 2)))

    if not (error := least_squares(1e-9)[2]) < useless:
        return None
    triangle, free, error = least_squares(0.2 * error + 1e-6)
    # In these coordinates the added error is the distance from `free`.
    to_weights = solve_triangular(triangle, np.eye(len(triangle)))
    slack = float(np.clip(0.05 * error, 10 * _MARGIN, 1e-3))
    cuts, change = np.empty((0, free.size)), np.zeros_like(free)
    for _ in range(_MOST_ROUNDS):
        model = Rational(poles, (to_weights @ (free + change)).reshape(-1, ports, ports))
        gain = _gains(model.response(probes))
        if gain.max() < 1 + slack:
            probes = np.union1d(probes, _violations(model, 1 + slack))
            gain = _gains(model.response(probes))
        if gain.max() < 1 + slack or time.monotonic() > end:
            break
        around = np.pad(gain, 1)
        peaks = np.flatnonzero((gain > 1) & (gain >= around[:-2]) & (gain >= around[2:]))
        at = probes[peaks[np.argsort(-gain[peaks])[:_MOST_CUTS]]]
        # For any unit vectors u and v, a passive S has Re(u* S v) <= 1.
        left, values, right = np.linalg.svd(model.response(at))
        point, k = (index[: 2 * _MOST_CUTS] for index in np.nonzero(values > 1))
        terms = (fractions(poles, at) @ to_weights)[point]
        new = np.einsum("ct,ci,cj->ctij", terms, left[point, :, k].conj(), right[point, k].conj())
        cuts = np.vstack([cuts, new.real.reshape(len(point), -1)])
        step, binding = _least_step(cuts, 1 - slack - cuts @ free.ravel())
        change = step.reshape(free.shape)
        cuts = cuts[binding | (np.arange(len(cuts)) >= len(cuts) - 2 * _MOST_CUTS)]
        if np.hypot(error, np.linalg.norm(change) / ports) > useless:
            return None
    return _scaled(model, probes)


def _least_step(cuts: np.ndarray, room: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The shortest x with `cuts` x <= `room`, by its dual, and which cuts bind it."""
    norms = np.linalg.norm(cuts, axis=1)
    cuts, room = cuts / norms[:, None], room / norms
    lower = np.linalg.cholesky(cuts @ cuts.T + 1e-11 * np.eye(len(cuts)))
    forces = nnls(lower.T, -solve_triangular(lower, room, lower=True), maxiter=30 * len(cuts))[0]
    return -cuts.T @ forces, forces > 0


def _scaled(model: Rational, probes: np.ndarray) -> Rational | None:
    """The model divided by its largest singular value at any frequency, if that is above 1."""
    level = max(
        _gains(model.response(probes)).max(), _gains(model.weights[-1:])[0], 1 - 2 * _MARGIN
    )
    for _ in range(8):
        level *= 1 + _MARGIN
        if not len(above := _violations(model, level)):
            return Rational(model.poles, model.weights * (1 - _MARGIN) / level)
        level = _gains(model.response(above)).max()
    return None


def _violations(model: Rational, level: float) -> np.ndarray:
    """A frequency in each band where a singular value is above `level`, which D's must not be.

    The bands' edges are among the eigenvalues of a Hamiltonian matrix.
    """
    a, b, c, d = model.state_space()
    scale = np.abs(model.poles).max()
    a, c, d = a / scale, c / (scale * level), d / level
    right, left = (np.linalg.inv(x.T @ x - np.eye(len(d))) for x in (d, d.T))
    corner = a - b @ right @ d.T @ c
    roots = np.linalg.eigvals(np.block([[corner, -b @ right @ b.T], [c.T @ left @ c, -corner.T]]))
    edges = np.unique([0, *np.abs(roots.imag)]) * scale / (2 * np.pi)
    between = (edges[1:] + edges[:-1]) / 2
    return between[_gains(model.response(between)) > level]

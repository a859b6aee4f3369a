"""Find natural modes that grow when a transistor sits between 50 ohm terminations."""

import numpy as np

from bridge.data.conversions import Z0
from bridge.data.targets.biases import Biases
from bridge.tuning.small_signal import DDT, DELAY
from bridge.tuning.solver import Solution, Solver

# Modes this many times faster than the band are rounding noise in the eigenvalues.
_FASTEST = 1e5
_MOST_BIASES = 250


def unstable_share(solver: Solver, values: np.ndarray, biases: Biases) -> float:
    """The share of the biases at which the device would oscillate. Zero for DC-only data."""
    if not len(biases.freq):
        return 0.0
    some = biases.at_dc(1 + len(biases) // _MOST_BIASES)
    solution = solver.solve(values, some)
    omega = 2 * np.pi * biases.freq.max()
    return float(unstable(solver, solution, omega).mean()) if solution else 1.0


def unstable(solver: Solver, solution: Solution, omega: float) -> np.ndarray:
    """(biases,): true where a pole is in the right half plane. `omega` is the top of the band.

    The circuit is (G + s C) x = 0. x holds the core's columns, the rate of each delay, and the
    shell's unknowns.
    """
    core, n = solver.matrices(solution.found), solver.size
    times, delays = solver.time_constants(solution.found), np.flatnonzero(solver.filters == DELAY)
    shell, joints = slice(n + len(delays), None), solver.shell.core
    size = n + len(delays) + len(joints)
    g, c = np.zeros((2, len(core), size, size))
    for k, kind in enumerate(solver.filters):
        g[:, k + 2, k + 2] = 1
        (c if kind == DDT else g)[:, k + 2, :n] -= core[:, k]
        c[:, k + 2, k + 2] += times[k]
    for rate, k in enumerate(delays.tolist(), n):
        c[:, k + 2, rate] = times[k] / 3
        g[:, rate, rate], c[:, rate, k + 2] = 1, -times[k]
    g[:, shell, shell], c[:, shell, shell] = solver.shell.matrices(solution.values, Z0)
    g[:, shell, :n] = joints @ core[:, -2:]
    g[:, :2, :2], g[:, :2, shell] = np.eye(2), -joints.T
    stores = np.flatnonzero(c.any(axis=(0, 1)))
    try:
        # An eigenvalue is -omega / s, so its real part is negative where that of s is positive.
        lags = np.linalg.eigvals(np.linalg.solve(g, omega * c[..., stores])[:, stores])
    except np.linalg.LinAlgError:
        return np.ones(len(core), bool)
    return lags.real.min(axis=1, initial=0) < -1 / _FASTEST

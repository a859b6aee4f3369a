"""A transistor's currents under periodic voltages at its pins, with exact derivatives.

The unknowns x are the core's columns at each instant of a period. All that joins them is linear:
x = K rows(x) + inward V, where K holds the filters' gains and the shell's impedance.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from bridge.data.targets.biases import Biases
from bridge.tuning import interpreter
from bridge.tuning.balance import Swing, circulant
from bridge.tuning.shell import Terminals
from bridge.tuning.small_signal import DDT, DELAY
from bridge.tuning.solver import Solver


@dataclass(frozen=True, eq=False)
class _Linearised:
    """x, rows: (drives, columns, samples). s: (drives, harmonics + 1), j omega.

    follows: from `volts` to x. matrix: of Newton's method. outward: from x to the pins' currents.
    """

    volts: np.ndarray
    x: np.ndarray
    rows: np.ndarray
    follows: np.ndarray
    matrix: np.ndarray
    outward: np.ndarray
    s: np.ndarray
    times: np.ndarray
    shell: Terminals
    conditions: Mapping[str, float]


def swing(
    solver: Solver,
    values: np.ndarray,
    volts: np.ndarray,
    omega: np.ndarray,
    near: Swing | None,
    conditions: Mapping[str, float] | None = None,
) -> Swing | None:
    """Take one Newton step from `near`, or from rest. omega: (drives,).

    conditions: the temperature and the body's voltage, if they are not the usual ones.
    """
    conditions = conditions or {}
    (drives, _, samples), n = volts.shape, solver.size
    if near:
        x = near.inner.x + _applied(near.inner.follows, volts - near.inner.volts)
    elif rest := solver.solve(values, _at_rest(volts, conditions)):
        x = np.repeat(rest.state[:, :n, None], samples, axis=2)
        x[:, :2] += volts - volts.mean(axis=2, keepdims=True)
    else:
        return None
    found = interpreter.values(
        *solver.program, values, _lanes(solver, x, conditions), solver.outputs
    )
    rows = found[:, :n].reshape(drives, samples, n).swapaxes(1, 2)
    slopes = solver.matrices(found).reshape(drives, samples, n, n).transpose(0, 2, 3, 1)
    s, times = 1j * np.outer(omega, np.arange(samples // 2 + 1)), solver.time_constants(found)
    shell = solver.shell.at(values, s.imag.ravel())
    hybrid = shell.hybrid.reshape(*s.shape, 4, 4)
    gains, _ = _filters(solver, s, times)

    # Each instant's rows depend on that instant's x alone, so the slopes only scale columns.
    ports = circulant(hybrid.transpose(0, 2, 3, 1))
    drawn = np.einsum("dpqnm,dqcm->dpncm", ports[:, :, 2:], slopes[:, -2:])
    filtered = circulant(gains.swapaxes(1, 2))[:, :, :, None] * slopes[:, :-2, None]
    matrix = np.concatenate([drawn[:, 2:], -filtered], axis=1).reshape(drives, n * samples, -1)
    matrix += np.eye(n * samples)
    outward = drawn[:, :2].reshape(drives, 2 * samples, -1)
    direct = ports[:, :, :2].swapaxes(2, 3).reshape(drives, 4 * samples, -1)

    terminals = _filtered(hybrid, np.concatenate([volts, -rows[:, -2:]], axis=1))
    wanted = [terminals[:, 2:], _filtered(gains[..., None] * np.eye(n - 2), rows[:, :-2])]
    pushes = np.zeros((drives, n * samples, 1 + 2 * samples))
    pushes[..., 0] = (np.concatenate(wanted, axis=1) - x).reshape(drives, -1)
    pushes[:, : 2 * samples, 1:] = direct[:, 2 * samples :]
    moves = np.linalg.solve(matrix, pushes)
    out, x = outward @ moves, x + moves[..., 0].reshape(x.shape)
    return Swing(
        out[..., 0].reshape(volts.shape) - terminals[:, :2],
        out[..., 1:] - direct[:, : 2 * samples],
        np.abs(moves[..., 0]).max(axis=1),
        _Linearised(volts, x, rows, moves[..., 1:], matrix, outward, s, times, shell, conditions),
    )


def swing_slopes(solver: Solver, values: np.ndarray, swing: Swing, rows: np.ndarray) -> np.ndarray:
    """`rows` (drives, count, 2 samples) times the currents' derivative by the parameters."""
    at, (drives, _, samples), n = swing.inner, swing.currents.shape, solver.size
    slots = np.concatenate([solver.rows, solver.times])
    lanes = _lanes(solver, at.x, at.conditions)
    found = interpreter.gradients(*solver.program, values, lanes, slots)[..., : len(values)]
    of_rows = np.fft.rfft(found[:, :n].reshape(drives, samples, n, -1), axis=1)
    volts, own = (np.fft.rfft(waves).swapaxes(1, 2) for waves in (at.volts, at.rows))

    # By harmonic: what each parameter does to the pins' currents, and to the miss of each column.
    gains, by_time = _filters(solver, at.s, at.times)
    filtered = gains[..., None] * of_rows[:, :, :-2]
    filtered += (by_time * own[..., :-2])[..., None] * found[0, n:]
    pushed = at.shell.hybrid[..., 2:].reshape(*at.s.shape, 4, 2) @ of_rows[:, :, -2:]
    by_part = at.shell.pushes(volts.reshape(-1, 2), own[..., -2:].reshape(-1, 2))
    pushed[..., solver.shell.indices] += by_part.reshape(*at.s.shape, 4, -1)
    waves = np.fft.irfft(np.concatenate([pushed, -filtered], axis=2), samples, axis=1)
    direct, misses = np.split(
        waves.swapaxes(1, 2).reshape(drives, -1, len(values)), [2 * samples], 1
    )
    adjoint = np.linalg.solve(at.matrix.swapaxes(1, 2), (rows @ at.outward).swapaxes(1, 2))
    return rows @ direct - adjoint.swapaxes(1, 2) @ misses


def _filters(solver: Solver, s: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(drives, harmonics + 1, signals): each filter's gain, and its derivative by its time."""
    s, bend = s[..., None], (solver.filters == DELAY) / 3
    lag = 1 / (1 + s * times + bend * (s * times) ** 2)
    return np.where(solver.filters == DDT, s, lag), -lag * lag * s * (1 + 2 * bend * s * times)


def _filtered(gains: np.ndarray, waves: np.ndarray) -> np.ndarray:
    """Pass waves (drives, inputs, samples) through gains (drives, harmonics, outputs, inputs)."""
    spectra = np.einsum("dhoi,dih->doh", gains, np.fft.rfft(waves))
    return np.fft.irfft(spectra, waves.shape[-1])


def _applied(matrix: np.ndarray, waves: np.ndarray) -> np.ndarray:
    return (matrix @ waves.reshape(len(waves), -1, 1)).reshape(len(waves), -1, waves.shape[-1])


def _at_rest(volts: np.ndarray, conditions: Mapping[str, float]) -> Biases:
    stated = {key: np.full(len(volts), value) for key, value in conditions.items()}
    return replace(Biases.grid(volts.mean(axis=2)), conditions=stated)


def _lanes(solver: Solver, x: np.ndarray, conditions: Mapping[str, float]) -> np.ndarray:
    return solver.lanes(x.swapaxes(1, 2).reshape(-1, x.shape[1]), conditions)

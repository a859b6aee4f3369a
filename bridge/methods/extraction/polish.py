"""Bounded Levenberg-Marquardt on all biases at once, with the extrinsics shared.

A core touches only its own bias, so the normal matrix is an arrow. Its Schur complement on the
eight extrinsics makes a step's cost linear in the number of biases.
"""

import numpy as np

from bridge.methods.extraction.bench import Bench
from bridge.methods.extraction.elements import CORE, NAMES, OUTER, Values
from bridge.methods.extraction.meter import Meter
from bridge.methods.extraction.twoport import derivatives
from bridge.tuning.least_squares import Damping, Stepper, descend

# The Jacobian is formed for about this many samples at a time, which stay in the cache.
_CHUNK = 1500
# As a share of the diagonal. The start is close, and the valleys are long and nearly flat.
_DAMPING = Damping(first=1e-4, least=1e-13, rise=8, fall=6, attempts=10)


def normal_equations(bench: Bench, values: Values) -> tuple[np.ndarray, np.ndarray]:
    """Each bias's (biases, 18, 18) J'J and (biases, 18) J'r."""
    residuals = bench.residuals(values.outer, values.cores)
    hessians, gradients, size = [], [], max(_CHUNK // bench.jw.shape[1], 1)
    for rows in (slice(k, k + size) for k in range(0, len(residuals), size)):
        slopes = derivatives(values.outer, values.cores[rows], bench.jw[rows])
        slopes *= bench.weights[rows, None, None]
        jacobian = slopes.reshape(len(slopes), OUTER + CORE, -1).view(float)
        hessians.append(jacobian @ jacobian.mT)
        gradients.append(jacobian @ residuals[rows].reshape(len(slopes), -1).view(float)[..., None])
    return np.concatenate(hessians), np.concatenate(gradients)[..., 0]


def eliminated(
    hessians: np.ndarray, free: np.ndarray, added: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the extrinsics' Schur complement, each core's inverse block, and how cores follow.

    free, added: (biases, 18); which values may move, and what is added to each one's diagonal.
    """
    blocks = hessians * (free[:, :, None] & free[:, None, :])
    blocks += np.where(free, added, 1.0)[:, :, None] * np.eye(OUTER + CORE)
    inverses = np.linalg.inv(blocks[:, OUTER:, OUTER:])
    follow = -np.linalg.solve(blocks[:, OUTER:, OUTER:], blocks[:, OUTER:, :OUTER])
    schur = (blocks[:, :OUTER, :OUTER] + blocks[:, :OUTER, OUTER:] @ follow).sum(axis=0)
    return schur, inverses, follow


def _stepped(
    bench: Bench,
    values: Values,
    system: tuple[np.ndarray, np.ndarray],
    damping: np.ndarray | float,
    shared: bool,
) -> Values:
    """Take a damped step. Hold each value that would cross a bound there, and solve again."""
    (hessians, gradients), now = system, values.rows
    low, high = bench.low.rows, bench.high.rows
    pull = Values(gradients[:, :OUTER].sum(axis=0), gradients[:, OUTER:]).rows
    free = (low < high) & ~((now <= low) & (pull > 0)) & ~((now >= high) & (pull < 0))
    free[:, :OUTER] &= shared
    diagonal = np.einsum("bkk->bk", hessians)
    added = damping * (diagonal + 1e-6 * diagonal.max(axis=1, keepdims=True) + 1e-30)
    trial = now
    for _ in range(4):
        held = np.where(free, 0, trial - now)
        slope = free * (gradients + (hessians @ held[..., None])[..., 0])
        schur, inverses, follow = eliminated(hessians, free, added)
        inner = slope[:, OUTER:, None]
        outer = -np.linalg.solve(schur, (slope[:, :OUTER] + (follow.mT @ inner)[..., 0]).sum(0))
        wanted = now + Values(outer, follow @ outer - (inverses @ inner)[..., 0]).rows
        trial = np.where(free, np.clip(wanted, low, high), trial)
        if not (crossed := free & (trial != wanted)).any():
            break
        free &= ~crossed
    return Values.of(trial)


def polish(
    bench: Bench, values: Values, meter: Meter, steps: int = 200, tolerance: float = 1e-5
) -> Values:
    """Stop after three steps in a row that each gain less than `tolerance` of the cost."""
    own = np.full((len(values.cores), 1), 1e-6)

    def linearised(at: Values) -> tuple[np.ndarray, np.ndarray]:
        meter.evaluations += 1 + len(NAMES)
        return normal_equations(bench, at)

    def settled(trial: Values) -> tuple[float, Values, float]:
        """Let each core catch up alone, which follows the bend of a valley."""
        moved = _stepped(bench, trial, linearised(trial), own, shared=False)
        before, after = bench.costs(trial.outer, np.array([trial.cores, moved.cores]))
        better = (after <= before)[:, None]
        own[:] = np.clip(own * np.where(better, 0.2, 10), 1e-10, 1)
        meter.evaluations += 2
        cores = np.where(better, moved.cores, trial.cores)
        return np.minimum(before, after).sum(), Values(trial.outer, cores), 0.0

    def stepper(_: float, at: Values) -> Stepper[Values]:
        system = linearised(at)

        def tried(damping: float) -> tuple[float, Values, float] | None:
            try:
                return settled(_stepped(bench, at, system, damping, shared=True))
            except np.linalg.LinAlgError:
                return None

        return tried

    start = bench.costs(values.outer, values.cores).sum(), values
    return descend(start, stepper, _DAMPING, steps, tolerance, meter.over)

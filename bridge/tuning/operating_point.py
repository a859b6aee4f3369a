"""Newton's method for a transistor's internal DC state, at all biases at once.

The unknowns are the core's two voltages, then its filtered signals. A row of `found` holds the
core's rows (the signals' inputs and its two currents), then the entries of its linearised matrix.
"""

import numpy as np

from bridge.tuning import interpreter
from bridge.tuning.algebra import eliminate
from bridge.tuning.interpreter import kernel
from bridge.tuning.small_signal import DDT

_TOLERANCE = 1e-10
_ITERATIONS = 60


@kernel
def newton(
    code: np.ndarray,
    constants: np.ndarray,
    parameters: np.ndarray,
    outputs: np.ndarray,
    entries: np.ndarray,
    filters: np.ndarray,
    unloaded: np.ndarray,
    resistance: np.ndarray,
    guess: np.ndarray,
) -> tuple[bool, np.ndarray, np.ndarray]:
    """Return whether every bias converged, the state (biases, unknowns), and `found`.

    The core sees the shell as the voltages `unloaded` (biases, 2) behind `resistance` (2, 2).
    """
    states, n = len(filters), len(filters) + 2
    state, before = guess.copy(), guess.copy()
    misses = np.full(len(state), np.inf)
    system = np.empty((n, n + 1))
    for _ in range(_ITERATIONS):
        found = interpreter.values(code, constants, parameters, state, outputs)
        settled = True
        for bias in range(len(state)):
            for k in range(2):
                system[k, n] = state[bias, k] - unloaded[bias, k]
                for j in range(2):
                    system[k, n] += resistance[k, j] * found[bias, states + j]
            for k in range(states):
                system[k + 2, n] = state[bias, k + 2] - (0 if filters[k] == DDT else found[bias, k])
            miss = 0.0
            for k in range(n):
                miss += system[k, n] * system[k, n]
            if miss < _TOLERANCE**2:
                continue
            settled = False
            if not miss < misses[bias]:
                for k in range(n):
                    state[bias, k] = (state[bias, k] + before[bias, k]) / 2
                continue
            for i in range(n):
                for j in range(n):
                    system[i, j] = i == j
            for e in range(len(entries)):
                row, column, slope = entries[e, 0], entries[e, 1], found[bias, n + e]
                if row >= states:
                    for k in range(2):
                        system[k, column] += slope * resistance[k, row - states]
                elif filters[row] != DDT:
                    system[row + 2, column] -= slope
            eliminate(system)
            misses[bias] = miss
            for k in range(n):
                before[bias, k] = state[bias, k]
                state[bias, k] -= system[k, n]
        if settled:
            break
    return settled, state, found

"""Newton's method for a transistor's internal DC state, at all biases at once.

The unknowns are the core's two voltages, then its filtered signals. A state holds those, and then
any conditions. A row of `found` holds the core's rows (the signals' inputs and its two currents),
then the entries of its linearised matrix.
"""

import numpy as np

from bridge.tuning import interpreter
from bridge.tuning.algebra import eliminate
from bridge.tuning.interpreter import kernel
from bridge.tuning.small_signal import DDT, LOWPASS

_TOLERANCE = 1e-10
_ITERATIONS, _FEW_ITERATIONS = 80, 15
# A current that sets a bias is matched by its logarithm, which counts as so many volts an e-fold.
_FORCING_VOLTS, _LINEAR_BELOW = 0.03, 1e-6
# The longest step of the input's voltage there, since a channel that is off gives no direction.
_FORCING_STEP = 0.2
# In place of a filter: the signal keeps its value.
_HELD = -1
_SETTLING_STEPS, _FEELING_STEPS = 10, 30


def operating_point(
    core: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    filters: np.ndarray,
    shell: tuple[np.ndarray, np.ndarray],
    guess: np.ndarray,
    setting: tuple[np.ndarray, np.ndarray],
    needed: int,
    patient: bool,
) -> tuple[np.ndarray, np.ndarray] | None:
    """The state and `found` of `newton`, or None unless the first `needed` biases converge.

    Any later one that does not takes the first one's solution.

    From far off, heat that raises a current can lead it astray, and so can a current that sets the
    bias. If `patient`, the slow signals then settle step by step, as they would in time, while the
    input's voltage feels its way up to that current.
    """
    settled, state, found = newton(*core, filters, *shell, guess, *setting, needed)
    ports, amps = setting
    slow, forced = np.flatnonzero(filters == LOWPASS), np.flatnonzero(ports >= 0)
    if not settled[:needed].all() and patient and (len(slow) or len(forced)):
        held, free = np.where(filters == LOWPASS, _HELD, filters), np.full(len(ports), -1)
        unloaded, state, steps = shell[0].copy(), guess, np.full(len(forced), _FORCING_STEP / 4)
        unloaded[forced, 0] -= _FORCING_STEP
        for _ in range(_FEELING_STEPS if len(forced) else _SETTLING_STEPS):
            _, state, found = newton(*core, held, unloaded, shell[1], state, free, amps, needed)
            state[:, 2 + slow] = found[:, slow]
            short = found[forced, len(filters) + ports[forced]] < amps[forced]
            steps = np.where(short == (steps > 0), steps, -steps / 2)
            unloaded[forced, 0] += steps
        settled, state, found = newton(*core, filters, *shell, state, *setting, needed)
    if not settled[:needed].all():
        return None
    state[~settled], found[~settled] = state[0], found[0]
    return state, found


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
    forced: np.ndarray,
    amps: np.ndarray,
    needed: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return whether each bias converged, the state (biases, unknowns), and `found`.

    The core sees the shell as the voltages `unloaded` (biases, 2) behind `resistance` (2, 2).
    Where `forced` (biases,) is not -1, that port draws `amps`, and the input's voltage is free.
    Biases after the first `needed` get fewer iterations.
    """
    states, n = len(filters), len(filters) + 2
    state, before = guess.copy(), guess.copy()
    misses = np.full(len(state), np.inf)
    system = np.empty((n, n + 1))
    settled = np.zeros(len(state), np.bool_)
    for iteration in range(_ITERATIONS):
        found = interpreter.values(code, constants, parameters, state, outputs)
        for bias in range(len(state)):
            for k in range(2):
                system[k, n] = state[bias, k] - unloaded[bias, k]
                for j in range(2):
                    system[k, n] += resistance[k, j] * found[bias, states + j]
            for k in range(states):
                system[k + 2, n] = state[bias, k + 2] - (0 if filters[k] == DDT else found[bias, k])
                if filters[k] == _HELD:
                    system[k + 2, n] = 0
            port, rate = forced[bias], 0.0
            if port >= 0:
                least, now = _LINEAR_BELOW * amps[bias], found[bias, states + port]
                system[0, n] = np.arcsinh(now / least) - np.arcsinh(1 / _LINEAR_BELOW)
                system[0, n] *= _FORCING_VOLTS
                rate = _FORCING_VOLTS / np.hypot(now, least)
            miss = 0.0
            for k in range(n):
                miss += system[k, n] * system[k, n]
            settled[bias] = miss < _TOLERANCE**2
            if settled[bias]:
                continue
            if not miss < misses[bias]:
                for k in range(n):
                    state[bias, k] = (state[bias, k] + before[bias, k]) / 2
                continue
            for i in range(n):
                for j in range(n):
                    system[i, j] = i == j and (i > 0 or port < 0)
            for e in range(len(entries)):
                row, column, slope = entries[e, 0], entries[e, 1], found[bias, n + e]
                if row >= states:
                    for k in range(1 if port >= 0 else 0, 2):
                        system[k, column] += slope * resistance[k, row - states]
                    if row - states == port:
                        system[0, column] += slope * rate
                elif filters[row] not in (DDT, _HELD):
                    system[row + 2, column] -= slope
            eliminate(system)
            misses[bias] = miss
            share = 1.0 if port < 0 else min(1.0, _FORCING_STEP / abs(system[0, n]))
            for k in range(n):
                before[bias, k] = state[bias, k]
                state[bias, k] -= share * system[k, n]
        if settled[: needed if iteration >= _FEW_ITERATIONS else len(state)].all():
            break
    return settled, state, found

"""Sparse nodal analysis with adjoint derivatives, and Levenberg-Marquardt on top of it, compiled.

The loop is its own because the shared one is slower at this size: see benchmarks/kernels.py.

The network is reciprocal, so the solution for port i is also the adjoint for port i: a change of dz
in series with a branch changes Sij by dz Ii Ij, and a change of dy across it by -dy Ui Uj.

x holds logarithms, and for a coupling atanh k. `wiring` is (ends, slots, couplings, ports): each
branch's two nodes, the places in x of its R, L, C, delay and impedance (-1 for none), and each
coupling's two branches, sign and place. `entries` is (count, 2): the row and column of each entry
of S. Frequency is the last axis of every array, so that each loop over it uses vector instructions.
"""

import numpy as np
from numba import njit

from bridge.data.conversions import Z0
from bridge.tuning.algebra import reciprocal
from bridge.tuning.interpreter import kernel

Wiring = tuple[np.ndarray, np.ndarray, np.ndarray, int]
Pattern = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]
State = tuple[np.ndarray, np.ndarray]
# The current into a port that stands for an incident wave of this normalisation.
_FEED = np.sqrt(2 / Z0)
# In logarithms. S is far from linear in a value that changes by more than about seven times.
_LONGEST_STEP = 2.0
# For loops that sum along a row, which only reordering lets use vector instructions.
summing = njit(cache=True, error_model="numpy", fastmath={"contract", "arcp", "reassoc"})


@kernel
def pattern_of(wiring: Wiring) -> Pattern:
    """Plan the elimination, by least degree. A coupled branch's current is an unknown of its own.

    Return each branch's such unknown or 0, the order of the unknowns, the place of each entry of
    the matrix, and the unknowns that each step updates, with where each step's list begins.
    Place 0 takes whatever belongs to the reference. Currents go first, as their pivots are never 0.
    """
    ends, _, couplings, ports = wiring
    nodes = n = max(ports, ends.max() if len(ends) else 0) + 1
    row = np.zeros(len(ends), np.int64)
    for k in range(len(couplings)):
        for b in (couplings[k, 0], couplings[k, 1]):
            if not row[b]:
                row[b], n = n, n + 1
    linked = np.zeros((n, n), np.bool_)
    for k in range(len(ends)):
        for a, b in ((ends[k, 0], row[k] or ends[k, 1]), (ends[k, 1], row[k] or ends[k, 0])):
            linked[a, b] = linked[b, a] = a != b and a != 0 and b != 0
    for k in range(len(couplings)):
        a, b = row[couplings[k, 0]], row[couplings[k, 1]]
        linked[a, b] = linked[b, a] = True
    rank, places, used = np.zeros(n, np.int64), np.zeros((n, n), np.uint64), 1
    for a in range(n):
        rank[a] = np.count_nonzero(linked[a]) - n * (a >= nodes) + 9 * n * (a == 0)
    order, first = np.empty(n - 1, np.uint64), np.zeros(n, np.int64)
    later = np.empty(n * n // 2, np.uint64)
    for step in range(n - 1):
        k = int(rank.argmin())
        order[step], rank[k], places[k, k], used, stop = k, 9 * n, used, used + 1, first[step]
        for a in range(n):
            if linked[k, a]:
                linked[a, k], places[a, k], places[k, a], used = False, used, used, used + 1
                later[stop], rank[a], stop = a, rank[a] - 1, stop + 1
        first[step + 1] = stop
        for i in range(first[step], stop):
            for j in range(first[step], stop):
                if i != j and not linked[later[i], later[j]]:
                    linked[later[i], later[j]] = True
                    rank[later[i]] += 1
    return row, order, places, later, first


@kernel
def _mutual(coupling: np.ndarray, slots: np.ndarray, values: np.ndarray) -> float:
    square = values[coupling[3]] ** 2
    both = values[slots[coupling[0], 1]] * values[slots[coupling[1], 1]]
    return coupling[2] * (square - 1) / (square + 1) * np.sqrt(both)


@kernel
def _stamped(wiring: Wiring, pattern: Pattern, x: np.ndarray, omega: np.ndarray) -> State:
    """The matrix's entries, and each branch's admittances from its first end's voltage and from
    its second's to the current into its first.
    """
    (ends, slots, couplings, ports), (row, _, places, _, first) = wiring, pattern
    count, values = len(omega), np.append(np.exp(x), 0.0)
    m = np.zeros((len(first) + first[-1], count), np.complex128)
    y, inverse = np.empty((len(ends), 2, count), np.complex128), 1 / omega
    for p in range(1, ports + 1):
        m[places[p, p]] = 1 / Z0
    for k in range(len(ends)):
        a, b, own = ends[k, 0], ends[k, 1], row[k]
        ohms, henries, farads = values[slots[k, 0]], values[slots[k, 1]], values[slots[k, 2]]
        elastance = 1 / farads if farads else 0.0
        if own:
            here, at_a, at_b = places[own, own], places[a, own], places[b, own]
            for f in range(count):
                m[here, f] = complex(ohms, omega[f] * henries - elastance * inverse[f]) * -(Z0**-2)
                if a != b:
                    m[at_a, f], m[at_b, f] = 1 / Z0, -1 / Z0
            continue
        if slots[k, 3] >= 0:
            delay, z = values[slots[k, 3]], values[slots[k, 4]]
            for f in range(count):
                across = 1 / (z * np.sin(omega[f] * delay))
                y[k, 0, f] = complex(0, -across * np.cos(omega[f] * delay))
                y[k, 1, f] = complex(0, across)
        else:
            for f in range(count):
                reactance = omega[f] * henries - elastance * inverse[f]
                y[k, 0, f] = reciprocal(complex(ohms + 1e-30, reactance))
                y[k, 1, f] = -y[k, 0, f]
        for place in (places[a, a], places[b, b]):
            for f in range(count):
                m[place, f] += y[k, 0, f]
        place = places[a, b]
        for f in range(count):
            m[place, f] += y[k, 1, f]
    for k in range(len(couplings)):
        place = places[row[couplings[k, 0]], row[couplings[k, 1]]]
        mutual = _mutual(couplings[k], slots, values) / Z0**2
        for f in range(count):
            m[place, f] = complex(0, -omega[f] * mutual)
    return m, y


@kernel
def solve(wiring: Wiring, pattern: Pattern, x: np.ndarray, omega: np.ndarray) -> State:
    """Return the unknowns (unknowns, driven port, F), the nodes' voltages first, and the branches'
    admittances. The symmetric matrix is factored without pivoting, alike at every frequency.
    """
    (_, order, places, later, first), ports, count = pattern, wiring[3], len(omega)
    m, y = _stamped(wiring, pattern, x, omega)
    volts = np.zeros((len(places), ports, count), np.complex128)
    reached, factor = np.zeros((len(places), ports), np.bool_), np.empty(count, np.complex128)
    for p in range(ports):
        volts[p + 1, p], reached[p + 1, p] = _FEED, True
    for step in range(len(order)):
        k = order[step]
        pivot = places[k, k]
        for f in range(count):
            m[pivot, f] = reciprocal(m[pivot, f])
        for i in range(first[step], first[step + 1]):
            a = later[i]
            beside = places[a, k]
            for f in range(count):
                factor[f] = m[beside, f] * m[pivot, f]
            for j in range(first[step], i + 1):
                target, source = places[a, later[j]], places[k, later[j]]
                for f in range(count):
                    m[target, f] -= factor[f] * m[source, f]
            for p in range(ports):
                if reached[k, p]:
                    reached[a, p] = True
                    for f in range(count):
                        volts[a, p, f] -= factor[f] * volts[k, p, f]
    for step in range(len(order) - 1, -1, -1):
        k = order[step]
        pivot = places[k, k]
        for p in range(ports):
            for f in range(count):
                factor[f] = volts[k, p, f]
            for i in range(first[step], first[step + 1]):
                a = later[i]
                beside = places[k, a]
                for f in range(count):
                    factor[f] -= m[beside, f] * volts[a, p, f]
            for f in range(count):
                volts[k, p, f] = factor[f] * m[pivot, f]
    return volts, y


@kernel
def currents(wiring: Wiring, pattern: Pattern, state: State) -> np.ndarray:
    """(branches, driven port, F): into each branch at its first end."""
    (volts, y), ends, row = state, wiring[0], pattern[0]
    amps = np.empty((len(ends), volts.shape[1], volts.shape[2]), np.complex128)
    for k in range(len(ends)):
        a, b, own = np.uint64(ends[k, 0]), np.uint64(ends[k, 1]), np.uint64(row[k])
        for p in range(volts.shape[1]):
            if own:
                for f in range(volts.shape[2]):
                    amps[k, p, f] = volts[own, p, f] * (1 / Z0)
            else:
                for f in range(volts.shape[2]):
                    amps[k, p, f] = y[k, 0, f] * volts[a, p, f] + y[k, 1, f] * volts[b, p, f]
    return amps


def scattering(state: State) -> np.ndarray:
    """(F, ports, ports)."""
    ports = state[0].shape[1]
    return _FEED * np.moveaxis(state[0][1 : ports + 1], 2, 0) - np.eye(ports)


@kernel
def slopes(
    wiring: Wiring,
    pattern: Pattern,
    x: np.ndarray,
    omega: np.ndarray,
    entries: np.ndarray,
    weights: np.ndarray,
    state: State,
) -> np.ndarray:
    """(len(x), entries x F): the weighted derivatives. weights: (entries, F)."""
    (ends, slots, couplings, _), (volts, y), count = wiring, state, len(omega)
    amps, values = currents(wiring, pattern, state), np.append(np.exp(x), 0.0)
    found = np.zeros((len(x), len(entries), count), np.complex128)
    both, inverse = np.empty(count, np.complex128), 1 / omega
    for k in range(len(ends)):
        a, b = np.uint64(ends[k, 0]), np.uint64(ends[k, 1])
        for e in range(len(entries)):
            i, j = np.uint64(entries[e, 0]), np.uint64(entries[e, 1])
            for f in range(count):
                both[f] = _times(amps[k, i, f] * amps[k, j, f], weights[e, f])
            if slots[k, 0] >= 0:
                at, value = np.uint64(slots[k, 0]), values[slots[k, 0]]
                for f in range(count):
                    found[at, e, f] += _times(both[f], value)
            if slots[k, 1] >= 0:
                at, value = np.uint64(slots[k, 1]), values[slots[k, 1]]
                for f in range(count):
                    found[at, e, f] += _turned(both[f], omega[f] * value)
            if slots[k, 2] >= 0:
                at, value = np.uint64(slots[k, 2]), 1 / values[slots[k, 2]]
                for f in range(count):
                    found[at, e, f] += _turned(both[f], inverse[f] * value)
            if slots[k, 3] >= 0:
                at, value, z = np.uint64(slots[k, 3]), values[slots[k, 3]], values[slots[k, 4]]
                for f in range(count):
                    shunt = _times(volts[a, i, f] * volts[a, j, f], weights[e, f] / z)
                    found[at, e, f] += _turned(_times(both[f], z) - shunt, omega[f] * value)
                at = np.uint64(slots[k, 4])
                for f in range(count):
                    back = y[k, 1, f] * volts[a, j, f] + y[k, 0, f] * volts[b, j, f]
                    taken = volts[a, i, f] * amps[k, j, f] + volts[b, i, f] * back
                    found[at, e, f] += _times(taken, weights[e, f])
    for k in range(len(couplings)):
        a, b = np.uint64(couplings[k, 0]), np.uint64(couplings[k, 1])
        mutual = _mutual(couplings[k], slots, values)
        root = np.sqrt(values[slots[a, 1]] * values[slots[b, 1]])
        own = couplings[k, 2] * (root - mutual * mutual / root)
        for e in range(len(entries)):
            i, j = np.uint64(entries[e, 0]), np.uint64(entries[e, 1])
            for f in range(count):
                mixed = amps[a, i, f] * amps[b, j, f] + amps[b, i, f] * amps[a, j, f]
                both[f] = _turned(mixed, omega[f] * weights[e, f])
            for place, value in (
                (couplings[k, 3], own),
                (slots[a, 1], mutual / 2),
                (slots[b, 1], mutual / 2),
            ):
                at = np.uint64(place)
                for f in range(count):
                    found[at, e, f] += _times(both[f], value)
    return found.reshape(len(x), weights.size)


@kernel
def _times(z: complex, x: float) -> complex:
    """Numba would make `x` complex first, at twice the cost."""
    return complex(z.real * x, z.imag * x)


@kernel
def _turned(z: complex, x: float) -> complex:
    """z times jx."""
    return complex(-z.imag * x, z.real * x)


@kernel
def misses(state: State, entries: np.ndarray, data: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Weighted model less data, in the order of `slopes`. data, weights: (entries, F)."""
    volts, found = state[0], np.empty(data.shape, np.complex128)
    for e in range(len(entries)):
        node, j = np.uint64(entries[e, 0] + 1), np.uint64(entries[e, 1])
        incident = 1.0 * (entries[e, 0] == entries[e, 1])
        for f in range(data.shape[1]):
            miss = _times(volts[node, j, f], _FEED) - incident - data[e, f]
            found[e, f] = _times(miss, weights[e, f])
    return found.ravel()


@summing
def _cholesky(m: np.ndarray) -> bool:
    """Factor the lower triangle in place. False unless it is positive definite."""
    for i in range(len(m)):
        for j in range(i + 1):
            value = m[i, j]
            for k in range(j):
                value -= m[i, k] * m[j, k]
            if i == j and not value > 0:
                return False
            m[i, j] = np.sqrt(value) if i == j else value / m[j, j]
    return True


@kernel
def realisable(wiring: Wiring, x: np.ndarray) -> bool:
    """Whether the inductance matrix is positive definite, with room for rounding."""
    couplings = wiring[2]
    if len(couplings) < 2:
        return True
    row, count = np.full(len(wiring[0]), -1), 0
    for b in couplings[:, :2].flat:
        if row[b] < 0:
            row[b], count = count, count + 1
    m = np.eye(count) * (1 - 1e-6)
    for k in range(len(couplings)):
        a, b = row[couplings[k, 0]], row[couplings[k, 1]]
        m[a, b] = m[b, a] = couplings[k, 2] * np.tanh(x[couplings[k, 3]])
    return _cholesky(m)


@summing
def _step(
    hessian: np.ndarray, gradient: np.ndarray, damping: float, held: np.ndarray
) -> np.ndarray:
    m, step = hessian.copy(), -gradient
    for k in range(len(m)):
        m[k, k] += damping * (1e12 if held[k] else 1) + 1e-13 * m[k, k]
    if not _cholesky(m):
        return 0 * step
    for i in range(len(m)):
        for k in range(i):
            step[i] -= m[i, k] * step[k]
        step[i] /= m[i, i]
    for i in range(len(m) - 1, -1, -1):
        step[i] = solved = step[i] / m[i, i]
        for k in range(i):
            step[k] -= m[i, k] * solved
    return step


@kernel
def descend(
    wiring: Wiring,
    x: np.ndarray,
    bounds: np.ndarray,
    omega: np.ndarray,
    entries: np.ndarray,
    data: np.ndarray,
    weights: np.ndarray,
    steps: int,
    tolerance: float,
) -> tuple[np.ndarray, float]:
    """Return the tuned x and its sum of squares. Three gains in a row under `tolerance` end it."""
    x = np.minimum(np.maximum(x, bounds[0]), bounds[1])
    pattern = pattern_of(wiring)
    state = solve(wiring, pattern, x, omega)
    miss = misses(state, entries, data, weights).view(np.float64)
    cost, damping, stalled = float(miss @ miss), 0.1, 0
    if not cost < np.inf or not realisable(wiring, x):
        return x, np.inf
    for _ in range(steps if len(x) else 0):
        rows = slopes(wiring, pattern, x, omega, entries, weights, state).view(np.float64)
        hessian, gradient = rows @ rows.T, rows @ miss
        held = ((x <= bounds[0]) & (gradient > 0)) | ((x >= bounds[1]) & (gradient < 0))
        for attempt in range(8):
            step = _step(hessian, gradient, damping * cost, held)
            step *= _LONGEST_STEP / max(np.abs(step).max(), _LONGEST_STEP)
            trial = np.minimum(np.maximum(x + step, bounds[0]), bounds[1])
            found = solve(wiring, pattern, trial, omega)
            after = misses(found, entries, data, weights).view(np.float64)
            if after @ after < cost and realisable(wiring, trial):
                break
            damping *= 4 * 2**attempt
        else:
            break
        gain = cost - after @ after
        damping = max(damping * (0.2 if gain > -0.6 * (step @ gradient) else 1.0), 1e-6)
        stalled = stalled + 1 if gain < tolerance * cost else 0
        x, state, miss, cost = trial, found, after, float(after @ after)
        if stalled == 3 or cost < 1e-26:
            break
    return x, cost

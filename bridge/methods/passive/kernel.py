"""Nodal analysis with adjoint derivatives, and Levenberg-Marquardt on top of it, compiled.

The loop is its own because the shared one is slower at this size: see benchmarks/kernels.py.

The network is reciprocal, so the solution for port i is also the adjoint for port i: a change of dz
in series with a branch changes Sij by dz Ii Ij, and a change of dy across it by -dy Ui Uj.

x holds logarithms, and for a coupling atanh k. `wiring` is (ends, slots, couplings, lines): each
branch's two nodes, the places in x of its R, L and C (-1 for none), each coupling's two branches,
sign and place, and the places of each port's delay and impedance.
"""

import numpy as np

from bridge.data.conversions import Z0
from bridge.tuning.algebra import reciprocal
from bridge.tuning.interpreter import kernel

Wiring = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]
State = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]
_WAVE = np.sqrt(Z0 / 2)
# In logarithms. S is far from linear in a value that changes by more than about seven times.
_LONGEST_STEP = 2.0


@kernel
def _eliminate(m: np.ndarray, n: int, width: int) -> None:
    """Solve rows 1 to n - 1 in place, for the right-hand sides in columns n to width - 1.

    A nodal matrix seldom needs a pivot, so this beats `tuning.algebra`: see benchmarks/kernels.py.
    """
    for k in range(1, n):
        pivot, largest = k, 30 * (abs(m[k, k].real) + abs(m[k, k].imag))
        for i in range(k + 1, n):
            if abs(m[i, k].real) + abs(m[i, k].imag) > largest:
                pivot, largest = i, abs(m[i, k].real) + abs(m[i, k].imag)
        if pivot != k:
            for j in range(k, width):
                m[k, j], m[pivot, j] = m[pivot, j], m[k, j]
        m[k, k] = inverse = reciprocal(m[k, k])
        for i in range(k + 1, n):
            if m[i, k] != 0:
                factor = m[i, k] * inverse
                for j in range(np.uint64(k + 1), np.uint64(width)):
                    m[i, j] -= factor * m[k, j]
    for k in range(n - 1, 0, -1):
        for j in range(n, width):
            value = m[k, j]
            for i in range(k + 1, n):
                value -= m[k, i] * m[i, j]
            m[k, j] = value * m[k, k]
    for j in range(n, width):
        m[0, j] = 0


@kernel
def solve(wiring: Wiring, x: np.ndarray, omega: np.ndarray) -> State:
    """Return S, node voltages, branch currents, and the currents into the port nodes.

    Each is (frequencies, places, driven port). A coupled branch's current is an unknown of its own.
    """
    ends, slots, couplings, lines = wiring
    ports, count, values = len(lines), len(ends), np.append(np.exp(x), 0.0)
    nodes = n = max(ports, ends.max() if count else 0) + 1
    row = np.zeros(count, np.int64)
    for k in range(len(couplings)):
        for b in (couplings[k, 0], couplings[k, 1]):
            if not row[b]:
                row[b], n = n, n + 1
    s = np.empty((len(omega), ports, ports), np.complex128)
    volts = np.empty((len(omega), nodes, ports), np.complex128)
    amps, inflow = np.empty((len(omega), count, ports), np.complex128), np.empty_like(s)
    m, y = np.empty((n, n + ports), np.complex128), np.empty(count, np.complex128)
    feed = np.empty((ports, 3), np.complex128)
    for f in range(len(omega)):
        w = omega[f]
        m.fill(0)
        for p in range(ports):
            # The port, seen through its line, as a current source with an admittance.
            angle, z = w * values[lines[p, 0]], values[lines[p, 1]] if lines[p, 1] >= 0 else Z0
            cos, sin = (np.cos(angle), np.sin(angle)) if angle else (1.0, 0.0)
            scale = reciprocal(complex(Z0 * cos, z * sin))
            feed[p, 0], feed[p, 1] = 2 * _WAVE * scale, complex(cos, Z0 * sin / z) * scale
            feed[p, 2] = complex(-Z0 * cos, z * sin) * scale
            m[p + 1, n + p], m[p + 1, p + 1] = feed[p, 0], feed[p, 1]
        for k in range(count):
            a, b, farads = ends[k, 0], ends[k, 1], values[slots[k, 2]]
            reactance = w * values[slots[k, 1]] - (1 / (w * farads) if farads else 0.0)
            impedance = complex(values[slots[k, 0]], reactance if reactance else 1e-30)
            if row[k]:
                for node, sign in ((a, 1 / Z0), (b, -1 / Z0)):
                    m[node, row[k]] += sign
                    m[row[k], node] += sign
                m[row[k], row[k]] = -impedance / Z0**2
            else:
                y[k] = reciprocal(impedance)
                m[a, a] += y[k]
                m[b, b] += y[k]
                m[a, b] -= y[k]
                m[b, a] -= y[k]
        for k in range(len(couplings)):
            a, b = couplings[k, 0], couplings[k, 1]
            mutual = _mutual(couplings[k], slots, values)
            m[row[a], row[b]] = m[row[b], row[a]] = complex(0, -w * mutual / Z0**2)
        _eliminate(m, n, n + ports)
        for j in range(ports):
            for k in range(nodes):
                volts[f, k, j] = m[k, n + j]
            for k in range(count):
                across = m[ends[k, 0], n + j] - m[ends[k, 1], n + j]
                amps[f, k, j] = m[row[k], n + j] / Z0 if row[k] else y[k] * across
            for p in range(ports):
                s[f, p, j] = feed[p, 0] * m[p + 1, n + j] + (feed[p, 2] if p == j else 0)
                inflow[f, p, j] = (feed[p, 0] if p == j else 0) - feed[p, 1] * m[p + 1, n + j]
    return s, volts, amps, inflow


@kernel
def _mutual(coupling: np.ndarray, slots: np.ndarray, values: np.ndarray) -> float:
    square = values[coupling[3]] ** 2
    both = values[slots[coupling[0], 1]] * values[slots[coupling[1], 1]]
    return coupling[2] * (square - 1) / (square + 1) * np.sqrt(both)


@kernel
def slopes(
    wiring: Wiring, x: np.ndarray, omega: np.ndarray, weights: np.ndarray, state: State
) -> np.ndarray:
    """(len(x), frequencies x entries): weighted derivatives of the entries with i >= j."""
    (_, slots, couplings, lines), (_, volts, amps, inflow) = wiring, state
    ports, values = len(lines), np.append(np.exp(x), 0.0)
    found = np.zeros((len(x) + 1, weights.size), np.complex128)
    for f in range(len(omega)):
        w, e = omega[f], 0
        for i in range(ports):
            for j in range(i + 1):
                at, weight = f * weights.shape[1] + e, weights[f, e]
                e += 1
                for k in range(len(slots)):
                    both = weight * amps[f, k, i] * amps[f, k, j]
                    turned = complex(-both.imag, both.real)
                    if slots[k, 0] >= 0:
                        found[slots[k, 0], at] += both * values[slots[k, 0]]
                    if slots[k, 1] >= 0:
                        found[slots[k, 1], at] += turned * (w * values[slots[k, 1]])
                    if slots[k, 2] >= 0:
                        found[slots[k, 2], at] += turned * (1 / (w * values[slots[k, 2]]))
                for k in range(len(couplings)):
                    a, b, place = couplings[k, 0], couplings[k, 1], couplings[k, 3]
                    both = (
                        1j
                        * w
                        * weight
                        * (amps[f, a, i] * amps[f, b, j] + amps[f, b, i] * amps[f, a, j])
                    )
                    mutual = _mutual(couplings[k], slots, values)
                    root = np.sqrt(values[slots[a, 1]] * values[slots[b, 1]])
                    found[place, at] += both * (couplings[k, 2] * (root - mutual * mutual / root))
                    found[slots[a, 1], at] += both * (mutual / 2)
                    found[slots[b, 1], at] += both * (mutual / 2)
                for p in range(ports):
                    if lines[p, 0] >= 0:
                        angle, z = w * values[lines[p, 0]], values[lines[p, 1]]
                        series = z * inflow[f, p, i] * inflow[f, p, j]
                        shunt = volts[f, p + 1, i] * volts[f, p + 1, j] / z
                        mixed = (
                            volts[f, p + 1, i] * inflow[f, p, j]
                            + volts[f, p + 1, j] * inflow[f, p, i]
                        )
                        cos, sin = np.cos(angle), np.sin(angle)
                        found[lines[p, 0], at] += 1j * weight * angle * (series - shunt)
                        found[lines[p, 1], at] += (
                            weight * sin * (1j * cos * (series + shunt) - sin * mixed)
                        )
    return found[:-1]


@kernel
def misses(s: np.ndarray, data: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Weighted model less data, in the order of `slopes`."""
    found, at = np.empty(data.size, np.complex128), 0
    for f in range(len(s)):
        e = 0
        for i in range(s.shape[1]):
            for j in range(i + 1):
                found[at] = weights[f, e] * (s[f, i, j] - data[f, e])
                at, e = at + 1, e + 1
    return found


@kernel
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
    m = np.eye(len(wiring[0])) * (1 - 1e-4)
    for k in range(len(couplings)):
        a, b = couplings[k, 0], couplings[k, 1]
        m[a, b] = m[b, a] = couplings[k, 2] * np.tanh(x[couplings[k, 3]])
    return _cholesky(m)


@kernel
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
        for k in range(i + 1, len(m)):
            step[i] -= m[k, i] * step[k]
        step[i] /= m[i, i]
    return step


@kernel
def descend(
    wiring: Wiring,
    x: np.ndarray,
    bounds: np.ndarray,
    omega: np.ndarray,
    data: np.ndarray,
    weights: np.ndarray,
    steps: int,
    tolerance: float,
) -> tuple[np.ndarray, float]:
    """Return the tuned x and its sum of squares. Three gains in a row under `tolerance` end it."""
    x = np.minimum(np.maximum(x, bounds[0]), bounds[1])
    state = solve(wiring, x, omega)
    miss = misses(state[0], data, weights).view(np.float64)
    cost, damping, stalled = float(miss @ miss), 0.1, 0
    if not cost < np.inf or not realisable(wiring, x):
        return x, np.inf
    for _ in range(steps if len(x) else 0):
        rows = slopes(wiring, x, omega, weights, state).view(np.float64)
        hessian, gradient = rows @ rows.T, rows @ miss
        held = ((x <= bounds[0]) & (gradient > 0)) | ((x >= bounds[1]) & (gradient < 0))
        for attempt in range(8):
            step = _step(hessian, gradient, damping * cost, held)
            step *= _LONGEST_STEP / max(np.abs(step).max(), _LONGEST_STEP)
            trial = np.minimum(np.maximum(x + step, bounds[0]), bounds[1])
            found = solve(wiring, trial, omega)
            after = misses(found[0], data, weights).view(np.float64)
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

"""A whole generation's sums of squares, compiled, with frequency in the innermost loops.

Kinds are the paper's: 0 for R, 1 for L and 2 for C. Values are in SI units.
"""

import numpy as np

from bridge.data.conversions import Z0
from bridge.tuning.interpreter import kernel

R, L, C, JUNCTION, END = range(5)
# Keeps the equation of an inner node that nothing is connected to. In units of 1 / Z0.
_LEAK = 1e-13


@kernel
def _inverse(x: complex) -> complex:
    """Zero for zero, which is right for the last node of a floating island."""
    size = 1 / (x.real * x.real + x.imag * x.imag + 1e-300)
    return complex(x.real * size, -x.imag * size)


@kernel
def tree_squares(
    kinds: np.ndarray,
    values: np.ndarray,
    starts: np.ndarray,
    omega: np.ndarray,
    data: np.ndarray,
    weights: np.ndarray,
) -> np.ndarray:
    """Tree t is kinds[starts[t] : starts[t + 1]], in prefix order."""
    count, longest = len(omega), 0
    for t in range(len(starts) - 1):
        longest = max(longest, starts[t + 1] - starts[t])
    stack, found = np.empty((longest, count), np.complex128), np.zeros(len(starts) - 1)
    for t in range(len(found)):
        top = -1
        for at in range(starts[t + 1] - 1, starts[t] - 1, -1):
            kind, value = kinds[at], values[at]
            top += 1 if kind == END else -2 if kind == JUNCTION else 0
            z = stack[top]
            if kind == END:
                z.fill(0)
            elif kind == JUNCTION:
                one, other = stack[top + 1], stack[top + 2]
                for f in range(count):
                    z[f] += one[f] * other[f] * _inverse(one[f] + other[f])
            elif kind == R:
                for f in range(count):
                    z[f] += value
            elif kind == L:
                for f in range(count):
                    z[f] += complex(0, omega[f] * value)
            else:
                for f in range(count):
                    z[f] -= complex(0, 1 / (omega[f] * value))
        for f in range(count):
            miss = 1 - 2 * Z0 * _inverse(stack[0, f] + Z0) - data[f, 0]
            found[t] += weights[f, 0] ** 2 * (miss.real**2 + miss.imag**2)
    return found


@kernel
def _reduce(m: np.ndarray, ports: int, scaled: np.ndarray) -> None:
    """Eliminate the inner nodes from a lower triangle, and leave minus the inverse at the ports."""
    count = m.shape[2]
    for k in range(len(m) - 1, 0, -1):
        pivot, top = m[k, k], max(k, ports + 1)
        for f in range(count):
            pivot[f] = -_inverse(pivot[f])
        for i in range(top - 1, 0, -1):
            if i == k:
                continue
            arm = m[max(i, k), min(i, k)]
            for f in range(count):
                scaled[f] = arm[f] * pivot[f]
            for j in range(1, i + 1):
                if j != k:
                    entry, other = m[i, j], m[max(j, k), min(j, k)]
                    for f in range(count):
                        entry[f] += scaled[f] * other[f]
            for f in range(count):
                arm[f] = -scaled[f]


@kernel
def nodal_squares(
    ends: np.ndarray,
    kinds: np.ndarray,
    values: np.ndarray,
    nodes: int,
    ports: int,
    omega: np.ndarray,
    data: np.ndarray,
    weights: np.ndarray,
) -> np.ndarray:
    """ends: (networks, branches, 2), below `nodes`. S = 2 (1 + Z0 Y)^-1 - 1 needs no Z matrix."""
    count, found = len(omega), np.zeros(len(ends))
    m, y = np.empty((nodes, nodes, count), np.complex128), np.empty(count, np.complex128)
    for n in range(len(ends)):
        for i in range(nodes):
            for j in range(i + 1):
                m[i, j].fill(0.0 if i != j else 1.0 if i <= ports else _LEAK)
        for k in range(ends.shape[1]):
            a, b = max(ends[n, k, 0], ends[n, k, 1]), min(ends[n, k, 0], ends[n, k, 1])
            if a == b:
                continue
            kind, value = kinds[n, k], values[n, k]
            real, rising = Z0 / value * (kind == R), Z0 * value * (kind == C)
            falling, first, second, both = Z0 / value * (kind == L), m[a, a], m[b, b], m[a, b]
            for f in range(count):
                admittance = complex(real, rising * omega[f] - falling / omega[f])
                first[f] += admittance
                second[f] += admittance
                both[f] -= admittance
        _reduce(m, ports, y)
        e, total = 0, 0.0
        for i in range(1, ports + 1):
            for j in range(1, i + 1):
                for f in range(count):
                    miss = m[i, j, f] + m[i, j, f] + (1.0 if i == j else 0.0) + data[f, e]
                    total += weights[f, e] ** 2 * (miss.real**2 + miss.imag**2)
                e += 1
        found[n] = total
    return found

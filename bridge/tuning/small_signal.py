"""S-parameters of a linearised transistor, and their share of the normal equations.

The core's columns are its two voltages and its filtered signals; its rows are those signals'
inputs, then its two currents. A signal uses only earlier ones and itself, so one substitution pass
solves it. The derivative of S by any entry of that matrix, by a filter's time or by a part of the
shell is the outer product of an adjoint and a forward vector.
"""

import numpy as np

from bridge.data.conversions import Z0
from bridge.tuning.algebra import Matrix, block, inverse_of_one_plus, product, reciprocal
from bridge.tuning.interpreter import kernel

DDT, LOWPASS, DELAY = range(3)


@kernel
def _outer(out: np.ndarray, row: int, at: int, vectors: Matrix, scale: np.ndarray) -> None:
    """Write (l0, l1) x (r0, r1) into eight places of a row, each times its `scale`."""
    l0, l1, r0, r1 = vectors
    for k, value in enumerate((l0 * r0, l0 * r1, l1 * r0, l1 * r1)):
        out[row, at + 2 * k] = value.real * scale[2 * k]
        out[row, at + 2 * k + 1] = value.imag * scale[2 * k + 1]


@kernel
def sweep(
    entries: np.ndarray,
    filters: np.ndarray,
    local: np.ndarray,
    start: np.ndarray,
    tone: np.ndarray,
    omega: np.ndarray,
    hybrid: np.ndarray,
    seen: np.ndarray,
    rates: np.ndarray,
    places: np.ndarray,
    scales: np.ndarray,
    residuals: np.ndarray,
    derivatives: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Return S (samples, 4), and for each bias the Gram matrix of its scaled derivatives.

    entries: (count, 2) row and column, sorted by row. local: for each bias those entries' values,
    then each signal's time. tone: (samples,), each one's index in `omega`. hybrid, seen, rates:
    the shell at each `omega`, as `Terminals` has them. places: for each local value and then each
    part of the shell, its row in the Gram matrix, or -1 to skip it. The last row is `residuals`,
    which makes the last column the gradient. scales, residuals: (samples, 8), or empty to ask for
    S alone. derivatives: empty, or (rows, 8 samples) to be filled in place of the Gram matrices.
    """
    count, states = len(entries), len(filters)
    times, shell = count, count + states
    rows = places.max() + 2 if len(scales) else 0
    s_all = np.empty((len(tone), 4), np.complex128)
    gram = np.zeros((len(local), rows, rows))
    forward = np.zeros((states + 4, 2), np.complex128)
    forward[0, 0] = forward[1, 1] = 1
    waves, adjoint = np.zeros_like(forward), np.zeros_like(forward)
    gain, scale = np.zeros(states, np.complex128), np.empty(8)
    blocks = [(block(h, 0, 0), block(h, 0, 2), block(h, 2, 0), block(h, 2, 2)) for h in hybrid]
    for bias in range(len(local)):
        x = local[bias]
        out = np.empty((rows, 8 * (start[bias + 1] - start[bias])))
        for n in range(start[bias], start[bias + 1]):
            f = tone[n]
            w = omega[f]
            s = complex(0, w)
            e = 0
            for row in range(states + 2):
                u0, u1, loop = 0j, 0j, 0.0
                while e < count and entries[e, 0] == row:
                    column = entries[e, 1]
                    if column == row + 2:
                        loop = x[e]
                    else:
                        u0 += x[e] * forward[column, 0]
                        u1 += x[e] * forward[column, 1]
                    e += 1
                if row < states:
                    wt = w * x[times + row]
                    if filters[row] == DDT:
                        gain[row] = s * reciprocal(complex(1, -w * loop))
                    else:
                        bend = wt * wt / 3 if filters[row] == DELAY else 0.0
                        gain[row] = reciprocal(complex(1 - bend - loop, wt))
                    u0, u1 = u0 * gain[row], u1 * gain[row]
                forward[row + 2, 0], forward[row + 2, 1] = u0, u1
            y = block(forward, states + 2, 0)
            bare, outward, inward, z = blocks[f]
            divider = inverse_of_one_plus(product(z, y))
            # For a volt behind each port's 50 ohm: the core's voltages, and the ports' currents.
            loaded, right = product(y, divider), product(divider, inward)
            left = product(outward, loaded)
            drawn = product(left, inward)
            for k in range(4):
                s_all[n, k] = (k % 3 == 0) - 2 * Z0 * (drawn[k] - bare[k])
            if not rows:
                continue

            at = 8 * (n - start[bias])
            for k in range(8):
                scale[k] = -2 * Z0 * scales[n, k]
                out[rows - 1, at + k] = residuals[n, k]
            into = product(loaded, inward)
            for p in range(rates.shape[1]):
                g, d, rate = seen[f, p, 2], seen[f, p, 3], rates[f, p]
                l0 = rate * (seen[f, p, 0] - left[0] * g - left[1] * d)
                l1 = rate * (seen[f, p, 1] - left[2] * g - left[3] * d)
                r0 = seen[f, p, 0] - g * into[0] - d * into[2]
                r1 = seen[f, p, 1] - g * into[1] - d * into[3]
                _outer(out, places[shell + p], at, (l0, l1, r0, r1), scale)

            back = product(left, z)
            for k in range(states + 2):
                waves[k, 0] = forward[k, 0] * right[0] + forward[k, 1] * right[2]
                waves[k, 1] = forward[k, 0] * right[1] + forward[k, 1] * right[3]
                adjoint[k, 0] = adjoint[k, 1] = 0
            for k in range(2):
                adjoint[states + 2 + k, 0] = outward[k] - back[k]
                adjoint[states + 2 + k, 1] = outward[k + 2] - back[k + 2]
            e = count - 1
            for row in range(states + 1, -1, -1):
                l0, l1 = adjoint[row + 2, 0], adjoint[row + 2, 1]
                if row < states:
                    l0, l1 = l0 * gain[row], l1 * gain[row]
                    if places[times + row] >= 0:
                        bend = 2 * w * w * x[times + row] / 3 if filters[row] == DELAY else 0.0
                        rate = complex(bend, -w)
                        pair = rate * l0, rate * l1, waves[row + 2, 0], waves[row + 2, 1]
                        _outer(out, places[times + row], at, pair, scale)
                while e >= 0 and entries[e, 0] == row:
                    k = entries[e, 1]
                    adjoint[k, 0] += l0 * x[e]
                    adjoint[k, 1] += l1 * x[e]
                    if places[e] >= 0:
                        _outer(out, places[e], at, (l0, l1, waves[k, 0], waves[k, 1]), scale)
                    e -= 1
        if derivatives.size:
            for row in range(rows):
                for k in range(out.shape[1]):
                    derivatives[row, 8 * start[bias] + k] = out[row, k]
        elif out.size:
            np.dot(out, out.T, gram[bias])
    return s_all, gram

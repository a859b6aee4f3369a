"""A few samples that stand for a long sweep, so that a search costs the same whatever its length.

The sweep is cut into panels, and the panel that a polynomial follows worst is halved, until there
are enough. Each panel is then replaced by the nodes of Gauss's quadrature over its own samples,
with the polynomial's values there. For a model that is smooth on each panel, the error over these
nodes equals that over all the samples, and their noise is averaged away.
"""

import heapq
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from bridge.methods.passive.samples import Samples

_NODES = 4
# Half of the first level's panels are spread evenly, so that no stretch is left bare.
_EVEN_SHARE = 0.5
# A panel of pure noise is worth halving as much as a misfit of this share of the noise would make.
_NOISE_SHARE = 0.02


@dataclass(frozen=True, eq=False)
class Level:
    """smoothed: with the polynomials' values. plain: with the nearest samples as they are.

    unresolved: the rms that the polynomials miss, beyond the noise. A model that can follow such
    detail, as a long line can, needs the plain samples.
    """

    smoothed: Samples
    plain: Samples
    unresolved: float


@dataclass(frozen=True, order=True)
class _Panel:
    """left: the sum of squares that its polynomials leave. excess: that, less the noise's."""

    urgency: float
    span: tuple[int, int]
    freq: np.ndarray = field(compare=False)
    data: np.ndarray = field(compare=False)
    weights: np.ndarray = field(compare=False)
    left: float = 0.0
    excess: float = 0.0


def levels(whole: Samples, counts: Iterable[int], noise: np.ndarray) -> Iterator[Level]:
    """One with about each of the rising `counts` of samples.

    noise: (F, entries), the rms of each sample's.
    """
    noise = ((whole.weights * noise) ** 2).sum(axis=1)
    heap: list[_Panel] = []
    for count in counts:
        if len(whole.freq) <= 1.3 * count:
            yield Level(whole, whole, 0.0)
            continue
        if not heap:
            edges = np.linspace(0, len(whole.freq), int(_EVEN_SHARE * count / _NODES) + 1)
            heap = sorted(_panel(whole, noise, *span) for span in pairwise(edges.astype(int)))
        while sum(len(panel.freq) for panel in heap) < count:
            start, stop = heapq.heappop(heap).span
            for span in pairwise((start, (start + stop) // 2, stop)):
                heapq.heappush(heap, _panel(whole, noise, *span))
        yield _level(whole, sorted(heap, key=lambda panel: panel.span))


def _level(whole: Samples, panels: list[_Panel]) -> Level:
    freq, data, weights = (
        np.concatenate([getattr(panel, key) for panel in panels])
        for key in ("freq", "data", "weights")
    )
    left = sum(panel.left for panel in panels)
    smoothed = replace(whole, freq=freq, data=data, weights=weights, floor=whole.floor + left)
    near = np.interp(freq, whole.freq, np.arange(len(whole.freq))).round().astype(int)
    known = weights * (whole.weights[near] > 0)
    plain = replace(whole, freq=whole.freq[near], data=whole.data[near], weights=known)
    return Level(smoothed, plain, max(sum(panel.excess for panel in panels), 0) ** 0.5)


def _panel(whole: Samples, noise: np.ndarray, start: int, stop: int) -> _Panel:
    span = start, stop
    freq, data, weights = (x[start:stop] for x in (whole.freq, whole.data, whole.weights))
    if len(freq) <= _NODES:
        return _Panel(np.inf, span, freq, data, weights)
    # Over a wide panel, S is smoother either in the frequency or in its logarithm.
    fits = [_projected(freq, data, weights**2)]
    if freq[-1] > 2 * freq[0]:
        left, nodes, *rest = _projected(np.log(freq), data, weights**2)
        fits.append((left, np.exp(nodes), rest[0], rest[1]))
    left, nodes, values, shares = min(fits, key=lambda fit: fit[0])
    expected = float(noise[start:stop].sum()) * (1 - _NODES / len(freq))
    urgency = -max(left - expected, 0) - _NOISE_SHARE * expected
    return _Panel(urgency, span, nodes, values, shares, left, left - expected)


def _projected(
    x: np.ndarray, data: np.ndarray, squares: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray, np.ndarray]:
    """What each entry's polynomial leaves, the nodes, and its values and weights there.

    The nodes are the eigenvalues of x over the orthogonal polynomials, after Golub and Welsch.
    """
    unit = 2 * (x - x[0]) / (x[-1] - x[0]) - 1
    basis = np.linalg.qr(np.polynomial.legendre.legvander(unit, _NODES - 1))[0]
    nodes, turns = np.linalg.eigh(basis.T @ (unit[:, None] * basis))
    lagrange = basis @ turns
    lagrange *= lagrange.sum(axis=0)
    products = (lagrange[:, :, None] * lagrange[:, None]).reshape(len(x), -1)
    gram = (squares.T @ products).reshape(-1, _NODES, _NODES)
    # An entry that was measured over only a part of the panel gets no weight at the far nodes.
    size = np.trace(gram, axis1=1, axis2=2)[:, None, None]
    inverse = np.linalg.inv(gram + (1e-13 * size + (size == 0)) * np.eye(_NODES))
    values = np.einsum("ekj,je->ke", inverse, lagrange.T @ (squares * data))
    left = float(np.sum(squares * np.abs(data - lagrange @ values) ** 2))
    weights = (np.diagonal(inverse, axis1=1, axis2=2) ** -0.5 * (size[:, 0] > 0)).T
    return left, x[0] + (nodes + 1) * (x[-1] - x[0]) / 2, values, weights

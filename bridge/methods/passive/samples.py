"""The data in the form that the kernel fits: the entries with i >= j, each with a weight."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations

import numpy as np

from bridge.data.targets.network import NetworkTarget
from bridge.errors import InputError

# The search for symmetry begins from so many pairs of ports. A wider one may cost this much more.
_FIRST_PAIRS, _WIDER = 6, 2.0


def entry_weights(target: NetworkTarget, spacing: bool, impedance: bool) -> np.ndarray:
    """(F, ports, ports), zero where unmeasured. The error is the root of sum |weight dS|^2.

    spacing: weigh each sample by its share of the band. impedance: scale dS to a relative dZ.
    """
    shares = ~np.isnan(target.s) * 1.0
    if spacing and len(target.freq) > 1:
        shares *= np.gradient(target.freq)[:, None, None]
    weights, s = np.sqrt(shares / shares.sum()), np.nan_to_num(target.s)
    if impedance and target.ports > 2:
        raise InputError("--error impedance is for one- and two-ports. Leave it out.")
    if impedance and target.ports == 1:
        weights *= 2 / np.maximum(np.abs(1 - s * s), 1e-9)
    elif impedance:
        # A part in series and a part in shunt give the same relation between S21 and its Z.
        through = ~np.eye(2, dtype=bool)
        weights[:, through] /= np.maximum(np.abs(s * (1 - s)), 1e-9)[:, through]
    return weights


@dataclass(frozen=True, eq=False)
class Samples:
    """data, weights: (F, entries). entries: (count, 2), the row and the column of each.

    floor: the sum of squares that no change of the model's values at these samples can remove.
    """

    freq: np.ndarray
    data: np.ndarray
    weights: np.ndarray
    entries: np.ndarray
    ports: int
    floor: float
    _folded: dict[tuple[int, ...], "Samples"] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, target: NetworkTarget, weights: np.ndarray) -> "Samples":
        s, squares = np.nan_to_num(target.s), weights**2
        both = squares + squares.swapaxes(1, 2)
        mean = (squares * s + (squares * s).swapaxes(1, 2)) / np.where(both > 0, both, 1)
        rows, columns = np.tril_indices(target.ports)
        data, scales = (
            mean[:, rows, columns],
            np.sqrt(both[:, rows, columns] / (1 + (rows == columns))),
        )
        floor = float(np.sum(squares * np.abs(s - mean) ** 2))
        return cls(
            target.freq,
            np.ascontiguousarray(data),
            np.ascontiguousarray(scales),
            np.column_stack([rows, columns]),
            target.ports,
            floor,
        )

    @cached_property
    def omega(self) -> np.ndarray:
        return 2 * np.pi * self.freq

    @cached_property
    def for_kernel(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        return self.omega, self.entries, self.data.T.copy(), self.weights.T.copy()

    @cached_property
    def s(self) -> np.ndarray:
        """(F, ports, ports), zero where unmeasured."""
        return self.as_matrices(self.data)

    def as_matrices(self, values: np.ndarray) -> np.ndarray:
        """From (count, entries) to symmetric (count, ports, ports)."""
        found = np.zeros((len(values), self.ports, self.ports), values.dtype)
        rows, columns = self.entries.T
        found[:, rows, columns] = found[:, columns, rows] = values
        return found

    def error(self, s: np.ndarray) -> float:
        """Of a reciprocal S (F, ports, ports)."""
        gaps = self.weights * (s[(slice(None), *self.entries.T)] - self.data)
        return float(np.sqrt(np.sum(np.abs(gaps) ** 2) + self.floor))

    def worst(self, s: np.ndarray) -> float:
        gaps = s[(slice(None), *self.entries.T)] - self.data
        return float(np.abs(gaps[self.weights > 0]).max())

    def _images(self, swap: tuple[int, ...]) -> np.ndarray:
        """For each entry, the one that it becomes when the ports are swapped."""
        low, high = np.sort(np.subtract(swap, 1)[self.entries]).T
        return high * (high + 1) // 2 + low

    def folded(self, swap: tuple[int, ...]) -> "Samples":
        """For a network with that symmetry: of each two entries that it makes equal, their mean."""
        if swap not in self._folded:
            self._folded[swap] = self if swap == tuple(sorted(swap)) else self._fold(swap)
        return self._folded[swap]

    def _fold(self, swap: tuple[int, ...]) -> "Samples":
        images, own, squares = self._images(swap), np.arange(len(self.entries)), self.weights**2
        both, pulls = squares + squares[:, images], squares * self.data
        mean = (pulls + pulls[:, images]) / np.where(both > 0, both, 1)
        floor = self.floor + float(np.sum(squares * np.abs(self.data - mean) ** 2))
        weights, kept = np.sqrt(both / (1 + (images == own))), own <= images
        return Samples(
            self.freq, mean[:, kept], weights[:, kept], self.entries[kept], self.ports, floor
        )

    def symmetries(self) -> list[tuple[float, tuple[int, ...]]]:
        """Swaps of ports, each with the error that keeping it costs, the cheapest first.

        From each pair of ports, further pairs are swapped, each time the cheapest.
        """

        def cost(swap: tuple[int, ...]) -> float:
            images = self._images(swap)
            least = np.minimum(self.weights, self.weights[:, images])
            return float(np.linalg.norm(least * (self.data - self.data[:, images]))) / 2

        def wider(swap: tuple[int, ...]) -> list[tuple[float, tuple[int, ...]]]:
            free = (port for k, port in enumerate(swap, 1) if port == k)
            swaps = [
                tuple({a: b, b: a}.get(port, port) for port in swap)
                for a, b in combinations(free, 2)
            ]
            return sorted((cost(one), one) for one in swaps)

        found = set()
        for first in wider(tuple(range(1, self.ports + 1)))[:_FIRST_PAIRS]:
            path = [first]
            while more := wider(path[-1][1]):
                path.append(more[0])
            # More pairs leave fewer values to find, so they are worth a little error.
            least = min(path)[0]
            found.add([step for step in path if step[0] <= _WIDER * least + 1e-12][-1])
        return sorted(found)

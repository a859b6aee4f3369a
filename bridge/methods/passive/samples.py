"""The data in the form that the kernel fits: the entries with i >= j, each with a weight."""

from dataclasses import dataclass
from functools import cached_property
from itertools import permutations

import numpy as np

from bridge.data.targets.network import NetworkTarget
from bridge.errors import InputError

# A resonance is kept if leaving it out would miss it by this much in S.
_VISIBLE = 0.03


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
    """data, weights: (F, entries). floor: the sum of squares that reciprocity cannot avoid."""

    freq: np.ndarray
    data: np.ndarray
    weights: np.ndarray
    ports: int
    floor: float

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
            target.ports,
            floor,
        )

    @cached_property
    def omega(self) -> np.ndarray:
        return 2 * np.pi * self.freq

    def error(self, s: np.ndarray) -> float:
        """Of a reciprocal S (F, ports, ports)."""
        gaps = self.weights * (s[(slice(None), *np.tril_indices(self.ports))] - self.data)
        return float(np.sqrt(np.sum(np.abs(gaps) ** 2) + self.floor))

    def worst(self, s: np.ndarray) -> float:
        gaps = s[(slice(None), *np.tril_indices(self.ports))] - self.data
        return float(np.abs(gaps[self.weights > 0]).max())

    def mirrored(self, swap: tuple[int, ...]) -> np.ndarray:
        """For each entry, the one that it becomes when the ports are swapped."""
        rows, columns = (np.subtract(swap, 1)[k] for k in np.tril_indices(self.ports))
        high, low = np.maximum(rows, columns), np.minimum(rows, columns)
        return high * (high + 1) // 2 + low

    def symmetry(self) -> tuple[tuple[int, ...], float]:
        """The swap of ports that changes the data least, and the error that keeping it costs."""
        plain, costs = tuple(range(1, self.ports + 1)), {}
        for swap in permutations(plain):
            if swap != plain and tuple(swap[port - 1] for port in swap) == plain:
                image = self.mirrored(swap)
                gaps = np.minimum(self.weights, self.weights[:, image]) * (
                    self.data - self.data[:, image]
                )
                costs[swap] = float(np.linalg.norm(gaps)) / 2
        return min(costs.items(), key=lambda item: item[1], default=(plain, np.inf))

    def thinned(self, count: int = 0) -> "Samples":
        """Some evenly chosen samples, and those that lines between the others miss the most.

        Each stands for its neighbours in the error.
        """
        count, total = count or {1: 110, 2: 50}.get(self.ports, 24), len(self.freq)
        if total <= count:
            return self
        kept, index = np.zeros(total, bool), np.arange(total)
        kept[np.linspace(0, total - 1, 2 * count // 3).round().astype(int)] = True
        while kept.sum() < 3 * count:
            lines = np.column_stack([np.interp(index, index[kept], c[kept]) for c in self.data.T])
            gaps = (np.abs(lines - self.data) * (self.weights > 0)).max(axis=1)
            if not gaps.any() or (kept.sum() >= count and gaps.max() < _VISIBLE):
                break
            kept[gaps.argmax()] = True
        chosen = np.flatnonzero(kept)
        starts = np.append(0, (chosen[:-1] + chosen[1:]) // 2 + 1)
        weights = np.sqrt(np.add.reduceat(self.weights**2, starts)) * (self.weights[chosen] > 0)
        return Samples(self.freq[chosen], self.data[chosen], weights, self.ports, self.floor)

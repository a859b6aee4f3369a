"""Which element to add or take out next, judged from one solution of the network.

The adjoint gives the effect on S of a small element anywhere: across two nodes, in a cut through a
node, or as a coupling. What counts is the part of that effect which retuning could not have had.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations

import numpy as np
from numpy.random import Generator

from bridge.data.conversions import Z0
from bridge.methods.passive import edits, kernel
from bridge.methods.passive.edits import End
from bridge.methods.passive.network import Network
from bridge.methods.passive.samples import Samples
from bridge.methods.passive.values import Packed

# The ways to cut a node double with each branch, so beyond this they are drawn at random.
_MOST_CUTS = 14
Edit = Callable[[], Network | None]
# Random factors on the ranks, as deviations of their logarithms, make climbs from one start differ.
_ADDITION_NOISE, _RESONATOR_NOISE, _REMOVAL_NOISE = 0.4, 0.3, 0.7
# A resonator's effect is not linear in its frequency and Q, so this many pairs are drawn.
_SHAPES = 60


class EditRanking:
    def __init__(self, network: Network, samples: Samples, rng: Generator) -> None:
        self.network, self.samples, self.rng = network, samples, rng
        self.packed = Packed.of(network)
        given = self.packed.wiring, self.packed.x, samples.omega
        s, self.volts, self.amps, self.inflow = state = kernel.solve(*given)
        self.miss = kernel.misses(s, samples.data, samples.weights)
        self.slopes = kernel.slopes(*given, samples.weights, state)
        rows = self.slopes.view(float)
        self.cost = float(np.vdot(self.miss, self.miss).real) + 1e-30
        hessian = rows @ rows.T
        # No value is expected to move by more than about a factor of ten.
        ridge = 0.02 * self.cost + 1e-12 * hessian.diagonal()
        self.whitener = np.linalg.inv(np.linalg.cholesky(hessian + np.diag(ridge)))

    def _effects(self, left: np.ndarray, right: np.ndarray | None = None) -> np.ndarray:
        """From (F, count, ports) to the weighted products (count, F, entries)."""
        i, j = np.tril_indices(self.samples.ports)
        left = left.swapaxes(0, 1)
        if right is None:
            found = left[..., i] * left[..., j]
        else:
            right = right.swapaxes(0, 1)
            found = left[..., i] * right[..., j] + left[..., j] * right[..., i]
        if self.network.symmetric:
            found = found + found[..., self.samples.mirrored(self.network.swap)]
        return np.ascontiguousarray(found * self.samples.weights)

    def _places(self) -> tuple[list[tuple[int, int]], list[list[End]], np.ndarray]:
        """The pairs of nodes, the cuts, and the effect of a siemens or an ohm at each."""
        network, layout = self.network, self.network.layout.branches
        nodes, mirror = network.nodes, network.mirror
        pairs = [
            (i, j)
            for (i, a), (j, b) in combinations(enumerate(nodes), 2)
            if sorted((a, b)) >= sorted((mirror(a), mirror(b)))
        ]
        cuts: list[list[End]] = []
        for node in (node for node in nodes if node >= mirror(node)):
            ends = [(k, side) for k, b in enumerate(layout) for side in (0, 1) if b[side] == node]
            count = len(ends)
            every = 2 ** (count - (node > network.ports or node < 0)) if count else 1
            masks = range(1, every) if every <= _MOST_CUTS else [
                *(1 << k for k in range(count)), every - 1,
                *self.rng.integers(1, every, _MOST_CUTS).tolist(),
            ]  # fmt: skip
            cuts += [
                [end for k, end in enumerate(ends) if m >> k & 1] for m in dict.fromkeys(masks)
            ]
        signs = np.zeros((len(cuts), len(layout)))
        for row, cut in enumerate(cuts):
            for k, side in cut:
                signs[row, k] += 1 - 2 * side
        first, second = np.array(pairs).T
        across = self._effects(self.volts[:, first] - self.volts[:, second])
        through = self._effects(np.tensordot(signs, self.amps, (1, 1)).swapaxes(0, 1))
        return [(nodes[i], nodes[j]) for i, j in pairs], cuts, np.concatenate([-across, through])

    def _judge(self, effects: np.ndarray, shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the gain and the amount (count, shapes) of each effect times each shape (F,)."""
        count, frequencies, entries = effects.shape
        known = np.vstack([self.miss, self.whitener @ self.slopes]).reshape(
            -1, frequencies, entries
        )
        shaped = np.ascontiguousarray(shapes.conj()[:, None, :, None] * known)
        dots = (
            effects.reshape(count, -1).view(float)
            @ shaped.reshape(-1, frequencies * entries).view(float).T
        )
        dots = dots.reshape(count, len(shapes), -1)
        whole = (effects.real**2 + effects.imag**2).sum(axis=2) @ (np.abs(shapes) ** 2).T + 1e-300
        fresh = np.maximum(whole - (dots[..., 1:] ** 2).sum(axis=2), 0) + 1e-5 * whole
        pull = (
            dots[..., 1:] @ (self.whitener @ self.slopes.view(float) @ self.miss.view(float))
        ) - dots[..., 0]
        # Begin small: an effect much larger than the miss needs the other values to move with it.
        most = 2 * np.sqrt(self.cost / whole)
        return pull * np.abs(pull) / fresh, np.clip(pull / fresh, -most, most)

    def additions(self) -> Iterator[Edit]:
        """Single elements, the most promising first."""
        network, s = self.network, 1j * self.samples.omega
        pairs, cuts, effects = self._places()
        gains, amounts = self._judge(effects, np.array([s**0, s, 1 / s]))
        extra = list(self._other_additions())
        ranks = np.append(gains, [gain for gain, _ in extra])
        ranks *= np.exp(_ADDITION_NOISE * self.rng.normal(size=len(ranks)))
        for k in np.argsort(-ranks)[: (ranks > 0).sum()].tolist():
            if k >= gains.size:
                yield extra[k - gains.size][1]
                continue
            (place, shape), x = divmod(k, 3), float(amounts.flat[k])
            if place < len(pairs):
                values = ((1 / x, 0, 0), (0, 0, x), (0, 1 / x, 0))[shape]
                yield partial(edits.bridge, network, pairs[place][0], pairs[place][1], values)
            else:
                values = ((x, 0, 0), (0, x, 0), (0, 0, 1 / x))[shape]
                yield partial(edits.split, network, cuts[place - len(pairs)], [values])

    def _other_additions(self) -> Iterator[tuple[float, Edit]]:
        network, (branches, couplings, lines) = self.network, self.network.layout
        s, taken = 1j * self.samples.omega[None], {frozenset(c[:2]) for c in couplings}
        henries = {k: h for k, b in enumerate(branches) if (h := network.branches[b[3]].l)}
        if pairs := [pair for pair in combinations(henries, 2) if frozenset(pair) not in taken]:
            first, second = np.array(pairs).T
            gains, amounts = self._judge(
                self._effects(self.amps[:, first], self.amps[:, second]), s
            )
            for (a, b), gain, mutual in zip(
                pairs, gains[:, 0], amounts[:, 0].tolist(), strict=True
            ):
                k = max(min(mutual / (henries[a] * henries[b]) ** 0.5, 0.5), -0.5)
                yield abs(gain), partial(edits.couple, network, a, b, k)
        ohms = Z0 * float(np.exp(0.5 * self.rng.normal()))
        volts = self.volts[:, 1 : 1 + network.ports]
        gains, amounts = self._judge(
            ohms * self._effects(self.inflow) - self._effects(volts) / ohms, s
        )
        for port in set(range(1, network.ports + 1)) - {port for port, _ in lines}:
            yield (
                gains[port - 1, 0],
                partial(edits.delay, network, port, amounts[port - 1, 0], ohms),
            )

    def resonators(self) -> Iterator[Edit]:
        """A series resonator across two nodes, or a parallel one in a cut; the best first."""
        omega, rng = self.samples.omega, self.rng
        pairs, cuts, effects = self._places()
        centres = omega[rng.integers(len(omega), size=_SHAPES)]
        centres *= np.exp(0.01 * rng.normal(size=_SHAPES))
        broadest = omega[-1] / max(np.ptp(omega), 0.01 * omega[-1])
        qualities = broadest * np.exp(rng.uniform(0, 4, _SHAPES))
        ratios = omega / centres[:, None]
        shapes = 1 / (1 + 1j * qualities[:, None] * (ratios - 1 / ratios))
        pulls = -(
            (effects * self.miss.conj().reshape(effects.shape[1:])).sum(axis=2) @ shapes.T
        ).real
        sizes = (np.abs(effects) ** 2).sum(axis=2) @ (np.abs(shapes) ** 2).T + 1e-300
        gains = pulls * np.abs(pulls) / sizes
        best = gains.argmax(axis=1)
        ranks = gains.max(axis=1) * np.exp(_RESONATOR_NOISE * rng.normal(size=len(gains)))
        for place in np.argsort(-ranks)[: (ranks > 0).sum()].tolist():
            k = best[place]
            peak, w, q = (
                float(pulls[place, k] / sizes[place, k]),
                float(centres[k]),
                float(qualities[k]),
            )
            if place < len(pairs):
                values = 1 / peak, q / (w * peak), peak / (q * w)
                yield partial(edits.bridge, self.network, pairs[place][0], pairs[place][1], values)
            else:
                links = [(peak, 0.0, 0.0), (0.0, peak / (q * w), 0.0), (0.0, 0.0, q / (w * peak))]
                yield partial(edits.split, self.network, cuts[place - len(pairs)], links)

    def removals(self) -> Iterator[list[Network]]:
        """For each element, the least missed first: the ways to be rid of it.

        Each way comes as it is, and with the other values moved to make up for it.
        """
        packed, inverse = self.packed, self.whitener.T @ self.whitener
        room = inverse.diagonal() * np.exp(_REMOVAL_NOISE * self.rng.normal(size=len(inverse)))
        for k in np.argsort(-room).tolist():
            (kind, index), ways = packed.owners[k], []
            for short in {"k": (True,), "t": (True,), "z": ()}.get(kind, (True, False)):
                change = (
                    -np.sinh(2 * packed.x[k]) / 2
                    if kind == "k"
                    else (-1) ** (short != (kind == "c"))
                )
                moves = np.clip(change * inverse[k] / inverse[k, k], -0.9, 2)
                shifted = packed.unpacked(packed.x + np.log1p(moves))
                ways += [edits.remove(n, kind, index, short) for n in (self.network, shifted)]
            if found := [way for way in ways if way and way.size < self.network.size]:
                yield found

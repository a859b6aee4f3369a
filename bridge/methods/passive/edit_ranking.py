"""Which element to add or take out next, judged from one solution of the network.

The adjoint gives the effect on S of a small element anywhere: across two nodes, in a cut through a
node, or as a coupling. What counts is the part of that effect which retuning could not have had.
"""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from itertools import combinations

import numpy as np
from numpy.random import Generator

from bridge.data.conversions import Z0
from bridge.methods.passive import edits, kernel
from bridge.methods.passive.edits import End, Values
from bridge.methods.passive.network import Network
from bridge.methods.passive.samples import Samples
from bridge.methods.passive.values import Packed

# The ways to cut a node double with each branch, so beyond this they are drawn at random.
_MOST_CUTS = 14
Edit = Callable[[], Network | None]
# Random factors on the ranks, as deviations of their logarithms, make climbs from one start differ.
_ADDITION_NOISE, _RESONATOR_NOISE, _REMOVAL_NOISE = 0.4, 0.3, 0.7
# A resonator's effect is not linear in its frequency and Q, so this many pairs are drawn. The best
# few are then judged in full. A relaxation has only a corner, and all that are drawn are judged.
_SHAPES, _JUDGED, _CORNERS = 60, 24, 3
# The places that are judged, times the size of the Jacobian, stay under this. Some always are.
_EFFORT, _FEWEST_PLACES, _MOST_PLACES = 3e7, 100, 400
# Among too many places, two nodes that have no common neighbour are this much less likely.
_FAR_APART = 0.15
_LINE_PLACES, _MOST_COUPLINGS = 16, 120


class EditRanking:
    def __init__(self, network: Network, samples: Samples, rng: Generator) -> None:
        self.network, self.samples, self.rng = network, samples.folded(network.swap), rng
        self.packed = Packed.of(network)
        self.omega, self.entries, data, self.weights = self.samples.for_kernel
        state, self.amps, slopes = self.packed.linearised(self.samples)
        self.volts, self.rows = state[0], slopes.view(float)
        self.miss = kernel.misses(state, self.entries, data, self.weights)
        self.cost = float(np.vdot(self.miss, self.miss).real) + 1e-30
        hessian = self.rows @ self.rows.T
        # No value is expected to move by more than about a factor of ten.
        ridge = 0.02 * self.cost + 1e-12 * hessian.diagonal()
        self.whitener = np.linalg.inv(np.linalg.cholesky(hessian + np.diag(ridge)))

    @cached_property
    def _known(self) -> np.ndarray:
        """Rows of real numbers: what retuning would leave of the miss, and its own directions."""
        spanned, miss = self.whitener @ self.rows, self.miss.view(float)
        return np.vstack([miss - (spanned @ miss) @ spanned, spanned])

    def _effects(self, left: np.ndarray, right: np.ndarray | None = None) -> np.ndarray:
        """From (count, ports, F) to the weighted products (count, entries, F)."""

        def products(i: np.ndarray, j: np.ndarray) -> np.ndarray:
            if right is None:
                return left[:, i] * left[:, j]
            return left[:, i] * right[:, j] + left[:, j] * right[:, i]

        found = products(*self.entries.T)
        if self.network.symmetric:
            found += products(*np.subtract(self.network.swap, 1)[self.entries.T])
        found *= self.weights
        return np.ascontiguousarray(found)

    def _pairs(self) -> tuple[np.ndarray, np.ndarray]:
        """(count, 2) of places among the nodes, and for each how likely it is to be judged."""
        nodes, ends = self.network.nodes, self.packed.wiring[0]
        own, images = np.array(nodes), np.array(list(map(self.network.mirror, nodes)))
        pairs = np.column_stack(np.triu_indices(len(nodes), 1))
        (low, high), (image_low, image_high) = np.sort(own[pairs]).T, np.sort(images[pairs]).T
        pairs = pairs[(low > image_low) | ((low == image_low) & (high >= image_high))]
        joined = np.eye(len(nodes))
        joined[ends[:, 0], ends[:, 1]] = joined[ends[:, 1], ends[:, 0]] = 1
        near = joined[:, 1:] @ joined[1:]
        near[0] = 1
        return pairs, np.where(near[pairs[:, 0], pairs[:, 1]], 1, _FAR_APART)

    def _cuts(self) -> list[list[End]]:
        network, at = self.network, dict[int, list[End]]()
        for k, branch in enumerate(network.layout.branches):
            for side in (0, 1):
                at.setdefault(branch[side], []).append((k, side))
        cuts: list[list[End]] = []
        for node, ends in at.items():
            every = 2 ** (len(ends) - (node > network.ports or node < 0))
            if node < network.mirror(node):
                continue
            if every <= _MOST_CUTS:
                cuts += [[e for k, e in enumerate(ends) if m >> k & 1] for m in range(1, every)]
                continue
            drawn = self.rng.random((_MOST_CUTS, len(ends))) < 0.5
            some = (
                [e for e, kept in zip(ends, row, strict=True) if kept] for row in drawn.tolist()
            )
            cuts += [*([end] for end in ends), *[ends] * (0 <= node <= network.ports)]
            cuts += [cut for cut in some if 1 < len(cut) < len(ends)]
        return cuts

    @cached_property
    def _inward(self) -> np.ndarray:
        """(2 x branches, ports, F): the current into each branch at its first end, and its last."""
        back = -self.amps
        for k, (a, _) in enumerate(self.packed.wiring[0].tolist()):
            if (line := self.network.branches[self.network.layout.branches[k][3]]).t:
                angle = self.omega * line.t
                back[k] = back[k] * np.cos(angle) + self.volts[a] * (1j * np.sin(angle) / line.z)
        return np.concatenate([self.amps, back])

    def _through(self, cuts: list[list[End]]) -> np.ndarray:
        inward = self._inward
        members = np.zeros((len(cuts), len(inward)))
        for row, cut in enumerate(cuts):
            for k, side in cut:
                members[row, k + side * len(self.amps)] = 1
        flat = inward.reshape(len(inward), inward.shape[1] * len(self.omega)).view(float)
        return (members @ flat).view(complex).reshape(len(cuts), *inward.shape[1:])

    @cached_property
    def _places(self) -> tuple[list[tuple[int, int]], list[list[End]], np.ndarray]:
        """The pairs of nodes, the cuts, and the effect of a siemens or an ohm at each."""
        (pairs, chances), cuts, nodes = self._pairs(), self._cuts(), self.network.nodes
        most = int(np.clip(_EFFORT / max(self.rows.size, 1), _FEWEST_PLACES, _MOST_PLACES))
        if len(pairs) + len(cuts) > most:
            waits = self.rng.exponential(1 / np.append(chances, np.ones(len(cuts))))
            kept = waits < np.partition(waits, most)[most]
            cuts = [cut for cut, own in zip(cuts, kept[len(pairs) :].tolist(), strict=True) if own]
            pairs = pairs[kept[: len(pairs)]]
        # Times j, since a siemens lowers S where an ohm raises it.
        across = 1j * (self.volts[pairs[:, 0]] - self.volts[pairs[:, 1]])
        effects = self._effects(np.concatenate([across, self._through(cuts)]))
        return [(nodes[i], nodes[j]) for i, j in pairs.tolist()], cuts, effects

    def _judge(self, effects: np.ndarray, shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the gain and the amount (count, shapes) of each effect times each shape (F,)."""
        count, known = len(effects), self._known.view(complex).reshape(-1, *effects.shape[1:])
        shaped = (shapes.conj()[:, None, None] * known).reshape(-1, self.miss.size)
        dots = effects.reshape(count, -1).view(float) @ shaped.view(float).T
        dots = dots.reshape(count, len(shapes), -1)
        whole = _powers(effects) @ (np.abs(shapes) ** 2).T + 1e-300
        fresh = np.maximum(whole - (dots[..., 1:] ** 2).sum(axis=2), 0) + 1e-5 * whole
        # Begin small: an effect much larger than the miss needs the other values to move with it.
        pull, most = -dots[..., 0], 2 * np.sqrt(self.cost / whole)
        return pull * np.abs(pull) / fresh, np.clip(pull / fresh, -most, most)

    def _ranked(self, gains: np.ndarray, noise: float) -> list[int]:
        ranks = np.nan_to_num(gains) * np.exp(noise * self.rng.normal(size=len(gains)))
        return list(np.argsort(-ranks)[: (ranks > 0).sum()].tolist())

    def _placed(self, place: int, across: Values, links: list[Values]) -> Edit:
        """One branch if the place is a pair of nodes, and its dual if it is a cut."""
        pairs, cuts, _ = self._places
        if place < len(pairs):
            return partial(edits.bridge, self.network, *pairs[place], across)
        return partial(edits.split, self.network, cuts[place - len(pairs)], links)

    def additions(self) -> Iterator[Edit]:
        """Single elements, the most promising first."""
        s = 1j * self.omega
        gains, amounts = self._judge(self._places[2], np.array([s**0, s, 1 / s]))
        extra = [*self._couplings(), *self._lines()]
        for k in self._ranked(np.append(gains, [gain for gain, _ in extra]), _ADDITION_NOISE):
            if k >= gains.size:
                yield extra[k - gains.size][1]
                continue
            (place, shape), x = divmod(k, 3), float(amounts.flat[k])
            across = ((1 / x, 0, 0), (0, 0, x), (0, 1 / x, 0))[shape]
            yield self._placed(place, across, [((x, 0, 0), (0, x, 0), (0, 0, 1 / x))[shape]])

    def _couplings(self) -> Iterator[tuple[float, Edit]]:
        network, (branches, couplings) = self.network, self.network.layout
        taken = {frozenset(c[:2]) for c in couplings}
        henries = {k: h for k, b in enumerate(branches) if (h := network.branches[b[3]].l)}
        if not (pairs := [p for p in combinations(henries, 2) if frozenset(p) not in taken]):
            return
        first, second = self.rng.permutation(pairs)[:_MOST_COUPLINGS].T
        effects = self._effects(self.amps[first], self.amps[second])
        gains, amounts = (x[:, 0].tolist() for x in self._judge(effects, 1j * self.omega[None]))
        for a, b, gain, mutual in zip(first.tolist(), second.tolist(), gains, amounts, strict=True):
            k = max(min(mutual / (henries[a] * henries[b]) ** 0.5, 0.5), -0.5)
            yield abs(gain), partial(edits.couple, network, a, b, k)

    def _lines(self) -> Iterator[tuple[float, Edit]]:
        """A short line before a port, or in one of a few other cuts."""
        network, layout, ends = self.network, self.network.layout.branches, self.packed.wiring[0]
        ports = (p for p in range(1, network.ports + 1) if p >= network.mirror(p))
        cuts = [[(k, s) for k, b in enumerate(layout) for s in (0, 1) if b[s] == p] for p in ports]
        others = self._places[1]
        cuts += [others[k] for k in self.rng.permutation(len(others))[:_LINE_PLACES]]
        if not (cuts := [cut for cut in cuts if cut and ends[cut[0]]]):
            return
        ohms = Z0 * float(np.exp(0.5 * self.rng.normal()))
        volts = self.volts[[ends[cut[0]] for cut in cuts]]
        effects = ohms * self._effects(self._through(cuts)) - self._effects(volts) / ohms
        gains, amounts = (x[:, 0].tolist() for x in self._judge(effects, 1j * self.omega[None]))
        for cut, gain, seconds in zip(cuts, gains, amounts, strict=True):
            yield gain, partial(edits.split, network, cut, [(0, 0, 0, seconds, ohms)])

    def relaxations(self) -> Iterator[Edit]:
        """A resistor with one L or C, the best first. They are the rungs of the ladders for skin
        effect and core loss, in a cut, and for dielectric loss, across two nodes.
        """
        low, high = np.log(self.omega[0]) - 0.5, np.log(self.omega[-1]) + 1
        corners = np.exp(low + (high - low) * (np.arange(_CORNERS) + self.rng.random()) / _CORNERS)
        falling = 1 / (1 + 1j * self.omega / corners[:, None])
        gains, amounts = self._judge(self._places[2], np.vstack([falling, 1 - falling]))
        for k in self._ranked(gains.ravel(), _ADDITION_NOISE):
            place, rising, corner = np.unravel_index(k, (len(gains), 2, _CORNERS))
            x, w = float(amounts.flat[k]), float(corners[corner])
            across = (1 / x, 0, x / w) if rising else (1 / x, 1 / (x * w), 0)
            link = (0, x / w, 0) if rising else (0, 0, 1 / (x * w))
            yield self._placed(int(place), across, [(x, 0, 0), link])

    def resonators(self) -> Iterator[Edit]:
        """A motional branch across two nodes, or a parallel resonator in a cut; the best first.

        They are centred where the miss is large, and may be as narrow as the samples there.
        """
        omega, rng, effects = self.omega, self.rng, self._places[2]
        miss = self.miss.reshape(effects.shape[1:])
        chances = _powers(miss[None])[0] / self.cost + 0.3 / len(omega)
        at = rng.choice(len(omega), _SHAPES, p=chances / chances.sum())
        gaps = np.gradient(omega)[at] if len(omega) > 1 else omega[at]
        centres = omega[at] * np.exp(rng.uniform(-0.5, 0.5, _SHAPES) * gaps / omega[at])
        broadest = np.minimum(max(np.ptp(omega), 0.01 * omega[-1]), centres)
        qualities = centres / broadest * np.maximum(broadest / gaps, 3) ** rng.random(_SHAPES)
        ratios = omega / centres[:, None]
        shapes = 1 / (1 + 1j * qualities[:, None] * (ratios - 1 / ratios))
        pulls = -(np.einsum("pef,ef->pf", effects, miss.conj()) @ shapes.T).real
        sizes = _powers(effects) @ (np.abs(shapes) ** 2).T + 1e-300
        rough = pulls * np.abs(pulls) / sizes
        places = np.argsort(-rough.max(axis=1))[:_JUDGED]
        best = rough[places].argmax(axis=1)
        gains = self._judge(effects[places] * shapes[best, None], np.ones((1, len(omega))))[0]
        # The plain gain is sure, and the one after retuning holds only for a small resonator.
        gains = np.sqrt(np.maximum(gains[:, 0], 0) * np.maximum(rough[places, best], 0))
        for k in self._ranked(gains, _RESONATOR_NOISE):
            place, shape = int(places[k]), best[k]
            peak = float(pulls[place, shape] / sizes[place, shape])
            w, q = float(centres[shape]), float(qualities[shape])
            links: list[Values] = [(peak, 0, 0), (0, peak / (q * w), 0), (0, 0, q / (w * peak))]
            yield self._placed(place, (1 / peak, q / (w * peak), peak / (q * w)), links)

    def removals(self) -> Iterator[list[Network]]:
        """For each element, the least missed first: the ways to be rid of it.

        Each way comes as it is, and with the other values moved to make up for it.
        """
        packed, inverse = self.packed, self.whitener.T @ self.whitener
        room = inverse.diagonal() * np.exp(_REMOVAL_NOISE * self.rng.normal(size=len(inverse)))
        for k in np.argsort(-room).tolist():
            (kind, index), ways = packed.owners[k], []
            for short in {"k": (True,), "z": ()}.get(kind, (True, False)):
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


def _powers(effects: np.ndarray) -> np.ndarray:
    """From (count, entries, F) to each one's squared size (count, F)."""
    parts = effects.view(float)
    return np.einsum("pef,pef->pf", parts, parts).reshape(len(effects), -1, 2).sum(axis=2)

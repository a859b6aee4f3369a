"""The sizes that the search trades against error, with the weights that children inherit."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.random import Generator

from bridge.circuit.transistor import Parameter
from bridge.codec import Codec, as_list
from bridge.methods.map.network import KINDS, Size
from bridge.methods.map.options import MOST_DELAYS, MOST_NEURONS

# Each level of weight decay is about a third of the last, which is enough to change a fit.
_DECAYS = (1e-2, 3e-3, 1e-3, 3e-4, 1e-4, 3e-5)
_NETS = ("mi", "mo")
# A new neuron's weights on voltages and currents spread it over their range. The others are small.
_WIDE, _NARROW = 1.2, 0.3
# The chances that a mutation changes each network's neurons, each one's delays, or the decay.
_PLACES = (0.3, 0.3, 0.1, 0.1, 0.2)
# Most mutations grow, since a grown child loses nothing of what its parent learned.
_GROWTH = 0.7


@dataclass(frozen=True)
class Genes:
    """level: of weight decay, the strongest first. seed: draws the weights of new neurons.

    values: a weight of zero has been pruned, and one that is missing is new.
    """

    size: Size
    level: int = 2
    seed: int = 0
    values: Mapping[str, float] = field(default_factory=dict)

    @property
    def key(self) -> str:
        return f"{self.size} {self.level}"

    @property
    def decay(self) -> float:
        return _DECAYS[self.level]

    def start(self, parameters: Sequence[Parameter]) -> np.ndarray:
        """A new neuron has random inputs and no output, so a child starts as its parent."""
        rng, values = np.random.default_rng(self.seed), []
        for p in parameters:
            neuron = re.fullmatch(r"(m[io]_h\d+)(?:_(\w+))?", p.name)
            width = 0.0
            if neuron and neuron[1] not in self.values:
                width = _WIDE if (neuron[2] or "v")[0] in "vi" else _NARROW
            values.append(self.values.get(p.name, p.value + width * rng.normal()))
        return np.array(values)

    def with_neurons(self, counts: tuple[int, int]) -> "Genes":
        """A network that shrinks loses its weakest neurons."""
        values = self.values
        for net, count in zip(_NETS, counts, strict=True):
            values = _strongest(values, net, count)
        return replace(self, size=replace(self.size, neurons=counts), values=values)

    def forgetful(self, share: float, rng: Generator) -> "Genes":
        """Each neuron starts anew with the probability `share`."""
        values = dict(self.values)
        for net, count in zip(_NETS, self.size.neurons, strict=True):
            gone = rng.random(count) < share
            for match in filter(None, map(_of_neuron(net).match, self.values)):
                if int(match[1]) >= count or gone[int(match[1])]:
                    del values[match.string]
        return replace(self, values=values)


def _check(genes: Genes) -> None:
    if genes.size.kind not in KINDS or genes.level not in range(len(_DECAYS)):
        raise ValueError("no such mapping")


as_list(Size)
_NESTED = as_list(Genes, _check)
# A checkpoint holds the three fields of the size among the others.
GENES = Codec[Genes](
    lambda genes: [*(stored := _NESTED.encode(genes))[0], *stored[1:]],
    lambda stored: _NESTED.decode([stored[:3], *stored[3:]]),
)
UNIT = Genes(Size("unit", (0, 0), (0, 0)))


@dataclass(frozen=True)
class Shapes:
    """The sizes that are allowed. neurons, delays: what the user fixed, for both networks."""

    kind: str
    rf: bool
    neurons: int | None = None
    delays: int | None = None

    def repair(self, genes: Genes, rng: Generator) -> Genes:
        dynamic, output, _ = KINDS[self.kind]

        def pair(wish: Sequence[int], fixed: int | None, least: int, most: int) -> tuple[int, int]:
            first, second = (min(max(x if fixed is None else fixed, least), most) for x in wish)
            return first, second * output

        neurons = pair(genes.size.neurons, self.neurons, 0, MOST_NEURONS)
        delays = pair(genes.size.delays, self.delays, 1, MOST_DELAYS * (dynamic and self.rf))
        values = genes.with_neurons(neurons).values
        level = min(max(genes.level, 0), len(_DECAYS) - 1)
        return Genes(Size(self.kind, neurons, delays), level, int(rng.integers(2**31)), values)

    def seeds(self) -> list[Genes]:
        rng = np.random.default_rng(0)
        ladder = [((n, n), (d, d)) for n, d in ((0, 1), (6, 1), (2, 1), (4, 2))]
        return [self.repair(Genes(Size(self.kind, *shape)), rng) for shape in ladder]

    def random(self, rng: Generator) -> Genes:
        (a, b), (c, d) = rng.integers(1, 6, 2).tolist(), rng.integers(1, 4, 2).tolist()
        return self.repair(Genes(Size(self.kind, (a, b), (c, d)), int(rng.integers(1, 5))), rng)


def _of_neuron(net: str) -> re.Pattern[str]:
    """Matches the weights into and out of a network's neurons, and gives the neuron's number."""
    return re.compile(rf"{net}_(?:h(?=\d)|\w+_n)(\d+)")


def _strongest(values: Mapping[str, float], net: str, count: int) -> Mapping[str, float]:
    """Keep the `count` neurons that weigh most in the outputs, numbered from zero."""
    pattern = _of_neuron(net)
    found = {key: match for key in values if (match := pattern.match(key))}
    weight = dict.fromkeys((match[1] for match in found.values()), 0.0)
    if len(weight) <= count:
        return values
    for key, match in found.items():
        weight[match[1]] += abs(values[key]) * ("_n" in key)
    places = {old: str(k) for k, old in enumerate(sorted(weight, key=lambda j: -weight[j])[:count])}
    kept = {key: value for key, value in values.items() if key not in found}
    for key, match in found.items():
        if match[1] in places:
            kept[key[: match.start(1)] + places[match[1]] + key[match.end(1) :]] = values[key]
    return kept


def mutate(genes: Genes, rng: Generator) -> Genes:
    counts, level = [*genes.size.neurons, *genes.size.delays], genes.level
    place, sign = int(rng.choice(5, p=_PLACES)), 1 if rng.random() < _GROWTH else -1
    if place == 4:
        level += sign
    else:
        counts[place] += sign * (int(rng.integers(1, 3 + counts[place] // 3)) if place < 2 else 1)
    size = Size(genes.size.kind, (counts[0], counts[1]), (counts[2], counts[3]))
    return replace(genes, size=size, level=level)


def cross(first: Genes, second: Genes, rng: Generator) -> tuple[Genes, Genes]:
    """Each child keeps one parent's weights, and takes the other's delays and decay."""

    def child(own: Genes, other: Genes) -> Genes:
        return replace(own, size=replace(own.size, delays=other.size.delays), level=other.level)

    return child(first, second), child(second, first)

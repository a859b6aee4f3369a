"""How a child differs from its parents. Each child then climbs from there."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from bridge.codec import as_list
from bridge.data.conversions import Z0
from bridge.methods.passive import edits, starts
from bridge.methods.passive.network import Branch, Network
from bridge.methods.passive.samples import Samples
from bridge.methods.passive.tidying import tidy, with_branch
from bridge.methods.passive.values import Packed


@dataclass(frozen=True)
class Plan:
    """A network, the size that its climb ends at, and the climb's seed."""

    network: Network
    size: int
    seed: int = 0

    @property
    def key(self) -> str:
        return str(self.seed)


PLANS = as_list(Plan)


def _part(samples: Samples, rng: Generator) -> edits.Values:
    kind, ohms = "rlc"[rng.integers(3)], Z0 * float(np.exp(1.5 * rng.normal()))
    return starts.random_part(0, 0, kind, float(rng.choice(samples.omega)), ohms)[2:]


def add_across(network: Network, samples: Samples, rng: Generator) -> Network | None:
    a, b = rng.choice(network.nodes, 2, replace=False).tolist()
    return edits.bridge(network, a, b, _part(samples, rng))


def add_in_series(network: Network, samples: Samples, rng: Generator) -> Network | None:
    end = int(rng.integers(len(network.branches))), int(rng.integers(2))
    return edits.split(network, [end], [_part(samples, rng)])


def add_line(network: Network, samples: Samples, rng: Generator) -> Network | None:
    port = int(rng.integers(network.ports)) + 1
    return edits.delay(network, port, float(rng.uniform(0.1, 3) / samples.omega[-1]), Z0)


def drop_element(network: Network, samples: Samples, rng: Generator) -> Network | None:
    owners = Packed.of(network).owners
    return edits.remove(network, *owners[rng.integers(len(owners))], rng.random() < 0.5)


def change_kind(network: Network, samples: Samples, rng: Generator) -> Network | None:
    index = int(rng.integers(len(network.branches)))
    fresh = Branch(*network.branches[index][:2], *_part(samples, rng))
    return tidy(with_branch(network, index, fresh))


def move_end(network: Network, samples: Samples, rng: Generator) -> Network | None:
    index, node = int(rng.integers(len(network.branches))), int(rng.choice(network.nodes))
    moved = network.branches[index]._replace(**{"ab"[rng.integers(2)]: node})
    return tidy(with_branch(network, index, moved))


def shake_values(network: Network, samples: Samples, rng: Generator) -> Network | None:
    packed = Packed.of(network)
    return packed.unpacked(
        packed.x + rng.normal(size=len(packed.x)) * (rng.random(len(packed.x)) < 0.4)
    )


MUTATIONS = (add_across, add_in_series, add_line, drop_element, change_kind, move_end, shake_values)
# The chances of 0 to 3 edits. Few are needed, as each child's climb is itself random.
_EDITS = (0.3, 0.4, 0.2, 0.1)
# A child stays near its parent's size, with a lean toward growth that extends the front.
_SIZE_STEPS = (-2, -1, -1, 0, 0, 0, 1, 1, 2, 3)
# Ways out of a local best: so often a child starts afresh, or gives up its parent's symmetry.
_RESTART, _FREEING = 0.2, 0.3
# Running totals of the chances of each kind of fresh start. The rest grow from nothing.
_SYMMETRIC, _USUAL, _FROM_POLES = 0.25, 0.55, 0.7


def cross(first: Plan, second: Plan, rng: Generator) -> tuple[Plan, Plan]:
    """Each child takes the other parent's port lines, and one of its branches between pins."""

    def child(own: Plan, other: Network) -> Plan:
        if other.swap != own.network.swap:
            return own
        outer = [
            b for b in other.branches if b.a != b.b and 0 <= min(b[:2]) <= max(b[:2]) <= other.ports
        ]
        gift = [outer[rng.integers(len(outer))]] if outer else []
        mixed = replace(own.network, branches=(*own.network.branches, *gift), lines=other.lines)
        return replace(own, network=tidy(mixed) or own.network)

    return child(first, second.network), child(second, first.network)


@dataclass(frozen=True, eq=False)
class Space:
    """most: elements. swap: the ports' symmetry, if the data has one. bound: it must be kept.

    poles: those of vector fits of rising order. given: the user's own start.
    """

    samples: Samples
    most: int
    swap: tuple[int, ...] | None = None
    bound: bool = False
    poles: Sequence[Sequence[complex]] = ()
    given: Network | None = None

    def seeds(self) -> list[Plan]:
        """The smallest networks come first, so that even a short run has a front."""
        empty = (
            Network(self.swap) if self.swap and self.bound else Network.empty(self.samples.ports)
        )
        sizes = sorted({min(size, self.most) for size in (6, 12, self.most)})
        plans = [Plan(empty, size, seed) for seed, size in enumerate(sizes, 1)]
        return [Plan(self.given, min(self.given.size, self.most)), *plans] if self.given else plans

    def random(self, rng: Generator) -> Plan:
        size, way = int(np.ceil(self.most * rng.random() ** 0.7)), rng.random()
        network: Network | None = None
        if self.swap and (self.bound or way < _SYMMETRIC):
            network = Network(self.swap)
        elif way < _USUAL:
            network = self.given or starts.usual_form(self.samples, rng)
        elif way < _FROM_POLES and (
            fitting := [p for p in self.poles if 0 < 3 * len(p) <= self.most]
        ):
            network = starts.from_poles(self.samples, fitting[rng.integers(len(fitting))], rng)
        return self.repair(Plan(network or Network.empty(self.samples.ports), size), rng)

    def mutate(self, plan: Plan, rng: Generator) -> Plan:
        network = plan.network
        if rng.random() < _RESTART or not network.branches:
            fresh = self.random(rng)
            return replace(fresh, size=min(fresh.size, network.size + 4))
        if not self.bound and rng.random() < _FREEING:
            network = network.written_out()
        for _ in range(rng.choice(len(_EDITS), p=_EDITS)):
            changed = MUTATIONS[rng.integers(len(MUTATIONS))](network, self.samples, rng)
            network = changed if changed and changed.branches else network
        return Plan(network, plan.network.size + int(rng.choice(_SIZE_STEPS)))

    def repair(self, plan: Plan, rng: Generator) -> Plan:
        return Plan(plan.network, min(max(plan.size, 1), self.most), int(rng.integers(10, 2**62)))

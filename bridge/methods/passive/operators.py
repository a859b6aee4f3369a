"""How a child differs from its parents. Each child then climbs from there."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from bridge.codec import as_list
from bridge.data.conversions import Z0
from bridge.methods.passive import edits, forms, starts
from bridge.methods.passive.choice import USUAL_ELEMENTS, Aim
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
    return starts.random_part(0, 0, kind, float(rng.choice(samples.omega)), ohms)[2:5]


def add_across(network: Network, samples: Samples, rng: Generator) -> Network | None:
    a, b = rng.choice(network.nodes, 2, replace=False).tolist()
    return edits.bridge(network, a, b, _part(samples, rng))


def add_in_series(network: Network, samples: Samples, rng: Generator) -> Network | None:
    end = int(rng.integers(len(network.branches))), int(rng.integers(2))
    return edits.split(network, [end], [_part(samples, rng)])


def add_line(network: Network, samples: Samples, rng: Generator) -> Network | None:
    """Before a port. Where it has lines already, it may cut one, so that elements can join it."""
    lines = [k for k, branch in enumerate(network.branches) if branch.t]
    if lines and rng.random() < 0.5:
        return edits.cut_line(network, int(rng.choice(lines)), rng.uniform(0.1, 0.9))
    port = int(rng.integers(network.ports)) + 1
    return tidy(network.behind_line(port, float(rng.uniform(0.1, 3) / samples.omega[-1]), Z0))


def distribute(network: Network, samples: Samples, rng: Generator) -> Network | None:
    """Turn an inductor into a line, or a capacitor to the reference into an open stub."""
    coupled, lumps = {k for coupling in network.couplings for k in coupling[:2]}, {}
    for k, x in enumerate(network.branches):
        if x.parts == 1 and x.l and k not in coupled:
            lumps[k] = Branch(x.a, x.b, t=x.l / (2 * Z0), z=2 * Z0)
        elif x.parts == 1 and x.c and not x.a * x.b:
            end = network.new_node(network.mirror(x.a + x.b) != x.a + x.b)
            lumps[k] = Branch(x.a + x.b, end, t=x.c * Z0 / 2, z=Z0 / 2)
    if not lumps:
        return None
    index = int(rng.choice(list(lumps)))
    return tidy(with_branch(network, index, lumps[index]))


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
    """A few of them. A long line's delay and a sharp resonance would not find their way back."""
    packed = Packed.of(network)
    moved = rng.random(len(packed.x)) < min(0.4, _MOST_SHAKEN / len(packed.x))
    moved &= [kind != "t" for kind, _ in packed.owners]
    return packed.unpacked(packed.x + rng.normal(size=len(packed.x)) * moved)


_MOST_SHAKEN = 8
MUTATIONS = (
    add_across, add_in_series, add_line, distribute, drop_element, change_kind, move_end,
    shake_values,
)  # fmt: skip
# The chances of 0 to 3 edits. Few are needed, as each child's climb is itself random.
_EDITS = (0.3, 0.4, 0.2, 0.1)
# A child stays near its parent's size, with a lean toward growth that extends the front.
_SIZE_STEPS = (-2, -1, -1, 0, 0, 0, 1, 1, 2, 3)
# Ways out of a local best: so often a child starts afresh, or gives up its parent's symmetry.
_RESTART, _FREEING = 0.2, 0.3
# So often a child comes from a member of the front near the best, and so often it then leaps in
# size by up to this share.
_FROM_FRONT, _LEAP, _LONGEST_LEAP = 0.35, 0.4, 0.5
# Running totals of the chances of each kind of fresh start. The rest grow from nothing.
_SYMMETRIC, _USUAL, _FROM_POLES = 0.25, 0.55, 0.7
# The chance of a particular part's usual circuit, if the data suggests one.
_FORM = 0.5
# Such a circuit may have so many elements more than the limit, which its climb then prunes.
_MOST_PRUNED = 8


def cross(first: Plan, second: Plan, rng: Generator) -> tuple[Plan, Plan]:
    """Each child takes one of the other parent's branches between pins, and its ports' lines."""

    def child(own: Plan, other: Network) -> Plan:
        if other.swap != (network := own.network).swap:
            return own
        pins = range(other.ports + 1)
        outer = [b for b in other.branches if b.a != b.b and b.a in pins and b.b in pins]
        gift = [outer[rng.integers(len(outer))]] if outer else []
        network = replace(network, branches=(*network.branches, *gift))
        for port, line in _port_lines(other).items():
            if port not in _port_lines(network):
                network = network.behind_line(port, line.t, line.z)
        return replace(own, network=tidy(network) or own.network)

    return child(first, second.network), child(second, first.network)


def _port_lines(network: Network) -> dict[int, Branch]:
    """The lines from a port to an inner node."""
    lines = ((sorted(x[:2], key=abs), network.branches[x[3]]) for x in network.layout.branches)
    return {a: line for (a, b), line in lines if line.t and 0 < a <= network.ports < abs(b)}


@dataclass(frozen=True, eq=False)
class Space:
    """swaps: the symmetries of the data's ports, the best first. bound: that one must be kept.

    poles: those of vector fits of rising order. given: the user's own start.
    front: gives the plans of the front so far, the most worthy first.
    """

    samples: Samples
    aim: Aim
    swaps: Sequence[tuple[int, ...]] = ()
    bound: bool = False
    poles: Sequence[Sequence[complex]] = ()
    given: Network | None = None
    front: Callable[[], Sequence[Plan]] = tuple

    @property
    def usual(self) -> int:
        """The most elements that a circuit grows to from nothing, in one climb."""
        return min(self.aim.most, USUAL_ELEMENTS)

    def seeds(self) -> list[Plan]:
        """The smallest networks come first, so that even a short run has a front."""
        empty = Network(self.swaps[0]) if self.bound else Network.empty(self.samples.ports)
        sizes = sorted({min(size, self.usual) for size in (6, 12, self.usual)})
        plans = [Plan(empty, size, seed) for seed, size in enumerate(sizes, 1)]
        if self.given:
            plans.insert(0, Plan(self.given, min(self.given.size, self.aim.most)))
        return plans

    def random(self, rng: Generator) -> Plan:
        size, way = int(np.ceil(self.usual * rng.random() ** 0.7)), rng.random()
        swap = (
            self.swaps[0 if self.bound else int(rng.integers(len(self.swaps)))]
            if self.swaps
            else None
        )
        network: Network | None = None
        if rng.random() < _FORM and not self.given and (form := self._form(swap, rng)):
            network, size = form, form.size + int(rng.integers(-2, 7))
        elif swap and (self.bound or way < _SYMMETRIC):
            network = Network(swap)
        elif way < _USUAL:
            network = self.given or starts.usual_form(self.samples, rng)
        elif way < _FROM_POLES and (fitting := [p for p in self.poles if 0 < 3 * len(p) <= size]):
            network = starts.from_poles(self.samples, fitting[rng.integers(len(fitting))], rng)
        return self.repair(Plan(network or Network.empty(self.samples.ports), size), rng)

    def _form(self, swap: tuple[int, ...] | None, rng: Generator) -> Network | None:
        samples, part = self.samples, self.aim.part
        swap = swap if self.bound or rng.random() < 0.7 else None
        drawn = [forms.cable(samples, swap, rng), forms.splitter(samples, rng)]
        if part and part[0] == "l":
            drawn.append(forms.coil(samples, part[1], rng))
        if samples.ports > 2 or (not any(drawn) and rng.random() < 0.3):
            drawn.append(forms.windings(samples, swap, rng))
        drawn.append(forms.traces(samples, rng))
        most = self.aim.most + _MOST_PRUNED
        found = [n for n in drawn if n and n.size <= most and (not self.bound or n.swap == swap)]
        return found[rng.integers(len(found))] if found else None

    def mutate(self, plan: Plan, rng: Generator) -> Plan:
        network = plan.network
        if rng.random() < _RESTART or not network.branches:
            fresh = self.random(rng)
            return replace(fresh, size=min(fresh.size, max(network.size, fresh.network.size) + 4))
        leap = 0
        if (front := self.front()) and rng.random() < _FROM_FRONT:
            network = front[min(int(rng.geometric(0.3)), len(front)) - 1].network
            if rng.random() < _LEAP and network.size < self.aim.most:
                leap = int(rng.integers(4, 6 + int(_LONGEST_LEAP * network.size)))
        if not self.bound and rng.random() < _FREEING:
            network = network.written_out()
        size = network.size + (leap or int(rng.choice(_SIZE_STEPS)))
        for _ in range(0 if leap else rng.choice(len(_EDITS), p=_EDITS)):
            changed = MUTATIONS[rng.integers(len(MUTATIONS))](network, self.samples, rng)
            network = changed if changed and changed.branches else network
        return Plan(network, size)

    def repair(self, plan: Plan, rng: Generator) -> Plan:
        size = min(max(plan.size, 1), self.aim.most)
        return Plan(plan.network, size, int(rng.integers(10, 2**62)))

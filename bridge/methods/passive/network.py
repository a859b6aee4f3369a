"""A passive network as the search edits it.

Node 0 is the reference, and 1 to P are the ports. A symmetric network lists one branch of each
mirrored pair, and stands for both.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from bridge.codec import converter

# Inner nodes from _SINGLE up, and above the ports, are their own mirror image. From _PAIRED up,
# -n is the image of n.
_SINGLE, _PAIRED = 10, 10_000


class Branch(NamedTuple):
    """R, L and C in series from node a to node b, or else a lossless line over the reference.

    t, z: the line's delay and impedance. Zero stands for no such part.
    """

    a: int
    b: int
    r: float = 0.0
    l: float = 0.0  # noqa: E741
    c: float = 0.0
    t: float = 0.0
    z: float = 0.0

    @property
    def parts(self) -> int:
        return bool(self.r) + bool(self.l) + bool(self.c) + bool(self.t)


class Coupling(NamedTuple):
    """Between the inductors of two branches; if `across`, with the second one's mirror image."""

    first: int
    second: int
    k: float
    across: bool = False


class Layout(NamedTuple):
    """A network with its mirror images written out. Each entry ends with its index in the network.

    branches: (a, b, is an image, index). couplings: (branch, branch, sign, index).
    """

    branches: list[tuple[int, int, bool, int]]
    couplings: list[tuple[int, int, int, int]]


@dataclass(frozen=True)
class Network:
    """swap: the port that each port mirrors, from port 1 on. (1, 2) is a plain two-port."""

    swap: tuple[int, ...]
    branches: tuple[Branch, ...] = ()
    couplings: tuple[Coupling, ...] = ()

    @classmethod
    def empty(cls, ports: int) -> "Network":
        return cls(tuple(range(1, ports + 1)))

    @property
    def ports(self) -> int:
        return len(self.swap)

    @cached_property
    def symmetric(self) -> bool:
        return self.swap != tuple(range(1, len(self.swap) + 1))

    def mirror(self, node: int) -> int:
        if 0 < node <= len(self.swap):
            return self.swap[node - 1]
        return -node if abs(node) >= _PAIRED else node

    def new_node(self, paired: bool = False) -> int:
        used = {abs(node) for branch in self.branches for node in branch[:2]}
        node = _PAIRED if paired and self.symmetric else max(_SINGLE, self.ports + 1)
        while node in used:
            node += 1
        return node

    @cached_property
    def layout(self) -> Layout:
        branches = [(b.a, b.b, False, k) for k, b in enumerate(self.branches)]
        if not self.symmetric:
            plain = [(c.first, c.second, 1, k) for k, c in enumerate(self.couplings)]
            return Layout(branches, plain)
        images = []
        for a, b, _, k in branches[:]:
            image = self.mirror(a), self.mirror(b)
            if image in ((a, b), (b, a)):
                images.append((k, 1 if image == (a, b) else -1))
            else:
                images.append((len(branches), 1))
                branches.append((*image, True, k))
        couplings = []
        for k, (first, second, _, across) in enumerate(self.couplings):
            ends = (second, 1), images[second]
            (one, sign), (other, other_sign) = ends[::-1] if across else ends
            couplings.append((first, one, sign, k))
            if {images[first][0], other} != {first, one}:
                couplings.append((images[first][0], other, images[first][1] * other_sign, k))
            elif images[first][1] * other_sign != sign:
                couplings.append((first, first, 0, k))  # it would break the symmetry
        return Layout(branches, couplings)

    @cached_property
    def size(self) -> int:
        """The number of elements."""
        branches, couplings = self.layout
        return sum(self.branches[branch[3]].parts for branch in branches) + len(couplings)

    @cached_property
    def nodes(self) -> list[int]:
        """The reference, the ports, then the inner nodes."""
        ends = (node for branch in self.layout.branches for node in branch[:2])
        return list(dict.fromkeys([*range(self.ports + 1), *ends]))

    def written_out(self) -> "Network":
        """The same circuit, with no symmetry to keep."""
        if not self.symmetric:
            return self
        names = {n: n if 0 <= n <= self.ports else _SINGLE + k for k, n in enumerate(self.nodes)}
        branches, couplings = self.layout
        return Network(
            tuple(range(1, self.ports + 1)),
            tuple(Branch(names[a], names[b], *self.branches[k][2:]) for a, b, _, k in branches),
            tuple(Coupling(i, j, sign * self.couplings[k].k) for i, j, sign, k in couplings),
        )

    def renamed(self, names: dict[int, int]) -> "Network":
        moved = (Branch(names.get(x.a, x.a), names.get(x.b, x.b), *x[2:]) for x in self.branches)
        return replace(self, branches=tuple(moved))

    def behind_line(self, port: int, delay: float, z0: float) -> "Network":
        """With a line between the port, and its image, and all that was joined to it."""
        inner = self.new_node(paired=self.mirror(port) != port)
        moved = self.renamed({port: inner, self.mirror(port): self.mirror(inner)})
        return replace(moved, branches=(*moved.branches, Branch(port, inner, t=delay, z=z0)))


def _stored(network: Network) -> list[Any]:
    branches = [list(branch if branch.t else branch[:5]) for branch in network.branches]
    return [list(network.swap), branches, list(map(list, network.couplings)), []]


def _read(stored: Any, _: object) -> Network:
    """A checkpoint of version 1 lists the lines at the ports apart. Later ones leave that empty."""
    swap, branches, couplings, lines = stored
    network = Network(
        tuple(map(int, swap)),
        tuple(Branch(int(a), int(b), *map(float, values)) for a, b, *values in branches),
        tuple(Coupling(int(i), int(j), float(k), bool(across)) for i, j, k, across in couplings),
    )
    for port, delay, z0 in lines:
        network = network.behind_line(int(port), float(delay), float(z0))
    return network


converter.register_unstructure_hook(Network, _stored)
converter.register_structure_hook(Network, _read)

"""A passive network as the search edits it.

Node 0 is the reference, and 1 to P are the ports. A symmetric network lists one branch of each
mirrored pair, and stands for both.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from bridge.codec import as_list

# Inner nodes from _SINGLE up are their own mirror image. From _PAIRED up, -n is the image of n.
_SINGLE, _PAIRED = 10, 10_000


class Branch(NamedTuple):
    """R, L and C in series from node a to node b. Zero stands for no such part."""

    a: int
    b: int
    r: float = 0.0
    l: float = 0.0  # noqa: E741
    c: float = 0.0

    @property
    def parts(self) -> int:
        return bool(self.r) + bool(self.l) + bool(self.c)


class Coupling(NamedTuple):
    """Between the inductors of two branches; if `across`, with the second one's mirror image."""

    first: int
    second: int
    k: float
    across: bool = False


class Line(NamedTuple):
    """A lossless line between a port and its node."""

    port: int
    delay: float
    z0: float


class Layout(NamedTuple):
    """A network with its mirror images written out. Each entry ends with its index in the network.

    branches: (a, b, is an image, index). couplings: (branch, branch, sign, index).
    """

    branches: list[tuple[int, int, bool, int]]
    couplings: list[tuple[int, int, int, int]]
    lines: list[tuple[int, int]]


@dataclass(frozen=True)
class Network:
    """swap: the port that each port mirrors, from port 1 on. (1, 2) is a plain two-port."""

    swap: tuple[int, ...]
    branches: tuple[Branch, ...] = ()
    couplings: tuple[Coupling, ...] = ()
    lines: tuple[Line, ...] = ()

    @classmethod
    def empty(cls, ports: int) -> "Network":
        return cls(tuple(range(1, ports + 1)))

    @property
    def ports(self) -> int:
        return len(self.swap)

    @property
    def symmetric(self) -> bool:
        return self.swap != (1, 2, 3, 4)[: len(self.swap)]

    def mirror(self, node: int) -> int:
        if 0 < node <= len(self.swap):
            return self.swap[node - 1]
        return -node if abs(node) >= _PAIRED else node

    def new_node(self, paired: bool = False) -> int:
        used = {abs(node) for branch in self.branches for node in branch[:2]}
        node = _PAIRED if paired and self.symmetric else _SINGLE
        while node in used:
            node += 1
        return node

    @cached_property
    def layout(self) -> Layout:
        branches = [(b.a, b.b, False, k) for k, b in enumerate(self.branches)]
        if not self.symmetric:
            plain = [(c.first, c.second, 1, k) for k, c in enumerate(self.couplings)]
            return Layout(branches, plain, [(x.port, k) for k, x in enumerate(self.lines)])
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
        lines = [(p, k) for k, x in enumerate(self.lines) for p in {x.port, self.mirror(x.port)}]
        return Layout(branches, couplings, lines)

    @cached_property
    def size(self) -> int:
        """The number of elements."""
        branches, couplings, lines = self.layout
        return sum(self.branches[k].parts for *_, k in branches) + len(couplings) + len(lines)

    @cached_property
    def nodes(self) -> list[int]:
        """The reference, the ports, then the inner nodes."""
        ends = (node for branch in self.layout.branches for node in branch[:2])
        return list(dict.fromkeys([*range(self.ports + 1), *ends]))

    def written_out(self) -> "Network":
        """The same circuit, with no symmetry to keep."""
        names = {n: n if 0 <= n <= self.ports else _SINGLE + k for k, n in enumerate(self.nodes)}
        branches, couplings, lines = self.layout
        return Network(
            tuple(range(1, self.ports + 1)),
            tuple(Branch(names[a], names[b], *self.branches[k][2:]) for a, b, _, k in branches),
            tuple(Coupling(i, j, sign * self.couplings[k].k) for i, j, sign, k in couplings),
            tuple(self.lines[k]._replace(port=port) for port, k in sorted(lines)),
        )


as_list(Network)

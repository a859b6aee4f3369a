"""Merge and drop what does nothing, and make sure of a DC operating point."""

from collections import Counter
from dataclasses import replace

from bridge.methods.passive.network import Branch, Network

_BLEEDER_OHMS, _WIRE_OHMS = 1e6, 1e-2


def without_branches(network: Network, gone: set[int]) -> Network:
    """Also drops the couplings of a branch that is gone, or that has lost its inductor."""
    kept = [k for k in range(len(network.branches)) if k not in gone]
    places = {k: new for new, k in enumerate(kept) if network.branches[k].l}
    couplings = tuple(
        c._replace(first=places[c.first], second=places[c.second])
        for c in network.couplings
        if c.first in places and c.second in places
    )
    return Network(network.swap, tuple(network.branches[k] for k in kept), couplings)


def with_branch(network: Network, index: int, branch: Branch) -> Network:
    return replace(
        network, branches=(*network.branches[:index], branch, *network.branches[index + 1 :])
    )


def joined(network: Network, a: int, b: int) -> Network | None:
    """Short two nodes. None if both are pins, since a netlist has no wire."""
    a, b = sorted((a, b), key=lambda n: (not 0 <= n <= network.ports, network.mirror(n) != n))
    if 0 <= b <= network.ports:
        return None
    if network.mirror(a) == b:
        names = dict.fromkeys((a, b), network.new_node())
    elif network.mirror(b) == b and network.mirror(a) != a:
        return None
    else:
        names = {b: a, network.mirror(b): network.mirror(a)}
    return network.renamed(names)


def tidy(network: Network) -> Network | None:
    """None if its couplings make no sense, or its lines alone form a loop."""
    while (simpler := _simpler(network)) is not None:
        network = simpler
    pairs = [frozenset(coupling[:2]) for coupling in network.layout.couplings]
    if len(set(pairs)) < len(pairs) or any(len(pair) < 2 for pair in pairs):
        return None
    return _with_operating_point(network)


def _simpler(network: Network) -> Network | None:
    branches, ports = network.branches, network.ports
    coupled = {k for coupling in network.couplings for k in coupling[:2]}
    degree = Counter(node for branch in network.layout.branches for node in branch[:2])
    loose = {node for node, count in degree.items() if count == 1 and not 0 <= node <= ports}
    idle = {
        k
        for k, x in enumerate(branches)
        # A line with one loose end is a stub.
        if (x.a in loose) + (x.b in loose) > bool(x.t and x.a and x.b)
        or (x.a == x.b and (k not in coupled or x.parts < 2))
    }
    if idle or any(not branches[k].l for k in coupled):
        return without_branches(network, idle)
    seen: dict[tuple[object, ...], int] = {}
    for k, branch in enumerate(branches):
        if branch.parts == 1 and k not in coupled and not branch.t:
            ends = min(sorted(branch[:2]), sorted(map(network.mirror, branch[:2])))
            if (first := seen.setdefault((*ends, branch.r > 0, branch.l > 0), k)) != k:
                a, b, r, l, c, *_ = branches[first]  # noqa: E741
                both = Branch(a, b, _harmonic(r, branch.r), _harmonic(l, branch.l), c + branch.c)
                return without_branches(with_branch(network, first, both), {k})
    for node, count in degree.items():
        if count == 2 and node > ports and (merged := _in_series(network, node, coupled)):
            return merged
    return None


def _harmonic(x: float, y: float) -> float:
    return x * y / (x + y) if x and y else x + y


def _in_series(network: Network, node: int, coupled: set[int]) -> Network | None:
    """Make one branch of the two that meet at `node`."""
    ends = [
        (k, a + b - node, image)
        for a, b, image, k in network.layout.branches
        if node in (a, b) and a != b
    ]
    if len(ends) < 2 or any(network.branches[k].t for k, *_ in ends):
        return None
    for (middle, across, _), (side, far, _) in (ends, ends[::-1]):
        if across == network.mirror(node) != node and not {middle, side} & coupled:
            # The branch that crosses the mirror takes in its neighbour on both sides.
            one, other = network.branches[middle], network.branches[side]
            values = one.r + 2 * other.r, one.l + 2 * other.l, _harmonic(one.c, other.c / 2)
            merged = Branch(far, network.mirror(far), *values)
            return without_branches(with_branch(network, middle, merged), {side})
    (kept, _, image), (gone, far, _) = sorted(ends, key=lambda end: (end[0] not in coupled, end[2]))
    one, other = network.branches[kept], network.branches[gone]
    if gone in coupled or (kept in coupled and other.l):
        return None
    if kept != gone and any(network.mirror(b.a) == b.b for b in (one, other)):
        return None
    node, far = (network.mirror(node), network.mirror(far)) if image else (node, far)
    a, b = (far, one.b) if one.a == node else (one.a, far)
    merged = Branch(a, b, one.r + other.r, one.l + other.l, _harmonic(one.c, other.c))
    if kept != gone and network.mirror(a) == b and network.mirror(node) != node:
        return None
    return without_branches(with_branch(network, kept, merged), {gone} - {kept})


def _root(parents: dict[int, int], node: int) -> int:
    while node in parents:
        node = parents[node]
    return node


def _with_operating_point(network: Network) -> Network | None:
    """Put a resistor in each loop of inductors, and from each floating node to the reference."""
    shorts: dict[int, int] = {}
    paths = dict.fromkeys(range(1, network.ports + 1), 0)
    # Lines come first, so that a loop is closed by a branch that can take a resistor.
    for a, b, _, k in sorted(network.layout.branches, key=lambda x: not network.branches[x[3]].t):
        branch = network.branches[k]
        if not branch.c and (one := _root(paths, a)) != (other := _root(paths, b)):
            paths[one or other] = other if one else 0
        if not branch.c and not branch.r:
            if (one := _root(shorts, a)) == (other := _root(shorts, b)):
                lossy = with_branch(network, k, branch._replace(r=_WIRE_OHMS))
                return None if branch.t else _with_operating_point(lossy)
            shorts[one] = other
    for node in network.nodes:
        if _root(paths, node):
            bleeder = Branch(node, 0, _BLEEDER_OHMS)
            return _with_operating_point(replace(network, branches=(*network.branches, bleeder)))
    return network

"""Single changes to a network. Each gives a tidy network, or None where it makes no sense."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from bridge.methods.passive.network import Branch, Coupling, Network
from bridge.methods.passive.tidying import joined, tidy, with_branch, without_branches

# A branch's, from its R on.
Values = tuple[float, ...]
# A branch of the layout, and which of its two ends.
End = tuple[int, int]


def bridge(network: Network, a: int, b: int, values: Values) -> Network | None:
    return tidy(replace(network, branches=(*network.branches, Branch(a, b, *values))))


def split(network: Network, ends: Collection[End], links: Sequence[Values]) -> Network | None:
    """Move some ends from their node to a new one, and join the two by `links` in parallel."""
    layout, mirror = network.layout.branches, network.mirror
    node = next(layout[k][side] for k, side in ends)
    origins = [(layout[k][3], side) for k, side in ends]
    paired = mirror(node) != node
    if not paired:
        twins = {layout[k][3] for k in range(len(network.branches), len(layout))}
        alone = [index in twins and origins.count((index, side)) == 1 for index, side in origins]
        if (paired := any(alone)) and not all(alone):
            return None
    new, branches = network.new_node(paired), list(network.branches)
    for k, side in ends:
        (*_, image, index), target = layout[k], [new, new]
        old = list(network.branches[index][:2])
        if mirror(old[0]) == old[1] != old[0]:
            target[1 - side] = mirror(new)
        else:
            target = list(branches[index][:2])
            target[side] = mirror(new) if image else new
        branches[index] = branches[index]._replace(a=target[0], b=target[1])
    branches += [Branch(node, new, *values) for values in links]
    return tidy(replace(network, branches=tuple(branches)))


def couple(network: Network, first: int, second: int, k: float) -> Network | None:
    """`first` and `second` are branches of the layout."""
    (*_, image, one), (*_, other_image, other) = (
        network.layout.branches[b] for b in (first, second)
    )
    coupling = Coupling(one, other, k, image != other_image)
    return tidy(replace(network, couplings=(*network.couplings, coupling)))


def cut_line(network: Network, index: int, share: float) -> Network | None:
    """Make a node part of the way along a line. One that crosses the mirror gains two."""
    line, mirror = network.branches[index], network.mirror
    crosses = mirror(line.a) == line.b
    new = network.new_node(paired=(mirror(line.a), mirror(line.b)) != line[:2])
    near = line._replace(b=new, t=line.t * share / (1 + crosses))
    far = line._replace(a=new, b=mirror(new) if crosses else line.b, t=line.t * (1 - share))
    return tidy(replace(network, branches=(*with_branch(network, index, near).branches, far)))


def remove(network: Network, kind: str, index: int, short: bool) -> Network | None:
    """Take out an element, named as in `Packed`. A part is shorted, or its branch is opened."""
    if kind == "k":
        kept = network.couplings
        return tidy(replace(network, couplings=kept[:index] + kept[index + 1 :]))
    a, b, *values = network.branches[index][:5]
    branch = Branch(a, b, *(x * (own != kind) for own, x in zip("rlc", values, strict=True)))
    if short and branch.parts:
        return tidy(with_branch(network, index, branch))
    rest: Network | None = without_branches(network, {index})
    if rest and short and branch.a != branch.b:
        rest = joined(rest, branch.a, branch.b)
    return rest and tidy(rest)

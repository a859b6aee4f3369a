"""Reduce a passive circuit to series-parallel groups between a row of nodes."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, permutations
from typing import Literal, NamedTuple

from bridge.circuit.circuit import Circuit, Part


@dataclass(frozen=True, eq=False)
class Group:
    """One part, or `members` in series or in parallel, from node `start` to node `end`."""

    start: str
    end: str
    how: Literal["part", "series", "parallel"]
    members: tuple["Group", ...] = ()
    part: Part | None = None

    @classmethod
    def of(cls, how: Literal["series", "parallel"], groups: Sequence["Group"]) -> "Group":
        if len(groups) == 1:
            return groups[0]
        members = [m for group in groups for m in (group.members if group.how == how else [group])]
        return cls(members[0].start, members[-1].end, how, tuple(members))

    @property
    def count(self) -> int:
        return sum(member.count for member in self.members) or 1

    def leaving(self, node: str) -> "Group":
        """The same group, turned if need be so that it starts at `node`."""
        if self.start == node:
            return self
        members = tuple(member.leaving(member.end) for member in self.members)
        members = members[::-1] if self.how == "series" else members
        return Group(self.end, self.start, self.how, members, self.part)


class Row(NamedTuple):
    """nodes: from left to right. links: between two of them, each from its left one.

    hanging: from one of them to the common pin, a middle port or an open end, or back to itself.
    """

    nodes: list[str]
    links: list[Group]
    hanging: list[Group]


def arranged(circuit: Circuit) -> Row:
    *ports, common = circuit.pins
    parts = [Group(*p.nodes, "part", part=p) for p in circuit.parts if p.kind != "K"]
    groups = _reduced(parts, set(circuit.pins))
    ends = [node for group in groups for node in (group.start, group.end)]
    off = {common}
    open_ends = [node for node in ends if ends.count(node) == 1 and node not in circuit.pins]
    for node in (*open_ends, *ports[1:-1]):
        touching = [group.leaving(node) for group in groups if node in (group.start, group.end)]
        if len(touching) == 1 and touching[0].end not in (*off, node):
            off.add(node)
    nodes = [node for node in dict.fromkeys([ports[0], *ends, *ports]) if node not in off]
    links: list[Group] = []
    hanging: list[Group] = []
    for group in groups:
        if group.start in off or group.end in off or group.start == group.end:
            group = group.leaving(group.end) if group.start in off else group
            spread = group.how == "parallel" and group.end == common
            hanging += group.members if spread else [group]
        else:
            links.append(group)
    nodes = _ordered(nodes, links, ports)
    links = [link.leaving(min(link.start, link.end, key=nodes.index)) for link in links]
    row = Row(nodes, links, hanging)
    return _unfolded(row, common) if len(ports) == 1 else row


def _reduced(groups: list[Group], pins: set[str]) -> list[Group]:
    while True:
        between: dict[frozenset[str], list[Group]] = {}
        for group in groups:
            between.setdefault(frozenset((group.start, group.end)), []).append(group)
        groups = [
            Group.of("parallel", [group.leaving(same[0].start) for group in same])
            for same in between.values()
        ]
        touching: dict[str, list[Group]] = {}
        for group in groups:
            for node in (group.start, group.end):
                touching.setdefault(node, []).append(group)
        for node, pair in touching.items():
            if node not in pins and len(pair) == 2 and pair[0] is not pair[1]:
                first, second = (group.leaving(node) for group in pair)
                joined = Group.of("series", [first.leaving(first.end), second])
                groups = [joined if g is pair[0] else g for g in groups if g is not pair[1]]
                break
        else:
            return groups


def _unfolded(row: Row, common: str) -> Row:
    """A one-port reduces to shunts alone. Lay the longest along the row, as a ladder."""
    while True:
        last = [g for g in row.hanging if (g.start, g.end) == (row.nodes[-1], common)]
        longest = max(last, key=lambda group: group.count, default=None)
        if longest is None or longest.how != "series":
            return row
        if len(last) > 1 and longest.count == len(longest.members) <= 3:
            return row
        *head, tail = longest.members
        row.hanging.remove(longest)
        row.nodes.append(tail.start)
        row.links.append(Group.of("series", head))
        row.hanging.extend(tail.members or [tail])


def crosses(one: tuple[int, int], other: tuple[int, int]) -> bool:
    """Say whether bridges over two spans of the row would cross."""
    return one[0] < other[0] < one[1] < other[1] or other[0] < one[0] < other[1] < one[1]


def _ordered(nodes: list[str], links: list[Group], ports: list[str]) -> list[str]:
    """Move one node at a time, for as long as that leaves fewer crossings and shorter bridges."""
    last = ports[1:][-1:]
    free, waiting = [ports[0]], [node for node in nodes[1:] if node not in last]
    pairs = {frozenset((link.start, link.end)) for link in links}
    while waiting:
        free.append(next((n for n in waiting if frozenset((free[-1], n)) in pairs), waiting[0]))
        waiting.remove(free[-1])

    def cost(order: list[str]) -> int:
        at = {node: k for k, node in enumerate(order + last)}
        spans = [
            (min(ends), max(ends)) for link in links for ends in [(at[link.start], at[link.end])]
        ]
        bridges = [span for span in spans if span[1] - span[0] > 1]
        tangles = sum(crosses(*pair) for pair in combinations(bridges, 2))
        return 8 * tangles + sum(6 + right - left for left, right in bridges)

    least = cost(free)
    for _ in range(3 if len(free) < 12 else 1):
        for source, place in permutations(range(1, min(len(free), 16)), 2):
            moved, turned = free[:], free[:]
            moved.insert(place, moved.pop(source))
            turned[source : place + 1] = free[source : place + 1][::-1]
            for order in (moved, turned)[: 1 + (source < place)]:
                if (found := cost(order)) < least:
                    free, least = order, found
    return free + last

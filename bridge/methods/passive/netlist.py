"""A network as a circuit of named parts."""

from collections import Counter
from itertools import pairwise

from bridge.circuit.circuit import Circuit, Kind, Part
from bridge.methods.passive.network import Network

_UNITS = {"R": "ohm", "L": "H", "C": "F", "K": "", "T": "s"}


def as_circuit(network: Network) -> Circuit:
    """Parts and nodes are numbered from port 1 outward. Pins are p1, p2, ... and ref."""
    network = network.written_out()
    pins = [f"p{port}" for port in range(1, network.ports + 1)]
    names = dict(enumerate(["ref", *pins]))
    parts, values, units, counts = [], {}, {}, Counter[str]()

    def count(stem: str) -> str:
        counts[stem] += 1
        return f"{stem}{counts[stem]}"

    def add(kind: Kind, nodes: tuple[str, str], value: float) -> str:
        parts.append(Part(kind, name := count(kind.lower()), nodes))
        values[name], units[name] = float(f"{value:.10g}"), _UNITS[kind]
        return name

    def named(node: int) -> str:
        if node not in names:
            names[node] = count("n")
        return names[node]

    inductors = {}
    for index in _outward(network):
        branch = network.branches[index]
        if branch.t:
            line = add("T", (named(branch.a), named(branch.b)), branch.t)
            values[f"{line}_z0"], units[f"{line}_z0"] = float(f"{branch.z:.10g}"), "ohm"
            continue
        series: list[tuple[Kind, float]] = [("R", branch.r), ("L", branch.l), ("C", branch.c)]
        series = [(kind, value) for kind, value in series if value]
        nodes = [named(branch.a), *(count("n") for _ in series[1:]), named(branch.b)]
        for (kind, value), pair in zip(series, pairwise(nodes), strict=True):
            name = add(kind, pair, value)
            inductors.update({index: name} if kind == "L" else {})
    for first, second, k, _ in network.couplings:
        add("K", (inductors[first], inductors[second]), k)
    return Circuit((*pins, "ref"), tuple(parts), values=values, units=units)


def _outward(network: Network) -> list[int]:
    """The branches, by their distance from port 1."""
    hops = {1: 0}
    for distance in range(len(network.branches)):
        for a, b, *_ in network.branches:
            for near, far in ((a, b), (b, a)):
                if hops.get(near) == distance and far:
                    hops.setdefault(far, distance + 1)

    def distance_of(index: int) -> list[int]:
        ends = [node for node in network.branches[index][:2] if node]
        return sorted((hops.get(node, 1000 + node) for node in ends), reverse=True) or [2000]

    return sorted(range(len(network.branches)), key=distance_of)

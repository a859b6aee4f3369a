"""The measures that a study may trade against each other. Less is better in each."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeVar

import numpy as np

from bridge.circuit.circuit import Circuit
from bridge.circuit.expression import Expr
from bridge.device import device_named_in

Item = TypeVar("Item")


def cost(circuit: Circuit) -> int:
    """What a simulator computes in each Newton step: a unit for each part and each operation."""
    sizes: dict[Expr, int] = {}

    def size(node: Expr) -> int:
        if node not in sizes:
            sizes[node] = bool(node.args) + sum(map(size, node.args))
        return sizes[node]

    exprs = [x.expr for x in circuit.signals] + [x.expr for x in circuit.currents]
    exprs += [probe.rise for probe in circuit.probes]
    return len(circuit.parts) + len(circuit.instances) + sum(1 + size(expr) for expr in exprs)


def measures(
    by_output: Mapping[str, float], worst: float, circuit: Circuit | None
) -> dict[str, float]:
    """All but the error and the complexity. One that the data cannot give is left out."""
    found = {"worst_error": float(worst)} | ({"cost": float(cost(circuit))} if circuit else {})
    if (current := device_named_in(by_output).output.current) in by_output:
        found["dc_error"] = float(by_output[current])
    if parts := [error for key, error in by_output.items() if key.startswith("s")]:
        found["s_error"] = float(np.mean(parts))
    return found


def efficient(items: Iterable[Item], point: Callable[[Item], Sequence[float]]) -> list[Item]:
    """Keep each item that no other matches in every objective, in the order of the first one."""
    kept: list[tuple[tuple[float, ...], Item]] = []
    for own, item in sorted(
        ((tuple(point(item)), item) for item in items), key=lambda pair: pair[0]
    ):
        if not any(all(a <= b for a, b in zip(other, own, strict=True)) for other, _ in kept):
            kept.append((own, item))
    return [item for _, item in kept]

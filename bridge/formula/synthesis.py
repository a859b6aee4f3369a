"""A formula that is rational in s, as capacitors and controlled sources."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from bridge.circuit.circuit import Circuit, Current, Part
from bridge.circuit.expression import ZERO, Expr, total, voltage
from bridge.formula.closed_form import Formula, Tree, evaluate, leaves

Ratio = tuple[Polynomial, Polynomial]
_ONE = Polynomial([1.0 + 0j])


class FrequencyDomainOnly(Exception):
    """Its message is the reason why a formula has no circuit."""


def ratios(formula: Formula, at: Sequence[float]) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Each response's real numerator and denominator, in rising powers of j f / (highest f)."""
    frequency, *parameters = formula.arguments
    fixed: dict[Any, Any] = {a.name: x for a, x in zip(parameters, at, strict=True)}
    moving = {frequency.name: (Polynomial([0, -1j * frequency.high]), _ONE)}

    def ratio(tree: Tree) -> Ratio:
        if moving.keys().isdisjoint(leaves(tree)):
            return _ONE * evaluate(tree, fixed), _ONE
        if not isinstance(tree, tuple):
            return moving[str(tree)]
        operation, (top, bottom) = tree[0], ratio(tree[1])
        if operation in ("^", "square") and (power := (*tree, 2)[2]) == int(power):
            top, bottom = (top, bottom) if power > 0 else (bottom, top)
            return top ** abs(int(power)), bottom ** abs(int(power))
        if operation not in "+-*/":
            raise FrequencyDomainOnly("it is not rational in frequency")
        for over, under in map(ratio, tree[2:]):
            if operation in "+-":
                top = top * under + over * bottom * (1 if operation == "+" else -1)
                bottom = bottom * under
            else:
                over, under = (over, under) if operation == "*" else (under, over)
                top, bottom = top * over, bottom * under
        size = np.abs(bottom.coef).max()  # or else powers of a frequency in Hz would overflow
        return top / size, bottom / size

    for name, tree in formula.steps.items():
        if moving.keys().isdisjoint(leaves(tree)):
            fixed[name] = evaluate(tree, fixed)
        else:
            moving[name] = ratio(tree)
    return {name: _real_and_stable(*ratio(tree)) for name, tree in formula.responses.items()}


def _real_and_stable(over: Polynomial, under: Polynomial) -> tuple[np.ndarray, np.ndarray]:
    top, bottom = over.trim().coef, under.trim().coef
    if not (np.isfinite(top).all() and np.isfinite(bottom).all() and bottom.any()):
        raise FrequencyDomainOnly("it is not finite at these parameter values")
    while len(top) > 1 and top[0] == bottom[0] == 0:
        top, bottom = top[1:], bottom[1:]
    largest = bottom[np.abs(bottom).argmax()]
    top, bottom = top / largest, bottom / largest
    if any(np.abs(side.imag).max() > 1e-9 * np.abs(side).max() for side in (top, bottom)):
        raise FrequencyDomainOnly("its coefficients in s are not real")
    if (np.roots(bottom.real[::-1]).real >= 0).any():
        raise FrequencyDomainOnly("it has a pole that is not stable")
    return top.real, bottom.real


def as_circuit(formula: Formula, at: Sequence[float]) -> Circuit:
    """The subcircuit at these parameter values. Raise FrequencyDomainOnly.

    Each port drives a chain of nodes x, s x, s^2 x, ... for which D(s) x is its input, so that a
    response is a weighted sum of their voltages.
    """
    found, ports = ratios(formula, at), range(formula.ports)
    farads = 1 / (2 * np.pi * formula.arguments[0].high * formula.arguments[0].scale)
    parts: list[Part] = []
    currents: list[Current] = []

    def volts(node: str) -> Expr:
        return voltage(node, "ref")

    def draw(node: str, amperes: Expr) -> None:
        currents.append(Current(f"i_{node}", (node, "ref"), amperes))

    def weighted(chain: str, weights: np.ndarray) -> Expr:
        return total(volts(f"{chain}_{k}") * float(w) for k, w in enumerate(weights) if w)

    # Node u holds a port's input: its incident wave, its voltage or its current.
    chains: dict[tuple[int, bytes], tuple[str, np.ndarray]] = {}
    orders: dict[str, int] = {}
    outputs = [ZERO for _ in ports]
    for name, (top, bottom) in found.items():
        row, column = formula.places[name]
        chain, _ = chains.setdefault((column, bottom.tobytes()), (f"x{len(chains) + 1}", bottom))
        orders[chain] = max(orders.get(chain, 0), len(top) - 1, len(bottom) - 1)
        outputs[row] += weighted(chain, top)
    for (column, _), (chain, bottom) in chains.items():
        for k in range(orders[chain]):
            parts.append(Part("C", f"c_{chain}_{k}", (f"{chain}_{k}", "ref")))
            draw(f"{chain}_{k}", -volts(f"{chain}_{k + 1}"))
        draw(f"{chain}_{orders[chain]}", weighted(chain, bottom) - volts(f"u{column + 1}"))
    for port in ports:
        pin, given, output = volts(f"p{port + 1}"), volts(f"u{port + 1}"), outputs[port]
        balance, flow = {
            "s": (given + output - pin, (given - output) * (1 / formula.z0)),
            "y": (given - pin, output),
            "z": (output - pin, given),
        }[formula.kind]
        draw(f"u{port + 1}", balance)
        draw(f"p{port + 1}", flow)
    pins = (*(f"p{port + 1}" for port in ports), "ref")
    values = {part.name: farads for part in parts}
    return Circuit(pins, tuple(parts), currents=tuple(currents), values=values)

"""What the Verilog-A template needs to know of a circuit.

Each node of a module is an unknown of every Newton step, so it gets as few as the circuit allows.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from typing import Any

from bridge.circuit.circuit import TEMPERATURE, Circuit, Current, Part
from bridge.circuit.expression import ZERO, Expr, names, spell, substitute, total
from bridge.circuit.naming import VERILOG_WORDS, wires
from bridge.errors import InputError

_TOKEN = re.compile(r"[A-Za-z_]\w*|\d+\.?\d*(?:e[-+]?\d+)?")


def module_context(circuit: Circuit, name: str) -> dict[str, Any]:
    """A signal is a variable where it can be, and a node where it has a state or closes a loop."""
    if circuit.foreign or circuit.instances:
        raise InputError(
            "This model is a mapping around a foreign subcircuit, which only SPICE can hold. "
            "Export it as SPICE, with --to ngspice, ltspice, xyce or pspice. "
            "--to osdi compiles its networks."
        )
    if name in VERILOG_WORDS or name.lower() == "gnd":
        raise InputError(f"{name!r} is a reserved word in Verilog-A. Choose another --name.")
    circuit, charges = _without_rate_nodes(circuit)
    circuit, losses = _without_lead_nodes(circuit)
    plain = {signal.name: signal for signal in circuit.signals if signal.filter == "none"}
    while True:
        needs = {key: sorted(names(signal.expr) & set(plain)) for key, signal in plain.items()}
        try:
            variables = [plain[key] for key in TopologicalSorter(needs).static_order()]
            break
        except CycleError as loop:
            del plain[loop.args[1][0]]
    states = [signal for signal in circuit.signals if signal.name not in plain]
    on_nodes = {signal.name for signal in states}

    def across(*pair: str) -> str:
        return ", ".join("gnd" if node == "0" else node for node in pair)

    def leaf(node: Expr) -> str:
        if node.op == "voltage":
            plus, minus = node.label.split(",")
            return "0" if plus == minus else f"V({across(plus, minus)})"
        if node.label == TEMPERATURE:
            return "($temperature - 273.15)"
        return f"V({node.label})" if node.label in on_nodes else node.label

    def real(text: str) -> str:
        """An integer would overflow at 2^31, and divide without a remainder."""
        return _TOKEN.sub(lambda token: token[0] + ".0" * token[0].isdigit(), text)

    touched = wires(circuit)
    return {
        "grounded": "0" in {*touched, *sensed_nodes(circuit)},
        "spell": lambda expr: real(spell(expr, leaf)),
        "real": real,
        "across": across,
        "inner": [n for n in touched if n not in (*circuit.pins, "0")],
        "variables": variables,
        "states": states,
        "parts": circuit.parts,
        "losses": losses,
        "currents": [current for current in circuit.currents if not current.expr.equals(0)],
        "charges": charges,
    }


def sensed_nodes(circuit: Circuit) -> set[str]:
    """The nodes whose voltages the circuit's expressions read."""
    return set().union(
        *map(_voltage_nodes, (*_inner(circuit), *(c.expr for c in circuit.currents)))
    )


def _voltage_nodes(expr: Expr) -> set[str]:
    seen, waiting = {expr}, [expr]
    while waiting:
        fresh = set(waiting.pop().args) - seen
        seen |= fresh
        waiting += fresh
    return {node for leaf in seen if leaf.op == "voltage" for node in leaf.label.split(",")}


def _inner(circuit: Circuit) -> Iterator[Expr]:
    """Every expression but the currents."""
    for signal in circuit.signals:
        yield from (signal.expr, signal.time)
    yield from (probe.rise for probe in circuit.probes)


def _without_rate_nodes(circuit: Circuit) -> tuple[Circuit, list[Current]]:
    """Take out each time derivative that is only added to currents, and return those charges.

    A charge stays in the circuit as a plain signal, under the name of its derivative.
    """
    rates = {signal.name for signal in circuit.signals if signal.filter == "ddt"}
    rates -= sensed_nodes(circuit).union(*map(names, _inner(circuit)))
    for current in circuit.currents:
        rates -= _not_in_proportion(current.expr, rates, set(circuit.values))
    currents, charges = [], []
    for current in circuit.currents:
        if stored := [term for term in _terms(current.expr) if names(term) & rates]:
            charges.append(replace(current, expr=total(stored)))
        rest = substitute(current.expr, dict.fromkeys(rates, ZERO))
        currents.append(replace(current, expr=rest))
    signals = tuple(replace(s, filter="none") if s.name in rates else s for s in circuit.signals)
    return replace(circuit, signals=signals, currents=tuple(currents)), charges


def _terms(expr: Expr) -> Iterator[Expr]:
    """The signed terms of a sum."""
    if expr.op not in ("+", "-", "neg"):
        yield expr
        return
    if expr.op != "neg":
        yield from _terms(expr.args[0])
    yield from (term if expr.op == "+" else -term for term in _terms(expr.args[-1]))


def _not_in_proportion(expr: Expr, rates: set[str], parameters: set[str]) -> set[str]:
    """The rates that stand in the sum otherwise than alone or times a constant."""

    def constant(factor: Expr) -> bool:
        return names(factor) <= parameters and not _voltage_nodes(factor)

    found: set[str] = set()
    for term in _terms(expr):
        while term.op in ("*", "neg"):
            moving = [arg for arg in term.args if not constant(arg)]
            if len(moving) != 1:
                break
            term = moving[0]
        if term.args:
            found |= names(term) & rates
    return found


def _without_lead_nodes(circuit: Circuit) -> tuple[Circuit, dict[str, str]]:
    """Join each inductor to a resistor that alone is in series with it. Name that resistor."""
    others = {*wires(replace(circuit, parts=())), *sensed_nodes(circuit), "0"}
    uses = Counter(node for part in circuit.parts if part.kind != "K" for node in part.nodes)
    private = {node for node, count in uses.items() if count == 2} - others
    parts, losses = {part.name: part for part in circuit.parts}, {}
    for coil in (part for part in circuit.parts if part.kind == "L"):
        for resistor in [part for part in parts.values() if part.kind == "R"]:
            shared = set(coil.nodes) & set(resistor.nodes)
            if len(shared) == 1 and shared <= private:
                (far,) = set(resistor.nodes) - shared
                first, second = (far if node in shared else node for node in coil.nodes)
                parts[coil.name] = Part("L", coil.name, (first, second))
                losses[coil.name] = parts.pop(resistor.name).name
                break
    return replace(circuit, parts=tuple(parts.values())), losses

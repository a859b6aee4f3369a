"""What the Verilog-A template needs to know of a circuit."""

import re
from graphlib import CycleError, TopologicalSorter
from typing import Any

from bridge.circuit.circuit import Circuit
from bridge.circuit.expression import Expr, names, spell
from bridge.circuit.naming import VERILOG_WORDS, wires
from bridge.errors import InputError

_TOKEN = re.compile(r"[A-Za-z_]\w*|\d+\.?\d*(?:e[-+]?\d+)?")


def module_context(circuit: Circuit, name: str) -> dict[str, Any]:
    """A signal is a variable where it can be, and a node where it has a state or closes a loop."""
    if circuit.foreign or circuit.instances:
        raise InputError(
            "This model is a mapping around a foreign subcircuit, which only SPICE can hold. "
            "Export it as SPICE, with --to ngspice, ltspice, xyce or pspice."
        )
    if name in VERILOG_WORDS or name.lower() == "gnd":
        raise InputError(f"{name!r} is a reserved word in Verilog-A. Choose another --name.")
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
        return f"V({node.label})" if node.label in on_nodes else node.label

    def real(text: str) -> str:
        """An integer would overflow at 2^31, and divide without a remainder."""
        return _TOKEN.sub(lambda token: token[0] + ".0" * token[0].isdigit(), text)

    touched = wires(circuit)
    exprs = [signal.expr for signal in circuit.signals] + [c.expr for c in circuit.currents]
    return {
        "grounded": "0" in touched or any(re.search(r"\bgnd\b", spell(e, leaf)) for e in exprs),
        "spell": lambda expr: real(spell(expr, leaf)),
        "real": real,
        "across": across,
        "inner": [n for n in touched if n not in (*circuit.pins, "0")],
        "variables": variables,
        "states": states,
    }

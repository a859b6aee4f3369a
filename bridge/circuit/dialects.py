"""The languages in which a circuit can be written: a template and a way to spell expressions."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from bridge.circuit.circuit import TEMPERATURE, Circuit
from bridge.circuit.expression import Expr, spell
from bridge.circuit.lean.layout import Layout
from bridge.circuit.naming import SPICE_WORDS, VERILOG_WORDS
from bridge.circuit.veriloga import module_context
from bridge.device import DIODE

# The diode's parameters that ngspice, LTspice, Xyce and PSpice all have.
_SHARED = "is|n|rs|isr|nr|ikf|cjo|vj|m|fc|tt|bv|ibv|nbv|eg|xti|trs1|tbv1|tnom"
_CARD_LINE = re.compile(
    rf"(?i)\*.*|\.(subckt|ends)\b.*|[dlcr]\w*( [\w.+-]+){{3}}|"
    rf"\.model \w+ d[ (]*(({_SHARED})=[\w.+-]+[ )]*)*|"
)


def is_diode_card(circuit: Circuit) -> bool:
    """Whether it is SPICE's own diode, written so that every dialect reads it."""
    lines = re.sub(r"\n\+", " ", circuit.foreign).splitlines()
    plain = all(_CARD_LINE.fullmatch(" ".join(line.split())) for line in lines)
    return circuit.pins == DIODE.pins and bool(lines) and plain and not circuit.currents


def _spice(
    circuit: Circuit,
    name: str,
    derive: bool = True,
    linear_charges: bool = True,
    ambient: str = "temp",
    nominal: str = "tnom",
    **calls: str,
) -> dict[str, Any]:
    """Every signal is a node. `calls` replace a function's name and opening bracket.

    ambient: the dialect's word for the temperature. nominal: that for a card's own temperature.
    """
    nodes = {signal.name for signal in circuit.signals} | {probe.name for probe in circuit.probes}
    layout = Layout(circuit, derive, linear_charges) if circuit.lean else None
    drives = layout.drives if layout else {}
    nodes |= set(drives) - {current.name for current in circuit.currents}

    def leaf(node: Expr) -> str:
        if node.label == TEMPERATURE:
            return ambient
        return f"v({node.label})" if node.op == "voltage" or node.label in nodes else node.label

    def spelled(expr: Expr) -> str:
        text = spell(expr, leaf)
        for function, call in calls.items():
            text = re.sub(rf"\b{function}\(", call, text)
        return text

    def own(text: str) -> str:
        return re.sub(r"\bmodel_", f"{name}_", text)

    instances = [replace(x, subcircuit=own(x.subcircuit)) for x in circuit.instances]
    card, foreign = is_diode_card(circuit), own(circuit.foreign)
    return {
        "spell": spelled,
        "card": card,
        "foreign": re.sub(r"(?i)\btnom(?==)", nominal, foreign) if card else foreign,
        "instances": instances,
        "sections": layout.sections if layout else [circuit],
        "drives": drives,
    }


@dataclass(frozen=True)
class Dialect:
    """Its template is `subcircuit/<key><suffix>.j2`. `context` gives that what it needs.

    bench: the template of its test benches, and their suffix.
    """

    suffix: str
    context: Callable[[Circuit, str], dict[str, Any]] = _spice
    reserved: frozenset[str] = SPICE_WORDS
    bench: tuple[str, str] = ("export/bench.cir.j2", ".cir")


DIALECTS = {
    "ngspice": Dialect(".cir", partial(_spice, ambient="temper")),
    "ltspice": Dialect(".lib", partial(_spice, linear_charges=False)),
    "xyce": Dialect(".cir"),
    # In its PSpice mode ngspice continues exp() as a straight line above 14, but not PWR().
    "pspice": Dialect(
        ".lib",
        partial(
            _spice, derive=False, nominal="t_measured", ln="LOG(", exp="PWR(2.718281828459045, "
        ),
    ),
    "veriloga": Dialect(".va", module_context, VERILOG_WORDS, ("export/bench.sim.j2", ".sim")),
}

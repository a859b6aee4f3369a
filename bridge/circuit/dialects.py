"""The languages in which a circuit can be written: a template and a way to spell expressions."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from bridge.circuit.circuit import TEMPERATURE, Circuit
from bridge.circuit.expression import Expr, spell
from bridge.circuit.expression import name as named
from bridge.circuit.lean.layout import Drive, Layout
from bridge.circuit.naming import COPIES, SPICE_WORDS, VERILOG_WORDS, register_of
from bridge.circuit.vendor.copies import with_copies
from bridge.circuit.veriloga import module_context
from bridge.device import DIODE

# The subcircuit around a compiled module, which takes the parameter COPIES.
COMPILED = "model_osdi"
# A vector fit is held as foreign text. Its resistors only set its poles and its reference.
VECTOR_FIT = "model_vector_fit"
# A path for DC whose noise is lost even on a node that holds picovolts.
LEAK_OHMS = 1e35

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


def _silent(name: str, nodes: str, ohms: float | str, flag: str) -> str:
    """A resistor without noise. Failing a `flag` for that, it is a source beside a path for DC."""
    if flag:
        return f"{name} {nodes} {ohms} {flag}"
    return f"G{name} {nodes} {nodes} {1 / float(ohms):.15g}\n{name} {nodes} {LEAK_OHMS:g}"


def _spice(
    circuit: Circuit,
    name: str,
    multiplier: str = "m",
    native: bool = False,
    noiseless: str = "",
    derive: bool = True,
    linear_charges: bool = True,
    ambient: str = "temp",
    nominal: str = "tnom",
    **calls: str,
) -> dict[str, Any]:
    """Every signal is a node. `calls` replace a function's name and opening bracket.

    ambient: the dialect's word for the temperature. nominal: that for a card's own temperature.
    multiplier: the parameter for the number of devices in parallel. native: whether it is handed
    to elements as ngspice's `m=`. noiseless: the word that silences a resistor.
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

    def scaled(expr: Expr) -> Expr:
        return named(multiplier) * expr

    for current in circuit.currents if layout else ():
        drive = drives[current.name]
        linear = tuple((label, control, scaled(gain)) for label, control, gain in drive.linear)
        drives[current.name] = Drive(linear, scaled(drive.rest))

    silent = partial(_silent, flag=noiseless)
    card, foreign = is_diode_card(circuit), own(circuit.foreign)
    if any(x.subcircuit == VECTOR_FIT for x in circuit.instances):
        foreign = re.sub(
            r"(?m)^(R\S*) (\S+ \S+) ([\d.e+-]+)$", lambda r: silent(*r.groups()), foreign
        )
    copied = with_copies(foreign) if native else None
    multiplied = {x.name for x in circuit.instances if copied or x.subcircuit == COMPILED}
    if native:
        # ngspice couples inductors as if they had no `m=`.
        coupled = {coil for part in circuit.parts if part.kind == "K" for coil in part.nodes}
        multiplied |= {part.name for part in circuit.parts} - coupled
    instances = [replace(x, subcircuit=own(x.subcircuit)) for x in circuit.instances]
    foreign = copied or foreign
    return {
        "m": multiplier,
        "copies": COPIES,
        "scaled": scaled,
        "multiplied": multiplied,
        "sensed": _sensed_pins(circuit),
        "silent": silent,
        "spell": spelled,
        "card": card,
        "foreign": re.sub(r"(?i)\btnom(?==)", nominal, foreign) if card else foreign,
        "instances": instances,
        "sections": layout.sections if layout else [circuit],
        "drives": drives,
    }


def _sensed_pins(circuit: Circuit) -> dict[str, list[str]]:
    """For each instance, a new node behind each of its pins, where the pin's current is read."""
    if not circuit.instances:
        return {}
    register = register_of(circuit, SPICE_WORDS)
    return {
        x.name: [register.numbered(f"{x.name}_pin") for _ in x.nodes] for x in circuit.instances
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
    "ngspice": Dialect(".cir", partial(_spice, native=True, noiseless="noisy=0", ambient="temper")),
    "ltspice": Dialect(".lib", partial(_spice, noiseless="noiseless", linear_charges=False)),
    # Xyce would apply an M itself, and only to some kinds of element.
    "xyce": Dialect(".cir", partial(_spice, multiplier="mult"), SPICE_WORDS | {"mult"}),
    # In its PSpice mode ngspice continues exp() as a straight line above 14, but not PWR().
    "pspice": Dialect(
        ".lib",
        partial(
            _spice, derive=False, nominal="t_measured", ln="LOG(", exp="PWR(2.718281828459045, "
        ),
    ),
    "veriloga": Dialect(".va", module_context, VERILOG_WORDS, ("export/bench.sim.j2", ".sim")),
}

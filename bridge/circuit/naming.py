"""Names that every simulator reads as they were meant."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, count

from bridge.circuit.circuit import Circuit, Part
from bridge.circuit.expression import Expr
from bridge.errors import InputError

# The constants, variables and functions of ngspice, LTspice, Xyce and PSpice.
_SPICE = """
    abs acos acosh agauss asin asinh atan atan2 atanh aunif boltz buf ceil cos cosh ctok db ddt
    ddx delay dt e echarge exp false flat floor freq frequency gauss gmin gnd ground hypot i idt
    if img int inv k kelvin laplace limit ln log log10 m max mc min nint p params ph pi planck poly
    pow pwl pwr pwrs q r rand random re round sdt sgn sign sin sinh sqr sqrt stp table tan tanh
    temp temper time tnom true u unif uramp v value vt white
"""
# The keywords of Verilog-AMS, and the names that disciplines.vams defines.
_VERILOG = """
    above abs absdelay absdelta abstol ac_stim access acos acosh aliasparam always analog analysis
    and asin asinh assert assign atan atan2 atanh automatic begin branch buf bufif0 bufif1 case
    casex casez ceil cell cmos config connect connectmodule connectrules continuous cos cosh cross
    ddt ddt_nature ddx deassign default defparam design disable discipline discrete domain
    driver_update edge else end endcase endconfig endconnectrules enddiscipline endfunction
    endgenerate endmodule endnature endparamset endprimitive endspecify endtable endtask event
    exclude exp final_step flicker_noise floor flow for force forever fork from function generate
    genvar ground highz0 highz1 hypot idt idt_nature idtmod if ifnone incdir include inf initial
    initial_step inout input instance integer join laplace_nd laplace_np laplace_zd laplace_zp
    large last_crossing liblist library limexp ln localparam log macromodule max medium merged min
    module nand nature negedge net_resolution nmos noise_table noise_table_log nor noshowcancelled
    not notif0 notif1 or output parameter paramset pmos posedge potential pow primitive pull0
    pull1 pulldown pullup pulsestyle_ondetect pulsestyle_onevent rcmos real realtime reg release
    repeat resolveto rnmos rpmos rtran rtranif0 rtranif1 scalared showcancelled signed sin sinh
    slew small specify specparam split sqrt string strong0 strong1 supply0 supply1 table tan tanh
    task time timer tran tranif0 tranif1 transition tri tri0 tri1 triand trior trireg units
    unsigned use uwire vectored wait wand weak0 weak1 while white_noise wire wor wreal xnor xor
    zi_nd zi_np zi_zd zi_zp
    acc acceleration alpha angle angular_acceleration angular_force angular_velocity charge current
    ddiscrete electrical f flux i imp impulse kinematic kinematic_v logic magnetic
    magneto_motive_force mmf omega phi pos position power pwr q rotational rotational_omega tau
    temp temperature thermal theta v vel velocity voltage gnd m mfactor
"""
# The parameter that hands a multiplier on. A foreign subcircuit may have an `m` of its own.
COPIES = "copies"
SPICE_WORDS = frozenset([*_SPICE.split(), COPIES])
VERILOG_WORDS = frozenset(_VERILOG.split())
# An emitter, its resistor and a cathode keep their names, since no expression takes them bare.
_DEVICE_WORDS = {"e", "re", "k"}

# The nodes and parts that a template may add for a signal, a probe or a line.
COMPANIONS = ("{}", "{}_in", "{}_out", "{}_br", "r_{}", "l_{}", "c_{}", "t_{}")


def check_name(name: str) -> None:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,63}", name):
        raise InputError(
            f"{name!r} cannot name a subcircuit. Use a letter, then letters, digits or _."
        )


class Register:
    """One namespace for everything, as in Verilog-A, and blind to case, as in SPICE."""

    def __init__(self, reserved: frozenset[str]) -> None:
        self.reserved = reserved
        self.taken: set[str] = set()

    def claim(self, wish: str, forms: Sequence[str] = ("{}",)) -> str:
        # ngspice solves the operating point anew at each frequency if a line holds "hertz".
        stem = re.sub("(?i)hertz", "hz", wish if wish[0].isalpha() else f"n{wish}")
        for name in chain([stem], (f"{stem}_{k}" for k in count(2))):
            needs = {form.format(name.lower()) for form in forms}
            if name.lower() not in self.reserved and not needs & self.taken:
                break
        self.taken |= needs
        return name

    def numbered(self, stem: str, forms: Sequence[str] = ("{}",)) -> str:
        """Claim the stem with the first number that is free."""
        wishes = (f"{stem}{k}" for k in count(1))
        return self.claim(next(x for x in wishes if x.lower() not in self.taken), forms)


def wires(circuit: Circuit) -> list[str]:
    """The pins, then every other node that something is joined to."""
    joined = chain(
        circuit.pins,
        *(part.nodes for part in circuit.parts if part.kind != "K"),
        *(current.nodes for current in circuit.currents),
        *(probe.nodes for probe in circuit.probes),
        *(instance.nodes for instance in circuit.instances),
    )
    return list(dict.fromkeys(joined))


def legalised(circuit: Circuit, reserved: frozenset[str]) -> Circuit:
    """Return the circuit with a suffix on each name that is reserved or clashes with another."""
    return _registered(circuit, Register(reserved))


def register_of(circuit: Circuit, reserved: frozenset[str]) -> Register:
    """The names that a legalised circuit has taken, so that more can be added."""
    _registered(circuit, register := Register(reserved))
    return register


def _registered(circuit: Circuit, register: Register) -> Circuit:
    outside = {*circuit.pins, *(part.name for part in circuit.parts)} - set(circuit.parameters)
    register.reserved -= outside & _DEVICE_WORDS
    nodes = {node: register.claim(node) for node in wires(circuit) if node != "0"}
    values: dict[str, str] = {}
    for part in circuit.parts:
        forms = {"T": (*COMPANIONS, "{}_z0"), "L": ("{}", "{}_br")}.get(part.kind, ("{}",))
        values[part.name] = register.claim(part.name, forms)
        if part.kind == "T":
            values[f"{part.name}_z0"] = f"{values[part.name]}_z0"
    values |= {key: register.claim(key) for key in circuit.values if key not in values}
    signals = {x.name: register.claim(x.name, COMPANIONS) for x in circuit.signals}
    signals |= {x.name: register.claim(x.name, COMPANIONS) for x in circuit.probes}
    others = {x.name: register.claim(x.name) for x in circuit.currents}
    uses = {x.name: register.claim(x.name) for x in circuit.instances}
    if all(old == new for m in (nodes, values, signals, others, uses) for old, new in m.items()):
        return circuit

    places, labels = signals | nodes | {"0": "0"}, values | signals
    done: dict[Expr, Expr] = {}

    def visit(node: Expr) -> Expr:
        if node.op == "name":
            return replace(node, label=labels.get(node.label, node.label))
        if node.op == "voltage":
            return replace(node, label=",".join(places.get(n, n) for n in node.label.split(",")))
        if node not in done:
            done[node] = replace(node, args=tuple(map(visit, node.args)))
        return done[node]

    def ends(pair: tuple[str, str], table: dict[str, str] = places) -> tuple[str, str]:
        return table.get(pair[0], pair[0]), table.get(pair[1], pair[1])

    return replace(
        circuit,
        pins=tuple(places[pin] for pin in circuit.pins),
        parts=tuple(
            Part(p.kind, values[p.name], ends(p.nodes, values if p.kind == "K" else places))
            for p in circuit.parts
        ),
        signals=tuple(
            replace(s, name=signals[s.name], expr=visit(s.expr), time=visit(s.time))
            for s in circuit.signals
        ),
        currents=tuple(
            replace(c, name=others[c.name], nodes=ends(c.nodes), expr=visit(c.expr))
            for c in circuit.currents
        ),
        probes=tuple(
            replace(p, name=signals[p.name], nodes=ends(p.nodes), rise=visit(p.rise))
            for p in circuit.probes
        ),
        instances=tuple(
            replace(x, name=uses[x.name], nodes=tuple(places[node] for node in x.nodes))
            for x in circuit.instances
        ),
        values={values[key]: value for key, value in circuit.values.items()},
        units={values[key]: unit for key, unit in circuit.units.items() if key in values},
    )

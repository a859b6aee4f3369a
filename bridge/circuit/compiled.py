"""Divide a circuit into a Verilog-A module for the compiler, and the SPICE that goes around it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from bridge.circuit.circuit import Circuit, Current, Instance, Part
from bridge.circuit.dialects import COMPILED
from bridge.circuit.expression import evaluate, substitute, voltage
from bridge.circuit.naming import COPIES, SPICE_WORDS, VERILOG_WORDS, legalised, wires
from bridge.circuit.render import render, subcircuit
from bridge.circuit.veriloga import sensed_nodes

_LINE_OHMS = 50.0


@dataclass(frozen=True)
class Sources:
    """module: the name of the device that `veriloga` defines, and that `netlist` uses."""

    module: str
    veriloga: str
    netlist: str


def sources(circuit: Circuit, name: str, header: Sequence[str] = ()) -> Sources:
    """Foreign subcircuits stay SPICE. So do lines, since ngspice's OSDI has no absdelay().

    The other parts go into the module, where a lead needs one node fewer.
    """
    circuit = _with_lines_as_parts(legalised(circuit, SPICE_WORDS | VERILOG_WORDS))
    shell = Circuit(
        circuit.pins,
        tuple(part for part in circuit.parts if part.kind == "T"),
        values=circuit.values,
        instances=circuit.instances,
        foreign=circuit.foreign,
    )
    parts = tuple(part for part in circuit.parts if part.kind != "T")
    core = replace(circuit, pins=(), parts=parts, instances=(), foreign="")
    used = {*wires(core), *sensed_nodes(core), circuit.common}
    core = replace(core, pins=tuple(n for n in wires(shell) if n in used and n != "0"))
    # ngspice reads a netlist in lower case, and the suffix keeps clear of its own devices.
    module = f"{name.lower()}_osdi"
    shell = replace(shell, instances=(*shell.instances, Instance("osdi", core.pins, COMPILED)))
    netlist = render(
        "export/compiled.cir.j2",
        header=header,
        name=name,
        module=module,
        copies=COPIES,
        pins=core.pins,
        shell=subcircuit(shell, name),
    )
    return Sources(module, subcircuit(core, module, header, "veriloga"), netlist)


def _with_lines_as_parts(circuit: Circuit) -> Circuit:
    """Each exact delay becomes a current into a matched line, whose far end is read."""
    lines = [signal for signal in circuit.signals if signal.filter == "line"]
    common, values = circuit.common, dict(circuit.values)
    parts, currents = list(circuit.parts), list(circuit.currents)
    for line in lines:
        # `legalised` has kept these names free.
        n = line.name
        parts.append(Part("T", f"t_{n}", (f"{n}_in", n)))
        currents.append(Current(f"{n}_br", (common, f"{n}_in"), line.expr / _LINE_OHMS))
        # The load is a current, since a resistor would make noise.
        currents.append(Current(f"r_{n}", (n, common), voltage(n, common) / _LINE_OHMS))
        values[f"t_{n}_z0"] = _LINE_OHMS
        values[f"t_{n}"] = evaluate(line.time, circuit.values)
    ends = {line.name: voltage(line.name, common) for line in lines}
    signals = (signal for signal in circuit.signals if signal.filter != "line")
    return replace(
        circuit,
        parts=tuple(parts),
        signals=tuple(replace(s, expr=substitute(s.expr, ends)) for s in signals),
        currents=tuple(replace(c, expr=substitute(c.expr, ends)) for c in currents),
        probes=tuple(replace(p, rise=substitute(p.rise, ends)) for p in circuit.probes),
        values=values,
    )

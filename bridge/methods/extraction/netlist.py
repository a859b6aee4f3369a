"""The 16 values as a circuit."""

from collections.abc import Mapping

from bridge.circuit.circuit import Circuit, Current, Part, Signal
from bridge.circuit.expression import name, voltage
from bridge.circuit.transistor import shell_parts
from bridge.data.units import engineering
from bridge.device import FET
from bridge.methods.extraction.elements import UNITS, label


def as_circuit(elements: Mapping[str, float]) -> Circuit:
    """An element of value zero is left out: some ngspice versions turn 0 ohm into 1 milliohm."""
    values = {key: float(f"{x:.10g}") for key, x in elements.items() if x or key == "gm"}
    shell = FET.shell.without_zeros(elements)
    g, d, s = shell.core
    gs, gd = "gs" if "ri" in values else s, "gd" if "rgd" in values else d
    core = (
        Part("C", "cgs", (g, gs)),
        Part("R", "ri", (gs, s)),
        Part("C", "cgd", (g, gd)),
        Part("R", "rgd", (gd, d)),
        Part("C", "cds", (d, s)),
        Part("R", "rds", (d, s)),
    )
    delayed = (Signal("late", voltage(g, gs), "line", name("tau")),) * ("tau" in values)
    return Circuit(
        pins=shell.pins,
        parts=shell_parts(shell) + tuple(part for part in core if part.name in values),
        signals=delayed,
        currents=(
            Current("ids", (d, s), name("gm") * (name("late") if delayed else voltage(g, gs))),
        ),
        values=values,
        units={key: UNITS[key] for key in values},
    )


def structure(circuit: Circuit) -> dict[str, list[str]]:
    """The core's parts, as the report's schematic names them."""
    places = {
        "GS": {"cgs": " Capacitor"},
        "GD": {"cgd": " Capacitor"},
        "DS": {"gm": " Source", "rds": " Resistor"},
        "Effects": {
            "ri": "",
            "rgd": "",
            "tau": f" {engineering(circuit.values.get('tau', 0), 's')}",
        },
    }
    named = {
        place: [label(key) + kind for key, kind in kinds.items() if key in circuit.values]
        for place, kinds in places.items()
    }
    return {place: parts for place, parts in named.items() if parts}

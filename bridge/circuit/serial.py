"""A circuit as plain JSON values. Reading checks every name, since names end up in netlists."""

import re
from dataclasses import asdict
from functools import lru_cache
from typing import Any, get_args

from bridge.circuit.circuit import Circuit, Current, Filter, Instance, Kind, Part, Probe, Signal
from bridge.circuit.expression import spell
from bridge.circuit.parser import parse
from bridge.circuit.vendor.deck import Card
from bridge.circuit.vendor.screening import model_cards, screened
from bridge.errors import InputError


def circuit_to_json(circuit: Circuit) -> dict[str, Any]:
    return {
        "pins": circuit.pins,
        "values": dict(circuit.values),
        "units": dict(circuit.units),
        "parts": [{"kind": p.kind, "name": p.name, "nodes": p.nodes} for p in circuit.parts],
        "signals": [
            {"name": s.name, "expr": spell(s.expr), "filter": s.filter, "time": spell(s.time)}
            for s in circuit.signals
        ],
        "currents": [
            {"name": c.name, "nodes": c.nodes, "expr": spell(c.expr)} for c in circuit.currents
        ],
        "probes": [
            {"name": p.name, "nodes": p.nodes, "rise": spell(p.rise)} for p in circuit.probes
        ],
        "instances": [asdict(instance) for instance in circuit.instances],
        "foreign": circuit.foreign,
    }


def circuit_from_json(stored: dict[str, Any]) -> Circuit:
    """Raise ValueError, KeyError or TypeError if `stored` is not a circuit."""
    return Circuit(
        pins=tuple(map(_name, stored["pins"])),
        parts=tuple(_part(part, stored["values"]) for part in stored["parts"]),
        signals=tuple(
            Signal(
                _name(s["name"]),
                parse(s["expr"], voltages=True),
                _one_of(s["filter"], Filter),
                parse(s["time"]),
            )
            for s in stored["signals"]
        ),
        currents=tuple(
            Current(_name(c["name"]), _pair(c["nodes"]), parse(c["expr"], voltages=True))
            for c in stored["currents"]
        ),
        values={_name(key): float(value) for key, value in stored["values"].items()},
        units={key: str(unit) for key, unit in stored["units"].items()},
        probes=tuple(
            Probe(_name(p["name"]), _pair(p["nodes"]), parse(p["rise"], voltages=True))
            for p in stored.get("probes", ())
        ),
        instances=tuple(
            Instance(_name(x["name"]), tuple(map(_name, x["nodes"])), _name(x["subcircuit"]))
            for x in stored.get("instances", ())
        ),
        foreign=_screened(stored.get("foreign", "")),
    )


@lru_cache(maxsize=4)
def _screened(text: str) -> str:
    """A stored result can be anybody's. Its SPICE text must be as screening would leave it."""
    lines = enumerate(text.removesuffix("\n").split("\n") if text else (), 1)
    code = [(k, line) for k, line in lines if not re.fullmatch(r"\* [ -~]*", line)]
    try:
        cards = [Card(text=line, source="its coarse model", line=k) for k, line in code]
        kept = [screened(card).text.split() for card in model_cards(cards, [])]
    except InputError as error:
        raise ValueError(str(error)) from None
    if kept != [line.split() for _, line in code]:
        raise ValueError("its coarse model holds more than a circuit")
    return text


def _part(stored: dict[str, Any], values: dict[str, float]) -> Part:
    part = Part(_one_of(stored["kind"], Kind), _name(stored["name"]), _pair(stored["nodes"]))
    needs = {part.name, f"{part.name}_z0"} if part.kind == "T" else {part.name}
    if part.name[0].upper() != part.kind or not needs <= set(values):
        raise ValueError(f"{part.name!r} is no {part.kind} with a value")
    return part


def _name(text: str) -> str:
    if not re.fullmatch(r"\w+", text, re.ASCII):
        raise ValueError(f"{text!r} is not a name")
    return text


def _pair(nodes: list[str]) -> tuple[str, str]:
    first, second = map(_name, nodes)
    return first, second


def _one_of(text: str, literal: Any) -> Any:
    if text not in get_args(literal):
        raise ValueError(f"{text!r} is not one of {', '.join(get_args(literal))}")
    return text

"""A circuit as plain JSON values. Reading checks every name, since names end up in netlists."""

import math
import re
from functools import lru_cache

from cattrs import override

from bridge.circuit.circuit import Circuit, Current, Instance, Part, Probe, Signal
from bridge.circuit.expression import Expr, spell
from bridge.circuit.parser import parse
from bridge.circuit.vendor.deck import Card
from bridge.circuit.vendor.screening import model_cards, screened
from bridge.codec import as_object, converter
from bridge.errors import InputError


def _check(circuit: Circuit) -> None:
    wired: list[Part | Current | Probe | Instance] = [
        *circuit.parts, *circuit.currents, *circuit.probes, *circuit.instances
    ]  # fmt: skip
    names = [*circuit.pins, *circuit.values, *(signal.name for signal in circuit.signals)]
    names += [name for item in wired for name in (item.name, *item.nodes)]
    for name in names + [instance.subcircuit for instance in circuit.instances]:
        if not re.fullmatch(r"\w+", name, re.ASCII):
            raise ValueError(f"{name!r} is not a name")
    for part in circuit.parts:
        needs = {part.name, f"{part.name}_z0"} if part.kind == "T" else {part.name}
        if part.name[0].upper() != part.kind or not needs <= set(circuit.values):
            raise ValueError(f"{part.name!r} is no {part.kind} with a value")
    if any(map(math.isnan, circuit.values.values())):
        raise ValueError("a value is not a number")
    if circuit.polarity not in (1, -1):
        raise ValueError("a polarity is 1 or -1")
    _screen(circuit.foreign)


@lru_cache(maxsize=4)
def _screen(text: str) -> None:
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


converter.register_unstructure_hook(Expr, spell)
converter.register_structure_hook(Expr, lambda text, _: parse(text, voltages=True))
as_object(Signal, time=override(struct_hook=lambda text, _: parse(text)))
as_object(Probe)
CIRCUITS = as_object(
    Circuit,
    _check,
    optional=("probes", "instances", "foreign", "lean", "polarity"),
    lean=override(omit_if_default=True),
    polarity=override(omit_if_default=True),
)

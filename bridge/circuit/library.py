"""Load element libraries: XML checked against the schema, with every equation parsed."""

from collections.abc import Iterable, Iterator, Set
from dataclasses import replace
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any, cast

from lxml import etree

from bridge.circuit.circuit import Filter, Signal
from bridge.circuit.element import (
    CONDITIONS,
    HIDDEN,
    JUNCTION_SCALES,
    SCALES,
    Declaration,
    Entry,
    Neuron,
    Output,
    Standing,
)
from bridge.circuit.expression import ZERO, Expr, name, names, substitute
from bridge.circuit.parser import parse
from bridge.device import FET, Device
from bridge.errors import InputError
from bridge.resources import bundled

VERSION = 3
# Their order numbers the model families and mapping types of a chromosome.
_BUILT_IN: dict[Standing, tuple[str, ...]] = {
    "published": ("curtice", "materka", "chalmers", "linear", "effects"),
    "extended": ("statz", "sheet", "mos", "bipolar", "diode", "layer"),
    "retired": ("neural",),
}
_LONGEST_EQUATION = 2000
_MOST_OPERATIONS = 5000
_MOST_LEVELS = 120
_SCALES = frozenset((*SCALES, *JUNCTION_SCALES))

Library = dict[tuple[str, str, str], Entry]
"""(place, model, type) -> entry."""


def load_library(extra: Iterable[str | PathLike[str]] = (), device: Device = FET) -> Library:
    """Return the built-in entries and the user's that suit the device.

    A later entry replaces one of the same name. Places go by the FET's names for them.
    """
    folder = bundled("element_library")
    entries = [
        replace(entry, standing=standing)
        for standing, stems in _BUILT_IN.items()
        for stem in stems
        for entry in _read(folder / f"{stem}.xml", device)
    ]
    for path in map(Path, extra):
        if not (own := list(_read(path, device))):
            places = ", ".join(device.places.values())
            raise InputError(
                f"{path}: none of its entries is for a {device.kind}, whose places are {places}. "
                "Change their places, or say what the device is with --device."
            )
        entries += own
    return {(entry.place, entry.model, entry.type): entry for entry in entries}


@cache
def _schema() -> etree.XMLSchema:
    return etree.XMLSchema(etree.parse(str(bundled("element_library") / "library.xsd")))


def _read(path: Path, device: Device) -> Iterator[Entry]:
    parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True)
    try:
        root: Any = etree.fromstring(path.read_bytes(), parser)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the library's path.") from None
    except etree.XMLSyntaxError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid XML: {error.msg}.") from None
    if root.getroottree().docinfo.doctype:
        raise InputError(f"{path}: a library takes no DOCTYPE or entities. Remove that line.")
    if root.xpath("number(/Library/@version) > $ours", ours=VERSION):
        raise InputError(f"{path}: written for a later evospice than this. Upgrade evospice.")
    if not _schema().validate(root):
        first = cast(Any, _schema().error_log)[0]
        raise InputError(f"{path}, line {first.line}: {first.message} See docs/elements.md.")
    places = {own: key for key, own in device.places.items()} | {HIDDEN: HIDDEN}
    for node in root.xpath("/Library/*"):
        for place in (node.get("branch") or node.get("terminal") or HIDDEN).split():
            if place in places:
                yield _EntryReader(path, node, places[place], device).entry()


def _allowed(tag: str, kind: str, place: str) -> dict[str, set[str]]:
    """The equations that an entry may give, each with the variables that it may use."""
    terminals = {*FET.voltages, *CONDITIONS}
    if tag == HIDDEN:
        return {"Value": terminals}
    if tag == "Element":
        tags = ("Current", "Charge") if place == "DS" else ("Current", "Charge", "Transfer")
        return dict.fromkeys(tags, terminals | {"v"})
    if tag == "Effect" and place in ("GS", "GD"):
        return {"Resistance": terminals}
    if tag == "Effect":
        charges = dict.fromkeys(("Charge", "GateCharge", "Temperature"), terminals)
        return {"Voltage": terminals | {"v"}, "Current": terminals | {"v", "i"}} | charges
    return {
        "Input": {"Voltage": terminals},
        "Output": {"Current": terminals | {"i"}},
        "Difference": {"Current": terminals, "Charge": terminals},
    }[kind]


class _EntryReader:
    def __init__(self, path: Path, node: Any, place: str, device: Device) -> None:
        self.path, self.node, self.place = path, node, place
        self.allowed = _allowed(node.tag, node.get("type"), place)
        own = zip(device.ports[::-1], FET.voltages[::-1], strict=False)
        aliases = {port.labels[0].lower(): key for port, key in own}
        self.lets = {alias: name(key) for alias, key in aliases.items() if alias not in (key, "v")}
        self.declarations: list[Declaration] = []
        self.signals: list[Signal] = []
        self.sums: dict[str, Expr] = {}
        self.outputs: list[Output] = []

    def entry(self) -> Entry:
        self.check_names()
        self.declarations = [self.declaration(child) for child in self.node.xpath("Parameter")]
        for child in self.node.xpath("Let | Node | Output"):
            (self.output if child.tag == "Output" else self.define)(child)
        neuron = self.neuron()
        equations = {}
        for child in self.node.xpath(
            "Current | Charge | Transfer | GateCharge | Temperature | Voltage | Resistance | Value"
        ):
            if child.tag not in self.allowed:
                raise self.error(child, f"<{child.tag}> has no meaning here; {self.remedy()}")
            equations[child.tag] = self.equation(child, self.allowed[child.tag])
        if not equations:
            raise self.error(self.node, f"this entry has no equation; {self.remedy()}")
        return Entry(
            tag=self.node.tag,
            model=self.node.get("model", ""),
            type=self.node.get("type"),
            place=self.place,
            declarations=tuple(self.declarations),
            nodes=tuple(self.signals),
            equations=equations,
            rf=_flag(self.node, "rf") or set(equations) - {"Transfer"} == {"Charge"},
            origin=f"{self.path}, line {self.node.sourceline}",
            neuron=neuron,
            outputs=tuple(self.outputs),
            essential=_flag(self.node, "essential"),
            pinned=_flag(self.node, "pinned"),
        )

    def neuron(self) -> Neuron | None:
        """Outside the neuron only its sums are known."""
        found = self.node.find("Neuron")
        named, network = "model" in self.node.attrib, found is not None
        if self.node.tag == "Effect" and named != network and not (named and self.outputs):
            raise self.error(self.node, "an effect's model and <Neuron> go together; give both")
        if network and self.outputs:
            raise self.error(found, "an entry has its own <Neuron> or an <Output>; remove one")
        if found is None:
            return None
        outside = self.declarations, dict(self.lets)
        own = [self.declaration(child) for child in found.xpath("Parameter")]
        if any(declared.log for declared in own):
            raise self.error(found, 'a neuron\'s weights are linear; remove log="true"')
        self.declarations = self.declarations + own
        for child in found.xpath("Let"):
            self.define(child)
        variables = set().union(*self.allowed.values()) - {"i"}
        self.sums = {s.get("name"): self.equation(s, variables) for s in found.xpath("Sum")}
        self.declarations, self.lets = outside
        return Neuron(tuple(own), self.sums)

    def remedy(self) -> str:
        return "give " + " or ".join(f"<{tag}>" for tag in self.allowed)

    def check_names(self) -> None:
        taken = {*SCALES, *FET.voltages, *self.lets, "v", "i", "ich"}
        for child in self.node.xpath(".//*[@name]"):
            key = child.get("name")
            if taken & {key, key.lower()} or "hertz" in key.lower():
                raise self.error(child, f"the name {key} is reserved or already used; rename it")
            taken.add(key.lower())

    def declaration(self, child: Any) -> Declaration:
        start, lower, upper = (
            self.parse(child, child.get(key), _SCALES) for key in ("start", "lower", "upper")
        )
        spread, scatter = (
            self.parse(child, child.get(key), _SCALES) if child.get(key) else None
            for key in ("spread", "scatter")
        )
        marks = (
            _flag(child, "log"),
            child.get("role", ""),
            child.get("unit", ""),
            _flag(child, "shared"),
            self.node.tag == HIDDEN and not _flag(child, "log"),
            _flag(child, "optional"),
            child.get("law", ""),
            self.parse(child, child.get("drift", "0"), _SCALES),
        )
        return Declaration(child.get("name"), start, lower, upper, spread, *marks, scatter)

    def output(self, child: Any) -> None:
        at, nodes = child.get("at", "").split(), {signal.name for signal in self.signals}
        if at and (len(at) != 2 or not nodes.issuperset(at)):
            raise self.error(child, "`at` takes two earlier nodes, which stand for vg and vd")
        self.outputs.append(Output(child.get("name"), float(child.get("spread")), tuple(at)))

    def define(self, child: Any) -> None:
        variables = set().union(*self.allowed.values()) - {"i"}
        kind: Filter = child.get("filter", "none")
        if kind != "none" and self.node.tag == "Effect" and "Current" in self.allowed:
            variables.add("ich")
        if kind != "none":
            variables.add(child.get("name"))
        expr = self.equation(child, variables)
        if child.tag == "Let":
            self.lets[child.get("name")] = expr
            return
        if (timeless := kind in ("none", "ddt")) != (child.get("time") is None):
            raise self.error(child, "a lowpass or delay filter and time go together; give both")
        constants = {*_SCALES, *(declared.name for declared in self.declarations)}
        time = ZERO if timeless else self.parse(child, child.get("time"), constants)
        self.signals.append(Signal(child.get("name"), expr, kind, time))

    def equation(self, child: Any, variables: set[str]) -> Expr:
        own = [item.name for item in self.declarations] + [item.name for item in self.signals]
        own += [item.name for item in self.outputs]
        known = {*_SCALES, *own, *self.lets, *self.sums, *variables}
        return self.parse(child, child.text or "", known)

    def parse(self, child: Any, text: str, known: Set[str]) -> Expr:
        try:
            if len(text) > _LONGEST_EQUATION:
                raise ValueError(f"it is over {_LONGEST_EQUATION} characters; split it with <Node>")
            expr = parse(text)
            if unknown := names(expr) - known:
                raise ValueError(f"{min(unknown)} is unknown; use {', '.join(sorted(known))}")
            _extent(expr, 0, {})
            expr = substitute(expr, self.lets)
            _extent(expr, 0, {})
        except (ArithmeticError, ValueError) as error:
            raise self.error(child, f"cannot read {text.strip()[:60]!r}: {error}") from None
        return expr

    def error(self, child: Any, cause: str) -> InputError:
        return InputError(f"{self.path}, line {child.sourceline}: {cause}.")


def _flag(node: Any, key: str) -> bool:
    return node.get(key, "").strip() in ("true", "1")


def _extent(expr: Expr, level: int, sizes: dict[Expr, int]) -> int:
    """Count the operations that a netlist would spell out, and refuse too many."""
    if expr not in sizes and level <= _MOST_LEVELS:
        sizes[expr] = 1 + sum(_extent(arg, level + 1, sizes) for arg in expr.args)
    if level > _MOST_LEVELS or sizes[expr] > _MOST_OPERATIONS:
        raise ValueError("it is too large for one source; put parts of it in a <Node>")
    return sizes[expr]

"""Draw a transistor or a diode: its extrinsics, its mappings and the branches of its core."""

import re
import textwrap
from collections.abc import Mapping, Sequence

from bridge.report.sheet import Point, Sheet
from bridge.report.wording import quantity
from bridge.results.result import Model

_SYMBOLS = {kind: kind for kind in ("Capacitor", "Diode", "Resistor")}
_SYMBOLS["Source"] = "SourceControlledI"
# The physical effects that are drawn as a part, and named for themselves.
_EFFECTS = {
    "Recombination": "Diode",
    "Breakdown": "Zener",
    "Diffusion": "Capacitor",
    "Leakage": "Resistor",
    "Avalanche": "SourceControlledI",
}
_CHARGES = ("Capacitor", "Diffusion")
_PARTS = {"R": ("Resistor", "ohm"), "L": ("Inductor", "H"), "C": ("Capacitor", "F")}
_LINEAR = {"Ri": ("gs_ri_r", "be_ri_r"), "Rgd": ("gd_rgd_r",)}
_HEIGHT, _PITCH, _LEAD, _BLOCK = 3.6, 2.3, 1.9, 3.0
_PIN_RAIL = -2 * _LEAD


def device_schematic(model: Model) -> str:
    """Return SVG. A part of the structure that has no symbol becomes a labelled block."""
    return _Schematic(model).svg()


def _caption(title: str, parts: Sequence[str], width: int = 15, most: int = 7) -> str:
    lines = [line for text in (title, *parts) for line in textwrap.wrap(text, width)]
    return "\n".join(lines if len(lines) <= most else [*lines[: most - 1], "..."])


def _height(text: str) -> float:
    return 0.5 + 0.35 * len(text.split("\n"))


class _Schematic:
    """The core's common rail is at y = 0, and the leads of the two ports at y = _HEIGHT."""

    def __init__(self, model: Model) -> None:
        self.sheet, self.circuit = Sheet(), model.circuit
        self.structure = {key: list(parts) for key, parts in model.structure.items() if parts}
        self.effects = self.structure.pop("Effects", [])
        self.device = self.circuit.device
        self.undrawn = {part.name for part in self.circuit.parts}

    def svg(self) -> str:
        ports, common = self.device.ports, self.device.pins[-1]
        sides = zip(ports, ("input", "output"), strict=False)
        mappings = [self.take(f"{port.word}|{side}") for port, side in sides]
        right = (
            self.branches() if self.device.branches.keys() & self.structure else self.black_box()
        )
        middle = right / 2
        leads = zip(ports, mappings, (0.0, right), (-1, 1), strict=False)
        ends = {p.pin: self.lead(p.pin, x, way, own, middle) for p, own, x, way in leads}
        if self.device.body:
            self.body(right)
        self.sheet.dot((middle, 0))
        self.extrinsic(f"r{common}", (middle, 0), (middle, -_LEAD))
        self.extrinsic(f"l{common}", (middle, -_LEAD), (middle, _PIN_RAIL))
        for pin, x in ends.items():
            if self.has(pad := f"cp{pin}"):
                self.extrinsic(pad, (x, _HEIGHT), (x, _PIN_RAIL))
                self.sheet.wire((x, _PIN_RAIL), (middle, _PIN_RAIL))
                self.sheet.dot((x, _HEIGHT))
                self.sheet.dot((middle, _PIN_RAIL))
        self.pin(common.upper(), (middle, _PIN_RAIL), (middle, _PIN_RAIL - 0.6), (0.45, 0))
        if self.undrawn:
            self.list_parts(middle)
        rest = self.structure | ({"Effects": self.effects} if self.effects else {})
        for k, (key, parts) in enumerate(rest.items()):
            text = _caption(f"{key}:", parts, 22, 10)
            height = _height(text)
            self.sheet.block((right + 2.6 + 4.4 * k, _HEIGHT + 1.6 + height / 2), 4, height, text)
        return self.sheet.svg()

    def body(self, x: float) -> None:
        """The pin draws no current, so no wire joins it to the core."""
        self.sheet.block((x + 0.4, -1.5), 3.4, 1.2, "Body voltage:\ncontrols the core")
        self.pin("B", (x + 0.4, -2.1), (x + 0.4, -2.8), (0.45, 0))

    def list_parts(self, x: float) -> None:
        """A further part may sit between the drawn ones, so each is given with its nodes."""
        lines = [f"Not drawn: {', '.join(sorted(self.undrawn)).title()}. All parts, with nodes:"]
        for part in self.circuit.parts:
            value = quantity(self.circuit.values[part.name], _PARTS.get(part.kind, ("", ""))[1], 3)
            lines.append(f"{part.name.capitalize()} ({', '.join(part.nodes)}) {value}")
        text = _caption("", lines, 40, 3 * len(lines))
        self.sheet.block((x, _PIN_RAIL - 1.4 - _height(text) / 2), 7, _height(text), text)

    def take(self, pattern: str) -> dict[str, list[str]]:
        keys = [key for key in self.structure if re.match(pattern, key, re.I)]
        return {key: self.structure.pop(key) for key in keys}

    def has(self, name: str) -> bool:
        return any(part.name == name for part in self.circuit.parts)

    def valued(self, name: str, between: str) -> str:
        """Add the value to the name of a linear part of the core."""
        known = [
            key for key in (*_LINEAR.get(name, ()), name.lower()) if key in self.circuit.values
        ]
        if not known:
            return name
        self.undrawn.discard(key := known[0])
        unit = self.circuit.units.get(key, "")
        return name + between + quantity(self.circuit.values[key], unit, 3)

    def extrinsic(self, name: str, start: Point, end: Point) -> None:
        if not self.has(name):
            self.sheet.wire(start, end)
            return
        self.undrawn.discard(name)
        symbol, unit = _PARTS[name[0].upper()]
        self.sheet.part(symbol, start, end)
        x, y = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
        text = f"{name.capitalize()}\n{quantity(self.circuit.values[name], unit, 3)}"
        if start[0] == end[0]:
            self.sheet.text((x + 0.5, y), text, "left")
        else:
            self.sheet.text((x, y + 0.8), text)

    def pin(self, name: str, start: Point, end: Point, offset: Point) -> None:
        self.sheet.wire(start, end)
        self.sheet.dot(end, pin=True)
        self.sheet.text((end[0] + offset[0], end[1] + offset[1]), name)

    def lead(
        self, pin: str, x: float, way: int, mappings: Mapping[str, list[str]], middle: float
    ) -> float:
        """Draw outwards from the core, and return the place of the pad."""
        edge = x
        for key, parts in mappings.items():
            shunt = [part for part in parts if part.endswith("Difference")]
            series = [part for part in parts if part not in shunt]
            title = f"{key} mapping" if key.lower() in self.device.words else key
            for group in filter(None, (series, shunt)):
                text = _caption(title, group)
                height = _height(text)
                start = x + way * (1.6 if x == edge > 0 else 0.6)
                centre, end = start + way * _BLOCK / 2, start + way * _BLOCK
                self.sheet.wire((x, _HEIGHT), (end if group is shunt else start, _HEIGHT))
                if group is shunt:
                    self.sheet.wire((centre, _HEIGHT), (centre, (_HEIGHT + height) / 2))
                    self.sheet.wire((centre, (_HEIGHT - height) / 2), (centre, 0), (middle, 0))
                    self.sheet.dot((centre, _HEIGHT))
                y = _HEIGHT / 2 if group is shunt else _HEIGHT
                self.sheet.block((centre, y), _BLOCK, height, text)
                x = end
        for name in (f"r{pin}", f"l{pin}"):
            end = x + way * (_LEAD + 0.2 if self.has(name) else 0.3)
            self.extrinsic(name, (min(x, end), _HEIGHT), (max(x, end), _HEIGHT))
            x = end
        self.pin(pin.upper(), (x, _HEIGHT), (x + way * 0.7, _HEIGHT), (way * 0.45, 0))
        return x

    def black_box(self) -> float:
        named = [f"{key}: {', '.join(parts)}" for key, parts in self.structure.items()]
        named = named or [instance.subcircuit for instance in self.circuit.instances]
        self.structure = {}
        self.sheet.wire((0, _HEIGHT), (0.7, _HEIGHT))
        if self.device.is_transistor:
            self.sheet.wire((6.3, _HEIGHT), (7, _HEIGHT))
        self.sheet.wire((3.5, _HEIGHT - 2.2), (3.5, 0))
        self.sheet.block((3.5, _HEIGHT - 0.6), 5.6, 3.2, _caption("", named or ["Subcircuit"], 28))
        return 7.0

    def branches(self) -> float:
        """Draw the core from x = 0, and return its width."""
        if not self.device.is_transistor:
            return self.junction()
        gs, gd, ds = (self.structure.pop(key, []) for key in self.device.branches)
        ds = ds + ["Cds Capacitor"] * bool(self.circuit.values.get("cds"))
        left = _PITCH * max(len(gs) - 1, 0) + 0.9
        right = left + 4.8
        width = right + _PITCH * max(len(ds) - 1, 0) + 0.9
        self.sheet.wire((0, _HEIGHT), (left, _HEIGHT))
        self.sheet.wire((right, _HEIGHT), (width, _HEIGHT))
        self.sheet.wire((0, 0), (width, 0))
        self.parallel(gs, (0, _HEIGHT), (0, -_HEIGHT), (_PITCH, 0), "Ri")
        self.parallel(gd, (left, _HEIGHT), (right - left, 0), (0, 1.35), "Rgd")
        self.parallel(ds, (width, _HEIGHT), (0, -_HEIGHT), (-_PITCH, 0), "")
        if len(gd) > 1:
            for x in (left, right):
                self.sheet.wire((x, _HEIGHT), (x, _HEIGHT + 1.35 * (len(gd) - 1)))
        return width

    def junction(self) -> float:
        (parts,) = (self.structure.pop(key) for key in self.device.branches)
        width = _PITCH * (len(parts) - 1)
        for y in (0, _HEIGHT):
            self.sheet.wire((0, y), (width, y))
        self.parallel(parts, (0, _HEIGHT), (0, -_HEIGHT), (_PITCH, 0), "")
        return width

    def parallel(self, parts: list[str], start: Point, along: Point, step: Point, r: str) -> None:
        """Draw parts side by side. The resistance `r` is in series with the capacitors only."""

        def at(row: int, share: float) -> Point:
            x, y = (start[k] + row * step[k] + share * along[k] for k in (0, 1))
            return x, y

        def draw(symbol: str, text: str, row: int, low: float, high: float) -> None:
            # A p-type device's parts point the other way, and avalanche flows into the base.
            turned = (self.device.polarity < 0) != (text == "Avalanche")
            first, last = (high, low) if turned else (low, high)
            self.sheet.part(symbol, at(row, first), at(row, last))
            x, y = at(row, (low + high) / 2)
            if along[0]:
                self.sheet.text((x, y + (0.8 if symbol == "SourceControlledI" else 0.55)), text)
            elif symbol == "Resistor" or (high < 1 and "\n" in text):
                self.sheet.text((x + 0.35, y), text, "left")
            else:
                rise = 0.6 if symbol == "SourceControlledI" or "\n" in text else 0.5
                self.sheet.text((x + 0.12, y + rise), text, "left")

        parts = sorted(parts, key=lambda part: not part.endswith(_CHARGES))
        resistors = [effect for effect in self.effects if effect.split()[-1] == r]
        charged = sum(part.endswith(_CHARGES) for part in parts) if resistors else 0
        for row, part in enumerate(parts):
            family, _, kind = part.rpartition(" ")
            text = self.valued(family, "\n") if kind in _SYMBOLS else part
            symbol = (_SYMBOLS | _EFFECTS).get(kind, "RBox")
            draw(
                symbol,
                kind.replace("bination", "b.") if kind in _EFFECTS else text,
                row,
                0,
                0.55 if row < charged else 1,
            )
            if not along[0] or row < len(parts) - 1:
                self.sheet.dot(at(row, 0))
                if row == 0 or row >= charged:
                    self.sheet.dot(at(row, 1))
        if charged:
            self.effects = [effect for effect in self.effects if effect not in resistors]
            text = self.valued(r, " " if along[0] else "\n") if r in resistors else r
            networks = " ".join(f"+ {name.split()[0]}" for name in resistors if name != r)
            if networks and along[0]:
                x, y = at(0, 0.775)
                self.sheet.text((x, y - 0.55), networks)
            elif networks:
                text += f"\n{networks}"
            self.sheet.wire(at(0, 0.55), at(charged - 1, 0.55))
            draw("Resistor", text, 0, 0.55, 1)

"""Draw a passive circuit from left to right. No two wires cross."""

from bridge.circuit.circuit import Circuit, Part
from bridge.report.groups import Group, arranged, crosses
from bridge.report.sheet import Point, Sheet
from bridge.report.wording import coupling, quantity

_SYMBOLS = {"R": "Resistor", "L": "Inductor", "C": "Capacitor", "T": "Coax"}
_UNITS = {"R": "ohm", "L": "H", "C": "F", "T": "s"}
# The room for one part and its label, along it and across it, by whether it hangs down.
_CELL = {False: (1.8, 1.55), True: (1.6, 2.25)}
_INSET, _LEAD, _LINE = 0.35, 0.8, 0.42


def is_passive(circuit: Circuit) -> bool:
    others = circuit.signals, circuit.currents, circuit.probes, circuit.instances
    return len(circuit.pins) > 1 and not any(others)


def passive_schematic(circuit: Circuit) -> str:
    """Return SVG. Ground symbols are the common pin, and points of one name are joined."""
    return _Ladder(circuit, Sheet()).draw().svg()


def _size(group: Group, down: bool) -> tuple[float, float]:
    """Along the group, and across it."""
    if group.part:
        (along, across), line = _CELL[down], group.part.kind == "T"
        return along + 1.3 * line, across + 0.3 * line
    alongs, acrosses = zip(*(_size(member, down) for member in group.members), strict=True)
    if group.how == "series":
        return sum(alongs), max(acrosses)
    return max(alongs) + 2 * _INSET, sum(acrosses)


class _Ladder:
    """Each node is a stretch of the line y = 0. Shunts hang below it, and bridges rise above."""

    def __init__(self, circuit: Circuit, sheet: Sheet) -> None:
        self.circuit, self.sheet = circuit, sheet
        *self.ports, self.common = circuit.pins
        self.couplings = [part for part in circuit.parts if part.kind == "K"]
        self.nodes, links, hanging = arranged(circuit)
        self.hanging = {n: [g for g in hanging if g.start == n] for n in (*self.nodes, self.common)}
        self.links: dict[tuple[int, int], Group] = {}
        for link in sorted(links, key=lambda link: self.span(link)[1] - self.span(link)[0]):
            if any(crosses(self.span(link), span) for span in self.links):
                link = link.leaving(min(link.start, link.end, key=lambda n: len(self.hanging[n])))
                self.hanging[link.start].append(link)
            else:
                self.links[self.span(link)] = link
        if self.hanging[self.common]:
            self.nodes.append(self.common)
        ends = (group.end for groups in self.hanging.values() for group in groups)
        self.named = {end for end in ends if end in self.nodes and end != self.common}
        self.bottom = 0.0

    def span(self, link: Group) -> tuple[int, int]:
        return self.nodes.index(link.start), self.nodes.index(link.end)

    def draw(self) -> Sheet:
        lefts: list[float] = []
        rights: list[float] = []
        x = 0.0
        for k in range(len(self.nodes)):
            for (first, last), link in self.links.items():
                if last == k:
                    start = rights[first] if first == k - 1 else lefts[first]
                    x = max(x, start + _size(link, False)[0] + 0.2)
            lefts.append(x)
            right, x = self.node(k, x)
            rights.append(right)
        tops = [0.9] * len(self.nodes)
        risers: dict[float, set[float]] = {}
        for (first, last), link in self.links.items():
            direct = last == first + 1
            y = 0.0 if direct else max(tops[first:last]) + 0.1
            start = rights[first] if direct else lefts[first]
            self.group(link, (start, y), lefts[last] - start, False)
            tops[first:last] = [y + _size(link, False)[1]] * (last - first)
            for k in () if direct else (first, last):
                risers.setdefault(lefts[k], set()).add(y)
        for x, heights in risers.items():
            self.sheet.wire((x, 0), (x, max(heights)))
            for y in sorted(heights)[:-1]:
                self.sheet.dot((x, y))
        self.legend()
        return self.sheet

    def node(self, k: int, left: float) -> tuple[float, float]:
        """Draw a node with what hangs from it. Return its right end, and the next free place."""
        node, x, stems = self.nodes[k], left, []
        if node in self.named and node not in self.ports:
            self.sheet.text((left + 0.1, -0.28), node.upper(), "left")
            x += 0.9
        right = x
        for group in self.hanging[node]:
            along, across = _size(group, True)
            along += 0.3
            self.group(group, (x, 0), along, True)
            self.terminal(group.end, (x, -along))
            stems.append(x)
            x += across
        is_last = k > 0 and node == self.ports[-1]
        if node == self.common or node in self.ports[1:-1]:
            self.sheet.wire((x, 0), (x, -_LEAD))
            self.terminal(node, (x, -_LEAD), True)
            stems.append(x)
            x += 1.2
        right = stems[-1] if stems else right
        self.sheet.wire((left, 0), (right, 0))
        if k == 0:
            self.port(node, left, -1)
        if is_last:
            self.port(node, right, 1)
        arriving = (k == 0) + ((k - 1, k) in self.links)
        arriving += any(k in span and span[1] - span[0] > 1 for span in self.links)
        leaving = is_last + ((k, k + 1) in self.links)
        for at in dict.fromkeys([left, *stems]):
            wires = (
                (at in stems) + (arriving if at == left else 1) + (leaving if at == right else 1)
            )
            if wires > 2:
                self.sheet.dot((at, 0))
        return right, max(x + 0.1, right + 2.4 * is_last, left + 1.6)

    def port(self, node: str, x: float, way: int) -> None:
        self.sheet.wire((x, 0), (x + way * _LEAD, 0))
        self.sheet.dot((x + way * _LEAD, 0), pin=True)
        self.sheet.text((x + way * (_LEAD + 0.25), 0), node.upper(), "left" if way > 0 else "right")

    def terminal(self, node: str, at: Point, own: bool = False) -> None:
        """End a wire that hangs down: at ground, at a port's pin, or at the name of a node."""
        x, y = at
        self.bottom = min(self.bottom, y)
        if node == self.common:
            self.sheet.drawing.add(self.sheet.elements.Ground().theta(0).at(at))
            return
        if own or node not in self.nodes:
            self.sheet.dot(at, pin=True)
        else:
            self.sheet.wire((x - 0.14, y + 0.22), at, (x + 0.14, y + 0.22))
        is_open = node not in (*self.nodes, *self.ports)
        self.sheet.text((x, y - 0.45), "open" if is_open else node.upper())

    def group(self, group: Group, origin: Point, length: float, down: bool) -> None:
        """Parallel members go side by side: upward, or to the right of one that hangs down."""

        def at(along: float, across: float = 0.0) -> Point:
            x, y = origin
            return (x + across, y - along) if down else (x + along, y + across)

        if group.part:
            self.sheet.part(_SYMBOLS[group.part.kind], at(0), at(length))
            beside = (0.38 if down else 0.68) + 0.12 * (group.part.kind == "T")
            self.sheet.text(
                at(length / 2, beside), self.label(group.part), "left" if down else "center"
            )
            if any(group.part.name in pair.nodes for pair in self.couplings):
                way = -1 if group.start == group.part.nodes[0] else 1
                self.sheet.dot(at(length / 2 + way * 0.62, -0.2 if down else 0.22))
            return
        sizes = [_size(member, down) for member in group.members]
        own, done = _size(group, down)[0], 0.0
        if group.how == "series":
            for member, (along, _) in zip(group.members, sizes, strict=True):
                self.group(member, at(done), along * length / own, down)
                done += along * length / own
            return
        near, far = (length - own) / 2 + _INSET, (length + own) / 2 - _INSET
        for member, (_, across) in zip(group.members, sizes, strict=True):
            self.group(member, at(near, done), far - near, down)
            for end, rail in ((0.0, near), (length, far)):
                if member is group.members[-1]:
                    self.sheet.wire(at(end), at(rail), at(rail, done))
                else:
                    self.sheet.dot(at(rail, done))
            done += across

    def label(self, part: Part) -> str:
        value = quantity(self.circuit.values[part.name], _UNITS[part.kind], 3)
        if part.kind == "T":
            ohms = quantity(self.circuit.values[f"{part.name}_z0"], "ohm", 3)
            return f"{part.name.upper()} {ohms}\n{value} line"
        return f"{part.name.upper()}\n{value}"

    def legend(self) -> None:
        lines = [
            f"{part.name.upper()} couples {' and '.join(map(str.upper, part.nodes))}: "
            f"k = {coupling(self.circuit.values[part.name])}"
            for part in self.couplings
        ]
        lines += ["An arrow joins the node that it names."] * bool(self.named)
        has_line = any(part.kind == "T" for part in self.circuit.parts)
        lines += ["The shield of each line is the common pin."] * has_line
        for k, line in enumerate(lines):
            self.sheet.text((-_LEAD, self.bottom - 1.3 - _LINE * k), line, "left")

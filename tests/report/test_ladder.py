"""The wires of a passive schematic, traced on the sheet, are the circuit's."""

import base64
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest

from bridge import Model
from bridge.circuit.circuit import Circuit, Part
from bridge.report import ladder, page
from bridge.report.sheet import Sheet
from tests.large_circuits import tangle


class Traced(Sheet):
    """Notes where things go, without drawing them."""

    def __init__(self):
        super().__init__()
        self.strokes, self.texts, self.dots = [], [], []

    def part(self, symbol, start, end):
        self.strokes.append((symbol, *(tuple(np.round(p, 6).tolist()) for p in (start, end))))

    def text(self, at, text, align="center"):
        self.texts.append((at, text))

    def dot(self, at, pin=False):
        self.dots.append(at)


def random_circuit(seed):
    rng = np.random.default_rng(seed)
    pins = (*(f"p{k + 1}" for k in range(1 + seed % 4)), "ref")
    nodes, parts = [*pins, *(f"n{k}" for k in range(rng.integers(12)))], []
    for k in range(seed % 41):
        kind = "RLLCT"[rng.integers(5)]
        parts.append(Part(kind, f"{kind.lower()}{k}", tuple(rng.choice(nodes, 2).tolist())))
    coils = [part.name for part in parts if part.kind == "L"]
    parts += [Part("K", "k1", tuple(coils[:2]))] * (len(coils) > 1)
    values = {part.name + tail: 0.5 for part in parts for tail in ("", "_z0")}
    return Circuit(pins, tuple(parts), values=values)


def touches(point, start, end):
    return all(min(a, b) <= p <= max(a, b) for p, a, b in zip(point, start, end, strict=True))


@pytest.mark.parametrize("circuit", [*map(random_circuit, range(82)), tangle(16, 150)])
def test_the_drawing_is_the_circuit(circuit):
    sheet = Traced()
    drawing, joins = ladder._Ladder(circuit, sheet), []
    terminal, port = drawing.terminal, drawing.port
    drawing.terminal = lambda n, at, *own: (joins.append((n, at)), terminal(n, at, *own))
    drawing.port = lambda n, x, way: (joins.append((n, (x, 0))), port(n, x, way))
    drawing.draw()
    joins += [(t.lower(), (x - 0.1, 0)) for (x, y), t in sheet.texts if y == -0.28]
    strokes = [s for s in sheet.strokes if s[1][0] == s[2][0] or s[1][1] == s[2][1]]
    net = {point: {point} for _, *ends in strokes for point in ends}

    def join(one, other):
        both = net.setdefault(one, {one}) | net.setdefault(other, {other})
        net.update(dict.fromkeys(both, both))

    for (_, a, b), (_, c, d) in combinations(strokes, 2):
        for meeting in ((a[0], c[1]), (c[0], a[1])):
            if touches(meeting, a, b) and touches(meeting, c, d):
                assert meeting in (a, b, c, d), "two wires cross"
    for symbol, start, end in strokes:
        for point in [p for p in net if touches(p, start, end)]:
            assert symbol == "Line" or point in (start, end)
            join(point, start if symbol == "Line" else point)
    for node, at in joins:
        join(node, tuple(np.round(at, 6).tolist()))

    # Each part is drawn just before its label. Parts that share a node must share a net.
    labels = [text.split()[0].lower() for _, text in sheet.texts if "\n" in text]
    drawn = dict(zip(labels, (s[1:] for s in strokes if s[0] != "Line"), strict=True))
    parts = [part for part in circuit.parts if part.kind != "K"]
    assert len(labels) == len(parts)
    on_sheet = {frozenset(points): [] for points in net.values()}
    in_circuit = {pin: [pin] for pin in circuit.pins if pin in net or pin != "ref"}
    for pin in in_circuit:
        on_sheet[frozenset(net[pin])].append(pin)
    coupled = [name for part in circuit.parts if part.kind == "K" for name in part.nodes]
    for part in parts:
        ends, tags = drawn[part.name], [part.name] * 2
        if part.name in coupled:
            loose = [at for at in sheet.dots if tuple(np.round(at, 6)) not in net]
            dot = min(loose, key=lambda at: np.hypot(*(np.mean(ends, axis=0) - at)))
            ends = sorted(ends, key=lambda end: np.hypot(*np.subtract(end, dot)))
            tags[0] += " dotted"
        for tag, node, end in zip(tags, part.nodes, ends, strict=True):
            in_circuit.setdefault(node, []).append(tag)
            on_sheet[frozenset(net[end])].append(tag)
    assert sorted(map(sorted, on_sheet.values())) == sorted(map(sorted, in_circuit.values()))


def test_the_reports_picture_names_every_part():
    circuit = random_circuit(13)
    picture = page._picture(Model("m", circuit, 0, {}))
    words = " ".join(ElementTree.fromstring(base64.b64decode(picture)).itertext()).split()
    assert {part.name.upper() for part in circuit.parts} <= set(words)


def test_a_circuit_of_no_parts_shows_its_ports():
    assert "P2" in ladder.passive_schematic(Circuit(("p1", "p2", "ref")))


def test_an_open_stub_and_a_tight_coupling_are_named():
    words = ladder.passive_schematic(tangle(2, 24))
    assert ">open<" in words and "k = 0.999998" in words

"""A lean netlist's content: parameters and sources, under the names of their elements."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from bridge.circuit.circuit import Circuit, Current, Probe, Signal
from bridge.circuit.expression import ZERO, Expr, apply, name, names, number
from bridge.circuit.lean.graph import ONE, Graph, Term
from bridge.circuit.lean.placement import opens, place, separable
from bridge.circuit.lean.ranges import ranges_at, true_ranges
from bridge.circuit.naming import COMPANIONS, SPICE_WORDS, register_of

# A charge flows into a nanohenry as this many amperes for each coulomb.
CHARGE_GAIN = number(1e9)
# What a root or a logarithm is given, if rounding or a stray node would take it below zero.
_LEAST_ARGUMENT = 1e-50
_ELEMENT = re.compile(r"n\d+(?=s?(?:_|$))|shared|m[io](?=_)|(?!map_)[a-z]+_(?:layer_)?[a-z0-9]+")
_VOLTAGES, _BRANCHES = "voltages", "branches"
_TITLES = {
    _VOLTAGES: "The voltages that control the core. A node on 1 ohm holds the sum of its sources",
    "shared": "Values that several elements share",
    "mi": "The input network",
    "mo": "The output network",
    _BRANCHES: "The sums of the elements' charges and currents",
}


@dataclass(frozen=True)
class Drive:
    """A sum of linear sources, each (name, controlling nodes, gain), and a behavioural `rest`."""

    linear: tuple[tuple[str, str, Expr], ...]
    rest: Expr


@dataclass
class Section:
    """values: fitted parameters. derived: those that follow from them."""

    title: str
    values: dict[str, float] = field(default_factory=dict)
    derived: dict[str, Expr] = field(default_factory=dict)
    probes: list[Probe] = field(default_factory=list)
    signals: list[Signal] = field(default_factory=list)
    currents: list[Current] = field(default_factory=list)


class Layout:
    """sections: in the file's order. drives: of signals and currents, by name.

    A signal or current that has a drive is written by it. derive: whether expressions of
    parameters get names. linear_charges: whether the dialect drives a derivative by currents.
    """

    def __init__(self, circuit: Circuit, derive: bool, linear_charges: bool) -> None:
        self._graph = graph = Graph(circuit)
        self._register, self._derive = register_of(circuit, SPICE_WORDS), derive
        ranges = true_ranges(graph)
        self._nodes = {term: ranges[term] for term in place(graph, circuit.values, ranges)}
        self._ranges = ranges_at(graph, circuit.values, self._nodes)
        self._labels: dict[Term, Expr] = {}
        self._constants: dict[Expr, Expr] = {}
        self._parameters = circuit.parameters
        self._sections = {key: Section(_TITLES[key]) for key in (_VOLTAGES, "shared")}
        self.drives: dict[str, Drive] = {}
        for key in sorted(self._parameters, key=lambda key: not re.match(r"n\d", key)):
            self._section(key).values[key] = self._parameters[key]
        for term in graph.terms:
            if term in self._nodes:
                self._node(term)
        for probe in circuit.probes:
            rise = self._read(graph.roots[probe.name])
            self._section(probe.name).probes.append(Probe(probe.name, probe.nodes, rise))
        for s in circuit.signals:
            if s.name in graph.roots:
                root, expr = graph.roots[s.name], ZERO
                if s.filter == "line" or (s.filter == "ddt" and not linear_charges):
                    expr = self._read(root)
                else:
                    self._drive(s.name, root, CHARGE_GAIN if s.filter == "ddt" else ONE)
                self._section(s.name).signals.append(Signal(s.name, expr, s.filter, s.time))
        for current in circuit.currents:
            self._drive(current.name, graph.roots[current.name])
            self._section(_BRANCHES).currents.append(current)
        order = sorted(self._sections, key=lambda key: key == _BRANCHES)
        found = (self._sections[key] for key in order)
        self.sections = [section for section in found if section != Section(section.title)]

    def _section(self, label: str) -> Section:
        key = label if label in _TITLES else _element(label)
        title = _TITLES.get(key, f"Neuron {key}" if re.fullmatch(r"n\d+", key) else key)
        return self._sections.setdefault(key, Section(title))

    def _node(self, term: Term) -> None:
        signal, exact = self._graph.named.get(term, (term.owner, False))
        used = sorted(set().union(*map(names, self._weights(term))))
        home = signal if _element(signal) != _BRANCHES or not used else _element(used[0])
        label = signal if exact else self._register.numbered(f"{home}_t", COMPANIONS)
        self._drive(label, term)
        self._labels[term] = name(label)
        self._section(home).signals.append(Signal(label, ZERO))

    def _weights(self, term: Term) -> Iterator[Expr]:
        """The constants in the term's own source."""
        if term.op in ("sum", "constant"):
            yield from (term.offset, *term.weights)
        for arg in term.args:
            if arg not in self._nodes:
                yield from self._weights(arg)

    def _drive(self, label: str, term: Term, gain: Expr = ONE) -> None:
        linear, rest = [], []
        for weight, part in self._summands(term, gain):
            if part and (part in self._labels or part.op in ("node", "voltage")):
                # A linear source reads two nodes at no cost.
                control = part.offset if part.op == "voltage" else self._read(part)
                pair = control.label.split(",") if part.op == "voltage" else (control.label, "0")
                source = self._register.numbered(f"g_{label}_")
                linear.append((source, " ".join(pair), _tidy(weight)))
            else:
                rest.append((weight, part))
        self.drives[label] = Drive(tuple(linear), self._sum(rest))

    def _summands(self, term: Term, gain: Expr) -> Iterator[tuple[Expr, Term | None]]:
        if not separable(term) or term in self._labels:
            yield gain, term
            return
        for weight, arg in zip(term.weights, term.args, strict=True):
            scaled = self._graph.constant("*", gain, weight)
            yield from self._summands(arg, scaled) if opens(arg, self._nodes) else [(scaled, arg)]
        yield self._graph.constant("*", gain, term.offset), None

    def _read(self, term: Term, limited: bool = False) -> Expr:
        """The term as a behavioural source has it. limited: it reads nodes within their ranges."""
        if (
            term.op == "voltage"
            and term not in self._labels
            and not term.offset.label.endswith(",0")
        ):
            # Read as two voltages, it would double the derivatives.
            label = self._register.claim("v_" + term.offset.label.replace(",", "_"), COMPANIONS)
            self._drive(label, term)
            self._labels[term] = name(label)
            self._section(_VOLTAGES).signals.append(Signal(label, ZERO))
        if term in self._labels:
            return (
                _within(self._labels[term], *self._ranges[term]) if limited else self._labels[term]
            )
        if term.op == "sum":
            parts = [*zip(term.weights, term.args, strict=True), (term.offset, None)]
            return self._sum(parts, limited)
        if not term.args:
            return self._constant(term.offset) if term.op == "constant" else term.offset
        # A stray argument does a tanh no harm, and a corner no more than the function around it.
        limited = limited if term.op in ("abs", "min", "max") else term.op != "tanh"
        args = tuple(self._read(arg, limited) for arg in term.args)
        least = self._ranges[term.args[0]][0]
        if term.op == "abs" and limited and least >= 0:
            return args[0]
        if term.op in ("sqrt", "ln") and not least > 0:
            args = (apply("max", args[0], _LEAST_ARGUMENT),)
        return Expr(term.op, args)

    def _sum(self, parts: list[tuple[Expr, Term | None]], limited: bool = False) -> Expr:
        offset, found = ZERO, ZERO
        for weight, part in parts:
            if part is None:
                offset = self._graph.constant("+", offset, weight)
            else:
                found = self._added(found, weight, self._read(part, limited))
        return self._added(found, offset, ONE)

    def _added(self, earlier: Expr, weight: Expr, factor: Expr) -> Expr:
        leading = weight.args[0] if weight.op == "*" else weight
        if leading.op == "number" and leading.value < 0:
            return earlier - self._constant(self._graph.constant("neg", weight)) * factor
        return earlier + self._constant(weight) * factor

    def _constant(self, expr: Expr) -> Expr:
        """A derived parameter stands after all that it depends on."""
        if not (expr.args and self._derive):
            return _tidy(expr)
        if expr not in self._constants:
            homes = {_element(key) for key in names(expr)}
            home = next(key for key in reversed(self._sections) if key in homes)
            label = self._register.numbered(f"{home}_k")
            self._sections[home].derived[label] = _tidy(expr)
            self._constants[expr] = name(label)
        return self._constants[expr]


def _within(node: Expr, low: float, high: float) -> Expr:
    node = apply("min", node, high) if math.isfinite(high) else node
    return apply("max", node, low) if math.isfinite(low) else node


def _element(label: str) -> str:
    found = _ELEMENT.match(label)
    return found[0] if found else _BRANCHES


def _tidy(constant: Expr) -> Expr:
    if not constant.args:
        return constant
    args = [_tidy(arg) for arg in constant.args]
    if constant.op == "*" and args[0].equals(-1):
        return -args[1]
    if constant.op == "+" and args[1].op == "neg":
        return args[0] - args[1].args[0]
    return apply(constant.op, *args)

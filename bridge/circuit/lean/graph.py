"""A circuit's expressions as one graph, in which equal parts are one and constants are gathered."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from bridge.circuit.circuit import TEMPERATURE, Circuit
from bridge.circuit.expression import ZERO, Expr, apply, number

ONE = number(1)


@dataclass(eq=False, slots=True)
class Term:
    """A primitive of `args`, a "sum" of `offset` and of `weights` times `args`, or a leaf.

    A leaf is a "constant", a "node" that the circuit has anyway, a "voltage" between two, or the
    "ambient". `offset` then holds it. Weights and offsets of sums depend on parameters alone.
    """

    op: str
    args: tuple[Term, ...]
    weights: tuple[Expr, ...]
    offset: Expr
    index: int
    owner: str
    users: list[Term] = field(default_factory=list)


Scaled = tuple[Expr, Term | None]  # a constant, times a term if there is one


class Graph:
    """terms: each after its arguments. named: the term of each unfiltered signal, up to a factor.

    roots: what drives each filtered signal, probe and current. scaled: each expression's term.
    """

    def __init__(self, circuit: Circuit) -> None:
        self._plain = {s.name: s.expr for s in circuit.signals if s.filter == "none"}
        self._values = circuit.values
        self._exprs: dict[tuple[object, ...], Expr] = {}
        self._same: dict[Expr, Expr] = {}
        self._uses: Counter[Expr] = Counter()
        self._terms: dict[tuple[object, ...], Term] = {}
        self.scaled: dict[Expr, Scaled] = {}
        self._open: set[str] = set()
        self._signals: dict[Expr, str] = {}
        self._owner = ""
        self.loops: set[str] = set()
        drives = {s.name: s.expr for s in circuit.signals if s.filter != "none"}
        drives |= {p.name: p.rise for p in circuit.probes}
        drives |= {c.name: c.expr for c in circuit.currents}
        merged = {key: self._merged(expr) for key, expr in drives.items()}
        merged |= {key: self._merged(self._plain[key]) for key in sorted(self.loops)}
        self._uses.update(merged.values())
        self.roots: dict[str, Term] = {}
        for self._owner, expr in merged.items():
            self.roots[self._owner] = self._whole(self._split(expr))
        self.terms = _reached(self.roots.values())
        for term in self.terms:
            for arg in dict.fromkeys(term.args):
                arg.users.append(term)
        self.named: dict[Term, tuple[str, bool]] = {}
        for expr, key in self._signals.items():
            factor, core = self._split(expr)
            if core and core.args and (core not in self.named or factor.equals(1)):
                self.named[core] = key, factor.equals(1)

    def constant(self, op: str, *args: Expr) -> Expr:
        """`apply`, but equal results are one object, and signs and numbers come first."""
        a, b = args[0], args[-1]
        if op == "neg":
            return self.constant("*", number(-1), a)
        if op in "*/":
            (x, a), (y, b) = _numeric_factor(a), _numeric_factor(b)
            rest = self._unique(apply(op, a, b))
            factor = self._unique(apply(op, x, y))
            return self._unique(apply("*", factor, rest))
        return self._unique(apply(op, *map(self._unique, args)))

    def _unique(self, expr: Expr) -> Expr:
        if not expr.args:
            return self._exprs.setdefault((expr.op, expr.value, expr.label), expr)
        args = tuple(arg if arg.args else self._unique(arg) for arg in expr.args)
        return self._exprs.setdefault((expr.op, *args), Expr(expr.op, args))

    def _merged(self, expr: Expr) -> Expr:
        """The expression with unfiltered signals written out, and equal parts as one object."""
        if expr in self._same:
            return self._same[expr]
        if expr.op == "name" and expr.label in self._open:
            self.loops.add(expr.label)
        if expr.op == "name" and expr.label in self._plain and expr.label not in self.loops:
            self._open.add(expr.label)
            found = self._merged(self._plain[expr.label])
            self._open.remove(expr.label)
            if expr.label in self.loops:
                return self._unique(expr)
            self._signals.setdefault(found, expr.label)
        else:
            args, known = tuple(map(self._merged, expr.args)), len(self._exprs)
            found = self._unique(Expr(expr.op, args, expr.value, expr.label))
            if len(self._exprs) > known:
                self._uses.update(args)
        self._same[expr] = found
        return found

    def _term(
        self, op: str, args: Iterable[Term] = (), weights: Iterable[Expr] = (), offset: Expr = ZERO
    ) -> Term:
        key = op, tuple(args), tuple(map(self._unique, weights)), self._unique(offset)
        if key not in self._terms:
            self._terms[key] = Term(*key, len(self._terms), self._owner)
        return self._terms[key]

    def _whole(self, scaled: Scaled) -> Term:
        factor, core = scaled
        if core is None:
            return self._term("constant", offset=factor)
        return core if factor.equals(1) else self._term("sum", [core], [factor])

    def _split(self, expr: Expr) -> Scaled:
        if expr not in self.scaled:
            outer, self._owner = self._owner, self._signals.get(expr, self._owner)
            self.scaled[expr] = self._factored(expr)
            self._owner = outer
        return self.scaled[expr]

    def _factored(self, expr: Expr) -> Scaled:
        if not expr.args:
            if expr.op == "number" or expr.label in self._values:
                return expr, None
            if expr.label == TEMPERATURE:
                return ONE, self._term("ambient", offset=expr)
            return ONE, self._term("node" if expr.op == "name" else "voltage", offset=expr)
        if expr.op in "+-":
            return self._sum(expr)
        parts = [self._split(arg) for arg in expr.args]
        (_, a), (_, b) = parts[0], parts[-1]
        if expr.op not in ("*", "/", "neg") and (a or b):
            return ONE, self._term(expr.op, map(self._whole, parts))
        factor = self.constant(expr.op, *(k for k, _ in parts))
        if expr.op == "/" and b:
            b = self._term("/", [self._whole((ONE, None)), b])
        if expr.op != "neg" and a and b:
            return factor, self._term("*", sorted((a, b), key=lambda term: term.index))
        return factor, a or b

    def _sum(self, expr: Expr) -> Scaled:
        """A sum that is used twice stays whole, so that x + abs(x) still cancels exactly."""
        weights: dict[Term | None, Expr] = {}
        waiting = [(expr, "+")]
        while waiting:
            part, sign = waiting.pop()
            alone = self._uses[part] < 2 and part not in self._signals
            if part.op in "+-" and (part is expr or alone):
                waiting += (part.args[1], "+" if sign == part.op else "-"), (part.args[0], sign)
                continue
            factor, core = self._split(part)
            if core in weights:
                weights[core] = self.constant(sign, weights[core], factor)
            else:
                weights[core] = factor if sign == "+" else self.constant("neg", factor)
        offset = weights.pop(None, ZERO)
        terms = {core: k for core, k in weights.items() if core and not k.equals(0)}
        if not terms:
            return offset, None
        if len(terms) == 1 and offset.equals(0):
            ((core, factor),) = terms.items()
            return factor, core
        return ONE, self._term("sum", terms, terms.values(), offset)


def _numeric_factor(constant: Expr) -> tuple[Expr, Expr]:
    if constant.op == "number":
        return constant, ONE
    if constant.op == "*" and constant.args[0].op == "number":
        return constant.args[0], constant.args[1]
    return ONE, constant


def _reached(roots: Iterable[Term]) -> list[Term]:
    seen = set(waiting := list(roots))
    while waiting:
        fresh = set(waiting.pop().args) - seen
        seen |= fresh
        waiting += fresh
    return sorted(seen, key=lambda term: term.index)

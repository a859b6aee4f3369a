"""Expression trees: the one form of an equation, from which derivatives and netlists come."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import reduce

# What every SPICE dialect and Verilog-A agree on.
PRIMITIVES: dict[str, Callable[..., float]] = {
    "+": lambda a, b: a + b,
    "-": lambda a, b: a - b,
    "*": lambda a, b: a * b,
    "/": lambda a, b: a / b,
    "neg": lambda a: -a,
    "tanh": math.tanh,
    "exp": math.exp,
    "ln": math.log,
    "sqrt": math.sqrt,
    "abs": abs,
    "min": min,
    "max": max,
}


@dataclass(frozen=True, slots=True, eq=False)
class Expr:
    """A primitive applied to `args`, or a leaf: a "number", a "name" or a node "voltage"."""

    op: str
    args: tuple[Expr, ...] = ()
    value: float = 0.0
    label: str = ""

    def __add__(self, other: Expr | float) -> Expr:
        return apply("+", self, other)

    def __radd__(self, other: float) -> Expr:
        return apply("+", other, self)

    def __sub__(self, other: Expr | float) -> Expr:
        return apply("-", self, other)

    def __rsub__(self, other: float) -> Expr:
        return apply("-", other, self)

    def __mul__(self, other: Expr | float) -> Expr:
        return apply("*", self, other)

    def __rmul__(self, other: float) -> Expr:
        return apply("*", other, self)

    def __truediv__(self, other: Expr | float) -> Expr:
        return apply("/", self, other)

    def __neg__(self) -> Expr:
        return apply("neg", self)

    def equals(self, value: float) -> bool:
        return self.op == "number" and self.value == value


def number(value: float) -> Expr:
    return Expr("number", value=float(value))


def name(label: str) -> Expr:
    return Expr("name", label=label)


def voltage(plus: str, minus: str) -> Expr:
    return Expr("voltage", label=f"{plus},{minus}")


ZERO = number(0)


def apply(op: str, *operands: Expr | float) -> Expr:
    """Build a node, folding constants and dropping terms that do nothing."""
    args = tuple(arg if isinstance(arg, Expr) else number(arg) for arg in operands)
    first, last = args[0], args[-1]
    if first.op == last.op == "number":
        return number(PRIMITIVES[op](*(arg.value for arg in args)))
    if (op in "+-" and last.equals(0)) or (op in "*/" and last.equals(1)):
        return first
    if (op == "+" and first.equals(0)) or (op == "*" and first.equals(1)):
        return last
    if (op in "*/" and first.equals(0)) or (op == "*" and last.equals(0)):
        return ZERO
    if op == "-" and first.equals(0):
        return Expr("neg", (last,))
    return Expr(op, args)


def total(terms: Iterable[Expr]) -> Expr:
    return reduce(Expr.__add__, terms, ZERO)


def substitute(expr: Expr, bindings: Mapping[str, Expr]) -> Expr:
    """Replace names, keeping shared subtrees shared."""
    return _replaced(expr, "name", lambda node: bindings.get(node.label, node))


def rewired(expr: Expr, change: Callable[[Expr], Expr]) -> Expr:
    """Replace each node voltage by what `change` makes of it."""
    return _replaced(expr, "voltage", change)


def _replaced(expr: Expr, kind: str, change: Callable[[Expr], Expr]) -> Expr:
    done: dict[Expr, Expr] = {}

    def visit(node: Expr) -> Expr:
        if not node.args:
            return change(node) if node.op == kind else node
        if node not in done:
            done[node] = apply(node.op, *map(visit, node.args))
        return done[node]

    return visit(expr)


def names(expr: Expr) -> set[str]:
    """Return every name that the expression uses."""
    return _leaves(expr, "name")


def voltages(expr: Expr) -> set[str]:
    """Return every "plus,minus" pair of nodes that the expression measures."""
    return _leaves(expr, "voltage")


def _leaves(expr: Expr, kind: str) -> set[str]:
    seen, waiting = {expr}, [expr]
    while waiting:
        fresh = set(waiting.pop().args) - seen
        seen |= fresh
        waiting += fresh
    return {node.label for node in seen if node.op == kind}


def evaluate(expr: Expr, values: Mapping[str, float]) -> float:
    if expr.args:
        return PRIMITIVES[expr.op](*(evaluate(arg, values) for arg in expr.args))
    return expr.value if expr.op == "number" else values[expr.label]


_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2}


def spell(expr: Expr, leaf: Callable[[Expr], str] | None = None) -> str:
    """Write infix text. `leaf` spells names and voltages in a dialect's own way."""

    def visit(node: Expr, needs: int) -> str:
        if node.op == "number":
            text = f"{node.value:.12g}"
            return f"({text})" if text.startswith("-") and needs else text
        if not node.args:
            if leaf:
                return leaf(node)
            return node.label if node.op == "name" else f"v({node.label})"
        if node.op == "neg":
            text, binding = "-" + visit(node.args[0], 3), 0
        elif node.op in _BINDING:
            binding = _BINDING[node.op]
            sign = f" {node.op} " if binding == 1 else node.op
            text = visit(node.args[0], binding) + sign + visit(node.args[1], binding + 1)
        else:
            return f"{node.op}({', '.join(visit(arg, 0) for arg in node.args)})"
        return f"({text})" if binding < needs else text

    return visit(expr, 0)

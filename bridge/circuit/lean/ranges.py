"""The least and greatest value that each term can take, by interval arithmetic.

Newton's method moves a helper node along a tangent, so it can leave the range of its own source: a
tanh becomes 30, or a rectified value negative. The next step then starts from a circuit that no
voltages could give, and ngspice keeps the wreck even after it has cut its time step. So a source
that is not linear in such a node reads it within its range, which changes no solution.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache, reduce

from bridge.circuit.expression import Expr, evaluate, names
from bridge.circuit.lean.graph import Graph, Term

Range = tuple[float, float]
ANY: Range = (-math.inf, math.inf)
_LARGEST_EXPONENT = 700.0


def true_ranges(graph: Graph) -> dict[Term, Range]:
    """These hold whatever the parameters are, so a user may edit those."""
    return _ranges(graph.terms, _whatever, idioms(graph))


def ranges_at(
    graph: Graph, values: Mapping[str, float], known: Mapping[Term, Range]
) -> dict[Term, Range]:
    """At these values of the parameters, and with each `known` term anywhere in its range."""
    return _ranges(graph.terms, cache(lambda expr: (evaluate(expr, values),) * 2), known)


def idioms(graph: Graph) -> dict[Term, Range]:
    """The rectifiers and limiters, whose ranges do not follow from those of their parts."""
    return {
        core: _product(own, (1 / factor.value,) * 2)
        for expr, (factor, core) in graph.scaled.items()
        if core and factor.op == "number" and factor.value and (own := _idiom(expr))
    }


def is_square(term: Term) -> bool:
    return term.op == "*" and term.args[0] is term.args[1]


def _idiom(expr: Expr) -> Range | None:
    """A rectifier x + |x| or a limiter x/|x|, whose |x| may be rounded."""
    if expr.op in ("+", "/") and _at_least(expr.args[1], expr.args[0]):
        return (0.0, math.inf) if expr.op == "+" else (-1.0, 1.0)
    return None


def _at_least(size: Expr, x: Expr) -> bool:
    """Whether `size` is |x|, or the root of its square and another."""
    if size.op != "sqrt" or size.args[0].op != "+":
        return size.op == "abs" and size.args[0] is x
    square, rest = size.args[0].args
    return square.op == "*" and square.args == (x, x) and _whatever(rest)[0] >= 0


def _whatever(constant: Expr) -> Range:
    if not constant.args:
        return (constant.value,) * 2 if constant.op == "number" else ANY
    if constant.op != "*" or not names(constant):
        return ANY
    a, b = constant.args
    return (0.0, math.inf) if a is b else _product(_whatever(a), _whatever(b))


def _ranges(
    terms: Sequence[Term], constant: Callable[[Expr], Range], known: Mapping[Term, Range]
) -> dict[Term, Range]:
    found: dict[Term, Range] = {}
    for term in terms:
        args = [found[arg] for arg in term.args]
        if term in known:
            found[term] = known[term]
        elif term.op in ("sum", "constant"):
            parts = map(_product, map(constant, term.weights), args)
            found[term] = reduce(_sum, parts, constant(term.offset))
        elif is_square(term):
            found[term] = _product(*[_size(args[0])] * 2)
        else:
            found[term] = _FUNCTIONS[term.op](*args) if args else ANY
    return found


def _sum(a: Range, b: Range) -> Range:
    return a[0] + b[0], a[1] + b[1]


def _product(a: Range, b: Range) -> Range:
    corners = [x * y if x and y else 0.0 for x in a for y in b]
    return min(corners), max(corners)


def _quotient(a: Range, b: Range) -> Range:
    if b[0] < 0 < b[1] or b[0] == b[1] == 0:
        return ANY
    return _product(a, (1 / b[1] if b[1] else -math.inf, 1 / b[0] if b[0] else math.inf))


def _size(a: Range) -> Range:
    return max(a[0], -a[1], 0.0), max(-a[0], a[1])


def _rising(function: Callable[[float], float]) -> Callable[[Range], Range]:
    return lambda a: (function(a[0]), function(a[1]))


_FUNCTIONS: dict[str, Callable[..., Range]] = {
    "*": _product,
    "/": _quotient,
    "abs": _size,
    "tanh": _rising(math.tanh),
    "exp": _rising(lambda x: math.exp(x) if x < _LARGEST_EXPONENT else math.inf),
    "ln": _rising(lambda x: math.log(x) if x > 0 else -math.inf),
    "sqrt": _rising(lambda x: math.sqrt(max(x, 0.0))),
    "min": lambda a, b: (min(a[0], b[0]), min(a[1], b[1])),
    "max": lambda a, b: (max(a[0], b[0]), max(a[1], b[1])),
}

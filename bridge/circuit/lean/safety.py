"""While Newton iterates, a node can hold any value in its range, whatever its source gives."""

from collections.abc import Callable, Container, Mapping, Sequence
from functools import cache

import numpy as np

from bridge.circuit.expression import evaluate
from bridge.circuit.lean.graph import Graph, Term
from bridge.circuit.lean.ranges import Range, idioms, is_square, ranges_at

TRIALS = 256
LARGEST_EXPONENT = 60.0
AMBIENTS = (-100.0, 300.0)

_OPERATIONS: dict[str, Callable[..., np.ndarray]] = {
    "*": np.multiply, "/": np.divide, "tanh": np.tanh, "exp": np.exp, "ln": np.log,
    "sqrt": np.sqrt, "abs": np.abs, "min": np.minimum, "max": np.maximum,
}  # fmt: skip
# Whether all values of a function's last argument are harmless.
_DOMAINS: dict[str, Callable[[np.ndarray], np.bool_]] = {
    "ln": lambda x: x.min() > 0,
    "sqrt": lambda x: x.min() > 0,
    "/": lambda x: x.min() > 0 or x.max() < 0,
    "exp": lambda x: x.max() < LARGEST_EXPONENT,
}


def misleading(
    graph: Graph, values: Mapping[str, float], ranges: Mapping[Term, Range]
) -> set[Term]:
    """The terms that get no node, since a step along their tangent misleads Newton's method.

    That of a reciprocal, an exponential or a square passes through zero, and so turns a device off
    in the very step that turns it on. A limiter would be a step to cycle across. And a positive
    factor could change its sign, unless `ranges` lets it be read within its bounds.
    """
    known = idioms(graph)
    found = {t for t in graph.terms if t.op in ("/", "exp") or is_square(t)}
    found |= {user for term in found for user in term.users if user.op == "sum"}
    for limiter in (term for term in known if term.op == "*"):
        found |= {limiter, *(arg.args[1] for arg in limiter.args if arg.op == "/")}
    now = ranges_at(graph, values, known)
    return found | {t for t in graph.terms if now[t][0] >= 0 > ranges[t][0] and _is_factor(t)}


def _is_factor(term: Term) -> bool:
    return any(u.op in ("*", "/") or (u.op == "abs" and _is_factor(u)) for u in term.users)


@cache
def _trials(index: int) -> np.ndarray:
    """Zero, where Newton starts, then values of either sign from 1e-3 to 1e4."""
    rng = np.random.default_rng(index)
    values = rng.choice([-1, 1], TRIALS) * 10 ** rng.uniform(-3, 4, TRIALS)
    values[0] = 0
    return values


class Safety:
    """Tries the terms with unrelated values on all nodes."""

    def __init__(self, values: Mapping[str, float], ranges: Mapping[Term, Range]) -> None:
        self._constant = cache(lambda expr: evaluate(expr, values))
        self._ranges = ranges
        self._seen: dict[Term, np.ndarray] = {}

    def unsafe(self, terms: Sequence[Term], nodes: Container[Term]) -> set[Term]:
        """Begin afresh with these nodes, and return the terms that leave their domain."""
        return self._try(terms, nodes, self._seen)

    def allows(self, changed: Sequence[Term], nodes: Container[Term]) -> bool:
        """Whether each changed term stays in its domain. If so, the change is taken as made."""
        seen = dict(self._seen)
        if safe := self._try(changed, nodes, seen) <= {changed[0]}:
            self._seen = seen
        return safe

    def _try(
        self, terms: Sequence[Term], nodes: Container[Term], seen: dict[Term, np.ndarray]
    ) -> set[Term]:
        """Update `seen`, and return the terms that leave their domain."""
        unsafe = set()
        with np.errstate(all="ignore"):
            for term in terms:
                args = [seen[arg] for arg in term.args]
                if term.op in _DOMAINS and not _DOMAINS[term.op](args[-1]):
                    unsafe.add(term)
                if term.op == "constant":
                    seen[term] = np.full(TRIALS, self._constant(term.offset))
                elif term.op == "ambient":
                    seen[term] = np.linspace(*AMBIENTS, TRIALS)
                elif term in nodes or not args:
                    seen[term] = _trials(term.index).clip(*self._ranges[term])
                elif term.op == "sum":
                    parts = (self._constant(k) * x for k, x in zip(term.weights, args, strict=True))
                    seen[term] = sum(parts, np.zeros(TRIALS)) + self._constant(term.offset)
                else:
                    seen[term] = _OPERATIONS[term.op](*args)
        return unsafe

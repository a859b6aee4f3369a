"""While Newton iterates, a node can hold any value in its range, whatever its source gives."""

from collections.abc import Callable, Container, Mapping, Sequence
from functools import cache

import numpy as np

from bridge.circuit.expression import evaluate
from bridge.circuit.lean.graph import Term
from bridge.circuit.lean.ranges import Range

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

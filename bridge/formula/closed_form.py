"""A closed form in frequency and the swept parameters, held as data."""

import keyword
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import add, mul
from typing import Any, TypeAlias

import numpy as np

from bridge.data.conversions import s_from

Tree: TypeAlias = float | complex | str | tuple[Any, ...]
"""A number, a name, or (operation, *operands). A sum or a product takes any number of them."""

OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": lambda *terms: reduce(add, terms),
    "*": lambda *factors: reduce(mul, factors),
    "-": np.subtract,
    "/": np.divide,
    "^": np.power,
    "square": np.square,
    "sqrt": lambda x: np.sqrt(np.abs(x)),
    "exp": np.exp,
}
ARITY = {"-": 2, "/": 2, "^": 2, "square": 1, "sqrt": 1, "exp": 1}


def evaluate(tree: Tree, known: dict[Any, Any]) -> Any:
    """`known` gives each name's value. It also collects powers, which many terms share."""
    if not isinstance(tree, tuple):
        return known[tree] if isinstance(tree, str) else tree
    if tree[0] == "^" and tree in known:
        return known[tree]
    value = OPERATIONS[tree[0]](*[evaluate(operand, known) for operand in tree[1:]])
    if tree[0] == "^":
        known[tree] = value
    return value


def leaves(tree: Tree) -> Iterator[Tree]:
    if isinstance(tree, tuple):
        for operand in tree[1:]:
            yield from leaves(operand)
    else:
        yield tree


def is_name(text: str) -> bool:
    """True for a name that is safe in every printed form."""
    taken = keyword.iskeyword(text) or text in ("np", "sp", "float", "abs")
    return bool(re.fullmatch(r"[A-Za-z]\w*", text, re.ASCII)) and not taken


@dataclass(frozen=True)
class Argument:
    """name, unit, low, high: as the user gives it. It is Measurements' `key` over `scale`."""

    name: str
    unit: str
    low: float
    high: float
    key: str
    scale: float = 1.0

    @property
    def span(self) -> str:
        return f"{self.low:g} to {self.high:g} {self.unit}".strip()


@dataclass(frozen=True)
class Formula:
    """arguments: the frequency, then the parameters. steps: named values that later trees use.

    responses: by name, such as "s21". places: the (row, column) of each in the matrix.
    kind: "s", "y" or "z". z0: the reference impedance of S. constants: the real numbers fitted.
    """

    arguments: tuple[Argument, ...]
    steps: Mapping[str, Tree]
    responses: Mapping[str, Tree]
    places: Mapping[str, tuple[int, int]]
    kind: str
    ports: int
    z0: float
    constants: int

    def __call__(self, **given: Any) -> dict[str, np.ndarray]:
        """Each response, for arguments named as in `model.py`."""
        if given.keys() != set(names := [argument.name for argument in self.arguments]):
            raise TypeError(f"the formula takes the arguments {', '.join(names)}")
        return dict(zip(self.responses, self.at([given[name] for name in names]), strict=True))

    def at(self, columns: Sequence[Any] | np.ndarray) -> np.ndarray:
        """(responses, ...) for one array of values for each argument."""
        arrays = np.broadcast_arrays(*(np.asarray(column, float) for column in columns))
        known: dict[Any, Any] = {a.name: x for a, x in zip(self.arguments, arrays, strict=True)}
        found = np.empty((len(self.responses), *arrays[0].shape), complex)
        with np.errstate(all="ignore"):
            for name, tree in self.steps.items():
                known[name] = evaluate(tree, known)
            for row, tree in enumerate(self.responses.values()):
                found[row] = evaluate(tree, known)
        return found

    def scattering(self, values: np.ndarray, missing: float = 0.0) -> np.ndarray:
        """S (samples, ports, ports) at `z0`, from values (responses, samples)."""
        matrix = np.full((values.shape[1], self.ports, self.ports), missing, complex)
        for name, row in zip(self.responses, values, strict=True):
            matrix[:, *self.places[name]] = row
        if self.kind == "s":
            return matrix
        return s_from(self.kind, matrix, np.full(matrix.shape[:2], self.z0, complex))

    def rounded(self, digits: int) -> "Formula":
        def short(tree: Tree) -> Tree:
            if isinstance(tree, tuple):
                return (tree[0], *map(short, tree[1:]))
            if isinstance(tree, str):
                return tree
            real, imag = (float(f"{part:.{digits}g}") for part in (tree.real, tree.imag))
            return complex(real, imag) if imag else real

        steps = {name: short(tree) for name, tree in self.steps.items()}
        return replace(
            self, steps=steps, responses={k: short(tree) for k, tree in self.responses.items()}
        )

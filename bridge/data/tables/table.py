"""What a format's reader hands over: numbers under the file's own headings, not yet interpreted."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from bridge.data.tables.text import fault
from bridge.errors import InputError


class Heading(NamedTuple):
    """A column's name, and what the format says about it apart from the name.

    part: "re", "im", "mag", "db" or "angle", for one half of a complex value.
    unit: applies unless the name has its own.
    """

    name: str
    part: str = ""
    unit: str = ""


def halves_of(name: str, values: np.ndarray) -> list[tuple[Heading, np.ndarray]]:
    """The two columns of a complex quantity."""
    return [(Heading(name, "re"), values.real), (Heading(name, "im"), values.imag)]


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of samples in any order, over any number of biases.

    line: where the headings are.
    values: (rows, headings), NaN for an empty cell.
    lines: (rows,) where each row starts.
    constants: values that hold for every row, such as the bias of a block.
    z0: the reference in ohm, unless columns give it.
    normalised: Y and Z are in units of the reference, as in Touchstone 1.
    notes: the choices that the reader made.
    comments: line and text, from a format that has no other place for a bias or a geometry.
        None for any other format.
    preamble: line and text of what stands above the headings, in any other format.
    texts: for each column of text, its cells row by row.
    outputs: the names of columns that are results and not settings, where the format says so.
    limits: a column's name -> the compliance limit of the source that it was measured on.
    """

    source: str
    line: int
    headings: tuple[Heading, ...]
    values: np.ndarray
    lines: np.ndarray
    constants: Mapping[Heading, float] = field(default_factory=dict)
    z0: float = 50.0
    normalised: bool = False
    notes: tuple[str, ...] = ()
    comments: tuple[tuple[int, str], ...] | None = None
    preamble: Sequence[tuple[int, str]] = ()
    texts: Mapping[Heading, Sequence[str]] = field(default_factory=dict)
    outputs: frozenset[str] = frozenset()
    limits: Mapping[str, float] = field(default_factory=dict)

    @property
    def all_headings(self) -> tuple[Heading, ...]:
        return (*self.headings, *self.constants)

    def column(self, number: int) -> np.ndarray:
        """(rows,) the values under one of `all_headings`."""
        if number < len(self.headings):
            return self.values[:, number]
        constant = list(self.constants.values())[number - len(self.headings)]
        return np.full(len(self.values), constant, dtype=float)

    def noted(self, *notes: str, **changes: Any) -> "Table":
        """With these fields changed, and with the notes that say so."""
        return replace(self, notes=(*self.notes, *notes), **changes)

    def with_constants(self, constants: Mapping[Heading, float], *notes: str) -> "Table":
        return self.noted(*notes, constants={**self.constants, **constants})

    def with_columns(
        self, dropped: Iterable[int], *notes: str, added: Sequence[tuple[Heading, np.ndarray]] = ()
    ) -> "Table":
        kept = sorted(set(range(len(self.headings))).difference(dropped))
        headings = (*(self.headings[at] for at in kept), *(heading for heading, _ in added))
        values = np.column_stack([self.values[:, kept], *(column for _, column in added)])
        return self.noted(*notes, headings=headings, values=values)

    def fault(self, message: str) -> InputError:
        return fault(self.source, self.line, message)

    def refuse(self, wrong: np.ndarray, message: str) -> None:
        """Raise a fault at the first row that is wrong, if there is one."""
        if wrong.any():
            raise fault(self.source, int(self.lines[wrong.argmax()]), message)

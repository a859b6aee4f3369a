"""What a format's reader hands over: numbers under the file's own headings, not yet interpreted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np


class Heading(NamedTuple):
    """A column's name, and what the format says about it apart from the name.

    part: "re", "im", "mag", "db" or "angle", for one half of a complex value.
    unit: applies unless the name has its own.
    """

    name: str
    part: str = ""
    unit: str = ""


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

"""From rows of text to an array of numbers, with either decimal mark."""

import csv
import math
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from bridge.data.tables import limits, overflow
from bridge.data.tables.text import fault, first_few

_CHUNK = 5000
_NUMERAL = re.compile(r"[-+]?[.,]?\d[\d.,' ]*(?:[eEdD][-+]?\d+)?")
_NOT_FINITE = re.compile(r"[-+]?(nan|inf|infinity)|#.+|n/a", re.IGNORECASE)
_UNIT = re.compile(r"(?<=\d) *[^\W\d_]+$")
# Spaces that part a number from its unit, or the halves of a complex value, and not two cells.
_WITHIN_CELL = re.compile(
    r"(?<=\d) (?=[^\W\d_]+(?:\s|$))|\s+(?=[/\N{ANGLE}]\s|[-+]\s)|(?<=\s[-+/\N{ANGLE}])\s+"
    r"|(?<=[-+] j) "
)
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:[,' ]\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:[.' ]\d{3})+(?:,\d*)?"),
}


def split(row: str, delimiter: str | None) -> list[str]:
    """The cells of a row, unquoted. A delimiter of None is any run of white space."""
    if '"' not in row:
        return [cell.strip() for cell in row.split(delimiter)]
    if delimiter is None:
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', row)]
    try:
        cells = next(csv.reader([row], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [row]
    return [cell.strip() for cell in cells]


def split_sample(row: str, delimiter: str | None, width: int) -> list[str]:
    """As `split`, but `950 uA` and `0.8 / -21` stay whole if that gives the row its width."""
    found = split(row, delimiter)
    if delimiter is None and len(found) > width:
        joined = split(_WITHIN_CELL.sub("\0", row), None)
        if len(joined) == width:
            return [cell.replace("\0", " ") for cell in joined]
    return found


def looks_numeric(cell: str) -> bool:
    """True also for NaN and the like, which mark a column of numbers just as well."""
    return bool(_NUMERAL.fullmatch(cell) or _NOT_FINITE.fullmatch(cell))


def to_number(cell: str, decimal: str) -> float:
    """NaN unless the cell is a number with this decimal mark, and within the limit."""
    if decimal == ".":
        try:
            value = float(cell)
        except ValueError:
            pass
        else:
            return value if abs(value) < limits.MAX_VALUE and "_" not in cell else math.nan
    if _GROUPED[decimal].fullmatch(cell):
        cell = re.sub(r"[,' ]" if decimal == "." else r"[.' ]", "", cell)
    elif not _NUMERAL.fullmatch(cell) or ("," if decimal == "." else ".") in cell:
        return math.nan
    try:
        value = float(cell.replace(",", ".").lower().replace("d", "e"))
    except ValueError:
        return math.nan
    return value if abs(value) < limits.MAX_VALUE else math.nan


def either_mark(cell: str) -> float:
    """A number that stands alone, as in a header, where a comma can only mark decimals."""
    return to_number(cell, "," if "," in cell else ".")


def variable(source: str, name: str, line: int, value: str) -> float:
    """The number that a line gives a block's variable."""
    if math.isnan(number := either_mark(value)):
        raise fault(source, line, f'{name} is "{value[:40]}". Give it a finite number.')
    return number


def decimal_mark(
    source: str, rows: Sequence[str], lines: Sequence[int], delimiter: str | None
) -> str:
    """The mark under which more cells are numbers, as 0,5 and 1,000.5 each allow only one."""
    telling = '"' if delimiter == "," else ","
    with_commas = [at for at, row in enumerate(rows) if telling in row]
    if not with_commas:
        return "."
    lead, doubtful = 0, None
    sample = {*with_commas[:: len(with_commas) // 200 + 1], *range(min(len(rows), 200))}
    for at in sorted(sample):
        for cell in split(rows[at], delimiter):
            number = _UNIT.sub("", cell)
            point, comma = (not math.isnan(to_number(number, mark)) for mark in ".,")
            lead += comma - point
            if point and comma and "," in cell:
                doubtful = doubtful or (lines[at], cell)
    if lead or not doubtful:
        return "," if lead > 0 else "."
    if delimiter == ";":
        return ","
    line, cell = doubtful
    message = f'the comma in "{cell}" may mark decimals or thousands. Save it with decimal points.'
    raise fault(source, line, message)


@dataclass
class Grid:
    """How a table's rows are written.

    line: where the header is.
    labels: for each column that holds text, the number given to each text seen so far.
    otherwise: from the column, line and text of a cell that is no plain number to its value, or
        to None if it has none.
    ignored: the columns in which such a cell counts as empty.
    """

    source: str
    line: int
    names: Sequence[str]
    delimiter: str | None
    decimal: str
    labels: dict[int, dict[str, int]] = field(default_factory=dict)
    otherwise: Callable[[int, int, str], float | None] = lambda column, line, cell: None
    ignored: Collection[int] = ()

    def parse(self, rows: Sequence[str], lines: Sequence[int]) -> np.ndarray:
        """(rows, names), NaN for an empty cell."""
        if len(rows) > limits.MAX_ROWS:
            message = f"more than the limit of {limits.MAX_ROWS:,} rows. Split the sweep."
            raise fault(self.source, lines[limits.MAX_ROWS], message)
        chunks = []
        for start in range(0, len(rows), _CHUNK):
            chunk = slice(start, start + _CHUNK)
            values = self._parse_plain(rows[chunk])
            if values is None:
                pairs = zip(rows[chunk], lines[chunk], strict=True)
                values = np.array([self._parse_row(row, line) for row, line in pairs])
            chunks.append(values)
        return np.concatenate(chunks)

    def _parse_plain(self, rows: Sequence[str]) -> np.ndarray | None:
        """The fast way, for rows of nothing but numbers and plain texts."""
        if self.labels and (self.decimal == "," or any('"' in row for row in rows)):
            return None
        if self.decimal == ",":
            if self.delimiter == "," or any("." in row for row in rows):
                return None
            rows = [row.replace(",", ".") for row in rows]
        labels = {column: dict(seen) for column, seen in self.labels.items()}
        numbering: dict[int | str, Callable[[str], float]] = {
            column: partial(_number_of, seen) for column, seen in labels.items()
        }
        try:
            values = np.loadtxt(
                rows,
                delimiter=self.delimiter,
                comments=None,
                quotechar='"',
                ndmin=2,
                converters=numbering or None,
            )
        except ValueError:
            return None
        if values.shape != (len(rows), len(self.names)) or not abs(values).max() < limits.MAX_VALUE:
            return None
        for column, seen in labels.items():
            self.labels[column].update(seen)
        return values

    def _parse_row(self, row: str, line: int) -> list[float]:
        width = len(self.names)
        cells = split_sample(row, self.delimiter, width)
        if len(cells) < width or any(cells[width:]):
            raise self.wrong_width(line, len(cells))
        values = []
        for column, cell in enumerate(cells[:width]):
            if not cell:
                value = math.nan
            elif (labels := self.labels.get(column)) is not None:
                value = _number_of(labels, cell)
            elif math.isnan(value := to_number(cell, self.decimal)):
                spelt = (
                    overflow.CODE if overflow.is_code(cell) else self.otherwise(column, line, cell)
                )
                if spelt is None and column not in self.ignored:
                    raise self._no_number(column, line, cell)
                value = math.nan if spelt is None else spelt
            values.append(value)
        return values

    def _no_number(self, column: int, line: int, cell: str) -> Exception:
        mark = "comma" if self.decimal == "," else "point"
        return fault(
            self.source,
            line,
            f'"{cell[:40]}" under "{self.names[column]}" is not a finite number with a '
            f"decimal {mark}, or is far too large. Correct it, or delete the row.",
        )

    def wrong_width(self, line: int, count: int) -> Exception:
        return fault(
            self.source,
            line,
            f"{count} value{'s' * (count != 1)} where the header on line {self.line} promises "
            f"{len(self.names)}. Correct or delete the row; if the file is cut short, copy it "
            "again.",
        )


def _number_of(labels: dict[str, int], cell: str) -> float:
    return labels.setdefault(text, len(labels)) if (text := cell.strip()) else math.nan


def describe_labels(name: str, labels: dict[str, int]) -> str:
    shown = first_few([f"{number} = {label}" for label, number in labels.items()])
    return f"numbered the texts of {name}: {shown}"

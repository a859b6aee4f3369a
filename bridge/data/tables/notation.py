"""Cells that hold more than a plain number: a unit, a complex value, or a mark of failure."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from bridge.data.columns import harmonic_names
from bridge.data.columns.labels import split_off
from bridge.data.columns.names import BIAS, Meaning, own_name, recognise
from bridge.data.tables import cells, overflow
from bridge.data.tables.table import Heading
from bridge.data.tables.text import fault
from bridge.data.units import parse_unit

_DIGITS = r"(?:\d{1,30}(?:[.,]\d{0,30})?|[.,]\d{1,30})(?:[eE][-+]?\d{1,3})?"
_QUANTITY = re.compile(rf"([-+]?{_DIGITS})( *)((?:[^\W\d_]|[%\N{{DEGREE SIGN}}])[^\s\d]{{0,11}})")
_ERROR = re.compile(
    r"#.+|[-+]?(nan|inf|infinity|1\.#\w+)|n/?a|err(or|:\d+)?|-+|over(flow|load)?|ovld?|ovfl?",
    re.IGNORECASE,
)
_SIZE = rf"{_DIGITS}(?: ?[fpnu\N{{MICRO SIGN}}mkMG])?"
_HALF = rf"[-+]?{_SIZE}"
_POINTED = r"[-+]?(?:\d+\.\d+(?:[eE][-+]?\d+)?|\d+[eE][-+]?\d+)"
_UNGROUPED = r"[-+]?[\d.]+(?:[eE][-+]?\d+)?"
# The degree sign is often garbled by a change of code page.
_DEGREES = r"(?: ?(?P<degrees>deg|[^\x00-\x7f]{1,3}|\?))"
_POLAR = (
    re.compile(rf"\(?(?P<a>{_UNGROUPED}) ?(?P<db>dB)?, ?(?P<b>{_UNGROUPED}){_DEGREES}\)?"),
    re.compile(rf"\(?(?P<a>{_UNGROUPED}) ?(?P<db>dB), ?(?P<b>{_UNGROUPED}){_DEGREES}?\)?"),
    re.compile(rf"(?P<a>{_HALF}) ?(?P<db>dB)? *[/<\N{{ANGLE}}] *(?P<b>{_HALF}){_DEGREES}?"),
)
_CARTESIAN = (
    re.compile(rf"\((?P<a>{_UNGROUPED}), ?(?P<b>{_UNGROUPED})\)"),
    re.compile(rf"(?!\d{{1,3}}\.\d{{3}},\d+$)(?P<a>{_POINTED}), ?(?P<b>{_POINTED})"),
    re.compile(rf"\(?(?P<a>{_HALF}) *(?P<b>[-+] *[ij] ?\*? ?{_HALF})\)?"),
    re.compile(rf"\(?(?P<a>{_HALF}) *(?P<b>[-+] *{_HALF} ?\*?[ij])\)?"),
)
_FORM = re.compile(
    r"(.+?) ?[\[(](mag|db|re)[a-z]* ?/ ?(deg|rad|ang|phase|im)[a-z]*[\])]", re.IGNORECASE
)


class _Complex(NamedTuple):
    """part: what the first half is, or empty where `a / b` leaves that to the heading."""

    first: str
    second: str
    part: str


def is_value(cell: str) -> bool:
    """Whether a cell is a number in any notation, and so belongs to a sample."""
    if cells.looks_numeric(cell):
        return True
    if match := _QUANTITY.fullmatch(cell):
        return bool(parse_unit(match[3]) or (match[2] and "." in match[1]))
    # `10/0.5` is as likely a width and a length.
    return bool((z := _complex(cell)) and (z.part or ("." in z.first and "." in z.second)))


def _complex(cell: str) -> _Complex | None:
    if len(cell) > 100:
        return None
    for pattern in _CARTESIAN:
        if match := pattern.fullmatch(cell):
            second = re.sub(r"[ij* ]", "", match["b"]).replace("+-", "-").replace("--", "")
            return _Complex(match["a"], second, "re")
    for pattern in _POLAR:
        if match := pattern.fullmatch(cell):
            part = "db" if match["db"] else "mag" if match["degrees"] else ""
            return _Complex(match["a"], match["b"], part)
    return None


@lru_cache(maxsize=256)
def _unit(word: str, quantity: str) -> tuple[float, str]:
    """A word that is no known unit stands for itself."""
    if word == "M" and quantity in BIAS:
        return 1e-3, ""  # As in SPICE.
    return parse_unit(word) or (1.0, word)


def _meaning(heading: Heading) -> Meaning | None:
    return recognise(heading._replace(name=split_off(heading.name)[0]))


def _needed(headings: Sequence[Heading]) -> list[bool]:
    """The columns that a fit would use, in which an error mark is therefore refused."""
    driven = [harmonic_names.meaning(heading) for heading in headings]
    has_drive = any(column and column.quantity == "pin" for column in driven)
    return [
        not known.simulated
        if (known := _meaning(heading))
        else bool(has_drive and column) or not split_off(heading.name)[0]
        for heading, column in zip(headings, driven, strict=True)
    ]


class Notation:
    """Reads one table's unusual cells as they come, and then settles each column as a whole."""

    def __init__(self, source: str, headings: Sequence[Heading], decimal: str) -> None:
        self.source, self.headings, self.decimal = source, headings, decimal
        self.notes: list[str] = []
        self._needed = _needed(headings)
        self._in_decibels = False
        # Each is by column, and then by line.
        self._words: dict[int, dict[int, str]] = defaultdict(dict)
        self._halves: dict[int, dict[int, tuple[float, str]]] = defaultdict(dict)
        self._errors: dict[int, dict[int, str]] = defaultdict(dict)

    @property
    def derived(self) -> frozenset[str]:
        """Beside a frequency, a column with error marks is a result, and must not split a sweep."""
        swept = any((known := _meaning(h)) and known.quantity == "freq" for h in self.headings)
        return frozenset(self.headings[column].name for column in self._errors if swept)

    def read(self, column: int, line: int, cell: str) -> float | None:
        """A cell's number before its unit is applied, or its first half. None if it has none."""
        if _ERROR.fullmatch(cell):
            if self._needed[column]:
                return None
            self._errors[column][line] = cell
            return math.nan
        if (match := _QUANTITY.fullmatch(cell)) and is_value(cell):
            self._words[column][line] = match[3]
            number = cells.to_number(match[1], self.decimal)
        elif value := _complex(cell):
            number, second = self._half(value.first), self._half(value.second)
            self._halves[column][line] = second, value.part
            # No magnitude is negative, and one table is written in one form.
            if number < 0 and not value.part and not _FORM.fullmatch(self.headings[column].name):
                self._in_decibels = True
            number = math.nan if math.isnan(second) else number
        else:
            return None
        return None if math.isnan(number) else number

    def columns(
        self, kept: list[int], values: np.ndarray, lines: Sequence[int]
    ) -> tuple[tuple[Heading, ...], np.ndarray]:
        """The kept columns with their units applied, and two for each complex one."""
        if self._errors:
            names = ", ".join(self.headings[column].name for column in self._errors)
            line, mark = next(iter(next(iter(self._errors.values())).items()))
            self.notes.append(f"read marks such as {mark[:20]} (line {line}) as empty in {names}")
        if not self._words and not self._halves:
            whole = len(kept) == len(self.headings)
            return tuple(self.headings[at] for at in kept), values if whole else values[:, kept]
        found: list[tuple[Heading, np.ndarray]] = []
        for column in kept:
            if column in self._halves:
                found += self._both_halves(column, values[:, column], lines)
            elif column in self._words:
                found.append(self._in_one_unit(column, values[:, column], lines))
            else:
                found.append((self.headings[column], values[:, column]))
        if names := ", ".join(self.headings[column].name for column in self._words):
            self.notes.append(f"took the units in the cells of {names}")
        return tuple(h for h, _ in found), np.column_stack([numbers for _, numbers in found])

    def _half(self, text: str) -> float:
        if not (match := _QUANTITY.fullmatch(text)):
            return cells.to_number(text, self.decimal)
        return cells.to_number(match[1], self.decimal) * _unit(match[3], "s")[0]

    def _refusal(self, column: int, line: int, message: str) -> Exception:
        return fault(self.source, line, f'the cell under "{self.headings[column].name}" {message}')

    def _in_one_unit(
        self, column: int, numbers: np.ndarray, lines: Sequence[int]
    ) -> tuple[Heading, np.ndarray]:
        """In the heading's unit if it has one. Otherwise in SI units, unless it is a length."""
        heading, words = self.headings[column], self._words[column]
        meaning = _meaning(heading)
        quantity = meaning.quantity if meaning else ""
        units = {word: _unit(word, quantity) for word in dict.fromkeys(words.values())}
        bare = [
            line
            for line, number in zip(lines, numbers, strict=True)
            if line not in words and 0 < abs(number) < overflow.CODE
        ]
        if not meaning and not bare and not own_name(heading)[1] and units.keys() in ({"m"}, {"K"}):
            # Metres or milli, kelvin or kilo: the numbers stay as they are, under that letter.
            return heading._replace(unit=next(iter(units))), numbers
        stated = meaning.unit if meaning else own_name(heading)[1]
        stated = "" if meaning and meaning.part == "angle" else stated
        if quantity == "y":
            stated = stated.replace("siemens", "s").replace("s", "S")
        target = (
            _unit(stated, quantity) if stated and (stated in units or parse_unit(stated)) else None
        )
        if stated == "K" and not meaning:
            target = units["K"] = 1.0, "K"
        if stated == "m" or any(base == "m" for _, base in units.values()):
            units |= {"m": (1.0, "m")} if "m" in units else {}
            target = (1.0, "m") if stated == "m" else target
        bases = [base for _, base in units.values() if base]
        base = target[1] if target else bases[0] if bases else ""
        for line, word in words.items():
            if units[word][1] not in ("", base):
                message = f"is in {word}, but its column is in {base or stated}. Use one unit."
                raise self._refusal(column, line, message)
        if not target:
            if bare and any(scale != 1 and unit for scale, unit in units.values()):
                message = "has no unit, though others there have a prefix. Give it its unit."
                raise self._refusal(column, bare[0], message)
            name = next(iter(units)) if base == "m" else base
            target = units[name] if base == "m" else (1.0, base)
            heading = heading._replace(unit=name or heading.unit)
        scales = {word: scale / target[0] for word, (scale, _) in units.items()}
        scaled = numbers * [scales.get(words.get(line, ""), 1.0) for line in lines]
        # Rounded, so that `950.0 uA` is the very number that `0.00095` is.
        scaled = np.array([float(f"{x:.15g}") for x in scaled])
        return heading, np.where(overflow.are_codes(numbers), numbers, scaled)

    def _both_halves(
        self, column: int, first: np.ndarray, lines: Sequence[int]
    ) -> list[tuple[Heading, np.ndarray]]:
        heading, halves = self.headings[column], self._halves[column]
        written = next(iter(halves.values()))[1]
        part, angle = written, "deg"
        if form := _FORM.fullmatch(heading.name):
            heading = heading._replace(name=form[1])
            part = part or form[2].lower()
            angle = "rad" if form[3].lower() == "rad" and not written else "deg"
        elif not part:
            meaning = _meaning(heading)
            part = "db" if self._in_decibels or (meaning and meaning.part == "db") else "mag"
            size, other_form = ("decibels", "Mag") if part == "db" else ("magnitude", "dB")
            self.notes.append(
                f'read "a / b" in a cell as {size} and degrees; '
                f"[{other_form}/Deg] after a heading says otherwise"
            )
        second = np.where(np.isnan(first), np.nan, 0.0)
        for at, line in enumerate(lines):
            if line in halves and halves[line][1] == written:
                second[at] = halves[line][0]
            elif line in halves or line in self._words.get(column, ()):
                raise self._refusal(column, line, "is in another form than the first. Use one.")
            elif part != "re" and not np.isnan(first[at]) and abs(first[at]) < overflow.CODE:
                raise self._refusal(column, line, "has no angle. Complete it, or delete the row.")
        meaning = _meaning(heading)
        if part == "re" and meaning and not meaning.index and not second.any():
            return [(heading, first)]  # A simulator may write even its frequencies as complex.
        other = Heading(heading.name, "angle", angle)
        other = heading._replace(part="im") if part == "re" else other
        return [(heading._replace(part=part), first), (other, second)]

"""Finding a delimited table's row of names, and with it the delimiter."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice, repeat, zip_longest
from typing import NamedTuple

from bridge.data.columns.labels import split_off
from bridge.data.columns.names import is_unit, recognise
from bridge.data.tables import cells, traces
from bridge.data.tables.notation import is_value
from bridge.data.tables.table import Heading

Row = tuple[int, str]
"""A line's number and its text."""

WITHIN = 500
"""How many rows may stand above a header."""

STARTS_WITH_NUMBER = re.compile(r'[\s,;|"]*+[-+]?\.?\d')

# No list of settings has this many rows of nothing but numbers, so the search may stop there.
_SURELY_SAMPLES = 12
_OPENS_WITH_ERROR = re.compile(
    r""""?\#(?:N/A|REF|DIV/0|[A-Z/0]+[!?])"?(?:\ *[,;|\t]|\ +[-+.\d])""", re.VERBOSE
)
_ADS_HEADING = re.compile(r"(.+?) (?:References|Dependency) ?: ?\[.*?(?:Complex Format ?: ?(.+))?")
_DELIMITERS = ("\t", ";", ",", "|", None)
_COMMENT = ("#", "!", '"#', '"!')


class Header(NamedTuple):
    line: int
    last_line: int  # Further down when a row of units follows the names.
    delimiter: str | None
    headings: tuple[Heading, ...]
    notes: tuple[str, ...] = ()

    @property
    def known(self) -> int:
        """How many headings are a known name, or carry a value as a wide table's do."""
        pieces = (split_off(heading.name) for heading in self.headings)
        return sum(bool(values or recognise(Heading(name))) for name, values in pieces)


class _Candidate(NamedTuple):
    """A row of words, and the shape of what stands below it.

    rows: how many samples of its width follow.
    plain: the first of them holds no words, as a row of settings would.
    """

    header: Header
    rows: int
    plain: bool

    @property
    def size(self) -> int:
        return self.rows * len(self.header.headings)

    @property
    def is_sure(self) -> bool:
        """Whether nothing further down could be the header in its place."""
        if self.rows >= _SURELY_SAMPLES:
            return self.plain or self.header.known >= 2
        return self.plain and self.rows >= 2 and self.header.known >= 2


def is_comment(row: str) -> bool:
    """A spreadsheet's #N/A or #DIV/0! opens a row of bad data, and not a comment."""
    row = row.lstrip()
    return row.startswith(_COMMENT) and not _OPENS_WITH_ERROR.match(row)


def find_header(top: Sequence[Row]) -> Header | None:
    """The first row of known names above numbers, or else the words above the largest block."""
    found: list[_Candidate] = []
    for candidate in _candidates(top):
        found.append(candidate)
        if candidate.is_sure:
            break
    if not found:
        return None
    largest = max(found, key=lambda each: (each.size, len(each.header.headings)))
    named = next((each for each in found if each.header.known), None)
    if named and not _heads_settings(named, largest):
        return named.header
    return next(each.header for each in found if each.header.headings == largest.header.headings)


def _heads_settings(named: _Candidate, largest: _Candidate) -> bool:
    """Settings may use a known name, above a larger table of another shape that uses none."""
    if largest.header.line <= named.header.line or largest.size <= named.size:
        return False
    if largest.header.known >= 2:
        return not named.rows or (named.header.known < 2 and not named.plain)
    other_width = len(largest.header.headings) != len(named.header.headings)
    return largest.plain and (not named.plain or (other_width and named.rows <= 1))


def _candidates(top: Sequence[Row]) -> Iterator[_Candidate]:
    for at, (line, row) in enumerate(top):
        if STARTS_WITH_NUMBER.match(row) and not re.search(r"[^\W\d_eE]", row):
            continue
        below = list(islice(_without_remarks(top, at + 1), 2))
        # A comment may be the header, as NumPy writes it, but never in place of a real one.
        if is_comment(row) and below[:1] != top[at + 1 : at + 2]:
            continue
        options = []
        for mark in _DELIMITERS:
            if (not mark or mark in row) and (header := _as_header(line, row, below, mark)):
                header = _with_values_above(header, top[at - 1][1]) if at else header
                options.append(_measured(_with_traces(header, top[:at]), top, at + 1))
                if options[-1].rows and options[-1].header.known:
                    break
        # Names hold spaces and commas, so a later delimiter may seem to give more of them.
        if fitting := [each for each in options if each.rows]:
            yield next((each for each in fitting if each.header.known), fitting[0])
        elif options:
            yield max(options, key=lambda each: each.header.known)


def _without_remarks(top: Sequence[Row], start: int) -> Iterator[Row]:
    """The rows that are neither a comment nor a title such as `Vg=-1`."""
    return (r for r in islice(top, start, None) if not is_comment(r[1]) and split_off(r[1])[0])


def _measured(header: Header, top: Sequence[Row], start: int) -> _Candidate:
    width, rows, plain = len(header.headings), 0, False
    for line, row in _without_remarks(top, start):
        if line <= header.last_line:
            continue
        found = cells.split_sample(row, header.delimiter, width)
        if len(found) < width or any(found[width:]) or not any(map(is_value, found)):
            break
        if not rows:
            plain = all(map(is_value, filter(None, found)))
        rows += 1
        if rows in (2, _SURELY_SAMPLES) and _Candidate(header, rows, plain).is_sure:
            break
    return _Candidate(header, rows, plain)


def _with_traces(header: Header, above: Sequence[Row]) -> Header:
    headings = traces.named(header.headings, (row for _, row in above))
    if headings == header.headings:
        return header
    return header._replace(headings=headings, notes=("took the traces' names from a comment",))


def _with_values_above(header: Header, above: str) -> Header:
    """In a sheet, `Vg=-1` may stand above each curve's names, in a cell that spans them."""
    titles = cells.split(above, header.delimiter)[: len(header.headings)]
    repeats = len(set(header.headings)) < len(header.headings)
    if not repeats or sum(bool(split_off(title)[1]) for title in titles) < 2:
        return header
    headings, current = [], ""
    for heading, title in zip(header.headings, chain(titles, repeat("")), strict=False):
        if title:
            current = f" ({title})" if split_off(title)[1] else ""
        headings.append(heading._replace(name=heading.name and heading.name + current))
    return header._replace(headings=tuple(headings))


def _as_header(line: int, row: str, below: list[Row], delimiter: str | None) -> Header | None:
    words = row.lstrip("#!% ") if row.lstrip()[0] in "#!%" else row
    names = _split_names(words, delimiter)
    if delimiter is None and below and len(names) > len(first := below[-1][1].split()):
        aligned = re.split(r"\s{2,}", words.strip())  # Single spaces are then within the names.
        names = aligned if len(aligned) == len(first) else names
    if any(map(is_value, names[:1])) or all(map(is_value, filter(None, names))):
        return None
    if sum(map(bool, names)) < 2 or any(cells.looks_numeric(name) for name in names if name):
        return None
    if delimiter is None and not set(names).isdisjoint(",;|"):
        return None
    if all(split_off(name)[1] or not name for name in names[1:]) and "=" in names[0]:
        return None  # A title such as "Vg=-1, Vd=3".
    last_line, units = line, []
    if below and _are_units(second := cells.split(below[0][1], delimiter)):
        last_line, below = below[0][0], below[1:]
        units = [unit.strip("[]() -") for unit in second[: len(names)]]
    first = cells.split(below[0][1], delimiter) if below else []
    if not any(map(is_value, first)):
        return None
    if is_comment(row) and len(first) < len(names):
        return None
    pairs = zip_longest(names, units, fillvalue="")
    return Header(line, last_line, delimiter, tuple(Heading(n, unit=u) for n, u in pairs))


def _are_units(row: list[str]) -> bool:
    telling = any(is_unit(cell) or cell in ("-", "[-]", "(-)") for cell in row)
    return telling and not any(map(is_value, row))


def _split_names(row: str, delimiter: str | None) -> list[str]:
    """Split, but keep `S(2,1)`, `Freq [MHz]` and `Freq / GHz` whole even if they are not quoted."""
    names: list[str] = []
    depth = 0
    for piece in cells.split(row, delimiter):
        spaced = names and delimiter is None
        if depth > 0 or (spaced and (piece.startswith(("(", "[", "/")) or names[-1][-1:] == "/")):
            names[-1] += (delimiter or " ") + piece
        else:
            names.append(piece)
            depth = 0
        depth += sum(map(piece.count, "([")) - sum(map(piece.count, ")]"))
    while names and not names[-1]:
        names.pop()
    names = [_without_description(name) for name in names]
    return _spell_out_corner([name.strip("'") if name[:1] == "'" else name for name in names])


def _without_description(name: str) -> str:
    """ADS describes a column below its name. Only the form of its complex values matters."""
    if not (match := _ADS_HEADING.fullmatch(name)):
        return name
    return f"{match[1]} [{match[2]}]" if match[2] else match[1]


def _spell_out_corner(names: list[str]) -> list[str]:
    r"""`Vd\Vg, -1, 0` heads a grid with Vd down its side and Vg along its top."""
    if len(names) < 2 or "\\" not in names[0] or not all(map(cells.looks_numeric, names[1:])):
        return names
    down, _, across = (side.strip() for side in names[0].partition("\\"))
    if not recognise(Heading(down)):
        return names
    return [down, *(f"{across}={value}" for value in names[1:])]

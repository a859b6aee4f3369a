"""MDIF: `VAR` lines, then a `BEGIN` ... `END` block with `#` options, `%` names and numbers."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from bridge.data.columns import impedances
from bridge.data.columns.names import HERTZ, recognise
from bridge.data.tables import cells
from bridge.data.tables.resaved import without_cells
from bridge.data.tables.table import Heading, Table
from bridge.data.tables.text import Text, fault, read_text

_ASSIGNMENT = re.compile(r"([^=]+?)\s*(?:\(\s*(?:\d|real|int|integer|double|string)\s*\))?\s*=(.*)")
_QUANTITY = re.compile(r"([-+]?[.,]?\d[\d.,]*(?:[eE][-+]?\d+)?)\s*([^\W\d_]*)")
_NAME = re.compile(r'(?:"[^"]*"|\[[^\]]*\]|\s*\([^)]*\)|\S)+')
_TYPED = re.compile(r"(.+?)\s*\(\s*(\d|real|int|integer|double|string|complex)\s*\)", re.IGNORECASE)
_NUMBERED = re.compile(r"n(\d\d|\d+_\d+)([xy])", re.IGNORECASE)
_DESCRIPTOR = re.compile("dscr|descr|header", re.IGNORECASE)
_FORMS = {"ri": ("re", "im"), "ma": ("mag", "angle"), "db": ("db", "angle")}


@dataclass(eq=False)
class _Block:
    """A block's text, sorted by kind. `variables` maps a name to its line and its value."""

    name: str
    line: int
    variables: dict[str, tuple[int, str]]
    options: tuple[int, str] | None = None
    header_line: int = 0
    names: list[str] = field(default_factory=list)
    rows: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class _Options:
    unit: str = "GHz"
    matrix: str = "S"
    form: str = "ma"
    ohms: float = 50.0


def read_tables(path: Path) -> list[Table]:
    text = _without_title(whole := without_cells(read_text(path)))
    blocks = list(_blocks(text))
    skipped = dict.fromkeys(block for block in blocks if _is_skipped(block, blocks))
    blocks = [block for block in blocks if block not in skipped]
    if not blocks:
        message = "no BEGIN ... END block holds samples. Export the measurement again as MDIF."
        raise fault(text.source, None, message)
    _tell_apart(blocks)
    labels = _labels(blocks)
    notes = [*text.notes, *(f"skipped the {block.name or 'empty'} block" for block in skipped)]
    notes += [cells.describe_labels(name, seen) for name, seen in labels.items() if len(seen) > 1]
    shared = tuple(dict.fromkeys(notes))
    first, *others = (_table(text.source, block, labels, shared) for block in blocks)
    return [replace(first, preamble=whole.above(first.line)), *others]


def _without_title(text: Text) -> Text:
    """Blank the free text at the top. A line with "=" may be a damaged VAR, and so is no title."""
    lines, notes = list(text.lines), text.notes
    for at, whole in enumerate(lines):
        row = whole.partition("!")[0].strip()
        if not row or re.match(r"(?i)#|rem\b", row):
            continue
        if "=" in row or re.match(r"(?i)%|(var|begin|end)\b", row):
            break
        if all(map(cells.looks_numeric, row.split())):
            break
        lines[at] = ""
        notes = (*text.notes, f"took the text down to line {at + 1} for a title")
    return Text(text.source, lines, notes)


def _blocks(text: Text) -> Iterator[_Block]:
    variables: dict[str, tuple[int, str]] = {}
    block, waiting = None, 0
    for line, whole in enumerate(text.lines, 1):
        if not (row := whole.partition("!")[0].strip()):
            continue
        if block and row[0] in "0123456789+-.":
            block.rows.append(row)
            block.lines.append(line)
            continue
        word, *rest = row.split(None, 1)
        word, argument = word.upper(), "".join(rest)
        if word == "REM" or (block is None and row[0] == "#"):
            continue
        if word == "VAR":
            if not (match := _ASSIGNMENT.fullmatch(argument)):
                raise fault(text.source, line, 'a VAR with no value. Write it as "VAR vg = -1".')
            (block.variables if block else variables)[match[1]] = line, match[2].strip()
            waiting = line
        elif word == "BEGIN":
            if block:
                break
            block = _Block(argument, line, dict(variables))
        elif block is None:
            message = f'"{row[:40]}" is outside any block. Add the BEGIN, or make it a "!" comment.'
            raise fault(text.source, line, message)
        elif word == "END":
            yield block
            block, waiting = None, 0
        else:
            _add_line(block, line, row)
    if block:
        message = "this block has no END. If the file is cut short, copy it again."
        raise fault(text.source, block.line, message)
    if waiting:
        message = "a VAR that no block follows. If the file is cut short, copy it again."
        raise fault(text.source, waiting, message)


def _add_line(block: _Block, line: int, row: str) -> None:
    if row[0] == "#":
        if match := _ASSIGNMENT.fullmatch(row[1:].strip()):
            block.variables[match[1]] = line, match[2].strip()
        else:
            block.options = block.options or (line, row[1:])
    elif not block.rows and (row[0] == "%" or (block.names and _NUMBERED.match(row))):
        block.header_line = block.header_line or line
        block.names += [name.strip().strip('"') for name in _NAME.findall(row.lstrip("% \t"))]
    else:
        block.rows.append(row)
        block.lines.append(line)


def _is_skipped(block: _Block, blocks: list[_Block]) -> bool:
    """Noise, empty blocks, and a descriptor unless a VAR of other blocks points into its table."""
    if block.name.upper() == "NDATA" or not block.rows:
        return True
    if not _DESCRIPTOR.search(block.name) or len(blocks) == 1:
        return False
    columns = {_untyped(name)[0] for name in block.names}
    return all(columns.isdisjoint(other.variables) for other in blocks)


def _tell_apart(blocks: list[_Block]) -> None:
    """Blocks that differ only in their name are different data, and not repeats to average."""
    names: dict[tuple[object, ...], str] = {}
    for block in blocks:
        values = tuple(value for _, value in block.variables.values())
        if names.setdefault((values, *block.names), block.name) != block.name:
            for each in blocks:
                each.variables["block"] = each.line, f"{each.name}:"
            return


def _labels(blocks: list[_Block]) -> dict[str, dict[str, int]]:
    """Number the values of each VAR that holds text."""
    labels: dict[str, dict[str, int]] = {}
    for block in blocks:
        for name, (_, value) in block.variables.items():
            if not _QUANTITY.fullmatch(value.strip('"')) and not recognise(Heading(name)):
                labels[name] = {}
    for block in blocks:
        for name in labels.keys() & block.variables.keys():
            labels[name].setdefault(block.variables[name][1], len(labels[name]))
    return labels


def _table(
    source: str, block: _Block, labels: dict[str, dict[str, int]], notes: tuple[str, ...]
) -> Table:
    if not block.names:
        message = 'numbers with no names. Add a line like "% freq(real) S[1,1](complex)" above.'
        raise fault(source, block.lines[0], message)
    options = _options(source, *block.options) if block.options else None
    numbered = any(_NUMBERED.fullmatch(_untyped(name)[0]) for name in block.names)
    if numbered and options is None:
        options = _Options()
        notes += ('no "#" option line, so took "# GHz S MA R 50"',)
    normalised = bool(numbered and options and options.matrix != "S")
    if normalised:
        notes += ("took Y and Z as normalised to the R of the option line",)

    headings: list[Heading] = []
    texts: dict[int, dict[str, int]] = {}
    for name in block.names:
        if _untyped(name)[1] in ("2", "string"):
            texts[len(headings)] = {}
        headings += _headings(name, options)
    decimal = cells.decimal_mark(source, block.rows, block.lines, None)
    names = [heading.name for heading in headings]
    grid = cells.Grid(source, block.header_line, names, None, decimal, texts)
    rows, lines = _unwrap(block, grid)
    values = grid.parse(rows, lines)
    notes += tuple(cells.describe_labels(names[column], seen) for column, seen in texts.items())
    table = Table(
        source,
        block.header_line,
        tuple(headings),
        values,
        np.array(lines),
        dict(_constants(source, block, labels, names)),
        options.ohms if options else 50.0,
        normalised,
        notes,
    )
    return impedances.as_one_port(table)


def _untyped(name: str) -> tuple[str, str]:
    match = _TYPED.fullmatch(name)
    return (match[1].strip('"'), match[2].lower()) if match else (name, "")


def _headings(typed: str, options: _Options | None) -> list[Heading]:
    name, kind = _untyped(typed)
    parts = _FORMS[options.form if options else "ri"]
    if kind in ("3", "complex"):
        meaning = recognise(Heading(name, "re"))
        in_matrix = meaning and meaning.quantity in ("s", "y", "z")
        return [Heading(name, part) for part in (parts if in_matrix else _FORMS["ri"])]
    if options and (match := _NUMBERED.fullmatch(name)):
        return [Heading(options.matrix + match[1], parts[match[2].lower() == "y"])]
    meaning = recognise(Heading(name))
    is_frequency = meaning and meaning.quantity == "freq"
    return [Heading(name, unit=options.unit if options and is_frequency else "")]


def _options(source: str, line: int, row: str) -> _Options:
    """`# GHz S MA R 50` in any order, bare or as `# AC ( GHz S MA R 50 FC 1 0 )`."""
    options = _Options()
    words = iter(re.sub(r"(?i)^\s*ac\b|\bfc\s+1(\.0*)?\s+0(\.0*)?|[()]", " ", row).split())
    for word in words:
        if word.lower() in HERTZ:
            options = replace(options, unit=word)
        elif word.lower() in _FORMS:
            options = replace(options, form=word.lower())
        elif word.upper() in ("S", "Y", "Z"):
            options = replace(options, matrix=word.upper())
        elif word.upper() == "R" and (ohms := cells.either_mark(next(words, ""))) > 0:
            options = replace(options, ohms=ohms)
        else:
            raise fault(
                source,
                line,
                f'cannot use "{word[:40]}" in the option line. Write it like "# GHz S MA R 50", '
                "with S, Y or Z, with RI, MA or DB, and with a positive R.",
            )
    return options


def _constants(
    source: str, block: _Block, labels: dict[str, dict[str, int]], columns: list[str]
) -> Iterator[tuple[Heading, float]]:
    for name, (line, value) in block.variables.items():
        if name in columns:
            continue
        if name in labels:
            if len(labels[name]) > 1:
                yield Heading(name), labels[name][value]
            continue
        match = _QUANTITY.fullmatch(value.strip('"'))
        if not match or math.isnan(number := cells.either_mark(match[1])):
            raise fault(source, line, f'{name} is "{value[:40]}". Give it a finite number.')
        yield Heading(name, unit=match[2]), number


def _unwrap(block: _Block, grid: cells.Grid) -> tuple[list[str], list[int]]:
    """Join the lines of each sample. A sample may wrap, but always ends where a line does."""
    width = len(grid.names)
    counts = [len(cells.split(row, None) if '"' in row else row.split()) for row in block.rows]
    if width in counts:
        return block.rows, block.lines
    rows, lines, start, count = [], [], 0, 0
    for at, more in enumerate(counts):
        if count + more > width:
            raise grid.wrong_width(block.lines[start], count or more)
        count += more
        if count == width:
            rows.append(" ".join(block.rows[start : at + 1]))
            lines.append(block.lines[start])
            start, count = at + 1, 0
    if count:
        raise grid.wrong_width(block.lines[start], count)
    return rows, lines

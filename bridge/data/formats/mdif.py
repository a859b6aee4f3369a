"""MDIF: `VAR` lines, then a `BEGIN` ... `END` block with `#` options, `%` names and numbers."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from bridge.data.columns import impedances
from bridge.data.columns.names import FORMS, MATRICES, quantity_of, recognise
from bridge.data.formats.touchstone.options import Options, parse_options
from bridge.data.tables import cells
from bridge.data.tables.blocks import tell_apart
from bridge.data.tables.resaved import without_cells
from bridge.data.tables.table import Heading, Table
from bridge.data.tables.text import CUT_SHORT, Samples, Text, fault, read_text

_ASSIGNMENT = re.compile(r"([^=]+?)\s*(?:\(\s*(?:\d|real|int|integer|double|string)\s*\))?\s*=(.*)")
_QUANTITY = re.compile(r"([-+]?[.,]?\d[\d.,]*(?:[eE][-+]?\d+)?)\s*([^\W\d_]*)")
_NAME = re.compile(r'(?:"[^"]*"|\[[^\]]*\]|\s*\([^)]*\)|\S)+')
_TYPED = re.compile(r"(.+?)\s*\(\s*(\d|real|int|integer|double|string|complex)\s*\)", re.IGNORECASE)
_NUMBERED = re.compile(r"n(\d\d|\d+_\d+)([xy])", re.IGNORECASE)
_DESCRIPTOR = re.compile("dscr|descr|header", re.IGNORECASE)


@dataclass(eq=False)
class _Block(Samples):
    """A block's text, sorted by kind. `variables` maps a name to its line and its value."""

    name: str
    line: int
    variables: dict[str, tuple[int, str]]
    options: tuple[int, str] | None = None


def read_tables(path: Path) -> list[Table]:
    text = _without_title(whole := without_cells(read_text(path)))
    blocks = list(_blocks(text))
    skipped = dict.fromkeys(block for block in blocks if _is_skipped(block, blocks))
    blocks = [block for block in blocks if block not in skipped]
    if not blocks:
        message = "no BEGIN ... END block holds samples. Export the measurement again as MDIF."
        raise fault(text.source, None, message)
    labels = _labels(blocks)
    notes = [*text.notes, *(f"skipped the {block.name or 'empty'} block" for block in skipped)]
    notes += [cells.describe_labels(name, seen) for name, seen in labels.items() if len(seen) > 1]
    shared = tuple(dict.fromkeys(notes))
    titled = [(block.name, _table(text.source, block, labels, shared)) for block in blocks]
    first, *others = tell_apart(titled, "block")
    return [replace(first, preamble=whole.above(first.line)), *others]


def _without_title(text: Text) -> Text:
    """Blank the free text at the top. A line with "=" may be a damaged VAR, and so is no title."""
    lines, notes = list(text.lines), text.notes
    for line, row in text.statements():
        if re.match(r"(?i)#|rem\b", row):
            continue
        if "=" in row or re.match(r"(?i)%|(var|begin|end)\b", row):
            break
        if all(map(cells.looks_numeric, row.split())):
            break
        lines[line - 1] = ""
        notes = (*text.notes, f"took the text down to line {line} for a title")
    return Text(text.source, lines, notes)


def _blocks(text: Text) -> Iterator[_Block]:
    variables: dict[str, tuple[int, str]] = {}
    block, waiting = None, 0
    for line, row in text.statements():
        if block and row[0] in "0123456789+-.":
            block.add(line, row)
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
        raise fault(text.source, block.line, f"this block has no END. {CUT_SHORT}")
    if waiting:
        raise fault(text.source, waiting, f"a VAR that no block follows. {CUT_SHORT}")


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
        block.add(line, row)


def _is_skipped(block: _Block, blocks: list[_Block]) -> bool:
    """Noise, empty blocks, and a descriptor unless a VAR of other blocks points into its table."""
    if block.name.upper() == "NDATA" or not block.rows:
        return True
    if not _DESCRIPTOR.search(block.name) or len(blocks) == 1:
        return False
    columns = {_untyped(name)[0] for name in block.names}
    return all(columns.isdisjoint(other.variables) for other in blocks)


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
        options = Options()
        notes += ('no "#" option line, so took "# GHz S MA R 50"',)
    normalised = bool(numbered and options and options.matrix != "s")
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
        float(options.ohms[0].real) if options else 50.0,
        normalised,
        notes,
    )
    return impedances.as_one_port(table)


def _untyped(name: str) -> tuple[str, str]:
    match = _TYPED.fullmatch(name)
    return (match[1].strip('"'), match[2].lower()) if match else (name, "")


def _headings(typed: str, options: Options | None) -> list[Heading]:
    name, kind = _untyped(typed)
    parts = FORMS[options.form if options else "ri"]
    if kind in ("3", "complex"):
        in_matrix = quantity_of(Heading(name, "re")) in MATRICES
        return [Heading(name, part) for part in (parts if in_matrix else FORMS["ri"])]
    if options and (match := _NUMBERED.fullmatch(name)):
        return [Heading(options.matrix.upper() + match[1], parts[match[2].lower() == "y"])]
    is_frequency = quantity_of(Heading(name)) == "freq"
    return [Heading(name, unit=options.hertz if options and is_frequency else "")]


def _options(source: str, line: int, row: str) -> Options:
    """`# GHz S MA R 50` in any order, bare or as `# AC ( GHz S MA R 50 FC 1 0 )`."""
    plain = re.sub(r"(?i)^\s*ac\b|\bfc\s+1(\.0*)?\s+0(\.0*)?|[()]", " ", row)
    options = parse_options(source, line, plain)
    if options.matrix not in MATRICES:
        raise fault(source, line, f'cannot use "{options.matrix.upper()}" here. Export S, Y or Z.')
    if len(options.ohms) > 1 or options.ohms[0].imag:
        raise fault(source, line, 'the option line needs one real R. Write it like "R 50".')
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
        number, unit = match.groups() if match else (value, "")
        yield Heading(name, unit=unit), cells.variable(source, name, line, number)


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

"""CITIfile: packages of `VAR` and `DATA` declarations, then each one's numbers in that order."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bridge.data.columns import impedances
from bridge.data.columns.names import BIAS, FORMS, MATRICES, quantity_of
from bridge.data.tables import blocks, cells, limits
from bridge.data.tables.table import Heading, Table
from bridge.data.tables.text import CUT_SHORT, Samples, Text, fault, read_text

_FORMS: dict[str, tuple[str, ...]] = {name.upper(): parts for name, parts in FORMS.items()}
_FORMS |= {"MAGANGLE": FORMS["ma"], "DBANGLE": FORMS["db"], "DB": ("db",), "MAG": ("",)}
_OPENERS = ("VAR_LIST_BEGIN", "SEG_LIST_BEGIN", "BEGIN")
_CLOSERS = ("VAR_LIST_END", "SEG_LIST_END", "END")


class _Variable(NamedTuple):
    line: int
    name: str
    points: int


class _Array(NamedTuple):
    line: int
    name: str
    parts: tuple[str, ...]


@dataclass
class _List(Samples):
    opener: str
    line: int


@dataclass
class _Package:
    line: int
    name: str = ""
    variables: list[_Variable] = field(default_factory=list)
    arrays: list[_Array] = field(default_factory=list)
    constants: dict[str, float] = field(default_factory=dict)
    lists: list[_List] = field(default_factory=list)


def read_tables(path: Path) -> list[Table]:
    text = read_text(path)
    packages = [p for p in _packages(text) if p.variables or p.arrays or p.lists]
    seen = {pair for package in packages for pair in package.constants.items()}
    varying = {name for name, x in seen if any(p.constants.get(name) != x for p in packages)}
    tables = [(package.name, _table(text, package, varying)) for package in packages]
    filled = [blocks.Block(name, table) for name, table in tables if table]
    if not filled:
        raise fault(text.source, None, f"no BEGIN ... END block holds samples. {CUT_SHORT}")
    return blocks.combine(filled, "package")


def _packages(text: Text) -> list[_Package]:
    packages, current = [_Package(1)], None
    for line, row in text.statements():
        if row[0] == "#":
            continue
        word, *rest = row.split()
        word = word.upper()
        if current and word in _OPENERS:
            break
        if current and word in _CLOSERS:
            current = None
        elif current:
            current.add(line, row)
        elif word == "CITIFILE":
            packages.append(_Package(line))
        elif word in _OPENERS:
            current = _List(word, line)
            packages[-1].lists.append(current)
        elif word != "COMMENT":
            _declare(text.source, packages[-1], line, word, rest)
    if current:
        raise fault(text.source, current.line, f"this {current.opener} has no end. {CUT_SHORT}")
    return packages


def _declare(source: str, package: _Package, line: int, word: str, rest: list[str]) -> None:
    if word == "NAME":
        package.name = " ".join(rest)
    elif word == "CONSTANT":
        if len(rest) == 2 and not math.isnan(value := cells.either_mark(rest[1])):
            package.constants[rest[0]] = value
    elif word == "VAR":
        points = cells.to_number(rest[-1], ".") if len(rest) == 3 else math.nan
        if not (points >= 0 and points.is_integer()):
            message = 'a VAR needs a name and a count. Write it as "VAR freq MAG 201".'
            raise fault(source, line, message)
        package.variables.append(_Variable(line, rest[0], int(points)))
    elif word == "DATA":
        if len(rest) < 2 or rest[-1].upper() not in _FORMS:
            message = 'write this as "DATA S[1,1] RI", with RI, MAGANGLE, DBANGLE or MAG.'
            raise fault(source, line, f"a DATA needs a name and a known form; {message}")
        package.arrays.append(_Array(line, "".join(rest[:-1]), _FORMS[rest[-1].upper()]))
    elif package.variables or package.arrays:
        message = f'"{word[:40]}" is no CITI keyword, and is outside any block. Make it a comment.'
        raise fault(source, line, message)


def _table(text: Text, package: _Package, varying: set[str]) -> Table | None:
    source, notes = text.source, list(text.notes)
    sweeps = [each for each in package.lists if each.opener != "BEGIN"]
    data = [each for each in package.lists if each.opener == "BEGIN"]
    for word, declared, found, what in (
        ("VAR", package.variables, sweeps, "VAR_LIST or SEG_LIST"),
        ("DATA", package.arrays, data, "BEGIN ... END"),
    ):
        if len(declared) != len(found) or not declared:
            raise fault(
                source,
                declared[-1].line if declared else package.line,
                f"{len(declared)} {word} lines but {len(found)} {what} blocks, where each needs "
                f"its own. Export it again with its frequencies. {CUT_SHORT}",
            )
    size = math.prod(variable.points for variable in package.variables)
    columns: list[tuple[Heading, np.ndarray]] = []
    for array, block in zip(package.arrays, data, strict=True):
        if not block.rows:
            notes.append(f"left out {array.name}, whose block is empty")
        elif len(block.rows) != size:
            promised = f"{size:,}" if size <= limits.MAX_ROWS else f"over {limits.MAX_ROWS:,}"
            message = f"{len(block.rows)} rows of {array.name} where the VAR lines promise"
            raise fault(source, block.line, f"{message} {promised}. Correct them. {CUT_SHORT}")
        else:
            columns += _array_columns(source, array, block, notes)
    if not columns:
        return None
    axes = [_axis(source, *pair) for pair in zip(package.variables, sweeps, strict=True)]
    swept, run = [], size
    for variable, axis in zip(package.variables, axes, strict=True):
        run //= len(axis)  # The last variable changes fastest.
        swept.append((Heading(variable.name), np.resize(np.repeat(axis, run), size)))
    constants = {
        Heading(name): value
        for name, value in package.constants.items()
        if name in varying or (quantity_of(Heading(name)) in BIAS)
    }
    headings, values = zip(*swept, *columns, strict=True)
    table = Table(
        source,
        package.arrays[0].line,
        headings,
        np.column_stack(values),
        np.array(next(block.lines for block in data if block.rows)),
        constants,
        notes=tuple(notes),
        preamble=text.above(package.arrays[0].line),
        outputs=frozenset(array.name for array in package.arrays),
    )
    return impedances.as_one_port(table)


def _array_columns(
    source: str, array: _Array, block: _List, notes: list[str]
) -> list[tuple[Heading, np.ndarray]]:
    name, parts = array.name, array.parts
    delimiter = "," if len(parts) == 2 and "," in block.rows[0] else None
    grid = cells.Grid(source, array.line, [name] * len(parts), delimiter, ".")
    values = grid.parse(block.rows, block.lines)
    if (empty := np.isnan(values).any(axis=1)).any():
        raise grid.wrong_width(block.lines[empty.argmax()], 1)
    if name.upper() == "S":
        name = "S[1,1]"
        notes.append("took S, which has no port numbers, as a one-port")
    if quantity_of(Heading(name, "re")) in MATRICES:
        parts = tuple(part or "mag" for part in parts)
    elif parts[-1] == "angle":
        # A reference impedance or a current is wanted as real and imaginary parts.
        size = 10 ** (values[:, 0].clip(max=1000) / 20) if parts[0] == "db" else values[:, 0]
        angle = np.radians(values[:, 1])
        parts, values = _FORMS["RI"], np.column_stack([size * np.cos(angle), size * np.sin(angle)])
    return [(Heading(name, part), column) for part, column in zip(parts, values.T, strict=True)]


def _axis(source: str, variable: _Variable, sweep: _List) -> np.ndarray:
    segments = []
    if sweep.opener == "SEG_LIST_BEGIN":
        segments = [_segment(source, *pair) for pair in zip(sweep.lines, sweep.rows, strict=True)]
    found = sum(count for *_, count in segments) if segments else len(sweep.rows)
    if found != variable.points:
        message = f"{found:.9g} values of {variable.name} where line {variable.line} promises"
        raise fault(source, sweep.line, f"{message} {variable.points}. Correct one or the other.")
    if segments:
        return np.concatenate([np.linspace(start, stop, int(n)) for start, stop, n in segments])
    grid = cells.Grid(source, variable.line, [variable.name], None, ".")
    return grid.parse(sweep.rows, sweep.lines)[:, 0]


def _segment(source: str, line: int, row: str) -> list[float]:
    word, *rest = row.split()
    numbers = [cells.to_number(cell, ".") for cell in rest]
    whole = word.upper() == "SEG" and len(numbers) == 3 and not np.isnan(numbers).any()
    if not whole or numbers[2] < 1 or not numbers[2].is_integer():
        message = 'a segment needs a start, a stop and a count. Write it as "SEG 1e9 2e9 11".'
        raise fault(source, line, message)
    return numbers

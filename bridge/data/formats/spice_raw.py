"""SPICE's raw files, as text or binary, from ngspice, LTspice and Xyce."""

import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bridge.data.columns import vectors
from bridge.data.columns.names import recognise
from bridge.data.formats import simulations
from bridge.data.formats.simulations import Analysis, damaged
from bridge.data.tables import limits
from bridge.data.tables.table import Heading, Table
from bridge.data.tables.text import fault, read_bytes, read_text

_BINARY = re.compile(rb"\n\0?B\0?i\0?n\0?a\0?r\0?y\0?:(?:\0\n\0|\r?\n)")
_VALUES = re.compile(r"^[ \t]*values:\s*?$", re.IGNORECASE | re.MULTILINE)
_NEXT_PLOT = re.compile(r"^(?:title|plotname):", re.IGNORECASE | re.MULTILINE)
_VARIABLE = re.compile(r"(?:variables:)?\s*\d+\s+(\S+)\s+(\S+).*", re.IGNORECASE)
_OTHER = re.compile(r"transient|noise|fft|spectrum|pole|sensitiv|disto|function|constants", re.I)


class _Header(NamedTuple):
    line: int
    plot: str
    flags: list[str]
    points: int
    names: list[str]
    program: str


def read_tables(path: Path) -> list[Table]:
    source, raw = str(path), read_bytes(path)
    plots = _binary(source, raw) if _BINARY.search(raw) else _text(source, path)
    analyses, skipped = [], []
    for header, columns in plots:
        if _OTHER.search(header.plot) or header.names[0].lower() == "time" or not header.points:
            skipped.append(f"{header.plot or 'a plot'}{' with no points' * (not header.points)}")
        else:
            analyses += _runs(header, columns)
    return simulations.tables(source, analyses, skipped)


def _header(source: str, line: int, text: str) -> _Header:
    fields, variables = {}, []
    for row in map(str.strip, text.split("\n")):
        key, _, value = row.partition(":")
        if key.lower() == "variables" or not _VARIABLE.fullmatch(row):
            fields[key.lower()] = value.strip()
        if "variables" in fields and (match := _VARIABLE.fullmatch(row)):
            variables.append((match[1], match[2].lower()))
    counts = [fields.get(f"no. {what}", "") for what in ("variables", "points")]
    if not all(re.fullmatch(r"[0-9]{1,12}", count) for count in counts) or not variables:
        raise damaged(source, line, "this plot does not list its variables and points")
    if int(counts[0]) != len(variables):
        cause = f"{len(variables)} variables where this plot promises {counts[0]}"
        raise damaged(source, line, cause)
    if int(counts[1]) > limits.MAX_ROWS:
        message = f"more than the limit of {limits.MAX_ROWS:,} points. Split the sweep."
        raise fault(source, line, message)
    program = fields.get("command", "").lower()
    names = [_name(*pair, at == 0, "ltspice" in program) for at, pair in enumerate(variables)]
    flags = fields.get("flags", "").lower().split()
    return _Header(line, fields.get("plotname", "")[:60], flags, int(counts[1]), names, program)


def _name(name: str, kind: str, first: bool, ltspice: bool) -> str:
    if name.lower() == "temp-sweep":
        return "temp"
    if kind == "voltage" and not first and "(" not in name and not vectors.parse(name):
        return f"v({name})"
    # ngspice saves `let id = -i(vd)` as i(id). In LTspice, that is a current source.
    if not ltspice and name[:3].lower() == "i(i" and recognise(Heading(name[2:-1])):
        return name[2:-1]
    return name


def _text(source: str, path: Path) -> Iterator[tuple[_Header, list[np.ndarray]]]:
    text, start, line = "\n".join(read_text(path).lines), 0, 1
    while start < len(text):
        if not (mark := _VALUES.search(text, start)):
            raise damaged(source, line, 'this plot has no "Values:" or "Binary:"')
        header = _header(source, line, text[start : mark.start()])
        end = found.start() if (found := _NEXT_PLOT.search(text, mark.end())) else len(text)
        words = text[mark.end() : end].replace(",", " ").split()
        halves = 2 if "complex" in header.flags else 1
        width = 1 + halves * len(header.names)
        try:
            rows = np.array(words, dtype=float).reshape(header.points, width)
        except ValueError:
            rows = None
        if rows is None or np.any(rows[:, 0] != np.arange(header.points)):
            cause = f"the values are not the {header.points} points that it promises"
            raise damaged(source, line + text.count("\n", start, mark.end()), cause)
        values = np.ascontiguousarray(rows[:, 1:])
        yield header, list((values.view(complex) if halves == 2 else values).T)
        start, line = end, line + text.count("\n", start, end)


def _binary(source: str, raw: bytes) -> Iterator[tuple[_Header, list[np.ndarray]]]:
    start = 0
    while mark := _BINARY.search(raw, start):
        wide = mark[0].endswith(b"\0")
        text = raw[start : mark.start()].decode("utf-16-le" if wide else "utf-8", "replace")
        header = _header(source, 1, text)
        types = _types(header, wide)
        size = header.points * sum(kind.itemsize for kind in types)
        start = mark.end() + size
        rest = raw[start : start + 40].replace(b"\0", b"").strip().lower()
        if start > len(raw) or (rest and not rest.startswith((b"title", b"plotname"))):
            cause = f"the values are not the {header.points} points that it promises"
            raise damaged(source, None, cause)
        if "fastaccess" in header.flags:
            offsets = mark.end() + header.points * np.cumsum([0, *(t.itemsize for t in types)])
            pairs = zip(types, offsets, strict=False)
            columns = [np.frombuffer(raw, kind, header.points, at) for kind, at in pairs]
        else:
            record = np.dtype([(str(at), kind) for at, kind in enumerate(types)])
            rows = np.frombuffer(raw, record, header.points, mark.end())
            columns = [rows[str(at)] for at in range(len(types))]
        yield header, columns
    if raw[start:].strip(b"\0 \r\n"):
        raise damaged(source, None, "its last plot is cut short, or is not binary")


def _types(header: _Header, wide: bool) -> list[np.dtype]:
    """LTspice keeps only the swept value in double precision, unless it says otherwise."""
    if "complex" in header.flags:
        first, others = "<f8" if "qspice" in header.program else "<c16", "<c16"
    else:
        single = (wide or "ltspice" in header.program) and "double" not in header.flags
        first, others = "<f8", "<f4" if single else "<f8"
    return [np.dtype(first), *[np.dtype(others)] * (len(header.names) - 1)]


def _runs(header: _Header, columns: list[np.ndarray]) -> list[Analysis]:
    """A stepped or nested sweep begins anew wherever its first value comes again."""
    # By way of their shortest decimals, so that 0.6 in single precision stays 0.6.
    columns = [c.astype(str).astype(float) if c.dtype == np.float32 else c for c in columns]
    starts = np.flatnonzero(columns[0].real == columns[0].real[0])
    inputs = 0 if "operating" in header.plot.lower() and "stepped" not in header.flags else 1
    runs = []
    for start, stop in pairwise([0, *starts[1:], header.points]):
        named = [(name, c[start:stop]) for name, c in zip(header.names, columns, strict=True)]
        runs.append(Analysis(header.line, dict(named[:inputs]), dict(named[inputs:])))
    return runs

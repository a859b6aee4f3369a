"""The datasets of Qucs and Qucs-S."""

import math
import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bridge.data.columns.labels import bias_of
from bridge.data.formats import simulations
from bridge.data.formats.simulations import Analysis, damaged
from bridge.data.tables import cells
from bridge.data.tables.table import Heading, Table
from bridge.data.tables.text import Text, read_text

_OPENING = re.compile(r"<(indep|dep)\s+([^\s>]+)\s+([^>]*[^\s>])\s*>", re.IGNORECASE)
_COMPLEX = re.compile(r"(.*?)([-+])[ij](.+)")


class _Vector(NamedTuple):
    """over: the vectors that it depends on, innermost first; none for an independent one."""

    line: int
    over: tuple[str, ...]
    values: np.ndarray


def read_tables(path: Path) -> list[Table]:
    text = read_text(path)
    found = _vectors(text)
    inputs = {name for vector in found.values() for name in vector.over}
    groups: dict[tuple[str, ...], dict[str, _Vector]] = defaultdict(dict)
    for name, vector in found.items():
        # An operating point is written as independent vectors of one value.
        if vector.over or (name not in inputs and len(vector.values) == 1):
            groups[vector.over][name] = vector
    point = {_name(name): vector.values for name, vector in groups.get((), {}).items()}
    bias = {name: value.real for name, value in point.items() if bias_of(Heading(name))}
    analyses, skipped = [], []
    for over, group in groups.items():
        if "time" in over or "hbfrequency" in over:
            skipped.append("a transient or harmonic balance")
        elif over:
            analyses.append(_analysis(text.source, over, group, found))
    if len(analyses) == 1 and len(analyses[0].swept) == 1 and "frequency" in analyses[0].swept:
        swept = analyses[0].swept
        swept |= {name: np.repeat(value, len(swept["frequency"])) for name, value in bias.items()}
    elif bias and not analyses:
        analyses.append(Analysis(1, {}, bias))
    elif bias:
        skipped.append("the operating point")
    return simulations.tables(text.source, analyses, skipped)


def _analysis(
    source: str, over: tuple[str, ...], group: dict[str, _Vector], found: dict[str, _Vector]
) -> Analysis:
    line = next(iter(group.values())).line
    if missing := [name for name in over if name not in found]:
        raise damaged(source, line, f"this depends on {missing[0]}, which is missing")
    sizes = [len(found[name].values) for name in over]
    count = math.prod(sizes)
    for name, vector in group.items():
        if len(vector.values) != count:
            cause = f"{name} has {len(vector.values)} values where {count} are swept"
            raise damaged(source, vector.line, cause)
    swept = {
        name: found[name].values[np.arange(count) // math.prod(sizes[:at]) % sizes[at]]
        for at, name in enumerate(over)
    }
    return Analysis(line, swept, {_name(name): vector.values for name, vector in group.items()})


def _name(name: str) -> str:
    """In SPICE's terms: `d.V` is a node's voltage, `Vd.I` a supply's current, `Id.I` a probe's."""
    name = re.sub(r"^(?:ac|dc|sp|sw)\d*\.(?![VI]$)", "", name)
    if name.endswith(".V"):
        return f"v({name[:-2]})"
    if name.endswith(".I"):
        return name[:-2] if bias_of(Heading(name[:-2])) in ("ig", "id") else f"i({name[:-2]})"
    return name


def _vectors(text: Text) -> dict[str, _Vector]:
    found: dict[str, _Vector] = {}
    rows = ((line, bare) for line, row in enumerate(text.lines, 1) if (bare := row.strip()))
    for line, row in rows:
        if not (match := _OPENING.fullmatch(row)):
            if not found or row.startswith("#"):
                continue
            raise damaged(text.source, line, f'"{row[:40]}" stands outside a vector')
        values = []
        for at, cell in rows:
            if cell.startswith("</"):
                break
            values += [_number(text.source, at, word) for word in cell.split()]
        else:
            raise damaged(text.source, line, f"{match[2]} has no end")
        independent = match[1].lower() == "indep"
        if not values or (independent and match[3] != str(len(values))):
            cause = f"{match[2]} has {len(values)} values, and not all it promises"
            raise damaged(text.source, line, cause)
        over = () if independent else tuple(match[3].split())
        found[match[2]] = _Vector(line, over, np.array(values))
    return found


def _number(source: str, line: int, word: str) -> complex:
    """`+6.2e-01-j1.5e-01`. An inf or nan matters only in a vector that is used."""
    match = _COMPLEX.fullmatch(word) if "j" in word or "inf" not in word else None
    halves = (match[1] or "0", match[2] + match[3]) if match else (word,)
    if not all(map(cells.looks_numeric, halves)):
        raise damaged(source, line, f'"{word[:40]}" is not a number')
    numbers = [cells.either_mark(half) for half in halves]
    return complex(*numbers) if match else numbers[0]

"""Wide tables, which have a column for each bias or geometry."""

import re
from collections import Counter

import numpy as np

from bridge.data.columns.labels import split_off
from bridge.data.columns.names import recognise
from bridge.data.tables.table import Heading, Table

_Values = frozenset[tuple[Heading, float]]
_NUMBERED = re.compile(r"(.+?)(?:\s*\((\d{1,6})\)|_(\d{1,6}))")


def unstack(table: Table) -> list[Table]:
    """One table for each set of values in the headings. A long table comes back as it is."""
    if curves := _numbered_curves(table.headings):
        note = f"read {len(curves)} numbered sets of columns, one below the other"
        rest = {c: h for c, h in enumerate(table.headings) if not any(c in own for own in curves)}
        return [part for own in curves if (part := _cut(table, rest, own, {}, note))] or [table]
    shared: dict[int, Heading] = {}
    groups: dict[_Values, dict[int, Heading]] = {}
    names: dict[str, None] = {}
    for column, heading in enumerate(table.headings):
        name, values = split_off(heading.name)
        if values:
            names |= dict.fromkeys(variable.name for variable in values)
            own = groups.setdefault(frozenset(values.items()), {})
            own[column] = heading._replace(name=name or "value")
        else:
            shared[column] = heading
    note = f"took {', '.join(names)} from the headings"
    if any(heading.name == "value" for own in groups.values() for heading in own.values()):
        note += "; say what those columns hold, as in --column value=id"
    if empty := sum(np.isnan(table.values[:, list(own)]).all() for own in groups.values()):
        note += f"; left out {empty} curve(s) with no values"
    parts = [
        _cut(table, _nearest(shared, min(own)), own, dict(sorted(values)), note)
        for values, own in groups.items()
    ]
    return [part for part in parts if part] or [table]


def _numbered_curves(headings: tuple[Heading, ...]) -> list[dict[int, Heading]]:
    """A parameter analyser's `DrainI(1), DrainV(1), GateV(1), DrainI(2), ...`."""
    curves: dict[str, dict[int, Heading]] = {}
    for column, heading in enumerate(headings):
        if match := _NUMBERED.fullmatch(heading.name):
            curves.setdefault(match[2] or match[3], {})[column] = heading._replace(name=match[1])
    known = [Counter(filter(recognise, own.values())) for own in curves.values()]
    if not known or any(names != known[0] for names in known):
        return []
    # Beside other columns, a curve needs a setting of its own as well as a reading.
    is_whole = all(heading.name.endswith(")") for heading in headings)
    return list(curves.values()) if len(known[0]) >= (1 if is_whole else 2) else []


def _nearest(shared: dict[int, Heading], start: int) -> dict[int, Heading]:
    """Where each curve repeats the swept column, it takes the last one to its left."""
    chosen: dict[Heading, int] = {}
    for column, heading in shared.items():
        if column < start or heading not in chosen:
            chosen[heading] = column
    return {column: heading for heading, column in chosen.items()}


def _cut(
    table: Table,
    shared: dict[int, Heading],
    own: dict[int, Heading],
    constants: dict[Heading, float],
    note: str,
) -> Table | None:
    """The rows in which a curve has values, as curves may differ in length."""
    rows = np.flatnonzero(~np.isnan(table.values[:, list(own)]).all(axis=1))
    if not len(rows):
        return None
    columns = shared | own
    return table.with_constants(constants).noted(
        note,
        headings=tuple(columns.values()),
        values=table.values[:, list(columns)][rows],
        lines=table.lines[rows],
        texts={},
    )

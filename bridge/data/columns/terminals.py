"""Which of a table's columns are the source, the body, a temperature, a result or a read-back."""

from collections import defaultdict

import numpy as np

from bridge.data.columns import roles
from bridge.data.columns.names import BIAS, Meaning, own_name
from bridge.data.tables.table import Heading, Table

# A read-back is within this share of the setting's range, and this much of its unit.
_READ_BACK, _OFFSETS = 0.01, {"v": 5e-3, "t": 3.0}


def known_roles(
    table: Table, headings: dict[int, Heading], meanings: dict[int, Meaning]
) -> dict[int, roles.Role]:
    """The columns that are neither bias nor S, but known. Those leave `meanings`."""
    for column in _bulk_columns(table, headings, meanings):
        del meanings[column]
    ranks = {(m.quantity, m.rank) for m in meanings.values()}
    bipolar = not ranks & {("vg", 0), ("vd", 0)} and ranks & {("vg", 1), ("vd", 1), ("id", 1)}
    volts = any(quantity in ("vg", "vd") for quantity, _ in ranks)
    found = {}
    for column, heading in headings.items():
        if column in meanings or not (role := roles.role_of(heading)):
            continue
        if own_name(heading)[0] == "T" and not role.unit:
            values = abs(table.column(column))
            # Fractions are a time or a thickness.
            if not np.any(values >= 15) and np.any(values % 1):
                continue
        if role.name in ("vs", "ve"):
            # Beside a collector, S is the substrate and not a source.
            if not volts or (role.name == "ve") != bool(bipolar):
                continue
            role = role._replace(name="common")
        elif role.name == "v" and volts:
            continue
        found[column] = role
    return found


def _bulk_columns(
    table: Table, headings: dict[int, Heading], meanings: dict[int, Meaning]
) -> list[int]:
    """The columns `vb` and `ib`, where they are of a FET's body and not of a base.

    Beside a gate they are. Beside a drain alone, a base shows itself by a collector's current, by
    a forward voltage, or by a current that is stepped.
    """
    known = {(m.quantity, m.rank): column for column, m in meanings.items()}
    volts = [c for c, m in meanings.items() if m.rank > 0 and roles.name_of(headings[c]) == "vb"]
    current = [known["ig", 1]] if ("ig", 1) in known and ("id", 1) not in known else []
    if any(quantity == "vg" and rank <= 0 for quantity, rank in known):
        return volts + current * bool(known.keys() & {("vg", 0), ("vd", 0)})
    if ("vd", 0) not in known or ("id", 1) in known:
        return []
    drain = table.column(known["vd", 0])
    if ("vg", 1) in known:
        is_base = not volts or bool(np.any(table.column(volts[0]) * drain > 0))
    else:
        is_base = any(is_stepped(table.column(column)) for column in current)
    return [] if is_base else volts + current


def is_stepped(values: np.ndarray) -> bool:
    """Whether a source set these values, which then recur. A meter's readings do not."""
    return bool(values.any()) and len(np.unique(values)) <= len(values) / 2


def drop_read_backs(
    table: Table,
    headings: dict[int, Heading],
    meanings: dict[int, Meaning],
    extras: dict[int, roles.Role],
) -> list[str]:
    """Of two columns for one setting that agree, keep the one with fewer values: the set one.

    Return the others, as the note names them.
    """
    rivals = defaultdict(list)
    for column, meaning in meanings.items():
        if meaning.quantity in BIAS and not meaning.simulated:
            rivals[meaning.quantity, meaning.rank].append((column, meaning.scale))
    for column, role in extras.items():
        if role.name in ("temp", "common", "vb", "v"):
            rivals["vs" if role.name == "common" else role.name, 0].append((column, role.scale))
    notes = []
    for (quantity, _), columns in rivals.items():
        if len({headings[column] for column, _ in columns}) < 2:
            continue
        values = {column: table.column(column) * scale for column, scale in columns}
        best, *others = sorted(values, key=lambda column: len(np.unique(values[column])))
        if quantity in ("vg", "vd", "vb") and ("vs", 0) in rivals:
            source, scale = rivals["vs", 0][0]
            for column in values:
                if not roles.is_from_common(headings[column].name):
                    values[column] = values[column] - table.column(source) * scale
        limit = _READ_BACK * np.nan_to_num(abs(values[best])).max() + _OFFSETS.get(quantity[0], 0)
        for other in others:
            gaps, names = (
                abs(values[other] - values[best]),
                (headings[best].name, headings[other].name),
            )
            if np.any(gaps <= limit) and not np.any(gaps > limit):
                notes.append(f"{names[1]} (it agrees with {names[0]})")
                for known in (headings, meanings, extras):
                    known.pop(other, None)
            elif other in extras:
                message = (
                    f'both "{names[0]}" and "{names[1]}" could be {quantity}, and they disagree. '
                    f'Choose with --column "{names[1]}=ignore", or the other way round.'
                )
                raise table.fault(message)
    return notes

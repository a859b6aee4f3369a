"""The huge numbers that instruments write where they have no reading."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bridge.data.columns.names import BIAS, quantity_of
from bridge.data.tables.table import Table
from bridge.data.tables.text import fault

CODE = 9.9e37
"""SCPI's infinity. Its "not a number" is 9.91e37."""

# No voltage or current is this large, and Keithley's 4200 has codes from 1e22 up.
_NO_BIAS = 1e20


def is_code(cell: str) -> bool:
    """Whether a cell is a code beyond the limit of a number, as Keysight's 199.999E+99 is."""
    try:
        size = abs(float(cell.replace(",", ".")))
    except ValueError:
        return False
    return 9.9e99 <= size <= 2e101 or 9.9e307 <= size <= 1e308


def are_codes(values: np.ndarray) -> np.ndarray:
    # The margins are for a code that was stored in single precision.
    return (abs(values) > 0.999 * CODE) & (abs(values) < 1.011 * CODE)


def without_codes(tables: Sequence[Table]) -> list[Table | None]:
    """One file's tables without the points that overflowed, and None where none is left."""
    cleared = [_cleared(table) for table in tables]
    lines = [line for _, lost, _ in cleared for line in lost]
    names = dict.fromkeys(name for _, _, emptied in cleared for name in emptied)
    if not lines and not names:
        return list(tables)
    if not any(len(table.values) for table, _, _ in cleared):
        message = "every point holds an overflow code. Measure again on a higher range."
        raise fault(tables[0].source, min(lines), message)
    notes = []
    if lines:
        points = f"{len(lines)} point{'s' * (len(lines) > 1)}"
        notes.append(f"left out {points} with an overflow code, first on line {min(lines)}")
    if names:
        notes.append(f"read the overflow codes in {', '.join(names)} as empty")
    return [table.noted(*notes) if len(table.values) else None for table, _, _ in cleared]


def _cleared(table: Table) -> tuple[Table, list[int], list[str]]:
    """The table, the lines that it lost, and the columns in which a code only empties a cell."""
    values = table.values
    if (
        not values.size
        or not max(np.fmax.reduce(values, None), -np.fmin.reduce(values, None)) >= _NO_BIAS
    ):
        return table, [], []
    quantities = [quantity_of(heading) for heading in table.headings]
    codes = are_codes(values) | (np.isin(quantities, BIAS) & (abs(values) >= _NO_BIAS))
    # An SMU fills the column of a quantity that it does not measure with the code.
    alive = ~codes.all(axis=0)
    results = np.isin(quantities, ("ig", "id", "s", "y", "z"))
    if (results & alive).any():
        needed = np.not_equal(quantities, "") & (alive | ~results)
    else:
        needed = alive | results
    lost = codes[:, needed].any(axis=1)
    emptied = codes[~lost].any(axis=0)
    cleared = replace(
        table,
        values=np.where(codes, np.nan, values)[~lost],
        lines=table.lines[~lost],
        texts={h: np.array(t, dtype=object)[~lost].tolist() for h, t in table.texts.items()},
    )
    names = [h.name for h, empty in zip(table.headings, emptied, strict=True) if empty]
    return cleared, table.lines[lost].tolist(), names

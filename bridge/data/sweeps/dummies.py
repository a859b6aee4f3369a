"""The open, short and thru dummies that are saved beside a device's files."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from bridge.data.columns.layout import choose
from bridge.data.columns.names import BIAS
from bridge.data.tables.table import Table

_NAMES = {"open", "short", "thru", "through", "dummy"}


def among(tables: Sequence[Table], overrides: Mapping[str, str]) -> set[str]:
    """The files that are named as dummies and hold S with no bias, beside other data."""
    named = {table.source for table in tables if _NAMES & _words(table.source)}
    if any("long" in _words(table.source) for table in tables):  # A short line, then.
        named = {source for source in named if "short" not in _words(source)}
    if not named:
        return named
    devices = set()
    for table in tables:
        layout = choose(table, overrides)
        volts = (table.column(at) for k, (at, _) in layout.scalars.items() if k in BIAS[:2])
        if table.source not in named or not layout.matrix or any(np.any(v) for v in volts):
            devices.add(table.source)
    return named - devices if devices else set()


def _words(source: str) -> set[str]:
    return {word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", Path(source).stem)}

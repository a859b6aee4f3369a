"""The open, short and thru dummies that are saved beside a device's files."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from bridge.data.columns import choose, column_values
from bridge.data.names import BIAS
from bridge.data.table import Table

_NAME = re.compile(r"(?<![a-z])(open|short|thru|through|dummy)(?![a-z])")


def among(tables: Sequence[Table], overrides: Mapping[str, str]) -> set[str]:
    """The files that are named as dummies and hold S with no bias, beside other data."""
    named = {table.source for table in tables if _is_named(table.source)}
    if not named:
        return named
    devices = set()
    for table in tables:
        layout = choose(table, overrides)
        volts = (column_values(table, at) for k, (at, _) in layout.scalars.items() if k in BIAS[:2])
        if table.source not in named or not layout.matrix or any(np.any(v) for v in volts):
            devices.add(table.source)
    return named - devices if devices else set()


def _is_named(source: str) -> bool:
    return bool(_NAME.search(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", Path(source).stem).lower()))

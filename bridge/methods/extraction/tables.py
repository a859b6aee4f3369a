"""The values as tables for the report, and as files."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from bridge.data.units import engineering
from bridge.device import EXTRINSICS
from bridge.files import csv_text
from bridge.methods.extraction.elements import INTRINSICS, NAMES, UNITS, label
from bridge.methods.extraction.intervals import Estimate
from bridge.methods.extraction.member import MERITS, Member
from bridge.results.plots import Table

Spread = Mapping[str, Mapping[str, float]]
_STATISTICS = ("minimum", "maximum", "mean", "best", "deviation")


def element_table(member: Member) -> Table:
    rows = [
        [label(key), *(engineering(x, UNITS[key]) for x in (e.value, e.low, e.high)), _flags(e)]
        for key, e in member.elements.items()
    ]
    speeds = (
        f"{key} is {engineering(model, 'Hz', 3)} (data: {engineering(data, 'Hz', 3)})"
        for key, (model, data) in member.speeds.items()
    )
    heads = ["Element", "Value", "95 % from", "to", "Flags"]
    return Table(f"Elements at {member.bias.place}", heads, rows, f"{', and '.join(speeds)}.")


def spread(runs: np.ndarray, errors: np.ndarray) -> Spread:
    """runs: (runs, 16) in SI units. errors: (runs,). The best is that of the least error."""
    x = np.column_stack([runs, errors])
    found = np.array([x.min(0), x.max(0), x.mean(0), x[errors.argmin()], x.std(0, ddof=1)])
    return {
        key: dict(zip(_STATISTICS, column, strict=True))
        for key, column in zip((*NAMES, "error"), found.T.tolist(), strict=True)
    }


def spread_table(found: Spread, runs: int, place: str) -> Table:
    rows = [
        [label(key), *(engineering(x, UNITS.get(key, "")) for x in row.values())]
        for key, row in found.items()
    ]
    for cells, row in zip(rows, found.values(), strict=True):
        cells[-1] = "under 1 ppm" if row["deviation"] < 1e-6 * row["mean"] else cells[-1]
    heads = ["Element", *map(str.capitalize, _STATISTICS)]
    note = "Runs that agree have found one minimum. That does not make the intervals narrower."
    return Table(f"Spread over {runs} runs, at {place}", heads, rows, note)


def spread_file(found: Spread) -> str:
    return _csv(["element", *_STATISTICS], ([key, *row.values()] for key, row in found.items()))


def elements_file(members: Sequence[Member]) -> str:
    """One row a hot bias, in SI units."""
    keys = (*INTRINSICS, *EXTRINSICS)
    heads = ["model", "vg", "vd", "error", *(k.lower() + e for k in MERITS for e in ("", "_data"))]
    heads += [key + end for key in keys for end in ("", "_low", "_high", "_flags")]

    def row(m: Member) -> list[str | float]:
        cells: list[str | float] = [m.name, *(m.bias.volts.get(key, "") for key in ("vg", "vd"))]
        cells += [m.errors.rms, *(x for key in MERITS for x in m.speeds[key])]
        for e in (m.elements[key] for key in keys):
            cells += [e.value, e.low, e.high, _flags(e)]
        return cells

    return _csv(heads, map(row, members))


def extrinsics_file(elements: Mapping[str, Estimate]) -> str:
    lines = ["# For `evospice fet --extrinsics`. The pads are outermost."]
    for key, unit in EXTRINSICS.items():
        e, prefix = elements[key], {"ohm": "", "H": "p", "F": "f"}[unit]
        x, low, high = (v * {"": 1, "p": 1e12, "f": 1e15}[prefix] for v in (e.value, e.low, e.high))
        doubt = "; ".join([f"95 %: {low:.4g} to {high:.4g}", *e.flags])
        lines.append(f"{label(key)} = {x:.7g} {prefix}{unit}".ljust(24) + f" # {doubt}")
    return "\n".join(lines) + "\n"


def _flags(estimate: Estimate) -> str:
    return "; ".join(estimate.flags)


def _csv(heads: Sequence[str], rows: Iterable[Sequence[str | float]]) -> str:
    cells = ([c if isinstance(c, str) else f"{c:.7g}" for c in row] for row in rows)
    return csv_text([heads, *cells])

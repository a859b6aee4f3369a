"""From the vectors of a circuit simulator's analyses to tables."""

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from bridge.data.columns import instruments
from bridge.data.columns.names import quantity_of, recognise
from bridge.data.conversions import admittances, impedances
from bridge.data.tables import limits
from bridge.data.tables.table import Heading, Table, halves_of
from bridge.data.tables.text import fault
from bridge.errors import InputError

# ngspice's v(s_1_1), LTspice's S11(v1) and Qucs's S[1,1].
_ENTRY = re.compile(
    r"(?:[vi]\()?([syz])(?:_(\d{1,3})_(\d{1,3})|\[(\d{1,3}),(\d{1,3})\]|(\d)(\d))(?:\)|\(\w+\))?",
    re.IGNORECASE,
)
_FREQUENCIES = ("frequency", "acfrequency", "freq")
_SINGULAR = 1e-7
_Entries = dict[tuple[str, int, int], np.ndarray]


class OtherAnalysesError(InputError):
    """A simulator's file that is sound, but holds neither a DC sweep nor S-parameters."""


class Analysis(NamedTuple):
    """swept: the inputs, innermost first. results: the other vectors, real or complex."""

    line: int
    swept: dict[str, np.ndarray]
    results: dict[str, np.ndarray]


def damaged(source: str, line: int | None, cause: str) -> InputError:
    """Nobody edits a simulator's file, so whatever is wrong with it has the same remedy."""
    return fault(source, line, f"{cause}. Run the simulation again, and copy the whole file.")


def tables(source: str, analyses: Sequence[Analysis], skipped: Sequence[str]) -> list[Table]:
    """skipped: the names of the analyses that are neither DC nor AC."""
    found, unused = [], list(skipped)
    for analysis in analyses:
        if table := _table(source, analysis):
            found.append(table)
        else:
            unused.append("AC with no S, Y or Z")
    shown = ", ".join(dict.fromkeys(unused)) or "no results"
    if not found:
        message = f"holds {shown}. Simulate a DC sweep or S-parameters, and save that."
        raise OtherAnalysesError(f"{source}: {message}")
    notes = (f"skipped {shown}",) if unused else ()
    return [table.noted(*notes) for table in _numbered(found)]


def _table(source: str, analysis: Analysis) -> Table | None:
    columns = {Heading(name): values.real for name, values in analysis.swept.items()}
    results, notes = analysis.results, []
    is_ac = any(name.lower() in _FREQUENCIES for name in analysis.swept)
    if is_ac and (entries := _entries(results)):
        results = {f"{kind}[{i},{j}]": values + 0j for (kind, i, j), values in entries.items()}
        if any(kind == "S" for kind, _, _ in entries):
            results = {name: values for name, values in results.items() if name[0] == "S"}
            references = _references(entries)
            for port, ohms in enumerate(references, 1):
                results[f"z0_{port}"] = np.full(len(next(iter(entries.values()))), ohms)
            notes.append(
                "found the ports' references by comparing S with Y or Z"
                if references
                else "took the ports as 50 ohm, which the file does not state"
            )
    for name, values in results.items():
        columns |= halves_of(name, values) if np.iscomplexobj(values) else {Heading(name): values}
    values = np.column_stack(list(columns.values()))
    if (wrong := ~(abs(values) < limits.MAX_VALUE)).any():
        point, column = np.argwhere(wrong)[0]
        message = f"{list(columns)[column].name} is not finite at point {point}. Simulate it again."
        raise fault(source, analysis.line, message)
    outputs = frozenset(name for name in results if is_ac or "(" not in name)
    lines = np.full(len(values), analysis.line)
    table = Table(source, analysis.line, tuple(columns), values, lines, outputs=outputs)
    table = instruments.in_usual_terms(table.noted(*notes))
    has_matrix = any(meaning.index for h in table.headings if (meaning := recognise(h)))
    return table if has_matrix or not is_ac else None


def _entries(results: dict[str, np.ndarray]) -> _Entries:
    entries = {}
    for name, values in results.items():
        if match := _ENTRY.fullmatch(name):
            kind, row, column = filter(None, match.groups())
            entries[kind.upper(), int(row), int(column)] = values
    return entries


def _references(entries: _Entries) -> list[float]:
    """The ports' real references, which no file states: Z[i,i] = z0[i] ((1+S)/(1-S))[i,i]."""
    ports = range(1, max(row for _, row, _ in entries) + 1)
    if not ports or not all(("S", i, j) in entries for i in ports for j in ports):
        return []
    s = np.array([[entries["S", i, j] for j in ports] for i in ports]).transpose(2, 0, 1)
    if not np.all(abs(s) < 1 / _SINGULAR):
        return []
    unit = np.eye(len(ports))
    for kind, sign in (("Z", 1), ("Y", -1)):
        if not all((kind, i, i) in entries for i in ports):
            continue
        # A series element has no Z and a shunt one no Y, yet a simulator writes numbers for them.
        exists = np.linalg.svd(unit - sign * s, compute_uv=False)[:, -1] > _SINGULAR
        if not exists.any():
            continue
        stated = np.column_stack([entries[kind, i, i] for i in ports])[exists]
        with np.errstate(all="ignore"):
            normalised = (impedances if kind == "Z" else admittances)(s[exists], 1)
            ohms = (stated / normalised.diagonal(axis1=1, axis2=2)) ** float(sign)
            typical = np.median(ohms.real, axis=0)
            if np.all(np.median(abs(ohms - typical), axis=0) < 1e-6 * typical):
                return [float(f"{value:.6g}") for value in typical]
    return []


def _numbered(found: list[Table]) -> list[Table]:
    """Runs over the same points differ in something that the file does not hold."""
    seen: Counter[Hashable] = Counter()
    steps = []
    for table in found:
        inputs = [
            column
            for column, heading in enumerate(table.headings)
            if heading.name not in table.outputs
            and quantity_of(heading) in ("", "freq", "vg", "vd")
        ]
        key = table.headings, table.values[:, inputs].tobytes()
        seen[key] += 1
        steps.append(seen[key])
    if max(steps) == 1:
        return found
    note = "numbered the runs over the same points as step, from 1"
    return [
        table.with_constants({Heading("step"): step}, note)
        for table, step in zip(found, steps, strict=True)
    ]

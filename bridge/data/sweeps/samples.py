"""From one table's rows to its points: SI units, complex S, one spectrum a bias."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from bridge.data import conversions
from bridge.data.columns import roles
from bridge.data.columns.layout import Layout, Parts
from bridge.data.columns.names import BIAS
from bridge.data.measurements import Measurements, Spectrum
from bridge.data.sweeps import grouping
from bridge.data.tables import limits
from bridge.data.tables.table import Heading, Table
from bridge.errors import InputError


def points(table: Table, layout: Layout) -> Measurements:
    """A row with no S is a DC point. Repeated DC points are left for `assembly` to merge."""
    variables = {name: _column(table, *where) for name, where in layout.scalars.items()}
    freq = variables.pop("freq", np.full(len(table.values), np.nan))
    for name in variables.keys() & {"vg", "vd"}:
        if np.isnan(variables[name]).all():
            del variables[name]
        else:
            table.refuse(np.isnan(variables[name]), f"{name} is empty. Fill it in on every row.")
    if layout.common and layout.lifted:
        common = _column(table, *layout.common)
        table.refuse(np.isnan(common), "the source's voltage is empty. Fill it in on every row.")
        for name in variables.keys() & layout.lifted:
            # Rounded, so that 0.9 - 0.2 is the 0.7 of another file.
            variables[name] = np.round(variables[name] - common, 12)
    notes = [*table.notes, layout.note]
    file = partial(Measurements, sources=(table.source,), units=layout.units, limits=layout.limits)
    rf = np.zeros(len(freq), dtype=bool)
    if layout.matrix:
        matrix = _matrix(table, layout)
        rf = ~np.isnan(matrix).all(axis=(1, 2))
    if not rf.any():
        if not any(np.isfinite(column).any() for column in variables.values()):
            raise table.fault("no samples below this header. Export it again.")
        outputs = frozenset(layout.outputs | _readings(variables, layout))
        return file(variables, (None,) * len(freq), notes=tuple(notes), outputs=outputs)

    message = "S with no frequency. Fill it in, or name its column with --column NAME=freq."
    table.refuse(rf & np.isnan(freq), message)
    table.refuse(rf & (freq < 0), "the frequency is negative. Correct it, or delete the row.")
    z0 = _references(table, layout, rf)
    s = _scattering(table, layout.matrix, matrix, z0, rf)
    freq, z0 = freq[rf], z0[rf]

    swept = {name: column[rf] for name, column in variables.items()}
    if following := _following(swept, freq, layout):
        shown = ", ".join(following[:5]) + f" and {len(following) - 5} more" * (len(following) > 5)
        note = f"left out {shown}, which change{'s' * (len(following) == 1)} with frequency"
        if plain := [name for name in following if "=" not in name]:
            note += f'; --column "{plain[0]}={plain[0]}" makes a swept variable of it'
        notes.append(note)
    for name in following:
        del swept[name], variables[name]
    settings = grouping.settings(swept, layout.outputs)
    groups = grouping.group(settings.values(), len(freq))
    merged = [
        grouping.ascending(freq[at], s[at], z0[at], [table.source] * len(at))
        for at in grouping.members(groups)
    ]
    averaged = []
    notes += grouping.describe_repeats(distance for _, distance in merged)
    for name, column in swept.items():
        means = grouping.mean(column, groups)
        if np.any(abs(column - means[groups]) > 1e-6 * abs(column)):
            averaged.append(name)
        variables[name] = np.concatenate([means, variables[name][~rf]])
    if averaged:
        notes.append(f"averaged {', '.join(averaged)} over each frequency sweep")
    spectra: list[Spectrum | None] = [spectrum for spectrum, _ in merged]
    spectra += [None] * int(np.sum(~rf))
    outputs, left_out = frozenset(layout.outputs), tuple(following)
    return file(variables, tuple(spectra), notes=tuple(notes), outputs=outputs, per_sample=left_out)


def _column(table: Table, column: int, scale: float) -> np.ndarray:
    values = table.column(column)
    message = "a value in or above this row is far too large. Give it a finite number."
    table.refuse(abs(values) >= limits.MAX_VALUE, message)
    return values * scale


def _complex(table: Table, parts: Parts) -> np.ndarray:
    halves = {part: _column(table, *where) for part, where in parts.items()}
    first, second = map(np.isnan, halves.values())
    table.refuse(first != second, "half of a complex value is empty. Fill in or clear both.")
    if "re" in halves:
        return halves["re"] + 1j * halves["im"]
    if "db" in halves:
        table.refuse(halves["db"] > 1000, "over 1000 dB. Correct it, or delete the row.")
        halves["mag"] = 10 ** (halves["db"] / 20)
    message = "a magnitude is negative. If it is in decibels, say so, as in --column NAME=s21_db."
    table.refuse(halves["mag"] < 0, message)
    return halves["mag"] * np.exp(1j * halves["angle"])


def _matrix(table: Table, layout: Layout) -> np.ndarray:
    rows, ports = len(table.values), layout.ports
    if rows * ports**2 > limits.MAX_MATRIX_ENTRIES:
        raise table.fault(
            f"{rows:,} samples of {ports} ports are more than the limit of "
            f"{limits.MAX_MATRIX_ENTRIES:,} matrix entries. Split the sweep.",
        )
    matrix = np.full((rows, ports, ports), np.nan, dtype=complex)
    for (row, column), parts in layout.entries.items():
        matrix[:, row - 1, column - 1] = _complex(table, parts)
    return matrix


def _references(table: Table, layout: Layout, rf: np.ndarray) -> np.ndarray:
    z0 = np.full((len(table.values), layout.ports), table.z0, dtype=complex)
    for port in range(layout.ports):
        parts = layout.references.get((port + 1,)) or layout.references.get((), {})
        for part, where in parts.items():
            (z0.imag if part == "im" else z0.real)[:, port] = _column(table, *where)
    wrong = rf & (np.isnan(z0) | (z0.real <= 0)).any(axis=1)
    table.refuse(wrong, "a reference impedance is empty or not positive. Give it in ohm.")
    return z0


def _scattering(
    table: Table, kind: str, matrix: np.ndarray, z0: np.ndarray, rf: np.ndarray
) -> np.ndarray:
    if kind == "s":
        return matrix if rf.all() else matrix[rf]
    message = f"S cannot be found from part of a {kind.upper()} matrix. Fill in the empty cells."
    table.refuse(rf & np.isnan(matrix).any(axis=(1, 2)), message)
    try:
        return conversions.s_from(
            kind, matrix[rf], np.ones_like(z0[rf]) if table.normalised else z0[rf]
        )
    except InputError as error:
        raise table.fault(str(error)) from None


def _following(swept: Mapping[str, np.ndarray], freq: np.ndarray, layout: Layout) -> list[str]:
    """Columns like VSWR or a row count, which would cut every sweep into single samples."""
    others = [name for name in swept if name not in BIAS and name not in layout.named]
    if not others:
        return []
    sweeps = np.unique(freq, return_counts=True)[1].max()
    # A terminal's current is read anew at each frequency, and is averaged as the drain's is.
    currents = {name for name in layout.outputs if roles.name_of(Heading(name)) in roles.CURRENTS}
    others = [name for name in others if name not in currents]
    found = [name for name in others if len(np.unique(swept[name])) > max(sweeps, len(freq) / 2)]
    # One with few values, being rounded or flat, shows itself by changing within a whole sweep.
    for name in (name for name in others if name not in found and np.ptp(swept[name]) != 0):
        rest = grouping.settings(swept, {name, *found, *layout.outputs})
        groups = grouping.group(rest.values(), len(freq))
        order = np.argsort(groups, kind="stable")
        within = np.diff(groups[order]) == 0
        rising = np.all(np.diff(freq[order])[within] > 0)
        if (rising or name in layout.outputs) and np.any(
            abs(np.diff(swept[name][order]))[within] > 0
        ):
            found.append(name)
    return found


def _readings(variables: Mapping[str, np.ndarray], layout: Layout) -> set[str]:
    """The DC columns of unknown meaning that change from row to row, as the bias does too."""
    settings = grouping.settings(variables, layout.outputs)
    bias = [column for name, column in settings.items() if name in (*BIAS, "v")]
    unknown = settings.keys() - {*BIAS, "v", "vb", "vs", "temp", *layout.named}
    if not bias or not unknown:
        return set()
    rows = len(bias[0])
    if grouping.group(bias, rows).max() + 1 < max(rows / 2, 2):
        return set()
    stepped = {name for name in unknown if len(np.unique(variables[name])) <= max(rows / 2, 2)}
    # A figure of the whole curve, such as a threshold, fills only one row.
    stepped -= {name for name in stepped if rows > 2 and np.isfinite(variables[name]).sum() == 1}
    return {name for name in unknown - stepped if not roles.geometry_name(name)}

"""From large-signal tables, one row a drive, to Harmonics."""

import re
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from bridge.data.columns.harmonic_names import POWER_UNITS, Column, is_large_signal, meaning
from bridge.data.columns.names import BIAS
from bridge.data.conversions import Z0
from bridge.data.formats import registry
from bridge.data.reading import Data, Paths, list_files
from bridge.data.tables.table import Heading, Table
from bridge.data.tables.text import fault
from bridge.data.targets.harmonics import MAX_HARMONIC, Harmonics
from bridge.data.targets.waves import Drive
from bridge.device import FET
from bridge.errors import InputError

_DRIVE = (*FET.voltages, "freq", "pin")
_MOST_DBM = 100
_OPEN_OHMS = 1e9
_HEAD_BYTES = 1 << 18
_HINT = re.compile(rb"p[\W_]?(in|av)|power", re.IGNORECASE)


def split_harmonics(paths: Paths) -> tuple[list[Path], list[Path]]:
    """Return the ordinary files and the large-signal tables. One that is unreadable is ordinary."""
    large = {path: _holds_harmonics(path) for path in list_files(paths)[0]}
    return [path for path in large if not large[path]], [path for path in large if large[path]]


def tables_apart(data: Data | None, named: Paths | None = None) -> tuple[Data | None, list[Path]]:
    """Move any large-signal tables from the paths in `data` to those that are `named`.

    The data that is left is None if there were only tables.
    """
    tables = [*map(Path, [named] if isinstance(named, str | PathLike) else named or ())]
    paths: Any = [data] if isinstance(data, str | PathLike) else data
    if isinstance(paths, list | tuple) and all(isinstance(p, str | PathLike) for p in paths):
        ordinary, found = split_harmonics(paths)
        return (ordinary or None) if found else data, tables + found
    return data, tables


def read_harmonics(paths: Paths) -> Harmonics:
    """Join the tables. An output that one of them lacks is unmeasured there."""
    parts, notes = [], []
    for path in list_files(paths)[0]:
        tables = registry.read_tables(path)
        found = [_Rows(table).harmonics() for table in tables if is_large_signal(table)]
        if not found:
            message = 'not a large-signal table. It needs an input power, as in "Pin [dBm]".'
            raise fault(str(path), tables[0].line, message)
        notes += [f"{path.name}: {note}" for part in found for note in part.notes]
        if len(found) < len(tables):
            notes.append(f"{path.name}: ignored the blocks with no input power")
        parts += found
    outputs = {
        key: np.concatenate([part.outputs.get(key, np.full(len(part), np.nan)) for part in parts])
        for key in dict.fromkeys(key for part in parts for key in part.outputs)
    }
    return Harmonics(
        tuple(drive for part in parts for drive in part.drives),
        outputs,
        tuple(dict.fromkeys(part.sources[0] for part in parts)),
        tuple(dict.fromkeys(notes)),
    )


def _holds_harmonics(path: Path) -> bool:
    try:
        # A pipe can be read only once.
        if not path.is_file() or registry.is_touchstone(path):
            return False
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES).replace(b"\0", b"")
        likely = head.startswith(b"PK") or _HINT.search(head)
        return bool(likely) and any(map(is_large_signal, registry.read_tables(path)))
    except (InputError, OSError):
        return False


class _Rows:
    """One table's known columns by key, in SI units, radians and dBm."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.values: dict[str, np.ndarray] = {}
        given = [(heading, table.column(at)) for at, heading in enumerate(table.all_headings)]
        known = [(c, h, x) for h, x in given if h not in table.texts and (c := meaning(h))]
        taken: dict[str, tuple[Column, Heading]] = {}
        for column, heading, values in sorted(known, key=lambda entry: entry[0].rank):
            first, other = taken.setdefault(column.key, (column, heading))
            if column.key not in self.values:
                self.values[column.key] = self._scaled(column, heading.name, values)
            elif first.rank == column.rank:
                both = f'"{other.name}" and "{heading.name}" could both be {column.key}'
                raise self.table.fault(f"{both}. Rename or delete one.")
        used = {heading: column.key for column, heading in taken.values()}
        spelt = (h.name if h.name == key else f"{h.name} as {key}" for h, key in used.items())
        self.notes = [*table.notes, f"took {', '.join(spelt)}"]
        if bare := [
            h.name
            for c, h in taken.values()
            if c.unit == "dbm" and "db" not in f"{h.name}{h.unit}".lower()
        ]:
            self.notes.append(f"took {', '.join(bare)} in dBm")
        if ignored := [heading.name for heading, _ in given if heading not in used]:
            self.notes.append(f"ignored {', '.join(ignored)}")

    def _scaled(self, column: Column, name: str, values: np.ndarray) -> np.ndarray:
        power = column.quantity in ("pin", "pout")
        if column.order > MAX_HARMONIC or (
            column.quantity not in (*_DRIVE, *BIAS) and not column.order
        ):
            raise self.table.fault(
                f'"{name}" is harmonic {column.order}, and only 1 to {MAX_HARMONIC} are read. '
                "Delete the column."
            )
        if np.isnan(column.scale):
            remedy = "Give it in dBm, W or mW." if power else "Correct the unit."
            raise self.table.fault(
                f'the unit of "{name}" is not one of {column.quantity}. {remedy}'
            )
        if column.key in _DRIVE or column.quantity[0] in "zg":
            self.table.refuse(
                np.isnan(values), f'"{name}" is empty. Fill it in, or delete the row.'
            )
        if column.part == "mag":
            self.table.refuse(
                values < 0, f'"{name}" is negative. If it is in dB, say so in its name.'
            )
        if power:
            if not POWER_UNITS[column.unit][1]:
                self.table.refuse(
                    values <= 0, f'"{name}" is not positive. Check its unit and its value.'
                )
                values = 10 * np.log10(values)
            values = values + 10 * np.log10(column.scale / 1e-3)
        if power or column.part == "db":
            self.table.refuse(values > _MOST_DBM, f'"{name}" is far too large. Check its unit.')
            return values
        return values * column.scale

    def phasor(self, stem: str) -> np.ndarray | None:
        parts = ("re", "im", "mag", "db", "angle")
        has = {p: self.values[f"{stem}_{p}"] for p in parts if f"{stem}_{p}" in self.values}
        if not has:
            return None
        if "re" in has and ("im" in has or (stem[0] == "z" and len(has) == 1)):
            return np.column_stack([has["re"], has.get("im", 0 * has["re"])]).view(complex)[:, 0]
        if "angle" in has and has.keys() & {"mag", "db"}:
            size = has["mag"] if "mag" in has else 10 ** (has["db"] / 20)
            return size * np.exp(1j * has["angle"])
        raise self.table.fault(
            f"{stem} lacks a half. Give {stem}_re with {stem}_im, or {stem}_mag with {stem}_deg."
        )

    def terminations(self, side: str) -> np.ndarray:
        """(rows, harmonics) in ohm, from the fundamental to the last harmonic that is given."""
        found = {}
        for order in range(1, MAX_HARMONIC + 1):
            z, reflection = (self.phasor(f"{kind}{side[0]}{order}") for kind in "zg")
            if z is None and reflection is not None:
                gap = np.where(abs(1 - reflection) < Z0 / _OPEN_OHMS, np.nan, 1 - reflection)
                with np.errstate(invalid="ignore"):
                    z = np.where(np.isnan(gap), _OPEN_OHMS, Z0 * (1 + reflection) / gap)
            elif reflection is not None:
                self.notes.append(f"ignored g{side[0]}{order}, since the impedance is given too")
            if z is None:
                continue
            rounding = 1e-9 * (abs(z) + Z0)
            self.table.refuse(
                z.real < -rounding,
                f"the {side} has a negative resistance at harmonic {order}. Give a passive one, "
                "whose reflection is at most 1.",
            )
            if (side, order) == ("source", 1):
                message = "the source has no resistance, so no available power. Correct it."
                self.table.refuse(z.real <= rounding, message)
            found[order] = np.maximum(z.real, 0) + 1j * z.imag
        z = np.full((len(self.table.lines), max(found, default=0)), Z0, complex)
        for order, column in found.items():
            z[:, order - 1] = column
        if not found:
            self.notes.append(f"took the {side} as {Z0:g} ohm")
        return z

    def phasors(self, source: np.ndarray | float) -> dict[str, np.ndarray]:
        """Real and imaginary parts, with time counted from a peak of the source's voltage."""
        stems = (f"{name}{order}" for name in BIAS for order in range(1, MAX_HARMONIC + 1))
        found = {stem: x for stem in stems if (x := self.phasor(stem)) is not None}
        phase = np.full(len(self.table.lines), np.nan)
        if "vg1" in found and "ig1" in found:
            phase = np.angle(found["vg1"] + source * found["ig1"])
        turned = abs(phase) > 1e-9
        if (abs(phase) > 1e-3).any():
            self.notes.append("turned the phasors, so that the source's voltage is a cosine")
        if any((np.isnan(phase) & ~np.isnan(x)).any() for x in found.values()):
            self.notes.append("with no vg1 and ig1, took phases as against the source's cosine")
        parts: dict[str, np.ndarray] = {}
        for stem, x in found.items():
            x = np.where(turned, x * np.exp(-1j * int(stem[2:]) * phase), x)
            parts |= {f"{stem}_re": x.real, f"{stem}_im": x.imag}
        return parts

    def harmonics(self) -> Harmonics:
        values = self.values
        if missing := [key for key in _DRIVE if key not in values]:
            raise self.table.fault(
                f"no column for {', '.join(missing)}. Each row needs vg, vd and freq."
            )
        self.table.refuse(values["freq"] <= 0, "the frequency is not positive. Correct the row.")
        source, load = self.terminations("source"), self.terminations("load")
        outputs = {k: x for k, x in values.items() if k.startswith("pout") or k in FET.currents}
        outputs |= self.phasors(source[:, 0] if source.size else Z0)
        if not (outputs := {key: x for key, x in outputs.items() if not np.isnan(x).all()}):
            raise self.table.fault(
                "no measured output. Add a column such as pout, pout2, id, or vd1_re with vd1_im."
            )
        rows = zip(
            *(x.tolist() for x in (*map(values.__getitem__, _DRIVE), source, load)), strict=True
        )
        drives = tuple(
            Drive(v1, v2, f, dbm, tuple(zs), tuple(zl)) for v1, v2, f, dbm, zs, zl in rows
        )
        found = Harmonics(drives, outputs, (self.table.source,))
        measured = ~np.isnan(found.table).all(axis=1)
        if not measured.all():
            self.notes.append(f"left out {np.sum(~measured)} row(s) with no measured output")
        return replace(found.subset(measured), notes=tuple(self.notes))

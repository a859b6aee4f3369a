"""A table that lists Touchstone files, each with its bias or geometry."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path, PureWindowsPath

import numpy as np

from bridge.data.columns.layout import choose
from bridge.data.formats import registry
from bridge.data.tables.table import Heading, Table
from bridge.data.tables.text import fault

_TOUCHSTONE = re.compile(r".+\.([sygzh]\d+p|ts)", re.IGNORECASE)
_FILE_HEADING = re.compile(r".*file.*|path|name|s\dp|touchstone", re.IGNORECASE)


def expand(table: Table, overrides: Mapping[str, str]) -> list[Table] | None:
    """The tables of the files that a manifest lists, or None if this is not a manifest.

    Each file gets its row's values as constants. A row that names no file is a DC point.
    """
    folder = _Folder(Path(table.source).parent)
    columns = [heading for heading, texts in table.texts.items() if _lists(heading, texts, folder)]
    if not columns:
        return None
    rows = table.with_columns(at for at, heading in enumerate(table.headings) if heading in columns)
    rows, headings = replace(rows, notes=(), texts={}), rows.headings
    layout = choose(rows, overrides)
    if layout.matrix:
        return None  # It holds the samples itself, and only records where they came from.
    if len(columns) > 1:
        message = f'both "{columns[0].name}" and "{columns[1].name}" name files. Delete one.'
        raise table.fault(message)
    needed = [at for name, (at, _) in layout.scalars.items() if name in ("vg", "vd")]
    numbered = f"numbered the texts of {columns[0].name}", f"the text column {columns[0].name}"
    notes = [note for note in table.notes if not any(part in note for part in numbered)]
    notes.append(f"took its variables from {Path(table.source).name}")

    found: list[Table] = []
    seen: dict[Path, int] = {}
    names = table.texts[columns[0]]
    for name, row, line in zip(names, rows.values, map(int, table.lines), strict=True):
        if not name:
            continue
        if (path := folder.find(name)) is None:
            message = f'no file "{name}" beside this table. Correct the name, or delete the row.'
            raise fault(table.source, line, message)
        if (first := seen.setdefault(path.resolve(), line)) != line:
            message = f"{name} is already listed on line {first}. Delete one of the rows."
            raise fault(table.source, line, message)
        if empty := [headings[at].name for at in needed if at < len(row) and np.isnan(row[at])]:
            raise fault(table.source, line, f"{empty[0]} is empty. Fill it in on every row.")
        pairs = zip(headings, map(float, row), strict=True)
        constants = {**table.constants, **{h: x for h, x in pairs if not np.isnan(x)}}
        found += [t.with_constants(constants, *notes) for t in registry.read_tables(path)]
    if (dc := np.array([not name for name in names])).any():
        found.append(replace(rows, values=rows.values[dc], lines=rows.lines[dc]))
    return found


class _Folder:
    """Finds files as a table typed on Windows names them: in any case, with or without suffix."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._listings: dict[Path, dict[str, list[Path]]] = {}

    def find(self, name: str) -> Path | None:
        typed = PureWindowsPath(name)
        exact = self.path / typed.as_posix()
        try:
            if exact.is_file():
                return exact
            # A full path from another computer still names a file that was copied with the table.
            folder = self.path if typed.anchor else exact.parent
            matches = self._listing(folder).get(typed.name.casefold(), [])
        except (OSError, ValueError):
            return None
        return matches[0] if len(matches) == 1 else None

    def _listing(self, folder: Path) -> dict[str, list[Path]]:
        if folder not in self._listings:
            listing = self._listings[folder] = {}
            for path in folder.iterdir():
                if _TOUCHSTONE.fullmatch(path.name):
                    for key in (path.name, path.stem):
                        listing.setdefault(key.casefold(), []).append(path)
        return self._listings[folder]


def _lists(heading: Heading, texts: Sequence[str], folder: _Folder) -> bool:
    first = next(filter(None, texts), "")
    if _TOUCHSTONE.fullmatch(first):
        return True
    path = folder.find(first) if first and _FILE_HEADING.fullmatch(heading.name) else None
    return bool(path and _TOUCHSTONE.fullmatch(path.name))

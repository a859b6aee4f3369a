"""Excel workbooks. Each sheet is read as a CSV file would be, and a line number is a row's."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path

from bridge.data.columns import labels
from bridge.data.formats import delimited
from bridge.data.tables import blocks, dialects, limits, sections
from bridge.data.tables.table import Table
from bridge.data.tables.text import Text, fault, plain_characters, read_bytes
from bridge.errors import InputError

_Rows = list[tuple[object, ...]]
_EXCEL_ROWS = 2**20


def read_tables(path: Path, ignored: frozenset[str]) -> list[Table]:
    sheets = _sheets(read_bytes(path), str(path))
    if not sheets:
        raise fault(str(path), None, "every visible sheet is empty. Save the measurement again.")
    texts = {
        name: _as_text(f"{path} [{name}]" if len(sheets) > 1 else str(path), rows, ignored)
        for name, rows in sheets.items()
    }
    used = [name for name, text in texts.items() if sections.has_known_names(text)]
    used = used or [max(sheets, key=lambda name: len(sheets[name]))]
    found = [block for name in used for block in _blocks(name, texts[name])]
    first, *others = blocks.combine(found, "sheet" if len(used) > 1 else "block")
    if skipped := [name for name in texts if name not in used]:
        first = first.noted(f"skipped the sheets with no known column names: {', '.join(skipped)}")
    return [first, *others]


def _blocks(name: str, text: Text) -> list[blocks.Block]:
    """A sheet's name may give its bias or geometry, as `Vg=-1` or `w10um` does."""
    named = tuple(labels.in_comments([(0, name)])) or tuple(labels.in_name(name))
    found = delimited.parse(text)
    return [
        blocks.Block(f"{name} {title}" if len(found) > 1 else name, table, (*own, *named))
        for title, table, own in found
    ]


def _sheets(raw: bytes, source: str) -> dict[str, _Rows]:
    """The visible sheets that hold anything, with each formula's saved result in its place."""
    try:
        _check_archive(raw, source)
        written = dict(_load(raw, source, results=False))
        formulas = [
            (name, row, column)
            for name, rows in written.items()
            for row, values in enumerate(rows)
            for column, value in enumerate(values)
            if isinstance(value, str) and value.startswith("=")
        ]
        sheets = dict(_load(raw, source, results=True)) if formulas else written
    except InputError:
        raise
    # A damaged workbook can raise nearly anything, from zipfile, the XML parser or openpyxl.
    except Exception as error:
        raise fault(
            source,
            None,
            f"not a whole .xlsx workbook ({type(error).__name__}). Copy it again, or save it "
            "from the spreadsheet as .xlsx or CSV, with no password.",
        ) from None
    if formulas and all(sheets[name][row][column] is None for name, row, column in formulas):
        name, row, _ = formulas[0]
        message = "formulas with no saved results. Open the workbook in a spreadsheet and save it."
        raise fault(f"{source} [{name}]", row + 1, message)
    return {name: rows for name, rows in sheets.items() if any(map(_is_filled, rows))}


def _check_archive(raw: bytes, source: str) -> None:
    """zipfile never yields more than a member declares, so the declared sizes bound the work."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > min(limits.MAX_FILE_BYTES, limits.MAX_UNPACKING * len(raw)):
        raise fault(
            source,
            None,
            f"unpacks to {unpacked / 1e6:.3g} MB, and the limit is {limits.MAX_FILE_BYTES / 1e6:g} "
            f"MB or {limits.MAX_UNPACKING} times its size. Save the sheet as CSV.",
        )


def _load(raw: bytes, source: str, *, results: bool) -> Iterator[tuple[str, _Rows]]:
    import openpyxl  # Slow to import, and few files need it.

    with warnings.catch_warnings(action="ignore"):  # About styles and other things not read here.
        book = openpyxl.load_workbook(
            io.BytesIO(raw), read_only=True, data_only=results, keep_links=False
        )
        sheets, room = {}, limits.MAX_CELLS
        for sheet in book.worksheets:
            if sheet.sheet_state != "visible":
                continue
            sheet.reset_dimensions()  # Many programs declare a wrong size.
            rows: _Rows = []
            width = 1
            for row in sheet.iter_rows(values_only=True):
                rows.append(row)
                width = max(width, len(row))
                if width * len(rows) > room or len(rows) > _EXCEL_ROWS:
                    raise fault(
                        source,
                        None,
                        f"spans more than the limit of {limits.MAX_CELLS:,} cells or "
                        f"{_EXCEL_ROWS:,} rows. Delete stray cells, or save the sheet as CSV.",
                    )
            sheets[sheet.title] = rows
            room -= width * len(rows)
    return iter(sheets.items())


def _is_filled(row: tuple[object, ...]) -> bool:
    return any(value is not None for value in row)


def _as_text(source: str, rows: _Rows, ignored: frozenset[str]) -> Text:
    width = max(map(len, rows))
    lines = ["\t".join(map(_spell, row)) + "\t" * (width - len(row)) for row in rows]
    return dialects.plain(Text(source, lines, ignored=ignored))


def _spell(value: object) -> str:
    if isinstance(value, str):
        return " ".join(plain_characters(value).split())
    return "" if value is None else str(value)

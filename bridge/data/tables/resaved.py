"""Undoing what a spreadsheet does to a file of keywords and numbers that spaces should part."""

import re
from dataclasses import replace

from bridge.data.tables import cells
from bridge.data.tables.text import Text

_DELIMITED = re.compile(r'[\s,;"]*(?:begin|end|(?:iccap_)?var)(?:_db|_header)?"?([,;])', re.I)
_CELL = r'(?:"(?:[^"]|"")+"|[^"\t]*)'
_TABBED = re.compile(rf'{_CELL}(?:\t{_CELL})*|(?:"(?:[^"]|"")*"(?:\t|$))+')


def without_cells(text: Text) -> Text:
    """Remove the delimiters, padding and quotes. The character after a keyword shows which."""
    keywords = (_DELIMITED.match(row) for row in text.lines if "," in row or ";" in row)
    if found := next(filter(None, keywords), None):
        return replace(text, lines=[_undelimited(row, found[1]) for row in text.lines])
    return replace(text, lines=[_unquoted(row) if '"' in row else row for row in text.lines])


def _undelimited(row: str, delimiter: str) -> str:
    filled = [cell for cell in cells.split(row, delimiter) if cell]
    # A row that was never split at its spaces has delimiters of its own, as in S[1,1].
    return delimiter.join(filled) if filled and " " in filled[0] else _spaced(filled)


def _unquoted(row: str) -> str:
    """Among tabs a spreadsheet quotes for a comma or a quote. Other quotes are the file's own."""
    if not _TABBED.fullmatch(row) or re.fullmatch(r'"[^",]* [^",]*"\s*', row):
        return row
    return _spaced([cell for cell in cells.split(row, "\t") if cell])


def _spaced(filled: list[str]) -> str:
    """A text with spaces stays one value."""
    if len(filled) == 1:
        return filled[0]
    return " ".join(f'"{c}"' if " " in c and not {*c} & {*'"!'} else c for c in filled)

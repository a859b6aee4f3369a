"""Sorting a delimited file's rows into titles, headers and the samples below each."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby, islice

from bridge.data.columns.labels import Label, bias_of, in_comments, split_off
from bridge.data.tables import cells
from bridge.data.tables.header import (
    STARTS_WITH_NUMBER,
    WITHIN,
    Header,
    Row,
    find_header,
    is_comment,
)
from bridge.data.tables.notation import is_value
from bridge.data.tables.text import Text, fault

_BLANK = ' \t\f\v,;|"'
_RULE = re.compile(r'[\s"#!]*+[-=_*]{4}[-=_*\s,;|+"]*')
_WRDATA = re.compile(r"(?: +-?\d\.\d+e[-+]\d+){2,} *")
_BEGIN = re.compile(r"BEGIN( \w+)?", re.IGNORECASE)
_TOUCHSTONE_OPTIONS = re.compile(r"\s*#\s*[kmg]?hz\s+[syzgh]\s", re.IGNORECASE)


@dataclass
class Section:
    """Samples that share a header and a title. lines: the number of each one's line."""

    header: Header
    title: str
    labels: tuple[Label, ...]
    lines: list[int] = field(default_factory=list)
    notes: tuple[str, ...] = ()


def has_known_names(text: Text) -> bool:
    header = find_header(list(islice(_content(text, 0), WITHIN)))
    return bool(header and header.known)


def split(text: Text) -> list[Section]:
    top = list(islice(_content(text, 0), WITHIN))
    first = _first_header(text.source, top)
    sections = [_opened(first, [row for row in top if row[0] < first.line], None)]
    between: list[Row] = []
    rows = _content(text, first.last_line)
    for is_sample, run in groupby(rows, lambda row: _is_sample(row[1], first.delimiter)):
        if not is_sample:
            between = list(run)
            continue
        start = list(islice(run, 2))
        lines = [line for part in (start, run) for line, _ in part]
        if not between or _continue(text, sections, between, start):
            sections[-1].lines += lines
        else:
            sections[-1].notes += (f"left out the rows after END, from line {lines[0]} on",)
        between = []
    sections[-1].lines += _strays(text, sections[-1].header, between)
    if not (filled := [section for section in sections if section.lines]):
        raise fault(text.source, first.line, "no samples below this header. Export it again.")
    above = (cells.split(row, first.delimiter) for line, row in top if line < first.line)
    if any(len(row) > 1 and all(map(cells.looks_numeric, row)) for row in above):
        filled[0].notes += (f"left out the numbers above the header on line {first.line}",)
    return filled


def _content(text: Text, after: int) -> Iterator[Row]:
    """The rows below a line that are neither empty nor a ruled line."""
    for line, row in enumerate(islice(text.lines, after, None), after + 1):
        if row[:1].isalnum() or (row.strip(_BLANK) and not _RULE.fullmatch(row)):
            yield line, row


def _first_header(source: str, top: Sequence[Row]) -> Header:
    for line, row in top:
        if _TOUCHSTONE_OPTIONS.match(row):
            message = "this is Touchstone. Give its name a suffix such as .s2p, for two ports."
            raise fault(source, line, message)
    if header := find_header(top):
        return header
    if top and _WRDATA.fullmatch(top[0][1]):
        message = (
            "numbers with no row of column names. Type one above them, or in ngspice give "
            '"set wr_vecnames" before "wrdata".'
        )
        raise fault(source, top[0][0], message)
    raise fault(
        source,
        top[0][0] if top else None,
        "found no row of column names with rows of numbers below it. A table starts like "
        '"vg,vd,id" or "freq,s11_re,s11_im"; if the file is cut short, copy it again.',
    )


def _is_sample(row: str, delimiter: str | None) -> bool:
    if STARTS_WITH_NUMBER.match(row):
        return True
    if is_comment(row):
        return False
    return any(map(is_value, reversed(cells.split(split_off(row)[0], delimiter))))


def _is_end(row: str) -> bool:
    return row.strip(_BLANK).upper() == "END"


def _continue(text: Text, sections: list[Section], between: list[Row], below: list[Row]) -> bool:
    """Deal with the words between two runs of samples. False if the second belongs to nothing."""
    last = sections[-1]
    header = find_header([*between[-WITHIN:], *below])
    if header and (header.known >= 2 or header.headings == last.header.headings):
        sections.append(_opened(header, [row for row in between if row[0] < header.line], last))
        between = [row for row in between if row[0] > header.last_line]
    elif _is_end(between[-1][1]):
        last.lines += _strays(text, last.header, between)
        return False
    if any(in_comments(between)):
        last = sections[-1]
        sections.append(Section(last.header, last.title, _labels(between, last)))
    sections[-1].lines += _strays(text, sections[-1].header, between)
    return True


def _strays(text: Text, header: Header, rows: list[Row]) -> list[int]:
    """Words that are no comment, title or mark may be a damaged sample, and are read as one."""
    repeats = {text.lines[line - 1] for line in (header.line, header.last_line)}
    return [
        line
        for line, row in rows
        if not (is_comment(row) or _is_end(row) or row in repeats or split_off(row)[1])
        and not _BEGIN.fullmatch(row.strip(_BLANK))
    ]


def _opened(header: Header, above: list[Row], last: Section | None) -> Section:
    titles = [row.strip(_BLANK + "#!") for _, row in above if not _is_end(row)]
    title = titles[-1] if titles else last.title if last else ""
    return Section(header, title, _labels(above, last))


def _labels(rows: list[Row], last: Section | None) -> tuple[Label, ...]:
    """A value holds until a later title gives another."""
    own = tuple(in_comments((line, row.strip(_BLANK + "#!")) for line, row in rows))
    names = set(map(_variable_of, own))
    return (*(x for x in (last.labels if last else ()) if _variable_of(x) not in names), *own)


def _variable_of(label: Label) -> str:
    return bias_of(label.heading) or label.heading.name

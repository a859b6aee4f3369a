"""CSV and its kin: rows of names above rows of samples, split by any of the usual delimiters."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from bridge.data.columns import instruments
from bridge.data.columns.labels import split_off
from bridge.data.columns.names import answers_to, recognise
from bridge.data.tables import blocks, cells, dialects, overflow, sections, wide
from bridge.data.tables.header import Header
from bridge.data.tables.notation import Notation, is_value
from bridge.data.tables.sections import Section
from bridge.data.tables.table import Heading, Table
from bridge.data.tables.text import Text, read_text


def read_tables(path: Path, ignored: frozenset[str]) -> list[Table]:
    return blocks.combine(parse(dialects.plain(read_text(path, ignored))), "block")


def parse(text: Text) -> list[blocks.Block]:
    """One block for each section of rows, and in a wide table for each set of columns."""
    alike: dict[object, list[Section]] = defaultdict(list)
    for section in sections.split(text):
        alike[section.header.delimiter, section.header.headings].append(section)
    found = []
    for group in alike.values():
        # Read as one, so that they agree on the decimal mark and on the numbers given to texts.
        whole, stop = _table(text, group), 0
        for section in group:
            rows = slice(stop, stop := stop + len(section.lines))
            table = whole.noted(
                *section.header.notes,
                *section.notes,
                line=section.header.line,
                values=whole.values[rows],
                lines=whole.lines[rows],
                texts={heading: texts[rows] for heading, texts in whole.texts.items()},
            )
            found += [
                blocks.Block(section.title, _without_copies(part), section.labels)
                for part in wide.unstack(table)
            ]
    tables = overflow.without_codes([block.table for block in found])
    return [
        block._replace(table=instruments.in_usual_terms(table))
        for block, table in zip(found, tables, strict=True)
        if table
    ]


def _table(text: Text, group: list[Section]) -> Table:
    header = group[0].header
    headings = header.headings
    lines = [line for section in group for line in section.lines]
    rows = [text.lines[line - 1] for line in lines]
    decimal = cells.decimal_mark(text.source, rows, lines, header.delimiter)
    notation = Notation(text.source, headings, decimal)
    grid = cells.Grid(
        text.source,
        header.line,
        [heading.name for heading in headings],
        header.delimiter,
        decimal,
        {column: {} for column in _text_columns(header, rows)},
        notation.read,
        [at for at, h in enumerate(headings) if text.ignored.intersection(answers_to(h))],
    )
    values = grid.parse(rows, lines)
    notes = list(text.notes)
    if grid.decimal == ",":
        notes.append("read commas as decimal marks")
    unused = np.isnan(values).all(axis=0) & [not _is_known(heading) for heading in headings]
    texts = {}
    for column, labels in grid.labels.items():
        numbers = np.nan_to_num(values[:, column], nan=-1).astype(int)
        texts[headings[column]] = np.array([*labels, ""], dtype=object)[numbers].tolist()
        # Text that tells a few devices apart must keep their rows apart. Remarks must not.
        if len(labels) > 1 and not np.isnan(values[:, column]).any():
            notes.append(cells.describe_labels(headings[column].name, labels))
        elif labels:
            notes.append(f"left out the text column {headings[column].name}")
            unused[column] = True
    headings, values = notation.columns(np.flatnonzero(~unused).tolist(), values, lines)
    notes += notation.notes
    where = text.source, header.line
    return Table(
        *where,
        headings,
        values,
        np.array(lines),
        notes=tuple(notes),
        preamble=text.above(header.line),
        texts=texts,
        outputs=notation.derived,
    )


def _without_copies(table: Table) -> Table:
    """Analysers and ngspice's `wrdata` repeat the swept column beside each trace."""
    headings, values = table.headings, table.values
    copies = [
        column
        for column, heading in enumerate(headings)
        if (first := headings.index(heading)) != column
        and (recognise(heading) or heading.name.endswith("-sweep"))
        and np.array_equal(values[:, first], values[:, column])
    ]
    return table.with_columns(copies) if copies else table


def _is_known(heading: Heading) -> bool:
    return bool(recognise(heading) or split_off(heading.name)[1])


def _text_columns(header: Header, rows: list[str]) -> list[int]:
    """Columns of unknown name with words and no numbers in a sample of their cells."""
    unknown = [at for at, heading in enumerate(header.headings) if not _is_known(heading)]
    if not unknown:
        return []
    some, width = rows[:: len(rows) // 500 + 1], len(header.headings)
    sample = [cells.split_sample(row, header.delimiter, width) for row in some]
    found = []
    for column in unknown:
        seen = [row[column] for row in sample if column < len(row) and row[column]]
        numbers = (cell for cell in seen if cells.looks_numeric(cell) and cell.count(".") != 2)
        if seen and not any(numbers) and not _mostly_values(seen):
            found.append(column)
    return found


def _mostly_values(seen: list[str]) -> bool:
    """`950 uA` is a value, but among `2B` and `3D` the die `1A` is a name. So is a date."""
    values = {cell for cell in set(seen) if is_value(cell) and not cells.looks_numeric(cell)}
    return sum(cell in values for cell in seen) > len(seen) / 2

"""Several tables in one file: which belong side by side, and which must stay apart."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bridge.data.columns.labels import Label, bias_of
from bridge.data.columns.names import own_name, quantity_of
from bridge.data.tables.cells import describe_labels
from bridge.data.tables.table import Heading, Table


class Block(NamedTuple):
    """labels: the values that its title, or the name of its sheet, gives in passing."""

    title: str
    table: Table
    labels: tuple[Label, ...] = ()


def combine(blocks: Sequence[Block], variable: str) -> list[Table]:
    """Join the traces of one sweep. Tables that only a title tells apart get `variable`."""
    joined: list[tuple[str, Table]] = []
    sweeps: dict[Hashable, int] = {}
    varying = _varying(blocks)
    for block in blocks:
        title, table = block.title, _labelled(block, varying)
        key = _sweep(table) if len(blocks) > 1 else None
        if key in sweeps and (whole := _side_by_side(joined[sweeps[key]][1], table)):
            joined[sweeps[key]] = joined[sweeps[key]][0], whole
            continue
        if key:
            sweeps[key] = len(joined)
        joined.append((title, table))
    return tell_apart(joined, variable)


def _varying(blocks: Sequence[Block]) -> set[str]:
    """The names that every block gives, and not all with one value."""
    offers = [{x.heading.name: (x.heading, x.value) for x in block.labels} for block in blocks]
    everywhere = (name for name in offers[0] if all(name in offer for offer in offers))
    return {name for name in everywhere if len({offer[name] for offer in offers}) > 1}


def _labelled(block: Block, varying: set[str]) -> Table:
    """Make constants of a bias and of what varies, unless the table has them already."""
    table, notes = block.table, []
    present = {bias_of(h) or own_name(h)[0] for h in table.all_headings}
    offers: dict[str, dict[tuple[Heading, float], None]] = {}
    for label in block.labels:
        name, quantity = label.heading.name, bias_of(label.heading)
        # With no unit, `ID=7` is a serial number and `v1=3` could be anything.
        vague = not label.heading.unit and (name[0] in "iI" or name[-1].isdigit())
        wanted = name in varying or (quantity and (label.declared or not vague))
        if wanted and not label.doubt and (quantity or name) not in present:
            offers.setdefault(quantity or name, {})[label.heading, label.value] = None
    constants: dict[Heading, float] = {}
    for name, pairs in offers.items():
        if len({value for _, value in pairs}) > 1:
            notes.append(f"did not take {name} from a title that gives it several values")
        else:
            constants.update([next(iter(pairs))])
    if constants:
        notes.append(f"found {', '.join(heading.name for heading in constants)} in the titles")
    return table.with_constants(constants, *notes)


def _sweep(table: Table) -> Hashable:
    """Equal for tables with the same constants and, in the first column, the same frequencies."""
    if not table.headings or quantity_of(table.headings[0]) != "freq":
        return None
    return frozenset(table.constants.items()), table.headings[0], table.values[:, 0].tobytes()


def _side_by_side(left: Table, right: Table) -> Table | None:
    """None unless the right table has new columns, and agrees with the left in all others."""
    new = []
    for column, heading in enumerate(right.headings):
        if heading not in left.headings:
            new.append(column)
        elif np.any(left.values[:, left.headings.index(heading)] != right.values[:, column]):
            return None
    if not new:
        return None
    note = "joined the blocks that hold different traces of one sweep"
    return replace(
        left,
        headings=(*left.headings, *(right.headings[column] for column in new)),
        values=np.hstack([left.values, right.values[:, new]]),
        notes=tuple(dict.fromkeys((*left.notes, *right.notes, note))),
        outputs=left.outputs | right.outputs,
    )


def tell_apart(titled: list[tuple[str, Table]], variable: str) -> list[Table]:
    """Two dies at one bias are different data, and not repeats to average."""
    titles: dict[Hashable, set[str]] = {}
    for title, table in titled:
        titles.setdefault((frozenset(table.constants.items()), table.headings), set()).add(title)
    if all(len(alike) == 1 for alike in titles.values()):
        return [table for _, table in titled]
    return numbered(titled, variable)


def numbered(titled: list[tuple[str, Table]], variable: str) -> list[Table]:
    """Give each table the number of its title."""
    numbers = {title: number for number, title in enumerate(dict(titled))}
    note = f'{describe_labels(variable, numbers)}; --column "{variable}=ignore" merges them'
    return [
        table.with_constants({Heading(variable): numbers[title]}, note) for title, table in titled
    ]

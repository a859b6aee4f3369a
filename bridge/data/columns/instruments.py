"""Columns that only one instrument or solver writes, put in the usual terms."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from bridge.data.columns import impedances, vectors
from bridge.data.columns.names import recognise
from bridge.data.tables.table import Heading, Table, halves_of

_RECEIVER = re.compile(r"([A-D]|R[1-4]), ?([1-4]) ?\((REAL|IMAG)\)", re.IGNORECASE)
_NAMED_PORTS = re.compile(r"(?<![A-Za-z])([SYZ])t?\(([\w:.]+), ?([\w:.]+)\)")
_CST_REFERENCE = re.compile(r"Ref\. ?Imp\.(.*)", re.IGNORECASE)


def in_usual_terms(table: Table) -> Table:
    table = _name_cst_reference(_number_ports(_divide_receivers(table)))
    return _number_namesakes(impedances.as_one_port(_sort_vectors(_name_nodes(table))))


def _name_nodes(table: Table) -> Table:
    """Where ngspice calls a current `vd#branch`, it calls a voltage by its bare node."""
    if not any(heading.name.endswith("#branch") for heading in table.headings):
        return table
    headings = (
        h._replace(name=f"v({h.name})") if vectors.is_node(h.name) and not recognise(h) else h
        for h in table.headings
    )
    return replace(table, headings=tuple(headings))


def _sort_vectors(table: Table) -> Table:
    """A simulator gives a swept voltage and a pin's current twice, and much else besides."""
    found = {c: v for c, h in enumerate(table.headings) if (v := vectors.parse(h.name))}
    if not found:
        return table
    known = {c: m for c, h in enumerate(table.headings) if (m := recognise(h)) and not m.simulated}
    pins = {(m.quantity, m.rank) for m in known.values() if m.scale > 0}
    twice = {c for c, m in known.items() if m.scale < 0 and (m.quantity, m.rank) in pins}
    at_pins = [c for c, vector in found.items() if vector.pin and vector.sign > 0]
    for column, heading in enumerate(table.headings):
        swept = vectors.is_sweep(heading.name) or (column == 0 and column not in found)
        own = table.values[:, column]
        if swept and any(np.allclose(own, table.values[:, c], 1e-6, 1e-12) for c in at_pins):
            twice.add(column)
    results = {
        table.headings[column].name
        for column, vector in found.items()
        if not vector.pin.startswith("v")
        and not vectors.is_sweep(table.headings[column].name)
        and not recognise(table.headings[column])
    }
    repeated = ", ".join(table.headings[column].name for column in sorted(twice))
    notes = [f"left out {repeated}, which other columns give too"] if twice else []
    drain = {m.quantity: c for c, m in known.items() if c not in twice}
    supplied = {"vd", "id"} <= drain.keys() and known[drain["id"]].scale < 0
    if supplied and np.nansum(table.values[:, drain["vd"]] * table.values[:, drain["id"]]) > 0:
        name = table.headings[drain["id"]].name
        notes.append(
            f"{name} has the sign of an ammeter's current, and not of a supply's; "
            f'--column "{name}=id" takes it as it stands'
        )
    return replace(table.with_columns(twice, *notes), outputs=table.outputs | results)


def _entries(table: Table) -> set[tuple[int, ...]]:
    return {m.index for h in table.headings if (m := recognise(h)) and m.quantity == "s"}


def _divide_receivers(table: Table) -> Table:
    """A PNA's `A,1` and `R1,1` are the waves out of and into port 1, with the source on port 1."""
    halves = {
        (match[1].upper(), match[2], match[3].upper()): column
        for column, heading in enumerate(table.headings)
        if (match := _RECEIVER.fullmatch(heading.name))
    }
    if not halves:
        return table
    waves = {
        (name, port): table.values[:, column] + 1j * table.values[:, halves[name, port, "IMAG"]]
        for (name, port, part), column in halves.items()
        if part == "REAL" and (name, port, "IMAG") in halves
    }
    columns, ratios = [], []
    for (name, port), wave in waves.items():
        incident = waves.get((f"R{port}", port))
        if name[0] == "R" or incident is None or _entries(table):
            continue
        table.refuse(incident == 0, f"R{port},{port} is zero, so it gives no S. Delete the row.")
        entry = f"S{'ABCD'.index(name) + 1}{port}"
        columns += halves_of(entry, wave / incident)
        ratios.append(f"{entry} as {name}/R{port}")
    if not ratios:
        return replace(table, outputs=frozenset(table.headings[c].name for c in halves.values()))
    note = f"found {', '.join(ratios)} from receiver readings, which may be uncalibrated"
    return table.with_columns(halves.values(), note, added=columns)


def _number_ports(table: Table) -> Table:
    """HFSS calls ports by name, as in `S(out,in)` and `St(pad_T1,pad_T1)`."""
    matches = [match for h in table.headings if (match := _NAMED_PORTS.search(h.name))]
    names = {port for match in matches for port in match.groups()[1:]}
    numbers, notes = {name: name for name in names}, table.notes
    if not all(name.isdecimal() for name in names):
        ordered = sorted(names, key=lambda n: re.sub(r"\d+", lambda m: m[0].zfill(9), n.lower()))
        numbers = {name: str(number) for number, name in enumerate(ordered, 1)}
        notes += (f"numbered the ports: {', '.join(f'{n} = {k}' for k, n in numbers.items())}",)

    def renamed(heading: Heading) -> Heading:
        name = _NAMED_PORTS.sub(
            lambda m: f"{m[1]}({numbers[m[2]]},{numbers[m[3]]})", heading.name, count=1
        )
        return heading._replace(name=name)

    return replace(table, headings=tuple(map(renamed, table.headings)), notes=notes)


def _name_cst_reference(table: Table) -> Table:
    """CST writes `Ref.Imp. [Re]` beside each trace. Beside a reflection, its port is plain."""
    matches = [_CST_REFERENCE.fullmatch(heading.name) for heading in table.headings]
    if not any(matches):
        return table
    entries = _entries(table)
    ports = {port for entry in entries for port in entry}
    if len(ports) != 1:
        note = "left out Ref.Imp. where it could be that of either port"
        return table.with_columns((at for at, match in enumerate(matches) if match), note)
    headings = (
        Heading(f"z0_{min(ports)}{match[1]}") if match else heading
        for heading, match in zip(table.headings, matches, strict=True)
    )
    return replace(table, headings=tuple(headings))


def _number_namesakes(table: Table) -> Table:
    """An ENA calls both halves of a trace `Formatted Data`, and --column must reach each."""
    total, seen, headings = Counter(table.headings), Counter[Heading](), []
    for heading in table.headings:
        seen[heading] += 1
        if heading.name and total[heading] > 1 and not recognise(heading):
            heading = heading._replace(name=f"{heading.name} {seen[heading]}")
        headings.append(heading)
    return replace(table, headings=tuple(headings))

"""Which column of a table is taken for what."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from bridge.data.columns import roles
from bridge.data.columns.names import (
    BIAS,
    DEEMBEDDED_RANK,
    FORMS,
    MATRICES,
    Meaning,
    answers_to,
    is_formula,
    override,
    override_key,
    own_name,
    recognise,
    stem,
)
from bridge.data.columns.terminals import drop_read_backs, known_roles
from bridge.data.tables import limits
from bridge.data.tables.table import Heading, Table

Parts = dict[str, tuple[int, float]]
"""The halves of one complex value: part -> (column, scale)."""

_CHOSEN = -10  # The rank of a column that the user named.
# A grounded terminal reads back within this many volts.
_GROUNDED = 5e-4
_FIXED = {"temp", "vb", "v", "i", "c"}
_RESULTS = roles.CURRENTS | roles.CAPACITANCES


@dataclass
class Layout:
    """Columns are counted through a table's headings and then through its constants.

    scalars: frequency and the variables, name -> (column, scale to SI).
    named: the variables that the user asked for by name.
    matrix: "s", "y" or "z", or empty for DC alone.
    references: by port, or under () for all ports.
    limits: the compliance limit of each variable that has one.
    outputs: the variables that are results, and tell no points apart.
    common: the source's or emitter's voltage. lifted: the voltages that it is subtracted from.
    """

    scalars: dict[str, tuple[int, float]] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    named: set[str] = field(default_factory=set)
    matrix: str = ""
    entries: dict[tuple[int, ...], Parts] = field(default_factory=dict)
    references: dict[tuple[int, ...], Parts] = field(default_factory=dict)
    limits: dict[str, float] = field(default_factory=dict)
    outputs: set[str] = field(default_factory=set)
    common: tuple[int, float] | None = None
    lifted: list[str] = field(default_factory=list)
    note: str = ""

    @property
    def ports(self) -> int:
        return max((max(index) for index in self.entries), default=0)


def choose(table: Table, overrides: Mapping[str, str]) -> Layout:
    """overrides: `override_key` of a name in the file -> a better name for it, or "ignore"."""
    originals = table.all_headings
    headings, meanings, left_out = _interpret(originals, overrides)
    layout = Layout()
    extras = known_roles(table, headings, meanings)
    taken: list[str] = []
    left_out += drop_read_backs(table, headings, meanings, extras)
    layout.matrix = min(
        (m for m in meanings.values() if m.quantity in MATRICES and m.part),
        key=lambda m: (m.simulated, m.rank, m.quantity),
        default=Meaning(""),
    ).quantity
    for column in _winners(table, meanings, layout.matrix):
        meaning, name = meanings[column], originals[column].name
        if math.isnan(meaning.scale):
            raise table.fault(
                f'"{meaning.unit}" is not a known unit for {meaning.quantity}. Say what the column '
                f'holds, as in --column "{name}={meaning.quantity}[UNIT]" with an SI unit.',
            )
        if meaning.quantity in ("freq", *BIAS):
            layout.scalars[meaning.quantity] = column, meaning.scale
            if name in table.limits:
                layout.limits[meaning.quantity] = table.limits[name] * meaning.scale
            unit = meaning.unit or {"f": "Hz", "v": "V", "i": "A"}[meaning.quantity[0]]
            sign = " with its sign reversed, to flow into the pin" * (meaning.scale < 0)
            taken.append(f"{name} as {meaning.quantity} in {unit}{sign}")
        else:
            values = layout.references if meaning.quantity == "z0" else layout.entries
            values.setdefault(meaning.index, {})[meaning.part] = column, meaning.scale
        del headings[column]
    taken += _settle_matrix(table, meanings, layout)

    biased = not layout.scalars.keys().isdisjoint(BIAS)
    if (
        "freq" in layout.scalars
        and not layout.matrix
        and roles.CAPACITANCES & {r.name for r in extras.values()}
    ):
        layout.scalars["c_freq"], layout.units["c_freq"] = layout.scalars.pop("freq"), ""
        layout.named.add("c_freq")
    # Beside the S of a part with no bias, `c` or `i` is a parameter like any other.
    has_results = biased or not layout.matrix
    for column, heading in headings.items():
        name, unit = own_name(heading)
        rival, role = meanings.get(column), extras.get(column)
        named = override(originals[column], overrides) is not None
        is_result = originals[column].name in table.outputs and not named
        scale = 1.0
        if role and role.name == "common":
            layout.common = column, role.scale
            continue
        if role and (has_results or role.name == "temp"):
            is_result, scale, unit = role.name in _RESULTS, role.scale, ""
            # NAME=NAME asks for a setting.
            is_result &= not named or name != own_name(originals[column])[0]
            name = role.name if role.name in _FIXED else name
            if name == "temp":
                # The plain CSV's own name is in Celsius.
                plain = heading.name == "temp" and (named or column < len(table.headings))
                unit = role.unit or ("C" if plain else originals[column].name)
                stated = f" from {role.unit}" if role.unit else ""
                taken.append(f"{originals[column].name} as temp{stated}")
        elif not named and (
            heading.part or is_formula(name) or (biased and roles.is_derived(name))
        ):
            is_result = True
        if (
            name in ("", "freq", *BIAS)
            or (is_result and heading.part and not role)
            or (rival and (rival.part or rival.simulated))
        ):
            left_out.append(originals[column].name or f"column {column + 1}")
        elif name in layout.scalars:
            message = f'two columns are named "{name}". Rename or delete one.'
            raise table.fault(message)
        else:
            layout.scalars[name] = column, scale
            if is_result:
                layout.outputs.add(name)
            layout.units[name] = unit
            if named:
                layout.named.add(name)
    layout.note = _describe(taken, [name for name in layout.units if name != "temp"], left_out)
    layout.note += _settle_common(table, layout)
    layout.note += _describe_deembedded(originals, meanings, layout)
    return layout


def _interpret(
    originals: tuple[Heading, ...], overrides: Mapping[str, str]
) -> tuple[dict[int, Heading], dict[int, Meaning], list[str]]:
    """The headings after the overrides, their meanings, and the names that are to be ignored."""
    headings, meanings, ignored = {}, {}, []
    for column, heading in enumerate(originals):
        if (better := override(heading, overrides)) is not None:
            if override_key(better) in ("ignore", ""):
                ignored.append(heading.name)
                continue
            if overrides.keys().isdisjoint(answers_to(heading)[:2]):
                better += stem(heading.name)[1]
            heading = Heading(better, heading.part, own_name(heading)[1])
        headings[column] = heading
        if meaning := recognise(heading):
            meanings[column] = meaning if better is None else replace(meaning, rank=_CHOSEN)
    return headings, meanings, ignored


def _settle_common(table: Table, layout: Layout) -> str:
    """Find the voltages that were measured from ground, while the source was not there."""
    if not layout.common:
        return ""
    name = table.all_headings[layout.common[0]].name
    if np.all(abs(table.column(layout.common[0])) * layout.common[1] < _GROUNDED):
        return f"; left out {name}, at 0 V throughout"
    layout.lifted = [
        key
        for key, (column, _) in layout.scalars.items()
        if key.lower() in ("vg", "vd", "vb", "vs")
        and not roles.is_from_common(table.all_headings[column].name)
    ]
    if not layout.lifted:
        return f"; left out {name}, as the other voltages are measured from it"
    return f"; subtracted {name}, which is not zero, from {', '.join(layout.lifted)}"


def _winners(table: Table, meanings: dict[int, Meaning], matrix: str) -> list[int]:
    """One column for each quantity: measured before simulated, de-embedded before raw."""
    rivals = defaultdict(list)
    for column, meaning in meanings.items():
        if meaning.quantity in ("freq", *BIAS):
            rivals[meaning.quantity, meaning.index, ""].append(column)
        elif matrix and meaning.part and meaning.quantity in (matrix, "z0"):
            rivals[meaning.quantity, meaning.index, meaning.part].append(column)

    def standing(column: int) -> tuple[bool, int]:
        meaning = meanings[column]
        return meaning.simulated and meaning.rank != _CHOSEN, meaning.rank

    winners = []
    for (quantity, index, _), columns in rivals.items():
        best, *others = sorted(columns, key=standing)
        if others and standing(best) == standing(others[0]):
            first, second = table.all_headings[best].name, table.all_headings[others[0]].name
            remedy = f'Choose with --column "{stem(second)[0]}=ignore", or the other way round.'
            raise table.fault(
                f'both "{first}" and "{second}" could be {quantity}{"".join(map(str, index))}. '
                + (remedy if first != second else "Rename or delete one."),
            )
        winners.append(best)
    return winners


def _settle_matrix(table: Table, meanings: dict[int, Meaning], layout: Layout) -> list[str]:
    """Keep one whole pair of columns for each entry, and say which."""
    if not layout.entries:
        return []
    letter, ports = layout.matrix.upper(), layout.ports
    if ports > limits.MAX_PORTS:
        message = f"{ports} ports, and the limit is {limits.MAX_PORTS}. Export fewer."
        raise table.fault(message)
    for index, parts in layout.entries.items():
        pair = next((pair for pair in FORMS.values() if parts.keys() >= set(pair)), None)
        if pair is None:
            raise table.fault(
                f"{letter}{index[0]},{index[1]} has only its {' and '.join(parts)} part. Export "
                "real and imaginary parts, or magnitude and phase, or name them with --column.",
            )
        layout.entries[index] = {part: parts[part] for part in pair}
    if letter != "S" and len(layout.entries) < ports**2:
        message = f"S cannot be found from part of a {letter} matrix. Export all its entries."
        raise table.fault(message)
    columns = [column for parts in layout.entries.values() for column, _ in parts.values()]
    forms = dict.fromkeys(f"{meanings[c].part} {meanings[c].unit}".strip() for c in columns)
    span = " to ".join(dict.fromkeys(table.all_headings[c].name for c in (columns[0], columns[-1])))
    converted = "" if letter == "S" else ", converted to S"
    return [f"{span} as {ports}-port {letter} ({', '.join(forms)}){converted}"]


def _describe_deembedded(
    originals: tuple[Heading, ...], meanings: dict[int, Meaning], layout: Layout
) -> str:
    used = [column for parts in layout.entries.values() for column, _ in parts.values()]
    has_raw = any(m.quantity in MATRICES and m.rank == 0 for m in meanings.values())
    if not used or meanings[used[0]].rank != DEEMBEDDED_RANK or not has_raw:
        return ""
    name, index = stem(originals[used[0]].name)
    way_out = f'--column "{name}=ignore" gives' if index else "ignore its columns to get"
    return f"; used the de-embedded {layout.matrix.upper()} ({way_out} the raw)"


def _describe(taken: list[str], kept: list[str], left_out: list[str]) -> str:
    unused = list(dict.fromkeys(left_out))
    if len(unused) > 6:
        unused[5:] = [f"{len(unused) - 5} more"]
    clauses = (("took", taken), ("kept by name", kept), ("left out", unused))
    return "; ".join(f"{verb} {', '.join(names)}" for verb, names in clauses if names)

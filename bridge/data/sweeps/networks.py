"""Files of one network each, as one sweep: what gives each its bias or geometry."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from bridge.data.columns import diode_names, labels
from bridge.data.columns.labels import Label
from bridge.data.columns.names import BIAS, override, own_name, recognise
from bridge.data.measurements import Measurements
from bridge.data.sweeps import grouping
from bridge.data.sweeps.assembly import stacked
from bridge.data.sweeps.conditions import labels_in_one_unit, plain_stem
from bridge.data.tables.table import Heading, Table
from bridge.data.tables.text import fault, first_few
from bridge.errors import InputError

_REMEDY = (
    'Add a comment like "! Vgs=-0.5 Vds=3", name the files like fet_vg-0.5_vd3.s2p, or list '
    "them in a table with the columns file,vg,vd. If they share one bias, pass --bias vg=-0.5,vd=3."
)


@dataclass
class _File:
    """found: every label. taken: those that become variables, by quantity or by name."""

    table: Table
    found: list[Label]
    taken: dict[str, Label] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def with_variables(tables: Sequence[Table], overrides: Mapping[str, str]) -> list[Table]:
    """Make constants of what comments and file names say. A manifest's constants come first.

    A bias is always taken. Any other label must be named by the user, or vary among the files.
    """
    files = [_File(table, _labels(table)) for table in tables if table.comments is not None]
    for file in files:
        _take_bias(file, overrides, alone=len(files) == 1)
    _take_diode_bias([file for file in files if file.table.source.lower().endswith(".s1p")])
    if len(files) > 1 and not any(file.table.constants for file in files):
        _take_geometry(files, overrides)
    done = {file.table: _finished(file) for file in files}
    return [done.get(table, table) for table in tables]


def with_bias(parts: Sequence[Measurements], bias: Mapping[str, float]) -> list[Measurements]:
    """Fill in what the user gave. It replaces a stated value too, unless that one is swept."""
    parts = list(parts)
    for given, value in bias.items():
        name = labels.bias_of(Heading(given)) or given
        if not math.isfinite(value) or name == "freq":
            raise InputError(f"--bias {given}={value} is not a bias. Write it like vg=-0.5,vd=3.")
        if meaning := recognise(Heading(given)):
            value *= meaning.scale
        stated = {x for part in parts for x in np.unique(part.variables.get(name, ()))}
        for at, part in enumerate(parts):
            if name in part.variables and (len(stated) > 1 or stated == {value}):
                note = f"kept the files' own {name}; --bias only fills in where it is missing"
            elif name in ("ig", "id") and not any(part.spectra):
                continue
            else:
                replaced = ", in place of the file's" * (name in part.variables)
                note = f"took {name} = {value:g} from --bias{replaced}"
                part = replace(part, variables={**part.variables, name: np.full(len(part), value)})
            parts[at] = replace(part, notes=(*part.notes, note))
    return parts


def check_distinct(parts: Sequence[Measurements]) -> None:
    """Refuse one-network files that would be averaged, or left with no place in the sweep."""
    by_ports = defaultdict(list)
    for part in parts:
        if spectrum := part.spectra[0]:
            by_ports[spectrum.ports].append((part, spectrum.freq))
    for found in by_ports.values():
        columns = stacked([part for part, _ in found])
        for part, _ in found:
            unbiased = part.variables.keys().isdisjoint(BIAS) and not columns.keys().isdisjoint(
                BIAS
            )
            if len(found) > 1 and (unbiased or not part.variables):
                message = f"no bias or geometry found to tell it from the other files. {_REMEDY}"
                raise fault(part.sources[0], None, message + _doubts(part))
        groups = grouping.group(
            grouping.settings(columns, found[0][0].outputs).values(), len(found)
        )
        for members in grouping.members(groups):
            same = sorted((found[at] for at in members), key=lambda pair: pair[1][0])
            for (first, low), (second, high) in pairwise(same):
                # Two biases fix a transistor's state, so such files are repeats. Bands may touch.
                if len(second.variables.keys() & BIAS) < 2 and high[0] < low[-1]:
                    message = f"no bias or geometry tells it from {first.sources[0]}. {_REMEDY}"
                    raise fault(second.sources[0], None, message + _doubts(second))


def _doubts(part: Measurements) -> str:
    return "".join(f" ({note})" for note in part.notes if "did not take" in note)


def _labels(table: Table) -> list[Label]:
    """Below the first sample, comments describe samples, and only a voltage is of interest."""
    first, comments = table.lines[0], table.comments or ()
    above = labels.in_comments(pair for pair in comments if pair[0] < first)
    below = labels.in_comments(
        (line, text) for line, text in comments if line >= first and "v" in text.lower()
    )
    found = [
        *above,
        *(label for label in below if labels.bias_of(label.heading) in ("vg", "vd")),
        *labels.in_name(plain_stem(Path(table.source).stem)),
    ]
    stated = any(labels.bias_of(label.heading) for label in found) or table.constants
    if table.source.lower().endswith(".s2p") and not stated:
        return found + labels.bare_in_name(Path(table.source).stem)
    return found


def _quantity(heading: Heading, overrides: Mapping[str, str]) -> str | None:
    better = override(heading, overrides)
    return labels.bias_of(heading if better is None else Heading(better, unit=heading.unit))


def _si(label: Label) -> float:
    meaning = recognise(label.heading)
    return label.value * (meaning.scale if meaning else 1)


def _show(label: Label) -> str:
    return f"{label.heading.name} = {label.value:g}{label.heading.unit}"


def _take_bias(file: _File, overrides: Mapping[str, str], alone: bool) -> None:
    listed = {_quantity(heading, overrides) for heading in file.table.constants}
    rivals = defaultdict(list)
    for label in file.found:
        if override(label.heading, overrides) is not None:
            name = label.heading.name
            file.taken.setdefault(_quantity(label.heading, overrides) or name, label)
        elif (quantity := labels.bias_of(label.heading)) and quantity not in listed:
            rivals[quantity].append(label)
    for quantity in BIAS:
        biased = not {"vg", "vd"}.isdisjoint({*listed, *file.taken})
        usable = []
        for label in rivals[quantity] if quantity not in file.taken else ():
            if doubt := label.doubt or _doubt(label, quantity, biased):
                file.notes.append(f"did not take {_show(label)}, as {doubt}")
            else:
                usable.append(label)
        if usable and (chosen := _choose(file, usable, quantity, alone)):
            file.taken[quantity] = chosen
    if file.taken.keys() & BIAS == {"vd", "id"} and not listed & {*BIAS}:
        volts, amps = file.taken["vd"], file.taken["id"]
        if volts.value * amps.value < 0:
            # Data sheets of p-type parts often sign only one of the two.
            for key, label in ("vd", volts), ("id", amps):
                file.taken[key] = label._replace(value=-abs(label.value))
            file.notes.append(
                "took the voltage and the current both as negative, as one of them is"
            )


def _doubt(label: Label, quantity: str, biased: bool) -> str:
    """`ID=4711` is a serial number, `Ids=12` is hardly in amperes, and `v1=3` could be anything."""
    name, unit = label.heading.name, label.heading.unit
    vague = name[-1].isdigit() or (quantity[0] == "i" and (abs(label.value) >= 1 or not biased))
    if vague and not unit:
        example = "mA" if quantity[0] == "i" else "V"
        return f'it has no unit; --column "{name}={quantity}[{example}]" takes it'
    return ""


def _choose(file: _File, usable: list[Label], quantity: str, alone: bool) -> Label | None:
    """A comment comes before the file's name, which often holds a rounded or nominal value."""

    def standing(label: Label) -> tuple[bool, int]:
        meaning = recognise(label.heading)
        return label.line is None, meaning.rank if meaning else 0

    best, *others = sorted(usable, key=standing)
    source = file.table.source
    for other in others:
        if math.isclose(_si(best), _si(other), rel_tol=0.05, abs_tol=0.02 * (quantity[0] == "v")):
            continue
        if standing(other) == standing(best):
            if other.line and file.table.lines[0] < other.line < file.table.lines[-1]:
                message = f"{quantity} changes here. Save each bias in its own file."
                raise fault(source, other.line, message)
            file.notes.append(f"did not take {_show(best)}, as it also says {_show(other)}")
            return None
        if other.line is None and best.line and quantity[0] == "v":
            clash = f"this comment says {_show(best)}, but the file's name says {_show(other)}"
            if not alone:
                message = f"{clash}. Correct one, or list the files in a table: file,vg,vd."
                raise fault(source, best.line, message)
            file.notes.append(f"line {best.line}: {clash}")
    return best


def _take_diode_bias(files: list[_File]) -> None:
    """A one-port's `Vr=2V` or `If=10mA` keeps its name. Several units for one name become SI."""
    offers: dict[str, list[tuple[_File, Label, float]]] = defaultdict(list)
    for file in (file for file in files if not file.taken and not file.table.constants):
        for label in file.found:
            meaning, scale = diode_names.meaning_of(label.heading) or ("c", 1.0)
            # A bare `v2` is a version.
            clear = label.heading.unit or meaning[1:] == "v"
            if meaning != "c" and clear and not label.doubt and meaning[-1] not in file.taken:
                file.taken[meaning[-1]] = label
                offers[label.heading.name].append((file, label, scale))
    for name, column in offers.items():
        mixed = len({label.heading.unit for _, label, _ in column}) > 1
        for file, label, scale in column:
            key = next(key for key, own in file.taken.items() if own is label)
            del file.taken[key]
            in_si = Heading(name, unit="V" if key == "v" else "A"), label.value * scale, label.line
            file.taken[name] = Label(*in_si) if mixed else label


def _take_geometry(files: list[_File], overrides: Mapping[str, str]) -> None:
    """A simulator's variables count if they vary. Other labels count only while they are needed."""
    for declared, in_name in ((True, False), (False, True), (False, False)):
        points = {tuple((key, x.value) for key, x in sorted(f.taken.items())) for f in files}
        biased = all(len(file.taken.keys() & BIAS) >= 2 for file in files)
        if not declared and (len(points) == len(files) or (biased and not in_name)):
            return
        offers = [
            {
                label.heading.name: label
                for label in file.found
                if (label.declared, label.line is None) == (declared, in_name)
                and not label.doubt
                and not recognise(label.heading)
                and override(label.heading, overrides) is None
            }
            for file in files
        ]
        for name in offers[0]:
            if all(name in offer for offer in offers) and name not in files[0].taken:
                column = labels_in_one_unit([offer[name] for offer in offers])
                if len({(label.value, label.heading.unit) for label in column}) > 1:
                    for file, label in zip(files, column, strict=True):
                        file.taken[name] = label


def _finished(file: _File) -> Table:
    table, notes = file.table, []
    listed = {own_name(heading)[0] for heading in table.constants}
    taken = [label for label in file.taken.values() if label.heading.name not in listed]
    for place, in_name in (("comments", False), ("file name", True)):
        if names := [x.heading.name for x in taken if (x.line is None) == in_name]:
            notes.append(f"found {', '.join(names)} in the {place}")
    unused = [x.heading.name for x in file.found if x.declared and x not in taken]
    if unused := [name for name in unused if name not in {*file.taken, *listed}]:
        remedy = f'--column "{unused[0]}={unused[0]}" keeps one'
        notes.append(f"left out the variables {first_few(unused, 5)}; {remedy}")
    return table.with_constants({x.heading: x.value for x in taken}, *notes, *file.notes)

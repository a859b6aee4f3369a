"""The CSV of Keysight's EasyEXPERT, in which a tag opens each row of settings or values."""

import math
import re
from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bridge.data.columns import instruments
from bridge.data.columns.labels import bias_of
from bridge.data.columns.names import answers_to, is_unit, recognise
from bridge.data.tables import blocks, cells, overflow
from bridge.data.tables.header import STARTS_WITH_NUMBER
from bridge.data.tables.table import Heading, Table
from bridge.data.tables.text import Samples, Text, fault, read_text

_TAG = re.compile(r"""\s*["']?([A-Za-z]+[12]?)["']?\s*([,;\t])""")
_UNTAGGED = re.compile(r'"?Channel\.VName"?([,;\t])')
_UNDEFINED = re.compile(r"[-+]?(nan|inf|infinity|\N{INFINITY})|#.+", re.IGNORECASE)
# The way back is another curve if it differs by this share of a value, plus that of the largest.
_HYSTERESIS, _FLOOR = 0.2, 0.003
_OPENING = ("setuptitle", "primitivetest", "applicationtest", "testparameter", "dimension1")
_SWEEPS = {"VAR1": "measurement.primary", "VAR2": "measurement.secondary"}


@dataclass
class _Test(Samples):
    """settings: by lower-case name, one value for each channel where they differ.

    device: what an application test says of the device, such as its size and temperature.
    """

    settings: dict[str, list[str]] = field(default_factory=dict)
    device: dict[str, str] = field(default_factory=dict)
    delimiter: str = ","

    def text(self, name: str, at: int = 0) -> str:
        values = self.settings.get(name, [])
        return values[at] if at < len(values) else ""

    def number(self, name: str, at: int = 0) -> float:
        return cells.either_mark(self.text(name, at))

    @property
    def is_double(self) -> bool:
        """Whether the sweep goes out and back."""
        return self.text("measurement.primary.locus").lower() == "double"

    def size(self, dimension: int) -> int:
        sizes = self.settings.get(f"dimension{dimension}", [])
        return max((int(size) for size in sizes if re.fullmatch("[0-9]{1,9}", size)), default=0)


class _Channel(NamedTuple):
    """One SMU. values: what it forced in each row, NaN if the settings do not say."""

    forced: str
    measured: str
    values: np.ndarray
    compliance: float = math.nan


def read_tables(path: Path, ignored: frozenset[str]) -> list[Table]:
    text = _with_tags(read_text(path, ignored))
    tests = [test for test in _tests(text) if test.rows]
    measured = {at: table for at, test in enumerate(tests) if (table := _table(text, test))}
    cleared = zip(measured, overflow.without_codes(list(measured.values())), strict=True)
    found = [(tests[at], instruments.in_usual_terms(table)) for at, table in cleared if table]
    if not found:
        message = "settings, but no values. Export it again with its measurement data."
        raise fault(text.source, None, message)
    runs: Counter[Hashable] = Counter()
    titled = []
    for test, table in found:
        setup = [(k, *v) for k, v in test.settings.items() if not k.startswith("testrecord")]
        device = test.text("testrecord.testtarget")
        runs[key := (device, *setup)] += 1
        titled.append((f"{device} run {runs[key]}".strip(), table))
    return blocks.numbered(titled, "test") if len(dict(titled)) > 1 else [t for _, t in found]


def _with_tags(text: Text) -> Text:
    """A test may also be saved as a plain list of settings above a plain table."""
    start = next(filter(None, map(_UNTAGGED.match, text.lines[:200])), None)
    if not start or any(row.lstrip('" ').startswith("DataValue") for row in text.lines):
        return text
    lines = list(text.lines)
    words: list[int] = []  # The rows of words since the last row of numbers.
    for at, row in enumerate(text.lines):
        if STARTS_WITH_NUMBER.match(row):
            tags = {at: "DataValue"}
            if words and any(map(is_unit, cells.split(lines[words[-1]], start[1]))):
                tags[words.pop()] = "DataUnit"
            tags |= dict.fromkeys(words[-1:], "DataName")
            words = []
        else:
            tags = {at: "TestParameter"} if re.match(r'"?[A-Z]\w+\.[A-Z]', row) else {}
            words += [at] * (not tags and bool(row.strip(" ,;\t")))
        for place, tag in tags.items():
            lines[place] = f"{tag}{start[1]}{lines[place]}"
    return replace(text, lines=lines)


def _tests(text: Text) -> list[_Test]:
    tests = [_Test()]
    parameters: list[str] = []
    for line, row in enumerate(text.lines, 1):
        test = tests[-1]
        if not (match := _TAG.match(row)):
            if test.names and re.match(r"\W*(\d|data)", row, re.IGNORECASE):
                message = 'values with no "DataValue," before them. Correct or delete the row.'
                raise fault(text.source, line, message)
            continue
        tag, delimiter, rest = match[1].lower(), match[2], row[match.end() :]
        if tag == "datavalue":
            if not test.names:
                message = 'values with no "DataName" row above. Export it with the data names.'
                raise fault(text.source, line, message)
            test.add(line, rest)
            continue
        if test.names and tag in (*_OPENING, "dataname"):
            tests.append(test := _Test())
        first, *others = found = [cell.strip("'") for cell in cells.split(rest, delimiter) or [""]]
        if tag == "dataname":
            while found and not found[-1]:
                found.pop()
            test.header_line, test.delimiter, test.names = line, delimiter, found
        elif tag in ("dimension1", "dimension2", "dataunit"):
            test.settings[tag] = found
        elif tag in ("testparameter", "dutparameter", "metadata"):
            if first == "Name":
                parameters = others
            elif first == "Value":
                pairs = dict(zip(parameters, others, strict=False))
                test.settings |= {name.lower(): [value] for name, value in pairs.items()}
                test.device |= pairs if tag == "dutparameter" else {}
            else:
                test.settings[first.lower()] = others
    return tests


def _table(text: Text, test: _Test) -> Table | None:
    decimal = cells.decimal_mark(text.source, test.rows, test.lines, test.delimiter)

    def otherwise(column: int, line: int, cell: str) -> float | None:
        # A user's function, such as V/I, has no value in some rows.
        undefined = _UNDEFINED.fullmatch(cell) and not recognise(Heading(test.names[column]))
        return math.nan if undefined else None

    keys = (answers_to(Heading(name)) for name in test.names)
    ignored = [at for at, names in enumerate(keys) if text.ignored.intersection(names)]
    grid = cells.Grid(
        text.source, test.header_line, test.names, test.delimiter, decimal, {}, otherwise, ignored
    )
    values = grid.parse([row if row.strip() else '""' for row in test.rows], test.lines)
    columns = dict(zip(test.names, values.T, strict=True))
    # An aborted sweep is padded with empty rows.
    filled = ~np.isnan(values).all(axis=1)
    if not filled.any():
        return None
    notes, promised = list(text.notes), test.size(1) * max(test.size(2), 1)
    if promised and promised != len(values):
        message = (
            f"{len(values)} rows of values where Dimension1 and Dimension2 promise {promised}. "
            "Export the test again."
        )
        if test.size(2) > 1 and not _has_steps(test):
            raise fault(text.source, test.header_line, message)
        notes.append(message.partition(".")[0])
    channels = list(_channels(test) if "channel.vname" in test.settings else _parameters(test))
    if not channels and any(name.startswith("channel.i") for name in test.settings):
        notes.append("the settings name no voltages, so a source with no column is missing")
    added, inputs = [], {channel.forced for channel in channels}
    for channel in channels:
        if channel.forced in columns and not np.isnan(columns[channel.forced][filled]).any():
            continue
        if np.isfinite(channel.values).all():
            columns[channel.forced] = channel.values
            added.append(channel.forced)
        elif channel.forced not in columns:
            notes.append(f"found no values for {channel.forced}, which was forced")
    if added:
        notes.append(f"found {', '.join(added)} in the settings")
    if (direction := _direction(test, columns, channels)) is not None:
        columns["direction"] = direction
        inputs.add("direction")
        notes.append("the way back differs, so direction is 0 on the way out and 1 on the way back")
    units = dict(zip(test.names, test.settings.get("dataunit", []), strict=False))
    names = test.settings.get("function.user.name", [])
    units |= dict(zip(names, test.settings.get("function.user.unit", []), strict=False))
    renamed = _named_by_partner(channels, list(columns))
    notes += [f"took {old} as {new}, by its channel" for old, new in renamed.items()]
    renamed |= _commons(test)
    return Table(
        text.source,
        test.header_line,
        tuple(Heading(renamed.get(name, name), unit=units.get(name, "")) for name in columns),
        np.column_stack(list(columns.values()))[filled],
        np.array(test.lines)[filled],
        notes=tuple(notes),
        preamble=[(1, f"{k}={v}") for k, v in test.device.items()] + text.above(test.header_line),
        outputs=frozenset(columns.keys() - inputs if "channel.vname" in test.settings else ()),
        limits={
            renamed.get(channel.measured, channel.measured): abs(channel.compliance)
            for channel in channels
            if abs(channel.compliance) > 0
        },
    )


def _direction(
    test: _Test, columns: dict[str, np.ndarray], channels: list[_Channel]
) -> np.ndarray | None:
    """For a double sweep with hysteresis, which way each row was measured."""
    size, rows = test.size(1), np.arange(len(test.rows))
    if not test.is_double or not size or len(rows) % size:
        return None
    for name in columns.keys() & {channel.measured for channel in channels}:
        out = np.where(overflow.are_codes(columns[name]), np.nan, columns[name]).reshape(-1, size)
        allowed = _HYSTERESIS * abs(out) + _FLOOR * abs(np.nan_to_num(out)).max() + 1e-10
        if np.any(abs(out - out[:, ::-1]) > allowed):
            return (rows % size >= size / 2).astype(float)
    return None


def _commons(test: _Test) -> dict[str, str]:
    """`I1` of a grounded channel is not the current at port 1, as that name is taken elsewhere."""
    modes = enumerate(test.settings.get("channel.mode", []))
    names = (name for at, mode in modes if mode.upper() == "COMMON" for name in _sides(test, at))
    return {name: f"{name}_common" for name in names if name.lower() in ("v1", "v2", "i1", "i2")}


def _has_steps(test: _Test) -> bool:
    """Whether the stepped source has a column, so that no row's place matters."""
    functions = test.settings.get("channel.func", [])
    at = functions.index("VAR2") if "VAR2" in functions else None
    return at is not None and _sides(test, at)[0] in test.names


def _sides(test: _Test, at: int) -> tuple[str, str]:
    """The names of what a channel forces and of what it measures."""
    voltage, current = test.text("channel.vname", at), test.text("channel.iname", at)
    forces_current = test.text("channel.mode", at).upper().startswith("I")
    return (current, voltage) if forces_current else (voltage, current)


def _channels(test: _Test) -> Iterator[_Channel]:
    """Those of a classic test."""
    count = len(test.rows)
    functions = [function.upper() for function in test.settings.get("channel.func", [])]
    for at in range(len(test.settings["channel.vname"])):
        forced, measured = _sides(test, at)
        function = functions[at] if at < len(functions) else ""
        if not forced:
            continue
        if test.text("channel.mode", at).upper() == "COMMON":
            if bias_of(Heading(forced)) and not forced[-1].isdigit():
                yield _Channel(forced, measured, np.zeros(count))
        elif sweep := _SWEEPS.get(function):
            nth = functions[:at].count(function)
            values = _primary(test, nth) if function == "VAR1" else _steps(test, f"{sweep}.")
            yield _Channel(forced, measured, values, test.number(f"{sweep}.compliance", nth))
        elif function == "CONST":
            values = np.full(count, test.number("measurement.bias.source", at))
            yield _Channel(forced, measured, values, test.number("measurement.bias.compliance", at))
        else:
            yield _Channel(forced, measured, np.full(count, math.nan))


def _primary(test: _Test, nth: int) -> np.ndarray:
    """A linear sweep, there or there and back. NaN unless the settings fit the count of rows."""
    start, stop, step, count = (
        test.number(f"measurement.primary.{name}", nth)
        for name in ("start", "stop", "step", "count")
    )
    rows, size = np.arange(len(test.rows)), test.size(1)
    one_way = size // 2 if test.is_double else size
    if math.isnan(step) and count > 1:
        step = (stop - start) / (count - 1)
    linear = test.text("measurement.primary.scale").upper() in ("", "LINEAR")
    fits = one_way and step and 0 <= abs((stop - start) / step) + 1 + 1e-6 - one_way < 1
    if not (linear and fits) or len(rows) != size * max(test.size(2), 1):
        return np.full(len(rows), math.nan)
    place = np.minimum(rows % size, size - 1 - rows % size) if test.is_double else rows % size
    return _rounded(start + math.copysign(step, stop - start) * place)


def _steps(test: _Test, prefix: str) -> np.ndarray:
    rows, size = np.arange(len(test.rows)), test.size(1)
    if not size and (count := test.number(f"{prefix}count")) >= 1 and not len(rows) % count:
        size = int(len(rows) // count)
    if not size:
        return np.full(len(rows), math.nan)
    start, step = test.number(f"{prefix}start"), test.number(f"{prefix}step")
    if (stop := test.number(f"{prefix}stop")) != start and not math.isnan(stop):
        step = math.copysign(step, stop - start)
    return _rounded(start + (step if len(rows) > size else 0) * (rows // size))


def _rounded(values: np.ndarray) -> np.ndarray:
    """So that three steps of 0.1 are the 0.3 of another file."""
    size = abs(values).max()
    return np.round(values, 12 - math.ceil(math.log10(size))) + 0.0 if size > 1e-30 else values


def _parameters(test: _Test) -> Iterator[_Channel]:
    """An application test has `Vd`, or `VgStart` and `VgStep`, and negates them for a p-channel."""
    present = {bias_of(Heading(name)) for name in test.names}
    polarity = test.text("polarity").lower()
    sign = -1 if polarity.startswith(("-", "p")) else 1
    for name in test.settings:
        stem = name.removesuffix("start")
        quantity = bias_of(Heading(stem))
        forced = quantity in ("vg", "vd") or stem == "ib"
        if re.fullmatch("v(s|source|subs?|bs)", name) and test.number(name):
            forced = name not in map(str.lower, test.names)
        elif quantity in present or stem[-1:].isdigit():
            continue
        if forced and stem == name:
            yield _Channel(name, "", np.full(len(test.rows), sign * test.number(name)))
        elif forced:
            values = _steps(test, stem)
            # Only the stepped source, and not the swept one, ends at its stop on the last curve.
            short = abs(test.number(f"{stem}stop") - values[-1])
            stepped = short == 0 or short < 0.999 * abs(test.number(f"{stem}step"))
            yield _Channel(stem, "", values * (sign if stepped else math.nan))


def _named_by_partner(channels: list[_Channel], names: list[str]) -> dict[str, str]:
    """Beside a voltage called Vd, the same channel's current is id, whatever it is called."""
    taken, renamed = {bias_of(Heading(name)) for name in names}, {}
    for channel in channels:
        for known, other in (
            (channel.forced, channel.measured),
            (channel.measured, channel.forced),
        ):
            meaning = recognise(Heading(known))
            if not meaning or meaning.rank or other not in names or recognise(Heading(other)):
                continue
            partner = {"vg": "ig", "vd": "id", "ig": "vg", "id": "vd"}.get(meaning.quantity)
            if partner and partner not in taken:
                renamed[other] = partner
    return renamed

"""Text from particular programs, rewritten as an ordinary table. Each line keeps its number."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby

from bridge.data.columns.names import PARTS, words_of
from bridge.data.tables import cells
from bridge.data.tables.header import STARTS_WITH_NUMBER, WITHIN, is_comment
from bridge.data.tables.text import Text, fault
from bridge.data.units import parse_unit

_OPEN_QUOTE = re.compile(r'(?:^|[,;\t])"[^"]*$')
_STEP = re.compile(r'[\s"]*Step Information:(.*)')
_SUFFIXED = re.compile(r"=([-+]?[\d.]+(?:[eE][-+]?\d+)?)([^\W\d_]+)(?!\w)")
_INDEX = re.compile(r"Index {2,}\S")
_PRINTED_ROW = re.compile(r"\d+\t")
_SCALES = ("frequency", "v-sweep", "i-sweep")
_HALVES = {"ri": ["re", "im"], "ma": ["mag", "deg"], "db": ["dB", "deg"]}
_MEASURED = re.compile(r'MEASURE PARAMETER:([^"\n]*)')
_POLAR = re.compile(r"(IMPEDANCE|ADMITTANCE) MAG.*PHASE *(\(\w+\))?")
_FIELDFOX = re.compile(r'"?! ?(DATA UNITS?|FREQ UNITS?|DATA)\b[ :,]*(.*)', re.IGNORECASE)


def plain(text: Text) -> Text:
    """Any other text comes back as it is."""
    top = "\n".join(text.lines[:WITHIN])
    if '"' in top and any(_opens_quote(row) for row in text.lines[:WITHIN]):
        text = replace(text, lines=_with_whole_headings(text.lines))
    if "Step Information:" in top:
        return replace(text, lines=[_step_as_title(row) for row in text.lines])
    if "\n-----" in top and re.search(r"^Index {2,}\S.*\n-----.*\n0\t", top, re.MULTILINE):
        return replace(text, lines=_printed(text))
    if top.lstrip().startswith("frequency "):
        return replace(text, lines=[_with_halves(row) for row in text.lines])
    if "BEGIN" in top and re.search(r'^"?! ?DATA[ :]+Freq', top, re.MULTILINE | re.IGNORECASE):
        return replace(text, lines=list(_with_fieldfox_header(text.lines)))
    if "Data Trace Real" in top and (measured := _MEASURED.search(top)):
        return replace(text, lines=_with_both_traces(text, measured[1].strip().upper()))
    return text


def _opens_quote(row: str) -> bool:
    return row.count('"') % 2 == 1 and bool(_OPEN_QUOTE.search(row)) and not is_comment(row)


def _with_whole_headings(lines: list[str]) -> list[str]:
    """ADS and spreadsheets write a heading of several lines within quotes."""
    lines = list(lines)
    for start, row in enumerate(lines):
        if not _opens_quote(row):
            continue
        for stop in range(start + 1, len(lines)):
            if STARTS_WITH_NUMBER.match(lines[stop]) and '"' not in lines[stop]:
                break  # The quote was a stray one, and must not swallow samples.
            if lines[stop].count('"') % 2:
                whole = " ".join(filter(None, map(str.strip, lines[start : stop + 1])))
                lines[start : stop + 1] = [whole] + [""] * (stop - start)
                break
    return lines


def _step_as_title(row: str) -> str:
    """LTspice's `Step Information: Vgs=600m  (Run: 1/3)` is the title `Vgs=0.6`."""

    def in_full(match: re.Match[str]) -> str:
        unit, number = parse_unit(match[2]), cells.to_number(match[1], ".")
        return f"={number * unit[0]:.12g}" if unit else match[0]

    step = _STEP.match(row)
    return f"# {_SUFFIXED.sub(in_full, step[1])}" if step else row


def _with_halves(row: str) -> str:
    """ngspice's `wrdata` names a complex vector twice, for its real and its imaginary part."""
    if not row.lstrip().startswith("frequency "):
        return row
    runs = [(name, len(list(run))) for name, run in groupby(row.split())]
    if max(count for _, count in runs) != 2:
        return row
    return " ".join(f"re({name}) im({name})" if count == 2 else name for name, count in runs)


@dataclass
class _Printout:
    """One of ngspice's tables. rows: each one's cells, by its place among the lines."""

    at: int
    names: list[str]
    rows: dict[int, list[str]] = field(default_factory=dict)

    def column(self, number: int) -> list[str]:
        return [row[number] for row in self.rows.values()]

    def take(self, other: "_Printout") -> bool:
        """Add the columns that did not fit on the page. False if these are not such columns."""
        shared = int(other.names[0] == self.names[0])
        if len(other.rows) != len(self.rows) or not set(self.names).isdisjoint(
            other.names[shared:]
        ):
            return False
        if other.column(0) != self.column(0) if shared else other.names[0] in _SCALES:
            return False
        self.names += other.names[shared:]
        for row, more in zip(self.rows.values(), other.rows.values(), strict=True):
            row += more[shared:]
        return True


def _printed(text: Text) -> list[str]:
    """ngspice's `print` breaks a table into pages, both down and across."""
    tables: list[_Printout] = []
    for table in _pages(text):
        if not tables or not tables[-1].take(table):
            tables.append(table)
    lines = [""] * len(text.lines)
    for table in tables:
        for at, row in {table.at: table.names, **table.rows}.items():
            lines[at] = "\t".join(row)
    return lines


def _pages(text: Text) -> list[_Printout]:
    tables: list[_Printout] = []
    heading: tuple[int, list[str]] | None = None
    for at, row in enumerate(text.lines):
        if _INDEX.match(row):
            heading = at, row.split()[1:]
        elif heading and _PRINTED_ROW.match(row):
            index, *values = re.sub(r"(\S+),\s+(\S+)", r"(\1,\2)", row).split()
            if index == "0" or not tables or tables[-1].names != heading[1]:
                tables.append(_Printout(heading[0], list(heading[1])))
            if len(values) != len(heading[1]):
                grid = cells.Grid(text.source, heading[0] + 1, heading[1], None, ".")
                raise grid.wrong_width(at + 1, len(values))
            tables[-1].rows[at] = values
        elif tables and at - 1 in tables[-1].rows and STARTS_WITH_NUMBER.match(row):
            message = "this row is not as ngspice prints it. Correct or delete it."
            raise fault(text.source, at + 1, message)
    return tables


def _with_both_traces(text: Text, measured: str) -> list[str]:
    """A 4294A lists trace B below trace A, under the same names. Its header says what they are."""
    traces: list[dict[int, list[str]]] = []
    for at, row in enumerate(text.lines):
        if "Data Trace Real" in row or (traces and STARTS_WITH_NUMBER.match(row)):
            traces += [{}] * ("Data Trace Real" in row)
            traces[-1][at] = cells.split(row, "\t" if "\t" in row else ",")
    sweeps = [[row[0] for row in trace.values() if len(row) > 2] for trace in traces]
    if len(traces) != 2 or sweeps[0] != sweeps[1] or any(len(t) > len(sweeps[0]) for t in traces):
        return text.lines
    names, halves = ["Trace A Real", "Trace A Imag", "Trace B Real", "Trace B Imag"], 2
    if polar := _POLAR.match(measured):
        names, halves = [polar[1], f"PHASE{polar[2] or ''}"], 1
    elif len(pair := measured.partition("(")[0].split("-")) == 2 and "COMPLEX" not in measured:
        names, halves = pair, 1
    lines, header = [""] * len(text.lines), min(traces[0])
    for (at, a), b in zip(traces[0].items(), traces[1].values(), strict=True):
        values = names if at == header else [*a[1 : 1 + halves], *b[1 : 1 + halves]]
        lines[at] = "\t".join([a[0], *values])
    return lines


def _with_fieldfox_header(lines: list[str]) -> Iterator[str]:
    """A FieldFox gives its names and units in comments. They take the place of its BEGIN."""
    stated: dict[str, list[str]] = {}
    for at, row in enumerate(lines):
        if match := _FIELDFOX.match(row):
            words = (word.strip(' "') for word in re.split(r"[,;\t]", match[2]))
            key = match[1].upper().removesuffix("S")
            if key != "DATA" or match[2].lower().startswith("freq"):
                stated[key] = list(filter(None, words))
            yield ""
        elif row.strip(' \t,;"') == "BEGIN" and "DATA" in stated:
            first = next(filter(str.strip, lines[at + 1 : at + 9]), "")
            delimiter = next((mark for mark in "\t;," if mark in first), " ")
            width = len(list(filter(None, cells.split(first, delimiter))))
            yield delimiter.join(f'"{name}"' for name in _fieldfox_names(stated, width))
        else:
            yield row


def _fieldfox_names(stated: dict[str, list[str]], width: int) -> list[str]:
    swept, *traces = stated["DATA"]
    units = stated.get("DATA UNIT", [])
    if hertz := stated.get("FREQ UNIT"):
        swept = swept if len(words_of(swept)) > 1 else f"{swept} [{hertz[0]}]"
    if width - 1 == 2 * len(traces):
        traces = [trace for trace in traces for _ in range(2)]
        units = [half for unit in units for half in unit.split("/")]
        if len(units) == 1:
            units = _HALVES.get(units[0].lower(), [])
        if len(units) != len(traces):
            units = units * (len(traces) // 2) if len(units) == 2 else []
        if not units:  # Only --column can say what they hold, and it needs a name for each.
            return [swept, *(f"{trace} {'ab'[at % 2]}" for at, trace in enumerate(traces))]
    elif len(units) == 1:
        units = units * len(traces)
    if len(units) != len(traces):
        return [swept, *traces]
    pairs = zip(traces, units, strict=True)
    return [swept, *(f"{t} [{u}]" if PARTS.keys().isdisjoint(words_of(t)) else t for t, u in pairs)]

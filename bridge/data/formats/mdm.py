"""IC-CAP MDM: a header of inputs and outputs, then one `BEGIN_DB` block for each inner sweep."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from bridge.data.columns import roles
from bridge.data.columns.names import recognise
from bridge.data.tables import cells
from bridge.data.tables.resaved import without_cells
from bridge.data.tables.table import Heading, Table
from bridge.data.tables.text import CUT_SHORT, Samples, Text, fault, read_text

_SECTIONS = ("ICCAP_INPUTS", "ICCAP_OUTPUTS", "USER_INPUTS", "ICCAP_VALUES")
_GROUND = ("GROUND", "GND", "0", "DEFAULT")
_HALF = re.compile(r"([RI]):(.+?)(\(\d+,\d+\)|)", re.IGNORECASE)
_COUNT_AT = {"LIN": 4, "LIST": 2}  # Counted from the keyword.
_FOLLOWERS = ("CON", "SYNC", "LSYNC")


@dataclass(frozen=True)
class _Signal:
    """A line of the header. `points` is None for a kind of sweep that does not state them."""

    line: int
    is_output: bool
    mode: str = ""
    node: str = ""
    reference: str = ""
    compliance: float = 0.0
    points: int | None = 1


@dataclass
class _Block(Samples):
    """`settings` maps the name of each outer variable to its line and its value."""

    line: int
    settings: dict[str, tuple[int, str]] = field(default_factory=dict)


def read_tables(path: Path) -> list[Table]:
    text = without_cells(read_text(path))
    signals, blocks = _parse(text)
    columns, lines = _columns(text.source, blocks)
    _check_size(text.source, signals, blocks)
    notes = list(text.notes)
    notes += _steady_bias(columns, signals, blocks)
    notes += _refer_to_common(columns, signals)
    headings = {name: _heading(name, signals) for name in columns}
    inputs = {name for name, signal in signals.items() if not signal.is_output}
    inputs |= {name.lower() for name in blocks[0].settings}
    outputs = [heading.name for name, heading in headings.items() if name.lower() not in inputs]
    return [
        Table(
            text.source,
            blocks[0].header_line,
            tuple(headings.values()),
            np.column_stack(list(columns.values())),
            lines,
            notes=tuple(notes),
            preamble=text.above(blocks[0].header_line),
            outputs=frozenset(outputs),
            limits=_limits(list(columns), signals),
        )
    ]


def _parse(text: Text) -> tuple[dict[str, _Signal], list[_Block]]:
    signals: dict[str, _Signal] = {}
    blocks: list[_Block] = []
    block, section = None, None
    for line, row in text.statements():
        if block and block.names and row[0] in "0123456789+-.":
            block.add(line, row)
            continue
        word = row.split(None, 1)[0].upper()
        if block and word == "BEGIN_DB":
            break
        if block and word == "END_DB":
            blocks.append(block)
            block = None
        elif block:
            _add_line(text.source, block, line, row)
        elif word == "BEGIN_DB":
            block, section = _Block(line), None
        elif word in ("BEGIN_HEADER", "END_HEADER", *_SECTIONS):
            section = None if word == "END_HEADER" else word
        elif section in _SECTIONS[:3]:
            signals[word.lower()] = _signal(line, row.upper().split()[1:], section)
        elif blocks:
            message = f'"{row[:40]}" is outside any block. Make it a "!" comment. {CUT_SHORT}'
            raise fault(text.source, line, message)
    if block:
        raise fault(text.source, block.line, f"this block has no END_DB. {CUT_SHORT}")
    if not any(block.rows for block in blocks):
        raise fault(text.source, None, f"no BEGIN_DB ... END_DB block holds samples. {CUT_SHORT}")
    if not signals:
        message = "no ICCAP_INPUTS above the data. Export the measurement again as MDM."
        raise fault(text.source, blocks[0].line, message)
    return signals, [block for block in blocks if block.rows]


def _signal(line: int, words: list[str], section: str | None) -> _Signal:
    """An input reads `V B GROUND SMU1 0.01 LIN 1 0 2 81 0.025`, an output `I B GROUND SMU1 M`."""
    mode, node, reference, _, compliance = (*words, *[""] * 5)[:5]
    if section == "ICCAP_OUTPUTS":
        return _Signal(line, True, mode, node, reference)
    points = None
    for at, word in enumerate(words):
        if word in _FOLLOWERS:
            points = 1
        elif word in _COUNT_AT and at + _COUNT_AT[word] < len(words):
            count = cells.either_mark(words[at + _COUNT_AT[word]])
            points = int(count) if count >= 1 else None
    if mode not in ("V", "I"):
        return _Signal(line, False, mode, points=points)
    return _Signal(line, False, mode, node, reference, abs(cells.either_mark(compliance)), points)


def _add_line(source: str, block: _Block, line: int, row: str) -> None:
    if row[0] == "#" and not block.rows:
        block.header_line, block.names = line, row[1:].split()
    elif row.upper().startswith(("ICCAP_VAR", "USER_VAR")):
        if len(words := row.split()) != 3:
            message = 'a variable needs a name and a value. Write it as "ICCAP_VAR vg -1".'
            raise fault(source, line, message)
        block.settings[words[1]] = line, words[2]
    elif not block.names:
        raise fault(source, line, 'numbers with no names. Add a line like "#vd id" above.')
    else:
        block.add(line, row)


def _columns(source: str, blocks: list[_Block]) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """Every block's rows, with the outer variables as further columns, and each row's line."""
    first = blocks[0]
    if len(set(first.names)) < len(first.names):
        raise fault(source, first.header_line, "two columns have one name. Rename or delete one.")
    for block in blocks:
        if block.names != first.names or block.settings.keys() != first.settings.keys():
            message = (
                f"this block's variables or columns differ from those of the block on line "
                f"{first.line}. Make them the same, or keep each setup in a file of its own."
            )
            raise fault(source, block.line, message)
    rows = [row for block in blocks for row in block.rows]
    lines = [line for block in blocks for line in block.lines]
    decimal = cells.decimal_mark(source, rows, lines, None)
    values = cells.Grid(source, first.header_line, first.names, None, decimal).parse(rows, lines)
    columns = {}
    for name in first.settings:
        outer = [cells.variable(source, name, *block.settings[name]) for block in blocks]
        columns[name] = np.repeat(outer, [len(block.rows) for block in blocks])
    return columns | dict(zip(first.names, values.T, strict=True)), np.array(lines)


def _check_size(source: str, signals: dict[str, _Signal], blocks: list[_Block]) -> None:
    """A file that ends between two blocks looks whole, except to its header."""
    found = sum(len(block.rows) for block in blocks)
    if found < math.prod(signal.points or 1 for signal in signals.values()):
        swept = {name: s for name, s in signals.items() if (s.points or 1) > 1}
        promised = " by ".join(f"{signal.points:.9g} {name}" for name, signal in swept.items())
        raise fault(
            source,
            min(signal.line for signal in swept.values()),
            f"the header promises {promised}, but there are {found} rows. {CUT_SHORT} "
            "If rows were deleted on purpose, correct the header's counts.",
        )


def _steady_bias(
    columns: dict[str, np.ndarray], signals: dict[str, _Signal], blocks: list[_Block]
) -> list[str]:
    """A driven current's voltage is read anew at each frequency, but a sweep has one bias."""
    inner = signals.get(blocks[0].names[0].lower())
    if not inner or inner.mode != "F":
        return []
    sizes = np.array([len(block.rows) for block in blocks])
    starts, notes = np.cumsum(sizes) - sizes, []
    for name, column in columns.items():
        signal = signals.get(name.lower())
        is_read = signal and signal.is_output and signal.mode == "V"
        if is_read and np.any(column != np.repeat(column[starts], sizes)):
            columns[name] = np.repeat(np.add.reduceat(column, starts) / sizes, sizes)
            notes.append(f"averaged {name} over each frequency sweep")
    return notes


def _refer_to_common(columns: dict[str, np.ndarray], signals: dict[str, _Signal]) -> list[str]:
    """Make voltages relative to the emitter or source, and drop terminals that stay at zero."""
    volts = {n: s for n in columns if (s := signals.get(n.lower())) and s.mode == "V"}
    nodes = {signal.node for signal in signals.values()}
    # Beside a collector, S is the substrate and not a source.
    bipolar = nodes & {"C", "COLLECTOR"} or signals.keys() & {"vc", "ic"}
    spellings = {"E", "EMITTER", "VE"} if bipolar else {"S", "SOURCE", "VS"}
    if nodes & {"A", "ANODE"} and not nodes & {"G", "GATE", "B", "BASE"}:
        bipolar, spellings = set(), {"C", "K", "CATHODE"}
    grounded = [name for name, signal in volts.items() if signal.reference in _GROUND]
    common = next((n for n in grounded if spellings & {n.upper(), volts[n].node}), None)
    notes = []
    if common and columns[common].any():
        offset = columns.pop(common)
        moved = [name for name in grounded if name != common]
        for name in moved:
            # Rounded, so that 0.9 - 0.2 is the 0.7 of another file.
            columns[name] = np.round(columns[name] - offset, 12)
        notes.append(f"subtracted {common}, which is not zero, from {', '.join(moved)}")
    bodies = {"S", "SUB", "SUBSTRATE", "BULK"} | ({"B"} if "G" in nodes else set())
    spare = [name for name, signal in volts.items() if name == common or signal.node in bodies]
    # A body at 0 V stays, since another file may hold it elsewhere.
    if not bipolar:
        spare = [name for name in spare if name == common or roles.name_of(Heading(name)) != "vb"]
    idle = [name for name in spare if name in columns and not columns[name].any()]
    if idle and len(idle) < len(columns):
        notes.append(f"left out {', '.join(idle)}, at 0 V throughout")
        for name in idle:
            del columns[name]
    return notes


def _heading(name: str, signals: dict[str, _Signal]) -> Heading:
    """`R:S(2,1)` is the real part of S21, and so is `R:spar(2,1)` if the header says mode S."""
    if not (match := _HALF.fullmatch(name)):
        declared = signals.get(name.lower())
        return Heading(name, unit="F" if declared and declared.mode == "C" else "")
    heading = Heading(match[2] + match[3], "re" if match[1].upper() == "R" else "im")
    signal = signals.get(match[2].lower())
    if signal and signal.mode in ("S", "Y", "Z") and not recognise(heading):
        return heading._replace(name=f"{signal.mode}_{heading.name}")
    return heading


def _limits(names: list[str], signals: dict[str, _Signal]) -> dict[str, float]:
    """A voltage source's compliance limits the current at its node, and the other way round."""
    sources = {(s.node, s.mode): s.compliance for s in signals.values() if s.compliance > 0}
    limits = {}
    for name in names:
        signal = signals.get(name.lower())
        if signal and signal.is_output:
            drive = signal.node, {"V": "I", "I": "V"}.get(signal.mode, "")
            if drive in sources:
                limits[name] = sources[drive]
    return limits

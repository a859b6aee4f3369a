"""From rows of text to one record a frequency, however the rows are wrapped."""

import math
import re
from dataclasses import dataclass

import numpy as np

from bridge.data.formats.touchstone.document import Document
from bridge.data.tables import cells, limits
from bridge.data.tables.text import fault

_CHUNK = 5000
_NOISE_WIDTH = 5


@dataclass(frozen=True)
class Records:
    """values: (F, 1 + 2 * entries), the frequency first. lines: (F,) where each starts."""

    source: str
    ports: int
    values: np.ndarray
    lines: np.ndarray

    def refuse(self, wrong: np.ndarray, message: str) -> None:
        """wrong: (F, ...), true anywhere in a sample that is at fault."""
        if wrong.any():
            raise fault(self.source, int(self.lines[np.nonzero(wrong)[0][0]]), message)


def read_records(document: Document, suffix: str) -> Records:
    ports = _declared_ports(document, suffix)
    triangular = document.choice("matrix format", "full", "lower", "upper") != "full"
    declared = document.count("number of frequencies")
    if declared and declared > len(document.rows):
        raise _wrong_count(
            document, declared, f"only {len(document.rows):,} rows of numbers follow"
        )
    numbers, counts = parse_rows(document, document.rows, document.lines)
    ports = ports or _infer_ports(document, counts, triangular)
    if ports == 2 and "version" not in document.keywords:
        counts = _without_noise(document, numbers, counts)
    width = 1 + (ports * (ports + 1) if triangular else 2 * ports**2)
    starts = _starts(document, counts, ports, width, checked=declared is not None)
    if len(starts) > limits.MAX_ROWS or len(starts) * ports**2 > limits.MAX_MATRIX_ENTRIES:
        raise document.fault(
            document.lines[0],
            f"more than the limit of {limits.MAX_ROWS:,} samples or "
            f"{limits.MAX_MATRIX_ENTRIES:,} matrix entries. Split the sweep.",
        )
    if declared is not None and declared != len(starts):
        raise _wrong_count(document, declared, f"the file holds {len(starts):,}")
    values = numbers[: len(starts) * width].reshape(-1, width)
    return Records(document.source, ports, values, np.array(document.lines)[starts])


def parse_rows(
    document: Document, rows: list[str], lines: list[int]
) -> tuple[np.ndarray, np.ndarray]:
    """All the numbers in one run, and how many each row has. Minus infinity passes, for dB."""
    decimal = "."
    if any("," in row or ";" in row or '"' in row for row in rows):
        rows = _with_spaces(rows)
        decimal = cells.decimal_mark(document.source, rows, lines, None)
        if decimal == ",":
            document.notes.append("read commas as decimal marks")
    numbers, counts = [], []
    for start in range(0, len(rows), _CHUNK):
        chunk = rows[start : start + _CHUNK]
        counts.append(np.fromiter(map(len, map(str.split, chunk)), int))
        text = " ".join(chunk)
        values = _plain(text.split()) if decimal == "." and "_" not in text else None
        if values is None:
            pairs = zip(map(str.split, chunk), lines[start : start + _CHUNK], strict=True)
            values = np.array(
                [_number(document, line, word, decimal) for row, line in pairs for word in row]
            )
        numbers.append(values)
    return np.concatenate(numbers), np.concatenate(counts)


def _plain(words: list[str]) -> np.ndarray | None:
    try:
        values = np.fromiter(map(float, words), float)
    except ValueError:
        return None
    return values if np.isfinite(values).all() else None


def _number(document: Document, line: int, word: str, decimal: str) -> float:
    if not math.isnan(value := cells.to_number(word, decimal)):
        return value
    if word.lower() in ("-inf", "-infinity") and document.options.form == "db":
        return -math.inf
    raise document.fault(
        line,
        f'"{word[:40]}" is not a finite number with a decimal '
        f"{'comma' if decimal == ',' else 'point'}. Correct it, or delete the sample.",
    )


def _with_spaces(rows: list[str]) -> list[str]:
    """Replace other delimiters. Commas part numbers if most rows make no sense otherwise."""
    rows = [re.sub(r'",|,"|[";]', " ", row) for row in rows]
    votes = [
        " " not in row.expandtabs() or not all(map(_is_number, row.split()))
        for row in rows[:: len(rows) // 200 + 1]
        if "," in row
    ]
    return [row.replace(",", " ") for row in rows] if 2 * sum(votes) > len(votes) else rows


def _is_number(word: str) -> bool:
    if "," not in word:
        return True
    return word[-1] != "," and any(not math.isnan(cells.to_number(word, mark)) for mark in ".,")


def _declared_ports(document: Document, suffix: str) -> int | None:
    ports = document.count("number of ports")
    if ports is None and (match := re.fullmatch(r"\.[sygzh]([0-9]+)p", suffix.lower())):
        ports = int(match[1])
    if ports is not None and not 0 < ports <= limits.MAX_PORTS:
        raise document.fault(
            document.keywords.get("number of ports", (None,))[0],
            f"{ports:,} ports are declared, and the limit is 1 to {limits.MAX_PORTS}. "
            "Correct the count, or export fewer.",
        )
    return ports


def _infer_ports(document: Document, counts: np.ndarray, triangular: bool) -> int:
    """Values come in pairs, so only a row with a frequency has an odd count."""
    odd = np.flatnonzero(counts[1:] % 2)
    pairs = counts[: odd[0] + 1 if len(odd) else None].sum() // 2
    for ports in range(1, limits.MAX_PORTS + 1):
        if pairs == (ports * (ports + 1) // 2 if triangular else ports**2):
            document.notes.append(f"took it for a {ports}-port by the length of its first sample")
            return ports
    message = "the number of ports is not clear. Give it in the file's name, as in .s2p."
    raise document.fault(document.lines[0], message)


def _without_noise(document: Document, numbers: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Noise is known by its rows of five at the end, as a falling frequency proves nothing."""
    others = np.flatnonzero(counts != _NOISE_WIDTH)
    end = others[-1] + 1 if len(others) else len(counts)
    size = counts[:end].sum()
    if end == len(counts) or size % 9:
        return counts
    if end == len(counts) - 1:
        # One row may as well be a sample that is cut short.
        freq, above = numbers[:size:9], document.lines[end - 1]
        falls_back = numbers[size] <= freq[-1] and np.all(np.diff(freq) > 0)
        announced = any(n > above and "noise" in text.lower() for n, text in document.comments)
        if not falls_back and not announced:
            return counts
    document.notes.append("skipped the noise data")
    return counts[:end]


def _starts(
    document: Document, counts: np.ndarray, ports: int, width: int, checked: bool
) -> np.ndarray:
    """The rows on which records start. A record may wrap, but ends where a row does.

    Unless a declared count checks the result, rows may only break between pairs. Otherwise three
    samples of a one-port would pass for one of a two-port.
    """
    before = (np.cumsum(counts) - counts) % width
    wrong = before + counts > width
    if not checked:
        wrong |= (before > 0) & (counts % 2 == 1)
    wrong[-1] |= before[-1] + counts[-1] != width
    starts = np.flatnonzero(before == 0)
    if not wrong.any():
        return starts
    at = int(wrong.argmax())
    start = starts[starts <= at][-1]
    runs_out = at == len(counts) - 1 and counts[at] % 2 == 0
    found = counts[start : at + 1].sum() if at == start or runs_out else before[at]
    rename = " If it has another number of ports, correct that in its name or header."
    raise document.fault(
        document.lines[start],
        f"{found} number{'s' * int(found != 1)} where a sample of a {ports}-port has {width}. "
        "Correct or delete the sample; if the file is cut short, copy it again."
        + rename
        * int(start == 0),
    )


def _wrong_count(document: Document, declared: int, found: str) -> Exception:
    return document.fault(
        document.keywords["number of frequencies"][0],
        f"{declared:,} frequencies are declared, but {found}. Correct the count; if the file "
        "is cut short, copy it again.",
    )

"""From a file's bytes to its lines, whichever program and system saved it."""

import codecs
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from bridge.data.tables import limits
from bridge.errors import InputError

CUT_SHORT = "If the file is cut short, copy it again."
# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LONGEST_HEADER = 2000
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
_LOOKALIKES = {
    "\N{ZERO WIDTH NO-BREAK SPACE}": "",
    "\N{ZERO WIDTH SPACE}": "",
    "\N{NO-BREAK SPACE}": " ",
    "\N{NARROW NO-BREAK SPACE}": " ",
    "\N{MINUS SIGN}": "-",
    "\N{EN DASH}": "-",
    "\N{LEFT DOUBLE QUOTATION MARK}": '"',
    "\N{RIGHT DOUBLE QUOTATION MARK}": '"',
    "\x1a": "",  # The end-of-file mark of DOS.
}


@dataclass(frozen=True)
class Text:
    """A decoded file. Line n is `lines[n - 1]`.

    ignored: the names of the columns that the user leaves out, whose cells need not be numbers.
    """

    source: str
    lines: list[str]
    notes: tuple[str, ...] = ()
    ignored: frozenset[str] = frozenset()

    def above(self, line: int) -> list[tuple[int, str]]:
        """The numbered lines above this one, as far as a header may reach."""
        return list(enumerate(self.lines[: min(line - 1, _LONGEST_HEADER)], 1))

    def statements(self) -> Iterator[tuple[int, str]]:
        """The numbered lines without their `!` comments, apart from the empty ones."""
        rows = (whole.partition("!")[0].strip() for whole in self.lines)
        return ((line, row) for line, row in enumerate(rows, 1) if row)


@dataclass(eq=False, kw_only=True)
class Samples:
    """Rows of text as a reader gathers them, with the line of each and the names above them."""

    header_line: int = 0
    names: list[str] = field(default_factory=list)
    rows: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)

    def add(self, line: int, row: str) -> None:
        self.rows.append(row)
        self.lines.append(line)


def first_few(names: Sequence[str], most: int = 8) -> str:
    return ", ".join(names[:most]) + ", ..." * (len(names) > most)


def fault(source: str, line: int | None, message: str) -> InputError:
    """An error that names its place. The message gives the cause and the remedy."""
    return InputError(f"{source}, line {line}: {message}" if line else f"{source}: {message}")


def read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size <= limits.MAX_FILE_BYTES:
            with path.open("rb") as file:
                # A pipe reports no size, so count as it comes.
                raw = bytearray()
                while len(raw) <= limits.MAX_FILE_BYTES:
                    if not (piece := file.read(1 << 20)):
                        return bytes(raw)
                    raw += piece
    except FileNotFoundError:
        raise fault(str(path), None, "no such file. Check the name and the folder.") from None
    except OSError as error:
        message = f"cannot be read ({error.strerror}). Check the path and its permissions."
        raise fault(str(path), None, message) from None
    message = f"larger than the limit of {limits.MAX_FILE_BYTES / 1e6:g} MB. Split the sweep."
    raise fault(str(path), None, message)


def read_text(path: Path, ignored: frozenset[str] = frozenset()) -> Text:
    source = str(path)
    content, notes = _decode(read_bytes(path), source)
    content = plain_characters(content)
    content = re.sub("\r+\n|\r", "\n", content) if "\r" in content else content
    if control := _CONTROL.search(content):
        raise fault(
            source,
            content.count("\n", 0, control.start()) + 1,
            "binary data where text should be. Export the measurement as Touchstone or CSV, "
            "and unpack it if it is compressed.",
        )
    if not content or content.isspace():
        raise fault(source, None, "the file is empty. Export or copy the measurement again.")
    return Text(source, content.split("\n"), notes, ignored)


def plain_characters(content: str) -> str:
    """Undo what a word processor or a web page makes of signs, quotes and spaces."""
    for lookalike, plain in _LOOKALIKES.items():
        content = content.replace(lookalike, plain)
    return content


def _decode(raw: bytes, source: str) -> tuple[str, tuple[str, ...]]:
    if wide := _wide_encoding(raw):
        try:
            return raw.decode(wide), ()
        except UnicodeDecodeError:
            message = f"binary, or {wide.upper()} text that is cut short. Export it again as text."
            raise fault(source, None, message) from None
    try:
        return raw.decode("utf-8"), ()
    except UnicodeDecodeError:
        # Code pages agree on digits and signs, so a wrong choice can only garble a name.
        content = raw.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
        return content, ("not UTF-8, so read as Windows-1252",)


def _wide_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows as a zero in every other byte.
    even, odd = raw[0:2000:2], raw[1:2000:2]
    if odd.count(0) > 0.8 * len(odd) and even.count(0) < 0.1 * len(even):
        return "utf-16-le"
    if even.count(0) > 0.8 * len(even) and odd.count(0) < 0.1 * len(odd):
        return "utf-16-be"
    return None

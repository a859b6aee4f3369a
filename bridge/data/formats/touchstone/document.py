"""A Touchstone file's lines, sorted by kind: options, keywords, comments and rows of numbers."""

import re
from dataclasses import dataclass, field

from bridge.data.formats.touchstone.options import Options, parse_options, words
from bridge.data.tables import cells
from bridge.data.tables.text import Samples, Text, fault
from bridge.errors import InputError

_PADDING = ' \t\f\v,;"'  # A spreadsheet quotes cells, and fills short rows with delimiters.
_NUMERIC = frozenset("0123456789+-.")
_KEYWORD = re.compile(r"\[([^\]]*)\](.*)")
_LISTS = ("reference", "mixed mode order")
_SETTINGS = (
    *_LISTS,
    "version",
    "number of ports",
    "two port data order",
    "number of frequencies",
    "number of noise frequencies",
    "matrix format",
)
_SPREADSHEET_ERROR = re.compile(r"#(N/A|DIV/0|NAME|NUM|REF|VALUE)\b")
_PORT_IMPEDANCE = re.compile(r"\s*port[\s,;]+impedances?(.*)", re.IGNORECASE)
_ONLY_NUMBERS = re.compile(r'[\s;"]*[-+.]*\d[-+.,;"\deE\s]*')


@dataclass
class Document(Samples):
    """keywords: version 2's, in lower case and without hyphens -> line and arguments.

    rows, lines: the network data, and in version 1 the noise data after it.
    impedances: the line and the numbers of each `! Port Impedance` comment.
    """

    source: str
    options: Options = field(default_factory=Options)
    option_line: int | None = None
    keywords: dict[str, tuple[int, list[str]]] = field(default_factory=dict)
    comments: list[tuple[int, str]] = field(default_factory=list)
    impedances: list[tuple[int, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def fault(self, line: int | None, message: str) -> InputError:
        return fault(self.source, line, message)

    def count(self, keyword: str) -> int | None:
        """The whole number that follows a keyword, if the file has that keyword."""
        if keyword not in self.keywords:
            return None
        line, arguments = self.keywords[keyword]
        if not re.fullmatch(r"[0-9]{1,30}", "_".join(arguments)):
            message = f"[{keyword.title()}] needs one whole number. Correct it."
            raise fault(self.source, line, message)
        return int(arguments[0])

    def choice(self, keyword: str, *choices: str) -> str:
        """The word that follows a keyword. The first choice is the default."""
        line, arguments = self.keywords.get(keyword, (0, [choices[0]]))
        if (word := " ".join(arguments).lower()) not in choices:
            message = f'[{keyword.title()}] is "{word[:40]}". Write {" or ".join(choices)}.'
            raise fault(self.source, line, message)
        return word


def scan(text: Text) -> Document:
    scanner = _Scanner(document := Document(text.source, notes=list(text.notes)))
    for line, whole in enumerate(text.lines, 1):
        row, mark, comment = whole.partition("!")
        if row := row.strip(_PADDING):
            if document.rows and row[0] in _NUMERIC and scanner.section == "network data":
                document.add(line, row)
            else:
                scanner.add_row(line, row)
        if mark:
            scanner.add_comment(line, comment.rstrip(_PADDING))
    return scanner.finish()


@dataclass
class _Scanner:
    """section: the last keyword. titles: lines of free text above the numbers."""

    document: Document
    section: str = ""
    section_line: int = 0
    titles: list[int] = field(default_factory=list)
    bad_options: InputError | None = None
    options_stated: bool = False
    impedance_end: int = -1

    def add_row(self, line: int, row: str) -> None:
        document = self.document
        keyword = _KEYWORD.match(row)
        name = " ".join(words(keyword[1].lower().replace("-", " "))) if keyword else ""
        if self.section == "begin information" and name != "end information":
            document.comments.append((line, row))
        elif self.section == "end":
            message = "more follows [End]. Delete it, or save each network in its own file."
            raise document.fault(line, message)
        elif keyword:
            self._add_keyword(line, name, words(keyword[2]))
        elif row[0] == "#" and not _SPREADSHEET_ERROR.match(row):
            self._add_options(line, row)
        elif self.section == "noise data":
            return
        elif self._list_is_open():
            document.keywords[self.section][1].extend(words(row))
        elif document.rows or self._is_sample(row):
            self.section = "network data"
            document.add(line, row)
        else:
            self.titles.append(line)
            document.comments.append((line, row))

    def add_comment(self, line: int, comment: str) -> None:
        document = self.document
        start = _PORT_IMPEDANCE.match(comment) if document.rows else None
        if start and _ONLY_NUMBERS.fullmatch(numbers := start[1].replace("!", " ").lstrip(",:")):
            document.impedances.append((line, numbers))
            self.impedance_end = line
        elif self._follows_impedance(line) and _ONLY_NUMBERS.fullmatch(comment.lstrip(",")):
            first, numbers = document.impedances[-1]
            document.impedances[-1] = first, f"{numbers} {comment}"
        else:
            document.comments.append((line, comment))
            self.impedance_end = -1

    def finish(self) -> Document:
        document = self.document
        if self.section == "begin information":
            message = "no [End Information] follows. If the file is cut short, copy it again."
            raise document.fault(self.section_line, message)
        if self.bad_options and not self.options_stated:
            raise self.bad_options
        if document.option_line is None:
            if self.titles:
                message = 'text, and no option line. Add one like "# GHz S MA R 50" above the data.'
                raise document.fault(self.titles[0], message)
            document.notes.append('no "#" option line, so took "# GHz S MA R 50"')
        if not document.rows:
            raise document.fault(
                document.option_line,
                "a header but no samples. Export the measurement again; if the file is cut "
                "short, copy it again.",
            )
        if self.titles:
            document.notes.append(f"took the text on line {self.titles[0]} for a comment")
        return document

    def _follows_impedance(self, line: int) -> bool:
        return self.impedance_end > 0 and self.document.lines[-1] <= self.impedance_end < line

    def _is_sample(self, row: str) -> bool:
        """A title may hold numbers, and a damaged first sample may hold words."""
        numeric = [cells.looks_numeric(word) for word in words(row)]
        if self.document.option_line is None:
            return all(numeric) and len(numeric) + row.count(",") > 2
        return row[0] in _NUMERIC or 2 * sum(numeric) > len(numeric)

    def _list_is_open(self) -> bool:
        """A list may wrap. Some writers leave out the [Network Data] that should end it."""
        if self.section not in _LISTS:
            return False
        ports = self.document.count("number of ports")
        return ports is None or len(self.document.keywords[self.section][1]) < ports

    def _add_keyword(self, line: int, name: str, arguments: list[str]) -> None:
        document = self.document
        if name in _SETTINGS:
            if name in document.keywords:
                message = f"a second [{name.title()}]. Save each network in its own file."
                raise document.fault(line, message)
            document.keywords[name] = line, arguments
        elif name == "noise data":
            document.notes.append("skipped the noise data")
        elif name not in ("network data", "begin information", "end information", "end"):
            message = f"[{name[:40]}] is not a keyword that can be read. Export plain Touchstone."
            raise document.fault(line, message)
        self.section, self.section_line = name, line

    def _add_options(self, line: int, row: str) -> None:
        document = self.document
        try:
            options = parse_options(document.source, line, row)
        except InputError as error:
            if document.rows and re.search(r"(?i)hz\b", row):
                raise
            # It is a title, provided that another line gives the options.
            self.bad_options = self.bad_options or error
            document.comments.append((line, row[1:]))
            return
        if not self.options_stated and not document.rows:
            # A bare "#" asks for the defaults, unless it is only a rule above the real options.
            self.options_stated = bool(row.strip("#"))
            document.options, document.option_line = options, line
        elif options != document.options and row.strip("#"):
            if document.rows:
                message = "the options change among the samples. Save each part in its own file."
                raise document.fault(line, message)
            document.notes.append(f"ignored the second option line, on line {line}")

"""Tables from a network analyser, in which only a comment says which S a column holds."""

import re
from collections.abc import Iterable

from bridge.data.columns.names import PARTS, words_of
from bridge.data.tables.table import Heading

_ENTRY = re.compile(r"(?<![A-Za-z\d])S[1-9]{2}(?![A-Za-z\d])", re.IGNORECASE)
_PARAMETERS = re.compile(r'[\s"!#]*PARAMETERS?\s*:(.*)', re.IGNORECASE)
_NUMBERED = re.compile(r"([A-Z]+)(\d{1,2})(?:\.(\w+))?", re.IGNORECASE)
_PART_WORDS = PARTS.keys() - {"r", "i"}
_FILLERS = {"log", "lin", "linear", "part", "data", "trace", "u"}


def named(headings: tuple[Heading, ...], above: Iterable[str]) -> tuple[Heading, ...]:
    """The headings with their S in them, as far as the rows above leave no doubt."""
    numbered = [_NUMBERED.fullmatch(heading.name) for heading in headings]
    if any(match and match[1].upper() == "FREQ" for match in numbered):
        return _by_number(headings, numbered, above)
    bare = [_is_bare_part(heading.name) for heading in headings]
    if sum(bare) < 2 or any(_ENTRY.search(heading.name) for heading in headings):
        return headings
    entries = list(dict.fromkeys(entry.upper() for row in above for entry in _ENTRY.findall(row)))
    if len(entries) != 1:
        return headings
    return tuple(
        heading._replace(name=f"{entries[0]} {heading.name}") if is_bare else heading
        for heading, is_bare in zip(headings, bare, strict=True)
    )


def _is_bare_part(name: str) -> bool:
    words = set(words_of(name)) - _FILLERS
    return bool(words) and words <= _PART_WORDS


def _by_number(
    headings: tuple[Heading, ...], numbered: list[re.Match[str] | None], above: Iterable[str]
) -> tuple[Heading, ...]:
    """Anritsu's `!PARAMETER:,S11,S21` above `FREQ1.GHZ,LOGMAG1,PHASE1.DEG,FREQ2.GHZ,...`."""
    listed = [match[1] for row in above if (match := _PARAMETERS.match(row))]
    entries = re.findall(r'[^\s,;|"]+', listed[-1]) if listed else []
    numbers = sorted({int(match[2]) for match in numbered if match})
    if len(entries) != len(numbers):
        return headings
    found = []
    for heading, match in zip(headings, numbered, strict=True):
        name = heading.name
        if match:
            entry, unit = (
                entries[numbers.index(int(match[2]))],
                f" [{match[3]}]" if match[3] else "",
            )
            if match[1].upper() == "FREQ":
                name = f"FREQ{unit}"
            # On a Smith chart, the real and imaginary parts are in ohm and are not those of S.
            elif _ENTRY.fullmatch(entry) and _is_bare_part(match[1] + unit):
                name = f"{entry} {match[1]}{unit}"
        found.append(heading._replace(name=name))
    return tuple(found)

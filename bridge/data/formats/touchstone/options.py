"""The option line, `# GHz S MA R 50`."""

import cmath
import re
from dataclasses import dataclass

from bridge.data.columns.names import FORMS, HERTZ
from bridge.data.tables.text import fault

_CHOICES = {"unit": HERTZ, "matrix": ("s", "y", "z", "g", "h"), "form": FORMS}


@dataclass(frozen=True)
class Options:
    """In lower case, with the specification's defaults. ohms: one for all ports, or one each."""

    unit: str = "ghz"
    matrix: str = "s"
    form: str = "ma"
    ohms: tuple[complex, ...] = (50,)

    @property
    def hertz(self) -> str:
        """The unit as it is usually spelt."""
        return self.unit.upper().replace("Z", "z").replace("K", "k")


def parse_options(source: str, line: int, row: str) -> Options:
    """The words may come in any order and letter case."""
    chosen: dict[str, str] = {}
    ohms: list[complex] = []
    after_r = False
    for word in words(re.sub(r"(?i)\br\s*=?\s*(?=[\d(])", "R ", row.lstrip("#"))):
        lower = word.lower()
        kind = next((kind for kind, known in _CHOICES.items() if lower in known), None)
        if kind and chosen.setdefault(kind, lower) == lower:
            continue
        if lower == "r" and not after_r:
            after_r = True
        elif after_r and (value := impedance(word)):
            ohms.append(value)
        elif not (ohms and lower in ("ohm", "ohms")):
            raise fault(
                source,
                line,
                f'cannot use "{word[:40]}" in the option line. Write it like "# GHz S MA R 50", '
                "with one of S, Y, Z, G and H, one of RI, MA and DB, and a positive R.",
            )
    if after_r and not ohms:
        raise fault(source, line, 'the option line has R but no value. Write it like "R 50".')
    return Options(**chosen, ohms=tuple(ohms) or Options.ohms)


def words(row: str) -> list[str]:
    """Split at spaces and at a spreadsheet's delimiters, but not at a decimal comma."""
    return [word for word in re.split(r'[\s;"]|(?<!\d),|,(?!\d)', row) if word]


def impedance(word: str) -> complex | None:
    """`50`, `50,0` or `(50+10j)`, if its real part is positive."""
    try:
        value = complex(word.replace(",", "."))
    except ValueError:
        return None
    return value if cmath.isfinite(value) and value.real > 0 else None

"""What an impedance analyser or an LCR meter shows, as the Z or Y of a one-port."""

import math
import re
import unicodedata
from collections.abc import Callable, Mapping

import numpy as np

from bridge.data.columns.names import by_spelling, own_name, recognise
from bridge.data.tables.table import Heading, Table, halves_of
from bridge.data.units import prefixes

_SPELLINGS = by_spelling(
    {
        "z": "z magz zmag absz zabs zmod impedance impedancemagnitude magnitudez zmagnitude",
        "y": "y magy ymag absy yabs admittance admittancemagnitude",
        "theta": "theta th phase angle phi deg",
        "thetaz": "thetaz ztheta phasez zphase zphz argz anglez zangle zdeg impedancephase",
        "thetay": "thetay ytheta phasey yphase argy angley yangle ydeg admittancephase",
        "r": "r rs esr resistance seriesresistance rez zre realz zreal z' impedancereal",
        "x": "x xs reactance imz zim imagz zimag z'' impedanceimaginary",
        "g": "g gp conductance rey yre realy yreal y' admittancereal",
        "b": "b bp susceptance imy yim imagy yimag y'' admittanceimaginary",
        "rp": "rp parallelresistance",
        "ls": "ls seriesinductance",
        "lp": "lp parallelinductance",
        "cs": "cs seriescapacitance",
        "cp": "cp parallelcapacitance",
        "d": "d df tand tandelta dissipationfactor",
        "q": "q qualityfactor",
    }
)
_PREFIXES = prefixes("GMkKmunpf") | {"\N{GREEK SMALL LETTER MU}": 1e-6}
_UNITS = by_spelling(
    {"ohms?|\N{GREEK CAPITAL LETTER OMEGA}": "z r x rp", "s|siemens|mhos?": "y g b"}
)
_UNITS |= by_spelling({"h": "ls lp", "f": "cs cp"})
_ANGLES = dict.fromkeys(("", "deg", "degree", "degrees", "\N{DEGREE SIGN}"), math.pi / 180)
_ANGLES |= dict.fromkeys(("rad", "radian", "radians"), 1.0)
_TRACE = re.compile(r"(?i)^(?:trace|tr|ch) ?\d*\s*[:_ ]\s*|[-_ ]data$")
_SUFFIXED = re.compile(r"(.+?)\s*[/_ ]\s*([^/_ ]+)")
_HALF = re.compile(r"(?i)(?:re|im|real|imag|mag|abs|arg|phase)\s*\([zy]\)")

_REACTIVE: dict[str, tuple[str, Callable[[np.ndarray, np.ndarray], np.ndarray]]] = {
    "x": ("Z", lambda x, omega: x),
    "b": ("Y", lambda b, omega: b),
    "ls": ("Z", lambda ls, omega: omega * ls),
    "cs": ("Z", lambda cs, omega: -1 / (omega * cs)),
    "cp": ("Y", lambda cp, omega: omega * cp),
    "lp": ("Y", lambda lp, omega: -1 / (omega * lp)),
}
"""A reading -> the matrix whose imaginary part it gives, and how."""
_LOSSES = {"Z": ("r", "d", "q"), "Y": ("g", "rp", "d", "q")}
_POLAR = (("z", "thetaz"), ("y", "thetay"), ("z", "theta"), ("y", "theta"))
_PAIRS = (
    ("x", "r"),
    ("b", "g"),
    *_POLAR,
    *((first, loss) for first, (kind, _) in _REACTIVE.items() for loss in _LOSSES[kind]),
)


def as_one_port(table: Table) -> Table:
    """Replace the readings by Z11 or Y11, in a table with frequencies and no other network."""
    known = {column: m for column, h in enumerate(table.headings) if (m := recognise(h))}
    hertz = [(table.values[:, c], m.scale) for c, m in known.items() if m.quantity == "freq"]
    if len(hertz) != 1 or any(meaning.index for meaning in known.values()):
        return table
    found = [
        (column, *reading)
        for column, heading in enumerate(table.headings)
        if column not in known and (reading := _reading(heading))
    ]
    columns = {reading: column for column, reading, _ in found}
    pair = next((pair for pair in _PAIRS if columns.keys() >= set(pair)), None)
    if not pair or sum(reading in pair for _, reading, _ in found) > 2:
        return table
    readings = {reading: table.values[:, column] * scale for column, reading, scale in found}
    with np.errstate(all="ignore"):
        kind, value = _complex(pair, readings, 2 * np.pi * hertz[0][0] * hertz[0][1])
    names = " and ".join(dict.fromkeys(table.headings[columns[each]].name for each in pair))
    empty = np.isnan(readings[pair[0]]) | np.isnan(readings[pair[1]])
    if not math.isnan(hertz[0][1]):
        message = f"{names} give no finite impedance here. Correct or delete the row."
        table.refuse(~np.isfinite(value) & ~empty, message)
    value[empty] = complex(math.nan, math.nan)
    # A reading that stays the same may be a setting, such as a diameter D.
    used = {c for c, reading, _ in found if reading in pair or np.ptp(table.values[:, c]) != 0}
    note = f"found {kind}11 from {names}"
    if others := [table.headings[c].name for c, r, _ in found if c in used and r not in pair]:
        note += f", and left out {', '.join(others)}"
    return table.with_columns(used, note, added=halves_of(f"{kind}11", value))


def _complex(
    pair: tuple[str, str], readings: Mapping[str, np.ndarray], omega: np.ndarray
) -> tuple[str, np.ndarray]:
    first, second = pair
    if pair in _POLAR:
        size = np.where(readings[first] < 0, np.nan, readings[first])
        return first.upper(), size * np.exp(1j * readings[second])
    kind, imaginary_part = _REACTIVE[first]
    imaginary, loss = imaginary_part(readings[first], omega), readings[second]
    if second in ("d", "q"):
        # Meters define D and Q with the reactance's size, so that loss keeps them positive.
        loss = abs(imaginary) * (loss if second == "d" else 1 / loss)
    return kind, (1 / loss if second == "rp" else loss) + 1j * imaginary


def _reading(heading: Heading) -> tuple[str, float] | None:
    """Which reading a column holds, and its scale to SI units. None if its unit does not fit."""
    text = _TRACE.sub("", unicodedata.normalize("NFKC", heading.name).strip())
    sign = -1 if text.startswith("-") else 1
    name, unit = own_name(Heading(text, unit=unicodedata.normalize("NFKC", heading.unit)))
    if _HALF.fullmatch(text.lstrip("-")):
        name, unit = text, heading.unit
    splits = [(name, unit), *([m.groups()] if (m := _SUFFIXED.fullmatch(name)) else [])]
    for name, unit in splits:
        name = name.casefold().replace("\N{GREEK SMALL LETTER THETA}", "theta").replace('"', "''")
        reading = _SPELLINGS.get(re.sub(r"[^\w']|_", "", heading.part + name))
        if reading and (scale := _scale(reading, unit)):
            return reading, sign * scale
    return None


def _scale(reading: str, unit: str) -> float | None:
    if reading.startswith("theta"):
        return _ANGLES.get(unit.lower())
    if unit in ("", "-"):
        return 1.0
    match = re.fullmatch(f"(.?)(?i:{_UNITS[reading]})", unit) if reading in _UNITS else None
    # In capitals throughout, MOHM may be milliohm or megohm.
    return _PREFIXES.get(match[1]) if match and not unit.startswith("MOHM") else None

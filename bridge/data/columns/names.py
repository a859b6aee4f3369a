"""What a column's name means, in any letter case and in the usual spellings."""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

from bridge.data.columns import vectors
from bridge.data.tables.table import Heading
from bridge.data.units import prefixes

BIAS = ("vg", "vd", "ig", "id")
DEEMBEDDED_RANK = -1

MATRICES = ("s", "y", "z")
FORMS = {"ri": ("re", "im"), "ma": ("mag", "angle"), "db": ("db", "angle")}
"""The pairs of parts that make a complex value."""


def by_spelling(spellings: dict[str, str]) -> dict[str, str]:
    """Turn `meaning -> its spellings` into `spelling -> meaning`."""
    return {word: meaning for meaning, words in spellings.items() for word in words.split()}


# A later row yields to an earlier one: beside a gate, `vb` is the bulk and not a base.
_SPELLINGS = (
    {
        "freq": "freq frequency frequencies acfrequency",
        "vg": "vg vgs vgate gatev gatevoltage",
        "vd": "vd vds vdrain drainv drainvoltage",
        "ig": "ig igs igate gatei gatecurrent",
        "id": "id ids idrain draini draincurrent",
    },
    {
        "freq": "f",
        "vg": "vb vbe vbase basev basevoltage",
        "vd": "vc vce vcollector collectorv collectorvoltage",
        "ig": "ib ibe ibase basei basecurrent",
        "id": "ic ice icollector collectori collectorcurrent",
    },
    {"vg": "v1", "vd": "v2", "ig": "i1", "id": "i2"},
)
_QUANTITIES = {
    spelling: (quantity, rank)
    for rank, row in enumerate(_SPELLINGS)
    for spelling, quantity in by_spelling(row).items()
}
_PREFIXES = prefixes("kmunp") | {"milli": 1e-3, "micro": 1e-6, "nano": 1e-9}
_VOLTS = {p + unit: x for p, x in _PREFIXES.items() for unit in ("v", "vdc", "volt", "volts")}
_AMPERES = {
    p + unit: x
    for p, x in _PREFIXES.items()
    for unit in ("a", "adc", "amp", "amps", "ampere", "amperes")
}
HERTZ = {f"{prefix.lower()}hz": scale for prefix, scale in prefixes("kMGT").items()}
_SCALES = {"freq": HERTZ, "vg": _VOLTS, "vd": _VOLTS, "ig": _AMPERES, "id": _AMPERES}
OHMS = {"ohm": 1.0, "ohms": 1.0, "kohm": 1e3}
_MATRIX_SCALES = {"s": {}, "z": OHMS, "y": {"siemens": 1.0, "ms": 1e-3, "us": 1e-6}}
# The first that a name has wins: "Log Mag (dB)" is in decibels.
PARTS = by_spelling(
    {
        "db": "db db20 logmag",
        "angle": "angle ang cang phase pha arg deg degree degrees rad radian radians",
        "mag": "mag magnitude abs linmag",
        "re": "re real r",
        "im": "im imag imaginary i",
    }
)
NEUTRAL = {"set", "meas", "measured", "m", "dc", "train", "test", "val", "data", "raw", "in"}
_SIMULATED = {"sim", "simu", "simulated", "model", "fit"}
_DEEMBEDDED = {"deemb", "deembed", "deembedded"}

_TYPE = re.compile(r"\((real|complex|int|integer|double)\)$", re.IGNORECASE)
_BRACKETED = re.compile(r"(.+?)\s*[\[(]\s*([^\[\]()\d\s][^\[\]()]*|)[\])]")
_KIND = re.compile(r"^(?:sweep|in|inputs?|out|outputs?)\.(?=[^\W\d]\w|[fswlt]\b)", re.IGNORECASE)
_INDEXED = re.compile(r"(?:[RI]:)?(.+?)([\[(]\d+,\d+[\])])")
_ENTRY = re.compile(
    r"(?<![a-z])(?P<before>re|im|db|mag|ang|real|imag|phase|)(?P<matrix>[syz])"
    r"(?P<tag>(?:[._][a-z]+)*)[ _]?"
    r"(?:[\[(]? ?(?P<row>\d{1,6}) ?[,_;] ?(?P<column>\d{1,6})|[\[(]?(?P<pair>\d\d)(?!\d))"
)
_FORMULA = re.compile(
    r"^eq\w*\s*[=:]|[*^]|(?:(?<![\w.])[\d.]+|\))\s*[-+/]\s*\(*[syz][\[(]?\d"
    r"|(?<![a-z])[syz][\[(]?\d,?\d[\])]*\s*(?:\+|/\s*\d|-\s*[\d.]+\))"
)
_EQUATION = re.compile(r"^eq\w*\s*=|[syz][(\[]?\d,?\d.*[syz][(\[]?\d,?\d|\b1\s*[-+/]\s*[syz]\d\d")
_REFERENCE = re.compile(r"(?<![a-z])(?:z0|zo|zref|portz)(?:[ _]?[\[(]?(\d{1,6}))?(?![a-z\d])")


@dataclass(frozen=True)
class Meaning:
    """A recognised column.

    quantity: "freq", one of BIAS, "s", "y", "z" or "z0".
    index: row and column of a matrix entry, or the port of a reference, counted from 1.
    part: "re", "im", "mag", "db" or "angle"; empty for a real quantity.
    scale: to SI units and radians; NaN if the unit is not one of this quantity's, and negative
        for a current that is counted out of the pin.
    rank: among columns for one quantity, the lowest is taken.
    """

    quantity: str
    index: tuple[int, ...] = ()
    part: str = ""
    unit: str = ""
    scale: float = 1.0
    rank: int = 0
    simulated: bool = False


@lru_cache(maxsize=4096)
def recognise(heading: Heading) -> Meaning | None:
    name = _fold(heading.name)
    if vector := vectors.parse(name):
        return _vector(vector, heading)
    if is_formula(heading.name):
        return None
    return _matrix_entry(name, heading) or _reference(name, heading) or _scalar(heading)


def quantity_of(heading: Heading) -> str:
    """The quantity of a recognised heading, or ""."""
    return meaning.quantity if (meaning := recognise(heading)) else ""


@lru_cache(maxsize=4096)
def own_name(heading: Heading) -> tuple[str, str]:
    """The name and the unit of a column as the file spells them: `W [um]` is W in um."""
    name = _KIND.sub("", _TYPE.sub("", heading.name.strip()).strip())
    unit = heading.unit
    if vector := vectors.parse(name):
        name = vector.pin if vector.pin and vector.sign > 0 else name
    elif (match := _BRACKETED.fullmatch(name)) and not is_formula(name):
        name, unit = match[1], match[2].strip() or unit
    return (f"{name}_{heading.part}" if heading.part else name), unit


@lru_cache(maxsize=4096)
def is_formula(name: str) -> bool:
    """`Eq=(1-S11)/(1+S11)` and `S21/S11` are worked out from S, and are not entries of it."""
    name = _fold(name)
    entries = {(m["matrix"], m["pair"] or m["row"] + m["column"]) for m in _ENTRY.finditer(name)}
    return len(entries) > 1 or bool((entries and _FORMULA.search(name)) or _EQUATION.search(name))


def stem(name: str) -> tuple[str, str]:
    """`S_deemb(2,1)` is the entry `(2,1)` of `S_deemb`. Any other name is its own stem."""
    match = _INDEXED.fullmatch(name)
    return (match[1], match[2]) if match else (name, "")


def override_key(name: str) -> str:
    return " ".join(name.casefold().split())


@lru_cache(maxsize=4096)
def answers_to(heading: Heading) -> tuple[str, ...]:
    """The names under which an override finds a column: with its unit, without, and its matrix."""
    names = heading.name, own_name(heading._replace(part=""))[0], stem(heading.name)[0]
    return tuple(map(override_key, names))


def override(heading: Heading, overrides: Mapping[str, str]) -> str | None:
    """What the user says that a column holds."""
    return next((overrides[key] for key in answers_to(heading) if key in overrides), None)


def is_unit(text: str) -> bool:
    unit = _fold(text).strip("[]() ")
    others = ("db", "deg", "rad", "dbm")
    return any(unit in known for known in (others, HERTZ, _VOLTS, _AMPERES, OHMS))


def words_of(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", _fold(name))


@lru_cache(maxsize=4096)
def _fold(name: str) -> str:
    name = unicodedata.normalize("NFKC", name.replace("\N{DEGREE SIGN}", "deg")).casefold()
    name = name.replace("\N{GREEK SMALL LETTER MU}", "u")
    return " ".join(name.replace("\N{GREEK SMALL LETTER OMEGA}", "ohm").split())


def _vector(vector: vectors.Vector, heading: Heading) -> Meaning | None:
    """A complex vector is a small signal, and no bias."""
    meaning = None if heading.part else _scalar(Heading(vector.pin, unit=heading.unit))
    return meaning and replace(meaning, scale=meaning.scale * vector.sign)


def _scalar(heading: Heading) -> Meaning | None:
    if heading.part not in ("", "re"):
        return None
    name, unit = own_name(heading._replace(part=""))
    if _fold(unit) in NEUTRAL | _SIMULATED:
        name, unit = f"{name} {unit}", ""
    name = re.sub(r"(?i)^(i\w+)\.i$", r"\1", name)  # The current through one of ADS's probes.
    words = words_of(re.sub(r"[._]s$", " sim", _fold(name)))
    simulated = not _SIMULATED.isdisjoint(words)
    words = [word for word in words if word not in NEUTRAL and word not in _SIMULATED]
    for length in (2, 1):
        if (spelling := "".join(words[:length])) not in _QUANTITIES:
            continue
        quantity, rank = _QUANTITIES[spelling]
        scales, rest = _SCALES[quantity], words[length:]
        if len(rest) == 1 and rest[0] in scales:
            unit = re.findall(r"[^\W_]+", name)[words_of(name).index(rest[0])]
        elif rest:
            continue
        scale = scales.get(_fold(unit), math.nan) if unit else 1.0
        if rank and math.isnan(scale):
            return None  # "F [dB]" is a noise figure, and "v1 [m/s]" a speed.
        return Meaning(quantity, unit=unit, scale=scale, rank=rank, simulated=simulated)
    return None


def _matrix_entry(name: str, heading: Heading) -> Meaning | None:
    if not (match := _ENTRY.search(name)):
        return None
    row, column = tuple(match["pair"] or "") or (match["row"], match["column"])
    around = f"{name[: match.start()]} {match['before']} {match['tag']} {name[match.end() :]}"
    words = set(words_of(f"{around} {heading.unit}"))
    if not int(row) or not int(column):
        return None
    words |= {"logmag"} if "log" in words and words & {"mag", "magnitude"} else set()
    part = heading.part or next((part for word, part in PARTS.items() if word in words), "")
    meaning = Meaning(
        match["matrix"],
        (int(row), int(column)),
        part,
        rank=DEEMBEDDED_RANK if words & _DEEMBEDDED else 0,
        simulated=bool(words & _SIMULATED) or match["tag"] in (".s", "_s") or name.endswith(".s"),
    )
    if part == "angle":
        if words & {"rad", "radian", "radians"}:
            return replace(meaning, unit="rad")
        return replace(meaning, unit="deg", scale=math.pi / 180)
    for unit, scale in _MATRIX_SCALES[meaning.quantity].items():
        if unit in words:
            return replace(meaning, unit=unit, scale=scale)
    return meaning


def _reference(name: str, heading: Heading) -> Meaning | None:
    if not (match := _REFERENCE.search(name)):
        return None
    words = words_of(f"{name[: match.start()]} {name[match.end() :]} {heading.unit}")
    if not set(words) <= {"re", "real", "im", "imag", "complex", *OHMS}:
        return None
    part = heading.part or ("im" if {"im", "imag"} & set(words) else "re")
    scale = next((OHMS[word] for word in words if word in OHMS), 1.0)
    return Meaning("z0", (int(match[1]),) if match[1] else (), part, scale=scale)

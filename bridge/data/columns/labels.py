"""The `name = value` pairs in a file's comments, its headings and its name."""

import math
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from bridge.data.columns.names import BIAS, is_unit, recognise
from bridge.data.tables.table import Heading

METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "nm": 1e-9, "mil": 25.4e-6, "in": 25.4e-3}

_LONGEST_COMMENT = 20_000
_ASSIGNMENT = re.compile(
    r"(?<![\w$.\-\]])(?P<name>\$?[^\W\d]\w{0,60})(?:\s{0,40}[\[(](?P<bracket>[^\W\d_]{1,6})[\])])?"
    r"\s{0,40}(?P<sign>[=:])\s{0,40}['\"]?"
    r"(?P<number>[-+]?(?:\d{1,30}(?:[.,]\d{0,30})?|\.\d{1,30})(?:[eE][-+]?\d{1,3})?)"
    r"(?:(?P<gap>\s{0,40}(?P<open>[\[(] ?)?)(?!to\b)(?P<unit>\N{DEGREE SIGN}?[^\W\d_]{1,12})"
    r"(?(open) ?[\])]|(?!\w|\s*=|\s*[\[(]\w+[\])]\s*=)))?+"
    # An expression, a range, a list, a date or a time is not one value.
    r"(?!\w|[.,:/-][\d.]|\s*(?:[*+^~]|/(?!\s*\w+\s*=))|\s*(?:to|-|\.\.+)\s*[-+]?\d)"
)
_FIELD = re.compile(
    r"(?<![^\W\d_])(?P<name>[^\W\d_]+|[^\W\d_]\w?(?==))(?P<joint>=|_|)(?P<minus>-|\+|)"
    r"(?P<whole>\d+)(?:(?P<point>[.,pv])(?P<fraction>\d+))?(?P<power>e-?\d{1,2}(?!\d))?"
    r"(?:(?P<unit>[mun\N{MICRO SIGN}]?[vam]|mil|deg|[cfh]|[pnf][fh]|ohm)(?![^\W\d_]))?",
    re.IGNORECASE,
)
_SPELT_MINUS = re.compile(
    r"(?:(?<==)|(?<=v[gdbc])|(?<=v[gdbc][se_])|(?<=v[gdbc][se]_))(?:minus|neg|m|n)(?=\d)", re.I
)
_SPELT_POINT = re.compile(
    r"(?<![a-z])(?:(i[a-z]{1,2}[_=]?-?\d+)_(?=\d+[mun\N{MICRO SIGN}]?a(?![a-z]))"
    r"|(v[a-z]{1,2}[_=]-?\d+)_(?=\d+m?v(?![a-z])))",
    re.IGNORECASE,
)
_PARTED_UNIT = re.compile(r"(?<=\d)[_ ](?=[mun\N{MICRO SIGN}][va](?![^\W_]))", re.IGNORECASE)
_DEGREES = re.compile(r"(?:\N{DEGREE SIGN}|deg)?[ck]|celsius|kelvin", re.IGNORECASE)
_BLOCK = re.compile(r"\s*(?:variables|parameters)\s*:?\s*", re.IGNORECASE)
_DECLARATION = re.compile(r"\s*(?:<|parameters\s*=\s*\{)", re.IGNORECASE)
# How data sheets state an operating point: `-VCE = 5 V` or `VEC = 5 V`, `Uce`, `Idq`, `IC 10mA`.
_VENDORS = tuple(
    (re.compile(pattern, re.IGNORECASE), plain)
    for pattern, plain in (
        (r"\bU(ce|ds|be|gs)(?= ?=)", r"V\1"),
        (r"\b(I[cd])s?q(?= ?=)", r"\1"),
        (r"\b(Vce|Vds|Ic|Ids?) (?=-?[\d.]{1,9} ?[mu]?[VA]\b)", r"\1="),
        (r"\bV(?:(e)(c)|(s)(d)) ?= ?(?=\d)", r"V\2\1\4\3=-"),
        (r"(?<![^\s!,;(:])-(Vce|Vbe|Ic|Ib) ?= ?(?=\d)", r"\1=-"),
    )
)
_BARE_BIAS = re.compile(
    r"(?<![^_ -])(?P<whole>\d{1,2})(?:[.p](?P<tenths>\d+)V|V(?P<after>\d*))[_ -]"
    r"(?P<amps>\d{1,4}(?:[.p]\d+)?)mA(?![^\W_])"
)
_SERIALS = {"v", "no", "nr", "sn", "id", "ch"}


class Label(NamedTuple):
    """line: None for a part of the file's name.

    declared: a simulator lists it among its variables.
    doubt: why it cannot be trusted; such a label is only reported.
    """

    heading: Heading
    value: float
    line: int | None = None
    declared: bool = False
    doubt: str = ""


def in_comments(comments: Iterable[tuple[int, str]]) -> Iterator[Label]:
    """`Vgs=-0.5 Vds = 3 V`, and the variables of Sonnet, HFSS and CST."""
    in_block = False
    for line, comment in comments:
        in_block = bool(_BLOCK.fullmatch(comment)) or (in_block and "=" in comment)
        for pattern, plain in _VENDORS if re.search("[VvUu]|[Ii][CcDd]", comment) else ():
            comment = pattern.sub(plain, comment)
        if len(comment) > _LONGEST_COMMENT or ("=" not in comment and ":" not in comment):
            continue
        declared = in_block or bool(_DECLARATION.match(comment))
        for match in _ASSIGNMENT.finditer(_SPELT_MINUS.sub("-", comment)):
            heading, value, _ = _assigned(match, match["name"])
            if math.isfinite(value) and (match["sign"] == "=" or bias_of(heading)):
                yield Label(heading, value, line, declared)


def split_off(text: str) -> tuple[str, dict[Heading, float]]:
    """The heading `Id [mA] (Vg=-1)` is `Id [mA]` where Vg is -1, and `Id_Vg=-1` is `Id` there."""
    if "=" not in text or len(text) > _LONGEST_COMMENT:
        return text, {}
    found: dict[Heading, float] = {}

    def take(match: re.Match[str]) -> str:
        front, _, name = match["name"].rpartition("_")
        if not (front and recognise(Heading(front)) and recognise(Heading(name))):
            front, name = "", match["name"]
        heading, value, word = _assigned(match, name)
        if match["sign"] != "=" or not math.isfinite(value):
            return match[0]
        found[heading] = value
        return f"{front} {word}"

    rest = _ASSIGNMENT.sub(take, _SPELT_MINUS.sub("-", text))
    if not found:
        return text, {}
    rest = re.sub(r"[\[({][ ,;]*[\])}]", "", " ".join(re.sub("['\"]", "", rest).split()))
    return re.sub(r"(?i) (at|for)$", "", rest.strip(" -@,;:_/|")), found


def in_name(stem: str) -> Iterator[Label]:
    """`fet_vg-0.5_vd3`, `Vgs=m0p5V_Vds=3V`, `IC_0_5mA` or `coil_w10um_n3`."""
    stem = _SPELT_POINT.sub(r"\1\2.", _PARTED_UNIT.sub("", _SPELT_MINUS.sub("-", stem)))
    fields = list(_FIELD.finditer(stem))
    # In fet-vg-1-vd-3, the hyphens may be signs or may only part the words.
    hyphenated = all(m["minus"] == "-" for m in fields if bias_of(Heading(m["name"])))
    for match in fields:
        name, after = match["name"], stem[match.end() :]
        unit = match["unit"] or ("V" if match["point"] in ("v", "V") else "")
        heading = _heading(name, unit)
        explicit = match["joint"] == "=" or bool(unit or match["point"])
        if not explicit and not _is_variable(match, heading):
            continue
        if match["joint"] == "_" and not bias_of(heading) and len(name) > 2:
            continue
        doubt = ""
        decimals = r"_\d" if name[0] in "iI" else r"_\d+m?[vV]?(?![^\W_])"
        parted = stem[: match.start()].endswith("-") or after.startswith("-")
        if match["minus"] == "-" and not match["joint"] and parted and hyphenated:
            doubt = "its hyphen may or may not be a minus"
        elif not unit and not match["point"] and re.match(decimals, after):
            doubt = "the digits after it may or may not be its decimals"
        number = f"{match['minus']}{match['whole']}.{match['fraction'] or 0}{match['power'] or ''}"
        if math.isfinite(value := float(number)):
            yield Label(heading, value, doubt=doubt)


def bare_in_name(stem: str) -> list[Label]:
    """A transistor's `2V_10mA` or `02V5_010mA`, which is its output's voltage and current."""
    if not (match := _BARE_BIAS.search(stem)):
        return []
    volts = float(f"{match['whole']}.{match['tenths'] or match['after'] or 0}")
    return [
        Label(Heading("Vds", unit="V"), volts),
        Label(Heading("Ids", unit="mA"), float(match["amps"].replace("p", "."))),
    ]


def bias_of(heading: Heading) -> str | None:
    """Which of vg, vd, ig and id a heading is, with a unit that fits."""
    meaning = recognise(heading)
    if meaning and meaning.quantity in BIAS and not math.isnan(meaning.scale):
        return None if meaning.simulated else meaning.quantity
    return None


def length_unit(unit: str) -> str | None:
    plain = unit.lower().replace("\N{MICRO SIGN}", "u").replace("\N{GREEK SMALL LETTER MU}", "u")
    return plain if plain in METRES else None


def _assigned(match: re.Match[str], name: str) -> tuple[Heading, float, str]:
    """What is set, to which value, and the word after it if that is no unit."""
    unit, word = match["unit"] or "", ""
    known = is_unit(unit) or (name[0] in "tT" and _DEGREES.fullmatch(unit))
    if match["gap"] and not known and length_unit(unit) in (None, "in"):
        unit, word = (
            "",
            f"({unit})" if match["open"] else unit,
        )  # As in "Vds = 3 at room temperature".
    number = re.sub(r"(?<=\d),$", "", match["number"]).replace(",", ".")
    return _heading(name.lstrip("$"), unit or match["bracket"] or ""), float(number), word


def _heading(name: str, unit: str) -> Heading:
    """In SPICE's manner, `Ids=12m` is in mA."""
    quantity = bias_of(Heading(name))
    if quantity and unit in ("m", "u", "n") and not name[-1].isdigit():
        unit += "V" if quantity[0] == "v" else "A"
    return Heading(name, unit=unit)


def _is_variable(match: re.Match[str], heading: Heading) -> bool:
    """Whether letters and a bare whole number are like `vd3` or `w10`, and not like `run03`."""
    if bias_of(heading):
        return True
    short = len(heading.name) <= 2 and heading.name.lower() not in _SERIALS
    padded = len(match["whole"]) > 1 and match["whole"][0] == "0"
    return short and match.start() > 0 and not padded and not match["minus"]

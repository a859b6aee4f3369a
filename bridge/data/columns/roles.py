"""What a name means beyond the bias and S: a condition of the measurement, or a result of it."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from bridge.data.columns.names import NEUTRAL, by_spelling, is_formula, own_name, words_of
from bridge.data.tables.table import Heading
from bridge.data.units import prefixes

_SPELLINGS = {
    "temp": "temp temperature tamb tambient ambienttemperature ambienttemp tchuck chucktemp "
    "chucktemperature tcase tdut tmeas tempc tempk celsius kelvin",
    "vs": "vs vsource sourcevoltage sourcev vsrc srcv",
    "ve": "ve vemitter emittervoltage emitterv",
    "vb": "vb vbs vbulk vbody vsub vsubs vsubstrate bulkvoltage bodyvoltage substratevoltage "
    "vsubst bulkv bodyv subv substratev",
    "v": "v va vak vanode vdiode voltage anodev anodevoltage",
    "i": "i ia iak ianode idiode current anodei anodecurrent",
    "c": "c cap capacitance cj",
    "current": "is isource sourcei sourcecurrent ie iemitter emitteri emittercurrent ib ibs ibulk "
    "ibody isub isubs isubstrate bulki bodyi bulkcurrent bodycurrent substratecurrent ik ij ibd "
    "isrc srci isubst subi",
    "capacitance": "cp cs ciss coss crss cox cbe cbc cce ccs cjc cje cjs "
    + " ".join(f"c{one}{other}" for one in "gdsb" for other in "gdsbc"),
}
_ROLES = by_spelling(_SPELLINGS)
_PREFIXES = prefixes("kmunpf")
CURRENTS, CAPACITANCES = {"i", "current"}, {"c", "capacitance"}
_DEGREES = re.compile(r"(?:deg(?:rees?)?|o)?(?:(c)(?:elsius)?|(k)(?:elvin)?)")
_PASSED_OVER = NEUTRAL | {"sweep", "out", "main", "force", "read"}
_DERIVED = re.compile(
    r"gm\d?|gds|gd|go|rds|ron|rout|beta|hfe|h21|ft|fmax|vth|vswr|swr|gain|msg|gmax|delay|eq\d*"
    r"|xform|time|timestamp"
)
_GEOMETRY = re.compile(r"w|l|wg|lg|wf|width|length|nf|ng|nx|m|mult|fingers|area")


class Role(NamedTuple):
    """name: a key of the spellings. unit: "C" or "K" if a temperature states it."""

    name: str
    scale: float = 1.0
    unit: str = ""


@lru_cache(maxsize=4096)
def role_of(heading: Heading) -> Role | None:
    if heading.part not in ("", "re"):
        return None
    name, unit = own_name(heading._replace(part=""))
    words = [word for word in words_of(name) if word not in _PASSED_OVER]
    unit = "".join(word for word in words_of(unit) if word not in _PASSED_OVER)
    readings = [("".join(words), unit)]
    if len(words) > 1 and not unit:
        readings.append(("".join(words[:-1]), words[-1]))
    if unit and words in (["v"], ["i"]):  # A simulator's V(s).
        readings.append((words[0] + unit, ""))
    for spelling, unit in readings:
        role, degrees = _ROLES.get(spelling), _DEGREES.fullmatch(unit)
        # A bare t is more often a time or a thickness.
        if role == "temp" or (spelling == "t" and (degrees or "T" in name)):
            degrees = degrees or _DEGREES.fullmatch(spelling.removeprefix("temp"))
            if degrees or not unit:
                return Role("temp", unit=("C" if degrees[1] else "K") if degrees else "")
        elif role and not math.isnan(scale := _scale(role, unit)):
            return Role(role, scale)
    farads = readings[0][1]
    if (
        farads
        and not math.isnan(scale := _scale("c", farads))
        and (farads != "f" or heading.unit or name[:1] in "cC")
    ):
        return Role("capacitance", scale)  # An F alone in a name could be Fahrenheit.
    return None


def name_of(heading: Heading) -> str:
    """The name of a heading's role, or "" if it has none."""
    return role.name if (role := role_of(heading)) else ""


def _scale(role: str, unit: str) -> float:
    symbol = "v" if role[0] == "v" else "a" if role in CURRENTS else "f"
    if unit and not unit.endswith(symbol):
        return math.nan
    return _PREFIXES.get(unit[:-1], math.nan)


def is_derived(name: str) -> bool:
    """A figure that was worked out from the samples, or the time at which they were taken."""
    return is_formula(name) or any(_DERIVED.fullmatch(word) for word in words_of(name))


def geometry_name(name: str) -> str | None:
    """`MAIN.W` and `DEV_GEOM_W` are the width W."""
    last = re.split(r"\.|(?i:geom\w*_)", name)[-1]
    return last if _GEOMETRY.fullmatch(last.casefold()) else None


def is_from_common(name: str) -> bool:
    """Whether a voltage's name says that it is already measured from the source or emitter."""
    return bool(re.search(r"(?<![a-z])v_?(?:[gdb]s|[bc]e)(?![a-z])|v\(\w+, ?\w+\)", name.lower()))

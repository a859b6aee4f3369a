"""What the columns of a large-signal table mean."""

import math
import re
from typing import NamedTuple

from bridge.data.columns import names
from bridge.data.tables.table import Heading, Table

_INPUT = r"pin|pinav[a-z]*|pav|pavs|pavail|pavailable|(input|available|availableinput)power"
_ORDER = r"(?:h?(\d{1,6})(?:f[0o]?)?|f[0o])?"
_OUTPUT = re.compile(rf"(?:pout|outputpower){_ORDER}")
_TERMINATION = re.compile(
    rf"(z|g|gamma|\N{{GREEK SMALL LETTER GAMMA}})(s|src|source|l|load){_ORDER}"
)
_PHASOR = re.compile(r"([vi][12]|[a-z]+?)h?(\d{1,6})(?:f[0o]?)?")
# Watts in one unit, and whether the unit is logarithmic.
POWER_UNITS = {"dbm": (1e-3, True), "dbw": (1.0, True)}
POWER_UNITS |= {"w": (1.0, False), "mw": (1e-3, False), "uw": (1e-6, False)}


class Column(NamedTuple):
    """quantity: "pin", "pout", "freq", a bias, or "zs", "zl", "gs", "gl" for a termination.

    order: the harmonic, or 0. scale: to SI units and radians; NaN if the unit does not fit.
    rank: among columns for one quantity, the lowest is taken.
    """

    quantity: str
    order: int = 0
    part: str = ""
    unit: str = ""
    scale: float = 1.0
    rank: int = 0

    @property
    def key(self) -> str:
        return f"{self.quantity}{self.order or ''}{'_' * bool(self.part)}{self.part}"


def is_large_signal(table: Table) -> bool:
    """It has an input power. Beside S alone, that is only the level of a network analyser."""
    headings = table.all_headings
    found = {column.quantity for h in headings if h not in table.texts and (column := meaning(h))}
    network = any(known.index for h in headings if (known := names.recognise(h)))
    return "pin" in found and ("pout" in found or not network)


def meaning(heading: Heading) -> Column | None:
    if known := names.recognise(heading):
        if known.simulated or known.quantity not in ("freq", *names.BIAS):
            return None
        return Column(known.quantity, unit=known.unit, scale=known.scale, rank=known.rank)
    name, stated = names.own_name(heading)
    words = [word for word in names.words_of(f"{name} {stated}") if word not in names.NEUTRAL]
    parts = [word for word in names.PARTS if word in words and word not in ("r", "i")]
    words = [word for word in words if word not in parts]
    unit = ""
    # In "mag(Gamma_L2)" the brackets hold the name, and not a unit.
    units = (*POWER_UNITS, *(() if name.lower() in names.PARTS else names.words_of(stated)))
    if len(words) > 1 and (names.is_unit(words[-1]) or words[-1] in units):
        unit = words.pop()
    stem, part = "".join(words), names.PARTS[parts[0]] if parts else ""
    output = _OUTPUT.fullmatch(stem)
    if output or re.fullmatch(_INPUT, stem):
        unit = unit or part or "dbm"
        scale = POWER_UNITS.get(unit, (math.nan,))[0]
        order = int(output[1] or 1) if output else 0
        return Column("pout" if output else "pin", order, "", unit, scale)
    if found := _TERMINATION.fullmatch(stem):
        quantity, order = ("z" if found[1] == "z" else "g") + found[2][0], int(found[3] or 1)
        scale = names.OHMS.get(unit, math.nan) if unit else 1.0
        part = part or "re"
    elif (found := _PHASOR.fullmatch(stem)) and (known := names.recognise(Heading(found[1]))):
        quantity, order = known.quantity, int(found[2])
        if quantity not in names.BIAS or bool(order) != bool(part):
            return None
        scaled = names.recognise(Heading(quantity, unit=unit))
        scale = scaled.scale if scaled else math.nan
    else:
        return None
    if part == "angle":
        unit, scale = ("rad", 1.0) if "rad" in "".join(parts) else ("deg", math.pi / 180)
    return Column(quantity, order, part, unit, scale)

"""The names of a diode's voltage, current and capacitance, as data sheets and labs write them."""

from bridge.data.columns import roles
from bridge.data.columns.names import NEUTRAL, by_spelling, words_of
from bridge.data.tables.table import Heading

# A sign says which way a name counts. Without one, the data must show it.
_MEANINGS = by_spelling(
    {
        "v": "v va vak vd vg vbias bias voltage",
        "+v": "vf vfwd vforward forwardvoltage",
        "-v": "vr vrev vreverse reversevoltage vka vz vtune",
        "i": "i ia iak id ig ibias current",
        "+i": "if ifwd iforward forwardcurrent",
        "-i": "ir irev ireverse reversecurrent ika iz",
        "c": "c cj ct cd ctot ctotal cap capacitance diodecapacitance totalcapacitance",
    }
)


def meaning_of(heading: Heading) -> tuple[str, float] | None:
    """`v`, `i` or `c` after any sign, and the scale to SI."""
    words = [word for word in words_of(heading.name) if word not in NEUTRAL]
    readings = [("".join(words), heading.unit), ("".join(words[:-1]), "".join(words[-1:]))]
    for spelling, unit in readings[: len(words)]:
        if meaning := _MEANINGS.get(spelling):
            role = roles.role_of(Heading(meaning[-1], unit=unit))
            return (meaning, role.scale) if role and role.name == meaning[-1] else None
    return None

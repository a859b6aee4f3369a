"""The names that circuit simulators give their vectors, such as `v(g)`, `Id(M1)` and `i(vd)`."""

import re
from functools import lru_cache
from typing import NamedTuple

_NODES = {
    spelling: letter
    for letter, words in {
        "g": "gate gs",
        "d": "drain ds",
        "s": "source",
        "b": "base be bulk body bs",
        "c": "collector coll ce",
        "e": "emitter",
    }.items()
    for word in (letter, *words.split())
    for spelling in (word, f"v{word}", f"v_{word}", f"n{word}")
    if spelling != "nc"
}
_UNIT = re.compile(r"[kmunp\N{GREEK SMALL LETTER MU}]?(?:[va](?:dc|rms)?|volts?|amps?|amperes?)|dc")
_NOT_NODES = {"set", "meas", "measured", "sim", "real", "complex", "re", "im", "imag"}
_VOLTAGE = re.compile(r"v\((?P<node>[\w.:#/+-]+)(?:, ?(?P<against>[\w.:#/+-]+))?\)")
_BRANCH = re.compile(r"i\(([\w.:#@\[\]]+)\)|([\w.]+)#branch")
_DEVICE = re.compile(r"i([gdsbce])\((?:\w+:)*[mqjz](?!(?:a|v|amps?|eas\w*)\))\w+\)")
_SUBCIRCUIT = re.compile(r"ix\(\w+:(\w+)\)")
_SWEEP = re.compile(r"(?:[vi]\()?[vi]-sweep\)?", re.IGNORECASE)


class Vector(NamedTuple):
    """pin: the plain name, such as `vg` or `id`; empty for a vector at no pin of a transistor.

    sign: -1 if the vector is the pin's quantity with its sign reversed. SPICE counts a supply's
        current into its positive terminal, which is out of the pin that it feeds.
    """

    pin: str
    sign: int = 1


@lru_cache(maxsize=4096)
def parse(name: str) -> Vector | None:
    """None for a name that is no vector's, such as `I(mA)`."""
    name = name.casefold().strip()
    sign = -1 if name.startswith("-") else 1
    name = name.removeprefix("-")
    if match := _VOLTAGE.fullmatch(name):
        if _UNIT.fullmatch(match["node"]) or match["node"] in _NOT_NODES:
            return None
        common = match["against"] in (None, "0", "gnd")
        if not common and _NODES.get(match["against"]) not in ("s", "e"):
            return Vector("")
        pin = _pin("v", match["node"])
        return Vector(pin if common or not pin else pin + _NODES[match["against"]], sign)
    if match := _BRANCH.fullmatch(name):
        source = match[1] or match[2]
        if match[1] and (_UNIT.fullmatch(source) or source in _NOT_NODES):
            return None
        return Vector(_pin("i", source) if source[0] == "v" else "", -sign)
    if match := _DEVICE.fullmatch(name) or _SUBCIRCUIT.fullmatch(name):
        return Vector(_pin("i", match[1]), sign)
    return None


def is_node(name: str) -> bool:
    return name.casefold() in _NODES


def is_sweep(name: str) -> bool:
    """ngspice does not say which source a DC analysis swept."""
    return bool(_SWEEP.fullmatch(name))


def _pin(quantity: str, node: str) -> str:
    if node not in _NODES:
        return ""
    return f"{quantity}bulk" if node.endswith(("bulk", "body")) else quantity + _NODES[node]

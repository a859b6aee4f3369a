"""Numbers with SI prefixes, as engineers read and type them."""

import math
import re
import unicodedata

_PREFIXES = dict(zip(range(-18, 15, 3), [*"afpnum", "", *"kMGT"], strict=True))
_SPELT_PREFIXES = {prefix: float(f"1e{power}") for power, prefix in _PREFIXES.items()}
_SPELT_PREFIXES |= {"P": 1e-12, "N": 1e-9, "U": 1e-6, "K": 1e3, "Meg": 1e6, "meg": 1e6, "MEG": 1e6}
# A netlist has no letter case. The words come first, so that a pattern does not stop at their m.
SPICE_SUFFIXES = {"meg": 1e6, "mil": 25.4e-6, "\N{MICRO SIGN}": 1e-6}
SPICE_SUFFIXES |= {p.lower(): _SPELT_PREFIXES[p] for p in "afpnumkGT"}
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(\S*)\s*")
_PREFIXED = re.compile(r"((?i:meg|[afpnumkgt]|))((?i:hz|ohms?|sec|[vawfhs])|m)((?:/\w+)?)")
_PREFIX_WORDS = {"": "", "kilo": "k", "milli": "m", "micro": "u", "nano": "n", "pico": "p"}
_IN_WORDS = re.compile(rf"({'|'.join(_PREFIX_WORDS)})(volt|amp|ampere)s?")
_BASES = {"hz": "Hz", "ohm": "ohm", "ohms": "ohm", "sec": "s", "v": "V", "a": "A", "w": "W"}
_WITHOUT_PREFIX = {
    **dict.fromkeys(("deg", "degree", "degrees", "\N{DEGREE SIGN}"), "deg"),
    **dict.fromkeys(("degc", "c", "\N{DEGREE SIGN}c"), "C"),
    **{unit.lower(): unit for unit in ("dB", "dBm", "rad", "mil", "%")},
}


def engineering(value: float, unit: str = "", digits: int = 4) -> str:
    """Write 4.5e-11 H as `45 pH`. A compound unit, or none, takes no prefix."""
    value = float(f"{value:.{digits}g}")
    if not unit.isalpha() or not math.isfinite(value) or not 1e-18 <= abs(value) < 1e15:
        return f"{value:.{digits}g} {unit}".strip()
    power = 3 * math.floor(math.log10(abs(value)) / 3 + 1e-12)
    return f"{value / 10.0**power:.{max(digits, 3)}g} {_PREFIXES[power]}{unit}"


def prefixes(letters: str) -> dict[str, float]:
    """The scales of these SI prefixes, and of none."""
    return {letter: _SPELT_PREFIXES[letter] for letter in ("", *letters)}


def prefix_scale(prefix: str) -> float | None:
    return next((10.0**power for power, known in _PREFIXES.items() if known == prefix), None)


def parse_quantity(text: str, unit: str) -> float | None:
    """The SI value of `45 pH` or `45p`, given "H". None if it is not a number of that unit."""
    if not (match := _QUANTITY.fullmatch(text)):
        return None
    suffix = re.sub(r"(?i)ohms?$|[\u03a9\u2126]$", "ohm", match[2])
    # As in SPICE, a lone f is femto.
    prefix = suffix if suffix == "f" else re.sub(f"(?i){unit}$", "", suffix)
    scale = prefix_scale(re.sub("[\u00b5\u03bc]", "u", prefix).replace("K", "k"))
    return None if scale is None else float(match[1]) * scale


def parse_unit(text: str) -> tuple[float, str] | None:
    """`uA` is (1e-6, "A"), and SPICE's bare `Meg` is (1e6, ""). None for any other word."""
    text = unicodedata.normalize("NFKC", text).replace("\N{GREEK SMALL LETTER MU}", "u")
    text = text.replace("\N{GREEK CAPITAL LETTER OMEGA}", "ohm")
    if spelt := _IN_WORDS.fullmatch(text.lower()):
        text = _PREFIX_WORDS[spelt[1]] + spelt[2][0].upper()
    if whole := _WITHOUT_PREFIX.get(text.lower()):
        return 1.0, whole
    if text in _SPELT_PREFIXES and text != "a":
        return _SPELT_PREFIXES[text], ""
    if not (match := _PREFIXED.fullmatch(text)):
        return None
    prefix, unit = match[1], _BASES.get(match[2].lower(), match[2])
    if prefix in ("m", "M") and unit != "ohm":
        prefix = "M" if unit == "Hz" else "m"  # Text in one letter case has `mhz` and `MA`.
    scale = _SPELT_PREFIXES.get(prefix) or _SPELT_PREFIXES.get(prefix.swapcase())
    return (scale, unit + match[3]) if scale else None

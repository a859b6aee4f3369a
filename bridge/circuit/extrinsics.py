"""Read a file of fixed extrinsics."""

import json
import re
from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from bridge.data.tables.text import read_text
from bridge.data.units import parse_quantity
from bridge.device import EXTRINSICS, FET, UNITS, Device
from bridge.errors import InputError

_LINE = re.compile(
    r"(?:\.param\s+)?(\w+)\s*[=:,\s]\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(\S*)", re.I
)
# Nothing on a transistor's leads is this large, so the prefix must have been left out.
_ABSURD = {"ohm": 1e6, "H": 1e-5, "F": 1e-7}


def read_extrinsics(
    source: str | PathLike[str] | Mapping[str, float] | None, device: Device = FET
) -> dict[str, float]:
    """Take a mapping, a JSON object, or lines such as `Lg = 45 pH`. Values come back in SI.

    The FET's names serve for a bipolar transistor too.
    """
    own = sorted(device.shell.parts, key=lambda key: "rlc".index(key[0]))
    names = {key: key for key in own}
    names |= dict(zip(EXTRINSICS, own, strict=True)) if device.is_transistor else {}
    if source is None or isinstance(source, Mapping):
        return dict(
            _checked("extrinsics", names, key, value) for key, value in (source or {}).items()
        )
    text = "\n".join(read_text(Path(source)).lines)
    if text.lstrip().startswith("{"):
        try:
            return dict(_checked(str(source), names, *item) for item in json.loads(text).items())
        except json.JSONDecodeError as error:
            raise InputError(
                f"{source}, line {error.lineno}: {error.msg}. Mend the JSON."
            ) from None
    found: dict[str, float] = {}
    for number, line in enumerate(text.split("\n"), 1):
        if line := re.split(r"[#!;]|^\s*\*", line)[0].strip():
            where = f"{source}, line {number}"
            key, value = _line(where, names, line)
            if found.setdefault(key, value) != value:
                raise InputError(f"{where}: {key} is given twice. Keep one.")
    if not found:
        raise InputError(f"{source}: it gives no value. Write lines such as `Lg = 45 pH`.")
    return found


def _line(where: str, names: Mapping[str, str], line: str) -> tuple[str, float]:
    if not (match := _LINE.fullmatch(line)):
        raise InputError(f"{where}: cannot read {line[:40]!r}. Write it like `Lg = 45 pH`.")
    key, _ = _checked(where, names, match[1], 0.0)
    # As in a netlist, letter case is ignored. Only a tiny number of F is in farads, not femto.
    farads = match[3] == "F" and float(match[2]) < _ABSURD["F"]
    suffix = "" if farads else match[3].lower()
    if (value := parse_quantity(f"{match[2]} {suffix}", UNITS[key[0]])) is None:
        raise InputError(
            f"{where}: {match[3]!r} is not a unit of {key}. "
            f"Use {UNITS[key[0]]}, with f, p, n, u, m or k before it."
        )
    return _checked(where, names, key, value)


def _checked(where: str, names: Mapping[str, str], key: str, value: object) -> tuple[str, float]:
    if key.lower() not in names:
        own = ", ".join(dict.fromkeys(names.values()))
        raise InputError(f"{where}: {key!r} is not an extrinsic. Use {own}.")
    unit = UNITS[key.lower()[0]]
    if not isinstance(value, int | float) or not 0 <= value < _ABSURD[unit]:
        raise InputError(
            f"{where}: {key} = {value!r} is not a size that it can have. "
            f"Give a number from 0 to {_ABSURD[unit]:g} {unit}."
        )
    return names[key.lower()], float(value)

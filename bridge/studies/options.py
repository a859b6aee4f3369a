"""Check a study's `[settings]` against the method's options, and its `[read]`."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import Field, dataclass, fields
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin

from bridge.errors import InputError
from bridge.methods.options import choices
from bridge.run.methods import method_named

# Settings that name one file, and those that may name several.
ONE_FILE, FILES = ("extrinsics", "coarse", "start"), ("library", "harmonics", "cold", "validate")
_WORDS = {int: "a whole number", float: "a number", bool: "true or false", str: "text in quotes"}

Rule = tuple[Callable[[Any], bool], str]


@dataclass(frozen=True)
class Place:
    """The study's file."""

    path: Path

    @property
    def folder(self) -> Path:
        return self.path.parent

    def fault(self, key: str, message: str) -> InputError:
        return InputError(f"{self.path}: {key}: {message}")

    def known(self, table: str, given: Any, keys: Iterable[str]) -> None:
        if not isinstance(given, dict):
            raise self.fault(table, f"write it as a table, under the line [{table}].")
        for key in given:
            if key not in keys:
                message = f"no such key. Choose from {', '.join(keys)}."
                raise self.fault(f"{table}.{key}".lstrip("."), message)


def parameters(method: str) -> dict[str, Field[Any]]:
    """The method's options, as its command spells them. The study sets the seed itself."""
    spelled = {"seconds": "time"} | ({"weights": "weight"} if method in ("fet", "diode") else {})
    own = [one for one in fields(method_named(method).Options) if one.name != "seed"]
    return {spelled.get(one.name, one.name.replace("_", "-")): one for one in own}


def axes(place: Place, method: str, given: Any) -> dict[str, list[Any]]:
    """The values that each setting takes."""
    known, found = parameters(method), {}
    place.known("settings", given, known)
    for key, listed in given.items():
        values = listed if isinstance(listed, list) else [listed]
        fits, wanted = _rule(key, known[key].type)
        if not values or not all(map(fits, values)):
            raise place.fault(f"settings.{key}", f"give {wanted}, or a list of such to try.")
        found[key] = [value for k, value in enumerate(values) if value not in values[:k]]
    return found


def reading(place: Place, given: Any) -> dict[str, Any]:
    """The arguments of `bridge.read`."""

    def is_file(value: Any) -> bool:
        return _text(value) and (place.folder / value).exists()

    rules: dict[str, Rule] = {
        "column": (_table_of(_text), 'a table, as in { Iout = "id[mA]" }'),
        "bias": (_table_of(_number), "a table, as in { vg = -0.5, vd = 3 }"),
        "band": (_span, "two frequencies in Hz, as in [1e9, 20e9]"),
        "window": (_table_of(_span), "a table, as in { vg = [-inf, 0.96] }"),
        "swap-ports": (lambda value: isinstance(value, bool), _WORDS[bool]),
        "open": (is_file, "a file that exists"),
        "short": (is_file, "a file that exists"),
    }
    place.known("read", given, rules)
    found: dict[str, Any] = {}
    for key, value in given.items():
        if not rules[key][0](value):
            raise place.fault(f"read.{key}", f"give {rules[key][1]}.")
        if key in ("open", "short"):
            found[f"{key}_dummy"] = place.folder / value
        elif key == "band":
            found[key] = _ends(value)
        elif key == "window":
            found[key] = {name: _ends(span) for name, span in value.items()}
        else:
            found["columns" if key == "column" else key.replace("-", "_")] = value
    return found


def _rule(key: str, annotation: Any) -> Rule:
    if key in ONE_FILE:
        return _text, "a file's name"
    if key in (*FILES, "entries"):
        return lambda v: _text(v) or (isinstance(v, list) and all(map(_text, v))), "names in quotes"
    if key == "weight":
        return _table_of(_number), "a table, as in { id = 3 }"
    if key == "fix":
        return _table_of(lambda v: _number(v) or _text(v)), 'a table, as in { Lg = "45pH" }'
    if key == "bound":
        return _table_of(_text), 'a table, as in { Cpg = "10f:40f" }'
    if get_origin(annotation) in (Union, UnionType):
        annotation = next(kind for kind in get_args(annotation) if kind is not NoneType)
    if words := choices(annotation):
        return lambda value: value in words, f"one of {', '.join(words)}"
    if annotation is float:
        return _number, _WORDS[float]
    return lambda value: type(value) is annotation, _WORDS.get(annotation, "another value")


def _text(value: Any) -> bool:
    return isinstance(value, str) and bool(value) and "\0" not in value


def _number(value: Any) -> bool:
    return type(value) in (int, float) and math.isfinite(value)


def _span(value: Any) -> bool:
    numbers = isinstance(value, list) and all(type(end) in (int, float) for end in value)
    return numbers and len(value) == 2 and value[0] <= value[1]


def _table_of(fits: Callable[[Any], bool]) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, Mapping) and all(map(fits, value.values()))


def _ends(span: Sequence[float]) -> tuple[float | None, ...]:
    return tuple(float(end) if math.isfinite(end) else None for end in span)

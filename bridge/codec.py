"""Between the package's values and JSON: one cattrs converter, which follows their annotations.

A dataclass is stored as an object with all its fields. Where a stored form differs from that, the
module that owns the type registers a hook. Stored files can be anybody's, so reading checks them.
"""

import json
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields, is_dataclass
from functools import partial
from pathlib import Path
from typing import Any, Generic, Literal, TypeVar, get_args, get_origin

import numpy as np
from cattrs import Converter
from cattrs.cols import list_structure_factory
from cattrs.gen import make_dict_structure_fn, make_dict_unstructure_fn

from bridge.errors import InputError
from bridge.version import __version__

Item = TypeVar("Item")
# What reading raises for a value of the wrong shape.
DAMAGED = (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError)

converter = Converter(detailed_validation=False)
to_json, from_json = converter.unstructure, converter.structure


@dataclass(frozen=True)
class Codec(Generic[Item]):
    """Between one value and plain JSON values. `decode` raises one of `DAMAGED`."""

    encode: Callable[[Item], Any]
    decode: Callable[[Any], Item]

    @classmethod
    def of(cls, kind: type[Item]) -> "Codec[Item]":
        return cls(partial(to_json, unstructure_as=kind), partial(from_json, cl=kind))


def as_object(
    kind: type[Item],
    check: Callable[[Item], None] = lambda _: None,
    optional: Sequence[str] = (),
    **overrides: Any,
) -> Codec[Item]:
    """Store a dataclass by its fields' names. Only the `optional` ones may be missing.

    check: raises ValueError for a value that was read and must not be used. overrides: by field.
    """
    needed = [field.name for field in fields(kind) if field.name not in optional]  # type: ignore[arg-type]
    build = make_dict_structure_fn(kind, converter, **overrides)

    def read(stored: Any, _: object) -> Item:
        if missing := [name for name in needed if name not in stored]:
            raise KeyError(missing[0])
        check(value := build(stored, kind))
        return value

    converter.register_structure_hook(kind, read)
    converter.register_unstructure_hook(
        kind, make_dict_unstructure_fn(kind, converter, **overrides)
    )
    return Codec.of(kind)


def as_list(kind: type[Item], check: Callable[[Item], None] = lambda _: None) -> Codec[Item]:
    """Store a dataclass as a list of its fields' values, as a checkpoint holds thousands.

    An earlier release's list may lack the last fields, which then take their defaults.
    """
    own: Sequence[Any] = fields(kind)  # type: ignore[arg-type]

    def read(stored: Any, _: object) -> Item:
        pairs = zip(stored, own[: len(stored)], strict=True)
        check(value := kind(*(from_json(x, f.type) for x, f in pairs)))
        return value

    converter.register_structure_hook(kind, read)
    converter.register_unstructure_hook(
        kind, lambda value: [to_json(getattr(value, f.name), f.type) for f in own]
    )
    return Codec.of(kind)


def _one_of(text: Any, literal: Any) -> Any:
    if text not in get_args(literal):
        raise ValueError(f"{text!r} is not one of {', '.join(get_args(literal))}")
    return text


converter.register_structure_hook_func(lambda kind: get_origin(kind) is Literal, _one_of)
converter.register_structure_hook_factory(
    lambda kind: get_origin(kind) is Sequence, list_structure_factory
)
converter.register_structure_hook(float, lambda x, _: math.nan if x is None else float(x))
converter.register_structure_hook(np.ndarray, lambda rows, _: np.array(rows, float))
converter.register_unstructure_hook(np.ndarray, np.ndarray.tolist)
converter.register_unstructure_hook(int, int)


def document(format: str, version: int, /, **content: Any) -> dict[str, Any]:
    """A file's content, after the keys that say what it is and who wrote it."""
    return {"format": format, "version": version, "evospice": __version__, **content}


def dumps(value: Any, indent: int | None = None) -> str:
    """Strict JSON. A complex number becomes [re, im], and one that is not finite becomes null."""
    return json.dumps(_strict(value), indent=indent)


def _strict(value: Any) -> Any:
    match value:
        case Mapping():
            return {key: _strict(item) for key, item in value.items()}
        case list() | tuple():
            return list(map(_strict, value))
        case np.generic():
            return _strict(value.item())
        case complex():
            return _strict([value.real, value.imag])
        case float() if not math.isfinite(value):
            return None
    return _strict(to_json(value)) if is_dataclass(value) else value


def check_format(stored: Any, format: str, version: int, path: Path) -> None:
    if stored["format"] != format:
        raise ValueError("it is another kind of file")
    if stored["version"] > version:
        raise InputError(f"{path}: written by a later evospice than this. Upgrade evospice.")


@contextmanager
def reading(path: Path, format: str, remedy: str) -> Iterator[None]:
    """Turn a failure to read or to understand the file into an error for the user."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. {remedy}") from None
    except DAMAGED as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"{path}: not a whole {format} ({cause}). {remedy}") from None

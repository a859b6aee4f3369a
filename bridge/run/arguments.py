"""A fit's arguments as its checkpoint stores them: data whole, and files by place and digest."""

import hashlib
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from bridge.circuit.serial import CIRCUITS
from bridge.data import as_measurements
from bridge.data.serial import MEASUREMENTS
from bridge.errors import InputError
from bridge.results.result import Model, Result


def _digest(path: Path) -> str:
    file = path / "result.json" if path.is_dir() else path
    return hashlib.sha256(file.read_bytes()).hexdigest() if file.is_file() else ""


def encode(value: Any, is_path: bool) -> Any:
    if is_path and isinstance(value, str | PathLike):
        return {"path": str(Path(value).absolute()), "sha256": _digest(Path(value))}
    if isinstance(value, Result | Model):
        model = value.model if isinstance(value, Result) else value
        return {"name": model.name, "circuit": CIRCUITS.encode(model.circuit)}
    if isinstance(value, Mapping):
        return {"table": {key: encode(item, False) for key, item in value.items()}}
    if isinstance(value, list | tuple):
        return [encode(item, is_path) for item in value]
    if isinstance(value, np.generic):
        return value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    return {"measurements": MEASUREMENTS.encode(as_measurements(value))}


def decode(value: Any) -> Any:
    """An argument as `encode` stored it."""
    if isinstance(value, list):
        return list(map(decode, value))
    if not isinstance(value, dict):
        return value
    if "path" in value:
        if _digest(path := Path(value["path"])) != value["sha256"]:
            raise InputError(f"{path} is gone or has changed since the run began. Put it back.")
        return path
    if "circuit" in value:
        return Model(str(value["name"]), CIRCUITS.decode(value["circuit"]), 0, {})
    if "table" in value:
        return {key: decode(item) for key, item in value["table"].items()}
    return MEASUREMENTS.decode(value["measurements"])

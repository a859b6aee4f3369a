"""Give a fitting function its checkpoint, its cluster and its answer to Ctrl-C."""

import functools
import hashlib
import inspect
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, ParamSpec

import numpy as np

from bridge.circuit.serial import CIRCUITS
from bridge.data import Measurements, as_measurements
from bridge.data.serial import MEASUREMENTS
from bridge.errors import EvospiceError, InputError
from bridge.results.result import Model, Result
from bridge.search.budget import invocation
from bridge.search.journal import FILE, Journal
from bridge.search.session import Session, current

Arguments = ParamSpec("Arguments")
Fit = Callable[Arguments, Result]

STOPPED = "The search was stopped early. `evospice resume` continues it from its checkpoint."
# The command line sets this for --force.
replacing: ContextVar[bool] = ContextVar("replacing", default=False)
# A study sets this, to choose the objectives and to read the trace.
prepared: ContextVar[Session | None] = ContextVar("prepared", default=None)
_UNSTORED = ("progress", "checkpoint", "scheduler", "workers")


def resumable(
    *paths: str, prepare: Callable[[dict[str, Any]], None] | None = None
) -> Callable[[Fit[Arguments]], Fit[Arguments]]:
    """The function must take `data`, `checkpoint` and `scheduler`; the last two are used here.

    `paths` names its other arguments that may be files. A checkpoint holds the data itself, and
    of those files their places and digests. `prepare` may change the arguments first.
    """

    def decorate(fit: Fit[Arguments]) -> Fit[Arguments]:
        @functools.wraps(fit)
        def run(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
            if current.get():
                return fit(*arguments, **options)
            bound = inspect.signature(fit).bind(*arguments, **options)
            given, session = bound.arguments, prepared.get() or Session()
            if prepare:
                prepare(given)
            session.scheduler = given.get("scheduler")
            if (folder := given.get("checkpoint")) is not None:
                if Path(folder, FILE).exists() and not replacing.get():
                    raise InputError(
                        f"{folder} already holds a run. Resume it, or choose another folder."
                    )
                given["data"] = as_measurements(given["data"])
                stored = {k: _encode(v, k in paths) for k, v in given.items() if k not in _UNSTORED}
                header = {"method": fit.__name__, "objectives": session.objectives, **invocation()}
                session.journal = Journal(Path(folder), header | {"arguments": stored})
            return within(session, lambda: fit(*bound.args, **bound.kwargs))

        return run

    return decorate


def within(session: Session, fit: Callable[[], Result]) -> Result:
    with session.entered():
        try:
            result = fit()
        except EvospiceError:
            if session.stopped:
                raise KeyboardInterrupt from None
            raise
    if session.stopped:
        return replace(result, notes=[*result.notes, STOPPED])
    if session.journal:
        session.journal.write(finished=True)
    return result


def _digest(path: Path) -> str:
    file = path / "result.json" if path.is_dir() else path
    return hashlib.sha256(file.read_bytes()).hexdigest() if file.is_file() else ""


def _encode(value: Any, is_path: bool) -> Any:
    if is_path and isinstance(value, str | PathLike):
        return {"path": str(Path(value).absolute()), "sha256": _digest(Path(value))}
    if isinstance(value, Result | Model):
        model = value.model if isinstance(value, Result) else value
        return {"name": model.name, "circuit": CIRCUITS.encode(model.circuit)}
    if isinstance(value, Mapping):
        return {"table": {key: _encode(item, False) for key, item in value.items()}}
    if isinstance(value, list | tuple):
        return [_encode(item, is_path) for item in value]
    if isinstance(value, np.generic):
        return value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    return {"measurements": MEASUREMENTS.encode(as_measurements(value))}


def decode(value: Any) -> Any:
    """An argument as `resumable` stored it."""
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
    found: Measurements = MEASUREMENTS.decode(value["measurements"])
    return found

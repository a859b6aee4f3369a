"""From a plan to its jobs, each with all that it needs."""

import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from bridge.data import Measurements
from bridge.data.serial import MEASUREMENTS
from bridge.data.targets.harmonic_table import tables_apart
from bridge.device import device_named_in
from bridge.errors import EvospiceError, InputError
from bridge.run.inputs import WITH_TABLES, read_cold, read_for
from bridge.run.methods import method_named
from bridge.studies.attachments import Attachment
from bridge.studies.options import FILES, ONE_FILE, parameters
from bridge.studies.plan import Plan


@dataclass(frozen=True)
class Task:
    """name: of its folder. settings: as the file spells them. arguments: of the function.

    fault: why the data could not be read, if `arguments` has none.
    """

    name: str
    method: str
    objectives: tuple[str, ...]
    data: str
    seed: int
    settings: Mapping[str, Any]
    arguments: Mapping[str, Any]
    fault: str = ""


def tasks_of(plan: Plan) -> list[Task]:
    """Raise InputError for what is wrong with the study, but not for one data set's faults."""
    grid = [(settings, _arguments(plan, settings)) for settings in plan.grid]
    sets: dict[str, dict[str, Any]] = {}
    faults = {}
    for name, paths in plan.data.items():
        try:
            sets[name] = _data_set(plan, paths)
        except InputError as error:
            faults[name] = str(error)
        else:
            _check_objectives(plan, name, sets[name]["data"])
    for _, arguments in grid:
        _rehearse(plan, [_joined(own, arguments) for own in sets.values()])
    tasks, digests = [], [_digest([settings, arguments]) for settings, arguments in grid]
    # A study compares fronts, so its fits spend no time on alternatives unless it says so.
    usual = {"alternatives": 0} if "alternatives" in parameters(plan.method) else {}
    for name in plan.data:
        own = sets.get(name, {})
        content, slug = _digest(own), re.sub(r"[^A-Za-z0-9]+", "_", name)[-40:].strip("_")
        for (settings, arguments), digest in zip(grid, digests, strict=True):
            for seed in plan.seeds:
                mark = _digest([plan.method, plan.objectives, name, content, digest, seed])
                head = f"{slug or 'data'}-seed{seed}-{mark[:12]}", plan.method, plan.objectives
                whole = usual | _joined(own, arguments) | {"seed": seed}
                tasks.append(Task(*head, name, seed, settings, whole, faults.get(name, "")))
    return tasks


def _joined(own: dict[str, Any], shared: dict[str, Any]) -> dict[str, Any]:
    tables = own.get("harmonics", []) + shared.get("harmonics", [])
    return own | shared | ({"harmonics": tables} if tables else {})


def _data_set(plan: Plan, paths: list[Path]) -> dict[str, Any]:
    tables = tables_apart(paths)[1] if plan.method in WITH_TABLES else []
    own = {"harmonics": list(map(Attachment.of, tables))} if tables else {}
    return {"data": read_for(plan.method, paths, plan.read), **own}


def _arguments(plan: Plan, settings: Mapping[str, Any]) -> dict[str, Any]:
    names, found = parameters(plan.method), {}
    for key, value in settings.items():
        try:
            named = key in FILES + ONE_FILE
            found[names[key].name] = _files(plan, key, settings) if named else value
        except InputError as error:
            raise plan.place.fault(f"settings.{key}", str(error)) from None
    return found


def _files(plan: Plan, key: str, settings: Mapping[str, Any]) -> Any:
    names = settings[key] if isinstance(settings[key], list) else [settings[key]]
    paths = [plan.place.folder / name for name in names]
    if key == "cold":
        hot = [path for files in plan.data.values() for path in files]
        return [read_cold(path, hot, plan.read) for path in paths]
    if key == "validate":
        return read_for(plan.method, paths, plan.read)
    if key in ("coarse", "start"):
        return Attachment.of_model(paths[0], settings.get("section"))
    return Attachment.of(paths[0]) if key in ONE_FILE else list(map(Attachment.of, paths))


def _check_objectives(plan: Plan, name: str, data: Measurements) -> None:
    output = device_named_in(data.variables).output
    lacking = {
        "dc_error": not np.isfinite(data.variables.get(output.current, np.nan)).any(),
        "s_error": not any(data.spectra),
    }
    for objective in filter(lacking.get, plan.objectives):
        what = f"{output.word} current" if objective == "dc_error" else "S-parameters"
        message = f"{name} has no {what}, so no {objective}. Choose another, or leave out the data."
        raise plan.place.fault("objectives", message)


def _digest(value: Any) -> str:
    def content(item: Any) -> Any:
        if isinstance(item, Attachment):
            return [hashlib.sha256(raw).hexdigest() for raw in item.contents.values()]
        return MEASUREMENTS.encode(replace(item, sources=(), notes=(), per_sample=()))

    return hashlib.sha256(json.dumps(value, sort_keys=True, default=content).encode()).hexdigest()


def opened(arguments: Mapping[str, Any], scratch: Path | None = None) -> dict[str, Any]:
    """Give each attachment's path: the user's own, or that of a copy in `scratch`."""

    def path(value: Any, place: str) -> Any:
        if isinstance(value, list):
            return [path(item, f"{place}{k}") for k, item in enumerate(value)]
        if isinstance(value, Attachment):
            return value.unpacked(scratch / place) if scratch else value.origin
        return value

    return {k: path(v, k) for k, v in arguments.items() if not (scratch and k == "section")}


def _rehearse(plan: Plan, calls: Sequence[Mapping[str, Any]]) -> None:
    """Let the method check its own arguments. Settings that suit no data set are refused."""
    method, refusals = method_named(plan.method), []
    for arguments in map(opened, calls):
        try:
            method.prepare(arguments.pop("data"), method.Options(**arguments))
            return
        except InputError as error:
            refusals.append(str(error))
        except EvospiceError:
            return  # Any other failure, such as a client with no ngspice, is the job's to report.
    if refusals:
        raise InputError(f"{plan.place.path}: no data set suits the settings. {refusals[0]}")

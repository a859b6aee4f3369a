"""Read and check a study's TOML file."""

import glob
import math
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from bridge.data.tables.text import read_bytes
from bridge.errors import InputError
from bridge.run.methods import METHODS
from bridge.studies.options import Place, axes, reading

VERSION, MOST_JOBS = 1, 10_000
OBJECTIVES = ("dc_error", "s_error", "worst_error", "complexity", "cost")
_KEYS = ("version", "method", "data", "seeds", "objectives", "read", "settings")


@dataclass(frozen=True)
class Plan:
    """data: each data set's files, by its name. read: the arguments of `bridge.read`.

    grid: each combination of settings, as the file spells them. varied: the settings that differ.
    """

    place: Place
    method: str
    data: Mapping[str, list[Path]]
    seeds: list[int]
    objectives: tuple[str, ...]
    read: Mapping[str, Any]
    grid: list[dict[str, Any]]
    varied: list[str]


def read_plan(path: Path) -> Plan:
    place = Place(path)
    try:
        given = tomllib.loads(read_bytes(path).decode("utf-8-sig"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not TOML ({error}). Mend it there.") from None
    if (version := given.get("version", VERSION)) != VERSION:
        raise place.fault("version", f"{version!r} is not known. Write 1, or upgrade evospice.")
    place.known("", given, _KEYS)
    if (method := given.get("method")) not in tuple(METHODS):
        raise place.fault("method", f"give one of {', '.join(METHODS)}, in quotes.")
    seeds = _listed(given.get("seeds", 0))
    if not seeds or any(type(seed) is not int or seed < 0 for seed in seeds):
        raise place.fault("seeds", "list whole numbers from 0 up, as in [0, 1, 2].")
    seeds = list(dict.fromkeys(seeds))
    objectives = _objectives(place, method, given.get("objectives"))
    data = _data_sets(place, given.get("data"))
    values = axes(place, method, given.get("settings", {}))
    if (count := len(data) * len(seeds) * math.prod(map(len, values.values()))) > MOST_JOBS:
        raise InputError(
            f"{path}: {count:,} jobs, where a study takes {MOST_JOBS:,}. List fewer data sets, "
            "seeds or settings."
        )
    if "s_error" in objectives and set(values.get("matrix", "s")) != {"s"}:
        raise place.fault("objectives", "s_error needs matrix = 's'. Choose worst_error.")
    grid = [dict(zip(values, row, strict=True)) for row in product(*values.values())]
    varied = [key for key, axis in values.items() if len(axis) > 1]
    read = reading(place, given.get("read", {}))
    return Plan(place, method, data, seeds, objectives, read, grid, varied)


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _objectives(place: Place, method: str, given: Any) -> tuple[str, ...]:
    names = _listed(given)
    able = [name for name in OBJECTIVES if name != "dc_error" or method in ("fet", "diode", "map")]
    remedy = f"two or three different ones of {', '.join(able)}."
    for name in names if given is not None else ():
        if name not in able:
            raise place.fault("objectives", f"{method} cannot give {name!r}. List {remedy}")
    if not 2 <= len(names) == len(set(names)) <= 3:
        raise place.fault("objectives", f"list {remedy}")
    return tuple(names)


def _data_sets(place: Place, given: Any) -> dict[str, list[Path]]:
    def matches(pattern: Any) -> list[str]:
        if not isinstance(pattern, str) or not pattern or "\0" in pattern:
            raise place.fault("data", 'list files, folders or patterns, as in ["wafer/*.s2p"].')
        if (place.folder / pattern).exists():
            return [pattern]
        if found := glob.glob(pattern, root_dir=place.folder, recursive=True):  # noqa: PTH207
            return sorted(found)
        raise place.fault("data", f"nothing matches {pattern}. Paths start at this file's folder.")

    groups: list[list[str]] = []
    for entry in _listed(given or None):
        if entry and isinstance(entry, list):
            groups.append([name for pattern in entry for name in matches(pattern)])
        else:
            groups += [[name] for name in matches(entry)]
    sets: dict[str, list[Path]] = {}
    for group in dict.fromkeys(map(tuple, groups)):
        name = " + ".join(group) if len(group) < 4 else f"{group[0]} and {len(group) - 1} more"
        name += f" ({len(sets) + 1})" * (name in sets)
        sets[name] = [place.folder / file for file in group]
    return sets

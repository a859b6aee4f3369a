"""The arguments that several commands share."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated

from typer import Option

from bridge.errors import InputError

Output = Annotated[Path, Option("--output", "-o", metavar="DIR", help="Folder for the result.")]
Force = Annotated[bool, Option("--force", help="Replace an earlier result in the folder.")]
Strict = Annotated[
    bool, Option("--strict", help="Exit with 1 unless every required check ran and passed.")
]
Seconds = Annotated[
    float | None, Option("--time", metavar="SECONDS", help="Time for the whole run.")
]
Generations = Annotated[
    int | None, Option(metavar="N", help="Stop after N generations. Repeatable without --time.")
]
Seed = Annotated[int, Option(metavar="N", help="Seed of the search.")]
WorkerCount = Annotated[
    int | None, Option(metavar="N", help="Processes to use.  [default: all cores]")
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster, not on local processes.")
]
Harmonics = Annotated[
    list[Path] | None,
    Option(metavar="TABLE", help="A large-signal table, such as a power sweep. Also as DATA."),
]
Subckt = Annotated[str | None, Option(metavar="NAME", help="The subcircuit.  [default: the last]")]
Pins = Annotated[
    str | None,
    Option(metavar="LIST", help="Ports, common pin, then others: b,c,e,sub=e,heat=open."),
]
Section = Annotated[str | None, Option(metavar="NAME", help="The .lib section, such as a corner.")]


@dataclass(frozen=True)
class Invocation:
    """The command line, and when its process began, so that the start-up counts as run time."""

    words: tuple[str, ...] = ()
    started: float = field(default_factory=time.monotonic)


def pairs(option: str, given: Sequence[str] | None) -> dict[str, str]:
    """Read repeated NAME=VALUE options."""
    found = {}
    for item in given or ():
        key, equals, value = item.rpartition("=")
        if not (key.strip() and equals and value.strip()):
            raise InputError(f"{option} {item}: write it as NAME=VALUE.")
        found[key.strip()] = value.strip()
    return found


def joined_pairs(option: str, given: Sequence[str] | None) -> dict[str, str]:
    """Read NAME=VALUE options, repeated or joined by commas."""
    return pairs(option, [item for group in given or () for item in group.split(",")])


def numbers(option: str, given: Sequence[str] | None) -> dict[str, float]:
    """Read NAME=NUMBER options, repeated or joined by commas."""
    found = joined_pairs(option, given)
    try:
        return {key: float(value) for key, value in found.items()}
    except ValueError:
        raise InputError(f"{option} {' '.join(given or ())}: write it as NAME=NUMBER.") from None

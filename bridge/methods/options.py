"""How a method declares its options, so that each is checked, stored and documented once.

A method's own `options.py` imports nothing heavy, since `evospice --help` reads it.
"""

import math
from dataclasses import dataclass, field, fields
from os import PathLike
from typing import Any, ClassVar, Literal, get_args, get_origin

from bridge.errors import InputError, refuse

Path = str | PathLike[str]


def option(
    default: Any, text: str, metavar: str | None = None, within: tuple[float, float] | None = None
) -> Any:
    """A plain option: a flag of the command with the help `text`, and a setting of the result."""
    return field(default=default, metadata={"help": text, "metavar": metavar, "within": within})


def hold_out(default: float) -> Any:
    return option(default, "Data kept back to choose the model.", "SHARE", (0, 0.5))


def alternatives() -> Any:
    text = "Other models that fit as well, to show the uncertainty; 6 unless the run is short."
    return option(None, text, "N", (0, 16))


def check_max_error(limit: float | None) -> None:
    wrong = limit is not None and not 0 < limit < math.inf
    refuse((wrong, f"--max-error {limit}: give more than 0, such as 0.005."))


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def choices(annotation: Any) -> tuple[str, ...]:
    """The words of a `Literal`, which may be optional."""
    kinds = (annotation, *get_args(annotation))
    return next((get_args(kind) for kind in kinds if get_origin(kind) is Literal), ())


@dataclass(frozen=True, kw_only=True)
class CommonOptions:
    """A field that `option` does not declare names files or a table, which `prepare` reads."""

    # The time of a run that is given no limit, and the options that may be paths.
    USUAL_SECONDS: ClassVar[float]
    FILES: ClassVar[tuple[str, ...]]

    seconds: float | None = None
    generations: int | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        if self.seconds is not None and not 0 < self.seconds < math.inf:
            raise InputError(f"--time {self.seconds:g}: give a number of seconds above zero.")
        refuse(
            (self.generations is not None and self.generations < 1,
             f"--generations {self.generations}: give 1 or more."),
            (self.seed < 0, f"--seed {self.seed}: give 0 or more."),
        )  # fmt: skip
        for one in fields(self):
            if (value := getattr(self, one.name)) is None and one.default is None:
                continue
            if (words := choices(one.type)) and value not in words:
                listed = f"{', '.join(words[:-1])} or {words[-1]}"
                listed = f"one of {', '.join(words)}" if len(words) > 3 else listed
                raise InputError(f"{flag(one.name)} {value}: choose {listed}.")
            if (ends := one.metadata.get("within")) and not ends[0] <= value <= ends[1]:
                raise InputError(f"{flag(one.name)} {value}: give {ends[0]} to {ends[1]}.")
        self.check()

    def check(self) -> None:
        """Refuse what the types and ranges cannot: options that do not go together."""

    def no_own_algorithm(self) -> str:
        """Why the chosen search cannot run a user's algorithm, and what to do. Empty if it can."""
        return ""

    def settings(self) -> dict[str, Any]:
        names = [one.name for one in fields(self) if one.metadata]
        return {name: getattr(self, name) for name in ("seconds", "generations", "seed", *names)}

"""The data argument and reading options that every command takes."""

import functools
import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option, echo

from bridge.cli.options import joined_pairs, numbers, pairs
from bridge.errors import InputError

if TYPE_CHECKING:
    from bridge.data import Measurements
    from bridge.data.preparation import Span

_NUMBER = r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([a-zA-Z]*)"


@dataclass(frozen=True)
class Source:
    data: Annotated[list[Path], Argument(metavar="DATA", help="Files, or a folder.")]
    column: Annotated[
        list[str] | None,
        Option(metavar="NAME=MEANING", help="Say what a column is, as in Iout=id[mA]."),
    ] = None
    bias: Annotated[
        list[str] | None,
        Option(metavar="NAME=VALUE", help="The bias of a file that states none: vg=-0.5,vd=3."),
    ] = None
    band: Annotated[
        str | None, Option(metavar="LOW:HIGH", help="Keep these frequencies, as in 1GHz:20GHz.")
    ] = None
    window: Annotated[
        list[str] | None,
        Option(metavar="NAME=LOW:HIGH", help="Keep these points, as in vg=:0.96,vd=1:10."),
    ] = None
    swap_ports: Annotated[bool, Option("--swap-ports", help="Port 1 was the output.")] = False
    open_dummy: Annotated[
        Path | None, Option("--open", metavar="FILE", help="De-embed with this open dummy.")
    ] = None
    short_dummy: Annotated[
        Path | None, Option("--short", metavar="FILE", help="De-embed with this short dummy.")
    ] = None

    @property
    def how(self) -> dict[str, Any]:
        """The arguments of `bridge.read`."""
        limits = joined_pairs("--window", self.window)
        return {
            "columns": pairs("--column", self.column),
            "bias": numbers("--bias", self.bias),
            "band": span("--band", self.band) if self.band else None,
            "window": {key: span("--window", text) for key, text in limits.items()},
            "swap_ports": self.swap_ports,
            "open_dummy": self.open_dummy,
            "short_dummy": self.short_dummy,
        }

    def read(self, method: str = "") -> "Measurements":
        from bridge.run.inputs import read_for

        return read_for(method, self.data, self.how)

    def tables(self, named: list[Path] | None) -> list[Path]:
        """The large-signal tables: those of --harmonics, and any among the data."""
        from bridge.data.targets.harmonic_table import tables_apart

        return tables_apart(self.data, named)[1]

    def announce(self, passive: bool | None = None, method: str = "") -> "Measurements":
        """Read, and say on standard error what was taken for what and what looks wrong."""
        from bridge.data.diagnosis import diagnose

        data = self.read(method)
        for line in (*data.notes, *(f"Warning: {text}" for text in diagnose(data, passive))):
            echo(line, err=True)
        return data


@dataclass(frozen=True)
class OptionalSource(Source):
    """For a command that may be given --harmonics alone."""

    data: Annotated[list[Path], Argument(metavar="[DATA]", help="Files, or a folder.")] = None  # type: ignore[assignment]


def span(option: str, text: str) -> "Span":
    """Read LOW:HIGH. Either end may be left out, and a lone unit serves both: `1:20GHz`."""
    from bridge.data.units import prefix_scale

    match = re.fullmatch(rf"\s*(?:{_NUMBER})?\s*(?::|,|\.\.|(?<=\w)-)\s*(?:{_NUMBER})?\s*", text)
    ends: list[float | None] = []
    for number, unit in (match.group(1, 2), match.group(3, 4)) if match else ():
        if (
            match
            and not unit
            and "e" not in (number or "").lower()
            and abs(float(number or 0)) < 1e3
        ):
            unit = match[4] or ""
        prefix = re.sub(r"(?i)hz$|(?<![a-z])[va]$|(?<=[mun])[va]$", "", unit or "")
        if option == "--band":  # nobody means millihertz
            prefix = prefix.upper().replace("K", "k")
        if (scale := prefix_scale(prefix)) is None:
            break
        ends.append(None if number is None else float(number) * scale)
    if len(ends) != 2:
        raise InputError(f"{option} {text}: write it as LOW:HIGH, such as 1GHz:20GHz or -2:0.")
    return ends[0], ends[1]


def reads_data(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the fields of Source, and of any other dataclass it takes, as arguments."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        key: p.annotation for key, p in own.items() if is_dataclass(p.annotation)
    }
    listed: list[inspect.Parameter] = []
    for key, parameter in own.items():
        listed += (
            inspect.signature(groups[key]).parameters.values() if key in groups else [parameter]
        )
    # The reading options are the least used, so they come last in the help.
    reading = {field.name for field in fields(Source)[1:]}
    listed.sort(key=lambda parameter: parameter.name in reading)

    @functools.wraps(command)
    def wrapper(**given: Any) -> None:
        for key, group in groups.items():
            members = inspect.signature(group).parameters
            given[key] = group(**{name: given.pop(name) for name in members if name in given})
        command(**given)

    named = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in listed]
    wrapper.__signature__ = inspect.Signature(named)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in listed}
    return wrapper

"""`evospice formula`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

from bridge.cli.fitting import Fitting, fits
from bridge.cli.source import Source
from bridge.methods.formula.options import Options


@fits(Options)
def formula(
    source: Source,
    fitting: Fitting,
    validate: Annotated[
        list[Path] | None, Option(metavar="FILE", help="Score the formulas on other data too.")
    ] = None,
    entries: Annotated[
        str | None, Option(metavar="LIST", help="As in s11,s21.  [default: all measured]")
    ] = None,
    **plain: Any,
) -> None:
    """Find a short formula in frequency and a sweep's parameters. Takes 60 s unless told otherwise.

    \b
    Example: evospice formula sweep.csv --validate dense.csv -o out
    """
    data = source.announce(method="formula")
    other = replace(source, data=validate).read("formula") if validate else None
    result = fitting.fit("formula", data, entries=entries or None, validate=other, **plain)
    if plain["max_error"] is not None and result.model.scores["all"].maximum > plain["max_error"]:
        raise Exit(1)

"""`evospice passive`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

from bridge.cli.fitting import Fitting, fits
from bridge.cli.source import Source
from bridge.methods.passive.options import Options


@fits(Options)
def passive(
    source: Source,
    fitting: Fitting,
    start: Annotated[
        Path | None, Option(metavar="CIRCUIT", help="A netlist or a fit's folder to begin from.")
    ] = None,
    **plain: Any,
) -> None:
    """Find a small, passive circuit for S-parameters. Takes 60 s unless told otherwise.

    \b
    Example: evospice passive inductor.s2p --max-elements 12 -o out
    """
    result = fitting.fit("passive", source.announce(passive=True), start=start, **plain)
    if plain["max_error"] is not None and result.model.error > plain["max_error"]:
        raise Exit(1)

"""`evospice map`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from bridge.cli import options
from bridge.cli.fitting import Fitting, fits
from bridge.cli.source import Source
from bridge.methods.map.options import Options


@fits(Options)
def map_model(
    source: Source,
    fitting: Fitting,
    coarse: Annotated[
        Path | None,
        Option(metavar="MODEL", help="A netlist or a fit's folder.  [default: evolve one]"),
    ] = None,
    harmonics: options.Harmonics = None,
    subckt: options.Subckt = None,
    pins: options.Pins = None,
    section: options.Section = None,
    **plain: Any,
) -> None:
    """Repair a transistor model with neural space mapping. Takes 600 s unless told otherwise.

    \b
    Example: evospice map sweep.mdm power.csv --coarse foundry.cir -o out
    """
    data, tables = source.announce(False, "map"), source.tables(harmonics)
    model = {"coarse": coarse, "subckt": subckt, "pins": pins, "section": section}
    fitting.fit("map", data, harmonics=tables, **model, **plain)

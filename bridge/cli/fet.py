"""`evospice fet`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from bridge.cli import options
from bridge.cli.fitting import Fitting, fits
from bridge.cli.source import Source
from bridge.methods.fet.options import Options


@fits(Options)
def fet(
    source: Source,
    fitting: Fitting,
    harmonics: options.Harmonics = None,
    library: Annotated[
        list[Path] | None, Option(metavar="FILE", help="More elements, in XML.")
    ] = None,
    extrinsics: Annotated[
        Path | None, Option(metavar="FILE", help="Extrinsics to fix, as in `Lg = 45 pH`.")
    ] = None,
    weight: Annotated[
        list[str] | None, Option(metavar="OUTPUT=W", help="Weigh an output, as in id=3,s12=0.5.")
    ] = None,
    **plain: Any,
) -> None:
    """Evolve a large-signal model of a transistor. Takes 400 s unless told otherwise.

    \b
    Example: evospice fet sweep.mdf -o out --time 120
    """
    data, weights = source.announce(False, "fet"), options.numbers("--weight", weight)
    files = {"harmonics": source.tables(harmonics), "library": library or ()}
    fitting.fit("fet", data, extrinsics=extrinsics, weights=weights, **files, **plain)

"""`evospice diode`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from bridge.cli import options
from bridge.cli.fitting import Fitting, fits
from bridge.cli.source import Source
from bridge.methods.diode.options import Options


@fits(Options)
def diode(
    source: Source,
    fitting: Fitting,
    library: Annotated[
        list[Path] | None, Option(metavar="FILE", help="More elements, in XML.")
    ] = None,
    extrinsics: Annotated[
        Path | None, Option(metavar="FILE", help="Extrinsics to fix, as in `La = 0.6 nH`.")
    ] = None,
    weight: Annotated[
        list[str] | None, Option(metavar="OUTPUT=W", help="Weigh an output, as in c=3,i=0.5.")
    ] = None,
    **plain: Any,
) -> None:
    """Model a diode or a varactor from I-V, C-V or S. Takes 120 s unless told otherwise.

    \b
    Example: evospice diode iv.csv cv.csv -o out --time 60
    """
    data, weights = source.announce(method="diode"), options.numbers("--weight", weight)
    own = {"library": library or (), "extrinsics": extrinsics, "weights": weights}
    fitting.fit("diode", data, **own, **plain)

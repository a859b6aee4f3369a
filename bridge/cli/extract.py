"""`evospice extract`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from bridge.cli import options
from bridge.cli.fitting import Fitting, fits
from bridge.cli.source import Source
from bridge.methods.extraction.options import Options


@fits(Options)
def extract(
    source: Source,
    fitting: Fitting,
    cold: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="S at Vds = 0, pinched or forward. May be repeated."),
    ] = None,
    fix: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="Hold an element, as in Lg=45pH.")
    ] = None,
    bound: Annotated[
        list[str] | None, Option(metavar="NAME=LOW:HIGH", help="Limit one, as in Cpg=10f:40f.")
    ] = None,
    **plain: Any,
) -> None:
    """Extract a FET's small-signal circuit at each bias. Takes seconds.

    \b
    Example: evospice extract hot.s2p --cold pinched.s2p -o out
    """
    from bridge.run.inputs import read_cold

    fixed, bounded = options.joined_pairs("--fix", fix), options.joined_pairs("--bound", bound)
    data = source.announce(passive=False)
    others = [read_cold(path, source.data, source.how) for path in cold or ()]
    fitting.fit("extract", data, cold=others, fix=fixed, bound=bounded, **plain)

"""`evospice extract`."""

from dataclasses import replace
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
    fixed, bounded = options.joined_pairs("--fix", fix), options.joined_pairs("--bound", bound)
    data = source.announce(passive=False)
    others = [_cold_source(source, path).read() for path in cold or ()]
    fitting.fit("extract", data, cold=others, fix=fixed, bound=bounded, **plain)


def _cold_source(source: Source, path: Path) -> Source:
    """A cold file was measured as the hot ones were, but at a bias of its own."""
    alike = path.suffix in {hot.suffix for hot in source.data}
    return replace(
        source, data=[path], bias=None, window=None, column=source.column if alike else None
    )

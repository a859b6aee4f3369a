"""`evospice demo`."""

from pathlib import Path

from typer import Context

from bridge.cli import options
from bridge.cli.fet import fet
from bridge.resources import bundled


def demo(
    context: Context,
    output: options.Output = Path("out/demo"),
    seconds: options.Seconds = 58,
    force: options.Force = False,
    strict: options.Strict = False,
) -> None:
    """Model the bundled, simulated MESFET in about a minute.

    \b
    Example: evospice demo -o out/demo
    """
    data = [bundled("datasets") / "mesfet.csv"]
    fet(context=context, data=data, output=output, seconds=seconds, force=force, strict=strict)

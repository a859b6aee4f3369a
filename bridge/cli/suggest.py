"""`evospice suggest`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bridge.cli import amplify, options
from bridge.cli.source import span
from bridge.errors import InputError


def suggest(
    result: Annotated[
        Path, Argument(metavar="DIR", help="The folder of a `fet`, `map` or `diode` fit.")
    ],
    count: Annotated[int, Option(metavar="N", help="How many biases.")] = 10,
    limit: Annotated[
        list[str] | None,
        Option(
            metavar="vg=LOW:HIGH",
            help="The volts that the device may be given, with true signs. Also vd; or vbe and "
            "vce, or a diode's v.  [default: the measured ones, and lower]",
        ),
    ] = None,
    max_power: Annotated[
        str | None, Option(metavar="WATTS", help="As in 250mW.  [default: the most measured]")
    ] = None,
    bias: Annotated[
        list[str] | None, Option(metavar="vg=V,vd=V", help="Of your amplifier, as in `amplify`.")
    ] = None,
    freq: Annotated[str | None, Option(metavar="HZ", help="Its frequency.")] = None,
    load: Annotated[str | None, Option(metavar="OHMS", help="Its load.")] = None,
    output: Annotated[
        Path | None,
        Option(
            "--output",
            "-o",
            metavar="FILE",
            help="The CSV.  [default: DIR/next_biases.csv, which each call replaces]",
        ),
    ] = None,
    force: Annotated[bool, Option("--force", help="Replace that file.")] = False,
    workers: options.WorkerCount = None,
) -> None:
    """List the biases at which a measurement would narrow a model's uncertainty most.

    \b
    Example: evospice suggest hemt/ --limit vg=-3:0,vd=0:6 --max-power 250mW
    """
    from bridge.cli.display import console
    from bridge.cli.tables import table_of
    from bridge.data.units import parse_quantity
    from bridge.run import suggesting

    force = force or output is None
    path = output or (result.parent if result.is_file() else result) / "next_biases.csv"
    suggesting.claim(path, force)
    watts = None if max_power is None else parse_quantity(max_power, "W")
    if max_power is not None and watts is None:
        raise InputError(f"--max-power {max_power}: give watts, as in 0.25 or 250mW.")
    spans, rest = options.joined_pairs("--limit", limit), options.joined_pairs("--bias", bias)
    found = suggesting.suggest(
        result,
        count=count,
        limits={key: span("--limit", text) for key, text in spans.items()},
        max_power=watts,
        bias={key: amplify.bias_value(key, text) for key, text in rest.items()},
        freq=None if freq is None else amplify.hertz("--freq", freq),
        load=None if load is None else amplify.impedances("--load", load),
        workers=workers,
    )
    found.save(path, force)
    rows = ([f"{x:.4g}" for x in row] for row in zip(*found.columns.values(), strict=True))
    title = "Biases to measure, the most telling first (V, A)"
    console().print(title, table_of(list(found.columns), rows, ()), *found.notes, sep="\n")
    console().print(
        f"Wrote {path}. Measure there as before, and fit the old and new files together."
    )

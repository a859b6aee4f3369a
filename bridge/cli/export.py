"""`evospice export`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, echo

from bridge.cli.options import numbers
from bridge.cli.source import span


def export(
    result: Annotated[Path, Argument(metavar="DIR", help="The folder that a fit wrote.")],
    to: Annotated[
        str,
        Option(
            metavar="FORMAT",
            help="ngspice, ltspice, xyce, pspice, veriloga, osdi (compiled, for ngspice) "
            "or touchstone. "
            "For a formula, also python, text, latex or sympy.",
        ),
    ],
    member: Annotated[
        str | None,
        Option(metavar="NAME", help="Another member of the front, an alternative or a baseline."),
    ] = None,
    name: Annotated[
        str, Option("--name", metavar="NAME", help="Name of the subcircuit and its files.")
    ] = "model",
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FOLDER", help="Where to write.  [default: DIR/FORMAT]"),
    ] = None,
    bias: Annotated[
        list[str] | None,
        Option(
            metavar="vg=V,vd=V",
            help="Bias of the S-parameters, with true signs. Or vbe and vce, or a diode's v; "
            "also temp in Celsius, and the body's vb.  [default: class A]",
        ),
    ] = None,
    at: Annotated[
        list[str] | None,
        Option(metavar="NAME=VALUE", help="A formula's parameters.  [default: mid-range]"),
    ] = None,
    band: Annotated[
        str | None, Option(metavar="LOW:HIGH", help="Their band.  [default: the fitted one]")
    ] = None,
    points: Annotated[int, Option(metavar="N", help="Their number of frequencies.")] = 201,
    force: Annotated[bool, Option("--force", help="Replace files that exist.")] = False,
) -> None:
    """Write a model for another simulator, or as Touchstone. Netlists come with test benches.

    \b
    Example: evospice export hemt/ --to ltspice --name hemt
    """
    from bridge.results import exporting

    to = exporting.format_named(to)
    written = exporting.export(
        result,
        to,
        output or (result.parent if result.name == "result.json" else result) / to,
        name,
        member=member,
        bias=numbers("--bias", bias),
        at=numbers("--at", at),
        band=span("--band", band) if band else None,
        points=points,
        force=force,
    )
    for note in written.notes:
        echo(note, err=True)
    for path in written.files:
        echo(path)

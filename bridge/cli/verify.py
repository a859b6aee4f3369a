"""`evospice verify`."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Context, Exit, Option, echo

from bridge.cli import options
from bridge.cli.options import Invocation
from bridge.cli.source import OptionalSource, reads_data
from bridge.errors import InputError


@reads_data
def verify(
    context: Context,
    model: Annotated[Path, Argument(metavar="MODEL", help="A SPICE file, or a fit's folder.")],
    source: OptionalSource,
    harmonics: options.Harmonics = None,
    max_error: Annotated[
        float | None,
        Option(metavar="E", help="Exit with 1 if the error is above E or a required check fails."),
    ] = None,
    strict: options.Strict = False,
    as_json: Annotated[bool, Option("--json", help="Print JSON in place of tables.")] = False,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="DIR", help="Write report.html and verification.json."),
    ] = None,
    force: options.Force = False,
    subckt: options.Subckt = None,
    pins: options.Pins = None,
    section: options.Section = None,
    device: Annotated[
        Literal["n-channel", "p-channel", "npn", "pnp", "diode"] | None,
        Option(help="What the device is, if not what its data shows."),
    ] = None,
    simulator: Annotated[
        Literal["ngspice", "vacask"], Option(help="vacask checks that a second one agrees.")
    ] = "ngspice",
    workers: Annotated[
        int | None, Option(metavar="N", help="Processes to use.  [default: up to 4]")
    ] = None,
) -> None:
    """Score any SPICE subcircuit against data, and check it.

    Without --max-error or --strict it only reports, and exits with 0 even if a check fails.

    \b
    Example: evospice verify vendor.lib sweep.mdf --pins 2,1,3 --max-error 0.05 -o checked
    """
    from bridge.cli.verification_tables import print_findings
    from bridge.data.targets.harmonic_table import tables_apart
    from bridge.results import verifying
    from bridge.results.files import claim_report

    ordinary, tables = tables_apart(source.data or None, harmonics)
    data = replace(source, data=ordinary).announce() if isinstance(ordinary, list) else None
    if tables and data is None and any(source.how.values()):
        raise InputError(
            "--column, --window and the other reading options do not apply to a large-signal "
            "table. Leave them out, and edit the table instead."
        )
    if output:
        claim_report(output, force)
    found = verifying.verify(
        model,
        data,
        harmonics=tables,
        subckt=subckt,
        pins=pins,
        section=section,
        device=device,
        simulator=simulator,
        max_error=max_error,
        workers=workers,
    )
    if words := context.ensure_object(Invocation).words:
        settings = {**found.result.settings, "command": list(words)}
        found = replace(found, result=replace(found.result, settings=settings))
    for note in found.notes[len(data.notes) if data else 0 :]:
        echo(note, err=True)
    if as_json:
        echo(found.to_json())
    else:
        print_findings(found)
    if output:
        found.save(output, force)
        echo(f"Wrote {output / 'report.html'} and verification.json.", err=True)
    echo(found.verdict, err=as_json)
    failed = (strict and not found.verdict.passed) or (max_error is not None and not found.passed)
    if failed or math.isnan(found.error):
        raise Exit(1)

"""`evospice map`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from bridge.cli import options
from bridge.cli.run import Run
from bridge.cli.source import Source, reads_data


@reads_data
def map_model(
    source: Source,
    run: Run,
    coarse: Annotated[
        Path | None,
        Option(metavar="MODEL", help="A netlist or a fit's folder.  [default: evolve one]"),
    ] = None,
    mapping: Annotated[
        Literal["full", "general", "dynamic", "static-output", "static"],
        Option(help="All but full are the published variants."),
    ] = "full",
    neurons: Annotated[int | None, Option(metavar="N", help="Fix each network's neurons.")] = None,
    delays: Annotated[int | None, Option(metavar="N", help="Fix each network's delays.")] = None,
    tau: Annotated[float | None, Option(metavar="SECONDS", help="Time between taps.")] = None,
    tune_coarse: Annotated[
        bool, Option("--tune-coarse", help="Also change the values of a model from `fet`.")
    ] = False,
    hold_out: options.HoldOut = 0.15,
    subckt: options.Subckt = None,
    pins: options.Pins = None,
    section: options.Section = None,
) -> None:
    """Repair a transistor model with neural space mapping. Takes 600 s unless told otherwise.

    \b
    Example: evospice map sweep.mdm power.csv --coarse foundry.cir -o out
    """
    from bridge.data.targets.harmonic_table import split_harmonics
    from bridge.methods.repair import fit_map

    ordinary, tables = split_harmonics(source.data)
    measurements = (replace(source, data=ordinary) if ordinary and tables else source).announce(
        False
    )
    run.fit(
        fit_map,
        measurements,
        coarse=coarse,
        harmonics=list(tables),
        mapping=mapping,
        neurons=neurons,
        delays=delays,
        tau=tau,
        tune_coarse=tune_coarse,
        hold_out=hold_out,
        subckt=subckt,
        pins=pins,
        section=section,
    )

"""The `evospice` command. Each module here is one subcommand and imports its work lazily."""

import sys
import time
from typing import Annotated

import typer

from bridge.cli import (
    amplify,
    convert,
    demo,
    diode,
    doctor,
    examples,
    export,
    extract,
    fet,
    formula,
    inspection,
    map,
    passive,
    resume,
    setup,
    study,
    suggest,
    verify,
)
from bridge.cli.options import Invocation
from bridge.errors import EvospiceError
from bridge.version import __version__

app = typer.Typer(
    help="Evolve RF measurements into small SPICE models that ngspice has confirmed.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="To try it: evospice demo. For a command's options and an example: evospice fet --help.",
)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"evospice {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the release and exit.")
    ] = False,
) -> None:
    pass


app.command()(fet.fet)
app.command()(diode.diode)
app.command("map")(map.map_model)
for command in (
    passive.passive,
    extract.extract,
    formula.formula,
    verify.verify,
    amplify.amplify,
    suggest.suggest,
    export.export,
    resume.resume,
    study.study,
    inspection.inspect,
    convert.convert,
    demo.demo,
    examples.examples,
    setup.setup,
    doctor.doctor,
):
    app.command()(command)


def main() -> None:
    try:
        app(obj=Invocation(("evospice", *sys.argv[1:]), time.monotonic() - time.process_time()))
    except EvospiceError as error:
        print(f"evospice: {error}", file=sys.stderr)
        sys.exit(error.exit_status)

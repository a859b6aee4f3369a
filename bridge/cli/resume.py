"""`evospice resume`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option, echo

from bridge.cli import options
from bridge.cli.fitting import deliver, run_of


def resume(
    context: Context,
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder of a fit.")],
    seconds: Annotated[
        float | None, Option("--time", metavar="SECONDS", help="Search this much longer.")
    ] = None,
    generations: Annotated[
        int | None, Option(metavar="N", help="Search until there have been N in all.")
    ] = None,
    workers: options.WorkerCount = None,
    scheduler: options.Scheduler = None,
    strict: options.Strict = False,
) -> None:
    """Finish a run that was stopped, or extend one that ended. An earlier result is kept.

    \b
    Example: evospice resume out --time 120
    """
    from bridge.cli.display import progress_bar
    from bridge.results.files import keep_earlier
    from bridge.run import driver

    with progress_bar() as watch:
        run = run_of(context, workers, scheduler, watch)
        result = driver.resume(folder, run, seconds, generations)
    if kept := keep_earlier(folder):
        echo(f"The earlier result is now in {kept}.")
    deliver(result, folder, strict=strict)

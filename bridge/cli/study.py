"""`evospice study`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option, echo

from bridge.cli import options

if TYPE_CHECKING:
    from bridge.studies.records import Job


def study(
    file: Annotated[Path, Argument(metavar="STUDY.toml", help="The data, seeds and settings.")],
    output: options.Output = Path("out"),
    workers: options.WorkerCount = None,
    scheduler: options.Scheduler = None,
    force: Annotated[bool, Option("--force", help="Run finished jobs again too.")] = False,
) -> None:
    """Run a grid of fits, and write one table and one report. Run it again to continue.

    \b
    Example: evospice study datasets/study.toml -o out
    """
    from bridge.studies import running

    found = running.study(
        file, output, workers=workers, scheduler=scheduler, force=force, progress=_tell
    )
    for line in dict.fromkeys(f"Failed: {job.data}: {job.cause}" for job in found.failed):
        echo(line, err=True)
    done = [job for job in found.jobs if job.status == "done"]
    echo(
        f"{len(done)} of {len(found.jobs)} jobs are done ({sum(job.skipped for job in done)} from "
        f"an earlier run), and {len(found.failed)} failed."
    )
    if doubtful := sum(not job.passed for job in done):
        echo(f"The models of {doubtful} of them did not pass every check. The table says why.")
    echo(f"Wrote {output / 'study.csv'} and {output / 'report.html'}.")
    if found.stopped:
        echo("The study was stopped. The same command continues it.")
    raise Exit(130 if found.stopped else int(bool(found.failed)))


def _tell(job: "Job", ended: int, total: int) -> None:
    settings = "".join(f", {key} = {value}" for key, value in job.settings.items())
    ending = job.status if job.error is None else f"error {job.error:.4g}"
    if job.passed is False:
        ending += ", did not pass every check"
    echo(f"[{ended}/{total}] {job.data}{settings}, seed {job.seed}: {ending}", err=True)

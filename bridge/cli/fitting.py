"""The options that every fitting command takes, and what it does before and after its fit."""

import inspect
import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Context, Exit, Option

from bridge.cli import options
from bridge.cli.source import reads_data
from bridge.methods.options import CommonOptions, flag
from bridge.search.run import Run, Watcher

if TYPE_CHECKING:
    from bridge.data import Measurements
    from bridge.results.result import Result

_INTERRUPTED = 130


@dataclass(frozen=True)
class Fitting:
    context: Context
    output: options.Output = Path("out")
    seconds: options.Seconds = None
    generations: options.Generations = None
    seed: options.Seed = 0
    workers: options.WorkerCount = None
    scheduler: options.Scheduler = None
    force: options.Force = False
    strict: options.Strict = False

    def fit(self, method: str, data: "Measurements", **own: Any) -> "Result":
        """Claim the folder, fit with a progress bar, then write the result and sum it up."""
        from bridge.cli.display import progress_bar
        from bridge.results.files import claim_folder
        from bridge.run import driver

        new = not os.path.lexists(self.output)
        claim_folder(self.output, self.force)
        own |= {"seconds": self.seconds, "generations": self.generations, "seed": self.seed}
        try:
            with progress_bar() as watch:
                run = run_of(self.context, self.workers, self.scheduler, watch)
                result = driver.fit(method, data, own, run, self.output, self.force)
        finally:
            if new:
                with suppress(OSError):  # It is empty only if the run was refused.
                    self.output.rmdir()
        deliver(result, self.output, data.notes, self.strict)
        return result


def run_of(context: Context, workers: int | None, scheduler: str | None, watch: Watcher) -> Run:
    call = context.ensure_object(options.Invocation)
    return Run(
        watcher=watch,
        workers=workers,
        scheduler=scheduler,
        command=call.words,
        started=call.started,
    )


def fits(kind: type[CommonOptions]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command a flag for each plain option of its method. They arrive as `**plain`."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        *listed, plain = inspect.signature(command).parameters.values()
        for one in fields(kind):
            if about := one.metadata:
                shown = Option(flag(one.name), metavar=about["metavar"], help=about["help"])
                listed.append(
                    inspect.Parameter(
                        one.name,
                        plain.KEYWORD_ONLY,
                        default=one.default,
                        annotation=Annotated[one.type, shown],
                    )
                )
        command.__signature__ = inspect.Signature(listed)  # type: ignore[attr-defined]
        return reads_data(command)

    return decorate


def deliver(result: "Result", output: Path, told: Sequence[str] = (), strict: bool = False) -> None:
    """`told`: the notes that were printed before the run."""
    from bridge.cli.display import summarise
    from bridge.run.driver import STOPPED

    result.save(output, force=True)
    summarise(result, output, told)
    if STOPPED in result.notes:
        raise Exit(_INTERRUPTED)
    if strict and not result.verdict.passed:
        raise Exit(1)

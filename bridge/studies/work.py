"""One job, as a worker does it."""

import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from bridge.errors import InputError
from bridge.results.result import Result
from bridge.run import driver
from bridge.search.journal import FILE
from bridge.search.run import Run
from bridge.studies.jobs import Task, opened


def perform(
    _: None, order: tuple[Task, Path | None, int]
) -> tuple[Result, list[list[float]], float]:
    """order: the task, its folder unless the worker is on a cluster, and its count of processes.

    Return the result, the evaluations and objectives at each advance of the search, and the time.
    """
    started = time.monotonic()
    result, run = _fit(*order)
    trace = _advances(run.trace, order[0].objectives)
    return result, trace, round(time.monotonic() - started, 2)


def _fit(task: Task, folder: Path | None, workers: int) -> tuple[Result, Run]:
    if folder and (folder / FILE).exists():
        run = Run(workers=workers)
        with suppress(InputError):  # the checkpoint is damaged, or its files have moved
            return driver.resume(folder, run), run
    run = Run(workers=workers, objectives=task.objectives)
    with TemporaryDirectory(prefix="evospice-") as scratch:
        arguments = opened(task.arguments, None if folder else Path(scratch))
        data = arguments.pop("data")
        return driver.fit(task.method, data, arguments, run, folder, force=True), run


def _advances(trace: Sequence[Mapping[str, float]], names: Sequence[str]) -> list[list[float]]:
    rows: list[list[float]] = []
    count = 0.0
    for point in trace:
        count, known = point["evaluations"], {"cost": point["complexity"], **point}
        if all(known.get(name, float("inf")) < float("inf") for name in names):
            own = [float(known[name]) for name in names]
            if not any(all(map(float.__le__, row[1:], own)) for row in reversed(rows)):
                rows.append([count, *own])
    return rows + [[count, *row[1:]] for row in rows[-1:] if row[0] < count]

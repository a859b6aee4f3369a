"""Run a study's jobs side by side, and save each as it ends."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import replace
from itertools import groupby
from os import PathLike
from pathlib import Path

from bridge.errors import EvospiceError, InputError, refuse
from bridge.results.files import claim_folder
from bridge.search.journal import FILE
from bridge.search.run import Run
from bridge.spice.workers import Lost, Workers, cores
from bridge.studies.jobs import Task, tasks_of
from bridge.studies.merging import merge
from bridge.studies.page import write_page
from bridge.studies.plan import read_plan
from bridge.studies.records import RECORD, Job, Study, recalled, with_result, write_record
from bridge.studies.tables import write_tables
from bridge.studies.work import perform

Listener = Callable[[Job, int, int], None]
_SLACK_SECONDS, _DAY = 600, 86_400
# So many jobs wait on a scheduler at the least, for workers that join later.
_QUEUED = 32


def study(
    path: str | PathLike[str],
    output: str | PathLike[str] = "out",
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    progress: Listener | None = None,
) -> Study:
    """Run the grid of fits that a TOML file describes, and write its table and report.

    Jobs that `output` already holds are skipped, unless `force`. A job's failure raises nothing:
    see `Study.failed`. progress: called with each job that ends, how many have, and the total.
    """
    refuse((workers is not None and workers < 1, f"--workers {workers}: give 1 or more."))
    plan, folder = read_plan(Path(path)), Path(output)
    tasks = tasks_of(plan)
    claim_folder(folder, force)
    if (folder / "report.html").exists() and not (force or (folder / "study.json").exists()):
        raise InputError(f"{folder} holds another report. Choose another folder, or pass --force.")
    queue = _Queue(tasks, folder, force, progress)
    try:
        queue.finish(workers or cores(), scheduler)
    except KeyboardInterrupt:
        queue.stopped = True
    groups = groupby(queue.jobs.values(), lambda job: job.data)
    sets = [merge(name, list(jobs), plan.objectives) for name, jobs in groups]
    write_tables(plan, sets, folder)
    write_page(plan, sets, folder / "report.html")
    jobs, fronts = [job for one in sets for job in one.jobs], {one.name: one.front for one in sets}
    return Study(folder, plan.method, plan.objectives, jobs, fronts, queue.stopped)


class _Queue:
    def __init__(
        self, tasks: Sequence[Task], folder: Path, force: bool, listener: Listener | None
    ) -> None:
        self.tasks, self.folder, self.force, self.listener = tasks, folder, force, listener
        self.stopped, self.over, self.saving = False, threading.Event(), threading.Lock()
        self.jobs: dict[str, Job] = {}
        for task in tasks:
            job = Job(task.data, task.seed, task.settings, f"jobs/{task.name}")
            if task.fault:
                job = replace(job, status="failed", cause=task.fault)
            self.jobs[task.name] = job if force or task.fault else recalled(job, folder)

    def finish(self, processes: int, scheduler: str | None) -> None:
        if not (left := [t for t in self.tasks if self.jobs[t.name].status == "unfinished"]):
            return
        each = 1 if scheduler else max(processes // len(left), 1)
        pool = Run(workers=min(processes, len(left)), scheduler=scheduler).start_workers(None)
        threads = ThreadPoolExecutor(max(2 * pool.count, _QUEUED) if scheduler else pool.count)
        try:
            futures = [threads.submit(self._do, pool, task, not scheduler, each) for task in left]
            for count, future in enumerate(as_completed(futures), 1):
                job = future.result()
                if self.listener:
                    self.listener(job, count, len(left))
        finally:
            self.over.set()
            threads.shutdown(wait=False, cancel_futures=True)
            pool.interrupt()
            pool.close()
            threads.shutdown()

    def _do(self, pool: Workers, task: Task, local: bool, processes: int) -> Job:
        job = self.jobs[task.name]
        folder = (self.folder / job.folder).absolute()
        try:
            for name in (RECORD, FILE) if self.force else ():
                (folder / name).unlink(missing_ok=True)
            order, patience = (task, folder if local else None, processes), _patience(task)
            (answer,) = pool.map(perform, [order], patience)
            if isinstance(answer, Lost):
                raise EvospiceError(f"The job was lost: {answer.reason}. Run the study again.")
            result, trace, seconds = answer
            with self.saving:
                result.save(folder, force=True)
            job = replace(with_result(job, result, task.objectives), trace=trace, seconds=seconds)
            write_record(job, self.folder)
        except Exception as error:
            job = self.jobs[task.name]
            if not self.over.is_set():
                kind = "" if isinstance(error, EvospiceError) else f"{type(error).__name__}: "
                job = replace(job, status="failed", cause=f"{kind}{error}")
        self.jobs[task.name] = job
        return job


def _patience(task: Task) -> float:
    """How long a job may take before it counts as hung."""
    unbounded = _DAY if "generations" in task.arguments else 4 * _SLACK_SECONDS
    seconds = task.arguments.get("seconds")
    return 2 * seconds + _SLACK_SECONDS if seconds else unbounded

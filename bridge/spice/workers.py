"""Worker processes, each with its own ngspice. A hang or a crash costs one job, not the run.

Workers are started as plain programs, not through multiprocessing, so a user's script needs no
`if __name__ == "__main__"` guard. Pickles pass only between a run and its own children.

On Windows a virtual environment's `python.exe` is a launcher, and the worker is its child.
"""

import math
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, repeat
from queue import Empty, SimpleQueue
from typing import Any, Self, TypeVar

import psutil

from bridge.errors import EvospiceError, InputError

Job = TypeVar("Job")
Answer = TypeVar("Answer")

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
# Otherwise glibc hands each large temporary array back to the kernel, and faults it in again.
_KEEP_HEAP = dict.fromkeys(("MALLOC_MMAP_THRESHOLD_", "MALLOC_TRIM_THRESHOLD_"), str(32 << 20))
# ngspice leaks with every circuit it loads, so a worker is replaced at the first of these limits.
_GROWTH_BYTES, _MOST_JOBS = 120e6, 2000


@dataclass(frozen=True)
class Lost:
    """Stands in for the answer of a job that hung, crashed or was out of time."""

    reason: str


OUT_OF_TIME = Lost("the time ran out")
_CRASHED = Lost("its worker crashed")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _kill(process: subprocess.Popen[bytes]) -> None:
    """End a process and all that it started: a launcher's Python, or a second simulator."""
    descendants = []
    if process.poll() is None:
        with suppress(psutil.Error):
            first = psutil.Process(process.pid)
            first.suspend()  # or it could start a child between the listing and its end
            descendants = first.children(recursive=True)
    process.kill()
    for descendant in descendants:
        with suppress(psutil.Error):
            descendant.kill()


class _Worker:
    """context: the request that gives it one. told: that which its process last had."""

    def __init__(self) -> None:
        self.context = self.told = b""
        self.process: subprocess.Popen[bytes] | None = None
        self.first_size = self.jobs = 0
        self.closed = self.busy = False

    def start(self) -> subprocess.Popen[bytes]:
        paths = os.pathsep.join(os.path.abspath(path) for path in sys.path)  # noqa: PTH100
        self.first_size = self.jobs = 0
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "bridge.spice.serve", str(os.getpid())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            # Ctrl-C is for the parent alone, even while a worker is still starting.
            # Windows ignores the session, and takes a process group in its place.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            env=os.environ | _ONE_THREAD | _KEEP_HEAP | {"PYTHONPATH": paths},
        )
        return self.process

    def call(self, request: bytes, seconds: float) -> Any:
        fresh = self.process is None or self.process.poll() is not None
        process = self.start() if fresh or self.process is None else self.process
        assert process.stdin and process.stdout
        late = threading.Event()

        def give_up() -> None:
            late.set()
            _kill(process)

        timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), give_up)
        timer.start()
        self.busy = True
        try:
            if self.closed:
                raise EOFError
            stale, self.told = fresh or self.told is not self.context, self.context
            process.stdin.write(self.context + request if stale else request)
            process.stdin.flush()
            answer, error, ruined, pid = pickle.load(process.stdout)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            self.stop()
            return Lost("ngspice hung") if late.is_set() else _CRASHED
        finally:
            timer.cancel()
            self.busy = False
        if ruined or self.bloated(pid):
            self.stop()
        if error:
            raise error
        return answer

    def bloated(self, pid: int) -> bool:
        try:
            size = psutil.Process(pid).memory_info().rss
        except psutil.Error:
            return True
        self.first_size, self.jobs = self.first_size or size, self.jobs + 1
        return size - self.first_size > _GROWTH_BYTES or self.jobs >= _MOST_JOBS

    def stop(self) -> None:
        process, self.process = self.process, None
        if process:
            _kill(process)
            with suppress(OSError), process:  # closes the pipes and waits
                pass


class Workers:
    """Run `function(context, job)` on several cores. `context` goes to each worker once."""

    def __init__(self, context: object = None, count: int | None = None) -> None:
        if count is not None and count < 1:
            raise InputError(f"--workers {count}: give 1 or more.")
        self.count = count or cores()
        self._all = [_Worker() for _ in range(self.count)]
        self.give(context)
        self._idle: SimpleQueue[_Worker] = SimpleQueue()
        for worker in self._all:
            self._idle.put(worker)
        self._threads = ThreadPoolExecutor(self.count)
        self._interrupts = 0

    def give(self, context: object) -> None:
        """Change the context of later jobs. The processes stay, since they are slow to start."""
        packed = pickle.dumps((None, context))
        for worker in self._all:
            worker.context = packed

    def map(
        self,
        function: Callable[[Any, Job], Answer],
        jobs: Iterable[Job],
        timeout: float,
        deadline: float = math.inf,
        exempt: int = 0,
    ) -> list[Answer | Lost]:
        """Answer the jobs in order. Each gets `timeout` seconds, and none outlasts `deadline`.

        `deadline` is a `time.monotonic()`, and does not bind the first `exempt` jobs. An exception
        in `function` is raised here.
        """

        interrupts = self._interrupts

        def answer(job: Job, deadline: float) -> Answer | Lost:
            request = pickle.dumps((function, job))
            worker = self._idle.get()
            try:
                # A crash may be the machine's doing, so the job gets a second, fresh worker.
                for _ in range(2):
                    if (left := deadline - time.monotonic()) <= 0 or interrupts != self._interrupts:
                        return OUT_OF_TIME
                    found = worker.call(request, min(timeout, left))
                    if found is not _CRASHED:
                        break
                late = isinstance(found, Lost) and time.monotonic() >= deadline
                return OUT_OF_TIME if late else found
            finally:
                self._idle.put(worker)

        return list(self._threads.map(answer, jobs, chain([math.inf] * exempt, repeat(deadline))))

    def call(self, function: Callable[[Any, Job], Answer], job: Job, timeout: float) -> Answer:
        """Answer one job that the caller cannot do without."""
        (answer,) = self.map(function, [job], timeout)
        if isinstance(answer, Lost):
            raise EvospiceError(f"A simulation failed: {answer.reason}. Try `evospice doctor`.")
        return answer

    def interrupt(self) -> None:
        """End the present `map` at once, as if its time had run out."""
        self._interrupts += 1
        for worker in self._all:
            if worker.busy and (process := worker.process):
                _kill(process)

    def rest(self) -> None:
        """Stop the processes that have no job. They start again when there is one."""
        idle = []
        with suppress(Empty):
            while True:
                idle.append(self._idle.get_nowait())
        for worker in idle:
            worker.stop()
            self._idle.put(worker)

    def close(self) -> None:
        for worker in self._all:
            worker.closed = True
            if process := worker.process:
                _kill(process)
        self._threads.shutdown(cancel_futures=True)
        for worker in self._all:
            worker.stop()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

"""What a method is handed: the limits, the workers, the checkpoint and the progress of its run."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import count
from typing import TYPE_CHECKING, TypeVar

from bridge.errors import InputError
from bridge.requirements import EXTRAS, install_command

if TYPE_CHECKING:
    from bridge.codec import Codec
    from bridge.search.custom import Evolution
    from bridge.search.journal import Journal
    from bridge.spice.workers import Workers

Item = TypeVar("Item")

_WRITING_SECONDS = 2.5
# After Ctrl-C, what has been found gets this long to be confirmed.
_GRACE_SECONDS = 8
# The share of the progress bar that the generations fill.
_SEARCH_SHARE = 0.9


@dataclass(frozen=True)
class Progress:
    """done: the share of the run, 0 to 1. error: the best so far, or NaN before the first."""

    stage: str
    done: float
    error: float


Watcher = Callable[[Progress], None]


def turns(most: float, more: Callable[[], object], must: bool = True) -> Iterator[int]:
    """The loop of every search: up to `most` generations, for as long as `more()` holds.

    With `must` the first is made even if it is late, so that there is something to finish.
    """
    for turn in count():
        if turn >= most or not ((must and not turn) or more()):
            return
        yield turn


@dataclass(eq=False)
class Run:
    """A run ends at whichever limit comes first. Only one without `seconds` is repeatable.

    objectives: what the search ranks by, if not error and complexity. algorithm: the user's own.
    command: the words of the command line, if any. started, stopped: the `time.monotonic()` of the
    start, and of a Ctrl-C. history: a row a generation. trace: each sound candidate's measures,
    with the count of evaluations up to it.
    """

    seconds: float = math.inf
    generations: float = math.inf
    seed: int = 0
    watcher: Watcher | None = None
    workers: int | None = None
    scheduler: str | None = None
    journal: "Journal | None" = None
    objectives: tuple[str, ...] = ()
    algorithm: Callable[["Evolution"], object] | None = None
    command: Sequence[str] = ()
    started: float = field(default_factory=time.monotonic)
    stopped: float | None = None
    history: list[dict[str, float]] = field(default_factory=list)
    trace: list[dict[str, float]] = field(default_factory=list)
    _pool: "Workers | None" = None

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    def deadline(self, share: float) -> float:
        """The `time.monotonic()` at which this share of the time has passed."""
        if self.stopped:
            return self.stopped + _GRACE_SECONDS
        return self.started + share * self.seconds

    def before_closing(self, checks: float = 0.0) -> float:
        """The share of the time that leaves room to write the result, and `checks` seconds more."""
        return max(0.99 - (_WRITING_SECONDS + checks) / self.seconds, 0.5)

    def left(self, share: float) -> float:
        return 0.0 if self.stopped else max(self.deadline(share) - time.monotonic(), 0.0)

    @property
    def pool(self) -> "Workers":
        assert self._pool, "`start_workers` comes first"
        return self._pool

    def start_workers(self, context: object) -> "Workers":
        """Give `context` to local processes or to the cluster, in place of any earlier one.

        The checkpoint begins here, once all is sound.
        """
        from bridge.spice.locate import find_library
        from bridge.spice.workers import Workers

        if not (address := self.scheduler):
            find_library()
        else:
            try:
                from bridge.spice.cluster import Cluster
            except ModuleNotFoundError:
                remedy = install_command(*EXTRAS["cluster"])
                raise InputError(f"--scheduler needs Dask. Install it with: {remedy}") from None
        if self._pool and not address:
            self._pool.give(context)
        else:
            self.close()
            self._pool = Cluster(context, address) if address else Workers(context, self.workers)
        if self.journal:
            self.journal.begin()
        return self._pool

    def stop(self) -> None:
        """End the search now. What it has found is still finished."""
        self.stopped = time.monotonic()
        if self._pool:
            self._pool.interrupt()

    def close(self) -> None:
        pool, self._pool = self._pool, None
        if pool:
            pool.close()

    @contextmanager
    def part(self, name: str, share: float) -> Iterator[None]:
        """Lend the first `share` of the time to another search, which leaves no history."""
        whole = replace(self)
        self.seconds *= share
        self.watcher = lambda now: whole.report(f"{name}, {now.stage}", now.error)
        yield
        self.seconds, self.watcher, self.history, self.trace = whole.seconds, whole.watcher, [], []

    def recall(
        self,
        stage: str,
        keys: Sequence[str],
        work: Callable[[], Sequence[Item | None]],
        codec: "Codec[Item]",
    ) -> list[Item | None]:
        """The answers to a batch: from the checkpoint if it holds them, or else from `work`.

        `keys` name the batch's jobs. None stands for a job that has no answer.
        """
        journal = self.journal
        if journal and (known := journal.replay(stage, keys, codec)) is not None:
            return known
        answers = list(work())
        if journal and not self.stopped:
            journal.record(stage, keys, answers, codec)
        return answers

    def may_search(self, stage: str, share: float) -> bool:
        """Say whether `share` of the time is not spent, or the checkpoint has more of `stage`."""
        return bool(self.left(share) or (self.journal and self.journal.pending(stage)))

    def record(self, evaluations: int, error: float, stage: str = "") -> None:
        """Add a generation to the history, and report it."""
        number = len(self.history) + 1
        spent = {"evaluations": evaluations, "seconds": self.elapsed}
        self.history.append({"generation": number, **spent, "error": error})
        self.report(stage or f"generation {number}", error)

    def report(self, stage: str, error: float = math.nan) -> None:
        if self.watcher:
            searched = _SEARCH_SHARE * min(len(self.history) / self.generations, 1)
            self.watcher(Progress(stage, min(max(self.elapsed / self.seconds, searched), 1), error))

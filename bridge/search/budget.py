"""How long a run may take, and how it says how far it has come."""

import math
import time
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from bridge.errors import InputError
from bridge.requirements import EXTRAS, install_command
from bridge.search.journal import Codec, Item
from bridge.search.session import Session, current

if TYPE_CHECKING:
    from bridge.spice.workers import Workers

# The command line sets this, so that its start-up and the reading of files count too.
command_started: ContextVar[float | None] = ContextVar("command_started", default=None)
command_words: ContextVar[tuple[str, ...]] = ContextVar("command_words", default=())

_WRITING_SECONDS = 2.5
# After Ctrl-C, what has been found gets this long to be confirmed.
_GRACE_SECONDS = 8


def invocation() -> dict[str, list[str]]:
    """The setting that lets a report show the command, if the run came from one."""
    return {"command": list(words)} if (words := command_words.get()) else {}


@dataclass(frozen=True)
class Progress:
    """done: the share of the run, 0 to 1. error: the best so far, or NaN before the first."""

    stage: str
    done: float
    error: float


Watcher = Callable[[Progress], None]


@dataclass(frozen=True)
class Budget:
    """The run ends at whichever limit comes first. Only one without `seconds` is repeatable."""

    seconds: float
    generations: float
    watcher: Watcher | None = None
    started: float = field(default_factory=lambda: command_started.get() or time.monotonic())
    session: Session = field(default_factory=lambda: current.get() or Session())

    @classmethod
    def of(
        cls, seconds: float | None, generations: int | None, usual: float, watcher: Watcher | None
    ) -> "Budget":
        """`usual` seconds apply when the user gave no limit."""
        if seconds is not None and not 0 < seconds < math.inf:
            raise InputError(f"--time {seconds:g}: give a number of seconds above zero.")
        if generations is not None and generations < 1:
            raise InputError(f"--generations {generations}: give 1 or more.")
        if (session := current.get()) and session.journal:
            session.journal.header.setdefault("usual", usual)
        unbounded = math.inf if generations else usual
        return cls(seconds or unbounded, generations or math.inf, watcher)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    def deadline(self, share: float) -> float:
        """The `time.monotonic()` at which this share of the time has passed."""
        if self.session.stopped:
            return self.session.stopped + _GRACE_SECONDS
        return self.started + share * self.seconds

    def before_closing(self, checks: float = 0.0) -> float:
        """The share of the time that leaves room to write the result, and `checks` seconds more."""
        return max(0.99 - (_WRITING_SECONDS + checks) / self.seconds, 0.5)

    def left(self, share: float) -> float:
        return 0.0 if self.session.stopped else max(self.deadline(share) - time.monotonic(), 0.0)

    def workers(self, context: object, count: int | None) -> "Workers":
        """Local processes, or the run's cluster. The checkpoint begins here, once all is sound."""
        from bridge.spice.locate import find_library
        from bridge.spice.workers import Workers

        if not (address := self.session.scheduler):
            find_library()
        else:
            try:
                from bridge.spice.cluster import Cluster
            except ModuleNotFoundError:
                remedy = install_command(*EXTRAS["cluster"])
                raise InputError(f"--scheduler needs Dask. Install it with: {remedy}") from None
        pool = Cluster(context, address) if address else Workers(context, count)
        if self.session.journal:
            self.session.journal.begin()
        self.session.pools[:] = [pool]
        return pool

    def recall(
        self,
        stage: str,
        keys: Sequence[str],
        work: Callable[[], Sequence[Item | None]],
        codec: Codec[Item],
    ) -> list[Item | None]:
        """The answers to a batch: from the checkpoint if it holds them, or else from `work`.

        `keys` name the batch's jobs. None stands for a job that has no answer.
        """
        journal = self.session.journal
        if journal and (known := journal.replay(stage, keys, codec)) is not None:
            return known
        answers = list(work())
        if journal and not self.session.stopped:
            journal.record(stage, keys, answers, codec)
        return answers

    def replaying(self, stage: str) -> bool:
        """Say whether the checkpoint holds answers of this stage that have not been asked for."""
        return bool(self.session.journal and self.session.journal.pending(stage))

    def overrun(self) -> list[str]:
        """A note for the user, if the time was too short."""
        late = self.elapsed > self.seconds
        return [f"One confirmed model took {self.elapsed:.0f} s, more than the time given."] * late

    def report(self, stage: str, error: float = math.nan, generation: int = 0) -> None:
        if self.watcher:
            done = max(self.elapsed / self.seconds, 0.9 * generation / self.generations)
            self.watcher(Progress(stage, min(done, 1.0), error))

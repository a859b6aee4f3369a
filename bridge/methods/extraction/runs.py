"""Seeded runs of one search: within the time, from the checkpoint, and on the workers."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from bridge.methods.extraction import joint, published
from bridge.methods.extraction.bench import Bench
from bridge.methods.extraction.elements import Values
from bridge.methods.extraction.spending import Effort
from bridge.search.budget import Budget
from bridge.search.journal import Codec
from bridge.spice.workers import Lost, Workers

SEARCHES = ("joint", "colony", "swarm", "de")
_HANG_SECONDS, _NEGLIGIBLE = 86_400, 1e-6


@dataclass(frozen=True, eq=False)
class Run:
    values: Values
    history: list[dict[str, float]]
    cut_short: bool = False


def _encode(run: Run) -> Any:
    return [run.values.outer.tolist(), run.values.cores.tolist(), run.history]


def _decode(stored: Any) -> Run:
    outer, cores, history = stored
    return Run(Values(np.array(outer, float), np.array(cores, float)), history)


@dataclass(frozen=True, eq=False)
class Plan:
    """generations: None for the search's own number."""

    bench: Bench
    search: str
    generations: int | None

    def run(self, seed: int, effort: Effort) -> Run:
        with np.errstate(all="ignore"):
            if self.search == "joint":
                count = self.generations or joint.GENERATIONS
                values = joint.joint_search(self.bench, count, seed, effort)
            else:
                count = self.generations or published.GENERATIONS
                values = published.published_search(self.bench, self.search, count, seed, effort)
        # A search can creep up on zero, and 1e-15 ohm ruins a simulator's matrix.
        rows = np.where((values.rows < _NEGLIGIBLE) & (self.bench.low.rows == 0), 0, values.rows)
        return Run(Values.of(rows), effort.history, effort.cut_short)


def _in_worker(plan: Plan, job: tuple[int, float]) -> Run:
    end = time.monotonic() + job[1]
    return plan.run(job[0], Effort(lambda: time.monotonic() > end))


def repeated(
    plan: Plan, seeds: Sequence[int], pool: Workers, budget: Budget, share: float
) -> list[Run]:
    """The runs that ended within `share` of the time, or else the first as far as it came.

    The first runs in this process, where Ctrl-C reaches it.
    """

    def here() -> list[Run]:
        effort = Effort(lambda: not budget.left(share), partial(budget.report, plan.search))
        return [plan.run(seeds[0], effort)]

    def there(batch: Sequence[int]) -> list[Run | Lost]:
        jobs = [(seed, budget.left(share)) for seed in batch]
        return pool.map(_in_worker, jobs, _HANG_SECONDS, budget.deadline(share))

    def recalled(batch: Sequence[int], work: Callable[[], Sequence[Run | Lost]]) -> list[Run]:
        """A run that was cut short is not recorded, so that a resumed one can finish it."""
        once, keys = cache(work), [f"{plan.search} {plan.generations} {seed}" for seed in batch]

        def whole() -> list[Run | None]:
            return [None if isinstance(r, Lost) or r.cut_short else r for r in once()]

        known = budget.recall("runs", keys, whole, Codec(_encode, _decode))
        return [run for run in (known if all(known) else once()) if isinstance(run, Run)]

    runs = recalled(seeds[:1], here)
    for start in range(1, len(seeds), pool.count):
        if not (budget.left(share) or budget.replaying("runs")):
            break
        batch = seeds[start : start + pool.count]
        runs += [run for run in recalled(batch, partial(there, batch)) if not run.cut_short]
        budget.report(f"run {len(runs)}", min(run.history[-1]["error"] for run in runs))
    return runs

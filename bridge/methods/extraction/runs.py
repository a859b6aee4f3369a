"""Seeded runs of one search: within the time, from the checkpoint, and on the workers."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from bridge.codec import Codec
from bridge.methods.extraction import joint, published
from bridge.methods.extraction.bench import Bench
from bridge.methods.extraction.elements import Values
from bridge.methods.extraction.meter import Meter
from bridge.search.run import Run
from bridge.spice.workers import Lost

_HANG_SECONDS, _NEGLIGIBLE = 86_400, 1e-6


@dataclass(frozen=True, eq=False)
class Attempt:
    values: Values
    history: list[dict[str, float]]
    cut_short: bool = False


def _encode(one: Attempt) -> Any:
    return [one.values.outer.tolist(), one.values.cores.tolist(), one.history]


def _decode(stored: Any) -> Attempt:
    outer, cores, history = stored
    return Attempt(Values(np.array(outer, float), np.array(cores, float)), history)


@dataclass(frozen=True, eq=False)
class Plan:
    """generations: None for the search's own number."""

    bench: Bench
    search: str
    generations: int | None

    def run(self, seed: int, meter: Meter) -> Attempt:
        with np.errstate(all="ignore"):
            if self.search == "joint":
                count = self.generations or joint.GENERATIONS
                values = joint.joint_search(self.bench, count, seed, meter)
            else:
                count = self.generations or published.GENERATIONS
                values = published.published_search(self.bench, self.search, count, seed, meter)
        # A search can creep up on zero, and 1e-15 ohm ruins a simulator's matrix.
        rows = np.where((values.rows < _NEGLIGIBLE) & (self.bench.low.rows == 0), 0, values.rows)
        return Attempt(Values.of(rows), meter.history, meter.cut_short)


def _in_worker(plan: Plan, job: tuple[int, float]) -> Attempt:
    end = time.monotonic() + job[1]
    return plan.run(job[0], Meter(lambda: time.monotonic() > end))


def repeated(plan: Plan, seeds: Sequence[int], run: Run, share: float) -> list[Attempt]:
    """The runs that ended within `share` of the time, or else the first as far as it came.

    The first runs in this process, where Ctrl-C reaches it.
    """

    def here() -> list[Attempt]:
        meter = Meter(lambda: not run.left(share), partial(run.report, plan.search))
        return [plan.run(seeds[0], meter)]

    def there(batch: Sequence[int]) -> list[Attempt | Lost]:
        jobs = [(seed, run.left(share)) for seed in batch]
        return run.pool.map(_in_worker, jobs, _HANG_SECONDS, run.deadline(share))

    def recalled(
        batch: Sequence[int], work: Callable[[], Sequence[Attempt | Lost]]
    ) -> list[Attempt]:
        """A run that was cut short is not recorded, so that a resumed one can finish it."""
        once, keys = cache(work), [f"{plan.search} {plan.generations} {seed}" for seed in batch]

        def whole() -> list[Attempt | None]:
            return [None if isinstance(r, Lost) or r.cut_short else r for r in once()]

        known = run.recall("runs", keys, whole, Codec(_encode, _decode))
        return [one for one in (known if all(known) else once()) if isinstance(one, Attempt)]

    runs = recalled(seeds[:1], here)
    for start in range(1, len(seeds), run.pool.count):
        if not run.may_search("runs", share):
            break
        batch = seeds[start : start + run.pool.count]
        runs += [one for one in recalled(batch, partial(there, batch)) if not one.cut_short]
        run.report(f"run {len(runs)}", min(one.history[-1]["error"] for one in runs))
    return runs

"""The stages of a run, and how they share its time."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import cycle
from typing import Any

import numpy as np

from bridge.errors import EvospiceError
from bridge.methods.fet import fitness, strategy
from bridge.methods.fet.chromosome import CHROMOSOMES, Chromosome, Climb
from bridge.methods.fet.climbing import ROUNDS
from bridge.methods.fet.fitness import Context, Finished, Trial
from bridge.methods.fet.settling import Settling
from bridge.search.evolution import evolve
from bridge.search.front import FAILURE, Candidate
from bridge.search.problem import Keeper, on_workers
from bridge.search.run import Run
from bridge.spice.workers import Lost

_FRONT_SIZE = 8
# A candidate takes a few seconds at most. This long means that ngspice has hung.
_HANG_SECONDS = 60
# Enough to tune any start.
_AMPLE_SECONDS = 20.0
# By these shares of the search's time, the hidden layer comes in, and the last stage begins.
_PLAIN, _FIRST_LAYER = 0.12, 0.45
# What the checks and the final tuning need of one worker, in multiples of a candidate's time.
_CHECKS, _FINISH = 2.5, 6
# Whatever that time, the checks of a large model need about so many seconds of one worker.
_CHECK_WORK = 16
# The least seconds for the checks, and the least and most share of the time for the final tuning.
_CHECK_SECONDS, _LEAST_FINISH, _MOST_FINISH = 3, 0.08, 0.15
# The baselines get so many seconds, but no more than this share of the time.
_BASELINE_SECONDS, _BASELINE_SHARE = 40, 0.35
# Few children make many generations, each of which builds on the last.
_CHILDREN = 4
# With time for fewer candidates in a row than this, the best starts climb to the end instead.
_FEWEST_IN_A_ROW, _LONG_CLIMB = 8, 50
# Of a candidate's time, the share that ngspice takes.
_SCORING = 0.4
# A stage ends once so many generations together have gained next to nothing.
_PLAIN_PATIENCE, _LAYER_PATIENCE, _LAST_PATIENCE = 3, 4, 14
# Unless the error is within so many times the noise, the last stage buys values at a lower price.
_NEAR_NOISE, _DISCOUNT = 2.0, 4


class Stages:
    """pace: the seconds that one candidate of the warm-up took. The stages' ends, which
    are shares of the time, follow it, so that a slow machine or a large data set still finishes.
    kept: the seconds that it leaves for what follows the checks.
    """

    def __init__(self, context: Context, run: Run, baselines: bool, kept: float = 0.0) -> None:
        self.context, self.pool, self.run, self.kept = context, run.pool, run, kept
        self.for_baselines = baselines * min(_BASELINE_SHARE, _BASELINE_SECONDS / run.seconds)
        self.hang = _HANG_SECONDS * (100 if context.simulated else 1)
        assess = on_workers(run, fitness.assess, self.hang, lambda: self.last_call, self.trial)
        self.problem = Settling(
            assess, 1 if context.published else 2, Keeper(run, "fet", CHROMOSOMES)
        )
        self.space = context.space
        self.pace, self.stage_end, self.rounds = 0.0, 1.0, ROUNDS

    @property
    def now(self) -> float:
        return self.run.elapsed / self.run.seconds

    @property
    def end(self) -> float:
        checks = max(_CHECKS * self.pace, _CHECK_WORK) / min(self.pool.count, 1.5)
        checks = max(_CHECK_SECONDS, min(checks, self.run.seconds / 4))
        return self.run.before_closing(checks + self.kept)

    @property
    def finish_end(self) -> float:
        return self.end * (1 - self.for_baselines)

    @property
    def search_end(self) -> float:
        needed = _FINISH * self.pace / min(self.pool.count, 3) / self.run.seconds
        return self.finish_end * (1 - min(max(_LEAST_FINISH, needed), _MOST_FINISH))

    @property
    def last_call(self) -> float:
        """A candidate ends by itself. Only one that is this late is stopped, with its worker."""
        return (self.search_end + self.finish_end) / 2

    def clock(self, share: float) -> float:
        """The `time.time()` at that share, which a worker on any machine can read."""
        return time.time() + self.run.left(share)

    def trial(self, genes: Chromosome, front: Sequence[tuple[int, float]]) -> Trial:
        until = min(self.clock(self.stage_end), self.clock(self.search_end) - _SCORING * self.pace)
        return Trial(genes, front, until, self.rounds)

    def search(self, noise: float) -> None:
        problem, run, price = self.problem, self.run, self.context.price
        self.warm_up()
        if self.context.published:
            evolve(problem, strategy.published(self.space), self.search_end)
            return
        if not run.algorithm and run.left(self.search_end) < _FEWEST_IN_A_ROW * self.pace:
            self.sprint()
            return
        # A run of fixed generations is the same with any number of workers.
        many = run.generations == math.inf
        children = max(_CHILDREN, 2 * self.pool.count * many)
        problem.noise = noise
        left = max(self.search_end - self.now, 0)
        ends = self.now + _PLAIN * left, self.now + _FIRST_LAYER * left
        self.evolve(children, False, price, _PLAIN_PATIENCE, ends[0])
        if not many or run.algorithm:
            self.evolve(children, True, price, _LAST_PATIENCE, 1.0)
            return
        self.evolve(children, True, price, _LAYER_PATIENCE, ends[1])
        near = any(member.error < _NEAR_NOISE * noise for member in problem.front)
        patience = _LAYER_PATIENCE if near else _LAST_PATIENCE
        self.evolve(children, True, price if near else price / _DISCOUNT, patience, 1.0)

    def evolve(self, children: int, neurons: bool, price: float, patience: int, end: float) -> None:
        self.stage_end = min(end, self.search_end)
        self.problem.begin(patience, price)
        algorithm = strategy.default(self.space, self.problem, children, neurons, price)
        evolve(self.problem, algorithm, self.stage_end, label="growing the hidden layer" * neurons)

    def sprint(self) -> None:
        """Generations would wait for each other, and each would be scored."""
        scored = (c for c in self.problem.cache.values() if c.error < FAILURE)
        price = self.context.price
        best = sorted(scored, key=lambda c: strategy.worth(c, price))[: self.pool.count]
        self.rounds = _LONG_CLIMB
        plans = (Climb(self.run.seed + k, price, True) for k in range(self.pool.count))
        self.problem.score(
            [replace(c.genes, climb=plan) for c, plan in zip(cycle(best), plans, strict=False)]
        )
        self.problem.record("growing the hidden layer")

    def warm_up(self) -> None:
        self.run.report("estimating the extrinsics")
        self.timed(fitness.ready, [None] * self.pool.count, self.search_end, must=True)
        # When time is short, one start that is well tuned is worth more than three that are not.
        seconds, started = self.run.left(self.search_end) / 3, time.monotonic()
        climb = None if self.context.published else Climb(self.run.seed, self.context.price, False)
        starts = [replace(genes, climb=climb) for genes in strategy.warm_starts(self.space)]
        until = time.time() + min(seconds, self.run.left(self.search_end / 3))
        late = (math.inf if k < self.pool.count else until for k in range(len(starts)))
        jobs = [(Trial(genes, until=x), seconds) for genes, x in zip(starts, late, strict=True)]
        warmed = Keeper(self.run, "fet warm-up", CHROMOSOMES).recall(
            [genes.key for genes in starts],
            lambda: self.warmed(jobs),
        )
        sound = sorted((c for c in warmed if c and c.error < FAILURE), key=lambda c: c.error)
        for candidate in sound:
            self.problem.admit(candidate.genes.key, candidate)
        if sound:
            self.space = self.space.starting_from(sound[0].genes.base)
        self.pace = (
            (time.monotonic() - started) * self.pool.count / max(len(sound), self.pool.count)
        )
        self.problem.record("estimating the extrinsics")

    def warmed(self, jobs: Sequence[tuple[Trial, float]]) -> list[Candidate[Chromosome] | None]:
        """If time ran out before any start was sound, go on with them in turn until one is."""
        found = self.timed(fitness.warm_up, jobs, self.search_end, must=True)
        for k, (trial, seconds) in enumerate(jobs):
            if self.run.stopped or any(one and not one.trouble for one in found):
                break
            if not found[k] or seconds < _AMPLE_SECONDS:
                job = replace(trial, until=math.inf), _AMPLE_SECONDS
                found[k] = self.timed(fitness.warm_up, [job], 0, must=True)[0]
        return found

    def finish(self) -> list[Finished]:
        """Return the front's models that ngspice confirms, the search's most accurate first."""
        # After that one the smallest go first, so that a lack of time costs the fewest.
        members = self.problem.finalists(_FRONT_SIZE)
        members = members[-1:] + members[:-1]
        if members:
            self.run.report("final tuning", members[0].error)
        sizes = np.array([member.complexity + 1 for member in members], float)
        confirming = 0.7 * self.pace * sizes / sizes.max(initial=1)
        # A search that ended late takes its time from the checks too, not from the front alone.
        end = max(self.finish_end, 0.6 * self.now + 0.4 * self.run.before_closing(self.kept))
        left = 0.8 * self.run.left(end)
        spare = max(left * self.pool.count - confirming.sum(), 0.2 * left)
        seconds = np.minimum(spare * sizes / sizes.sum(), np.maximum(left - confirming, 0))
        jobs = [(member.genes, float(own)) for member, own in zip(members, seconds, strict=True)]
        found = self.timed(fitness.finish, jobs, end, must=True)
        if sound := [model for model in found if model and not model.trouble]:
            return sound
        troubles = [m.trouble for m in found if m] + [
            c.trouble for c in self.problem.cache.values()
        ]
        raise EvospiceError(
            f"No model passed ngspice's checks (for one: {next(filter(None, troubles), 'no time')})"
            ". Allow more --time, and check the data's signs and units, and any --extrinsics."
        )

    def baselines(self, best: Chromosome) -> dict[str, Finished | None]:
        """Each starts from the first estimate of the extrinsics, and from the evolved model's."""
        self.run.report("baselines")
        space = self.space.published()
        pure = {
            f"{family}_{mapping}".strip("_").lower(): space.pure(family, mapping)
            for mapping in strategy.MAPPINGS
            for family in space.families
        }
        base = tuple(p.value for p in space.starting_from(best.base).base)
        starts = [(genes, replace(genes, base=base)) for genes in pure.values()]
        seconds = 0.7 * self.run.left(self.end) / math.ceil(len(starts) / self.pool.count)
        found = self.timed(fitness.baseline, [(s, seconds) for s in starts], self.end, must=False)
        return dict(sorted(zip(pure, found, strict=True)))

    def timed(
        self, work: Callable[[Context, Any], Any], jobs: Sequence[Any], end: float, must: bool
    ) -> list[Any]:
        """None stands for a job that was lost. With `must`, the first runs even if it is late."""
        timeout = 10 * self.hang
        answers = self.pool.map(work, jobs, timeout, self.run.deadline(end), exempt=int(must))
        return [None if isinstance(answer, Lost) else answer for answer in answers]

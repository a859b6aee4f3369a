"""The stages of a run, and how they share its time."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bridge.errors import EvospiceError
from bridge.methods.fet import fitness, strategy
from bridge.methods.fet.chromosome import CHROMOSOMES, Chromosome
from bridge.methods.fet.fitness import Context, Finished, Trial
from bridge.search.evolution import evolve
from bridge.search.front import FAILURE
from bridge.search.problem import Keeper, StructureProblem, on_workers
from bridge.search.run import Run, turns
from bridge.spice.workers import Lost

_FRONT_SIZE = 12
# A candidate takes a few seconds at most. This long means that ngspice has hung.
_HANG_SECONDS = 60
# The share of the search's time for circuits without networks.
_PLAIN = 0.4
# What the checks and the final tuning need of one worker, in multiples of a candidate's time.
_CHECKS, _FINISH = 12, 8
# The least seconds for the checks, and the least and most share of the time for the final tuning.
_CHECK_SECONDS, _LEAST_FINISH, _MOST_FINISH = 6, 0.15, 0.35
# The baselines get so many seconds, but no more than this share of the time.
_BASELINE_SECONDS, _BASELINE_SHARE = 40, 0.35
# The members of the front that each generation tunes further, without networks and with them.
_RETUNES, _NETWORK_RETUNES = 4, 2
# Networks stop growing after so many steps in a row that gain nothing.
_MOST_MISSES = 2
# The share of the generations that is run again with networks.
_NETWORK_GENERATIONS = 0.25


class Stages:
    """pace: the seconds that one of the largest candidates so far took. The stages' ends, which
    are shares of the time, follow it, so that a slow machine or a large model still finishes.
    """

    def __init__(self, context: Context, run: Run, baselines: bool) -> None:
        self.context, self.pool, self.run = context, run.pool, run
        self.for_baselines = baselines * min(_BASELINE_SHARE, _BASELINE_SECONDS / run.seconds)
        self.hang = _HANG_SECONDS * (100 if context.simulated else 1)
        assess = on_workers(
            run, fitness.assess, self.hang, lambda: min(self.plain_end, self.search_end), Trial
        )
        self.problem = StructureProblem(
            assess, 1 if context.published else 2, Keeper(run, "fet", CHROMOSOMES)
        )
        self.space = context.space
        self.pace, self.plain_end = 0.0, 1.0

    @property
    def now(self) -> float:
        return self.run.elapsed / self.run.seconds

    @property
    def end(self) -> float:
        checks = _CHECKS * self.pace / min(self.pool.count, 1.5)
        return self.run.before_closing(max(_CHECK_SECONDS, min(checks, self.run.seconds / 4)))

    @property
    def finish_end(self) -> float:
        return self.end * (1 - self.for_baselines)

    @property
    def search_end(self) -> float:
        needed = _FINISH * self.pace / min(self.pool.count, 3) / self.run.seconds
        return self.finish_end * (1 - min(max(_LEAST_FINISH, needed), _MOST_FINISH))

    def search(self) -> None:
        warmed = self.warm_up()
        if self.context.published:
            evolve(self.problem, strategy.published(self.space), self.search_end)
            return
        algorithm = strategy.default(self.space, self.problem, warmed)
        later = (1 - _PLAIN) * bool(self.space.networks)
        self.plain_end = self.search_end - later * max(self.search_end - self.now, 0)
        started = time.monotonic()
        evolve(self.problem, algorithm, self.plain_end, _RETUNES)
        self.plain_end = 1.0
        tried = max(self.problem.evaluations, 1)
        # The largest circuits take about twice the mean.
        self.pace = 2 * (time.monotonic() - started) * self.pool.count / tried
        if self.space.networks and self.problem.front:
            self.grow()
            self.refine()

    def warm_up(self) -> list[Chromosome]:
        self.run.report("estimating the extrinsics")
        # When time is short, one start that is well tuned is worth more than three that are not.
        seconds = self.run.left(self.search_end) / 3
        starts = [(genes, seconds) for genes in strategy.warm_starts(self.space)]
        warmed = Keeper(self.run, "fet warm-up", CHROMOSOMES).recall(
            [genes.key for genes, _ in starts],
            lambda: self.timed(fitness.warm_up, starts, self.search_end / 3, must=True),
        )
        sound = sorted((c for c in warmed if c and c.error < FAILURE), key=lambda c: c.error)
        for candidate in sound:
            self.problem.admit(candidate.genes.key, candidate)
        if sound:
            self.space = self.space.starting_from(sound[0].genes.base)
        return [candidate.genes for candidate in sound]

    def grow(self) -> None:
        """Grow the most accurate circuit's networks, a neuron each at a time, while they help."""
        rng, misses = np.random.default_rng(self.run.seed), 0

        def more() -> bool:
            return misses < _MOST_MISSES and self.run.left(self.search_end) > self.pace

        most = min(len(self.space.networks[0]) + _MOST_MISSES, self.run.generations)
        for _ in turns(most, more, must=False):
            parent, started = self.problem.front[-1], time.monotonic()
            children = strategy.grown(parent.genes, self.space, rng, cautious=misses > 0)
            self.problem.score(children)
            rounds = math.ceil(len(children) / self.pool.count)
            self.pace = max(self.pace, (time.monotonic() - started) / rounds)
            misses = 0 if self.problem.front[-1].error < parent.error else misses + 1
            self.problem.record("growing networks")

    def refine(self) -> None:
        """Evolve the whole front, networks and all."""
        most = float(np.floor(_NETWORK_GENERATIONS * self.run.generations))
        algorithm, label = (
            strategy.with_networks(self.space, self.problem),
            "evolving with networks",
        )
        evolve(self.problem, algorithm, self.search_end, _NETWORK_RETUNES, most=most, label=label)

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
        end = max(self.finish_end, 0.6 * self.now + 0.4 * self.run.before_closing())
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
        pure = {
            f"{family}_{mapping}".strip("_").lower(): self.space.pure(family, mapping)
            for mapping in strategy.MAPPINGS
            for family in self.space.families
        }
        starts = [(genes, replace(genes, base=best.base)) for genes in pure.values()]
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

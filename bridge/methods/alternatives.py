"""Other models that fit the data about as well as the chosen one.

Where they disagree, the data does not determine the answer. A method says how to make one more;
this module shares out the time, and keeps those that are accurate enough.
"""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import count, islice
from typing import Any, TypeVar

from bridge.circuit.circuit import Circuit
from bridge.circuit.render import subcircuit
from bridge.data.targets.transistor import Target
from bridge.results.builder import Draft, Finished
from bridge.results.transistor import Confirmed, TransistorScoring
from bridge.search.run import Run

Genes = TypeVar("Genes")

_USUAL_COUNT, _FEWEST = 6, 5
# With the report's bands they take this share of the time, and no more than so many seconds.
_SHARE, _MOST_SECONDS = 0.25, 120
# Of that, the bands get this share, and no more than so many seconds.
_BANDS_SHARE, _BANDS_SECONDS = 0.25, 10
# So many generations cost at least three times as much as the alternatives.
_FEWEST_GENERATIONS = 8
# Multiples of the chosen model's error. Within the first a model is as good; within the second it
# is kept if nothing better is found.
_AS_GOOD, TOLERABLE = 1.1, 1.3
# Noise adds to every model's error in squares, and so hides a misfit. Models are compared with all
# but this share of it taken out; the rest allows for the error of its estimate.
_NOISE_LEFT = 0.6
# No instrument is right to less than this. Simulated data may be, but a model need not follow it.
RESOLVED = 3e-4
# Each round tries again for those still missing, with this share of the time that is left.
_ROUNDS = (0.7, 0.7, 1.0)
# In less time a model is neither tuned nor confirmed, so fewer are begun.
_SHORTEST_SECONDS = 3
_HANG_SECONDS = 600
# Two circuits whose values all agree to this share are one.
_SAME = 0.05


@dataclass(frozen=True)
class Allowance:
    """How many alternatives a run makes, and the most seconds for them. why: it makes none."""

    count: int = 0
    seconds: float = 0.0
    why: str = ""

    @classmethod
    def of(cls, asked: int | None, run: Run, least_seconds: float) -> "Allowance":
        """Unless they are asked for, a short run spends all its time on the model itself."""
        if asked is None and run.seconds < least_seconds:
            return cls(why=f"Allow --time {least_seconds:g}")
        if asked is None and run.generations < _FEWEST_GENERATIONS:
            return cls(why=f"Allow --generations {_FEWEST_GENERATIONS}")
        wanted = _USUAL_COUNT if asked is None else asked
        timed = wanted > 0 and run.seconds < math.inf
        return cls(wanted, min(_SHARE * run.seconds, _MOST_SECONDS) * timed)


class _Judge:
    """Compares models with the chosen one. noise: the error that the data's scatter gives."""

    def __init__(self, chosen: Finished, noise: float, scoring: TransistorScoring) -> None:
        self.chosen, self.least = chosen, max(chosen.error, RESOLVED)
        hidden = (1 - _NOISE_LEFT**2) * min(noise, self.least) ** 2
        self.as_good = math.sqrt(_AS_GOOD**2 * (self.least**2 - hidden) + hidden)
        self.error = cache(lambda model: scoring.scores(model)["all"].error)

    def ranked(self, models: Sequence[Confirmed]) -> list[tuple[int, Confirmed]]:
        """The best first. Rank 0 is as good and of a new structure, 1 as good, and 2 tolerable."""
        tolerable = (m for m in models if self.error(m) <= TOLERABLE * self.least)
        found, seen = [], [self.chosen.structure]
        for model in self.distinct(sorted(tolerable, key=self.error)):
            rank = int(model.structure in seen) if self.error(model) <= self.as_good else 2
            found.append((rank, model))
            seen.append(model.structure)
        return sorted(found, key=lambda pair: pair[0])

    def distinct(self, models: Sequence[Confirmed]) -> list[Confirmed]:
        kept: list[Confirmed] = []
        for model in models:
            others = self.chosen.form, *(other.circuit for other in kept)
            kept += [model] * (not any(_same(model.circuit, other) for other in others))
        return kept


def with_alternatives(
    draft: Draft,
    scoring: TransistorScoring,
    front: Sequence[Confirmed],
    starts: Callable[[int], Iterator[Genes]],
    work: Callable[[Any, tuple[Genes, int, float]], Confirmed | None],
    allowance: Allowance,
    run: Run,
) -> Draft:
    """`front`: the models that are confirmed already, which fill any places that stay empty
    if they work in the ordinary circuits.

    starts: gives the genes to begin from, without end, for the round of that number. Later rounds
    should stay nearer to the chosen model. work: runs in a worker, on (genes, seed, seconds).
    """
    if not allowance.count:
        note = f"The run was too short for alternatives. {allowance.why}, or give --alternatives 6."
        return replace(draft, notes=[*draft.notes, *[note] * bool(allowance.why)])
    judge = _Judge(draft.chosen, draft.facts.get("noise", 0.0), scoring)
    found, seeds, end = list[Confirmed](), count(1000 * run.seed), _end(allowance, run)
    wanted, began = min(allowance.count, _FEWEST), run.elapsed
    for number, share in enumerate(_ROUNDS):
        ranks = [rank for rank, _ in judge.ranked(found)]
        # A search that ended early leaves less than the allowance for mere variety.
        ample = end == math.inf or run.elapsed - began < _SHARE * run.elapsed / 2
        missing = allowance.count - ranks.count(0) if ample else wanted - sum(r < 2 for r in ranks)
        if missing <= 0 or run.stopped or time.monotonic() >= end:
            break
        run.report("alternatives")
        budget, jobs = share * (end - time.monotonic()), missing
        turns = math.ceil(missing / run.pool.count)
        if budget < math.inf:  # Otherwise the run is the same with any number of workers.
            turns = min(turns, max(int(budget / _SHORTEST_SECONDS), 1))
            jobs = turns * run.pool.count
        seconds = budget / turns
        batch = [(genes, next(seeds), seconds) for genes in islice(starts(number), jobs)]
        answers = run.pool.map(work, batch, _HANG_SECONDS, end)
        found += [one for one in answers if isinstance(one, Confirmed)]
    best = judge.ranked(found)
    # A lesser fit widens the spread by its own fault, so it is kept only to make up the number.
    good = min(sum(rank < 2 for rank, _ in best), allowance.count)
    found = [model for _, model in best]
    if len(found) < wanted:
        last_call = run.deadline(run.before_closing())
        spare = [model for _, model in judge.ranked(front)]
        works = run.pool.map(_works, [(m, scoring.target) for m in spare], _HANG_SECONDS, last_call)
        found += [model for model, sound in zip(spare, works, strict=True) if sound is True]
    found = judge.distinct(found)[: max(wanted, good)]
    notes = list(draft.notes)
    if len(found) < wanted:
        notes.append(
            f"Of {allowance.count} alternatives, {len(found)} came within {TOLERABLE:g} times the "
            "model's error, too few to show what the data leaves open. Allow more --time."
        )
    named = [scoring.alternative(f"alt{k}", model) for k, model in enumerate(found, 1)]
    return replace(draft, alternatives=named, notes=notes)


def _works(_: object, job: tuple[Confirmed, Target]) -> bool:
    model, target = job
    return model.works_in_circuits(target)


def _end(allowance: Allowance, run: Run) -> float:
    """The `time.monotonic()` after which the rest of the allowance belongs to the bands."""
    if not allowance.seconds:
        return math.inf
    end = min(time.monotonic() + allowance.seconds, run.deadline(run.before_closing()))
    return end - min(_BANDS_SHARE * allowance.seconds, _BANDS_SECONDS)


def _same(circuit: Circuit, other: object) -> bool:
    if not isinstance(other, Circuit) or circuit.values.keys() != other.values.keys():
        return False
    close = (math.isclose(x, other.values[k], rel_tol=_SAME) for k, x in circuit.values.items())
    # A mapping's weights stand in its equations, not among the values.
    return all(close) and subcircuit(replace(circuit, values=other.values)) == subcircuit(other)

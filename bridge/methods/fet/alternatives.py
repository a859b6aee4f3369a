"""Other circuits for the same data: of other model families, or with other neurons."""

import math
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import cycle

import numpy as np
from numpy.random import Generator

from bridge.device import BRANCHES
from bridge.methods.alternatives import RESOLVED, TOLERABLE
from bridge.methods.fet import assumptions, fitness, operators
from bridge.methods.fet.chromosome import Chromosome, Climb
from bridge.methods.fet.fitness import Context
from bridge.methods.fet.space import Space
from bridge.results.transistor import Confirmed
from bridge.search.front import Candidate

# A candidate with more than so many times the best error seldom climbs to it.
_WITHIN_REACH = 5
# The share of its neurons that the chosen model loses in the first round, and in later ones.
_FORGOTTEN = 2 / 3, 1 / 3
# An alternative must be accurate and need not be small, so it pays this share of a value's price.
_PRICE_SHARE = 0.5
# A climb ends within this multiple of the chosen model's error, or when a stretch gains nothing.
_CLOSE_ENOUGH, _STRETCH, _MOST_STRETCHES = 1.02, 3, 6
# The shares of a job's time for the climb and for the last tuning. ngspice needs the rest.
_CLIMBING, _TUNING = 0.65, 0.15


def starts(
    chosen: Chromosome, met: Iterable[Candidate[Chromosome]], space: Space, seed: int, number: int
) -> Iterator[Chromosome]:
    """By turns: the best that the search met of other families, the chosen one with new neurons,
    and after the first round the chosen one with a gene changed.
    """
    rng = np.random.default_rng([seed, number])
    sound = sorted((c for c in met if not c.trouble), key=lambda c: c.error)
    best: dict[object, Chromosome] = {}
    for candidate in sound:
        if candidate.error <= _WITHIN_REACH * max(sound[0].error, RESOLVED):
            best.setdefault(_families(candidate.genes), candidate.genes)
    best.pop(_families(chosen), None)
    # A second try goes to those that have the least way to climb.
    others = cycle(list(best.values())[: 2 if number else None])
    while True:
        if best:
            yield next(others)
        if chosen.neurons:
            yield _forgetful(chosen, _FORGOTTEN[number > 0], rng)
        if number or not (best or chosen.neurons):
            yield space.repair(operators.mutate_finely(chosen, space, rng), rng)


def _families(genes: Chromosome) -> object:
    return tuple(frozenset(gene.model for gene in genes.at(place)) for place in BRANCHES)


def _forgetful(genes: Chromosome, share: float, rng: Generator) -> Chromosome:
    """New neurons start at random, and the data does not say what they do outside its range."""
    count = len(genes.neurons)
    gone = rng.choice(count, math.ceil(share * count), replace=False)
    return genes.without([genes.neurons[k] for k in gone])


def climbed(
    chosen: Chromosome, context: Context, job: tuple[Chromosome, int, float]
) -> Confirmed | None:
    """Climb until it is as accurate as `chosen`, and finish it as a member of the front.

    It has typical values of its own, so the alternatives differ in what they assume.
    """
    (genes, seed, seconds), price = job, _PRICE_SHARE * context.price
    context = replace(context, space=assumptions.drawn(context.space, np.random.default_rng(seed)))
    climber = context.climber
    until = time.time() + _CLIMBING * seconds
    aim = climber.tuned(chosen, [])
    now = climber.tuned(climber.tidied(replace(genes, climb=None)), 15)
    if not aim or not now:
        return None
    now = assumptions.adopted(now, climber)
    least = max(aim.error, RESOLVED)
    for stretch in range(_MOST_STRETCHES):
        before, plan = now, Climb(_MOST_STRETCHES * seed + stretch, price, context.space.has_layer)
        for now in climber.climb(before, plan, until, _STRETCH):
            if arrived := now.error <= _CLOSE_ENOUGH * least and not now.unstable:
                break
        if arrived or time.time() > until or now.merit(price) >= before.merit(price):
            break
    # The last tuning gains a few percent.
    if now.error > 1.1 * TOLERABLE * least:
        return None
    found = fitness.finish(context, (now.genes, _TUNING * seconds))
    if not found or found.trouble:
        return None
    return found.model if found.model.works_in_circuits(context.whole) else None

"""Other mappings of the same coarse model: of other sizes, and from other first weights."""

import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle

import numpy as np

from bridge.methods.map import fitness
from bridge.methods.map.drafting import repaired
from bridge.methods.map.fitness import Context
from bridge.methods.map.genes import Genes, Shapes, mutate
from bridge.results.transistor import Confirmed

# The share of its neurons that start anew in each round. A mapping that loses more has to be
# trained as long as the search took.
_FORGOTTEN = 0.3, 0.15, 0.0
# The shares of a job's time for training and pruning, and for the last training.
_CLIMBING, _TUNING = 0.55, 0.15


def starts(chosen: Genes, shapes: Shapes, seed: int, number: int) -> Iterator[Genes]:
    """If no mapping beat the coarse model, they begin as the search did."""
    rng = np.random.default_rng([seed, number])
    for genes in cycle([chosen] if chosen.values else shapes.seeds()):
        yield shapes.repair(mutate(genes.forgetful(_FORGOTTEN[number], rng), rng), rng)


def trained(coarse: str, context: Context, job: tuple[Genes, int, float]) -> Confirmed | None:
    """Train and prune as the search does, and finish it as a member of the front."""
    (genes, seed, seconds), began = job, time.monotonic()
    found = fitness.climbed(context, replace(genes, seed=seed), _CLIMBING * seconds)
    left = began + (_CLIMBING + _TUNING) * seconds - time.monotonic()
    model = found and fitness.finish(context, (found, max(left, 0)))
    if not model:
        return None
    confirmed = repaired(model, coarse, context)
    return confirmed if confirmed.works_in_circuits(context.whole.target) else None

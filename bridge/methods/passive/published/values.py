"""The values of a given network, by evolution strategy."""

import numpy as np
from numpy.random import Generator
from pymoo.core.termination import NoTermination

from bridge.methods.passive import kernel
from bridge.methods.passive.network import Network
from bridge.methods.passive.published.strategy import Strategy, deb_factors
from bridge.methods.passive.samples import Samples
from bridge.methods.passive.values import Packed, Tuned, tune
from bridge.search.problem import BoxProblem

_POPULATION, _GENERATIONS_A_STEP = 20, 4
_MUTATION, _CROSSOVER = 0.3, 0.5
# Each child draws its own delta max, from the paper's largest down to what a last digit needs.
_REACHES = np.log(0.01), np.log(0.9)


def blend(mothers: np.ndarray, fathers: np.ndarray, rng: Generator) -> np.ndarray:
    """Move some by the gap between two other parents, which follows a valley that lies askew."""
    parents = np.vstack([mothers, fathers])
    gaps, shape = rng.permutation(parents) - rng.permutation(parents), (len(parents), 1)
    return parents + gaps * rng.uniform(0.5, 1.5, shape) * (rng.random(shape) < _CROSSOVER)


def mutate_logarithms(x: np.ndarray, rng: Generator) -> np.ndarray:
    reaches = np.exp(rng.uniform(*_REACHES, (len(x), 1)))
    return x + np.log(deb_factors(x.shape, _MUTATION, reaches, rng))


def evolve_values(network: Network, samples: Samples, steps: int) -> Tuned:
    """Stands in for `values.tune`. A step is 80 circuits. The same arguments repeat a result.

    The genes are the kernel's vector. Couplings that cannot be built have an infinite error.
    """
    start, packed = tune(network, samples, 0), Packed.of(network)
    if not steps or not len(packed.x):
        return start
    limits = packed.bounds(samples.omega)

    def draw(count: int, rng: Generator) -> np.ndarray:
        x = np.tile(packed.x, (count, 1))
        x[1:] += np.log(deb_factors(x[1:].shape, 1.0, 0.9, rng))
        return x.clip(*limits)

    def breed(mothers: np.ndarray, fathers: np.ndarray, rng: Generator) -> np.ndarray:
        return mutate_logarithms(blend(mothers, fathers, rng), rng).clip(*limits)

    def cost(x: np.ndarray) -> np.ndarray:
        given = limits, *samples.for_kernel, 0, 0.0
        return np.array([kernel.descend(packed.wiring, row, *given)[1] for row in x])

    strategy = Strategy(_POPULATION, draw, breed)
    strategy.setup(BoxProblem(cost, *limits), seed=0, termination=NoTermination())
    for _ in range(steps * _GENERATIONS_A_STEP):
        strategy.next()
    found = tune(packed.unpacked(strategy.opt[0].X), samples, 0)
    return found if found.error < start.error else start

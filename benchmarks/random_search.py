"""The evolutionary search against a random one, at equal evaluations, on fet_fp1.

python benchmarks/random_search.py [--generations 5] [--seeds 5]

Both start from the same warmed-up models, and draw from the same chromosomes, effects included.
Every candidate of both gets the same climb, in which it may gain neurons.
The hypervolume is over log10(ASE) below 0.1 and complexity below 150, as a share of a box that
reaches down to an ASE of 0.001.
"""

import argparse
from contextlib import closing
from dataclasses import replace

import numpy as np
from harness import public_data
from pymoo.indicators.hv import HV
from scaling import CHILDREN, context_of

import bridge
from bridge.data.targets.transistor import transistor_target
from bridge.methods.fet import strategy
from bridge.methods.fet.chromosome import Climb
from bridge.methods.fet.stages import Stages
from bridge.search.evolution import evolve
from bridge.search.run import Run


def volume(run: Stages) -> float:
    points = np.array([(np.log10(c.error), c.complexity) for c in run.problem.front])
    return HV(ref_point=np.array([-1.0, 150.0]))(points) / (2 * 150)


def at_random(run: Stages, evaluations: int, rng: np.random.Generator) -> None:
    space, problem = run.space, run.problem
    while (left := evaluations - problem.evaluations) > 0:
        batch = []
        for _ in range(min(left, CHILDREN)):
            effects = tuple(effect for effect in space.effects if rng.random() < 0.5)
            drawn = space.random(rng, rows=int(rng.integers(1, space.rows + 1)))
            climb = Climb(int(rng.integers(2**31)), strategy.PRICE, True)
            batch.append(replace(space.repair(replace(drawn, effects=effects), rng), climb=climb))
        problem.score(batch)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--generations", type=int, default=5)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    if not (data := public_data()):
        return
    context = context_of(transistor_target(bridge.read(data / "transistors/fet_fp1/FP1.mdif")))
    with closing(Run(generations=given.generations, workers=given.workers)) as shared:
        shared.start_workers(context)
        first = Stages(context, shared, False)
        first.warm_up()
        warmed = list(first.problem.cache.values())
        for seed in range(given.seeds):
            shared.seed = seed
            evolved, drawn = runs = [Stages(context, shared, False) for _ in range(2)]
            for run in runs:
                run.space = first.space
                for candidate in warmed:
                    run.problem.admit(candidate.genes.key, candidate)
            algorithm = strategy.default(evolved.space, evolved.problem, CHILDREN, True)
            evolve(evolved.problem, algorithm, 1)
            at_random(drawn, evolved.problem.evaluations, np.random.default_rng(seed))
            print(
                f"seed {seed}, {drawn.problem.evaluations} evaluations: hypervolume "
                f"{volume(evolved):.4f} evolved, {volume(drawn):.4f} random; best ASE "
                f"{evolved.problem.front[-1].error:.4f} and {drawn.problem.front[-1].error:.4f}",
                flush=True,
            )


if __name__ == "__main__":
    main()

"""How the transistor search scales with workers and with biases, and its memory over time.

python benchmarks/scaling.py [--candidates 300] [--generations 6] [workers] [biases] [memory]
"""

import argparse
import time
import tracemalloc
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace

import numpy as np
import psutil

import bridge
from bridge.circuit.library import load_library
from bridge.data.targets.transistor import Biases, as_sweep, transistor_target
from bridge.methods.fet import fitness, operators, strategy
from bridge.methods.fet.chromosome import Chromosome, Climb
from bridge.methods.fet.space import Space
from bridge.methods.fet.stages import Stages
from bridge.resources import bundled
from bridge.search.evolution import evolve
from bridge.search.run import Run
from bridge.search.sampling import thinned
from bridge.spice.benches import Subcircuit, respond
from bridge.spice.workers import Workers

MESFET = transistor_target(bridge.read(bundled("datasets") / "mesfet.csv"))
# Of each generation, as in a search on two cores.
CHILDREN = 4


def context_of(target, thin=thinned) -> fitness.Context:
    space, held = Space.of(target, load_library(), 4, {}), np.zeros(len(target.biases), bool)
    return fitness.Context(space, target, held, target, thin(target))


def children(context: fitness.Context, parents, count: int, seed: int) -> Iterator[Chromosome]:
    """Mutants of the parents in turn, each with a climb. Every other one may gain neurons."""
    space, rng = context.space, np.random.default_rng(seed)
    for k in range(count):
        child = space.repair(operators.mutate_finely(parents[k % len(parents)], space, rng), rng)
        yield replace(child, climb=Climb(seed + k, strategy.PRICE, bool(k % 2)))


def warm_ups(space: Space) -> list[tuple[fitness.Trial, float]]:
    return [(fitness.Trial(genes), np.inf) for genes in strategy.warm_starts(space)]


def workers(given: argparse.Namespace) -> str:
    """The same generations with each count. The serial share is the time outside the batches."""
    rates, shares, context = {}, {}, context_of(MESFET)
    for count in (1, 2):
        with closing(Run(generations=given.generations, workers=count)) as run:
            run.start_workers(context)
            stages, waited = Stages(context, run, False), []
            stages.warm_up()
            assess = stages.problem.assess

            def timed(*arguments, assess=assess, waited=waited):
                start, found = time.perf_counter(), assess(*arguments)
                waited.append(time.perf_counter() - start)
                return found

            stages.problem.assess, start, before = (
                timed,
                time.perf_counter(),
                stages.problem.evaluations,
            )
            algorithm = strategy.default(stages.space, stages.problem, CHILDREN, True)
            evolve(stages.problem, algorithm, 1)
            seconds = time.perf_counter() - start
        rates[count] = (stages.problem.evaluations - before) / seconds
        shares[count] = 1 - sum(waited) / seconds
    serial = shares[1]
    return (
        f"{rates[1]:.2f} candidates a second with one and {rates[2]:.2f} with two: "
        f"{rates[2] / rates[1]:.2f} times. Serial share {serial:.2%}, so by Amdahl's law at most "
        f"{1 / (serial + (1 - serial) / 64):.0f} times with 64"
    )


def biases() -> str:
    """Without the search's own thinning of biases, which would hide the growth."""
    text, found = (bundled("datasets") / "mesfet_device.cir").read_text(), []
    device = Subcircuit(text, text.split(".subckt")[-1].split()[0])
    for gates, drains in ((5, 25), (25, 50)):
        volts = [(g, d) for g in np.linspace(-1, 0, gates) for d in np.linspace(0.2, 5, drains)]
        grid = Biases.grid(np.array(volts), np.linspace(1e9, 20e9, 20))
        context = context_of(transistor_target(as_sweep(grid, respond(device, grid))), lambda t: t)
        climb, space = Climb(0, strategy.PRICE, True), context.space
        trials = [fitness.Trial(replace(space.pure(f), climb=climb)) for f in space.families[:3]]
        fitness.assess(context, trials[0])
        start = time.process_time()
        for trial in trials:
            fitness.assess(context, trial)
        seconds = (time.process_time() - start) / len(trials)
        tracemalloc.start()
        fitness.assess(context, trials[-1])
        found.append((seconds, tracemalloc.get_traced_memory()[1] / 1e6))
        tracemalloc.stop()
    (t1, m1), (t2, m2) = found
    return (
        f"125 to 1250: {t1:.2f} s to {t2:.2f} s ({t2 / t1:.1f} times), "
        f"{m1:.1f} MB to {m2:.1f} MB ({m2 / m1:.2f} times)"
    )


def memory(given: argparse.Namespace) -> str:
    """Whole candidates, each mutated, climbed, rendered and simulated, as the search does."""
    context, me, sizes = context_of(MESFET), psutil.Process(), []
    with Workers(context, 1) as pool:
        parents = [found.genes for found in pool.map(fitness.warm_up, warm_ups(context.space), 600)]
        for child in children(context, parents, given.candidates, given.seed):
            pool.map(fitness.assess, [fitness.Trial(child)], 600)
            sizes.append(sum(p.memory_info().rss for p in (me, *me.children())))
    peaks = [round(part.max() / 1e6) for part in np.array_split(sizes, min(len(sizes), 10))]
    return f"peak MB of the run and its worker, in each tenth of {len(sizes)} candidates: {peaks}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=["workers", "biases", "memory"])
    parser.add_argument("--candidates", type=int, default=300, help="for the memory")
    parser.add_argument("--generations", type=int, default=6, help="for the workers")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    cases = {"workers": lambda: workers(given), "biases": biases, "memory": lambda: memory(given)}
    for name in given.cases:
        print(f"{name}: {cases[name]()}", flush=True)

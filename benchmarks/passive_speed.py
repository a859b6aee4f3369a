"""How much sooner the default passive search reaches the final error of the published method.

python benchmarks/passive_speed.py [--seeds 5] [CASE...]

The published method runs its 300 generations. The default then has to match that error with no
more elements. Both run in this process on spacing weights, and are timed in CPU seconds after
their kernels are compiled.
"""

import argparse
import os
import signal
import time
from contextlib import suppress
from pathlib import Path
from statistics import median
from types import FrameType

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

from harness import public_data
from pymoo.core.termination import NoTermination

import bridge
from bridge.data.targets.network import network_target
from bridge.methods.passive.published.problem import GENERATIONS, published_algorithm
from bridge.methods.passive.samples import Samples, entry_weights
from bridge.methods.passive.search import improvements
from bridge.methods.passive.values import Tuned, tune
from bridge.resources import bundled

EXAMPLES = {"dipole": "dipole.s1p", "defected_ground": "defected_ground.s2p"}
# The paper's own sizes: all that a tree of 30 edges can hold, and eight branches for two ports.
ONE_PORT_ELEMENTS, ELEMENTS_A_PORT = 15, 4
TARGET = 20


def cases() -> dict[str, Path]:
    files = {name: bundled("datasets") / file for name, file in EXAMPLES.items()}
    if data := public_data():
        files |= {file.parent.name: file for file in sorted(data.glob("passives/*/*.[sS]?[pP]"))}
    return files


def published(samples: Samples, seed: int, generations: int) -> tuple[Tuned, float, float]:
    """Its best circuit, the time for the whole run, and the time to come within 1 % of it."""
    limit = ONE_PORT_ELEMENTS if samples.ports == 1 else ELEMENTS_A_PORT * samples.ports
    start, history = time.process_time(), []
    problem, algorithm = published_algorithm(samples, limit, polish=False)
    algorithm.setup(problem, seed=seed, termination=NoTermination())
    for _ in range(generations):
        algorithm.next()
        best = min(problem.best.values(), key=lambda found: found.error)
        history.append((best.error, time.process_time() - start))
    return best, history[-1][1], next(at for error, at in history if error <= 1.01 * best.error)


def out_of_time(_: int, frame: FrameType) -> None:
    """Inside Numba an exception would turn into a SystemError, so wait for the next tick."""
    if frame.f_globals.get("__name__", "").startswith("bridge."):
        raise TimeoutError


def default(samples: Samples, goal: Tuned, seed: int, patience: float) -> float:
    """The time to match `goal`, or infinity. A timer ends it, since a stalled search is silent."""
    signal.signal(signal.SIGPROF, out_of_time)
    start = time.process_time()
    with suppress(TimeoutError):
        signal.setitimer(signal.ITIMER_PROF, patience, 0.01)
        try:
            for found in improvements(samples, goal.network.size, seed):
                small = found.network.size <= goal.network.size
                if small and tune(found.network, samples, 0).error <= goal.error:
                    return time.process_time() - start
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
    return float("inf")


def compare(name: str, file: Path, seeds: int) -> None:
    target = network_target(bridge.read(file))
    samples = Samples.of(target, entry_weights(target, spacing=True, impedance=False))
    default(samples, published(samples, seeds, 5)[0], seeds, patience=120)
    ratios = []
    for seed in range(seeds):
        goal, whole, near = published(samples, seed, GENERATIONS)
        seconds = default(samples, goal, seed, patience=whole)
        ratios.append((whole / seconds, near / seconds))
        outcome = f"{seconds:.3f} s, {whole / seconds:.1f} times sooner"
        print(
            f"{name}, seed {seed}: published {goal.error:.3g} with {goal.network.size} elements "
            f"in {whole:.2f} s (within 1 % at {near:.2f} s); "
            f"default {outcome if seconds < float('inf') else 'did not match it in that time'}",
            flush=True,
        )
    ratio, strict = map(median, zip(*ratios, strict=True))
    print(
        f"{name}: median {ratio:.1f} times sooner, {'meets' if ratio >= TARGET else 'MISSES'} the "
        f"target of {TARGET}; {strict:.1f} times sooner than the published method came within 1 %"
    )


def main() -> None:
    files = cases()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(files))
    options = parser.parse_args()
    if unknown := set(options.cases) - set(files):
        parser.error(f"no case {', '.join(sorted(unknown))}; choose from {', '.join(files)}")
    for name in options.cases or files:
        compare(name, files[name], options.seeds)


if __name__ == "__main__":
    main()

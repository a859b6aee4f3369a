"""How soon the default passive search matches the published method, as a user runs each.

python benchmarks/passive_speed.py [--seeds 5] [--time 60] [CASE...]

The published method runs its 300 generations, but is charged only until it comes within 1 % of its
final error. The default then has `--time` to reach that final error with no more elements. Both are
calls of `bridge.fit_passive` with one worker and spacing weights. Times are the CPU seconds of all
processes since the call, so they include the start of the worker.
"""

import argparse
import math
import os
from contextlib import suppress
from pathlib import Path
from statistics import median

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import psutil
from harness import public_data
from passive_accuracy import CASES

import bridge
from bridge.resources import bundled

EXAMPLES = {"dipole": "dipole.s1p", "defected_ground": "defected_ground.s2p"}
# The paper's own sizes: all that a tree of 30 edges can hold, and eight branches for two ports.
ONE_PORT_ELEMENTS, ELEMENTS_A_PORT, GENERATIONS = 15, 4, 300


class MatchedError(Exception):
    """Ends a search that has reached its goal."""


def cases() -> dict[str, Path]:
    files = {name: bundled("datasets") / file for name, file in EXAMPLES.items()}
    if data := public_data():
        files |= {name: next((data / "passives" / name).glob("*.[sS]?[pP]")) for name in CASES}
    return files


def cpu_seconds() -> float:
    me = psutil.Process()
    return sum(sum(process.cpu_times()[:4]) for process in (me, *me.children(recursive=True)))


def watched(data: bridge.Measurements, goal: float = 0.0, **options):
    """The result, unless it stopped at `goal`, and the search's errors with their times."""
    start, history = cpu_seconds(), []

    def watch(progress) -> None:
        if math.isfinite(progress.error):
            history.append((progress.error, cpu_seconds() - start))
            if progress.error <= goal:
                raise MatchedError

    with suppress(MatchedError):
        result = bridge.fit_passive(data, weights="spacing", workers=1, progress=watch, **options)
        return result, history
    return None, history


def compare(name: str, file: Path, seeds: int, seconds: float) -> None:
    data, ratios = bridge.read(file), []
    ports = data.spectra[0].ports
    most = ONE_PORT_ELEMENTS if ports == 1 else ELEMENTS_A_PORT * ports
    for seed in range(seeds):
        result, history = watched(
            data, search="published", generations=GENERATIONS, max_elements=most, seed=seed
        )
        goal, (last, whole) = result.front[-1], history[-1]
        near = next(at for error, at in history if error <= 1.01 * last)
        _, ours = watched(
            data, goal.error, seconds=seconds, max_elements=goal.complexity, seed=seed
        )
        matched = next((at for error, at in ours if error <= goal.error), math.inf)
        ratios.append((near / matched, whole / matched))
        print(
            f"{name}, seed {seed}: published {goal.error:.3g} with {goal.complexity} elements, "
            f"within 1 % at {near:.2f} s of {whole:.2f} s; default {ours[-1][0]:.3g}, "
            f"matching it at {matched:.2f} s",
            flush=True,
        )
    strict, lenient = map(median, zip(*ratios, strict=True))
    print(f"{name}: median ratio {strict:.1f}; against all the generations, {lenient:.1f}")


def main() -> None:
    files = cases()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--time", type=float, default=60)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(files))
    options = parser.parse_args()
    if unknown := set(options.cases) - set(files):
        parser.error(f"no case {', '.join(sorted(unknown))}; choose from {', '.join(files)}")
    # Neither search is to pay for compiling, or for this process's imports.
    for search in ("published", "nsga2"):
        for name in EXAMPLES:
            watched(bridge.read(files[name]), search=search, generations=1, max_elements=4)
    for name in options.cases or files:
        compare(name, files[name], options.seeds, options.time)


if __name__ == "__main__":
    main()

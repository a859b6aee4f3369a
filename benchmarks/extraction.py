"""Compare the extraction's searches over many seeds, test its intervals, and time a real sweep.

    OMP_NUM_THREADS=1 python benchmarks/extraction.py [RUNS]

Times are CPU seconds. The searches' errors are those of their own circuit equations, which the
tests hold to ngspice's; the error on FP1 is ngspice's.
"""

import os
import runpy
import sys
from importlib import import_module

import numpy as np
from harness import public_data

import bridge
from bridge.data.targets.network import NetworkTarget
from bridge.methods.extraction.bench import Bench
from bridge.methods.extraction.biases import Bias
from bridge.methods.extraction.elements import NAMES, in_si
from bridge.methods.extraction.intervals import estimates
from bridge.methods.extraction.joint import trusted
from bridge.methods.extraction.meter import Meter
from bridge.methods.extraction.options import Options
from bridge.methods.extraction.problem import ExtractionProblem
from bridge.methods.extraction.runs import Plan
from bridge.methods.options import choices
from bridge.resources import bundled

DATASETS = bundled("datasets")
EXAMPLE = runpy.run_path(str(DATASETS / "make_small_signal.py"))
TRUE = np.array([EXAMPLE["HOT"][key] for key in NAMES])


def searches(runs: int) -> None:
    from scipy.stats import mannwhitneyu

    import_module("scipy.optimize")  # so that no run pays for it
    bench = ExtractionProblem.of(DATASETS / "mesfet_hot.s2p", DATASETS / "mesfet_cold.s2p").bench
    print(f"The noise-free example, {runs} runs. Spread: the median element's deviation.")
    print("search  median rms  best      worst     spread   within 0.5 %  evaluations  seconds")
    histories, errors = {}, {}
    for search in choices(Options.__annotations__["search"]):
        found = [Plan(bench, search, None).run(seed, Meter()) for seed in range(runs)]
        ratios = in_si(np.array([run.values.rows[0] for run in found]), bench.omega) / TRUE
        errors[search] = rms = np.array([bench.error(run.values) for run in found])
        histories[search] = [run.history for run in found]
        exact = (abs(ratios - 1).max(axis=1) < 5e-3).sum()
        last = {k: np.median([h[-1][k] for h in histories[search]]) for k in found[0].history[0]}
        print(
            f"{search:7} {np.median(rms):<11.3g} {rms.min():<9.3g} {rms.max():<9.3g} "
            f"{np.median(ratios.std(axis=0)):<8.2%} {exact:<13}"
            f" {last['evaluations']:<12.0f} {last['cpu_seconds']:.2f}",
            flush=True,
        )
    colony = np.median([history[-1]["cpu_seconds"] for history in histories["colony"]])
    for title, goal in (("median", np.median(errors["colony"])), ("best", errors["colony"].min())):
        times = [
            next((row["cpu_seconds"] for row in history if row["error"] <= goal), np.inf)
            for history in histories["joint"]
        ]
        print(
            f"joint reaches the colony's {title} final error in {np.median(times):.3f} s, "
            f"{colony / np.median(times):.0f} times sooner."
        )
    test = mannwhitneyu(errors["colony"], errors["swarm"])
    wins = 1 - test.statistic / runs**2
    print(f"The colony beats the swarm in {wins:.0%} of pairs of runs (p = {test.pvalue:.2g}).")


def coverage(runs: int) -> None:
    clean = {"hot": EXAMPLE["HOT"], "pinched": EXAMPLE["PINCHED"]}
    held = []
    for seed in range(runs):
        rng, biases = np.random.default_rng(seed), []
        for kind, values in clean.items():
            s = EXAMPLE["noisy"](EXAMPLE["scattering"](values), rng)
            biases.append(Bias(kind, NetworkTarget(EXAMPLE["FREQ"], s), {}, kind))
        bench = Bench.of(biases, {})
        values = Plan(bench, "joint", None).run(seed, Meter()).values
        (found,) = estimates(trusted(bench, values), values)
        held.append([e.low <= true <= e.high for e, true in zip(found.values(), TRUE, strict=True)])
    shares = np.mean(held, axis=0)
    print(f"With noise of 0.005, {runs} draws: the intervals hold {shares.mean():.1%}.")
    print("  " + ", ".join(f"{key} {x:.0%}" for key, x in zip(NAMES, shares, strict=True)))


def timed(*arguments, **options) -> tuple[bridge.Result, float]:
    """The workers' time counts too."""
    start = sum(os.times()[:4])
    result = bridge.extract(*arguments, workers=1, **options)
    return result, sum(os.times()[:4]) - start


def sweep() -> None:
    if not (folder := public_data()):
        return
    path = folder / "transistors" / "fet_fp1" / "FP1.mdif"
    data = bridge.read(path)
    hot = bridge.read(path, window={"vg": (-3, -3), "vd": (10, 10)})
    whole, seconds = timed(data)
    single, published = timed(hot, data, search="colony")
    least = min(min(model.circuit.values.values()) for model in whole.front)
    print(
        f"FP1: rms {whole.data['error']:.5f} over {len(whole.front)} biases, "
        f"{'no' if least >= 0 else 'a'} negative element, in {seconds:.1f} s. One bias by the "
        f"colony: rms {single.model.error:.4f} in {published:.1f} s. "
        f"Ratio {seconds / published:.1f}; the searches alone, "
        f"{whole.history[-1]['cpu_seconds'] / single.history[-1]['cpu_seconds']:.1f}."
    )


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 50
    coverage(2 * count)
    sweep()
    searches(count)

"""Time a tuning step and a whole candidate against ngspice, on the MESFET example.

python benchmarks/tuner_speed.py [--candidates 12] [--seed 0]

Times are CPU time. The bare pass simulates every sample. A plain candidate is tuned once, and one
that climbs is also grown and pruned, as in the default search.
"""

import argparse
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scaling import children, warm_ups

import bridge
from bridge.circuit.library import load_library
from bridge.circuit.render import render, subcircuit
from bridge.data.targets.transistor import Biases, transistor_target
from bridge.device import FET, USUAL_CONDITIONS
from bridge.methods.fet import fitness
from bridge.methods.fet.assembly import decode
from bridge.methods.fet.space import Space
from bridge.resources import bundled
from bridge.search.sampling import thinned
from bridge.spice.grid import sweeps
from bridge.spice.session import ngspice
from bridge.spice.workers import Workers
from bridge.tuning.least_squares import minimise
from bridge.tuning.objective import Exact, Loss, ThroughNgspice
from bridge.tuning.solver import Solver


def seconds(work: Callable[..., object], *args: object, repeats: int = 1) -> float:
    found = []
    for _ in range(repeats):
        start = time.process_time()
        work(*args)
        found.append(time.process_time() - start)
    return float(np.median(found))


def bare_pass(model: str, biases: Biases) -> None:
    """Load once, with two device copies; at each bias `alter`, `op` and `ac`. Read nothing."""
    spice = ngspice()
    around = {"name": "model", "pins": "gd", "device": FET, "conditions": USUAL_CONDITIONS}
    deck = render("bench/bias.cir.j2", model=model, small_signal=True, reltol=None, **around)
    spice.load(
        "\n".join(line for line in deck.splitlines() if "unit" not in line and "dcg" not in line)
    )
    plan = [command for _, command in sweeps(biases.freq[biases.samples(0)])]
    for vg, vd in biases.voltages:
        alters = [f"alter v{p}{k} dc={v}" for p, v in (("g", vg), ("d", vd)) for k in "12"]
        spice.run(*alters, "op", *plan, "destroy all")


def measure(context: fitness.Context, given: argparse.Namespace) -> list[str]:
    space, whole = context.space, context.whole
    transistor = decode(space.pure("Chalmers"), space)
    values, loss = transistor.values, Loss(whole, 0.01)
    free = np.ones(len(values), bool)
    times = []
    for problem, steps, repeats in (
        (Exact(Solver(transistor), loss), 20, 5),
        (ThroughNgspice(transistor, loss, free), 2, 1),
    ):
        run = (problem, transistor.parameters, values, free, steps, 0.0)
        times.append(seconds(minimise, *run, repeats=repeats) / steps)
    lines = [
        f"tuning step, {len(values)} parameters, {len(whole.biases.freq)} samples: "
        f"exact {1e3 * times[0]:.2f} ms, through ngspice {1e3 * times[1]:.0f} ms, "
        f"ratio {times[1] / times[0]:.0f}"
    ]

    parents = [fitness.warm_up(context, job).genes for job in warm_ups(space)[:3]]
    totals = np.zeros(4)
    for child in children(context, parents, given.candidates, given.seed):
        # A front that nothing enters leaves out the stress, which only its members take.
        trial = fitness.Trial(replace(child, climb=None), [(0, 0.0)])
        tuned = decode(fitness.assess(context, trial).genes, space)
        totals += (
            seconds(bare_pass, subcircuit(tuned.circuit()), whole.biases),
            seconds(fitness.assess, context, trial),
            seconds(fitness.assess, replace(context, thin=whole), trial),
            seconds(fitness.assess, context, fitness.Trial(child)),
        )
    bare, searched, unthinned, climbed = 1e3 * totals / given.candidates
    return [
        *lines,
        f"bare ngspice pass: {bare:.0f} ms, the mean over {given.candidates} mutated circuits",
        f"plain candidate on every sample: {unthinned:.0f} ms, ratio {unthinned / bare:.2f}",
        f"plain candidate tuned on the search's {len(context.thin.biases.freq)} samples: "
        f"{searched:.0f} ms, ratio {searched / bare:.2f} to the same full pass",
        f"candidate that climbs and takes the stress: {climbed:.0f} ms, ratio {climbed / bare:.2f}",
    ]


def main() -> None:
    from tuner_speed import measure  # by a name that the worker can import

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--candidates", type=int, default=12)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    whole = transistor_target(bridge.read(bundled("datasets") / "mesfet.csv"))
    space = Space.of(whole, load_library(), 4, {})
    nothing = np.zeros(len(whole.biases), bool)
    with Workers(fitness.Context(space, whole, nothing, whole, thinned(whole)), 1) as pool:
        print(*pool.call(measure, given, timeout=900), sep="\n")


if __name__ == "__main__":
    main()

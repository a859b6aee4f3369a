"""Time each specialised kernel against the shared code that could do its job.

python benchmarks/kernels.py [--seconds 1]

A ratio is the shared code's CPU time over the kernel's. Near 1, the kernel should go.
"""

import argparse
import os
import time
from collections.abc import Callable
from functools import partial

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

import bridge
from bridge.data.targets.network import network_target
from bridge.device import FET
from bridge.methods.extraction.elements import CORE, NAMES, OUTER
from bridge.methods.extraction.twoport import Matrix, core_admittance, response
from bridge.methods.passive import kernel, starts
from bridge.methods.passive.samples import Samples, entry_weights
from bridge.methods.passive.thinning import levels
from bridge.methods.passive.values import Packed
from bridge.resources import bundled
from bridge.tuning.least_squares import Damping, descend
from bridge.tuning.shell import ShellNetwork

Pair = tuple[Callable[[], object], Callable[[], object]]
STEPS = 7


def passive_descent() -> Pair:
    """The short tunings that rank a climb's edits. Both loops call the same compiled solver."""
    target = network_target(bridge.read(bundled("datasets") / "defected_ground.s2p"))
    whole = Samples.of(target, entry_weights(target, spacing=False, impedance=False))
    at = next(levels(whole, [48], np.zeros(1))).plain
    omega, entries, data, weights = at.for_kernel
    rng, rule = np.random.default_rng(0), Damping(0.1, 1e-6, rise=4, fall=5, attempts=8, haste=2)
    packs = [Packed.of(starts.usual_form(at, rng)) for _ in range(20)]
    jobs = [(p.wiring, p.x, p.bounds(at.omega)) for p in packs]

    def shared(wiring, x, bounds):
        pattern = kernel.pattern_of(wiring)

        def scored(x):
            state = kernel.solve(wiring, pattern, x, omega)
            miss = kernel.misses(state, entries, data, weights).view(float)
            return miss @ miss, (x, state, miss)

        def stepper(cost, point):
            x, state, miss = point
            rows = kernel.slopes(wiring, pattern, x, omega, entries, weights, state).view(float)
            hessian, gradient = rows @ rows.T, rows @ miss
            held = ((x <= bounds[0]) & (gradient > 0)) | ((x >= bounds[1]) & (gradient < 0))

            def tried(damping):
                step = kernel._step(hessian, gradient, damping * cost, held)
                return *scored((x + step * 2 / max(abs(step).max(), 2)).clip(*bounds)), 0.0

            return tried

        return descend(scored(x), stepper, rule, STEPS, 0.0)

    return (
        lambda: [kernel.descend(*job, *at.for_kernel, STEPS, 0.0) for job in jobs],
        lambda: [shared(*job) for job in jobs],
    )


def extraction_response(candidates: int, biases: int, frequencies: int) -> Pair:
    """S of a generation. The shared solver takes one shell at a time; the core's part is alike."""
    rng, omega = np.random.default_rng(0), np.linspace(0.1, 1, frequencies)
    outer, jw = rng.uniform(0.1, 1, (candidates, OUTER)), np.tile(1j * omega, (biases, 1))
    cores = rng.uniform(0.1, 1, (candidates, biases, CORE))
    network = ShellNetwork(FET.shell, NAMES)

    def shared() -> np.ndarray:
        hybrid = np.array([network.at(x, omega).hybrid for x in outer])[:, None]
        ports, outward, inward, impedance = (
            Matrix(*(hybrid[..., row + i, column + j] for i, j in np.ndindex(2, 2)))
            for row in (0, 2)
            for column in (0, 2)
        )
        core = core_admittance(cores, jw)
        inner = outward @ (core @ impedance).plus().inverse() @ core @ inward
        return Matrix.of(inner.stacked() - ports.stacked()).cayley().stacked()

    np.testing.assert_allclose(shared(), response(outer, cores, jw), atol=1e-10)
    return partial(response, outer, cores, jw), shared


def ratio(pair: Pair, seconds: float) -> float:
    """The two take turns, after a first turn that compiles them."""
    turns: list[np.ndarray] = []
    while np.sum(turns[1:]) < seconds:
        marks = [time.process_time()]
        for work in pair:
            work()
            marks.append(time.process_time())
        turns.append(np.diff(marks))
    own, shared = np.median(turns[1:], axis=0)
    return shared / own


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=1)
    seconds = parser.parse_args().seconds
    for title, pair in {
        "passive, the Levenberg-Marquardt loop": passive_descent(),
        "extract, S of a generation of `joint`": extraction_response(20, 2, 20),
        "extract, S of a generation of `swarm`": extraction_response(20, 1, 50),
    }.items():
        print(f"{title}: {ratio(pair, seconds):.2f}")

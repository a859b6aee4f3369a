"""The procedure of Sabat, Udgata and Abraham (2010), with a choice of optimiser.

The extrinsics come from a pinched bias, are de-embedded, and the intrinsics come from each hot
bias. In either stage, half of the generations go to the sub-functions, each of which fits a few
elements to one S-parameter, and half to all the stage's elements on the whole fitness.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bridge.methods.extraction.algorithms import BeeColony, ParticleSwarm, evolved
from bridge.methods.extraction.bench import Bench
from bridge.methods.extraction.direct import cores_within, estimate
from bridge.methods.extraction.elements import (
    CDS,
    CGD,
    CGS,
    GDS,
    NAMES,
    OUTER,
    RGD,
    RI,
    TAU,
    Values,
    outer_values,
)
from bridge.methods.extraction.meter import Meter
from bridge.methods.extraction.problem import minimised
from bridge.methods.extraction.twoport import core_admittance, deembedded, response
from bridge.search.problem import BoxProblem

# Each stage's length, its flock's size, and its passes over the sub-functions, which interact.
GENERATIONS, _MEMBERS, _ROUNDS = 1000, 20, 2
# One pinched bias fixes little, so the procedure relies on close ranges. Each extrinsic may be
# this many times its direct value.
_ROOM = outer_values(resistors=3, inductors=1.5, pads=1.25)
# By the place of S11, S12, S21 or S22. The pinched core is three capacitors, found on the way.
_COLD = {0: "lg rg cpg cgs", 3: "ld rd cpd cds", 1: "ls rs cgd"}
_HOT = {0: "cgs ri", 1: "cgd rgd", 2: "gm tau", 3: "cds rds"}


def published_search(
    bench: Bench, optimiser: str, generations: int, seed: int, meter: Meter
) -> Values:
    """`bench` holds hot biases, and then one pinched bias."""
    stage = _Stage(optimiser, generations, np.random.default_rng(seed), meter)
    cold, (start, low, high) = bench.part([-1]), estimate(bench)
    high = np.clip(start * _ROOM, np.maximum(low, high / 5), high)
    least, most = cold.low.cores[0], cold.low.cores[0].copy()
    # With no extrinsics taken off, each capacitance holds its pad as well.
    most[[CGS, CGD, CDS]] = 1.5 * cores_within(np.zeros(OUTER), cold)[0, [CGS, CGD, CDS]]
    pinched = stage.solve(
        lambda x: response(x[:, :OUTER], x[:, None, OUTER:], cold.jw)[:, 0],
        cold.s[0],
        cold.weights[0],
        (np.append(low, least), np.append(high, most)),
        _COLD,
    )
    outer = start if meter.over() else pinched[:OUTER]
    # A bias that the time does not reach keeps its closed-form values.
    values = Values(outer, cores_within(outer, bench))
    if not meter.over():
        values.cores[-1] = pinched[OUTER:]
    for row in np.flatnonzero(bench.hot).tolist():
        core = _intrinsics(stage, bench.part([row]), outer, values.cores[row])
        if not meter.over():
            values.cores[row] = core
        meter.record(bench.error(values))
        if meter.over():
            break
    return values


def _intrinsics(stage: "_Stage", hot: Bench, outer: np.ndarray, direct: np.ndarray) -> np.ndarray:
    """The ranges surround the direct values, with room for those that it finds poorly."""
    low, high = direct / 2, 2 * direct
    low[[RI, RGD, CDS, TAU]] = 0
    high[[RI, RGD, CDS, TAU, GDS]] += 0.1, 0.4, direct[CGD], 0.2, 0.01
    low, high = (np.clip(end, hot.low.cores[0], hot.high.cores[0]) for end in (low, high))
    return stage.solve(
        lambda x: core_admittance(x[:, OUTER:], hot.jw).cayley().stacked(),
        deembedded(outer, hot.y, hot.jw).cayley().stacked()[0],
        hot.weights[0],
        (np.append(outer, low), np.append(outer, high)),
        _HOT,
    )[OUTER:]


@dataclass(frozen=True)
class _Stage:
    optimiser: str
    generations: int
    rng: np.random.Generator
    meter: Meter

    def solve(
        self,
        model: Callable[[np.ndarray], np.ndarray],
        s: np.ndarray,
        weights: np.ndarray,
        box: tuple[np.ndarray, np.ndarray],
        groups: Mapping[int, str],
    ) -> np.ndarray:
        """model: (candidates, 18) -> (candidates, 4, F), which is to match the (4, F) `s`."""
        (low, high), scale = box, weights / np.abs(s).max(axis=1, keepdims=True)
        best = self.rng.uniform(low, high)

        def search(entry: int | None, keys: Sequence[str], generations: int) -> None:
            moved = [k for k in map(NAMES.index, keys) if low[k] < high[k]]

            def cost(x: np.ndarray) -> np.ndarray:
                rows = np.repeat(best[None], len(x), axis=0)
                rows[:, moved] = x
                squares = np.abs(model(rows) - s) ** 2 * scale
                whole = entry is None
                return (squares.sum(axis=1) ** 2 if whole else squares[:, entry]).sum(axis=1)

            if moved and not self.meter.over():
                problem = BoxProblem(cost, low[moved], high[moved])
                best[moved] = self._minimised(problem, best[moved], max(generations, 1))

        for entry, keys in [*groups.items()] * _ROUNDS:
            search(entry, keys.split(), self.generations // (2 * _ROUNDS * len(groups)))
        search(None, NAMES, self.generations // 2)
        return best

    def _minimised(self, problem: BoxProblem, start: np.ndarray, generations: int) -> np.ndarray:
        seed = int(self.rng.integers(2**32))
        if self.optimiser == "de":
            members = self.rng.uniform(problem.xl, problem.xu, (_MEMBERS - 1, len(start)))
            return evolved(problem, np.vstack([start, members]), generations, seed, self.meter)
        algorithm = (
            BeeColony(_MEMBERS, starts=start[None])
            if self.optimiser == "colony"
            else ParticleSwarm(generations, _MEMBERS, start[None])
        )
        return minimised(problem, algorithm, generations, seed, self.meter)

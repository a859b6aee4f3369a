"""The search of the extrinsics as a pymoo problem, and the loop that runs an algorithm."""

from collections.abc import Mapping, Sequence

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination

from bridge.data import Data, as_measurements
from bridge.methods.extraction.bench import Bench
from bridge.methods.extraction.biases import read_cold, sort_biases
from bridge.methods.extraction.direct import cores_within, estimate
from bridge.methods.extraction.elements import NAMES, Amount, Bound, Values, in_si, read_spans
from bridge.methods.extraction.meter import Meter
from bridge.search.problem import BoxProblem
from bridge.search.run import turns


class ExtractionProblem(BoxProblem):
    """The rms error of S over the eight extrinsics. The intrinsics follow in closed form.

    Searching only these is the idea of Lin and Kompa (1994). `start` is the direct extraction,
    and `elements(x)` gives a solution in SI units.
    """

    def __init__(self, bench: Bench) -> None:
        self.bench = bench
        self.start, low, high = estimate(bench)
        super().__init__(self._error, low, high)

    @classmethod
    def of(
        cls,
        data: Data,
        cold: Data | Sequence[Data] | None = None,
        *,
        fix: Mapping[str, Amount] | None = None,
        bound: Mapping[str, Bound] | None = None,
    ) -> "ExtractionProblem":
        """The arguments are those of `bridge.extract`."""
        biases, _ = sort_biases(as_measurements(data), read_cold(cold))
        return cls(Bench.of(biases, read_spans(fix, bound)))

    def elements(self, x: np.ndarray) -> list[dict[str, float]]:
        """The 16 values at each hot bias."""
        rows = Values(x, cores_within(x, self.bench)).rows[self.bench.hot]
        return [dict(zip(NAMES, r, strict=True)) for r in in_si(rows, self.bench.omega).tolist()]

    def _error(self, x: np.ndarray) -> np.ndarray:
        costs = self.bench.costs(x, cores_within(x, self.bench))
        return np.sqrt(costs.sum(axis=-1) / (4 * self.bench.counts.sum()))


def minimised(
    problem: Problem, algorithm: Algorithm, generations: int, seed: int, meter: Meter
) -> np.ndarray:
    algorithm.setup(problem, seed=seed, termination=NoTermination())
    for _ in turns(generations, lambda: not meter.over()):
        algorithm.next()
    meter.evaluations += algorithm.evaluator.n_eval
    return algorithm.opt[0].X

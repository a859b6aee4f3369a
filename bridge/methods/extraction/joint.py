"""The default search: direct extraction, a global search of the extrinsics, and a joint polish."""

from dataclasses import replace

import numpy as np

from bridge.methods.extraction.algorithms import evolved
from bridge.methods.extraction.bench import Bench
from bridge.methods.extraction.direct import cores_within
from bridge.methods.extraction.elements import Values
from bridge.methods.extraction.meter import Meter
from bridge.methods.extraction.polish import polish
from bridge.methods.extraction.problem import ExtractionProblem

# The evolution need only find the basin, so it is short, small, and drawn toward its best member.
GENERATIONS, _MEMBERS = 40, 20
_EVOLUTION = {"strategy": "currenttobest1bin", "mutation": (0.4, 0.9), "recombination": 0.9}
# An open channel starts with this weight. At full weight, its misfit would hide in the extrinsics.
_DOUBT, _REWEIGHINGS = 0.01, 5
# A cold bias may fit this much worse than the hot ones, as noise alone can, at full weight.
_TOLERATED = 1.2
# The biases of each kind, and the frequencies, that find the basin. The polish then has them all.
_SAMPLED = {"hot": 5, "pinched": 1, "forward": 1}
_SEARCHED_FREQUENCIES, _POLISHED_FREQUENCIES = 20, 100


def joint_search(bench: Bench, generations: int, seed: int, meter: Meter) -> Values:
    rows = _sampled(bench)
    few = bench.part(rows, _POLISHED_FREQUENCIES)
    problem = ExtractionProblem(bench.part(rows, _SEARCHED_FREQUENCIES))

    def spread(found: Values) -> Values:
        cores = cores_within(found.outer, bench)
        cores[rows] = found.cores
        return Values(found.outer, cores)

    def descended(outer: np.ndarray) -> Values:
        found = polish(few, Values(outer, cores_within(outer, few)), meter)
        meter.record(bench.error(spread(found)))
        return found

    meter.record(bench.error(Values(problem.start, cores_within(problem.start, bench))))
    found = [descended(problem.start)]
    members = np.random.default_rng(seed).uniform(problem.xl, problem.xu, (_MEMBERS, problem.n_var))
    members[0] = problem.start
    found.append(descended(evolved(problem, members, generations, seed, meter, **_EVOLUTION)))
    best = spread(min(found, key=lambda values: few.costs(values.outer, values.cores).sum()))
    doubt = np.where(bench.kinds == "forward", _DOUBT, 1)[:, None]
    weighed = replace(bench, weights=bench.weights * doubt)
    for _ in range(_REWEIGHINGS):
        best, before = polish(weighed, best, meter), weighed
        weighed = trusted(bench, best)
        if np.allclose(weighed.weights, before.weights, rtol=0.1):
            break
    meter.record(bench.error(best))
    return best


def trusted(bench: Bench, values: Values) -> Bench:
    """Weigh down each cold bias that fits clearly worse than the hot ones.

    A lumped core is a rough model of a distributed channel, and must not bend the extrinsics.
    """
    errors = np.sqrt(bench.costs(values.outer, values.cores) / (4 * bench.counts))
    shares = np.clip(_TOLERATED * bench.error(values) / (errors + 1e-30), 1e-3, 1)
    return replace(bench, weights=bench.weights * np.where(bench.hot, 1, shares)[:, None])


def _sampled(bench: Bench) -> np.ndarray:
    """Hot biases from the most gain to the least, and the hardest driven cold ones."""
    orders = {
        "hot": -np.abs(bench.s[:, 2, 0]),
        "pinched": np.abs(bench.s[:, 1]).mean(axis=1),
        "forward": bench.s[:, 3, 0].real,
    }
    rows = []
    for kind, most in _SAMPLED.items():
        group = np.flatnonzero(bench.kinds == kind)
        group = group[np.argsort(orders[kind][group], kind="stable")]
        rows += group[np.linspace(0, len(group) - 1, min(most, len(group))).astype(int)].tolist()
    return np.sort(rows)

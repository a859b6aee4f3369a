"""Either search for a structure as a pymoo problem, which keeps the best circuit of each size."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination

from bridge.codec import as_list
from bridge.methods.passive.network import Network
from bridge.methods.passive.published.strategy import SAME, Strategy
from bridge.methods.passive.published.trees import Trees
from bridge.methods.passive.published.vectors import Vectors
from bridge.methods.passive.samples import Samples
from bridge.methods.passive.tidying import tidy
from bridge.methods.passive.values import Tuned, tune
from bridge.search.front import non_dominated
from bridge.search.run import Run, turns

POPULATION = 100
_STAGE = "published"


@dataclass(frozen=True, eq=False)
class _Scored:
    """A generation's errors, the least error at each count of parts, and its new best circuits."""

    errors: np.ndarray
    records: np.ndarray
    better: list[Tuned]


_SCORED = as_list(_Scored)


class PublishedProblem(Problem):
    """The objective is the rms error, which ranks circuits as the paper's sum of squares does.

    best: the tidy circuit of least error at each element count. Tidying costs far more than
    scoring, so it is spared for a circuit that one with no more parts has already beaten.
    """

    def __init__(self, coding: Trees | Vectors, max_elements: int, polish: bool) -> None:
        super().__init__(n_var=coding.width, n_obj=1)
        self.coding, self.samples = coding, coding.samples
        self.max_elements, self.polish = max_elements, polish
        self.best: dict[int, Tuned] = {}
        self.evaluations, self.run = 0, Run()
        self._records = np.full(max_elements + 1, np.inf)

    def _evaluate(self, x: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        keys = [f"{self.evaluations} {x[-1].tolist()}"]
        scored = self.run.recall(_STAGE, keys, lambda: [self._score(x)], _SCORED)[0]
        assert scored
        out["F"], self._records = scored.errors, scored.records
        self.best |= {one.network.size: one for one in scored.better}
        self.evaluations += len(x)

    def _score(self, x: np.ndarray) -> _Scored:
        before = dict(self.best)
        errors, parts = np.sqrt(self.coding.squares(x) + self.samples.floor), self.coding.parts(x)
        errors[np.isnan(errors)] = np.inf
        promising = np.flatnonzero(errors < self._records[parts])
        for k in promising[np.argsort(errors[promising])]:
            if errors[k] < self._records[parts[k]]:
                errors[k] = self._admit(x[k])
                records = self._records[parts[k] :]
                np.minimum(records, errors[k] * (1 - SAME), out=records)
        better = [one for size, one in self.best.items() if one is not before.get(size)]
        return _Scored(errors, self._records, better)

    def _admit(self, genes: np.ndarray) -> float:
        """The error once tidy; infinite if resistors for an operating point make it too large."""
        network = tidy(self.coding.network(genes))
        if network is None or network.size > self.max_elements:
            return np.inf
        scored = tune(network, self.samples, 0)
        found = tune(network, self.samples) if self.polish else scored
        known = self.best.get(network.size)
        if found.error < (known.error if known else np.inf):
            self.best[network.size] = found
        return scored.error


def published_algorithm(
    samples: Samples, max_elements: int, polish: bool
) -> tuple[PublishedProblem, Strategy]:
    """Trees for a one-port, and vectors for more ports.

    With `polish`, each new best is tuned for `problem.best`; the population never sees that.
    """
    coding = (Trees if samples.ports == 1 else Vectors)(samples, max_elements)
    problem = PublishedProblem(coding, max_elements, polish)
    return problem, Strategy(POPULATION, coding.draw, coding.breed, coding.families)


def published_front(
    samples: Samples, max_elements: int, polish: bool, run: Run, share: float
) -> list[Network]:
    """Search in this process, until `share` of the run's time or its generations are spent."""
    problem, algorithm = published_algorithm(samples, max_elements, polish)
    problem.run = run
    algorithm.setup(problem, seed=run.seed, termination=NoTermination())
    for _ in turns(run.generations, lambda: run.may_search(_STAGE, share)):
        algorithm.next()
        best = min((found.error for found in problem.best.values()), default=np.nan)
        run.record(problem.evaluations, best)
    front = non_dominated(problem.best.values(), lambda one: (one.network.size, one.error))
    return [member.network for member in front]

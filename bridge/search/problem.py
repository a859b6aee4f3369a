"""The pymoo problems: one over structures, with its cache and its front, and one over values."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, Protocol, Self, TypeVar

import numpy as np
from pymoo.core.problem import Problem

from bridge.codec import Codec, from_json, to_json
from bridge.search.front import FAILURE, Candidate, non_dominated, place, thin
from bridge.search.objectives import efficient
from bridge.search.run import Run
from bridge.spice.workers import OUT_OF_TIME, Lost


class Keyed(Protocol):
    @property
    def key(self) -> str:
        """The same for all genes that give the same structure."""


_USUAL = ("error", "complexity")
Genes = TypeVar("Genes", bound=Keyed)
Assess = Callable[[Sequence[Genes], Sequence[Candidate[Genes]]], list[Candidate[Genes] | None]]
"""Tune and score a batch, given the front so far. None stands for one that time did not allow."""


def on_workers(
    run: Run,
    work: Callable[[Any, Any], Candidate[Genes] | None],
    hang: float,
    end: Callable[[], float],
    job: Callable[[Genes, tuple[tuple[int, float], ...]], Any] = lambda *both: both,
    must: bool = False,
) -> Assess[Genes]:
    """Assess by `work(context, job(genes, front))`, until the share `end()` of the time.

    hang: the seconds that one job may take. must: while the front is empty, one job may be late.
    """

    def scored(genes: Genes, answer: Candidate[Genes] | Lost | None) -> Candidate[Genes] | None:
        if isinstance(answer, Lost):
            return None if answer is OUT_OF_TIME else Candidate(genes, FAILURE, 0, answer.reason)
        return answer

    def assess(
        batch: Sequence[Genes], front: Sequence[Candidate[Genes]]
    ) -> list[Candidate[Genes] | None]:
        jobs = [job(genes, tuple(map(place, front))) for genes in batch]
        answers = run.pool.map(work, jobs, hang, run.deadline(end()), int(must and not front))
        return list(map(scored, batch, answers))

    return assess


# A candidate's fields, as a checkpoint holds them.
_STORED: Any = tuple[Any, float, int, str, list[Any], dict[str, float]]


@dataclass(frozen=True)
class Keeper(Generic[Genes]):
    """Keeps a search's candidates in the run's checkpoint, under the name `stage`."""

    run: Run
    stage: str
    genes: Codec[Genes]

    def _encode(self, c: Candidate[Genes]) -> Any:
        genes, others = self.genes.encode(c.genes), list(map(self._encode, c.others))
        return to_json(
            (genes, float(c.error), c.complexity, c.trouble, others, c.measures), _STORED
        )

    def _decode(self, stored: Any) -> Candidate[Genes]:
        genes, error, size, trouble, others, measures = from_json(stored, _STORED)
        others = tuple(map(self._decode, others))
        return Candidate(self.genes.decode(genes), error, size, trouble, others, measures)

    def recall(
        self, keys: Sequence[str], work: Callable[[], Sequence[Candidate[Genes] | None]]
    ) -> list[Candidate[Genes] | None]:
        return self.run.recall(self.stage, keys, work, Codec(self._encode, self._decode))

    def spare(self) -> list[Candidate[Genes]]:
        journal = self.run.journal
        return journal.spare(self.stage, Codec(self._encode, self._decode)) if journal else []


class StructureProblem(Problem, Generic[Genes]):
    """One variable, which holds the genes. The usual objectives are log10(error) and complexity."""

    def __init__(
        self, assess: Assess[Genes], objectives: int = 2, keeper: Keeper[Genes] | None = None
    ) -> None:
        self.run, self.stage = (keeper.run, keeper.stage) if keeper else (Run(), "")
        self.names = (objectives > 1 and self.run.objectives) or _USUAL[:objectives]
        super().__init__(n_var=1, n_obj=len(self.names), vtype=object)
        self.assess, self.keeper = assess, keeper
        self.cache: dict[str, Candidate[Genes]] = {}
        self.front: list[Candidate[Genes]] = []
        # The evaluations so far, and those since the front last made progress.
        self.evaluations = self.idle = 0

    def __deepcopy__(self, _: object) -> Self:
        """pymoo copies an algorithm with its operators, which must still share this cache."""
        return self

    def tuned(self, genes: Genes) -> Genes:
        """The same structure with the values that its tuning found, for children to inherit."""
        known = self.cache.get(genes.key)
        return known.genes if known else genes

    def score(self, batch: Sequence[Genes]) -> None:
        """Assess structures whether or not they are cached, and keep the better result."""
        keys, work = [genes.key for genes in batch], partial(self.assess, batch, self.front)
        for key, candidate in zip(
            keys, self.keeper.recall(keys, work) if self.keeper else work(), strict=True
        ):
            if candidate:
                self.admit(key, candidate)
        for candidate in self.keeper.spare() if self.keeper else ():
            self.admit(candidate.genes.key, candidate)

    def record(self, label: str = "") -> None:
        """Add the generation that has just ended to the run's history."""
        self.run.record(self.evaluations, self.front[-1].error if self.front else np.nan, label)

    def admit(self, key: str, candidate: Candidate[Genes]) -> None:
        self.evaluations += 1
        known, before = self.cache.get(key), self.progress()
        if known is None or candidate.error < known.error:
            self.cache[key] = candidate
        if fresh := [c for c in (candidate, *candidate.others) if not c.trouble]:
            self.front = non_dominated([*self.front, *fresh], place)
            if self.run.objectives:
                self.run.trace += [{"evaluations": self.evaluations} | c.point for c in fresh]
        self.idle = self.idle + 1 if self.progress() == before else 0

    def progress(self) -> object:
        """What changes when the search advances: the size and error of the most accurate member."""
        return list(map(place, self.front[-1:]))

    def exhausted(self) -> bool:
        """Say whether more search could gain nothing."""
        return False

    def _row(self, candidate: Candidate[Genes] | None) -> list[float]:
        """What a method cannot measure counts as its error. Errors count by their logarithm."""
        if candidate is None or candidate.error >= FAILURE:
            return [np.log10(FAILURE) if "error" in key else 1e6 for key in self.names]
        point = candidate.point
        # A candidate that was marked down has no measures, so it is marked down in them all.
        worst = {"cost": 1e6} if candidate.trouble else {"cost": candidate.complexity}
        values = [(worst | point).get(key, candidate.error) for key in self.names]
        return [
            np.log10(max(x, 1e-300)) if "error" in key else x
            for key, x in zip(self.names, values, strict=True)
        ]

    def objectives(self, batch: Sequence[Genes]) -> np.ndarray:
        return np.array([self._row(self.cache.get(genes.key)) for genes in batch])

    def finalists(self, count: int) -> list[Candidate[Genes]]:
        """Up to `count` of the front, the simplest first. Other objectives put more before it."""
        members = thin(self.front, count)
        if self.names == _USUAL[: self.n_obj]:
            return members
        best = efficient((c for c in self.cache.values() if not c.trouble), self._row)
        others = [c for c in best if not any(c is member for member in members)]
        return others[:: 1 + max(len(others) - 1, 0) // count] + members

    def _evaluate(self, x: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        batch = list(x[:, 0])
        fresh: dict[str, Genes] = {}
        for genes in batch:
            if genes.key not in self.cache:
                fresh.setdefault(genes.key, genes)
        self.score(list(fresh.values()))
        out["F"] = self.objectives(batch)


class BoxProblem(Problem):
    """Minimise `cost`, which takes (candidates, variables), between two corners."""

    def __init__(
        self, cost: Callable[[np.ndarray], np.ndarray], low: np.ndarray, high: np.ndarray
    ) -> None:
        super().__init__(n_var=len(low), n_obj=1, xl=low, xu=high)
        self.cost = cost

    def _evaluate(self, x: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        out["F"] = self.cost(x)

"""The front of error against complexity."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

Genes = TypeVar("Genes")
Item = TypeVar("Item")

# The score of a circuit that the simulator could not solve.
FAILURE = 1000.0


@dataclass(frozen=True)
class Candidate(Generic[Genes]):
    """A scored structure. `genes` hold its tuned values; `trouble` says why it was marked down.

    others: what else its assessment met that belongs on the front. measures: more objectives.
    """

    genes: Genes
    error: float
    complexity: int
    trouble: str = ""
    others: tuple["Candidate[Genes]", ...] = ()
    measures: Mapping[str, float] = field(default_factory=dict)

    @property
    def point(self) -> dict[str, float]:
        return {"error": self.error, "complexity": self.complexity, **self.measures}


def place(candidate: Candidate[Genes]) -> tuple[int, float]:
    return candidate.complexity, candidate.error


def non_dominated(items: Iterable[Item], key: Callable[[Item], tuple[int, float]]) -> list[Item]:
    """Keep each item that beats all simpler ones, simplest first. `key` is (complexity, error)."""
    kept: list[Item] = []
    for item in sorted(items, key=key):
        if not kept or key(item)[1] < key(kept[-1])[1]:
            kept.append(item)
    return kept


def enters(front: Sequence[tuple[int, float]], complexity: int, error: float) -> bool:
    return not any(size <= complexity and best <= error for size, best in front)


def thin(front: Sequence[Candidate[Genes]], count: int) -> list[Candidate[Genes]]:
    """Keep both ends, and drop the members that add least to the front's area."""
    kept = list(front)

    def area(k: int) -> float:
        gain = math.log(kept[k - 1].error / max(kept[k].error, 1e-300))
        return gain * (kept[k + 1].complexity - kept[k].complexity)

    while len(kept) > max(count, 2):
        del kept[min(range(1, len(kept) - 1), key=area)]
    return kept


def by_urgency(front: list[Item]) -> list[Item]:
    """The most accurate first, then every other one, in case the time runs out."""
    return front[::-2] + front[-2::-2]

"""A search that ends once it has reached the noise, or has stopped improving."""

import math
from collections.abc import Sequence

from bridge.methods.fet import strategy
from bridge.search.problem import Genes, StructureProblem

# A stage ends once its last generations together improve the merit by less than this.
_PROGRESS = 0.015
# An error this many times the noise has reached it, as the estimate of the noise is no closer.
_AT_NOISE = 1.1


class Settling(StructureProblem[Genes]):
    """noise: NaN if it is not known. merits: the best after each generation of this stage."""

    noise, patience, price = math.nan, math.inf, strategy.PRICE
    merits: Sequence[float] = ()

    def begin(self, patience: float, price: float = strategy.PRICE) -> None:
        self.price = price
        self.patience, self.merits = patience, [self._best()]

    def record(self, label: str = "") -> None:
        super().record(label)
        self.merits = [*self.merits, self._best()]

    def exhausted(self) -> bool:
        if self.front and self.front[-1].error <= _AT_NOISE * self.noise:
            return True
        waited = len(self.merits) > self.patience
        return waited and self.merits[-1 - int(self.patience)] - self.merits[-1] < _PROGRESS

    def _best(self) -> float:
        return min((strategy.worth(c, self.price) for c in self.front), default=math.inf)

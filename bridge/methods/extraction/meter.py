"""What one run has spent, and whether it must stop."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field


@dataclass
class Meter:
    """evaluations: of one candidate circuit; a Jacobian counts as one for each element.

    history: the rms error over the hot biases, each time that a whole circuit was found.
    """

    expired: Callable[[], bool] = lambda: False
    watch: Callable[[float], None] = lambda error: None
    evaluations: int = 0
    cut_short: bool = False
    history: list[dict[str, float]] = field(default_factory=list)
    started: float = field(default_factory=time.process_time)

    def over(self) -> bool:
        self.cut_short = self.cut_short or self.expired()
        return self.cut_short

    def record(self, error: float) -> None:
        error = min(error, self.history[-1]["error"] if self.history else math.inf)
        spent = time.process_time() - self.started
        self.history.append({"evaluations": self.evaluations, "cpu_seconds": spent, "error": error})
        self.watch(error)

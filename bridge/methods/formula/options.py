"""The options of `formula`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from bridge.errors import refuse
from bridge.methods.options import CommonOptions, hold_out, option

if TYPE_CHECKING:
    from bridge.data import Data


@dataclass(frozen=True, kw_only=True)
class Options(CommonOptions):
    USUAL_SECONDS, FILES = 60, ("validate",)

    matrix: Literal["s", "y", "z"] = option("s", "The parameters to fit.")
    entries: Sequence[str] | None = None
    rational: bool = option(False, "Only formulas that can be SPICE subcircuits.")
    plain: bool = option(False, "Use the published method, as a reference.")
    max_constants: int | None = option(
        None, "Fit at most N.  [default: 20, and 20 a response]", "N", (1, 400)
    )
    max_error: float | None = option(
        None, "Give the smallest whose largest error is E, or exit with 1.", "E"
    )
    hold_out: float = hold_out(0.2)
    validate: "Data | None" = None

    def check(self) -> None:
        refuse(
            (self.plain and (self.rational or self.max_constants),
             "--plain takes no --rational or --max-constants. Leave them out."),
            (self.max_error is not None and not 0 < self.max_error < math.inf,
             f"--max-error {self.max_error}: give more than 0, such as 0.001 for -60 dB."),
        )  # fmt: skip

    def no_own_algorithm(self) -> str:
        reason = "the plain method evolves many populations side by side. Leave out plain=True."
        return reason if self.plain else ""

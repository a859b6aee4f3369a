"""The options of `passive`."""

import math
from dataclasses import dataclass
from typing import Literal

from bridge.errors import refuse
from bridge.methods.options import CommonOptions, Path, option

MOST_ELEMENTS, MOST_PORTS, MOST_FREQUENCIES = 150, 16, 20_001


@dataclass(frozen=True, kw_only=True)
class Options(CommonOptions):
    USUAL_SECONDS, FILES = 60, ("start",)

    max_elements: int | None = option(
        None, "Give the best circuit of at most N elements.", "N", (1, MOST_ELEMENTS)
    )
    max_error: float | None = option(None, "Give the smallest within E, or exit with 1.", "E")
    symmetric: bool = option(False, "Keep the ports' symmetry.")
    start: Path | None = None
    error: Literal["auto", "s", "impedance"] = option(
        "auto",
        "auto also weighs an inductor's Q or a filter's decibels. s is the plain rms. impedance "
        "suits milliohm and megohm parts.",
    )
    weights: Literal["equal", "spacing"] | None = option(None, "Of the samples.  [default: equal]")
    search: Literal["nsga2", "published"] = option("nsga2", "published is the slow reference.")
    tuner: Literal["exact", "es"] | None = option(
        None, "es is the published one.  [default: exact]"
    )

    def check(self) -> None:
        refuse(
            (self.max_error is not None and not 0 < self.max_error < math.inf,
             f"--max-error {self.max_error}: give more than 0."),
            (self.symmetric and self.start, "Give --symmetric or --start, not both."),
            (self.search == "published" and (self.symmetric or self.start),
             "The published search takes no --symmetric or --start. Leave them out."),
        )  # fmt: skip

    def no_own_algorithm(self) -> str:
        reason = 'the published search is an algorithm of its own. Leave out search="published".'
        return reason if self.search == "published" else ""

"""The options of `map`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from bridge.errors import InputError
from bridge.methods.options import (
    CommonOptions,
    Path,
    alternatives,
    check_max_error,
    hold_out,
    option,
)

if TYPE_CHECKING:
    from bridge.results.result import Model, Result

MOST_NEURONS, MOST_DELAYS = 30, 5
_LONGEST_TAU = 1e-3


@dataclass(frozen=True, kw_only=True)
class Options(CommonOptions):
    USUAL_SECONDS, FILES = 600, ("coarse", "harmonics")

    coarse: "Path | Model | Result | None" = None
    harmonics: Sequence[Path] = ()
    device: Literal["n-channel", "p-channel", "npn", "pnp"] | None = option(
        None, "What the transistor is, if not what its data shows."
    )
    mapping: Literal["full", "general", "dynamic", "static-output", "static"] = option(
        "full", "All but full are the published variants."
    )
    neurons: int | None = option(
        None, "Each network's neurons, before pruning.", "N", (0, MOST_NEURONS)
    )
    delays: int | None = option(None, "Each network's delays, before pruning.", "N")
    tau: float | None = option(None, "Time between taps.", "SECONDS")
    tune_coarse: bool = option(False, "Also change the values of a model from `fet`.")
    hold_out: float = hold_out(0.15)
    max_error: float | None = option(None, "Choose the smallest model within this error.", "ERROR")
    max_size: int | None = option(None, "The most weights that the model may have.", "N", (1, 2000))
    alternatives: int | None = alternatives()
    subckt: str | None = None
    pins: str | None = None
    section: str | None = None

    def check(self) -> None:
        check_max_error(self.max_error)
        if self.delays is not None and not 1 <= self.delays <= MOST_DELAYS:
            raise InputError(
                f"--delays {self.delays}: give 1 to {MOST_DELAYS}, or choose a static --mapping."
            )
        if self.tau is not None and not 0 < self.tau < _LONGEST_TAU:
            raise InputError(f"--tau {self.tau}: give seconds, as in 8e-12.")

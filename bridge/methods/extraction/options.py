"""The options of `extract`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from bridge.methods.options import CommonOptions, option

if TYPE_CHECKING:
    from bridge.data import Data
    from bridge.methods.extraction.elements import Amount, Bound


@dataclass(frozen=True, kw_only=True)
class Options(CommonOptions):
    USUAL_SECONDS, FILES = 600, ("cold",)

    cold: "Data | Sequence[Data] | None" = None
    fix: Mapping[str, "Amount"] | None = None
    bound: Mapping[str, "Bound"] | None = None
    search: Literal["joint", "colony", "swarm", "de"] = option(
        "joint", "All but joint are the published two stages, with that optimiser."
    )
    runs: int = option(1, "Repeat, and give each value's spread.", "N", (1, 10_000))

    def no_own_algorithm(self) -> str:
        return "extract searches values, not structures. Run it on bridge.ExtractionProblem."

"""The options of `fet`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

from bridge.methods.options import CommonOptions, Path, check_max_error, hold_out, option


@dataclass(frozen=True, kw_only=True)
class Options(CommonOptions):
    USUAL_SECONDS, FILES = 300, ("library", "extrinsics")

    search: Literal["nsga2", "ga"] = option("nsga2", "ga is the published search, on error alone.")
    tuner: Literal["exact", "ngspice"] = option("exact", "ngspice is the slow, plain reference.")
    branches: int = option(4, "Most elements in parallel.", "P", (2, 16))
    library: Path | Iterable[Path] = ()
    extrinsics: Path | Mapping[str, float] | None = None
    weights: Mapping[str, float] | None = None
    hold_out: float = hold_out(0.15)
    baselines: bool = option(False, "Also fit the twelve pure models, and compare.")
    max_error: float | None = option(None, "Choose the smallest model within this ASE.", "ASE")
    max_size: int | None = option(None, "The most values that the model may have.", "N", (5, 2000))

    def check(self) -> None:
        check_max_error(self.max_error)

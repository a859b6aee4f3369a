"""The options of `diode`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from bridge.methods.options import (
    CommonOptions,
    Path,
    alternatives,
    check_max_error,
    hold_out,
    option,
)


@dataclass(frozen=True, kw_only=True)
class Options(CommonOptions):
    """Each is an option of `fet` too, and means the same there."""

    USUAL_SECONDS, FILES = 120, ("library", "extrinsics")

    branches: int = option(8, "Most elements in parallel.", "P", (2, 16))
    library: Path | Iterable[Path] = ()
    extrinsics: Path | Mapping[str, float] | None = None
    weights: Mapping[str, float] | None = None
    hold_out: float = hold_out(0.15)
    max_error: float | None = option(None, "Choose the smallest model within this ASE.", "ASE")
    max_size: int | None = option(None, "The most values; 40 unless --max-error.", "N", (5, 2000))
    alternatives: int | None = alternatives()

    def check(self) -> None:
        check_max_error(self.max_error)

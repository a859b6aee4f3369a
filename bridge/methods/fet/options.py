"""The options of `fet`."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from bridge.device import BIPOLAR, DIODE, FET, Device
from bridge.methods.options import (
    CommonOptions,
    Path,
    alternatives,
    check_max_error,
    hold_out,
    option,
)

# Beyond this, more values mostly learn the faults of one measurement, and slow a simulator.
# A bipolar transistor has a second current to match.
_USUAL_SIZES = {FET.kind: 120, BIPOLAR.kind: 160, DIODE.kind: 40}


@dataclass(frozen=True, kw_only=True)
class Options(CommonOptions):
    USUAL_SECONDS, FILES = 400, ("library", "extrinsics", "harmonics")

    harmonics: Sequence[Path] = ()
    device: Literal["n-channel", "p-channel", "npn", "pnp"] | None = option(
        None, "What the transistor is, if not what its data shows."
    )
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
    alternatives: int | None = alternatives()
    # False only for a checkpoint whose candidates were made before a FET's ends changed places.
    symmetric: bool = True

    def most_values(self, device: Device) -> float:
        """The limit on a circuit's growth. An error that the user asks for lifts the usual one."""
        return self.max_size or (math.inf if self.max_error else _USUAL_SIZES[device.kind])

    def check(self) -> None:
        check_max_error(self.max_error)

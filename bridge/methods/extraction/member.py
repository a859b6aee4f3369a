"""One hot bias's circuit, with what ngspice and the statistics say of it."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bridge.circuit.circuit import Circuit
from bridge.data.targets.network import NetworkErrors
from bridge.device import FET
from bridge.methods.extraction.biases import Bias
from bridge.methods.extraction.intervals import Estimate
from bridge.results.checks.figures_of_merit import merits

MERITS = ("fT", "fmax")


@dataclass(frozen=True, eq=False)
class Member:
    """s: (F, 2, 2) from ngspice. pointwise: (F, 8), the intrinsics that match each sample."""

    name: str
    bias: Bias
    elements: dict[str, Estimate]
    circuit: Circuit
    s: np.ndarray
    pointwise: np.ndarray

    @cached_property
    def errors(self) -> NetworkErrors:
        return self.bias.target.errors(self.s)

    @cached_property
    def curves(self) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        """fT and fmax, as extrapolated from each frequency: the model's and the data's."""
        model, data = (merits(self.bias.target.freq, s) for s in (self.s, self.bias.target.s))
        return {key: (model[key], data[key]) for key in MERITS}

    @cached_property
    def speeds(self) -> dict[str, list[float]]:
        """Their medians low in the band, where the gains fall by 20 dB a decade."""
        band = slice(len(self.s) // 10, int(0.35 * len(self.s)) + 1)
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            return {
                k: [float(np.nanmedian(c[band])) for c in two] for k, two in self.curves.items()
            }


def member_name(bias: Bias, index: int, count: int) -> str:
    """Such as `b07_vgm2p5_vd10`, for the seventh hot bias, at -2.5 V and 10 V."""
    volts = "".join(f"_{key}{round(x, 3) + 0.0:g}" for key, x in bias.volts.items())
    stem = f"b{index + 1:0{len(str(count))}}" if count > 1 else "hot"
    return stem + volts.replace("-", "m").replace(".", "p").replace("+", "")


def voltages(members: Sequence[Member]) -> dict[str, np.ndarray]:
    """Each voltage at each member's bias, and NaN where the data does not state it."""
    return {k: np.array([m.bias.volts.get(k, np.nan) for m in members]) for k in FET.voltages}

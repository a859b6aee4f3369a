"""SPICE's own diode, in the parameters that ngspice, LTspice, PSpice and Xyce share."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from bridge.circuit.circuit import Circuit, Instance
from bridge.circuit.transistor import Parameter, shell_parts
from bridge.device import DIODE

NAME = "spice_card"
# The package's inductor and capacitor, by their names in the device's shell.
PACKAGE = ("la", "cpa")
_SUBCIRCUIT, _MODEL = "model_card", "dcard"


@dataclass(frozen=True)
class Card:
    """parameters: the card's in capitals, and any of PACKAGE. stated: those that are not tuned.

    digits: as many as are written. Differences need more of them than a reader does.
    """

    parameters: tuple[Parameter, ...]
    stated: Mapping[str, float] = field(default_factory=dict)
    digits: int = 12

    @property
    def values(self) -> np.ndarray:
        return np.array([p.value for p in self.parameters])

    @property
    def named(self) -> dict[str, float]:
        return {p.name: p.value for p in self.parameters}

    def written(self, values: Mapping[str, float]) -> "Card":
        """With these values alone, rounded for a reader."""
        kept = (replace(p, value=values[p.name]) for p in self.parameters if p.name in values)
        return Card(tuple(kept), self.stated, digits=6)

    def among(self, names: Collection[str]) -> np.ndarray:
        return np.array([p.name in names for p in self.parameters])

    def with_values(self, values: np.ndarray) -> "Card":
        pairs = zip(self.parameters, values.tolist(), strict=True)
        return replace(self, parameters=tuple(replace(p, value=x) for p, x in pairs))

    def without(self, names: Collection[str]) -> "Card":
        """SPICE's defaults take their place."""
        return replace(self, parameters=tuple(p for p in self.parameters if p.name not in names))

    def circuit(self) -> Circuit:
        values = self.named | dict(self.stated)
        package = {
            key: float(f"{values.pop(key, 0.0):.{self.digits}g}") for key in DIODE.shell.parts
        }
        shell = DIODE.shell.without_zeros(package)
        words = " ".join(f"{key}={value:.{self.digits}g}" for key, value in values.items())
        lines = [
            f".subckt {_SUBCIRCUIT} a k",
            f"D1 a k {_MODEL}",
            f".model {_MODEL} D({words})",
            ".ends",
        ]
        return Circuit(
            DIODE.pins,
            shell_parts(shell),
            values={key: package[key] for key in shell.parts},
            units=shell.units,
            instances=(Instance("card", shell.core, _SUBCIRCUIT),),
            foreign="\n".join(lines),
        )

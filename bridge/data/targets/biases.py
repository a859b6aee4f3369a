"""The points at which a device is measured or simulated, and its response there."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

# The usual frequency of a capacitance meter.
METER_HERTZ = 1e6


@dataclass(frozen=True, eq=False)
class Response:
    """Measured or simulated behaviour; NaN where unmeasured or not converged.

    currents: (biases, ports), inward. s: (samples, ports, ports) at 50 ohm.
    capacitances: (biases, the device's capacitances), if any bias is metered.
    inputs: (biases,), the input's voltage as ngspice found it, if a current sets any bias.
    """

    currents: np.ndarray
    s: np.ndarray
    capacitances: np.ndarray | None = None
    inputs: np.ndarray | None = None

    @property
    def parts(self) -> np.ndarray:
        """(samples, 2 ports^2) real, in the order of S_OUTPUTS."""
        return np.ascontiguousarray(self.s).reshape(-1, self.s.shape[-1] ** 2).view(float)

    @property
    def finite(self) -> bool:
        return bool(np.isfinite(self.currents).all() and np.isfinite(self.s).all())

    def take(self, chosen: np.ndarray, samples: np.ndarray) -> "Response":
        more = (None if x is None else x[chosen] for x in (self.capacitances, self.inputs))
        return Response(self.currents[chosen], self.s[samples], *more)


@dataclass(frozen=True, eq=False)
class Biases:
    """voltages: (biases, ports). Bias b has samples start[b]:start[b + 1] of freq.

    conditions: the body's voltage and the ambient (biases,), where the data states them.
    forced: (biases, ports), the current that sets a bias, or NaN. The input's voltage there is
    only a first guess. metered: (biases,), true where a capacitance was measured.
    guards: so many of the last biases were not measured, and the tuner can do without them.
    """

    voltages: np.ndarray
    start: np.ndarray
    freq: np.ndarray
    conditions: Mapping[str, np.ndarray] = field(default_factory=dict)
    forced: np.ndarray | None = None
    metered: np.ndarray | None = None
    guards: int = 0

    @classmethod
    def grid(cls, voltages: np.ndarray, freq: np.ndarray | None = None) -> "Biases":
        """Give every bias the same frequencies, or none."""
        freq = np.empty(0) if freq is None else freq
        count = len(voltages)
        return cls(voltages, np.arange(count + 1) * len(freq), np.tile(freq, count))

    def __len__(self) -> int:
        return len(self.voltages)

    def samples(self, bias: int) -> slice:
        return slice(self.start[bias], self.start[bias + 1])

    @property
    def box(self) -> np.ndarray:
        """(2, ports): the lowest voltages, and the highest."""
        return np.array([self.voltages.min(axis=0), self.voltages.max(axis=0)])

    @property
    def counts(self) -> np.ndarray:
        return np.diff(self.start)

    @cached_property
    def tones(self) -> tuple[np.ndarray, np.ndarray]:
        """The distinct frequencies, and each sample's index among them."""
        return np.unique(self.freq, return_inverse=True)

    @property
    def owner(self) -> np.ndarray:
        """(samples,): the bias of each sample."""
        return np.repeat(np.arange(len(self)), self.counts)

    @property
    def swept(self) -> list[str]:
        """The conditions that take several values."""
        return [key for key, column in self.conditions.items() if np.ptp(column) > 0]

    @property
    def points(self) -> np.ndarray:
        """(biases, axes): the conditions, then the voltages."""
        return np.column_stack([*self.conditions.values(), self.voltages])

    @cached_property
    def setting(self) -> tuple[np.ndarray, np.ndarray]:
        """For each bias the port whose current sets it, or -1, and that current."""
        if self.forced is None:
            return np.full(len(self), -1), np.zeros(len(self))
        known = ~np.isnan(self.forced)
        return np.where(known.any(axis=1), known.argmax(axis=1), -1), np.nansum(self.forced, axis=1)

    def take(self, chosen: np.ndarray, samples: np.ndarray) -> "Biases":
        """Keep the biases and the samples where those two are true."""
        start = np.concatenate([[0], np.cumsum(samples)])[self.start][np.append(chosen, True)]
        conditions = {key: column[chosen] for key, column in self.conditions.items()}
        forced, metered = (None if x is None else x[chosen] for x in (self.forced, self.metered))
        guards = int(chosen[len(self) - self.guards :].sum())
        kept = self.voltages[chosen], start, self.freq[samples]
        return Biases(*kept, conditions, forced, metered, guards)

    def at_dc(self, stride: int = 1) -> "Biases":
        """Every `stride`th bias, without its samples or its meter."""
        chosen = np.arange(len(self)) % stride == 0
        return replace(self.take(chosen, np.zeros(len(self.freq), bool)), metered=None)

    def solved(self, response: Response) -> "Biases":
        """With the voltages that a model takes in place of the currents that set them."""
        if response.inputs is None:
            return self
        voltages = self.voltages.copy()
        voltages[:, 0] = np.where(np.isnan(response.inputs), voltages[:, 0], response.inputs)
        return replace(self, voltages=voltages, forced=None)

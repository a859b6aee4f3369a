"""DC, S and harmonics together, each output scaled by its range."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from bridge.data.targets.biases import Response
from bridge.data.targets.harmonics import Harmonics
from bridge.data.targets.transistor import Target
from bridge.results.result import Score


@dataclass(frozen=True, eq=False)
class Outputs:
    """table: (drives, outputs), the large-signal values. NaN where there is none."""

    response: Response
    table: np.ndarray


@dataclass(frozen=True, eq=False)
class Goal:
    """spans: (outputs,), the range of each large-signal output over all the data."""

    target: Target
    harmonics: Harmonics | None = None
    spans: np.ndarray | None = None

    @classmethod
    def of(cls, target: Target, harmonics: Harmonics | None) -> "Goal":
        if not harmonics:
            return cls(target)
        spans = np.nanmax(harmonics.table, axis=0) - np.nanmin(harmonics.table, axis=0)
        # A gate's leakage is noise, as it is at DC.
        leakage, main = target.device.currents
        least = [1e-3 * target.ranges.get(main, 0) * (key == leakage) for key in harmonics.outputs]
        spans = np.where(spans > 0, spans, np.nanmax(np.abs(harmonics.table), axis=0))
        return cls(target, harmonics, np.maximum(spans, np.add(least, 1e-12)))

    def subset(self, biases: np.ndarray, drives: np.ndarray) -> "Goal":
        harmonics = self.harmonics.subset(drives) if self.harmonics and drives.any() else None
        return Goal(self.target.subset(biases), harmonics, self.spans)

    def aimed_off(self, true: Response, believed: Response) -> "Goal":
        """Shift the data by what training's own model gets wrong, so that ngspice's hits it."""
        measured = self.target.measured
        currents = measured.currents + believed.currents - true.currents
        shifted = Response(currents, measured.s + believed.s - true.s)
        return replace(self, target=replace(self.target, measured=shifted))

    def misses(self, table: np.ndarray) -> np.ndarray:
        """(drives, outputs): scaled errors with their signs."""
        return (table - self.harmonics.table) / self.spans if self.harmonics else np.empty((0, 0))

    def score(
        self, found: Outputs, biases: np.ndarray | None = None, drives: np.ndarray | None = None
    ) -> Score:
        """The mean over outputs of their mean scaled errors, on the biases and drives given."""
        return self._scored(found, biases, drives)[0]

    def total(
        self, found: Outputs, biases: np.ndarray | None = None, drives: np.ndarray | None = None
    ) -> float:
        """What training minimises: that, with the input current's and the logarithms' shares."""
        return self._scored(found, biases, drives)[1]

    def weight(self, outputs: Iterable[str]) -> float:
        """Of those among them that the mean is taken over."""
        apart = self.target.apart
        return sum(self.target.weights.get(key, 1.0) for key in outputs if key not in apart)

    def _scored(
        self, found: Outputs, biases: np.ndarray | None, drives: np.ndarray | None
    ) -> tuple[Score, float]:
        errors = self.target.errors(found.response, biases)
        driven, maximum = {}, errors.maximum
        misses = np.abs(self.misses(found.table))[slice(None) if drives is None else drives]
        for key, column in zip(
            self.harmonics.outputs if self.harmonics else (), misses.T, strict=True
        ):
            if len(known := column[~np.isnan(column)]):
                driven[f"driven_{key}"] = float(known.mean())
                maximum = max(maximum, float(known.max()))
        own = self.weight(errors.by_output)
        error, total = (
            ((own * mean if own else 0.0) + sum(driven.values())) / (own + len(driven) or np.nan)
            for mean in (errors.ase, errors.total)
        )
        return Score(error, maximum, {**errors.by_output, **driven}), total

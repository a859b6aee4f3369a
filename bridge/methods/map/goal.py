"""What a mapping is trained towards: DC, S and harmonics together."""

from dataclasses import dataclass, replace

import numpy as np

from bridge.data.targets.biases import Response
from bridge.data.targets.driven import Outputs, pooled, with_harmonics
from bridge.data.targets.harmonics import Harmonics
from bridge.data.targets.transistor import Errors, Target
from bridge.results.result import Score


@dataclass(frozen=True, eq=False)
class Goal:
    target: Target

    @classmethod
    def of(cls, target: Target, harmonics: Harmonics | None) -> "Goal":
        return cls(with_harmonics(target, harmonics))

    @property
    def harmonics(self) -> Harmonics | None:
        return self.target.harmonics

    def subset(self, biases: np.ndarray, drives: np.ndarray) -> "Goal":
        return Goal(self.target.subset(biases).at_drives(drives))

    def aimed_off(self, true: Response, believed: Response) -> "Goal":
        """Shift the data by what training's own model gets wrong, so that ngspice's hits it."""
        measured = self.target.measured
        currents = measured.currents + believed.currents - true.currents
        shifted = Response(currents, measured.s + believed.s - true.s)
        return Goal(replace(self.target, measured=shifted))

    def score(
        self, found: Outputs, biases: np.ndarray | None = None, drives: np.ndarray | None = None
    ) -> Score:
        """The mean over outputs of their mean scaled errors, on the biases and drives given."""
        errors = self._errors(found, biases, drives)
        return Score(errors.ase, errors.maximum, errors.by_output)

    def total(
        self, found: Outputs, biases: np.ndarray | None = None, drives: np.ndarray | None = None
    ) -> float:
        """What training minimises: that, with the input current's and the logarithms' shares."""
        return self._errors(found, biases, drives).total

    def _errors(
        self, found: Outputs, biases: np.ndarray | None, drives: np.ndarray | None
    ) -> Errors:
        return pooled(self.target, self.target.errors(found.response, biases), found.table, drives)

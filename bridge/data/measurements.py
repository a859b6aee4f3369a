"""What every reader returns and every method takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import PurePath

import numpy as np

from bridge.data.conversions import renormalise
from bridge.errors import InputError


@dataclass(frozen=True, eq=False)
class Spectrum:
    """S-parameters at one bias or geometry.

    freq: (F,) in Hz, strictly ascending.
    s: (F, ports, ports) complex power-wave S, `s[:, 1, 0]` being S21. NaN where unmeasured.
    z0: (F, ports) complex reference impedances in ohm.
    """

    freq: np.ndarray
    s: np.ndarray
    z0: np.ndarray

    @property
    def ports(self) -> int:
        return self.s.shape[1]

    def at_reference(self, ohms: float = 50.0) -> "Spectrum":
        """The same network with every port referred to `ohms`."""
        if not 0 < ohms < np.inf:
            raise InputError(f"A reference of {ohms} ohm is not possible. Give a positive one.")
        if np.all(self.z0 == ohms):
            return self
        z0 = np.full(self.z0.shape, ohms, dtype=complex)
        return Spectrum(self.freq, renormalise(self.s, self.z0, ohms), z0)


@dataclass(frozen=True, eq=False)
class Measurements:
    """A sweep of points, each with its variables and, where measured, its S-parameters.

    variables: name -> (points,) in SI units, NaN where a point lacks the value. A transistor's
        are `vg`, `vd`, `ig` and `id`; for a bipolar device these are base and collector.
    spectra: one for each point, None where only DC was measured.
    sources: the files that were read.
    notes: one line for each choice the reader made, such as which column was taken for what.
    units: the unit that a file states for any other variable. Such a variable is not rescaled.
    limits: the compliance limit that a file states for a measured variable, as a magnitude. Of
        several files' limits, the largest.
    outputs: the variables other than the bias that are results, and tell no points apart.
    per_sample: the columns that were left out because they change with frequency.
    ambient: the one temperature in Celsius that the files' headers or names state, where `temp` is
        no variable.
    """

    variables: Mapping[str, np.ndarray]
    spectra: tuple[Spectrum | None, ...]
    sources: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    units: Mapping[str, str] = field(default_factory=dict)
    limits: Mapping[str, float] = field(default_factory=dict)
    outputs: frozenset[str] = frozenset()
    per_sample: tuple[str, ...] = ()
    ambient: float | None = None

    def __len__(self) -> int:
        return len(self.spectra)

    @property
    def place(self) -> str:
        """The files, as an error names them."""
        return listed(self.sources) or "the data"


def listed(sources: Sequence[str], paths: bool = True) -> str:
    """A few files by name, and more by their number."""
    names = [PurePath(source).name for source in sources]
    if len(names) > 3 or (len(names) > 1 and sum(map(len, names)) > 80):
        return f"{len(names)} files"
    return ", ".join(sources if paths else names)

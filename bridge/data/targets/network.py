"""One linear network's S at 50 ohm, and the root mean square error that is taken over it."""

from dataclasses import dataclass

import numpy as np

from bridge.data.conversions import Z0
from bridge.data.measurements import Measurements, Spectrum
from bridge.data.sweeps import grouping, pooling
from bridge.data.targets.unmeasured import masked
from bridge.errors import InputError


@dataclass(frozen=True)
class NetworkErrors:
    """The rms and the largest of |S - S_data|, and the rms of each measured entry."""

    rms: float
    maximum: float
    by_entry: dict[str, float]


@dataclass(frozen=True, eq=False)
class NetworkTarget:
    """freq: (F,), above 0 Hz. s: (F, ports, ports) at 50 ohm, NaN where unmeasured."""

    freq: np.ndarray
    s: np.ndarray

    @property
    def ports(self) -> int:
        return self.s.shape[1]

    def entry(self, row: int, column: int) -> str:
        """`s21` for (1, 0); from ten ports on, `s2_1`."""
        return f"s{row + 1}{'_' * (self.ports > 9)}{column + 1}"

    def errors(self, s: np.ndarray, among: np.ndarray | None = None) -> NetworkErrors:
        """Score `s` where both are known, at the frequencies where `among` is true if given."""
        distance = np.abs(s - self.s)[slice(None) if among is None else among]
        known = ~np.isnan(distance)
        if not known.any():
            return NetworkErrors(np.nan, np.nan, {})
        by_entry = {
            self.entry(row, column): float(np.sqrt(np.nanmean(distance[:, row, column] ** 2)))
            for row, column in np.argwhere(known.any(axis=0))
        }
        rms = float(np.sqrt(np.mean(distance[known] ** 2)))
        return NetworkErrors(rms, float(distance[known].max()), by_entry)

    def as_sweep(self, s: np.ndarray) -> Measurements:
        """`s` on these frequencies, in the form that readers give."""
        return Measurements({}, (Spectrum(self.freq, s, np.full(s.shape[:2], Z0, complex)),))


def network_target(data: Measurements) -> NetworkTarget:
    """Check that the data is one network. A sample at 0 Hz is left out."""
    where = data.place
    spectra = [spectrum for spectrum in masked(data).spectra if spectrum]
    if len(spectra) > 1:
        among = np.array([spectrum is not None for spectrum in data.spectra])
        settings = grouping.settings(data.variables, data.outputs)
        swept = [key for key, column in settings.items() if len(np.unique(column[among])) > 1]
        choice = f", or keep one, as with {pooling.window(data, swept, among)} " if swept else ". "
        raise InputError(
            f"{where}: {len(spectra)} networks, where one is needed. Give one file{choice}"
            "(`evospice fet` and `evospice formula` fit a whole sweep)."
        )
    if not spectra or not (kept := spectra[0].freq > 0).any():
        raise InputError(f"{where}: no S-parameters above 0 Hz. Give a file that has some.")
    return NetworkTarget(spectra[0].freq[kept], spectra[0].at_reference(Z0).s[kept])

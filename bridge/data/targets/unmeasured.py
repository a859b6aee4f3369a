"""Recognise the zeros that a NanoVNA writes for the direction that it cannot measure."""

from dataclasses import replace

import numpy as np

from bridge.data.measurements import Measurements, Spectrum

# Some programs write "zero" in dB, as a number far below any noise floor.
_NOTHING = 1e-9


def undriven_port(spectrum: Spectrum) -> int | None:
    """The index of a two-port's port whose whole column of S is zero, while the other's is not."""
    if spectrum.ports != 2:
        return None
    empty = (np.abs(spectrum.s) <= _NOTHING).all(axis=(0, 1))
    return int(empty.argmax()) if empty.sum() == 1 else None


def masked(data: Measurements) -> Measurements:
    """Turn such zeros into NaN, which every fit leaves out."""

    def mask(spectrum: Spectrum) -> Spectrum:
        if (port := undriven_port(spectrum)) is None:
            return spectrum
        s = spectrum.s.copy()
        s[:, :, port] = complex(np.nan, np.nan)
        return replace(spectrum, s=s)

    return replace(data, spectra=tuple(s and mask(s) for s in data.spectra))

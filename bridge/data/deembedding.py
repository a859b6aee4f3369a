"""Remove pads and leads with open and short dummies, after Koolen, Geelen and Versleijen."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline

from bridge.data.conversions import admittances, s_from
from bridge.data.measurements import Measurements, Spectrum
from bridge.data.targets.unmeasured import masked
from bridge.errors import InputError


def deembed(
    data: Measurements, opened: Measurements | None, short: Measurements | None
) -> Measurements:
    """Subtract the open's admittance, then the impedance that the short has without it."""
    if any(s and np.isnan(s.s).any() for s in masked(data).spectra):
        raise InputError(
            f"{data.place}: de-embedding needs every entry of S, and some are "
            "unmeasured. Measure both directions, or leave out --open and --short."
        )
    try:
        spectra = tuple(s and _without(s, opened, short) for s in data.spectra)
    except np.linalg.LinAlgError:
        raise InputError(
            "De-embedding has no finite result. Check that --open and --short name the right "
            "dummies, and that neither is the device itself."
        ) from None
    used = [f"{k} {d.sources[0]}" for k, d in (("open", opened), ("short", short)) if d]
    return replace(
        data, spectra=spectra, notes=(*data.notes, f"de-embedded with {' and '.join(used)}")
    )


def _without(device: Spectrum, opened: Measurements | None, short: Measurements | None) -> Spectrum:
    with np.errstate(all="ignore"):
        pads = admittances(_dummy(opened, device)) if opened else 0
        y = admittances(device.at_reference().s) - pads
        if short is not None:
            leads = np.linalg.inv(admittances(_dummy(short, device)) - pads)
            # (Y^-1 - Z)^-1, in a form that a device with no Z matrix survives.
            y = np.linalg.solve(np.eye(device.ports) - y @ leads, y)
    if not np.isfinite(y).all():
        raise np.linalg.LinAlgError
    return replace(device, s=s_from("y", y, device.z0))


def _dummy(data: Measurements, device: Spectrum) -> np.ndarray:
    """The dummy's S at 50 ohm on the device's frequencies, which it must cover."""
    where, spectra = data.sources[0], [s for s in masked(data).spectra if s]
    if len(spectra) != 1 or spectra[0].ports != device.ports or np.isnan(spectra[0].s).any():
        raise InputError(
            f"{where}: a dummy must be one whole sweep with {device.ports} port(s), as the device "
            "has. Name a file that holds only that."
        )
    freq, s = spectra[0].freq, spectra[0].at_reference().s
    if device.freq[0] < freq[0] * (1 - 1e-6) or device.freq[-1] > freq[-1] * (1 + 1e-6):
        raise InputError(
            f"{where} covers {freq[0]:g} to {freq[-1]:g} Hz, less than the device's data. "
            f"Add --band {freq[0]:g}:{freq[-1]:g}."
        )
    return CubicSpline(freq, s)(device.freq) if len(freq) > 1 else s

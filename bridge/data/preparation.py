"""Read measurements, and keep and correct the part that the user wants."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bridge.data import reading
from bridge.data.columns import roles
from bridge.data.columns.names import quantity_of
from bridge.data.measurements import Measurements, Spectrum
from bridge.data.reading import Paths
from bridge.data.tables.table import Heading
from bridge.device import device_named_in
from bridge.errors import InputError

Span = tuple[float | None, float | None]


def read(
    paths: Paths,
    *,
    columns: Mapping[str, str] | None = None,
    bias: Mapping[str, float] | None = None,
    band: Span | None = None,
    window: Mapping[str, Span] | None = None,
    swap_ports: bool = False,
    open_dummy: Paths | None = None,
    short_dummy: Paths | None = None,
) -> Measurements:
    """Read a file, several files or a folder as one sweep.

    columns: what an ambiguous or unknown name holds: `{"U1": "vg", "Iout": "id[mA]"}`.
    bias: values for a file that states none. band: (lowest, highest) in Hz; None for no limit.
    window: the same for variables: `{"vg": (None, 0.96)}`. swap_ports: reverse a two-port's S.
    open_dummy, short_dummy: files to de-embed with, measured as the device was.
    """
    data = reading.read(paths, columns=columns, bias=bias)
    if window:
        data = _within(data, window)
    if band:
        data = _in_band(data, band)
    if open_dummy or short_dummy:
        from bridge.data.deembedding import deembed  # SciPy is slow to import

        if any("de-embedded" in note for note in data.notes):
            raise InputError(
                f"{data.sources[0]}: its S is de-embedded already. Leave out --open and --short, "
                "or take the raw S by ignoring the other, as in --column S_deemb=ignore."
            )
        data = deembed(data, *(reading.read(d) if d else None for d in (open_dummy, short_dummy)))
    return _swapped(data) if swap_ports else data


def _inside(values: np.ndarray, span: Span) -> np.ndarray:
    """A limit takes in a value that differs from it only by a file's rounding."""
    low, high = (
        sign * np.inf if end is None else end for sign, end in zip((-1, 1), span, strict=True)
    )
    return (values >= low - 1e-6 * abs(low)) & (values <= high + 1e-6 * abs(high))


def _keep(data: Measurements, kept: np.ndarray, note: str) -> Measurements:
    return replace(
        data,
        variables={key: column[kept] for key, column in data.variables.items()},
        spectra=tuple(s for s, keep in zip(data.spectra, kept, strict=True) if keep),
        notes=(*data.notes, note),
    )


def _within(data: Measurements, window: Mapping[str, Span]) -> Measurements:
    kept = np.ones(len(data), bool)
    known = {key.lower(): key for key in data.variables}
    for name, span in window.items():
        spellings = name.lower(), roles.name_of(Heading(name)), quantity_of(Heading(name))
        key = next(filter(None, map(known.get, spellings)), None)
        if key is None:
            raise InputError(
                f"--window {name}: the data's variables are {', '.join(data.variables) or 'none'}. "
                "Name one of them."
            )
        column = data.variables[key]
        # A point that lacks a current, as S data on another grid does, is not outside its window.
        kept &= _inside(column, span) | np.isnan(column)
        if not kept.any():
            raise InputError(
                f"--window leaves no point: {key} runs from {np.nanmin(column):g} to "
                f"{np.nanmax(column):g}. Widen it."
            )
    return _keep(data, kept, f"kept {kept.sum()} of {len(data)} points within the window")


def _in_band(data: Measurements, band: Span) -> Measurements:
    def cut(spectrum: Spectrum) -> Spectrum | None:
        kept = _inside(spectrum.freq, band)
        return (
            Spectrum(spectrum.freq[kept], spectrum.s[kept], spectrum.z0[kept])
            if kept.any()
            else None
        )

    spectra = tuple(s and cut(s) for s in data.spectra)
    before, after = ([s.freq for s in group if s] for group in (data.spectra, spectra))
    if not before:
        raise InputError("--band: the data has no frequencies. Leave it out.")
    if not after:
        raise InputError(
            f"--band leaves no frequency: the data runs from {min(f[0] for f in before):g} to "
            f"{max(f[-1] for f in before):g} Hz. Give a unit, as in --band 1GHz:20GHz."
        )
    note = f"kept {sum(map(len, after))} of {sum(map(len, before))} samples within the band"
    measured = np.array([s is not None for s in spectra])
    for current in (*device_named_in(data.variables).currents, *data.outputs):
        measured |= np.isfinite(data.variables.get(current, np.nan))
    return _keep(replace(data, spectra=spectra), measured, note)


def _swapped(data: Measurements) -> Measurements:
    if {s.ports for s in data.spectra if s} != {2}:
        raise InputError("--swap-ports needs two-port S-parameters. Leave it out.")
    spectra = (s and Spectrum(s.freq, s.s[:, ::-1, ::-1], s.z0[:, ::-1]) for s in data.spectra)
    note = "swapped the ports of S; voltages and currents keep their names"
    return replace(data, spectra=tuple(spectra), notes=(*data.notes, note))

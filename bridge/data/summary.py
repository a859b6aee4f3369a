"""Describe measurements in a few lines."""

import numpy as np

from bridge.data.columns import roles
from bridge.data.measurements import Measurements
from bridge.data.tables.table import Heading
from bridge.data.targets.harmonics import Harmonics
from bridge.data.units import engineering
from bridge.device import VARIABLE_UNITS

_UNITS = VARIABLE_UNITS | {"vb": "V", "i": "A", "current": "A", "c": "F", "capacitance": "F"}


def summary(data: Measurements) -> list[str]:
    spectra = [s for s in data.spectra if s]
    rows = {"files": str(len(data.sources)), "points": f"{len(data)}, {len(spectra)} with S"}
    for key, column in data.variables.items():
        if len(values := np.unique(column[np.isfinite(column)])):
            unit = f" {data.units[key]}" if data.units.get(key) else " C" * (key == "temp")
            rows[f"{key} "] = f"{_span(values, _unit(data, key))}{unit}, {len(values)} value(s)"
    if spectra:
        freq = np.unique(np.concatenate([s.freq for s in spectra]))
        counts = np.unique([len(s.freq) for s in spectra])
        z0 = np.unique(np.concatenate([s.z0.ravel() for s in spectra]))
        rows["ports"] = _span(np.unique([s.ports for s in spectra]), "")
        rows["frequency"] = f"{_span(freq, 'Hz')}, {_span(counts, '')} a sweep"
        rows["reference"] = _span(np.unique(z0.real), "ohm") + ", complex" * bool(z0.imag.any())
        rows["largest |S|"] = f"{max(np.nanmax(np.abs(s.s)) for s in spectra):.4g}"
    return _aligned(rows)


def _unit(data: Measurements, key: str) -> str:
    role = roles.name_of(Heading(key)) if key in data.outputs else ""
    return _UNITS.get(role or key, "")


def harmonic_summary(data: Harmonics) -> list[str]:
    rows = {"large signal": f"{len(data)} drive(s) in {len(data.sources)} table(s)"}
    settings = np.array([(*d.bias, d.hertz, d.dbm) for d in data.drives]).T
    for key, unit, column in zip(
        ("vg", "vd", "frequency", "pin"), ("V", "V", "Hz", ""), settings, strict=True
    ):
        values = np.unique(column)
        rows[key] = f"{_span(values, unit)}{' dBm' * (not unit)}, {len(values)} value(s)"
    rows["terminations"] = f"{len({(d.source, d.load) for d in data.drives})} set(s)"
    rows["outputs"] = ", ".join(data.outputs)
    return _aligned(rows)


def _aligned(rows: dict[str, str]) -> list[str]:
    width = max(map(len, rows))
    return [f"{key:<{width}}  {text}" for key, text in rows.items()]


def _span(ascending: np.ndarray, unit: str) -> str:
    ends = dict.fromkeys(engineering(ascending[k], unit, 6) for k in (0, -1))
    return " to ".join(ends)

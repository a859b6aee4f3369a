"""Measurements as plain JSON values, exactly."""

import base64
from typing import Any

import numpy as np

from bridge.data.measurements import Measurements, Spectrum


def _text(array: np.ndarray, kind: str) -> str:
    return base64.b64encode(np.ascontiguousarray(array, kind).tobytes()).decode()


def _array(text: str, kind: str) -> np.ndarray:
    return np.frombuffer(base64.b64decode(text, validate=True), kind).copy()


def measurements_to_json(data: Measurements) -> dict[str, Any]:
    """Arrays are little-endian doubles in base64. One row of `z0` stands for all, if they agree."""
    spectra = [
        s
        and {
            "ports": s.ports,
            "freq": _text(s.freq, "<f8"),
            "s": _text(s.s, "<c16"),
            "z0": _text(s.z0[:1] if (s.z0 == s.z0[:1]).all() else s.z0, "<c16"),
        }
        for s in data.spectra
    ]
    return {
        "variables": {key: _text(column, "<f8") for key, column in data.variables.items()},
        "spectra": spectra,
        "sources": data.sources,
        "notes": data.notes,
        "units": dict(data.units),
        "limits": dict(data.limits),
        **({"outputs": sorted(data.outputs)} if data.outputs else {}),
    }


def measurements_from_json(stored: dict[str, Any]) -> Measurements:
    """Raise ValueError, LookupError or TypeError if `stored` is something else."""

    def spectrum(one: dict[str, Any]) -> Spectrum:
        freq, ports = _array(one["freq"], "<f8"), one["ports"]
        z0 = np.broadcast_to(_array(one["z0"], "<c16").reshape(-1, ports), (len(freq), ports))
        return Spectrum(freq, _array(one["s"], "<c16").reshape(len(freq), ports, ports), z0.copy())

    spectra = tuple(one and spectrum(one) for one in stored["spectra"])
    variables = {
        k: _array(text, "<f8").reshape(len(spectra)) for k, text in stored["variables"].items()
    }
    sources, notes = (tuple(map(str, stored[key])) for key in ("sources", "notes"))
    units, limits = dict(stored["units"]), dict(stored["limits"])
    outputs = frozenset(map(str, stored.get("outputs", ())))
    return Measurements(variables, spectra, sources, notes, units, limits, outputs)

"""Measurements as plain JSON values, exactly: arrays are little-endian doubles in base64."""

import base64
from typing import Any

import numpy as np
from cattrs import override

from bridge.codec import as_object, converter
from bridge.data.measurements import Measurements, Spectrum


def _text(array: np.ndarray, kind: str) -> str:
    return base64.b64encode(np.ascontiguousarray(array, kind).tobytes()).decode()


def _array(text: str, kind: str) -> np.ndarray:
    return np.frombuffer(base64.b64decode(text, validate=True), kind).copy()


def _write_spectrum(one: Spectrum) -> dict[str, Any]:
    """One row of `z0` stands for all, if they agree."""
    return {
        "ports": one.ports,
        "freq": _text(one.freq, "<f8"),
        "s": _text(one.s, "<c16"),
        "z0": _text(one.z0[:1] if (one.z0 == one.z0[:1]).all() else one.z0, "<c16"),
    }


def _read_spectrum(one: dict[str, Any], _: object) -> Spectrum:
    freq, ports = _array(one["freq"], "<f8"), one["ports"]
    z0 = np.broadcast_to(_array(one["z0"], "<c16").reshape(-1, ports), (len(freq), ports))
    return Spectrum(freq, _array(one["s"], "<c16").reshape(len(freq), ports, ports), z0.copy())


def _check(data: Measurements) -> None:
    if any(len(column) != len(data.spectra) for column in data.variables.values()):
        raise ValueError("its variables and its spectra differ in number")


converter.register_unstructure_hook(Spectrum, _write_spectrum)
converter.register_structure_hook(Spectrum, _read_spectrum)
MEASUREMENTS = as_object(
    Measurements,
    _check,
    optional=("outputs", "per_sample", "ambient"),
    variables=override(
        unstruct_hook=lambda columns: {key: _text(x, "<f8") for key, x in columns.items()},
        struct_hook=lambda texts, _: {key: _array(text, "<f8") for key, text in texts.items()},
    ),
    outputs=override(omit_if_default=True, unstruct_hook=sorted),
    per_sample=override(omit_if_default=True),
    ambient=override(omit_if_default=True),
)

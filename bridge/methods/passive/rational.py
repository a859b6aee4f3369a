"""Rational fits, by the vector fitting of Gustavsen and Semlyen."""

import re
import time
import warnings
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from bridge.circuit.circuit import Circuit, Instance
from bridge.data.conversions import Z0
from bridge.data.targets.network import NetworkTarget

_NAME = "model_vector_fit"
_MOST_SAMPLES = 1000
# scikit-rf's defaults; then with the first sample not taken for DC; then with tighter aims.
TRIALS: tuple[dict[str, Any], ...] = (
    {},
    {"enforce_dc": False},
    {"enforce_dc": False, "target_error": 1e-3},
    {"enforce_dc": False, "target_error": 1e-4, "alpha": 1e-3, "gamma": 1e-3},
)
# A larger fit must cut the error by this factor, and nothing is gained below this rms.
_WORTH, _EXACT = 2, 1e-4


@dataclass(frozen=True)
class VectorFit:
    """passive: at every frequency, in the band and out of it. rms: over all the data."""

    circuit: Circuit
    elements: int
    passive: bool
    rms: float


def vector_fit(target: NetworkTarget, seconds: float) -> VectorFit | None:
    """The best of a few runs of scikit-rf's automatic fit; None if none gives a stable model.

    The first run always starts, and a later one only if it is likely to end in time.
    """
    import_module("skrf.vectorFitting")  # so that the first run's time is its own
    start, fits = time.monotonic(), list[VectorFit]()
    for options in TRIALS:
        began = time.monotonic()
        fits += filter(None, [trial(target, options)])
        now = time.monotonic()
        if any(f.rms < _EXACT for f in fits) or now + 2 * (now - began) > start + seconds:
            break
    enough = _WORTH * max(min((f.rms for f in fits), default=0), _EXACT)
    return min((f for f in fits if f.rms <= enough), key=lambda f: f.elements, default=None)


def trial(
    target: NetworkTarget, options: dict[str, Any], enforcement: dict[str, Any] | None = None
) -> VectorFit | None:
    """One automatic fit, if it is stable. enforcement: options with which to make it passive."""
    from skrf import Network
    from skrf.vectorFitting import VectorFitting

    kept = np.unique(np.linspace(0, len(target.freq) - 1, _MOST_SAMPLES).round().astype(int))
    fit = VectorFitting(Network(f=target.freq[kept], f_unit="Hz", s=_filled(target)[kept], z0=Z0))
    # It fails with too few samples for its poles, or on a singular system.
    failures = suppress(ValueError, IndexError, ArithmeticError)
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"), failures:
        fit.auto_fit(**options)
        if enforcement is not None:
            fit.passivity_enforce(**enforcement)
        s = _response(fit, target.ports, target.freq)
        if np.isfinite(s).all() and np.all(np.real(fit.poles) < 0):
            return _written(fit, target.ports, _passive(fit, target), target.errors(s).rms)
    return None


def _filled(target: NetworkTarget) -> np.ndarray:
    """An unmeasured entry is taken from reciprocity, else from its neighbours, else as zero."""
    s = np.where(np.isnan(target.s), target.s.swapaxes(1, 2), target.s)
    for row, column in np.argwhere(np.isnan(s).any(axis=0)):
        known = ~np.isnan(entry := s[:, row, column])
        entry[:] = np.interp(target.freq, target.freq[known], entry[known]) if known.any() else 0
    return s


def _response(fit: Any, ports: int, freq: np.ndarray) -> np.ndarray:
    entries = [fit.get_model_response(i, j, freq) for i, j in np.ndindex(ports, ports)]
    return np.transpose(entries).reshape(-1, ports, ports)


def _passive(fit: Any, target: NetworkTarget) -> bool:
    """scikit-rf's algebraic test assumes reciprocity, so a sweep must agree with it."""
    corners = np.append(np.abs(fit.poles) / (2 * np.pi), target.freq[[0, -1]])
    wide = np.geomspace(corners.min() / 1e3, corners.max() * 1e3, 2000)
    s = _response(fit, target.ports, np.concatenate([[0], wide, corners, target.freq]))
    return bool(np.linalg.svd(s, compute_uv=False).max() <= 1 + 1e-9 and fit.is_passive())


def _written(fit: Any, ports: int, passive: bool, rms: float) -> VectorFit:
    with TemporaryDirectory() as folder:
        path = Path(folder) / "fit.sp"
        fit.write_spice_subcircuit_s(str(path), create_reference_pins=True)
        lines = re.sub(r"\bp\d+_ref\b", "ref", path.read_text()).splitlines()
    cards = [line for line in lines if line[:1].isalpha()]
    pins = (*(f"p{port}" for port in range(1, ports + 1)), "ref")
    text = ["* A vector fit by scikit-rf", f".subckt {_NAME} {' '.join(pins)}", *cards, ".ends\n"]
    circuit = Circuit(pins, instances=(Instance("xfit", pins, _NAME),), foreign="\n".join(text))
    return VectorFit(circuit, len(cards), passive, rms)


def poles(freq: np.ndarray, data: np.ndarray, weights: np.ndarray, pairs: int) -> np.ndarray:
    """The complex poles of a fit of order 2 `pairs` to `data` (F, entries), by rising frequency.

    They are in rad/s, stable, and one of each conjugate pair. Real poles are left out.
    """
    s = 1j * freq[:, None] / freq[-1]
    pairs = min(pairs, (len(freq) - 1) // 2)
    if pairs < 1:
        return np.empty(0, complex)
    found = (1j - 0.01) * np.quantile(s.imag, (np.arange(pairs) + 0.5) / pairs)
    for _ in range(8):
        real, upper = found[found.imag == 0].real, found[found.imag > 0]
        one, other = 1 / (s - upper), 1 / (s - upper.conj())
        basis = np.hstack([1 / (s - real), one + other, 1j * (one - other)])
        order, blocks = basis.shape[1], []
        for entry, weight in zip(np.nan_to_num(data).T[..., None], weights.T, strict=True):
            rows = weight[:, None] * np.hstack([basis, np.ones_like(s), -entry * basis, entry])
            # QR takes out this entry's own residues, and leaves equations in the shared ones.
            triangle = np.asarray(np.linalg.qr(np.vstack([rows.real, rows.imag]), mode="r"))
            blocks.append(triangle[order + 1 :, order + 1 :])
        shared = np.vstack(blocks)
        residues = np.linalg.lstsq(shared[:, :-1], shared[:, -1], rcond=None)[0]
        state = np.diag(np.concatenate([real, upper.real, upper.real]))
        first = len(real) + np.arange(len(upper))
        state[first, first + len(upper)], state[first + len(upper), first] = upper.imag, -upper.imag
        drive = np.repeat([1, 2, 0], [len(real), len(upper), len(upper)])
        zeros = np.linalg.eigvals(state - np.outer(drive, residues))
        found = -np.maximum(np.abs(zeros.real), 1e-12) + 1j * zeros.imag
    upper = found[found.imag > 0]
    return 2 * np.pi * freq[-1] * upper[np.argsort(upper.imag)]

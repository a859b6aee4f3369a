"""Rational fits, by the vector fitting of Gustavsen and Semlyen."""

import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from bridge.circuit.circuit import Circuit, Instance
from bridge.circuit.dialects import VECTOR_FIT
from bridge.data.conversions import Z0
from bridge.data.targets.network import NetworkTarget

_RELOCATIONS = 10
# The poles of a larger matrix are found from this many ports' worth of its principal components.
_POLE_PORTS = 2


@dataclass(frozen=True, eq=False)
class Rational:
    """S as a sum of partial fractions. poles: in rad/s, one of each conjugate pair.

    weights: (order + 1, ports, ports), real, one matrix for each column of `fractions`.
    """

    poles: np.ndarray
    weights: np.ndarray

    @property
    def ports(self) -> int:
        return self.weights.shape[1]

    def response(self, freq: np.ndarray) -> np.ndarray:
        return np.tensordot(fractions(self.poles, freq), self.weights, 1)

    def circuit(self) -> tuple[Circuit, int]:
        """scikit-rf's equivalent circuit, and its number of elements."""
        real, upper = _split(self.poles)
        flat = self.weights.reshape(len(self.weights), -1)
        single, one, other = np.split(flat[:-1], [len(real), len(real) + len(upper)])
        fit = fitter(np.ones(1), np.zeros((1, self.ports, self.ports)))
        fit.poles, fit.residues = np.append(real, upper), np.vstack([single, one + 1j * other]).T
        fit.constant_coeff, fit.proportional_coeff = flat[-1], np.zeros(flat.shape[1])
        with TemporaryDirectory() as folder:
            path = Path(folder) / "fit.sp"
            fit.write_spice_subcircuit_s(str(path), create_reference_pins=True)
            lines = re.sub(r"\bp\d+_ref\b", "ref", path.read_text()).splitlines()
        cards = [line for line in lines if line[:1].isalpha()]
        pins = (*(f"p{port}" for port in range(1, self.ports + 1)), "ref")
        opening = f"* A vector fit by scikit-rf\n.subckt {VECTOR_FIT} {' '.join(pins)}"
        text = "\n".join([opening, *cards, ".ends\n"])
        return Circuit(pins, instances=(Instance("xfit", pins, VECTOR_FIT),), foreign=text), len(
            cards
        )

    def state_space(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Real A, B, C and D, such that S = C (s - A)^-1 B + D."""
        state, drive = _state(*_split(self.poles))
        unit = np.eye(self.ports)
        out = np.hstack(list(self.weights[:-1]))
        return np.kron(state, unit), np.kron(drive[:, None], unit), out, self.weights[-1]


def _split(poles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return poles[poles.imag == 0].real, poles[poles.imag > 0]


def _state(real: np.ndarray, upper: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The state matrix and the input vector whose states are the partial fractions."""
    state = np.diag(np.concatenate([real, upper.real, upper.real]))
    first = len(real) + np.arange(len(upper))
    state[first, first + len(upper)], state[first + len(upper), first] = upper.imag, -upper.imag
    return state, np.repeat([1, 2, 0], [len(real), len(upper), len(upper)])


def fractions(poles: np.ndarray, freq: np.ndarray) -> np.ndarray:
    """(F, order + 1): the partial fractions that take real weights, and then a constant."""
    s, (real, upper) = 2j * np.pi * freq[:, None], _split(poles)
    one, other = 1 / (s - upper), 1 / (s - upper.conj())
    return np.hstack([1 / (s - real), one + other, 1j * (one - other), np.ones_like(s)])


def fitter(freq: np.ndarray, s: np.ndarray) -> Any:
    """scikit-rf's `VectorFitting` of this data."""
    from skrf import Network
    from skrf.vectorFitting import VectorFitting

    return VectorFitting(Network(f=freq, f_unit="Hz", s=s, z0=Z0))


def filled(target: NetworkTarget) -> np.ndarray:
    """An unmeasured entry is taken from reciprocity, else from its neighbours, else as zero."""
    s = np.where(np.isnan(target.s), target.s.swapaxes(1, 2), target.s)
    for row, column in np.argwhere(np.isnan(s).any(axis=0)):
        known = ~np.isnan(entry := s[:, row, column])
        entry[:] = np.interp(target.freq, target.freq[known], entry[known]) if known.any() else 0
    return s


def telling_samples(s: np.ndarray, most: int) -> np.ndarray:
    """At most `most` rows of `s`, among them those of every narrow resonance.

    A third are evenly spaced. Then the gaps that a straight line bridges worst are split.
    """
    if len(s) <= most:
        return np.arange(len(s))
    flat, at = s.reshape(len(s), -1), np.arange(len(s))
    kept = np.linspace(0, len(s) - 1, most // 3).round().astype(int)
    for _ in range(12):
        gap = np.minimum(np.searchsorted(kept, at, "right") - 1, len(kept) - 2)
        left, right = kept[gap], kept[gap + 1]
        line = flat[left] + ((at - left) / (right - left))[:, None] * (flat[right] - flat[left])
        off = np.abs(flat - line).max(axis=1)
        worst = np.lexsort((-off, gap))[kept[:-1]]
        kept = np.union1d(kept, worst[np.argsort(-off[worst])[: most // 18]])
    return kept


def principal(s: np.ndarray) -> np.ndarray:
    """A small matrix of real mixtures of the entries of `s`, which therefore has its poles."""
    if s.shape[1] <= _POLE_PORTS:
        return s
    flat = s.reshape(len(s), -1)
    varying = flat - flat.mean(axis=0).real
    directions = np.linalg.eigh((varying.conj().T @ varying).real)[1][:, ::-1]
    # The lesser components are folded in, so that a resonance of one of them still shows.
    count = _POLE_PORTS**2
    mixtures = np.column_stack([directions[:, k::count].sum(axis=1) for k in range(count)])
    return (flat @ mixtures).reshape(-1, _POLE_PORTS, _POLE_PORTS)


def common_poles(freq: np.ndarray, s: np.ndarray, order: int) -> np.ndarray:
    """The poles of scikit-rf's vector fit of even `order`. They start where the samples are."""
    fit, pairs = fitter(freq, s), order // 2
    fit.max_iterations = _RELOCATIONS
    fit.poles = 2 * np.pi * (1j - 0.01) * np.quantile(freq, (np.arange(pairs) + 0.5) / pairs)
    with warnings.catch_warnings(action="ignore"):
        fit.vector_fit(init_pole_spacing="custom", enforce_dc=False)
    return np.asarray(fit.poles, complex)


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
        state, drive = _state(real, upper)
        zeros = np.linalg.eigvals(state - np.outer(drive, residues))
        found = -np.maximum(np.abs(zeros.real), 1e-12) + 1j * zeros.imag
    upper = found[found.imag > 0]
    return 2 * np.pi * freq[-1] * upper[np.argsort(upper.imag)]

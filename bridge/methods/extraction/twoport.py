"""The circuit's S and its exact derivatives, for any number of candidates and biases at once.

These closed forms are faster than `tuning/shell.py` on many candidates: see benchmarks/kernels.py.
outer: (..., 8). cores: (..., biases, 10). jw: (biases, F). Entries are (..., biases, F).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bridge.methods.extraction.elements import (
    CGD,
    CGS,
    CORE,
    GM,
    INDUCTORS,
    PADS,
    RESISTORS,
    RGD,
    RI,
    TAU,
)

_ORDER = RESISTORS + INDUCTORS + PADS


@dataclass(slots=True)
class Matrix:
    """[[a, b], [c, d]] of arrays. NumPy's own stacks of 2 x 2 matrices are many times slower."""

    a: Any
    b: Any
    c: Any
    d: Any

    def __matmul__(self, o: "Matrix") -> "Matrix":
        a, b, c, d = self.a, self.b, self.c, self.d
        return Matrix(a * o.a + b * o.c, a * o.b + b * o.d, c * o.a + d * o.c, c * o.b + d * o.d)

    def __neg__(self) -> "Matrix":
        return Matrix(-self.a, -self.b, -self.c, -self.d)

    def plus(self, first: Any = 1, second: Any = 1) -> "Matrix":
        """Add a diagonal matrix, by default the identity."""
        return Matrix(self.a + first, self.b, self.c, self.d + second)

    def inverse(self, times: float = 1.0) -> "Matrix":
        k = times / (self.a * self.d - self.b * self.c)
        return Matrix(k * self.d, -k * self.b, -k * self.c, k * self.a)

    def cayley(self) -> "Matrix":
        """S from Y, or Y from S."""
        return self.plus().inverse(2).plus(-1, -1)

    def stacked(self) -> np.ndarray:
        """(..., 4, F): 11, 12, 21, 22."""
        return np.stack([self.a, self.b, self.c, self.d], axis=-2)

    @classmethod
    def of(cls, stacked: np.ndarray) -> "Matrix":
        return cls(*(stacked[..., k, :] for k in range(4)))


def _shell(outer: np.ndarray, jw: np.ndarray) -> tuple[Matrix, np.ndarray, np.ndarray]:
    """The leads' Z, and the admittance of each pad."""
    rg, rd, rs, lg, ld, ls, cpg, cpd = (outer[..., k, None, None] for k in _ORDER)
    common = rs + jw * ls
    return Matrix(rg + jw * lg + common, common, common, rd + jw * ld + common), jw * cpg, jw * cpd


def core_admittance(cores: np.ndarray, jw: np.ndarray) -> Matrix:
    """The controlled current is gm exp(-jw tau) times the voltage across Cgs."""
    cgs, ri, cgd, rgd, cds, gds, gm, tau, ggs, ggd = (cores[..., k, None] for k in range(CORE))
    share = 1 / (1 + jw * (ri * cgs))
    gs, gd = ggs + jw * cgs * share, ggd + jw * cgd / (1 + jw * (rgd * cgd))
    return Matrix(gs + gd, -gd, gm * np.exp(-jw * tau) * share - gd, gds + jw * cds + gd)


def response(outer: np.ndarray, cores: np.ndarray, jw: np.ndarray) -> np.ndarray:
    """S as (..., biases, 4, F)."""
    core, (leads, gate, drain) = core_admittance(cores, jw), _shell(outer, jw)
    return ((core @ leads).plus().inverse() @ core).plus(gate, drain).cayley().stacked()


def deembedded(outer: np.ndarray, y: Matrix, jw: np.ndarray) -> Matrix:
    """The core's Y, from the Y at the pins."""
    leads, gate, drain = _shell(outer, jw)
    inside = y.plus(-gate, -drain)
    return (-(inside @ leads)).plus().inverse() @ inside


def derivatives(outer: np.ndarray, cores: np.ndarray, jw: np.ndarray) -> np.ndarray:
    """(biases, 18, 4, F): of S, by each extrinsic and each value of that bias's core.

    Each element changes Y or Z by a matrix of rank one, and dS = -2 M dY M with M = (I + Y)^-1.
    """
    core, (leads, gate, drain) = core_admittance(cores, jw), _shell(outer, jw)
    into = (core @ leads).plus().inverse()
    y = into @ core
    m = y.plus(1 + gate, 1 + drain).inverse()

    def through(left: Matrix, right: Matrix, u: tuple[int, int], v: tuple[int, int]) -> np.ndarray:
        p, q = u[0] * left.a + u[1] * left.b, u[0] * left.c + u[1] * left.d
        r, s = v[0] * right.a + v[1] * right.c, v[0] * right.b + v[1] * right.d
        return Matrix(p * r, p * s, q * r, q * s).stacked()

    g, d, around, inside = (1, 0), (0, 1), (m @ y, y @ m), (m @ into, (-(leads @ y)).plus() @ m)
    series = [through(*around, u, u) for u in (g, d, (1, 1))]
    pads = [through(m, m, u, u) for u in (g, d)]
    gs, gd, ds, source = (
        through(*inside, *pair) for pair in ((g, g), ((1, -1), (1, -1)), (d, d), (d, g))
    )
    s = jw[:, None]
    cgs, ri, cgd, rgd, gm, tau = (cores[:, k, None, None] for k in (CGS, RI, CGD, RGD, GM, TAU))
    at_gs, at_gd = s / (1 + s * ri * cgs), s / (1 + s * rgd * cgd)
    source = source * (np.exp(-s * tau) * at_gs / s)
    shell = [*(-z for z in series), *(-s * z for z in series), *(s * pad for pad in pads)]
    columns = [
        *(shell[k] for k in np.argsort(_ORDER)),
        gs * (at_gs**2 / s) - source * (gm * ri * at_gs),
        gs * -((cgs * at_gs) ** 2) - source * (gm * cgs * at_gs),
        gd * (at_gd**2 / s),
        gd * -((cgd * at_gd) ** 2),
        *(s * ds, ds, source, source * (-s * gm), gs, gd),
    ]
    return -2 * np.stack(columns, axis=1)

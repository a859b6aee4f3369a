"""Solve a shell of any topology, by modified nodal analysis.

The unknowns are the node voltages, and the currents of the resistors, the inductors and the ports'
sources, so that a part may have the value zero. The matrix is symmetric, and each part adds a term
of rank one to it. The shell does not depend on bias, so it is solved once a frequency.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bridge.device import Shell
from bridge.tuning.algebra import eliminate
from bridge.tuning.interpreter import kernel

# A part's term in the matrix is its value times (a + b s).
_STAMPS = {"r": (-1.0, 0.0), "l": (0.0, -1.0), "c": (0.0, 1.0), "g": (1.0, 0.0)}


@dataclass(frozen=True, eq=False)
class Terminals:
    """The shell as its ports and its core see it. Each array's first axis is frequency.

    Four things drive it: a voltage at each port, and a current into each of the core's nodes.
    hybrid: (4, 4), from those to the currents out of the ports and the voltages of the core.
    seen: (parts, 4), from those to each resistor's or inductor's current, or a part's voltage.
    rates: (parts,), the derivative of each part's term by its value.
    """

    hybrid: np.ndarray
    seen: np.ndarray
    rates: np.ndarray

    @property
    def admittance(self) -> np.ndarray:
        """At the ports, with the core taken out."""
        return -self.hybrid[..., :2, :2]

    @property
    def inward(self) -> np.ndarray:
        """From the ports' voltages to the core's. Its transpose carries the core's currents out."""
        return self.hybrid[..., 2:, :2]

    @property
    def impedance(self) -> np.ndarray:
        """What the core sees."""
        return self.hybrid[..., 2:, 2:]

    def pushes(self, volts: np.ndarray, core_currents: np.ndarray) -> np.ndarray:
        """(..., 4, parts): how each value raises the ports' currents and lowers the core's volts.

        The ports' `volts` and the currents that the core draws (..., 2) are held still.
        """
        drives = np.concatenate([volts, -core_currents], axis=-1)
        sizes = self.rates * (self.seen @ drives[..., None])[..., 0]
        return self.seen.swapaxes(-1, -2) * sizes[..., None, :]


class ShellNetwork:
    """indices: each part's place among the values. resistors: the parts that DC can see.

    ports, core: (unknowns, 2), where the ports' voltages and the core's currents enter.
    """

    def __init__(self, shell: Shell, keys: Sequence[str]) -> None:
        ends = [*shell.pins, *shell.core, *(node for pair in shell.parts.values() for node in pair)]
        *ports, common = shell.pins
        nodes = [node for node in dict.fromkeys(ends) if node != common]
        series = {key: pair for key, pair in shell.parts.items() if key[0] in "rl"}
        branches = [*series.values(), *((port, common) for port in ports)]
        unit = np.eye(len(nodes) + len(branches))
        at = dict(zip(nodes, unit, strict=False)) | {common: np.zeros(len(unit))}
        currents = dict(zip(series, unit[len(nodes) :], strict=False))

        joints = np.array([at[a] - at[b] for a, b in branches]).T @ unit[len(nodes) :]
        self._joints = joints + joints.T
        taps = [currents.get(key, at[a] - at[b]) for key, (a, b) in shell.parts.items()]
        self._taps = np.array(taps).reshape(-1, len(unit))
        self._stamps = np.array([_STAMPS[key[0]] for key in shell.parts]).reshape(-1, 2).T.copy()
        self.indices = np.array([keys.index(key) for key in shell.parts], np.int64)
        self.resistors = np.flatnonzero(self._stamps[0])
        self.ports = unit[:, -len(ports) :]
        self.core = np.array([at[node] - at[shell.core[-1]] for node in shell.core[:-1]]).T
        self._drives = np.hstack([self.ports, self.core])

    def matrices(self, values: np.ndarray, ohms: float) -> tuple[np.ndarray, np.ndarray]:
        """G and C of (G + s C) x = drives, with `ohms` in series with each port's source."""
        return _matrices(self._joints, self._taps, self._stamps * values[self.indices], ohms)

    def at(self, values: np.ndarray, omega: np.ndarray, ohms: float = 0.0) -> Terminals:
        network = self._taps, self._stamps, self._drives
        return Terminals(*_solve(*self.matrices(values, ohms), *network, omega))

    def at_dc(self, values: np.ndarray) -> Terminals:
        found = self.at(values, np.zeros(1))
        return Terminals(found.hybrid.real, found.seen.real, found.rates.real)


@kernel
def _matrices(
    joints: np.ndarray, taps: np.ndarray, terms: np.ndarray, ohms: float
) -> tuple[np.ndarray, np.ndarray]:
    g, c = joints.copy(), np.zeros_like(joints)
    for part in range(len(taps)):
        for i in range(len(g)):
            if taps[part, i] != 0:
                for j in range(len(g)):
                    g[i, j] += terms[0, part] * taps[part, i] * taps[part, j]
                    c[i, j] += terms[1, part] * taps[part, i] * taps[part, j]
    for port in range(len(g) - 2, len(g)):
        g[port, port] -= ohms
    return g, c


@kernel
def _solve(
    g: np.ndarray,
    c: np.ndarray,
    taps: np.ndarray,
    stamps: np.ndarray,
    drives: np.ndarray,
    omega: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    n, count = drives.shape
    hybrid = np.zeros((len(omega), count, count), np.complex128)
    seen = np.zeros((len(omega), len(taps), count), np.complex128)
    rates = np.empty((len(omega), len(taps)), np.complex128)
    system = np.empty((n, n + count), np.complex128)
    for f in range(len(omega)):
        for i in range(n):
            for j in range(n):
                system[i, j] = complex(g[i, j], omega[f] * c[i, j])
            for k in range(count):
                system[i, n + k] = drives[i, k]
        eliminate(system)
        for i in range(n):
            for k in range(count):
                for j in range(count):
                    hybrid[f, j, k] += drives[i, j] * system[i, n + k]
            for part in range(len(taps)):
                if taps[part, i] != 0:
                    for k in range(count):
                        seen[f, part, k] += taps[part, i] * system[i, n + k]
        for part in range(len(taps)):
            rates[f, part] = complex(stamps[0, part], omega[f] * stamps[1, part])
    return hybrid, seen, rates

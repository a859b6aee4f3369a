"""Invented passive parts at their real size, from closed forms. None is a circuit of R, L, C and T.

Each function takes the number of frequencies, and returns them with S at 50 ohm.
"""

from collections.abc import Callable
from pathlib import Path

import numpy as np

Z0, LIGHT = 50.0, 299_792_458.0
# The rms of the complex noise on each entry.
NOISE = 1e-3
Sweep = tuple[np.ndarray, np.ndarray]


class Nodal:
    """Admittances between nodes. Node 0 is the reference, and the ports come next."""

    def __init__(self, freq: np.ndarray, nodes: int) -> None:
        self.freq, self.y = freq, np.zeros((len(freq), nodes + 1, nodes + 1), complex)

    def add(self, pairs: list[tuple[int, int]], y: np.ndarray) -> None:
        """y: (F, pairs, pairs), from the voltages across the pairs to the currents through them."""
        taps = np.array([np.eye(self.y.shape[1])[[a, b]].T @ [1, -1] for a, b in pairs])
        self.y += taps.T @ y @ taps

    def branch(self, a: int, b: int, y: np.ndarray | float) -> None:
        self.add([(a, b)], (y + 0 * self.freq)[:, None, None])

    def line(self, a: int, b: int, z: np.ndarray | float, turn: np.ndarray) -> None:
        own, across = 1 / (z * np.tanh(turn)), -1 / (z * np.sinh(turn))
        self.add([(a, 0), (b, 0)], np.moveaxis([[own, across], [across, own]], 2, 0))

    def sweep(self, ports: int) -> Sweep:
        loads = np.diag(np.arange(self.y.shape[1] - 1) < ports) / Z0
        z = np.linalg.inv(self.y[:, 1:, 1:] + loads)[:, :ports, :ports]
        return self.freq, 2 * z / Z0 - np.eye(ports)


def _permeability(freq: np.ndarray, corner: float) -> np.ndarray:
    """Relative to its start: a Cole-Cole relaxation of the walls, and a damped spin resonance."""
    x = 1j * freq / corner
    return 0.8 / (1 + x**0.85) + 0.2 / (1 + x / 3 + (x / 9) ** 2)


def choke(count: int = 4001) -> Sweep:
    """Two windings of 0.9 mH on one core, from ports 1 and 3 to ports 2 and 4."""
    net = Nodal(freq := np.geomspace(50e3, 2e9, count), 8)
    s = 2j * np.pi * freq
    wire = 0.12 * np.sqrt(1 + 1j * freq / 1e6) + s * 0.35e-6
    z = (s * 0.9e-3 * _permeability(freq, 1.5e6))[:, None, None] + wire[:, None, None] * np.eye(2)
    net.add([(5, 6), (7, 8)], np.linalg.inv(z))
    for port, (lead, pad) in enumerate(((2.1, 0.31), (2.0, 0.3), (1.9, 0.29), (2.05, 0.3)), 1):
        net.branch(port, port + 4, 1 / (0.01 + s * lead * 1e-9))
        net.branch(port, 0, s * pad * 1e-12)
    for a, b, farads in ((5, 6, 2.4), (7, 8, 2.5), (5, 7, 0.9), (6, 8, 0.85)):
        net.branch(a, b, s * farads * 1e-12 * (s / 1e8) ** -0.012)
    return net.sweep(4)


def splitter(count: int = 401) -> Sweep:
    """Wilkinson's seven-way divider for 2 GHz, with lossy lines and tolerances of 1 %."""
    net = Nodal(freq := np.linspace(1e9, 3e9, count), 10)
    s, rng = 2j * np.pi * freq, np.random.default_rng(0)
    quarter = 0.5j * np.pi * freq / 2e9 + 0.008 * np.sqrt(1j * freq / 1e9)
    net.line(1, 9, 50.5, 0.7 * quarter)
    for port in range(2, 9):
        z, length, ohms = 1 + 0.01 * rng.normal(size=3)
        net.line(9, port, z * Z0 * 7**0.5, length * quarter)
        net.branch(port, 10, 1 / (ohms * Z0 + s * 0.3e-9))
    net.branch(10, 0, s * 0.15e-12)
    return net.sweep(8)


def tree(count: int = 401) -> Sweep:
    """Three levels of two-way dividers for 900 MHz. The eighth output has a load on it."""
    net = Nodal(freq := np.linspace(0.5e9, 1.3e9, count), 21)
    quarter = 0.5j * np.pi * freq / 0.9e9 + 0.006 * np.sqrt(1j * freq / 1e9)
    fresh = iter(range(10, 22))

    def split(node: int, outputs: list[int]) -> None:
        halves = outputs[: len(outputs) // 2], outputs[len(outputs) // 2 :]
        ends = [half[0] if len(half) == 1 else next(fresh) for half in halves]
        net.branch(*ends, 0.01 + 2j * np.pi * freq * 0.04e-12)
        for end, half in zip(ends, halves, strict=True):
            net.line(node, end, 70.7, quarter)
            if len(half) > 1:
                net.line(end, ahead := next(fresh), Z0, 0.4 * quarter)
                split(ahead, half)

    split(1, list(range(2, 10)))
    net.branch(9, 0, 1 / Z0)
    return net.sweep(8)


def ferrite(count: int = 2020) -> Sweep:
    """Three turns on a toroid, in series between two short lines."""
    net = Nodal(freq := np.geomspace(10e3, 1e9, count), 4)
    s = 2j * np.pi * freq
    winding = s * 7e-6 * _permeability(freq, 4e6) + 0.02 * np.sqrt(1 + s / 3e6) + s * 40e-9
    net.branch(3, 4, 1 / winding + s * 0.45e-12)
    for port in (1, 2):
        net.line(port, port + 2, 53, s * 70e-12)
        net.branch(port + 2, 0, s * 0.25e-12)
    return net.sweep(2)


def crystal(count: int = 4001) -> Sweep:
    """A 10 MHz crystal in series, with two spurious modes. Its Q is 50,000."""
    net = Nodal(freq := np.linspace(9.98e6, 10.18e6, count), 2)
    s = 2j * np.pi * freq
    for hertz, ohms, farads in ((10e6, 16, 20e-15), (10.071e6, 240, 2e-15), (10.139e6, 900, 6e-16)):
        net.branch(1, 2, 1 / (ohms + (1 - (freq / hertz) ** 2) / (s * farads)))
    net.branch(1, 2, s * 4.2e-12)
    net.branch(1, 0, s * 1.5e-12)
    net.branch(2, 0, s * 1.4e-12)
    return net.sweep(2)


def cable(count: int = 1001) -> Sweep:
    """5 m of thin coaxial cable, with skin effect and a lossy dielectric: 2.3 dB at 1 GHz."""
    net = Nodal(freq := np.linspace(1e6, 1e9, count), 2)
    s, speed = 2j * np.pi * freq, 0.66 * LIGHT
    z = s * 50.4 / speed + np.sqrt(0.04**2 + 2j * 4.3**2 * freq / 1e9)
    y = s / (50.4 * speed) * (s / 6e8) ** (-2 * 6e-4 / np.pi)
    net.line(1, 2, np.sqrt(z / y), 5 * np.sqrt(z * y))
    return net.sweep(2)


PARTS: dict[str, Callable[..., Sweep]] = {
    part.__name__: part for part in (choke, splitter, tree, ferrite, crystal, cable)
}


def write(sweep: Sweep, stem: Path) -> Path:
    """As Touchstone, with noise."""
    freq, s = sweep
    noise = np.random.default_rng(0).normal(size=(*s.shape, 2)) @ [1, 1j] * NOISE / 2**0.5
    ports, s = s.shape[1], s + noise
    rows = (s.swapaxes(1, 2) if ports == 2 else s).reshape(len(s), -1, min(ports**2, 4))
    lines = ["# Hz S RI R 50"]
    for hertz, matrix in zip(freq, rows, strict=True):
        texts = [" ".join(f"{x.real:.7f} {x.imag:.7f}" for x in row) for row in matrix]
        lines += [f"{hertz:.10g} {texts[0]}", *texts[1:]]
    (path := stem.with_suffix(f".s{ports}p")).write_text("\n".join(lines) + "\n")
    return path

"""Benches for a linear subcircuit with any number of ports, each ended in 50 ohm."""

import math
import time
from collections.abc import Sequence

import numpy as np

from bridge.errors import SimulationError
from bridge.spice.benches import Subcircuit
from bridge.spice.grid import EXACT, exact_sweeps, near_sweeps
from bridge.spice.session import Ngspice

# S is carried over from nearby frequencies only where that is bound to be this accurate, for
# resonances up to this Q, by a polynomial of this order.
_ACCURACY, _HIGHEST_Q, _ORDER = 1e-8, 1e6, 8


def terminated(model: Subcircuit, waves: Sequence[Sequence[float]], rise: float = 0) -> Ngspice:
    """Load a copy of the model for each row of `waves`, the incident volts at each port.

    The voltages are the vectors `p{port}_{copy}`. In a transient the waves are steps of `rise`.
    """
    return model.on_bench("ports", waves=waves, rise=rise)


def scatter(
    model: Subcircuit, ports: int, freq: np.ndarray, deadline: float = math.inf
) -> np.ndarray:
    """Return S (F, ports, ports) at 50 ohm, for ascending `freq`. Raise SimulationError.

    No sweep starts after `deadline`, a `time.monotonic()`.
    """
    return PortBench(model, ports, deadline).scatter(freq)


class PortBench:
    """One copy of a network, driven at each port in turn. It lasts until another is loaded."""

    def __init__(self, model: Subcircuit, ports: int, deadline: float = math.inf) -> None:
        self.spice = terminated(model, [[0] * ports])
        self.nodes = [f"p{port}_0" for port in range(ports)]
        self.deadline = deadline

    def scatter(self, freq: np.ndarray) -> np.ndarray:
        """S at the very frequencies given, since a crystal moves with their sixth digit."""
        s = np.empty((len(freq), len(self.nodes), len(self.nodes)), complex)
        doubtful = np.ones(len(freq), bool)
        for run, command in near_sweeps(freq):
            s[run], doubtful[run] = self._near(freq[run], command)
        s[doubtful] = self._exact(freq[doubtful])
        return s

    def _near(self, freq: np.ndarray, command: str) -> tuple[np.ndarray, np.ndarray]:
        """S from one sweep that passes near `freq`, and where it is not accurate enough."""
        used, swept = self._sweep(command, freq[0], _ORDER + 1)
        if len(used) >= len(freq) and np.abs(used[: len(freq)] / freq - 1).max() <= EXACT:
            return swept[: len(freq)], np.zeros(len(freq), bool)
        s, bound, offset = _carried_over(used, swept, freq, " dec " in command)
        doubtful = bound > _ACCURACY
        # A delay of whole cycles at each step looks smooth, so two points are put to the test.
        tested = np.sort(np.argsort(offset * ~doubtful)[-2:])
        miss = np.abs(self._exact(freq[tested]) - s[tested])[~doubtful[tested]]
        return s, doubtful | (miss > _ACCURACY).any()

    def _exact(self, freq: np.ndarray) -> np.ndarray:
        s = np.empty((len(freq), len(self.nodes), len(self.nodes)), complex)
        for run, command, wanted in exact_sweeps(freq):
            s[run] = self._sweep(command, freq[run.start], wanted.stop)[1][wanted]
        return s

    def _sweep(self, command: str, first: float, least: int) -> tuple[np.ndarray, np.ndarray]:
        """The frequencies that ngspice used, of which there must be `least`, and S at them."""
        columns: list[np.ndarray] = []
        for driven in self.nodes:
            if time.monotonic() > self.deadline:
                raise SimulationError("the time ran out")
            drive = f"alter i{driven} acmag="
            self.spice.run("destroy all", f"{drive}0.04", command, f"{drive}0")
            columns += map(self.spice.vector, self.nodes)
            if len(columns[-1]) < least:
                break
        whole = {len(column) for column in columns} == {max(len(columns[0]), least)}
        if not whole or not np.isfinite(volts := np.array(columns)).all():
            raise SimulationError(f"no solution at {first:g} Hz: {self.spice.complaint}")
        ports = len(self.nodes)
        volts[:: ports + 1] -= 1
        return self.spice.vector("frequency").real, volts.reshape(ports, ports, -1).T


def _carried_over(
    used: np.ndarray, swept: np.ndarray, freq: np.ndarray, logarithmic: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Interpolate S from an even sweep. Also return a bound on the error, and the relative offset.

    A resonance that is narrower than a step lifts one sample off the polynomial through its
    neighbours. Over a relative offset d, that lift changes by at most 2 Q d of itself.
    """
    from scipy.sparse import csr_array

    known, wanted = (
        (np.log(used / used[0]), np.log(freq / used[0])) if logarithmic else (used, freq)
    )
    step = (known[-1] - known[0]) / (len(known) - 1)
    nearest = np.clip(np.rint((wanted - known[0]) / step).astype(int), 0, len(used) - 1)
    first = np.clip(nearest - _ORDER // 2, 0, len(used) - _ORDER - 1)
    shift, places = (wanted - known[nearest]) / step, np.arange(_ORDER + 1)
    apart = (nearest - first + shift)[:, None] - places
    binomials = np.array([math.comb(_ORDER, k) for k in places])
    difference = binomials * (-1.0) ** places
    lagrange = np.column_stack([np.delete(apart, k, axis=1).prod(axis=1) for k in places])
    flat = np.ascontiguousarray(swept).reshape(len(used), -1).view(float)

    def combined(weights: np.ndarray) -> np.ndarray:
        columns, rows = (first[:, None] + places).ravel(), len(places) * np.arange(len(freq) + 1)
        return csr_array((weights.ravel(), columns, rows), (len(freq), len(used))) @ flat

    lift = np.abs(combined(difference / binomials[nearest - first, None])).max(axis=1)
    offset = np.abs(used[nearest] / freq - 1)
    bound = lift * np.maximum(np.minimum(2 * _HIGHEST_Q * offset, 2), np.abs(shift))
    bound[np.abs(shift) > 1] = np.inf
    s = combined(lagrange * difference / math.factorial(_ORDER)).view(complex)
    return s.reshape(-1, *swept.shape[1:]), np.where(offset > EXACT, bound, 0), offset


def scatter_job(_: object, job: tuple[Subcircuit, int, np.ndarray]) -> np.ndarray:
    """`scatter`, as a worker is given it."""
    return scatter(*job)

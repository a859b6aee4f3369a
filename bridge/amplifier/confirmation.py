"""Hold a sweep against ngspice's transient of the netlist itself."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bridge.amplifier.equations import has_equations
from bridge.amplifier.settings import Amplifier
from bridge.amplifier.sweep import FLOOR_DBC, Transient, biased, for_transient, simulate, sweep_of
from bridge.circuit.circuit import Circuit
from bridge.errors import SimulationError

AGREEMENT_DB = 0.1
# By the number of tones: the time steps in a cycle, which are twice those of a sweep or more.
_POINTS, _TOLERANCE = {1: 256, 2: 128}, 1e-4
_COMPARED = {
    1: ("pout_dbm", "efficiency", "h2_dbc", "h3_dbc"),
    2: ("tone_dbm", "im3_lower_dbc", "im3_upper_dbc"),
}


def differences(
    circuit: Circuit, amplifier: Amplifier, tones: int, swept: Mapping[str, np.ndarray]
) -> dict[str, float]:
    """Each figure's largest difference in dB, at the amplifier's powers. Raise SimulationError.

    swept: the sweep's figures there. A transient cannot afford a long beat, so harmonic balance
    is repeated at the spacing that it can.
    """
    amplifier = for_transient(biased(circuit, amplifier))
    if tones == 2 and has_equations(circuit):
        if (again := simulate(circuit, amplifier, tones)).trouble:
            raise SimulationError(again.trouble)
        swept = again.figures
    first = round(amplifier.hertz / amplifier.spacing) if tones == 2 else 1
    bench = Transient(circuit, amplifier, first, _POINTS[tones], _TOLERANCE)
    waves = [bench.settle(amplifier, level) for level in amplifier.powers]
    found = sweep_of(waves, amplifier.powers, bench.tones).figures
    return {key: _apart(key, swept[key], found[key]) for key in _COMPARED[tones]}


def highest(amplifier: Amplifier, solved: np.ndarray, count: int) -> tuple[Amplifier, np.ndarray]:
    """The amplifier at `count` of its solved drives, from the highest down, and their indices."""
    among = np.flatnonzero(solved)
    chosen = np.unique(among[(len(among) - 1) * np.arange(1, count + 1) // count])
    return replace(amplifier, powers=tuple(amplifier.powers[k] for k in chosen)), chosen


def _apart(key: str, one: np.ndarray, other: np.ndarray) -> float:
    if key == "efficiency":
        return float(np.abs(10 * np.log10(np.abs(one / other))).max())
    apart = np.abs(one - other)
    if key.endswith("_dbc"):
        # Two products that differ by less than the floor are as near as a transient can tell.
        apart[np.abs(10 ** (one / 20) - 10 ** (other / 20)) < 10 ** (FLOOR_DBC / 20)] = 0
    return float(apart.max())

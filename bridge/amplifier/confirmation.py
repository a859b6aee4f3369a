"""Hold a sweep against ngspice's transient of the netlist itself."""

from dataclasses import astuple, replace

import numpy as np

from bridge.amplifier.equations import has_equations
from bridge.amplifier.settings import Amplifier, Tones
from bridge.amplifier.sweep import (
    FLOOR_DBC,
    ONE_TONE,
    TWO_TONES,
    Sweep,
    Transient,
    biased,
    for_transient,
    simulate,
    sweep_of,
)
from bridge.circuit.circuit import Circuit
from bridge.data.targets.waves import Waves
from bridge.errors import SimulationError

AGREEMENT_DB = 0.1
# By the number of tones: the time steps in a cycle, which are twice those of a sweep or more.
_POINTS, _TOLERANCE = {1: 256, 2: 128}, 1e-4
_COMPARED = {
    1: ("pout_dbm", "efficiency", "h2_dbc", "h3_dbc"),
    2: ("tone_dbm", "im3_lower_dbc", "im3_upper_dbc"),
}


def differences(
    circuit: Circuit, amplifier: Amplifier, tones: int, swept: Sweep, tolerance: float = _TOLERANCE
) -> dict[str, float]:
    """Each figure's largest difference in dB, at the amplifier's powers. Raise SimulationError.

    A transient cannot afford a long beat, so harmonic balance is repeated at a spacing that it can.
    """
    amplifier = for_transient(biased(circuit, amplifier))
    first = round(amplifier.hertz / amplifier.spacing) if tones == 2 else 1
    bench = Transient(circuit, amplifier, first, _POINTS[tones], tolerance)
    lines = bench.tones
    if has_equations(circuit):
        lines = ONE_TONE if tones == 1 else TWO_TONES
        if tones == 2 and (swept := simulate(circuit, amplifier, tones)).trouble:
            raise SimulationError(swept.trouble)
    multiples = np.rint(first * lines.frequencies(amplifier) / amplifier.hertz).astype(int)
    # The sweep's waves are only a first guess at what the terminations send back.
    guesses = [_on_lines(part, multiples, bench.tones) for part in astuple(swept.waves)]
    waves = [
        bench.settle(amplifier, level, Waves(volts, amps))
        for level, volts, amps in zip(amplifier.powers, *guesses, strict=True)
    ]
    found = sweep_of(waves, amplifier.powers, bench.tones).figures
    return {key: _apart(key, swept.figures[key], found[key]) for key in _COMPARED[tones]}


def _on_lines(phasors: np.ndarray, multiples: np.ndarray, tones: Tones) -> np.ndarray:
    """Add each of (..., lines) to the line of `tones` that is its multiple of the first."""
    return phasors @ (multiples[:, None] == np.arange(tones.samples // 2 + 1))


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

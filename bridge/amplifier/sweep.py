"""A circuit's figures of merit as the drive rises."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bridge.amplifier.balance import Balance, waveforms
from bridge.amplifier.equations import Equations, has_equations
from bridge.amplifier.settings import Amplifier, Tones
from bridge.circuit.circuit import Circuit
from bridge.data.targets.biases import Biases
from bridge.data.targets.waves import Waves, dbm
from bridge.data.units import engineering
from bridge.device import OUTPUT
from bridge.errors import SimulationError
from bridge.spice.benches import Subcircuit, respond
from bridge.spice.large_signal import Repeating

ONE_TONE, TWO_TONES = Tones(96), Tones(800, 20)
# A weaker product counts as this: no model fitted to DC and S can be trusted so far down.
FLOOR_DBC = -90.0
# A transient takes a beat of at most so many cycles, and so many steps in each cycle.
LONGEST_BEAT, _POINTS = 10, 48
_HARMONICS = 8


@dataclass(frozen=True, eq=False)
class Sweep:
    """Each array's first axis is the drive. It is NaN from where there is no steady state.

    figures: by name. One tone gives gain_db, pout_dbm, efficiency and pae in percent, output_a,
    am_pm_deg, h2_dbc and h3_dbc. Two give tone_dbm, im3_lower_dbc, im3_upper_dbc and the worse,
    im3_dbc. volts: (drives, 2, samples), at the pins over a period. trouble: why it ended early.
    """

    figures: Mapping[str, np.ndarray]
    volts: np.ndarray
    waves: Waves
    trouble: str = ""

    def at(self, drives: np.ndarray) -> "Sweep":
        """Only the drives with these indices."""
        figures = {key: values[drives] for key, values in self.figures.items()}
        waves = Waves(self.waves.voltages[drives], self.waves.currents[drives])
        return Sweep(figures, self.volts[drives], waves)


class Transient:
    """ngspice in the place of `Balance`. Its two tones must be `hertz / tones.first` apart."""

    def __init__(
        self, circuit: Circuit, amplifier: Amplifier, first: int, points: int, tolerance: float
    ) -> None:
        harmonics = max(_HARMONICS, len(amplifier.source), len(amplifier.load))
        self.tones = Tones(2 * harmonics * (first + (first > 1)), first)
        model = Subcircuit.of(circuit, amplifier.conditions)
        period = amplifier.hertz / first, self.tones.samples // 2, first * points
        self.bench = Repeating(
            model, amplifier.bias, *period, tolerance, amplifier.resistances, first
        )

    def settle(self, amplifier: Amplifier, dbm: float, near: Waves | None = None) -> Waves:
        z, sources = self.tones.impedances(amplifier), self.tones.sources(amplifier, dbm)
        waves = self.bench.between(z, sources, f"at {dbm:.3g} dBm", near)
        # The bench only nears each termination, so a short would seem to take some power.
        # The wave that leaves the device is put into the termination itself.
        ohms = self.bench.ohms
        currents = (sources - waves.voltages + ohms * waves.currents) / (z + ohms)
        currents[:, 0] = waves.currents[:, 0]
        return Waves(sources - z * currents, currents)


def simulate(circuit: Circuit, amplifier: Amplifier, tones: int = 1) -> Sweep:
    """Sweep the amplifier's powers with one tone, or with two that have the same peak.

    Harmonic balance does it, or for a circuit with foreign parts ngspice's transient, at the
    spacing that `for_transient` gives.
    """
    found: list[Waves] = []
    trouble, lines = "", ONE_TONE if tones == 1 else TWO_TONES
    try:
        amplifier = biased(circuit, amplifier)
        amplifier = amplifier if has_equations(circuit) else for_transient(amplifier)
        bench = bench_for(circuit, amplifier, lines)
        lines = bench.tones
        for level in amplifier.powers:
            found.append(bench.settle(amplifier, level))
    except SimulationError as failure:
        trouble = str(failure).rstrip(".")
    return sweep_of(found, amplifier.powers, lines, trouble)


def bench_for(
    circuit: Circuit, amplifier: Amplifier, tones: Tones = ONE_TONE, tolerance: float = 1e-7
) -> Balance | Transient:
    """`tones` and `tolerance` are for harmonic balance. A transient has its own."""
    if has_equations(circuit):
        return Balance(Equations(circuit, amplifier.conditions), tones, tolerance)
    first = round(amplifier.hertz / amplifier.spacing) if tones.first > 1 else 1
    return Transient(circuit, amplifier, first, _POINTS * (1 + (first == 1)), 2e-4)


def for_transient(amplifier: Amplifier, longest: int = LONGEST_BEAT) -> Amplifier:
    """With the nearest spacing whose beat is a whole number of cycles, and not too many."""
    cycles = min(round(amplifier.hertz / amplifier.spacing), longest)
    return replace(amplifier, spacing=amplifier.hertz / cycles)


def biased(circuit: Circuit, amplifier: Amplifier) -> Amplifier:
    """With the input's voltage at which this circuit draws the current asked for, if one is."""
    if amplifier.amps is None:
        return amplifier
    forced = np.array([[np.nan, amplifier.amps]])
    point = replace(Biases.grid(np.array([amplifier.bias])), forced=forced)
    inputs = respond(Subcircuit.of(circuit, amplifier.conditions), point).inputs
    if inputs is None or np.isnan(inputs[0]):
        amps = engineering(circuit.polarity * amplifier.amps, "A")
        raise SimulationError(f"no {circuit.device.input.word} voltage gives {amps}")
    return replace(amplifier, bias=(float(inputs[0]), amplifier.bias[OUTPUT]), amps=None)


def sweep_of(
    found: Sequence[Waves | None], powers: Sequence[float], tones: Tones, trouble: str = ""
) -> Sweep:
    """`found`: the steady states at the first of the powers."""
    v, i = np.full((2, len(powers), 2, tones.samples // 2 + 1), complex(np.nan, np.nan))
    for k, waves in enumerate(found):
        if waves:
            v[k], i[k] = waves.voltages, waves.currents
    taken = (v * i.conj()).real / 2
    out, first = dbm(-taken[:, OUTPUT]), tones.first
    levels = np.array(powers, float)

    def below(line: int, carrier: int) -> np.ndarray:
        return np.maximum(out[:, line] - out[:, carrier], FLOOR_DBC)

    if first > 1:
        lower, upper = below(first - 1, first), below(first + 2, first + 1)
        figures = {"tone_dbm": out[:, first], "im3_dbc": np.maximum(lower, upper)}
        figures |= {"im3_lower_dbc": lower, "im3_upper_dbc": upper}
    else:
        supplies, phase = 2 * taken[..., 0], v[:, OUTPUT, 1]
        with np.errstate(all="ignore"):
            figures = {
                "gain_db": out[:, 1] - levels,
                "pout_dbm": out[:, 1],
                "efficiency": -100 * taken[:, OUTPUT, 1] / supplies[:, OUTPUT],
                "pae": -100 * taken[..., 1].sum(axis=1) / np.abs(supplies).sum(axis=1),
                "output_a": i[:, OUTPUT, 0].real,
                "am_pm_deg": np.degrees(np.angle(phase / phase[0])),
                "h2_dbc": below(2, 1),
                "h3_dbc": below(3, 1),
            }
    return Sweep(figures, waveforms(v, max(tones.samples, 64)), Waves(v, i), trouble)

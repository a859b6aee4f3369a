"""A power sweep in transient: gain compression, harmonics and efficiency."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bridge.data.conversions import Z0
from bridge.data.targets.transistor import Target
from bridge.data.targets.waves import Drive, Waves, dbm, watts
from bridge.data.units import engineering
from bridge.device import INPUT, OUTPUT
from bridge.errors import SimulationError
from bridge.results.plots import Check, Figure, Trace
from bridge.spice.benches import Subcircuit
from bridge.spice.large_signal import Periodic

_STEP_DB = 3.0
_MOST_STEPS = 20
_DEEPEST_DB = 3.0


def operating_drive(target: Target) -> Drive:
    """A measured bias near class A, a tenth of the top frequency, and a small signal."""
    voltages, current = target.biases.voltages, target.measured.currents[:, OUTPUT]
    spans = [span or 1 for span in np.ptp(voltages, axis=0)]
    distance = np.abs(voltages[:, OUTPUT] - 0.6 * voltages[:, OUTPUT].max()) / spans[OUTPUT]
    if target.device.output.current in target.ranges:
        distance += np.nan_to_num(np.abs(current / np.nanmax(np.abs(current)) - 0.4), nan=1)
    else:
        distance += np.abs(voltages[:, INPUT] - np.quantile(voltages[:, INPUT], 0.6)) / spans[INPUT]
    for key, value in target.nominal.items():
        distance += 10 * (target.biases.conditions[key] != value)
    bias = voltages[distance.argmin()].tolist()
    freq = target.biases.freq
    hertz = float(f"{max(freq.max() / 10, freq.min()):.2g}") if len(freq) else 1e9
    # An open input sees twice the incident wave. Start where it swings 1 % of the measured span.
    level = dbm(np.array((0.01 * spans[INPUT]) ** 2 / (8 * Z0)))
    return Drive(bias[INPUT], bias[OUTPUT], hertz, float(np.floor(level)))


def _rising(bench: Periodic, drive: Drive) -> Iterator[tuple[float, Waves]]:
    """Raise the power, in long steps while the gain is flat, until it has compressed by 3 dB."""
    level, first = drive.dbm, np.nan
    for step in range(_MOST_STEPS):
        waves = bench.settle(replace(drive, dbm=level))
        yield level, waves
        gain = waves.output_dbm[1] - level
        first = first if step else gain
        # 55 dB above the start, the input swings over five times its measured span.
        if first - gain >= _DEEPEST_DB or level >= drive.dbm + 55:
            return
        level += _STEP_DB * (2 if abs(first - gain) < 0.1 else 1)


def compression_point(model: Subcircuit, drive: Drive) -> Drive | None:
    """The drive at which the gain is 1 dB below its value at `drive`, if there is one."""
    bench, gains = Periodic(model, drive, 3, 64, 3e-4), {}
    for level, waves in _rising(bench, drive):
        gains[level] = waves.output_dbm[1] - level
        if gains[level] <= gains[drive.dbm] - 1:
            break
    else:
        return None
    for _ in range(3):
        level = _crossing(*np.transpose(sorted(gains.items())))
        gains[level] = bench.settle(replace(drive, dbm=level)).output_dbm[1] - level
    return replace(drive, dbm=level)


def _crossing(levels: np.ndarray, gains: np.ndarray) -> float:
    below = np.flatnonzero(gains <= gains[0] - 1)
    if not len(below):
        return np.nan
    pair = [below[0], below[0] - 1]
    return float(np.interp(gains[0] - 1, gains[pair], levels[pair]))


def power_sweep(model: Subcircuit, target: Target, name: str) -> Check:
    """It must reach a steady state at each power, and give out no more than it takes in."""
    drive, found, trouble = operating_drive(target), [], ""
    where = f"{engineering(drive.hertz, 'Hz')}, {target.device.describe(drive.bias)}, 50 ohm"
    try:
        for point in _rising(Periodic(model, drive, 5, 48, 2e-3), drive):
            found.append(point)
    except SimulationError as failure:
        trouble = str(failure)
    if not found:
        return Check(name, False, f"At {where}: {trouble}.")
    levels = np.array([level for level, _ in found])
    output = np.array([waves.output_dbm for _, waves in found])
    powers = np.array([waves.powers for _, waves in found])
    supply = np.abs(powers[:, :, 0]).sum(axis=1) + 1e-30
    efficiency = -powers[:, :, 1].sum(axis=1) / supply
    gains = output[:, 1] - levels
    created = -powers.sum(axis=(1, 2)) > 0.01 * (supply + [watts(level) for level in levels])
    if created.any():
        trouble = f"at {levels[created][0]:g} dBm it gives out more power than it takes in"
    values = {"gain_db": float(gains[0]), "peak_pae": float(efficiency.max())}
    detail = f"Gain {gains[0]:.1f} dB, no compression up to {levels[-1]:g} dBm"
    if not np.isnan(knee := _crossing(levels, gains)):
        second, third = (
            float(np.interp(knee, levels, output[:, k] - output[:, 1])) for k in (2, 3)
        )
        values |= {"p1db_dbm": knee + gains[0] - 1, "h2_dbc": second, "h3_dbc": third}
        detail = (
            f"Gain {gains[0]:.1f} dB, output {values['p1db_dbm']:.1f} dBm at 1 dB compression, "
            f"with harmonics at {second:.0f} and {third:.0f} dBc"
        )
    detail += f"; peak PAE {max(efficiency.max(), 0):.0%} ({where})."
    harmonics = [
        Trace(label, levels, output[:, k + 1]) for k, label in enumerate(("f", "2f", "3f"))
    ]
    x = "Available power (dBm)"
    figures = (
        Figure("Output power", x, "dBm", harmonics, note=where),
        Figure("Gain", x, "dB", [Trace("gain", levels, gains)]),
        Figure("Power-added efficiency", x, "%", [Trace("PAE", levels, 100 * efficiency)]),
    )
    detail = f"Failed: {trouble}. {detail}" if trouble else detail
    return Check(name, not trouble, detail, values=values, figures=figures)

"""Does a model mean the same in another simulator? Its Verilog-A in VACASK against ngspice."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from bridge.circuit.circuit import Circuit
from bridge.circuit.render import subcircuit
from bridge.data.targets.biases import Biases, Response
from bridge.data.targets.transistor import Target
from bridge.data.targets.waves import Drive, Waves
from bridge.data.units import engineering
from bridge.device import FET, Device
from bridge.results.checks import Test, run_checks
from bridge.results.checks.power import compression_point, operating_drive
from bridge.results.plots import Check
from bridge.spice import vacask
from bridge.spice.benches import Subcircuit, respond
from bridge.spice.grid import even_runs
from bridge.spice.large_signal import steady_state
from bridge.spice.ports import scatter
from bridge.spice.workers import Workers

AGREEMENT = 1e-4
AGREEMENT_DB = 0.1
_DC, _S, _BALANCE = "VACASK: DC", "VACASK: S", "VACASK: harmonic balance"
_C = "VACASK: C"
_SECONDS = 600
# Below this a current is the simulators' absolute tolerance, not the model.
_LEAST_AMPERES = 1e-7
_LEAST_FARADS = 1e-18


def vacask_checks(
    pool: Workers, circuit: Circuit, target: Target | None, freq: np.ndarray
) -> list[Check]:
    """With a target, compare at its biases and frequencies; without, at `freq` and no bias."""
    vacask.programs()
    subcircuit(circuit, dialect="veriloga")  # refuses what has no Verilog-A before any work
    tests: dict[str, Test] = {_S: partial(_at_no_bias, circuit, freq)}
    if target is not None:
        tests = {_DC: partial(compare_at_biases, circuit, target.biases)}
        if target.device.is_transistor:
            tests[_BALANCE] = partial(_balance, circuit, operating_drive(target), target.nominal)
    return run_checks(pool, tests, seconds=_SECONDS)


def _at_no_bias(circuit: Circuit, freq: np.ndarray, name: str) -> Check:
    ports = len(circuit.pins) - 1
    return _s_check(
        scatter(Subcircuit.of(circuit), ports, freq), vacask.scatter(circuit, ports, freq)
    )


def compare_at_biases(circuit: Circuit, biases: Biases, name: str) -> list[Check]:
    """The checks of DC and, where they were measured, of S and the capacitances."""
    biases = _as_simulated(biases)
    native = respond(Subcircuit.of(circuit), biases, 1e-7)
    return compare_responses(native, vacask.respond(circuit, biases.solved(native)))


def _as_simulated(biases: Biases) -> Biases:
    """ngspice evens out a grid that a file has rounded. VACASK must get the same frequencies."""
    freq = biases.freq.copy()
    for bias in range(len(biases)):
        grid = freq[biases.samples(bias)]
        for run in even_runs(grid):
            grid[run] = np.linspace(grid[run][0], grid[run][-1], len(grid[run]))
    return replace(biases, freq=freq)


def compare_responses(first: Response, second: Response) -> list[Check]:
    """Each current is judged against its own size, so a small input current counts in full."""
    size = np.maximum(np.abs(first.currents), _LEAST_AMPERES)
    gaps = (np.abs(second.currents - first.currents) / size).max(axis=1)
    checks = [_agreement(_DC, gaps, "Currents", "of their size", "biases")]
    if first.capacitances is not None and second.capacitances is not None:
        metered = ~np.isnan(first.capacitances).all(axis=1)
        farads, others = first.capacitances[metered], second.capacitances[metered]
        gaps = np.abs(others - farads).max(axis=1) / (np.abs(farads).max(axis=1) + _LEAST_FARADS)
        checks.append(_agreement(_C, gaps, "Capacitances", "of their size", "biases"))
    return checks + ([_s_check(first.s, second.s)] if len(first.s) else [])


def _s_check(first: np.ndarray, second: np.ndarray) -> Check:
    gaps = np.abs(second - first).max(axis=(1, 2))
    return _agreement(_S, gaps, "S-parameters", "in absolute value", "points")


def _agreement(name: str, gaps: np.ndarray, what: str, how: str, items: str) -> Check:
    solved = gaps[np.isfinite(gaps)]
    if not len(solved):
        return Check(name, False, f"None of the {len(gaps)} {items} is solved by both simulators.")
    worst, missing = float(solved.max()), len(gaps) - len(solved)
    detail = (
        f"{what} differ from ngspice's by at most {worst:.1e} {how} at {len(solved)} {items}; "
        f"{AGREEMENT:.0e} is allowed."
    )
    if missing:
        detail += f" At {missing} more, one of the simulators found no solution."
    return Check(name, worst <= AGREEMENT and not missing, detail, values={"difference": worst})


def _balance(circuit: Circuit, start: Drive, conditions: Mapping[str, float], name: str) -> Check:
    model = Subcircuit.of(circuit, conditions)
    if (drive := compression_point(model, start)) is None:
        detail = "Not run: the gain does not compress by 1 dB, so there is no point to compare."
        return Check(name, False, detail, required=False)
    transient = steady_state(model, drive, 3, points=256, tolerance=2e-5)
    return compare_waves(
        drive, transient, vacask.harmonic_balance(circuit, drive, 3, conditions), model.device
    )


def compare_waves(drive: Drive, transient: Waves, balance: Waves, device: Device = FET) -> Check:
    levels = transient.output_dbm[1:4]
    gaps = np.abs(balance.output_dbm[1:4] - levels)
    values = {"available_dbm": drive.dbm, "hertz": drive.hertz}
    values |= {f"h{k}_dbm": float(level) for k, level in enumerate(levels, 1)}
    values |= {f"h{k}_difference_db": float(gap) for k, gap in enumerate(gaps, 1)}
    detail = (
        f"The first three harmonics differ from ngspice's transient by {gaps[0]:.4f}, "
        f"{gaps[1]:.4f} and {gaps[2]:.4f} dB at 1 dB compression ({drive.dbm:.1f} dBm in, "
        f"{engineering(drive.hertz, 'Hz')}, {device.describe(drive.bias)}); "
        f"{AGREEMENT_DB} dB is allowed."
    )
    return Check(_BALANCE, bool((gaps <= AGREEMENT_DB).all()), detail, values=values)

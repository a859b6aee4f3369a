"""A model's large-signal table, from ngspice's transient."""

from collections.abc import Iterator

import numpy as np

from bridge.data.targets.driven import Outputs, no_table
from bridge.data.targets.harmonics import MAX_HARMONIC, Harmonics
from bridge.data.targets.transistor import Target
from bridge.errors import SimulationError
from bridge.spice.benches import Subcircuit, respond
from bridge.spice.large_signal import Periodic
from bridge.spice.workers import Lost, Workers

# Time steps a period, and how closely a period must repeat, as a share of the drive.
_POINTS, _TOLERANCE = 96, 5e-4
# A survey first asks for this, which is slower, and resolves harmonics that are far weaker.
_FINE_TOLERANCE = 2e-5
# The drives of one job in a survey, and how long ngspice may hang on them.
_BATCH, _HANG_SECONDS = 8, 120


def driven(
    model: Subcircuit,
    harmonics: Harmonics | None,
    points: int = _POINTS,
    tolerance: float = _TOLERANCE,
) -> np.ndarray:
    """(drives, outputs). Each bias climbs through its powers. Raise SimulationError."""
    if not harmonics:
        return no_table()
    voltages, currents = np.empty((2, len(harmonics), 2, MAX_HARMONIC + 1), complex)
    for sweep in _sweeps(harmonics):
        bench = Periodic(model, harmonics.drives[sweep[0]], MAX_HARMONIC, points, tolerance)
        for k in sweep:
            waves = bench.settle(harmonics.drives[k])
            voltages[k], currents[k] = waves.voltages, waves.currents
    return harmonics.observe(voltages, currents)[0]


def simulate(model: Subcircuit, target: Target, points: int = _POINTS) -> Outputs:
    """All that the target holds. Raise SimulationError."""
    response = respond(model, target.biases, strict=True)
    return Outputs(response, driven(model, target.harmonics, points))


def survey_drives(
    pool: Workers, model: Subcircuit, harmonics: Harmonics
) -> tuple[np.ndarray, dict[int, str]]:
    """Return the table, NaN at each drive that failed, and why each of those failed."""
    table, index = np.full(harmonics.table.shape, np.nan), np.arange(len(harmonics))
    failed: dict[int, str] = {}

    def run(groups: list[list[int]], tolerance: float) -> None:
        masks = [np.isin(index, group) for group in groups]
        jobs = [(model, harmonics.subset(mask), _POINTS, tolerance) for mask in masks]
        answers = pool.map(_attempt, jobs, _HANG_SECONDS)
        for group, mask, found in zip(groups, masks, answers, strict=True):
            if isinstance(found, Lost):
                failed.update(dict.fromkeys(group, found.reason))
            else:
                table[mask] = found

    batches = [s[k : k + _BATCH] for s in _sweeps(harmonics) for k in range(0, len(s), _BATCH)]
    run(batches, _FINE_TOLERANCE)
    # One drive that fails must not cost the others of its batch, and need only meet the usual
    # tolerance.
    again = [[k] for k in failed]
    failed.clear()
    run(again, _TOLERANCE)
    return table, dict(sorted(failed.items()))


def _attempt(_: object, job: tuple[Subcircuit, Harmonics, int, float]) -> np.ndarray | Lost:
    try:
        return driven(*job)
    except SimulationError as failure:
        return Lost(str(failure))


def _sweeps(harmonics: Harmonics) -> Iterator[list[int]]:
    """The drives of each bias and frequency, from the weakest up."""
    sweeps: dict[tuple[float, ...], list[int]] = {}
    for k, drive in sorted(enumerate(harmonics.drives), key=lambda item: item[1].dbm):
        sweeps.setdefault((*drive.bias, drive.hertz), []).append(k)
    return (sweeps[place] for place in sorted(sweeps))

"""Set a simulated model against the data: its score, its worst points and its checks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bridge.data.measurements import Measurements
from bridge.data.targets import decades
from bridge.data.targets.biases import Biases, Response
from bridge.data.targets.driven import pooled
from bridge.data.targets.network import NetworkTarget
from bridge.data.targets.transistor import S_OUTPUTS, Errors, Target, as_sweep, columns
from bridge.device import AMBIENT, INPUT, VARIABLE_UNITS, Device
from bridge.results.checks import passive_checks, transistor_checks
from bridge.results.driven import (
    Deviation,
    deviations,
    drive_figures,
    drive_place,
    drive_plots,
    mean_errors,
)
from bridge.results.plots import Check, Figure, Table
from bridge.results.result import Score
from bridge.results.transistor import true_points
from bridge.results.verification import Miss, Unconverged
from bridge.spice.benches import Subcircuit
from bridge.spice.driven import survey_drives
from bridge.spice.survey import survey_biases, survey_network
from bridge.spice.workers import Workers

_CONVERGES = "Converges on the data"
_SETTLES = "Steady state at every drive"
_MOST_NAMED = 12


@dataclass(frozen=True)
class Comparison:
    """plotted, simulated, errors: the data, the model and its error, at each point.

    biases: a device's, with the model's voltages where a current set them.
    driven, plots: of any large-signal data.
    """

    measure: str
    score: Score
    worst: list[Miss]
    unconverged: list[Unconverged]
    checks: list[Check]
    plotted: Measurements
    simulated: Measurements
    errors: np.ndarray
    biases: Biases | None = None
    driven: Sequence[Deviation] = ()
    plots: Sequence[Figure | Table] = ()


def compare_transistor(pool: Workers, model: Subcircuit, target: Target) -> Comparison:
    """A target may have biases, drives or both."""
    if len(target.biases):
        found = _at_biases(pool, model, target)
    else:
        nothing = Measurements({}, (), units={"pin": "dBm"})
        found = Comparison("ASE", Score(np.nan, 0.0, {}), [], [], [], nothing, nothing, np.empty(0))
    return _with_drives(found, pool, model, target) if target.harmonics else found


def _with_drives(found: Comparison, pool: Workers, model: Subcircuit, target: Target) -> Comparison:
    assert target.harmonics
    drives, device, small = target.harmonics.drives, target.device, found.score
    model = replace(model, conditions={**model.conditions, **target.nominal})
    table, failed = survey_drives(pool, model, target.harmonics)
    unconverged = [_unconverged(drive_place(drives[k], device), failed[k]) for k in failed]
    driven = deviations(target, table)
    detail = f"ngspice finds it at {len(drives) - len(failed)} of {len(drives)} drives."
    detail = f"{detail}{_left_out(unconverged, device)} {mean_errors(driven, device)}".strip()
    # Without biases the report has no section for the fit, so the check carries the plots.
    figures = () if len(target.biases) else drive_figures(target, table)
    check = Check(_SETTLES, not failed, detail, True, {"unconverged": len(failed)}, figures)
    errors = Errors(small.error, np.nan_to_num(small.maximum), small.error, small.by_output)
    errors = pooled(target, errors, table, None)
    # If all the biases or all the drives failed, the other part must not stand for the whole.
    scored = driven and (small.by_output or not len(target.biases))
    whole = (errors.ase, errors.maximum) if scored else (np.nan, np.nan)
    return replace(
        found,
        score=Score(*whole, errors.by_output),
        unconverged=found.unconverged + unconverged,
        checks=[*found.checks[:1], check, *found.checks[1:]],
        driven=driven,
        plots=drive_plots(target, table) if len(target.biases) else (),
    )


def _unconverged(at: Mapping[str, float], reason: str) -> Unconverged:
    return Unconverged(at.get("vg", np.nan), at.get("vd", np.nan), reason, at)


def _left_out(points: Sequence[Unconverged], device: Device) -> str:
    named = "; ".join(in_words(one.at, device) for one in points[:_MOST_NAMED])
    end = "; ..." if len(points) > _MOST_NAMED else "."
    return f" The error leaves out {named}{end}" if points else ""


def _at_biases(pool: Workers, model: Subcircuit, target: Target) -> Comparison:
    biases, device = target.biases, target.device
    response, failed = survey_biases(pool, model, target)
    errors = target.errors(response)
    unconverged = [_unconverged(_place(biases, device, k), failed[k]) for k in failed]
    detail = f"ngspice solves {len(biases) - len(failed)} of {len(biases)} biases."
    detail += _left_out(unconverged, device)
    checks = [Check(_CONVERGES, not failed, detail, values={"unconverged": len(failed)})]
    if len(failed) < len(biases):
        checks += transistor_checks(pool, model, target, response)
    solved = biases.solved(response)
    return Comparison(
        "ASE",
        Score(errors.ase, errors.maximum if errors.by_output else np.nan, errors.by_output),
        _worst_biases(target, response),
        unconverged,
        checks,
        as_sweep(solved, target.measured, device),
        as_sweep(solved, response, device),
        target.errors_by_bias(response),
        solved,
    )


def compare_network(
    pool: Workers, model: Subcircuit, target: NetworkTarget, passive: bool
) -> Comparison:
    s, failure = survey_network(pool, model, target.ports, target.freq)
    errors = target.errors(s)
    solved = f"ngspice solves all {len(target.freq)} frequencies."
    checks = [Check(_CONVERGES, not failure, f"ngspice fails: {failure}" if failure else solved)]
    if passive and not failure:
        checks += passive_checks(pool, model, target.ports, target.freq)
    # One point for each entry, or the list would be a single peak and its neighbours.
    distance, worst = np.abs(s - target.s), []
    for row, column in np.argwhere(~np.isnan(distance).all(axis=0)):
        k = (np.nanargmax(distance[:, row, column]), row, column)
        at, values = {"freq": float(target.freq[k[0]])}, (complex(target.s[k]), complex(s[k]))
        worst.append(Miss(target.entry(row, column), at, float(distance[k]), *values))
    return Comparison(
        "rms",
        Score(errors.rms, errors.maximum, errors.by_entry),
        sorted(worst, key=lambda miss: -miss.error),
        [],
        checks,
        target.as_sweep(target.s),
        target.as_sweep(s),
        np.array([errors.rms]),
    )


def in_words(at: Mapping[str, float], device: Device) -> str:
    """A bias as the device's user would write it: `vce=2 V, ic=0.005 A, temp=85 C`."""
    units = {AMBIENT: "C", "pin": "dBm", **VARIABLE_UNITS}
    return ", ".join(
        f"{device.labels.get(key, key).lower()}={value:g} {units.get(key, 'V')}"
        for key, value in at.items()
    )


def _place(biases: Biases, device: Device, bias: int) -> dict[str, float]:
    """What sets one bias, with true signs."""
    points, (ports, amps) = true_points(biases, device), biases.setting
    at = {key: float(points[key][bias]) for key in (*device.voltages, *biases.swept)}
    if ports[bias] >= 0:
        del at[device.voltages[INPUT]]
        at[device.currents[ports[bias]]] = device.polarity * float(amps[bias])
    return at


def _worst_biases(target: Target, response: Response) -> list[Miss]:
    """The worst point of each output, with the worst of all first, and those in decades last."""
    biases, device, worst = target.biases, target.device, []
    data, model = (columns(side, device) for side in (target.measured, response))
    logarithms = {decades.name(key): key for key in device.currents}
    for output, errors in target.scaled_errors(response).items():
        column = logarithms.get(output, output)
        if output in logarithms and target.floors is not None:
            above = np.abs(data[column]) > target.floors[:, device.currents.index(column)]
            errors = np.where(above, errors * target.ranges[output], np.nan)
        if np.isnan(errors).all():
            continue
        k = int(np.nanargmax(errors))
        at = _place(biases, device, biases.owner[k] if output in S_OUTPUTS else k)
        at |= {"freq": float(biases.freq[k])} if output in S_OUTPUTS else {}
        sign = device.polarity if column in device.currents else 1
        values = (sign * float(side[column][k]) for side in (data, model))
        worst.append(Miss(output, at, float(errors[k]), *values))
    return sorted(worst, key=lambda miss: (miss.output in logarithms, -miss.error))

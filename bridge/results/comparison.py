"""Set a simulated model against the data: its score, its worst points and its checks."""

from dataclasses import dataclass

import numpy as np

from bridge.data.measurements import Measurements
from bridge.data.targets.biases import Response
from bridge.data.targets.network import NetworkTarget
from bridge.data.targets.transistor import S_OUTPUTS, Target, columns
from bridge.results.checks import passive_checks, transistor_checks
from bridge.results.plots import Check
from bridge.results.result import Score
from bridge.results.verification import Miss, Unconverged
from bridge.spice.benches import Subcircuit
from bridge.spice.survey import survey_biases, survey_network
from bridge.spice.workers import Workers

_CONVERGES = "Converges on the data"


@dataclass(frozen=True)
class Comparison:
    """plotted, simulated, errors: the data, the model and its error, at each point."""

    measure: str
    score: Score
    worst: list[Miss]
    unconverged: list[Unconverged]
    checks: list[Check]
    plotted: Measurements
    simulated: Measurements
    errors: np.ndarray


def compare_transistor(pool: Workers, model: Subcircuit, target: Target) -> Comparison:
    biases, device = target.biases, target.device
    response, failed = survey_biases(pool, model, target)
    errors = target.errors(response)
    first, second = biases.voltages.T.tolist()
    unconverged = [Unconverged(first[k], second[k], why) for k, why in failed.items()]
    detail = f"ngspice solves {len(biases) - len(failed)} of {len(biases)} biases."
    if failed:
        named = "; ".join(map(device.describe, biases.voltages[list(failed)[:12]]))
        detail += f" The error leaves out {named}{'; ...' if len(failed) > 12 else '.'}"
    checks = [Check(_CONVERGES, not failed, detail, values={"unconverged": len(failed)})]
    if len(failed) < len(biases):
        checks += transistor_checks(pool, model, target, response)
    return Comparison(
        "ASE",
        Score(errors.ase, errors.maximum if errors.by_output else np.nan, errors.by_output),
        _worst_biases(target, response),
        unconverged,
        checks,
        target.as_sweep(target.measured),
        target.as_sweep(response),
        target.errors_by_bias(response),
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


def _worst_biases(target: Target, response: Response) -> list[Miss]:
    """The worst point of each output, with the worst of all first."""
    biases, worst = target.biases, []
    data, model = (columns(side, target.device) for side in (target.measured, response))
    for output, errors in target.scaled_errors(response).items():
        if np.isnan(errors).all():
            continue
        k = int(np.nanargmax(errors))
        bias = biases.voltages[biases.owner[k] if output in S_OUTPUTS else k]
        at = dict(zip(target.device.voltages, bias.tolist(), strict=True))
        at |= {"freq": float(biases.freq[k])} if output in S_OUTPUTS else {}
        worst.append(
            Miss(output, at, *(float(x[k]) for x in (errors, data[output], model[output])))
        )
    return sorted(worst, key=lambda miss: -miss.error)

"""What a formula does not promise by its form: a good fit, passivity, and a circuit."""

from collections.abc import Mapping

import numpy as np

from bridge.errors import EvospiceError
from bridge.formula.closed_form import Formula
from bridge.formula.sampling import confirmed_circuit, frequency_only, where
from bridge.formula.synthesis import FrequencyDomainOnly
from bridge.methods.formula.context import probes
from bridge.methods.formula.sweep import Sweep
from bridge.results.plots import Check
from bridge.results.result import Score
from bridge.spice.workers import Workers

# In units of the sweep's level.
_POOR_RMS, _POOR_PEAK = 0.03, 0.15


def accuracy(scores: Mapping[str, Score], level: float) -> Check:
    groups = {key: score for key, score in scores.items() if key != "all"} or scores
    poor = any(
        s.error > _POOR_RMS * level or s.maximum > _POOR_PEAK * level for s in groups.values()
    )
    key = next(key for key in ("validation", "held_out", "all") if key in groups)
    detail = (
        f"On {key.replace('_', '-')} data the rms error is {groups[key].error:.3g} and the largest "
        f"is {groups[key].maximum:.3g}."
    )
    if poor:
        detail = (
            f"The fit is poor, so do not use it in place of the data. {detail} Sharp resonances "
            "that move need closer parameter values, or a narrower --band or --window."
        )
    return Check("Fits the data", not poor, detail)


def passivity(formula: Formula, sweep: Sweep) -> Check:
    """Probe the whole range, then close in on the largest singular value."""
    low, high = np.array([(a.low, a.high) for a in formula.arguments]).T[:, :, None]
    x = np.hstack(
        [probes(formula.arguments, 10_000), sweep.x[:, :: 1 + len(sweep.point) // 10_000]]
    )
    rng = np.random.default_rng(0)
    for reach in 0.03 * 0.3 ** np.arange(6):
        s = formula.scattering(np.nan_to_num(formula.at(x), nan=1e30, posinf=1e30, neginf=1e30))
        gains = np.linalg.norm(s, 2, axis=(1, 2))
        best = x[:, np.argsort(-gains)[:10]]
        near = best.repeat(40, axis=1) + reach * (high - low) * rng.normal(size=(len(x), 400))
        x = np.hstack([best, near.clip(low, high)])
    largest = float(gains.max())
    detail = (
        f"The largest singular value of S over the range is {largest:.6g}, at "
        f"{where(formula.arguments, best[:, 0].tolist())}."
    )
    if len(formula.responses) < formula.ports**2:
        detail += " Entries that were not fitted count as zero, so the true one may be larger."
    values = {"largest_singular_value": largest}
    return Check("Passive", largest <= 1 + 1e-9, detail, required=False, values=values)


def circuit(formula: Formula, pool: Workers, required: bool) -> Check:
    at = [(a.low + a.high) / 2 for a in formula.arguments[1:]]
    try:
        _, detail = confirmed_circuit(formula, at, pool)
    except FrequencyDomainOnly as reason:
        return Check("Runs in SPICE", False, frequency_only(reason), required)
    except EvospiceError as error:
        return Check("Runs in SPICE", False, str(error), required)
    return Check("Runs in SPICE", True, f"{detail} `evospice export` writes it.", required)

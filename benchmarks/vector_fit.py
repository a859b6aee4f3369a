"""scikit-rf's vector fit at its best, as a baseline for `evospice passive`."""

import time
import warnings
from contextlib import suppress
from copy import deepcopy
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

import bridge
from bridge.data.targets.network import NetworkTarget, network_target
from bridge.methods.passive import rational
from bridge.spice.workers import Lost, Workers

# scikit-rf's defaults; then with the first sample not taken for DC; then with tighter aims.
TRIALS: tuple[dict[str, Any], ...] = (
    {},
    {"enforce_dc": False},
    {"enforce_dc": False, "target_error": 1e-3},
    {"enforce_dc": False, "target_error": 1e-4, "alpha": 1e-3, "gamma": 1e-3},
    # Small fits are the likeliest to be made passive.
    *({"enforce_dc": False, "target_error": 1e-3, "model_order_max": n} for n in (10, 20, 40)),
)
# scikit-rf's default enforcement of passivity, and the finer one that its warnings advise.
ENFORCEMENTS: tuple[dict[str, Any], ...] = ({}, {"n_samples": 1000, "preserve_dc": False})
SECONDS, MOST_SAMPLES = 60, 1000

# scikit-rf's fit, its rms error, its elements, and whether it is passive.
Outcome = tuple[Any, float, int, bool]


def rival(file: Path) -> str:
    """The most accurate fits, passive and otherwise, of those that end within a minute."""
    start = time.monotonic()
    with Workers(target := network_target(bridge.read(file))) as pool:
        # A long sweep is thinned in two ways.
        ways = (False, True)[: 1 + (len(target.freq) > MOST_SAMPLES)]
        first = pool.map(_fitted, product(TRIALS, ways), SECONDS / 3, start + SECONDS / 2)
        fits = sorted((f for f in first if isinstance(f, tuple)), key=lambda f: f[1])
        jobs = [(f[0], options) for options in ENFORCEMENTS for f in fits if not f[3]]
        second = pool.map(_enforced, jobs, SECONDS / 5, start + SECONDS)
    fits += [f for f in second if isinstance(f, tuple)]

    def best(among: list[Outcome]) -> str:
        fit = min(among, key=lambda fit: fit[1], default=None)
        return f"{fit[1]:.2g} with {fit[2]}" if fit else "none"

    late = sum(isinstance(f, Lost) for f in (*first, *second))
    found = f"scikit-rf, passive: {best([f for f in fits if f[3]])}; any: {best(fits)}"
    return found + f" ({late} of {len(first) + len(second)} runs were out of time)" * bool(late)


def _fitted(target: NetworkTarget, job: tuple[dict[str, Any], bool]) -> Outcome | None:
    s, (options, evenly) = rational.filled(target), job
    kept = rational.telling_samples(rational.principal(s), MOST_SAMPLES)
    if evenly:
        kept = np.unique(np.linspace(0, len(s) - 1, MOST_SAMPLES).round().astype(int))
    return _after(rational.fitter(target.freq[kept], s[kept]), "auto_fit", options, target)


def _enforced(target: NetworkTarget, job: tuple[Any, dict[str, Any]]) -> Outcome | None:
    return _after(deepcopy(job[0]), "passivity_enforce", job[1], target)


def _after(fit: Any, step: str, options: dict[str, Any], target: NetworkTarget) -> Outcome | None:
    """It fails with too few samples for its poles, or on a singular system."""
    failures = suppress(ValueError, IndexError, ArithmeticError)
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"), failures:
        getattr(fit, step)(**options)
        single, pairs = (fit.residues.T[m] for m in (fit.poles.imag == 0, fit.poles.imag > 0))
        weights = np.vstack([single.real, pairs.real, pairs.imag, fit.constant_coeff.real])
        model = rational.Rational(fit.poles, weights.reshape(-1, target.ports, target.ports))
        if np.isfinite(weights).all() and (fit.poles.real < 0).all():
            # scikit-rf's algebraic test assumes reciprocity, so a sweep must agree with it.
            corners = np.append(np.abs(fit.poles) / (2 * np.pi), target.freq)
            wide = np.geomspace(corners.min() / 1e3, corners.max() * 1e3, 2000)
            gain = np.linalg.norm(model.response(np.array([0, *wide, *corners])), 2, (1, 2)).max()
            rms = target.errors(model.response(target.freq)).rms
            return fit, rms, model.circuit()[1], bool(gain <= 1 + 1e-9 and fit.is_passive())
    return None

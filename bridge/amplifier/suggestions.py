"""The biases at which a measurement would tell the alternative models apart best.

A model's error over the plane of biases is taken for a Gaussian process. Its size at each bias is
the models' disagreement there, and it is alike at biases that lie close together. Each bias in
turn is the one that lowers the variance most where the amplifier swings, which is Cohn's rule for
active learning.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from bridge.amplifier.equations import has_equations
from bridge.amplifier.settings import Amplifier
from bridge.amplifier.sweep import simulate
from bridge.circuit.circuit import Circuit
from bridge.data.targets.biases import Biases, Response
from bridge.device import FET, INPUT, OUTPUT, Device
from bridge.spice.benches import Subcircuit, respond

# About so many steps along the input's and the output's range, and along a diode's.
_STEPS, _DIODE_STEPS = (20, 12), 100
# A measurement tells about biases within this share of each range. A swing visits those within
# the second, which is about a step of the grid.
_REACH, _VISIT = 0.15, 0.06
# A bias that the amplifier never visits counts for this share of the most visited one.
_ELSEWHERE = 0.001
# Designers try other loads too, so the swing on these multiples of the load counts as well.
_OTHER_LOADS = (0.5, 2.0)
# A spread of S or of a current's range below this is lost in any instrument's noise.
NOISE = 1e-3


@dataclass(frozen=True, eq=False)
class Limits:
    """box: (ports, 2), as the fit sees the voltages. across: the most from input to output."""

    box: np.ndarray
    watts: float
    across: float = np.inf


def usual_box(measured: np.ndarray, swing: np.ndarray, device: Device) -> np.ndarray:
    """The measured voltages, and lower ones: these turn a transistor off, and so do it no harm.

    A gate goes as far as the amplifier swings, but no more than its measured span again. A base
    is not reversed, as that degrades it. swing: (ports, samples).
    """
    box = measured.copy()
    if device.is_transistor and swing.size:
        (low, high), lowest = measured[INPUT], swing[INPUT].min()
        box[INPUT, 0] = min(low, max(lowest, 2 * low - high if device.kind == FET.kind else 0))
        box[OUTPUT, 0] = min(measured[OUTPUT, 0], 0)
    return box


def swing_of(_: object, job: tuple[Circuit, Amplifier]) -> np.ndarray:
    """(ports, samples): the voltages that the pins pass through, at all the drives."""
    circuit, amplifier = job
    shares = 1.0, *_OTHER_LOADS * has_equations(circuit)
    loads = [replace(amplifier, load=tuple(k * z for z in amplifier.load)) for k in shares]
    volts = np.hstack([wave for one in loads for wave in simulate(circuit, one).volts])
    return volts[:, np.isfinite(volts).all(axis=0)]


def round_grid(box: np.ndarray) -> np.ndarray:
    """(biases, ports): voltages within the box, at steps that a person would set."""
    axes = []
    for (low, high), count in zip(box, _STEPS if len(box) > 1 else (_DIODE_STEPS,), strict=True):
        wish = (high - low) / count or 1.0
        steps = np.array([1, 2, 2.5, 5, 10]) * 10 ** np.floor(np.log10(wish))
        step = steps[np.abs(np.log(steps / wish)).argmin()]
        inside = np.arange(np.ceil(low / step - 1e-9), np.floor(high / step + 1e-9) + 1) * step
        axes.append(np.clip(inside.round(9), low, high) + 0.0 if len(inside) else [low])
    return np.array(list(product(*axes)))


def on_grid(_: object, job: tuple[Circuit, Mapping[str, float], Biases]) -> Response:
    circuit, conditions, biases = job
    return respond(Subcircuit.of(circuit, conditions), biases)


def allowed(volts: np.ndarray, responses: Sequence[Response], limits: Limits) -> np.ndarray:
    """(biases,): true where every model has a solution within the limits."""
    watts = np.array([(volts * response.currents).sum(axis=1) for response in responses])
    across = volts[:, OUTPUT] - volts[:, INPUT]
    return (watts <= limits.watts).all(axis=0) & (across <= limits.across + 1e-9)


def disagreement(responses: Sequence[Response]) -> np.ndarray:
    """(biases,): the models' deviation, in shares of each output's range, as an rms."""
    currents = np.array([response.currents[:, OUTPUT:] for response in responses])
    parts = np.array([r.parts.reshape(currents.shape[1], -1) for r in responses])
    variances = []
    for outputs, least in ((currents, 1e-12), (parts, 1.0)):
        if outputs.size:
            known = np.nan_to_num(outputs)
            span = np.maximum(np.ptp(np.median(known, axis=0), axis=0), least)
            variances.append(np.nan_to_num((outputs / span).var(axis=0, ddof=1)).mean(axis=1))
    return np.sqrt(np.mean(variances, axis=0))


def most_telling(
    volts: np.ndarray, spread: np.ndarray, swing: np.ndarray, usable: np.ndarray, count: int
) -> list[int]:
    """Up to `count` of the `usable` biases, the best first. The arguments have a row for each.

    swing: (ports, samples), or empty if all biases matter alike.
    """
    spans = np.where((span := np.ptp(volts, axis=0)) > 0, span, 1)

    def nearness(points: np.ndarray, share: float) -> np.ndarray:
        return np.exp(-(((volts[:, None] - points) / (share * spans)) ** 2).sum(axis=2) / 2)

    visits = nearness(swing.T, _VISIT).sum(axis=1) if swing.size else np.ones(len(volts))
    # Weak drives dwell at the bias point, where little is in doubt. The root evens that out.
    weights = np.sqrt(visits / max(visits.max(), 1e-300)) + _ELSEWHERE
    covariance = np.outer(spread, spread) * nearness(volts, _REACH)
    left, chosen = usable.copy(), list[int]()
    while left.any() and len(chosen) < count:
        variance = covariance.diagonal() + NOISE**2
        best = int(np.where(left, weights @ covariance**2 / variance, -1).argmax())
        covariance = covariance - np.outer(covariance[best], covariance[best]) / variance[best]
        left[best] = False
        chosen.append(best)
    return chosen

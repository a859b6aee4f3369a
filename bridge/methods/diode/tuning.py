"""What a worker does with the SPICE card: tune it through ngspice, prune it, and confirm it."""

import time
from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np

from bridge.data.targets.transistor import Target
from bridge.errors import SimulationError
from bridge.methods.diode.card import NAME, PACKAGE, Card
from bridge.methods.fet.assumptions import unmeasured
from bridge.methods.fet.fitness import Context
from bridge.results.transistor import Confirmed
from bridge.spice.benches import Subcircuit, respond
from bridge.tuning.least_squares import minimise
from bridge.tuning.objective import Loss, ThroughNgspice

_SMALL_SIGNAL = ("CJO", "VJ", "M", "FC", "TT", *PACKAGE)
# What may be left to SPICE's defaults, the least needed first.
_OPTIONAL = (
    ("FC",), ("TT",), ("TRS1",), ("XTI",), ("EG",), ("IKF",), ("ISR", "NR"), ("BV", "IBV"),
    ("cpa",), ("la",), ("RS",), ("N",), ("IS",), ("VJ",), ("M",),
)  # fmt: skip
# A value must be worth this share of the error, and this much of the data's range.
_WORTH, _VISIBLE = 0.01, 1e-5
# Each difference costs a simulation, so the first passes see no more biases of a kind than this.
_DC_BIASES, _AC_BIASES = 60, 18


def tuned(context: Context, job: tuple[Card, float]) -> dict[str, float]:
    """The currents first, then the charges, and then both. `job` is a start and its seconds."""
    card, seconds = job
    end, target = time.monotonic() + seconds, context.thin
    biases, names = target.biases, {p.name for p in card.parameters}
    ac = (biases.counts > 0) | (biases.metered is not None and biases.metered)
    dc = ~np.isnan(target.measured.currents[:, 0]) & (biases.setting[0] < 0)
    more = _few(target, dc, 3 * _DC_BIASES) | _few(target, ac, 3 * _AC_BIASES)
    dc, ac = _few(target, dc, _DC_BIASES), _few(target, ac, _AC_BIASES)
    passes: list[tuple[Target, Collection[str], int, float]] = []
    if "i" in target.ranges:
        passes += [(_at_dc(target.subset(dc)), names - {*_SMALL_SIGNAL}, 15, 0.5)] * 2
    if ac.any():
        # The I-V curve has settled the others, but S says more of RS.
        own = {*_SMALL_SIGNAL, *["RS"] * bool(len(biases.freq))} if passes else names
        passes += [(target.subset(ac), own, 15, 0.5)] * 2
    passes.append((target.subset(more), names, 12, 0.1))
    for done, one in enumerate(passes):
        left = max(end - time.monotonic(), 0)
        card = _tune(card, *one, time.monotonic() + min(1.5 * left / (len(passes) - done), left))
    return _pruned(card, target).named


def confirmed(context: Context, card: Card) -> Confirmed | None:
    circuit = card.circuit()
    try:
        response = respond(Subcircuit.of(circuit), context.whole.biases, strict=True)
    except SimulationError:
        return None
    names = [p.name for p in card.parameters]
    structure = {"SPICE diode": [key for key in names if key not in PACKAGE]}
    if circuit.parts:
        structure["Package"] = [part.name.capitalize() for part in circuit.parts]
    return Confirmed(
        circuit, len(names), structure, response, name=NAME, assumed=unmeasured(context.whole)
    )


def best(context: Context, cards: Iterable[Confirmed]) -> Confirmed | None:
    """The most accurate, once each has paid for its values."""

    def priced(card: Confirmed) -> float:
        error = context.whole.errors(card.response, ~context.held).total
        return (error + _VISIBLE * card.complexity) * (1 + _WORTH) ** card.complexity

    return min(cards, key=priced, default=None)


def _few(target: Target, among: np.ndarray, most: int) -> np.ndarray:
    """Evenly through the conditions and voltages, with both ends."""
    order = np.lexsort(target.biases.points.T[::-1])
    order = order[among[order]]
    picks = np.linspace(0, len(order) - 1, min(most, len(order))).round().astype(int)
    return np.isin(np.arange(len(among)), order[picks])


def _at_dc(target: Target) -> Target:
    keys = [key for key in target.ranges if key.startswith("i")]
    target = target.below(0)
    return replace(
        target,
        biases=replace(target.biases, metered=None),
        measured=replace(target.measured, capacitances=None),
        ranges={key: target.ranges[key] for key in keys},
    )


def _error(card: Card, target: Target) -> float:
    try:
        response = respond(Subcircuit.of(card.circuit()), target.biases, strict=True)
    except SimulationError:
        return np.inf
    return target.errors(response).total


def _tune(
    card: Card, target: Target, names: Collection[str], steps: int, corner: float, deadline: float
) -> Card:
    if time.monotonic() >= deadline or not _VISIBLE < (error := _error(card, target)) < np.inf:
        return card
    free = card.among(names)
    problem = ThroughNgspice(card, Loss(target, max(corner * error, 1e-9)), free, deadline)
    found = minimise(problem, card.parameters, card.values, free, steps, 3e-3, deadline)
    return card.with_values(found[0]) if found else card


def _pruned(card: Card, target: Target) -> Card:
    """Leave out what the data cannot tell from SPICE's default."""
    allowed = _error(card, target) * (1 + _WORTH) + _VISIBLE
    for names in _OPTIONAL:
        less = card.without(names)
        if less.parameters and less != card and _error(less, target) < allowed:
            card = less
    return card

"""Simulate a model that nobody has vouched for: a point that fails costs that point alone."""

from dataclasses import dataclass

import numpy as np

from bridge.data.targets.biases import Biases, Response
from bridge.data.targets.transistor import Target
from bridge.errors import SimulationError
from bridge.spice.benches import Subcircuit, respond
from bridge.spice.ports import scatter, terminated
from bridge.spice.session import ngspice
from bridge.spice.workers import Lost, Workers

_BATCH = 16
_NAN = complex(np.nan, np.nan)
_SECONDS = 30.0
_NO_SOLUTION = Lost("no solution")


@dataclass(frozen=True)
class Reception:
    """objection: why ngspice will not take a netlist; empty if it will.

    ignored: the parameters that it does not know, as (model, name).
    """

    objection: str = ""
    ignored: tuple[tuple[str, str], ...] = ()


def reception(pool: Workers, model: Subcircuit, ports: int) -> Reception:
    """Load the netlist, and return what ngspice says of it."""
    (answer,) = pool.map(_load, [(model, ports)], 4 * _SECONDS)
    return Reception(answer.reason) if isinstance(answer, Lost) else answer


def survey_biases(
    pool: Workers, model: Subcircuit, target: Target, seconds: float = _SECONDS
) -> tuple[Response, dict[int, str]]:
    """Return the response, NaN at each bias that failed, and why each of those failed."""
    biases = target.biases
    index, owner = np.arange(len(biases)), biases.owner
    farads = target.measured.capacitances
    whole = Response(
        np.full(biases.voltages.shape, np.nan),
        np.full_like(target.measured.s, _NAN),
        None if farads is None else np.full_like(farads, np.nan),
        None if biases.forced is None else np.full(len(biases), np.nan),
    )
    failed: dict[int, str] = {}

    def run(groups: list[np.ndarray], reltol: float | None) -> None:
        masks = [np.isin(index, group) for group in groups]
        jobs = [(model, target.subset(mask).biases, reltol) for mask in masks]
        for group, mask, found in zip(
            groups, masks, pool.map(_respond, jobs, seconds), strict=True
        ):
            if isinstance(found, Lost):
                failed.update(dict.fromkeys(group.tolist(), found.reason))
                continue
            whole.currents[mask], whole.s[mask[owner]] = found.currents, found.s
            for own, part in (whole.capacitances, found.capacitances), (whole.inputs, found.inputs):
                if own is not None:
                    own[mask] = part
            for bias in group.tolist():
                failed.pop(bias, None)

    run(np.array_split(index, -(-len(index) // _BATCH)), 1e-5)
    # A failure can leave its mark on the circuit, so each bias of that batch gets a new one.
    run([np.array([bias]) for bias in failed], 1e-5)
    # The model need only converge at the tolerance that its user would run it at.
    run([np.array([bias]) for bias, why in failed.items() if why == _NO_SOLUTION.reason], None)
    return whole, dict(sorted(failed.items()))


def survey_network(
    pool: Workers, model: Subcircuit, ports: int, freq: np.ndarray
) -> tuple[np.ndarray, str]:
    """Return S (F, ports, ports), and why it is NaN if it is."""
    (found,) = pool.map(_scatter, [(model, ports, freq)], 20 * _SECONDS)
    if isinstance(found, Lost):
        return np.full((len(freq), ports, ports), _NAN), found.reason
    return found, ""


def _load(_: object, job: tuple[Subcircuit, int]) -> Reception:
    model, ports = job
    try:
        terminated(model, [[0] * ports])
    except SimulationError:
        return Reception(ngspice().complaint)
    return Reception(ignored=tuple(dict.fromkeys(ngspice().ignored)))


def _respond(_: object, job: tuple[Subcircuit, Biases, float | None]) -> Response | Lost:
    try:
        found = respond(*job, strict=True)
    except SimulationError:
        return Lost("ngspice stopped") if ngspice().dead else _NO_SOLUTION
    return found if found.finite else _NO_SOLUTION


def _scatter(_: object, job: tuple[Subcircuit, int, np.ndarray]) -> np.ndarray | Lost:
    try:
        return scatter(*job)
    except SimulationError as error:
        return Lost(str(error))

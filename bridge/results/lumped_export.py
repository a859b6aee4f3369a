"""A model with lumped equivalents in place of its lines, once ngspice has confirmed them."""

import re
from dataclasses import replace
from itertools import product

import numpy as np

from bridge.circuit.lumped_lines import lumped
from bridge.circuit.render import subcircuit
from bridge.data.targets.transistor import Biases
from bridge.data.units import engineering
from bridge.errors import SimulationError
from bridge.results.export_setup import Setup
from bridge.results.result import Model
from bridge.spice.workers import Workers

_AGREEMENT = 1e-5
_SPARE_SECTIONS = (0, 1, 2, 4, 8, 16, 32, 64)
_POINTS = 400
_SECONDS = 600
# Below this a current is the simulator's absolute tolerance, not the model.
_LEAST_AMPERES = 1e-6


def without_lines(model: Model, setup: Setup) -> tuple[Model, list[str]]:
    """The model, and the sentences that its header has gained. Raise SimulationError."""
    top = max(float(setup.freq[-1]), _fitted_top(model, setup))
    freq, voltages = np.linspace(top / _POINTS, top, _POINTS), _voltages(setup)
    band = f"up to {engineering(top, 'Hz')}"
    with Workers((setup.ports, freq, voltages), 1) as pool:
        exact = pool.call(_simulate, subcircuit(model.circuit), _SECONDS)
        for spare in _SPARE_SECTIONS:
            circuit = lumped(model.circuit, top, spare)
            apart = _distance(exact, pool.call(_simulate, subcircuit(circuit), _SECONDS))
            if apart <= _AGREEMENT:
                said = [
                    "Xyce takes a line for a wire in AC, so lossless LC sections stand in for it.",
                    f"In ngspice, S is within {apart:.1g} of the model with lines {band}.",
                    "Above that the delay falls short. Export with a wider --band for harmonics.",
                ]
                return replace(model, circuit=circuit, header=[*model.header, *said]), said
    found = f"is {apart:.2g} from the model" if np.isfinite(apart) else "cannot be confirmed"
    raise SimulationError(
        f"Xyce takes a line for a wire in AC, and in ngspice the lumped equivalent {band} "
        f"{found}. Export the model to ngspice, ltspice or pspice."
    )


def _fitted_top(model: Model, setup: Setup) -> float:
    """A model without its result has its band only in its header."""
    if "freq" in setup.spans:
        return setup.spans["freq"][1]
    stated = re.search(r"(?m)^Valid for: .*?(\d[\d.e+]*) Hz", "\n".join(model.header))
    return float(stated[1]) if stated else 0.0


def _voltages(setup: Setup) -> np.ndarray | None:
    """The bench's bias, and the corners and middles of the fitted range: (biases, 2)."""
    if setup.bias is None:
        return None
    gate, drain = setup.bias
    spans = setup.spans.get("vg", (gate, gate)), setup.spans.get("vd", (drain, drain))
    axes = (np.linspace(low, high, 3) for low, high in spans)
    return np.unique([setup.bias, *product(*axes)], axis=0)


def _simulate(bench: tuple[int, np.ndarray, np.ndarray | None], text: str) -> list[np.ndarray]:
    """S, and the DC currents if there is a bias."""
    from bridge.spice.benches import Subcircuit, respond
    from bridge.spice.ports import scatter

    ports, freq, voltages = bench
    if voltages is None:
        return [scatter(Subcircuit(text), ports, freq)]
    found = respond(Subcircuit(text), Biases.grid(voltages, freq), 1e-7)
    return [found.s, found.currents]


def _distance(exact: list[np.ndarray], found: list[np.ndarray]) -> float:
    """The largest gap wherever the model with lines has a solution. NaN if it has none."""
    gaps = []
    for first, second, floor in zip(exact, found, (1.0, _LEAST_AMPERES), strict=False):
        gap = (np.abs(second - first) / np.maximum(np.abs(first), floor))[np.isfinite(first)]
        gaps.append(gap.max() if gap.size else np.nan)
    return float(np.max(gaps))

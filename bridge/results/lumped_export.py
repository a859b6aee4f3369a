"""A model with lumped equivalents in place of its lines, once ngspice has confirmed them."""

import re
from dataclasses import replace
from itertools import product

import numpy as np

from bridge.circuit.lumped_lines import lumped
from bridge.circuit.render import subcircuit
from bridge.data.targets.transistor import Response
from bridge.data.units import engineering
from bridge.errors import SimulationError
from bridge.results.export_setup import Setup, simulate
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
    with Workers((setup.ports, freq, voltages, 1e-7), 1) as pool:
        exact = pool.call(simulate, subcircuit(model.circuit), _SECONDS)
        for spare in _SPARE_SECTIONS:
            circuit = lumped(model.circuit, top, spare)
            apart = _distance(exact, pool.call(simulate, subcircuit(circuit), _SECONDS))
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
    pairs = zip(setup.device.voltages, setup.bias, strict=True)
    axes = (
        np.linspace(low, high, 3) for low, high in (setup.spans.get(k, (v, v)) for k, v in pairs)
    )
    return np.unique([setup.bias, *product(*axes)], axis=0)


def _distance(exact: Response, found: Response) -> float:
    """The largest gap wherever the model with lines has a solution. NaN if it has none."""
    gaps = []
    pairs = (exact.s, found.s, 1.0), (exact.currents, found.currents, _LEAST_AMPERES)
    for first, second, floor in (pair for pair in pairs if pair[0].size):
        gap = (np.abs(second - first) / np.maximum(np.abs(first), floor))[np.isfinite(first)]
        gaps.append(gap.max() if gap.size else np.nan)
    return float(np.max(gaps))

"""A model with lumped equivalents in place of its lines, once ngspice has confirmed them."""

import re
from dataclasses import replace

import numpy as np

from bridge.circuit.lumped_lines import lumped
from bridge.circuit.render import subcircuit
from bridge.data.units import engineering, parse_quantity
from bridge.errors import SimulationError
from bridge.results.export_setup import Setup, distance, simulate
from bridge.results.result import Model, old_extent
from bridge.spice.workers import Workers

_AGREEMENT = 1e-5
_SPARE_SECTIONS = (0, 1, 2, 4, 8, 16, 32, 64)
_POINTS = 400
_SECONDS = 600


def without_lines(model: Model, setup: Setup) -> tuple[Model, list[str]]:
    """The model, and the sentences that its header has gained. Raise SimulationError."""
    top = max(float(setup.freq[-1]), _fitted_top(model, setup))
    freq = np.linspace(top / _POINTS, top, _POINTS)
    band = f"up to {engineering(top, 'Hz')}"
    with Workers(setup.at_corners(freq, 1e-7), 1) as pool:
        exact = pool.call(simulate, subcircuit(model.circuit), _SECONDS)
        for spare in _SPARE_SECTIONS:
            circuit = lumped(model.circuit, top, spare)
            apart = distance(exact, pool.call(simulate, subcircuit(circuit), _SECONDS))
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
    """A model without its result has its band only in words, which were once in its header."""
    if "freq" in setup.spans:
        return setup.spans["freq"][1]
    words = model.extent or old_extent(model)
    stated = re.findall(r"\d[\d.e+]* [kMGT]?Hz", words)
    return max((parse_quantity(text, "Hz") or 0.0 for text in stated), default=0.0)

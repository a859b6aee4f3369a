"""Find the mode in which ngspice takes somebody's model, and say what it ignores there."""

import re
from collections import defaultdict
from dataclasses import replace

from bridge.circuit.vendor.compatibility import compatibility
from bridge.circuit.vendor.foreign import ForeignModel
from bridge.errors import EvospiceError, InputError
from bridge.spice.benches import Subcircuit
from bridge.spice.probe import examine, missing_code_models
from bridge.spice.survey import Reception, reception
from bridge.spice.workers import Workers

_MODES = ("ltpsa", "psa", "lta", "hsa")
_NEEDS_CODE_MODELS = re.compile(r"(?im)^a|^[^*].*\b(poly|table|[vi]switch)\b")


def accepted(pool: Workers, model: ForeignModel, source: str) -> ForeignModel:
    """Return the model as it is if ngspice takes it, or else in a compatibility mode that does.

    Its notes then name every parameter that ngspice ignores.
    """

    def load(tried: ForeignModel) -> Reception:
        return reception(pool, Subcircuit(tried.text, tried.name), len(tried.pins) - 1)

    if not (first := load(model)).objection:
        return _noted(model, first)
    if _NEEDS_CODE_MODELS.search(model.text) and not examine().code_models:
        raise EvospiceError(f"{source} cannot be run: {missing_code_models()}")
    for mode in _MODES:
        if mode != compatibility(model.text):
            tried = model.in_mode(mode)
            if not (answer := load(tried)).objection:
                return _noted(tried, answer)
    raise InputError(
        f"{source}: ngspice rejects the model: {first.objection} "
        "Mend that line, or use the vendor's model for plain SPICE or PSpice."
    )


def _noted(model: ForeignModel, answer: Reception) -> ForeignModel:
    by_card = defaultdict(list)
    for card, name in answer.ignored:
        by_card[card].append(name.upper())
    if not by_card:
        return model
    listed = "; ".join(f"{', '.join(names)} in {card}" for card, names in by_card.items())
    note = (
        f"Warning: ngspice ignores model parameters that it does not know: {listed}. "
        "Check their spelling. If they are another simulator's, their effect is missing here."
    )
    return replace(model, notes=(*model.notes, note))

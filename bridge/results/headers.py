"""What every header says of the whole fit: the verdict, and how far the model's noise holds."""

from dataclasses import replace
from textwrap import TextWrapper

from bridge.circuit.dialects import is_diode_card
from bridge.results.result import OLD_EXTENT, Model, Result, suffix_of, verdict_on
from bridge.results.verdict import LABEL, sentences

# PSpice reads 132 characters of a line.
_WRAPPER = TextWrapper(120, subsequent_indent="  ", break_on_hyphens=False)
_DEVICE_METHODS = ("fet", "diode", "map", "extract")


def with_verdict(model: Model, result: Result) -> Model:
    """The model of `result` with those lines in its header, unless it has them already."""
    if any(line.startswith(LABEL) for line in model.header):
        return model
    checked = "" if model is result.model else f"model{suffix_of(result.model)}"
    said = sentences(verdict_on(model, result), checked)
    lines = [line for one in said for line in _WRAPPER.wrap(one)]
    # They follow the two lines that name the model and its data.
    kept = [line for line in model.header if not line.startswith(OLD_EXTENT)]
    noise = [_noise(model)] if result.method in _DEVICE_METHODS else []
    return replace(model, header=[*kept[:2], *lines, *kept[2:], *noise])


def _noise(model: Model) -> str:
    if is_diode_card(model.circuit):
        return "Noise: the shot and thermal noise that SPICE gives any diode. It is not fitted."
    if model.circuit.foreign:
        return "Noise: only what the coarse model inside makes. It is not fitted."
    return "Noise: only the thermal noise of its resistors, without the device's own."

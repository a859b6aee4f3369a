"""The comment that opens a netlist: what it is, its data, its valid range and its error."""

from collections.abc import Mapping
from typing import Any

from bridge.data.measurements import listed
from bridge.results.result import Model
from bridge.spice.probe import library_version
from bridge.version import __version__


def header(kind: str, pins: str, measure: str, model: Model, facts: Mapping[str, Any]) -> list[str]:
    """`facts` is a result's `data`."""
    named = listed(facts["sources"], paths=False)
    spans = [
        f"{key} {low:g}{f' to {high:g}' * (high > low)} {'Hz' if key == 'freq' else 'V'}"
        for key, (low, high) in facts["range"].items()
    ]
    errors = [f"{score.error:.4g} {key.replace('_', ' ')}" for key, score in model.scores.items()]
    count = f" ({facts['points']} biases)" * (facts["points"] > 1)
    return [
        f"{kind} by evospice {__version__}. Pins: {pins}.",
        f"Data: {named or 'given in memory'}{count}",
        f"Valid for: {', '.join(spans)}{'' if 'freq' in facts['range'] else ', DC only'}",
        f"{measure} in ngspice {library_version()}: {', '.join(errors)}",
        *(f"{place}: {', '.join(parts)}" for place, parts in model.structure.items()),
    ]

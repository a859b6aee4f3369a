"""The report's plots of a formula's error."""

import numpy as np

from bridge.methods.formula.sweep import Sweep
from bridge.results.plots import Figure, Surface, Trace

_CELLS = 60


def decibels(error: np.ndarray | float) -> np.ndarray:
    return 20 * np.log10(np.maximum(error, 1e-17))


def _cells(column: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The centres of the cells along one axis, and the cell of each sample."""
    values, rank = np.unique(column, return_inverse=True)
    if len(values) <= _CELLS:
        return values, rank
    edges = np.linspace(values[0], values[-1], _CELLS // 2 + 1)
    return (edges[1:] + edges[:-1]) / 2, np.searchsorted(edges[1:-1], column)


def surfaces(sweep: Sweep, distances: np.ndarray, title: str) -> list[Surface]:
    """Over frequency and each parameter. distances: (responses, samples)."""
    worst, found = decibels(np.fmax.reduce(distances)), []
    freq, across = _cells(sweep.x[0] * sweep.arguments[0].scale)
    for argument, column in zip(sweep.arguments[1:], sweep.x[1:], strict=True):
        values, down = _cells(column)
        z = np.full((len(values), len(freq)), np.nan)
        np.fmax.at(z, (down, across), worst)
        name = argument.name + f" ({argument.unit})" * bool(argument.unit)
        found.append(Surface(title, freq, values, z, "Frequency", name, "dB", x_unit="Hz"))
    return found


def histogram(groups: dict[str, np.ndarray]) -> Figure:
    """groups: the distances of each group of samples."""
    levels = {name: decibels(d[np.isfinite(d)]) for name, d in groups.items()}
    top = np.ceil(max(level.max() for level in levels.values()))
    edges = np.arange(top - 60, top + 1, 2)
    traces = [
        Trace(name, edges[1:] - 1, 100 * np.histogram(shown, edges)[0] / len(shown), "bars")
        for name, level in levels.items()
        for shown in [np.maximum(level, edges[0])]
    ]
    note = "The first bar also holds all smaller errors."
    return Figure("Distribution of the error", "Error (dB)", "Samples (%)", traces, note=note)

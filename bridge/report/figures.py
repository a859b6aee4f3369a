"""A method's own figures, as the page's script takes them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bridge.report.packing import evenly, pack, thin_samples
from bridge.results.plots import Figure, Surface, Trace

_BYTES = 500_000
_FINEST = 2000


def packed_figures(figures: Sequence[Figure | Surface]) -> list[dict[str, Any]]:
    """Thin the longest traces first, until all fit."""
    lengths = [len(t.x) for f in figures if isinstance(f, Figure) for t in f.traces]
    areas = [np.size(f.z) for f in figures if isinstance(f, Surface)]
    most = _FINEST
    while most > 30 and (
        12 * np.minimum(lengths, most).sum() + 4 * np.minimum(areas, 5 * most).sum() > _BYTES
    ):
        most = int(0.8 * most)
    return [_figure(f, most) if isinstance(f, Figure) else _surface(f, 5 * most) for f in figures]


def _figure(figure: Figure, most: int) -> dict[str, Any]:
    return {
        "x": {"title": figure.x, "unit": figure.x_unit, "log": bool(figure.log_x)},
        "y": {"title": figure.y, "unit": figure.y_unit, "log": bool(figure.log_y)},
        "traces": [_trace(trace, most, figure.log_y) for trace in figure.traces],
        "shaded": figure.shaded,
    }


def _trace(trace: Trace, most: int, log: bool) -> dict[str, Any]:
    x, y = np.asarray(trace.x), np.asarray(trace.y, float)
    shape = np.log(np.abs(y) + 1e-300) if log else y
    kept = thin_samples(shape[:, None], most)
    if len(kept) < len(y):
        breaks = np.flatnonzero(np.diff(np.isnan(y), prepend=False))
        kept = np.union1d(kept, breaks[evenly(len(breaks), most // 4)])
    across = pack(x[kept], "f8") if x.dtype.kind in "fiub" else list(map(str, x[kept]))
    return {"name": trace.name, "style": trace.style, "x": across, "y": pack(y[kept])}


def _surface(surface: Surface, cells: int) -> dict[str, Any]:
    z = np.asarray(surface.z, float)
    rows = evenly(len(z), max(int(cells**0.5), cells // max(z.shape[1], 1)))
    columns = evenly(z.shape[1], cells // max(len(rows), 1))
    return {
        "x": {"title": surface.x_title, "unit": surface.x_unit},
        "y": {"title": surface.y_title, "unit": surface.y_unit},
        "z": surface.z_title,
        "columns": pack(np.asarray(surface.x)[columns], "f8"),
        "rows": pack(np.asarray(surface.y)[rows], "f8"),
        "cells": pack(z[np.ix_(rows, columns)]),
    }

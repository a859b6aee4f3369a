"""Find the curves and grids in a list of points, whose settings may have been read back noisily."""

import math
from collections.abc import Mapping

import numpy as np

from bridge.report.packing import evenly

_MOST_CURVES = 9


def levels(column: np.ndarray) -> np.ndarray:
    """(points,): the rank of each value, shared by values that differ only by noise."""
    values, exact = np.unique(column, return_inverse=True)
    if len(values) < 2 or not np.isfinite(values).all():
        return exact
    span, gaps = values[-1] - values[0], np.diff(values)
    apart = gaps > 2e-3 * span
    rank = np.concatenate([[0], np.cumsum(apart)])
    # Small steps that add up are a fine or logarithmic sweep, not noise.
    if not apart.any() or np.bincount(rank[1:], gaps * ~apart).max() > 0.2 * gaps[apart].min():
        return exact
    return rank[exact]


def curves(stepped: np.ndarray, swept: np.ndarray, known: np.ndarray) -> list[list[int]]:
    """Return a few sweeps as the indices of their points; none if the points are scattered."""
    at = np.flatnonzero(known & np.isfinite(stepped) & np.isfinite(swept))
    step, place = levels(stepped[at]), levels(swept[at])
    found = []
    for level in np.flatnonzero(np.bincount(step) >= 3):
        _, first = np.unique(place[step == level], return_index=True)
        if len(first) >= 3:
            found.append(at[step == level][first].tolist())
    if 4 * sum(map(len, found)) < len(at):
        return []
    longest = max(map(len, found), default=0)
    if len(full := [curve for curve in found if 3 * len(curve) >= longest]) >= 3:
        found = full
    return [found[k] for k in evenly(len(found), _MOST_CURVES)]


def grid(columns: Mapping[str, np.ndarray]) -> dict[str, list[int]]:
    """Return each point's rank along each axis; nothing unless most of a grid is filled."""
    ranks = {key: levels(column) for key, column in columns.items() if len(column)}
    ranks = {key: rank for key, rank in ranks.items() if rank.max() > 0}
    filled = len(set(zip(*ranks.values(), strict=True)))
    if math.prod(int(rank.max()) + 1 for rank in ranks.values()) > 2 * filled:
        return {}
    return {key: rank.tolist() for key, rank in ranks.items()}

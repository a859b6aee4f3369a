"""What a result records about its data and its run. Both are stored as plain JSON objects."""

from collections.abc import Mapping, Sequence
from typing import Any, NotRequired, TypedDict

import numpy as np
from numpy.typing import ArrayLike


class Facts(TypedDict):
    """A result's `data`. range: the least and greatest value of each variable.

    held_out: the indices of the points that no tuning saw. z0: a formula's reference impedance.
    error, elements, spread: of an extraction, over its biases, at the chosen one, and over runs.
    noise: the error that the scatter of the data alone would give. device: as `Device.title`.
    watts: the most DC power that a device took at any bias. unphysical: the error that no passive,
    reciprocal circuit can remove. floor: that and the noise together. outline: the corners of a
    transistor's biases, if they do not fill their range. swept: the number of biases that have S.
    """

    sources: list[str]
    points: int
    range: dict[str, list[float]]
    held_out: NotRequired[list[int]]
    device: NotRequired[str]
    z0: NotRequired[float]
    noise: NotRequired[float]
    watts: NotRequired[float]
    unphysical: NotRequired[float]
    floor: NotRequired[float]
    outline: NotRequired[list[list[float]]]
    swept: NotRequired[int]
    error: NotRequired[float]
    elements: NotRequired[dict[str, dict[str, Any]]]
    spread: NotRequired[Mapping[str, Mapping[str, float]]]


def facts_of(
    sources: Sequence[str], points: int, held: np.ndarray | None = None, /, **columns: ArrayLike
) -> Facts:
    """held: (points,), true where no tuning saw it. An empty column has no range."""
    arrays = {key: np.asarray(column) for key, column in columns.items()}
    spans = {key: [float(a.min()), float(a.max())] for key, a in arrays.items() if a.size}
    facts = Facts(sources=list(sources), points=points, range=spans)
    if held is not None:
        facts["held_out"] = np.flatnonzero(held).tolist()
    return facts

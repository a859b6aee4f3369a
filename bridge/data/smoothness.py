"""Find samples that their smooth neighbours do not predict. `y` is (samples, curves)."""

import numpy as np

# A sample must miss by this many times what its neighbours miss by.
_CONTRAST = 8
# So many values stay in the processor's cache.
_BLOCK = 20_000


def _miss(x: np.ndarray, y: np.ndarray, at: np.ndarray, offsets: tuple[int, ...]) -> np.ndarray:
    """How far each sample in `at` is from the polynomial through those at `offsets` from it."""
    predicted = np.zeros_like(y[at])
    for j in offsets:
        weights = [(x[at] - x[at + k]) / (x[at + j] - x[at + k]) for k in offsets if k != j]
        predicted += np.prod(weights, axis=0)[:, None] * y[at + j]
    return np.abs(y[at] - predicted).max(axis=1)


def bad_start(x: np.ndarray, y: np.ndarray, least: float) -> bool:
    if len(x) < 8:
        return False
    first, *later = _miss(x, y, np.arange(4), (1, 2, 3))
    # Curves bend most at their start, so the jump must also dwarf the next step.
    steps = np.abs(np.diff(y[:3], axis=0)).max(axis=1) / np.diff(x[:3])
    return bool(first > max(least, _CONTRAST * max(later)) and steps[0] > 2 * steps[1])


def spikes(x: np.ndarray, y: np.ndarray, least: float) -> list[int]:
    """Single samples that jump by over `least`, where the curve is smooth without them."""
    if len(x) < 7:
        return []
    inner = np.arange(1, len(x) - 1)
    blocks = np.array_split(inner, min(y.size // _BLOCK + 1, len(inner)))
    jumps = np.concatenate([_miss(x, y, block, (-1, 1)) for block in blocks])
    found = []
    for k in inner[jumps > max(least, _CONTRAST * np.median(jumps))].tolist():
        near = np.array([j for j in range(max(k - 4, 0), min(k + 5, len(x))) if j != k])
        rest = _miss(x[near], y[near], np.arange(1, len(near) - 1), (-1, 1))
        if jumps[k - 1] > _CONTRAST / 2 * rest.max():
            found.append(k)
    return found

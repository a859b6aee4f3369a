"""Make arrays small enough to ship in a page. `templates/report/data.js` unpacks them."""

import base64
from collections.abc import Sequence

import numpy as np

_MISSING = -32768


def pack(values: np.ndarray, kind: str = "f4") -> dict[str, str]:
    with np.errstate(over="ignore"):
        raw = np.asarray(values).astype(f"<{kind}").tobytes()
    return {"packed": kind, "bytes": base64.b64encode(raw).decode()}


def pack_complex(s: np.ndarray) -> dict[str, str]:
    """Two 16-bit numbers each: the phase, and decibels on a scale that is finest near 0 dB."""
    level = np.arcsinh(20 * decibels(s)) * 3400
    pairs = np.stack([level, np.angle(s) * 1e4], axis=-1)
    return pack(np.where(np.isfinite(s)[..., None], np.round(pairs), _MISSING), "i2")


def decibels(s: np.ndarray) -> np.ndarray:
    return 20 * np.log10(np.clip(np.abs(s), 1e-15, 1e15))


def thin_samples(curves: np.ndarray, most: int) -> np.ndarray:
    """Choose at most `most` rows of `curves` (samples, columns), keeping peaks and notches.

    A third are evenly spaced. Between each two of those go the samples that lie farthest above
    and below the straight line.
    """
    count = len(curves)
    if count <= most:
        return np.arange(count)
    knots = np.linspace(0, count - 1, max(most // 3, 2)).round().astype(int)
    curves = np.where(np.isfinite(curves), curves, np.nan)
    span = np.fmax.reduce(curves) - np.fmin.reduce(curves)
    at = np.arange(count)
    gap = np.minimum(np.searchsorted(knots, at, "right") - 1, len(knots) - 2)
    left, right = knots[gap], knots[gap + 1]
    line = curves[left] + ((at - left) / (right - left))[:, None] * (curves[right] - curves[left])
    off = np.nan_to_num((curves - line) / np.where(span > 0, span, 1))
    farthest = [np.lexsort((-away, gap))[knots[:-1]] for away in (off.max(1), -off.min(1))]
    return np.unique(np.concatenate([knots, *farthest]))


def thin_points(columns: Sequence[np.ndarray], among: np.ndarray, most: int) -> np.ndarray:
    """Choose at most `most` of the indices `among`, in such a way that a grid stays a grid."""
    while len(among) > most:
        ranks = [np.unique(column[among], return_inverse=True)[1] for column in columns]
        finest = max(ranks, key=np.max, default=np.zeros(1))
        among = among[finest % 2 == 0] if finest.max() > 1 else among[::2]
    return among


def evenly(count: int, most: int) -> np.ndarray:
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)

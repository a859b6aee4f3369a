"""Finding the rows that share a bias, and merging them."""

from collections.abc import Collection, Iterable, Mapping

import numpy as np

from bridge.data.measurements import Spectrum
from bridge.data.sweeps.repeats import check_spectra


def settings(
    variables: Mapping[str, np.ndarray], outputs: Collection[str] = ()
) -> dict[str, np.ndarray]:
    """The variables that tell points apart. A current counts only where it has to fix the bias.

    So `ig` counts in a sweep of base current, and `id` in a data sheet's "5 V, 10 mA".
    """
    vg, vd, ig = (np.isfinite(variables.get(name, np.nan)) for name in ("vg", "vd", "ig"))
    found = {name: column for name, column in variables.items() if name not in outputs}
    for current, follows in (("ig", vg), ("id", vd & (vg | ig))):
        if current in found:
            found[current] = np.where(follows, np.nan, found[current])
    if "i" in variables and not np.all(known := np.isfinite(variables.get("v", np.nan))):
        # A diode's too, where it has no voltage.
        found["i"] = np.where(known | vg | vd, found.get("i", np.nan), variables["i"])
    return found


def group(columns: Iterable[np.ndarray], rows: int) -> np.ndarray:
    """(rows,) numbers that are equal where all columns agree, in order of first appearance."""
    groups = np.zeros(rows, dtype=np.int64)
    for column in columns:
        if not (column == column[:1]).all():
            levels = _levels(column)
            groups = np.unique(groups * (levels.max() + 1) + levels, return_inverse=True)[1]
    if not groups.any():
        return groups
    if groups.max() == rows - 1:
        return np.arange(rows)
    first = np.unique(groups, return_index=True)[1]
    return np.argsort(np.argsort(first))[groups]


def members(groups: np.ndarray) -> list[np.ndarray]:
    if not groups.any():
        return [np.arange(len(groups))]
    return np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])


def mean(column: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Each group's mean over what is not NaN. Equal values come back exactly."""
    if len(column) and (column == column[0]).all():
        return np.full(groups.max() + 1, column[0])
    known, count = ~np.isnan(column), groups.max() + 1
    column, groups = column[known], groups[known]
    first = np.full(count, np.nan)
    first[groups[::-1]] = column[::-1]
    offsets = np.bincount(groups, column - first[groups], count)
    return first + offsets / np.maximum(np.bincount(groups, minlength=count), 1)


def ascending(
    freq: np.ndarray,
    s: np.ndarray,
    z0: np.ndarray,
    sources: list[str] | None = None,
    place: str = "",
) -> tuple[Spectrum, float | None]:
    """Sort by frequency and average repeats. Also gives the repeats' largest distance from that.

    sources: the file of each sample. If it is given, repeats that disagree are refused.
    """
    if np.all(np.diff(freq) > 0):
        return Spectrum(freq, s, z0), None
    unique, first, groups = np.unique(freq, return_index=True, return_inverse=True)
    if len(unique) == len(freq):
        return Spectrum(unique, s[first], z0[first]), None
    if np.any(z0 != z0[first][groups]):
        common = Spectrum(freq, s, z0).at_reference()
        s, z0 = common.s, common.z0
    if sources:
        check_spectra(freq, s, sources, place)
    entries = s.reshape(len(freq), -1).T
    means = [mean(entry.real, groups) + 1j * mean(entry.imag, groups) for entry in entries]
    merged = np.stack(means, axis=1).reshape(-1, *s.shape[1:])
    return Spectrum(unique, merged, z0[first]), float(np.nanmax(abs(s - merged[groups])))


def describe_repeats(distances: Iterable[float | None]) -> list[str]:
    found = [distance for distance in distances if distance is not None]
    if not found:
        return []
    return [f"averaged S at repeated frequencies, which moved it by up to {max(found):.2g}"]


def describe_point(settings: Mapping[str, np.ndarray], row: int) -> str:
    return ", ".join(f"{k}={x[row]:g}" for k, x in settings.items() if np.isfinite(x[row]))


def _levels(column: np.ndarray) -> np.ndarray:
    """Number a column's values. 0.3 and 0.1 + 0.2 are one level, and so are all NaN."""
    values, inverse = np.unique(column, return_inverse=True)
    size = np.fmax(abs(values), 0)
    same = np.diff(values) <= 1e-7 * size[1:] + 1e-14 * size.max()
    return np.concatenate([[0], np.cumsum(~same)])[inverse]

"""Whether repeats of a measurement agree well enough to be averaged."""

import numpy as np

from bridge.errors import InputError

# Shares of a value by which its repeats may differ. Whole curves of one device repeat closely.
# Sweeps that only cross had different histories of heat and traps, and a way back shows hysteresis.
REPEATED, CROSSING, RETRACED = 0.03, 0.1, 0.3
# A meter's noise, as a share of the largest reading, and the least that a prober resolves.
_RANGE_NOISE, _LEAKAGE_AMPERES, _STRAY_FARADS = 3e-3, 1e-10, 2e-15
_FEWEST_FOR_NOISE = 6
# Scatter beyond this share of the largest value is a fault, even if it is random.
_MOST_NOISE = 0.3


class DisagreementError(InputError):
    """Repeats that differ. `sources` are the files that hold them."""

    def __init__(self, message: str, sources: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.sources = sources


def noise_floor(largest: float, is_capacitance: bool = False) -> float:
    return _RANGE_NOISE * largest + (_STRAY_FARADS if is_capacitance else _LEAKAGE_AMPERES)


def worst_pair(
    values: np.ndarray, groups: np.ndarray, floor: float, noise_scale: float
) -> tuple[int, int] | None:
    """The rows of the two repeats that disagree most, or None if all agree.

    values: (rows, entries), real or complex. floor: a difference that is always noise.
    noise_scale: the size against which random scatter is judged.
    """
    known = np.flatnonzero(~np.isnan(values).all(axis=1))
    if not len(known):
        return None
    _, firsts, inverse = np.unique(groups[known], return_index=True, return_inverse=True)
    first = known[firsts][inverse]
    first, again = first[first != known], known[first != known]
    if not len(again):
        return None
    gaps = np.nan_to_num(values[again] - values[first])
    size = np.nan_to_num(np.fmax(abs(values[again]), abs(values[first])))
    share = np.full(len(again), CROSSING if len(again) < len(known) / 5 else REPEATED)
    back = (np.diff(first) == -1) & (np.diff(again) == 1)
    share[np.r_[back, False] | np.r_[False, back]] = RETRACED
    excess = abs(gaps) / (share[:, None] * size + floor)
    for gap, over in zip(gaps.T, excess.T, strict=True):
        if over.max() > 1 and not _is_noise(gap, noise_scale):
            return int(first[over.argmax()]), int(again[over.argmax()])
    return None


def _is_noise(gaps: np.ndarray, scale: float) -> bool:
    """Noise changes direction from sample to sample; the gap between two devices does not."""
    if len(gaps) < _FEWEST_FOR_NOISE or abs(gaps).max() > _MOST_NOISE * scale:
        return False
    power = np.sum(abs(gaps) ** 2)
    follows = np.sum(gaps[1:] * gaps[:-1].conj()).real
    return bool(follows < 0.4 * power and abs(gaps.sum()) < 0.6 * abs(gaps).sum())


def refusal(sources: tuple[str, ...], what: str) -> DisagreementError:
    files = tuple(dict.fromkeys(sources))
    remedy = "Add a column that tells them apart, such as temp, w or die, or delete the wrong one."
    if len(files) > 1:
        remedy = (
            "Read one device at a time, or tell the files apart in their names, as in a_25C and "
            'a_85C or a_w10um and a_w20um, or by a comment such as "die=1" at the top of each.'
        )
    message = f"{' and '.join(files)}: {what}, too far apart to be repeats. {remedy}"
    return DisagreementError(message, files)


def check_spectra(freq: np.ndarray, s: np.ndarray, sources: list[str], place: str = "") -> None:
    """Refuse S that differs at one frequency. sources: the file of each sample."""
    entries = s.reshape(len(freq), -1)
    # Two calibrations of one analyser differ by about this much.
    if pair := worst_pair(entries, np.unique(freq, return_inverse=True)[1], 0.02, 1.0):
        gap = np.nanmax(abs(entries[pair[0]] - entries[pair[1]]))
        what = f"two values of S at {place}{freq[pair[0]]:g} Hz differ by {gap:.2g}"
        raise refusal((sources[pair[0]], sources[pair[1]]), what)

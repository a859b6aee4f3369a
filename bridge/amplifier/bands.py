"""What several models give in one amplifier, as a result stores it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bridge.amplifier.settings import TONE_BELOW_DB
from bridge.codec import as_object

# The figures of `Sweep`, in the order of a CSV's columns.
OF_ONE_TONE = (
    "gain_db", "pout_dbm", "efficiency", "pae", "output_a", "am_pm_deg", "h2_dbc", "h3_dbc",
)  # fmt: skip
OF_TWO_TONES = ("tone_dbm", "im3_dbc", "im3_lower_dbc", "im3_upper_dbc")


@dataclass(frozen=True, eq=False)
class Pull:
    """A load pull at the drive `dbm`, around the load `centre`: its resistance and reactance.

    reflections: (loads, 2), the real and imaginary part of each load's, against that centre.
    figures: (models, loads), by name. excess: (loads,), above 0 if the swing leaves the data.
    """

    dbm: float
    centre: tuple[float, float]
    reflections: np.ndarray
    figures: Mapping[str, np.ndarray]
    excess: np.ndarray


@dataclass(frozen=True, eq=False)
class Bands:
    """setting: the amplifier in words. powers: (drives,), available from one tone, in dBm.

    figures: (models, drives), by name. The chosen model comes first, and then its alternatives.
    excess: (2, drives), under one tone and two. It is above 0 where the swing leaves the data.
    """

    setting: Mapping[str, str]
    powers: np.ndarray
    figures: Mapping[str, np.ndarray]
    excess: np.ndarray
    pull: Pull | None = None
    summary: str = ""
    notes: Sequence[str] = ()

    @property
    def alternatives(self) -> int:
        return len(self.figures["pout_dbm"]) - 1

    def drives(self, tones: int) -> np.ndarray:
        """The available power of each tone."""
        return self.powers - (tones - 1) * TONE_BELOW_DB


def tones_of(figure: str) -> int:
    return 1 + (figure in OF_TWO_TONES)


def spread(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From (models, points) to the alternatives' mean, and two of their standard deviations.

    Both are NaN where fewer than two alternatives have a value.
    """
    known = np.isfinite(others := values[1:])
    count = np.where(known.sum(axis=0) > 1, known.sum(axis=0), np.nan)
    mean = np.sum(others, axis=0, where=known) / count
    return mean, 2 * np.sqrt(np.sum((others - mean) ** 2, axis=0, where=known) / (count - 1))


def uncertainty(values: np.ndarray) -> np.ndarray:
    """Half the band's width, or the chosen model's distance from its middle if that is more."""
    mean, half = spread(values)
    return np.maximum(half, np.abs(values[0] - mean))


def _check_shapes(bands: Bands) -> None:
    (drives,), models = bands.powers.shape, bands.alternatives + 1
    wanted = [(bands.figures[key], (models, drives)) for key in (*OF_ONE_TONE, *OF_TWO_TONES)]
    wanted.append((bands.excess, (2, drives)))
    if pull := bands.pull:
        (loads,) = pull.excess.shape
        wanted += [(pull.figures[key], (models, loads)) for key in ("pout_dbm", "pae")]
        wanted.append((pull.reflections, (loads, 2)))
    if any(array.shape != shape for array, shape in wanted):
        raise ValueError("its bands differ in length")


BANDS = as_object(Bands, _check_shapes)

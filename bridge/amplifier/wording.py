"""An amplifier, and how well the data determines it, in words."""

from collections.abc import Mapping, Sequence

import numpy as np

from bridge.amplifier.bands import Bands, spread, tones_of, uncertainty
from bridge.amplifier.settings import OPEN_OHMS, Amplifier
from bridge.data.units import engineering
from bridge.device import AMBIENT, Device

NAMES = {
    "gain_db": "gain",
    "pout_dbm": "output power",
    "efficiency": "efficiency",
    "h2_dbc": "the second harmonic",
    "h3_dbc": "the third harmonic",
    "tone_dbm": "output power",
    "im3_dbc": "IM3",
    "im3_lower_dbc": "the lower IM3",
    "im3_upper_dbc": "the upper IM3",
}
NO_SPREAD = (
    "This result has no alternatives to its model, so it has no spread: how well the data "
    "determines these figures is not known."
)
# A figure is well determined if its band is no wider than this, either way.
_NARROW = {"pout_dbm": 0.3, "efficiency": 2.0, "h2_dbc": 1.0, "h3_dbc": 1.0, "im3_dbc": 1.0}
# A weaker product is left out of the summary, since near a null any band is wide.
_WEAK_DBC = -60.0


def setting_in_words(amplifier: Amplifier, device: Device, amps: float) -> dict[str, str]:
    """amps: the output's current at rest, as the fit sees it."""
    current = f"{device.output.labels[1].lower()}={engineering(device.polarity * amps, 'A', 3)}"
    conditions = [
        f"{key}={device.sign_of(key) * value + 0.0:g} {'C' if key == AMBIENT else 'V'}"
        for key, value in amplifier.conditions.items()
    ]
    return {
        "Bias": ", ".join([device.describe(amplifier.bias, 4), current, *conditions]),
        "Frequency": engineering(amplifier.hertz, "Hz"),
        "Source": _terminations(amplifier.source),
        "Load": _terminations(amplifier.load),
        "Tone spacing": engineering(amplifier.spacing, "Hz"),
        "At the beat": "source {}, load {}".format(*map(ohms, amplifier.baseband)),
    }


def ohms(z: complex) -> str:
    if z == OPEN_OHMS:
        return "open"
    return f"{z.real:.4g}{f'{z.imag:+.4g}j' * bool(z.imag)} ohm"


def _terminations(given: Sequence[complex]) -> str:
    harmonics = [f"{ohms(z)} at {k}f" for k, z in enumerate(given[1:], 2)]
    beyond = [f"{ohms(given[0].real)} above"] * bool(harmonics or given[0].imag)
    return ", ".join([ohms(given[0]), *harmonics, *beyond])


def summary_of(bands: Bands, edges: Mapping[int, Sequence[Sequence[str]]]) -> str:
    """What is well determined, and what is not.

    edges: by the number of tones, for each drive, the edges of the data that its swing passes.
    """
    narrow, wide = [], {}
    for key, limit in _NARROW.items():
        values = bands.figures[key]
        weak = key.endswith("_dbc") & (np.maximum(spread(values)[0], values[0]) < _WEAK_DBC)
        half = np.where(weak, np.nan, uncertainty(values))
        if np.isnan(half).all():
            continue
        if np.nanmax(half) <= limit:
            narrow.append(f"{NAMES[key]} within {_amount(key, np.nanmax(half))}")
        else:
            wide[key] = half
    if not (narrow or wide):
        return "There is no spread, since that needs two alternatives or more."
    said = [f"The data determines {listed(narrow)}."] * bool(narrow)
    if wide:
        key = max(wide, key=lambda key: np.nanmax(wide[key]) / _NARROW[key])
        parts = [f"{NAMES[k]} uncertain by {_amount(k, np.nanmax(x))}" for k, x in wide.items()]
        parts[1:] = [part.replace(" uncertain", "") for part in parts[1:]]
        reason = _reason(wide[key], edges[tones_of(key)])
        worst = f"; {NAMES[key]} is worst" * (len(wide) > 1)
        drive = bands.drives(tones_of(key))[np.nanargmax(wide[key])]
        each = " a tone" * (tones_of(key) == 2)
        opening = "It leaves" if narrow else "The data leaves"
        said.append(f"{opening} {listed(parts)}{worst} at {drive:.3g} dBm{each}, {reason}.")
    return " ".join(said)


def _reason(half: np.ndarray, edges: Sequence[Sequence[str]]) -> str:
    """The swing is blamed only if the band is much narrower while it stays inside."""
    if not (passed := edges[int(np.nanargmax(half))]):
        return "although the swing stays inside the measured range"
    inside = [width for width, own in zip(half, edges, strict=True) if not own and width >= 0]
    blamed = inside and max(inside) < np.nanmax(half) / 2
    return f"{'since' if blamed else 'where'} the swing passes {listed(passed)}"


def _amount(key: str, half: float) -> str:
    # Models that agree more closely than this prove nothing finer.
    number = f"{max(half, 0.1):.{int(half < 9.95)}f}"
    return f"{number} {'points' if key == 'efficiency' else 'dB'}"


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))

"""An amplifier's bands as plots, tables and a CSV."""

from collections.abc import Iterator, Mapping

import numpy as np

from bridge.amplifier.bands import OF_ONE_TONE, OF_TWO_TONES, Bands, spread, tones_of, uncertainty
from bridge.files import csv_text
from bridge.results.plots import Figure, Table, Trace

_DRIVE = {1: "Available power (dBm)", 2: "Available power of each tone (dBm)"}
# Each plot's title, its axis, and the names of its curves.
_PLOTS = (
    ("Gain", "Transducer gain (dB)", {"gain_db": "gain"}),
    ("Output power", "dBm", {"pout_dbm": "output"}),
    ("Efficiency", "%", {"pae": "PAE", "efficiency": "efficiency"}),
    ("Harmonics", "dBc", {"h2_dbc": "2f", "h3_dbc": "3f"}),
    ("AM to PM", "Change of phase (degrees)", {"am_pm_deg": "phase"}),
    (
        "IM3 of two tones",
        "dBc",
        {"im3_dbc": "worse", "im3_lower_dbc": "lower", "im3_upper_dbc": "upper"},
    ),
)
# These mostly lie on another curve, whose band theirs would hide.
_NO_BAND = ("efficiency", "im3_lower_dbc", "im3_upper_dbc")
# Each column's head, and its decimals.
_COLUMNS = {
    "gain_db": ("Gain dB", 2),
    "pout_dbm": ("Pout dBm", 2),
    "efficiency": ("Eff. %", 1),
    "pae": ("PAE %", 1),
    "h2_dbc": ("2f dBc", 1),
    "h3_dbc": ("3f dBc", 1),
    "tone_dbm": ("Pout dBm", 2),
    "im3_lower_dbc": ("Lower IM3 dBc", 1),
    "im3_upper_dbc": ("Upper IM3 dBc", 1),
}
_OUTSIDE = "!"
_PLUS_MINUS = (
    "\N{PLUS-MINUS SIGN} is two standard deviations of the alternatives, or the model's distance "
    "from their mean if that is more. "
)


def sweep_figures(bands: Bands) -> list[Figure]:
    return [_figure(bands, *plot) for plot in _PLOTS]


def _figure(bands: Bands, title: str, axis: str, names: Mapping[str, str]) -> Figure:
    tones = tones_of(next(iter(names)))
    x, areas, lines = bands.drives(tones), [], []
    for key, name in names.items():
        mean, half = spread(bands.figures[key])
        if key not in _NO_BAND and (known := np.isfinite(half)).any():
            low, high = (mean - half)[known], (mean + half)[known]
            outline = np.r_[x[known], x[known][::-1]], np.r_[low, high[::-1]]
            areas.append(Trace(name, *outline, "band"))
        lines.append(Trace(name, x, bands.figures[key][0], "line" if len(x) > 1 else "points"))
    shaded = list(_beyond(x, bands.excess[tones - 1]))
    return Figure(title, _DRIVE[tones], axis, [*areas, *lines[::-1]], shaded=shaded)


def _beyond(x: np.ndarray, excess: np.ndarray) -> Iterator[tuple[float, float]]:
    """The spans of x over which `excess` is above 0."""

    def crossing(outer: int, inner: int) -> float:
        if 0 <= inner < len(x) and excess[inner] <= 0:
            return float(np.interp(0, excess[[inner, outer]], x[[inner, outer]]))
        return float(x[outer])

    for start, stop in np.flatnonzero(np.diff(np.r_[False, excess > 0, False])).reshape(-1, 2):
        yield crossing(start, start - 1), crossing(stop - 1, stop)


def sweep_tables(bands: Bands) -> list[Table]:
    """The chosen model's figures, each with its uncertainty."""
    tables = []
    for tones, title in enumerate(("One tone", "Two tones, with the powers of each"), 1):
        keys = [key for key in _COLUMNS if tones_of(key) == tones]
        columns = [[f"{level:.2f}" for level in bands.drives(tones)]]
        columns += [_cells(bands.figures[key], _COLUMNS[key][1]) for key in keys]
        columns.append([_OUTSIDE * bool(excess > 0) for excess in bands.excess[tones - 1]])
        heads = ["Pin dBm", *(_COLUMNS[key][0] for key in keys), ""]
        note = _PLUS_MINUS * (bands.alternatives > 1)
        note += f"{_OUTSIDE} marks a swing beyond the measured voltages." * any(columns[-1])
        tables.append(Table(title, heads, list(zip(*columns, strict=True)), note.strip()))
    return tables


def _cells(values: np.ndarray, decimals: int) -> list[str]:
    return [
        "none"
        if np.isnan(value)
        else f"{value:.{decimals}f}"
        + f" \N{PLUS-MINUS SIGN}{half:.{decimals}f}" * bool(np.isfinite(half))
        for value, half in zip(values[0], uncertainty(values), strict=True)
    ]


def amplifier_csv(bands: Bands) -> str:
    """A row for each drive. A cell is empty where there is no value."""
    columns = {}
    for tones, (prefix, keys) in enumerate((("", OF_ONE_TONE), ("tone_", OF_TWO_TONES)), 1):
        columns[f"{prefix}pin_dbm"] = bands.drives(tones)
        columns[f"{prefix}outside"] = bands.excess[tones - 1] > 0
        columns[f"{prefix}alternatives"] = np.isfinite(bands.figures[keys[0]][1:]).sum(axis=0)
        for key in keys:
            mean, half = spread(bands.figures[key])
            columns |= {key: bands.figures[key][0]}
            columns |= {f"{key}_low": mean - half, f"{key}_high": mean + half}
    table = np.array(list(columns.values()), float).T
    return csv_text([columns, *([f"{x:.6g}" * (x == x) for x in row] for row in table.tolist())])

"""A load pull's contours, as the page's script takes them."""

from typing import Any

import numpy as np
from scipy.interpolate import RBFInterpolator

from bridge.amplifier.bands import Pull, spread
from bridge.amplifier.pull import load_at, reflection_of
from bridge.amplifier.wording import ohms
from bridge.report.packing import pack

_CELLS = 71
# Each figure's title and unit, and how far its contours lie below the best load's value.
_CONTOURS = {
    "pout_dbm": ("Output power", "dBm", (0.5, 1, 2, 3)),
    "pae": ("PAE", "%", (3, 8, 15, 25)),
}
# A surface needs this many loads.
_FEWEST = 12


def packed_contours(pull: Pull | None) -> list[dict[str, Any]]:
    """One Smith chart for each figure. Its reference is the size of the amplifier's own load."""
    if pull is None or np.isfinite(pull.excess).sum() < _FEWEST:
        return []
    centre, pulled = complex(*pull.centre), pull.reflections @ [1, 1j]
    reference, radius = complex(f"{abs(centre):.2g}"), np.abs(pulled).max()

    def on_chart(reflections: np.ndarray) -> np.ndarray:
        return reflection_of(load_at(reflections, centre), reference)

    rim, loads = on_chart(radius * np.exp(2j * np.pi * np.linspace(0, 1, 181))), on_chart(pulled)
    x, y = (np.linspace(part.min(), part.max(), _CELLS) for part in (rim.real, rim.imag))
    with np.errstate(all="ignore"):
        cells = np.nan_to_num(
            reflection_of(load_at((x + 1j * y[:, None]).ravel(), reference), centre)
        )
    # The chart hides what lies beyond the rim.
    cells /= np.maximum(np.abs(cells) / (1.05 * radius), 1)

    def surface(values: np.ndarray) -> np.ndarray:
        if (known := np.isfinite(values)).sum() < _FEWEST:
            return np.full(len(cells), np.nan)
        smooth = RBFInterpolator(pull.reflections[known], values[known], kernel="cubic")
        return smooth(np.column_stack([cells.real, cells.imag]))

    charts = []
    for key, (title, unit, steps) in _CONTOURS.items():
        surfaces = np.array([surface(values) for values in pull.figures[key]])
        mean, half = spread(surfaces)
        best = np.nanargmax(np.where(np.abs(cells) <= radius, surfaces[0], np.nan))
        top, z = surfaces[0, best], complex(load_at(cells[best], centre))
        rounded = complex(float(f"{z.real:.3g}"), round(z.imag, 2 - int(np.log10(abs(z)) // 1)))
        lost = np.isnan(pull.figures[key][0])
        charts.append(
            {
                "title": f"Load pull: {title if title.isupper() else title.lower()}",
                "note": f"At {pull.dbm:.3g} dBm, the best load on this chart (star) is "
                f"{ohms(rounded)}, with {top:.1f} {unit}. The cross is the amplifier's load, and "
                f"the chart's centre is {ohms(reference)}."
                + " Red marks have no steady state."
                * bool(lost.any()),
                "unit": unit,
                "reference": reference.real,
                "levels": [round(float(top - step), int(unit == "dBm")) for step in steps],
                "x": pack(x),
                "y": pack(y),
                "model": pack(surfaces[0]),
                "mean": pack(mean) if np.isfinite(half).any() else None,
                "half": pack(half),
                "excess": pack(surface(pull.excess)),
                "rim": _points(rim),
                "best": _points(on_chart(cells[[best]])),
                "own": _points(on_chart(np.zeros(1))),
                "lost": _points(loads[lost]),
            }
        )
    return charts


def _points(reflections: np.ndarray) -> dict[str, Any]:
    return {"x": pack(reflections.real), "y": pack(reflections.imag)}

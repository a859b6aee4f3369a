"""Where a model's data lies, in words. A box of voltages would promise its empty corners too."""

from collections.abc import Mapping

import numpy as np

from bridge.data.units import engineering
from bridge.device import AMBIENT, FET
from bridge.results.facts import Facts

_UNITS = {AMBIENT: "C", "pin": "dBm"}
_MOST_CORNERS = 6
# Shares of the box's area. An outline that fills the first is the box, and a corner that adds less
# than the second is not worth its words.
_FULL, _SLIGHT = 0.95, 0.01


def outline(voltages: np.ndarray) -> list[list[float]]:
    """A few of the biases (biases, 2), in order round the rest. Empty if they fill their box."""
    from scipy.spatial import ConvexHull, QhullError

    points = np.unique(voltages[np.isfinite(voltages).all(axis=1)], axis=0)
    if not len(points) or not (spans := np.ptp(points, axis=0)).all():
        return []
    unit = points / spans
    try:
        hull = ConvexHull(unit)
    except QhullError:  # They lie on one line.
        return [points[0].tolist(), points[-1].tolist()]
    if hull.volume >= _FULL:
        return []
    corners = hull.vertices
    while len(corners) > 3:
        back, on = (unit[np.roll(corners, step)] - unit[corners] for step in (1, -1))
        areas = np.abs(back[:, 0] * on[:, 1] - back[:, 1] * on[:, 0]) / 2
        if len(corners) <= _MOST_CORNERS and areas.min() >= _SLIGHT:
            break
        corners = np.delete(corners, areas.argmin())
    return [points[k].tolist() for k in np.roll(corners, -corners.argmin())]


def extent(facts: Facts, names: Mapping[str, str], metered: bool = False) -> str:
    """`names`: the device's own for the variables. `metered`: the data holds a capacitance."""
    spans, said = dict(facts["range"]), []
    band = spans.pop("freq", None)
    if corners := facts.get("outline"):
        axes = ", ".join(names.get(key, key) for key in FET.voltages)
        places = ", ".join(f"({first:.3g}, {second:.3g})" for first, second in corners)
        shape = "the line between" if len(corners) == 2 else "the area with corners"
        said.append(f"{shape} ({axes}) = {places} V")
        spans = {key: span for key, span in spans.items() if key not in FET.voltages}
    for key, ends in spans.items():
        values = " to ".join(dict.fromkeys(f"{end:.4g}" for end in ends))
        said.append(f"{names.get(key, key)} {values} {_UNITS.get(key, 'V')}")
    if (watts := facts.get("watts", 0)) > 0 and facts["points"] > 1:
        said.append(f"up to {engineering(watts, 'W', 2)}")
    if not band:
        return ", ".join([*said, "DC and C-V only" if metered else "DC only"])
    words = " to ".join(dict.fromkeys(engineering(end, "Hz") for end in band))
    if (swept := facts.get("swept", facts["points"])) < facts["points"]:
        words += f" at {swept} of its {facts['points']} biases"
    return ", ".join([*said, words])

"""The intrinsics, fT and fmax, against frequency and against bias."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from bridge.methods.extraction.elements import INTRINSICS, label
from bridge.methods.extraction.member import MERITS, Member, voltages
from bridge.results.plots import Figure, Trace

_MOST_CURVES = 8
_FLAT = "Points match each sample exactly, and are flat if the circuit suits the device."


def against_frequency(member: Member, samples: int) -> Iterator[Figure]:
    """Each has up to `samples` points."""
    kept = slice(None, None, -(-len(member.s) // samples))
    freq = member.bias.target.freq[kept]
    for (key, unit), points in zip(INTRINSICS.items(), member.pointwise[kept].T, strict=True):
        # At low frequency, noise in S throws a resistance far enough to hide the rest.
        distance = np.abs(points - np.median(points))
        wild = distance > 10 * np.median(distance) + 0.1 * abs(np.median(points))
        traces = [
            Trace("data", freq, np.where(wild, np.nan, points), "points"),
            Trace("model", freq[[0, -1]], np.full(2, member.elements[key].value)),
        ]
        note = _FLAT * (key == "cgs") + f" {wild.sum()} far points are not shown." * int(wild.any())
        title = f"{label(key)} against frequency"
        yield Figure(title, "Frequency", label(key), traces, "Hz", unit, note=note.strip())
    for key, (model, data) in member.curves.items():
        traces = [Trace("data", freq, data[kept], "points"), Trace("model", freq, model[kept])]
        yield Figure(
            f"{key}, as extrapolated from each frequency", "Frequency", key, traces, "Hz", "Hz"
        )


def against_bias(members: Sequence[Member]) -> Iterator[Figure]:
    if len(members) < 2:
        return
    title, x, curves = _curves(members)

    def figure(key: str, unit: str, value: Callable[[Member, str], float]) -> Figure:
        y = np.array([value(member, key) for member in members])
        traces = [
            Trace(name, x[at], y[at], "line" if name else "points") for name, at in curves.items()
        ]
        shown, volts = label(key) if key in INTRINSICS else key, "V" * (title != "Bias")
        wide = key == "rds" and y.max() > 20 * y.min()
        return Figure(f"{shown} against bias", title, shown, traces, volts, unit, log_y=wide)

    for key, unit in INTRINSICS.items():
        yield figure(key, unit, lambda member, key: member.elements[key].value)
    for key in MERITS:
        yield figure(key, "Hz", lambda member, key: member.speeds[key][0])


def _curves(members: Sequence[Member]) -> tuple[str, np.ndarray, dict[str, np.ndarray]]:
    """The swept voltage's name and values, and the members on each curve, or on "" if none."""
    volts, every = voltages(members), np.arange(len(members))
    for swept, stepped in (("vg", "vd"), ("vd", "vg")):
        x, steps = volts[swept], volts[stepped].round(2)
        levels = np.unique(steps)
        if np.isfinite(x + steps).all() and 2 * len(levels) <= len(members):
            shown = np.linspace(0, len(levels) - 1, min(len(levels), _MOST_CURVES)).astype(int)
            order, name = np.argsort(x), stepped.capitalize()
            curves = {f"{name} {v:g} V": order[steps[order] == v] for v in levels[shown]}
            return swept.capitalize(), x, curves
    if np.isfinite(volts["vg"]).all():
        return "Vg", volts["vg"], {"": every}
    return "Bias", every + 1.0, {"": every}

"""Cover any frequency grid with ngspice's AC sweeps, which take no list of frequencies."""

import math

import numpy as np

# Files round frequencies to about six digits; such a grid is still even.
_TOLERANCE = 1e-5
# A sweep adds up its steps, so its own frequencies are only this exact.
EXACT = 2e-12
# A sweep that only comes near its points pays from this length on.
_SHORTEST = 16
# ngspice keeps the pivots of a sweep's first frequency, and all of its vectors.
_MOST_DECADES, _LONGEST = 2, 5000


def _run_end(points: list[float], start: int, relative: float, absolute: float = 0.0) -> int:
    """Where the evenly spaced run from `start` ends. The tolerances are those of each point."""
    stop, low, high = start + 1, 0.0, math.inf
    while stop < len(points):
        # `low` and `high` bound the steps that pass close to every point so far.
        steps, reach = stop - start, points[stop] - points[start]
        if not low <= reach / steps <= high:
            break
        slack = relative * points[stop] + absolute
        low, high = max(low, (reach - slack) / steps), min(high, (reach + slack) / steps)
        stop += 1
    return stop


def even_runs(freq: np.ndarray, tolerance: float = _TOLERANCE) -> list[slice]:
    """Split an ascending grid into evenly spaced runs and single points."""
    runs, start = [], 0
    points = freq.tolist()
    while start < len(points):
        stop = _run_end(points, start, tolerance)
        if stop - start == 2:  # ngspice answers a two-point sweep with one point
            stop -= 1
        runs.append(slice(start, stop))
        start = stop
    return runs


def _linear(count: int, first: float, last: float) -> str:
    return f"ac lin {count} {first:.15g} {last:.15g}"


def sweeps(freq: np.ndarray, tolerance: float = _TOLERANCE) -> list[tuple[slice, str]]:
    """Return each run with the command that simulates it."""
    return [
        (run, _linear(len(freq[run]), freq[run][0], freq[run][-1]))
        for run in even_runs(freq, tolerance)
    ]


def exact_sweeps(freq: np.ndarray) -> list[tuple[slice, str, slice]]:
    """Return runs, their commands, and which of a command's points are those of its run."""
    found, start, points = [], 0, freq.tolist()
    while start < len(points):
        stop = _run_end(points, start, EXACT)
        # Any two points are the ends of a sweep of three, which costs less than two commands.
        pair = stop - start == 2
        command = _linear(stop - start + pair, points[start], points[stop - 1])
        found.append((slice(start, stop), command, slice(0, stop - start + pair, 1 + pair)))
        start = stop
    return found


def near_sweeps(freq: np.ndarray) -> list[tuple[slice, str]]:
    """Return the long runs that are linear or logarithmic but for rounding, with their commands.

    Such a command's frequencies, and even their number, must be read back from ngspice.
    """
    found, start = [], int(np.searchsorted(freq, 0, "right"))
    points, logs = freq.tolist(), np.log(np.maximum(freq, 1e-300)).tolist()
    while start < len(points):
        # Files round to six digits or to 1 Hz, and that moves the ends of a run too.
        hertz = min(1.0, 0.01 * points[start])
        exact = _run_end(points, start, EXACT)
        linear = _run_end(points, start, 2 * _TOLERANCE, hertz)
        geometric = _run_end(logs, start, 0, 2 * _TOLERANCE + hertz / points[start])
        if exact - start >= max(_SHORTEST, (linear - start) / 2):
            linear = exact
        if max(linear, geometric) - start < _SHORTEST:
            start += 1
            continue
        if geometric - start > 2 * (linear - start):
            count, command = _logarithmic(points[start:geometric])
        else:
            count = math.ceil((linear - start) / math.ceil((linear - start) / _LONGEST))
            command = _linear(count, points[start], points[start + count - 1])
        if count >= _SHORTEST:
            found.append((slice(start, start + count), command))
        start += count
    return found


def _logarithmic(points: list[float]) -> tuple[int, str]:
    """How many of the first points one sweep can follow, and its command.

    `ac dec N` divides its span into floor(N decades) equal ratios, so N is rounded up, and the
    sweep ends before that adds a step. Within one decade, ngspice 46 takes N as it stands.
    """
    density = (len(points) - 1) / math.log10(points[-1] / points[0])
    each = max(math.ceil(density - 0.01), 1)
    steps = min(len(points) - 1, math.ceil(density / max(each - density, 1 / _MOST_DECADES)) - 1)
    last = max(points[steps], points[0] * 10 ** (steps / each) * (1 + 1e-13))
    return steps + 1, f"ac dec {each} {points[0]:.15g} {last:.15g}"

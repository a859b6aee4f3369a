"""What a model of a passive part should do. `freq` is the measured band."""

from itertools import pairwise

import numpy as np

from bridge.data.units import engineering
from bridge.results.plots import Check, Figure, Trace
from bridge.spice.benches import Subcircuit, analyse, transient
from bridge.spice.ports import scatter

_ROUNDING = 1e-6


def _dense(low: float, high: float, each: int) -> np.ndarray:
    """`each` even steps an octave, which ngspice sweeps fast."""
    edges = np.geomspace(low, high, int(np.log2(high / low)) + 2)
    return np.unique([np.linspace(a, b, each) for a, b in pairwise(edges)])


def _passivity(name: str, model: Subcircuit, ports: int, bands: list[np.ndarray]) -> Check:
    gains = [np.linalg.norm(scatter(model, ports, band), 2, axis=(1, 2)) for band in bands]
    freq, gain = (np.concatenate([np.append(a, np.nan) for a in side]) for side in (bands, gains))
    worst = int(np.nanargmax(gain))
    spans = " and ".join(f"{_hertz(band[0])} to {_hertz(band[-1])}" for band in bands)
    detail = f"The largest singular value of S is {gain[worst]:.6g}, at {_hertz(freq[worst])}"
    stride = len(freq) // 1000 + 1
    shown = np.flatnonzero((np.arange(len(freq)) % stride == worst % stride) | np.isnan(freq))
    trace = Trace("model", freq[shown], gain[shown])
    figure = Figure(name, "Frequency", "Largest singular value", [trace], "Hz", log_x=True)
    values = {"singular_value": float(gain[worst]), "freq": float(freq[worst])}
    passed = bool(gain[worst] <= 1 + _ROUNDING)
    return Check(name, passed, f"{detail} ({spans}).", True, values, [figure])


def _hertz(value: float) -> str:
    return engineering(value, "Hz", 3)


def in_band(model: Subcircuit, ports: int, freq: np.ndarray, name: str) -> Check:
    each = int(np.clip(4 * len(freq) / (np.log2(freq[-1] / freq[0]) + 1), 200, 4000))
    return _passivity(name, model, ports, [_dense(freq[0], freq[-1], each)])


def out_of_band(model: Subcircuit, ports: int, freq: np.ndarray, name: str) -> Check:
    bands = [_dense(freq[0] / 1000, freq[0], 100), _dense(freq[-1], 100 * freq[-1], 200)]
    return _passivity(name, model, ports, bands)


def reciprocal(model: Subcircuit, ports: int, freq: np.ndarray, name: str) -> Check:
    s = scatter(model, ports, _dense(freq[0], freq[-1], 30))
    gap = float(np.abs(s - s.transpose(0, 2, 1)).max())
    return Check(name, gap <= _ROUNDING, f"|Sij - Sji| is at most {gap:.2g}.", values={"gap": gap})


def operating_point(model: Subcircuit, ports: int, freq: np.ndarray, name: str) -> Check:
    spice = model.on_bench("ports", ports=ports, rise=0)
    spice.singular = False
    if (
        analyse(spice, "op", tuple(f"p{out}_0" for out in range(ports)), 1) is None
        or spice.singular
    ):
        cause = "a node has no DC path, or inductors form a loop"
        return Check(name, False, f"ngspice's matrix is singular: {cause}.")
    return Check(name, True, "ngspice solves it directly, with 50 ohm on each port.")


def step_response(model: Subcircuit, ports: int, freq: np.ndarray, name: str) -> Check:
    """Long time steps damp a fast growing mode, so each of three time scales gets a run."""
    peak = 0.0
    traces: list[Trace] = []
    vectors = [f"p{out}_{driven}" for driven, out in np.ndindex(ports, ports)]
    slower = (np.sqrt(freq[0] * freq[-1]), freq[0]) if freq[0] < freq[-1] / 3 else ()
    for hertz in (freq[-1], *slower):
        # ngspice's steps are no longer than a line's delay, so a slow run could take hours.
        if traces and _has_lines(model):
            break
        spice = model.on_bench("ports", ports=ports, rise=0.25 / hertz)
        time, every = transient(spice, 0.05 / hertz, 100 / hertz, vectors)
        peak = max(peak, float(np.nan_to_num(np.abs(every), nan=np.inf).max()))
        early = np.linspace(0, 25 / hertz, 400)
        traces = traces or [
            Trace(f"port {k + 1}", early, np.interp(early, time, every[k])) for k in range(ports)
        ]
    figure = Figure("A 1 V step arrives at port 1", "Time", "Voltage", traces, "s", "V")
    detail = f"A 1 V incident step gives at most {peak:.3g} V; the limit is 5 V."
    return Check(name, peak <= 5, detail, True, {"peak": peak}, [figure])


def _has_lines(model: Subcircuit) -> bool:
    return any(line.lstrip()[:1].upper() == "T" for line in model.text.splitlines())

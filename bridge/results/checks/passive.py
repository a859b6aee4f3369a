"""What a model of a passive part should do. `freq` is the measured band."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from bridge.circuit.lumped_lines import for_time_step, line_delays
from bridge.data.units import engineering
from bridge.errors import SimulationError
from bridge.results.plots import Check, Figure, Trace
from bridge.spice.benches import Subcircuit, analyse
from bridge.spice.ports import PortBench, scatter, terminated

_ROUNDING = 1e-6
# The work of one check, in cards times solutions. A count, unlike a clock, repeats its verdict.
_AC_WORK, _TRANSIENT_WORK = 6e6, 1e6
_MOST_SWEEPS = 16
# So many of the highest peaks, and of the sharpest turns of S, are swept ever more finely.
_SUSPECTS, _ZOOM, _DEPTH = 3, 33, 4
# A transient lasts this many cycles of its time scale, and says nothing in under a tenth of that.
_CYCLES, _STEP, _MOST_VOLTS = 100, 0.05, 5


def _cards(model: Subcircuit, ports: int) -> int:
    """What one solution costs. A line has several unknowns, and a port its source and load."""
    parts = len(re.findall(r"(?m)^\s*[A-Za-z]", model.text))
    return parts + 6 * len(line_delays(model.text)) + 4 * ports


def _points(model: Subcircuit, ports: int, most: int) -> int:
    """How many frequencies a check can afford."""
    return int(min(max(_AC_WORK / (ports * _cards(model, ports)), 400), most))


def _octaves(low: float, high: float) -> np.ndarray:
    """The edges of octaves, or of wider bands if there would be too many."""
    return np.geomspace(low, high, min(int(np.log2(high / low)) + 1, _MOST_SWEEPS) + 1)


def _dense(edges: np.ndarray, count: int) -> np.ndarray:
    """About `count` frequencies, evenly spaced between each two edges, for few sweeps."""
    each = max(count // max(len(edges) - 1, 1), 20)
    steps = [np.linspace(a, b, each, endpoint=False) for a, b in pairwise(edges)]
    return np.unique(np.concatenate([*steps, edges[-1:]]))


def _gains(bench: PortBench, freq: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`freq` with more points wherever a narrow peak may hide, and the largest singular values."""

    def swept(at: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        s = bench.scatter(at)
        gain = np.sqrt(np.linalg.eigvalsh(s.conj().mT @ s)[:, -1])
        return at, gain, np.abs(np.diff(s, 2, axis=0)).max(axis=(1, 2), initial=0)

    def peaks(y: np.ndarray, count: int) -> np.ndarray:
        around = np.pad(y, 1, constant_values=-np.inf)
        found = np.flatnonzero((y >= around[:-2]) & (y > around[2:]))
        return found[np.argsort(-y[found])[:count]]

    def zoomed(at: np.ndarray, k: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return swept(np.unique(np.linspace(at[max(k - 1, 0)], at[min(k + 1, len(at) - 1)], _ZOOM)))

    _, gain, turn = swept(freq)
    found = [(freq, gain)]
    for k in np.union1d(peaks(gain, _SUSPECTS), peaks(turn, _SUSPECTS) + 1):
        near = freq
        for depth in range(_DEPTH):
            near, gain, turn = zoomed(near, k)
            found.append((near, gain))
            # The tail of an active resonance may be passive, but it still turns sharply.
            sharp = len(turn) and turn.max() > 10 * np.median(turn) + _ROUNDING
            if depth and not sharp:
                break
            k = turn.argmax() + 1 if sharp else gain.argmax()
    freq, gain = np.concatenate(found, axis=1)
    return freq[order := np.argsort(freq)], gain[order]


def _passivity(name: str, model: Subcircuit, ports: int, bands: list[np.ndarray]) -> Check:
    bench = PortBench(model, ports)
    sides = zip(*(_gains(bench, band) for band in bands), strict=True)
    freq, gain = (np.concatenate([np.append(a, np.nan) for a in side]) for side in sides)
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
    """The grid is dense in every octave, and denser where the samples are."""
    octaves = _octaves(freq[0], freq[-1])
    edges = np.union1d(octaves, freq[np.linspace(0, len(freq) - 1, 7).astype(int)[1:-1]])
    count = _points(model, ports, min(max(4 * len(freq), 200 * len(octaves)), 20_000))
    return _passivity(name, model, ports, [_dense(edges, count)])


def out_of_band(model: Subcircuit, ports: int, freq: np.ndarray, name: str) -> Check:
    count = _points(model, ports, 2400)
    below = _dense(_octaves(freq[0] / 1000, freq[0]), 2 * count // 5)
    above = _dense(_octaves(freq[-1], 100 * freq[-1]), 3 * count // 5)
    return _passivity(name, model, ports, [below, above])


def reciprocal(model: Subcircuit, ports: int, freq: np.ndarray, name: str) -> Check:
    edges = _octaves(freq[0], freq[-1])
    s = scatter(model, ports, _dense(edges, 30 * (len(edges) - 1)))
    gap = float(np.abs(s - s.transpose(0, 2, 1)).max())
    return Check(name, gap <= _ROUNDING, f"|Sij - Sji| is at most {gap:.2g}.", values={"gap": gap})


def operating_point(model: Subcircuit, ports: int, freq: np.ndarray, name: str) -> Check:
    spice = terminated(model, [[0] * ports])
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
    delays = np.array(line_delays(model.text))
    scales = [freq[-1]]
    # A line of unknown delay cannot be stepped over, so it allows only the fastest scale.
    if not np.isnan(delays).any():
        slowest = np.min(0.1 * _CYCLES / delays, initial=freq[0])
        scales += [np.sqrt(slowest * freq[-1]), slowest] * bool(slowest < freq[-1] / 3)
    runs = [_step(model, ports, hertz) for hertz in scales]
    peak = max(float(np.nan_to_num(np.abs(volts), nan=np.inf).max()) for _, volts in runs)
    time, volts = runs[0]
    early = np.linspace(0, min(25 / freq[-1], time[-1]), 400)
    traces = [Trace(f"port {k + 1}", early, np.interp(early, time, volts[k])) for k in range(ports)]
    figure = Figure("A 1 V step arrives at port 1", "Time", "Voltage", traces, "s", "V")
    followed = max(float(times[-1]) for times, _ in runs)
    values, span = {"peak": peak, "seconds": followed}, engineering(followed, "s", 3)
    if peak <= _MOST_VOLTS and followed < 0.1 * _CYCLES / freq[-1]:
        detail = f"Not decided: ngspice's time steps are so short that it reached only {span}."
        return Check(name, False, detail, False, values, [figure])
    detail = (
        f"A 1 V incident step gives at most {peak:.3g} V in {span}; the limit is {_MOST_VOLTS} V."
    )
    return Check(name, peak <= _MOST_VOLTS, detail, True, values, [figure])


def _step(model: Subcircuit, ports: int, hertz: float) -> tuple[np.ndarray, np.ndarray]:
    """The times and the ports' voltages, for as many time steps as can be afforded.

    One copy is driven at port 1. A second is driven at all the others, with the same power in
    all, and unequally so that no symmetry hides a mode.
    """
    others = np.sqrt(np.arange(ports)) * (-1.0) ** np.arange(1, ports + 1)
    waves = [np.eye(ports)[0].tolist()]
    waves += [(others / np.linalg.norm(others)).tolist()] if ports > 1 else []
    step, stop = _STEP / hertz, _CYCLES / hertz
    most = int(np.clip(_TRANSIENT_WORK / _cards(model, ports), 1.5 * _CYCLES / _STEP, 10_000))
    spice = terminated(replace(model, text=for_time_step(model.text, step)), waves, 5 * step)
    spice.run(f"stop after {most}", f"tran {step:.12g} {stop:.12g} 0 {step:.12g}", "delete all")
    time = spice.vector("time")
    if not len(time) or (len(time) < most and time[-1] < stop - step):
        raise SimulationError(f"the transient stopped early: {spice.complaint}")
    nodes = (f"p{port}_{copy}" for copy, port in np.ndindex(len(waves), ports))
    return time, np.array([spice.vector(node) for node in nodes])

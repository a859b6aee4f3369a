"""Closed-form extraction, after Dambrine and others (1988) and Berroth and Bosch (1990)."""

import numpy as np

from bridge.methods.extraction.bench import Bench
from bridge.methods.extraction.elements import PADS, outer_values
from bridge.methods.extraction.twoport import Matrix, deembedded

_TINY = 1e-30
# However small its direct value, each lead's R and L is searched up to these (2 and 5 ohm).
_LEAST_RANGES = 0.04, 0.1


def cores_within(outer: np.ndarray, bench: Bench) -> np.ndarray:
    """(..., biases, 10): de-embed (..., 8) extrinsics, and fit each branch by linear regression."""
    y, w = deembedded(outer, bench.y, bench.jw), bench.jw.imag
    # An error in Y moves S by about this much.
    weights = bench.weights * (np.abs((1 + bench.s[:, 0]) * (1 + bench.s[:, 3])) ** 2 + _TINY)
    weights /= weights.sum(axis=-1, keepdims=True)
    leaky = ~bench.hot[:, None]

    def mean(x: np.ndarray) -> np.ndarray:
        return (weights * x).sum(axis=-1, keepdims=True)

    def slope(x: np.ndarray) -> np.ndarray:
        return mean(w * x) / square

    def branch(y: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """C, its series R, and the G across both, from Y (1 + jwRC) = G + jw (C + GRC)."""
        u, v = w * y.imag, -w * y.real
        across, along = u - leaky * mean(u), v - w * slope(v)
        time = mean(across * y.real + along * y.imag) / (mean(across**2 + along**2) + _TINY)
        time = np.maximum(time, 0)
        g = leaky * np.maximum(mean(y.real - time * u), 0)
        c = np.maximum(slope(y.imag - time * v) - g * time, 1e-6)
        return c, time / c, g

    square = mean(w * w)
    (cgs, ri, ggs), (cgd, rgd, ggd), ds = branch(y.a + y.b), branch(-y.b), y.d + y.b
    source = (y.c - y.b) * (1 + bench.jw * (ri * cgs))
    tau = np.maximum(slope(-np.angle(source)), 0)
    gm = mean((source * np.exp(bench.jw * tau)).real)
    cores = np.concatenate(
        [cgs, ri, cgd, rgd, slope(ds.imag), mean(ds.real), gm, tau, ggs, ggd], -1
    )
    return np.clip(np.nan_to_num(cores), bench.low.cores, bench.high.cores)


def at_each_frequency(outer: np.ndarray, bench: Bench) -> np.ndarray:
    """(biases, F, 8): the intrinsics that match each sample exactly."""
    y, w = deembedded(outer, bench.y, bench.jw), bench.jw.imag
    gs, gd, ds = 1 / (y.a + y.b), -1 / y.b, y.d + y.b
    cgs, cgd = -1 / (w * gs.imag), -1 / (w * gd.imag)
    source = (y.c - y.b) * (1 + bench.jw * gs.real * cgs)
    tau = -np.angle(source) / w
    return np.stack([cgs, gs.real, cgd, gd.real, ds.imag / w, ds.real, abs(source), tau], -1)


def estimate(bench: Bench) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the extrinsics' direct values, and the least and the most worth searching.

    A pinched FET's capacitances bound the pads. Inside those, a cold FET is a T of series R, L
    and C, in which an open channel shows the inductances best.
    """
    rows = {
        kind: np.flatnonzero(bench.kinds == kind).tolist() for kind in ("pinched", "forward", "hot")
    }
    pinched, forward, hot = rows.values()
    shut = pinched if len(pinched) else hot
    gate, drain, feedback = np.abs([_capacitances(bench, row) for row in shut]).min(axis=0)
    # At Vds = 0, Cgs is near Cgd. Nothing at low frequency parts Cpd from Cds.
    pads = np.array([np.clip(gate - feedback, 0.1 * gate, 0.9 * gate), drain / 2])
    pads = np.clip(
        pads if len(pinched) else pads / 4, bench.low.outer[PADS], bench.high.outer[PADS]
    )
    tees = {
        kind: np.median([_tee(bench, row, pads) for row in group], axis=0)
        for kind, group in rows.items()
        if len(group)
    }
    if len(pinched) or len(forward):
        ohms = tees["pinched" if len(pinched) else "forward"][0]
        henries = tees["forward" if len(forward) else "pinched"][1]
        # Part of each resistance is the core's.
        start = outer_values(ohms / 2, henries, pads)
        most = 2 * np.abs(ohms).max(), 2 * np.abs(henries).max()
    else:
        gate_arm, _, source_arm = tees["hot"].T
        ohms, henries = abs(gate_arm + source_arm)
        start = outer_values(ohms / 4, [henries / 2, henries / 2, henries / 10], pads)
        most = 2 * ohms, 3 * henries
    ohms, henries = np.maximum(most, _LEAST_RANGES)
    widest = outer_values(ohms, henries, [gate, 1.2 * drain])
    low = bench.low.outer
    high = np.minimum(np.maximum(np.nan_to_num(widest), 2 * low), bench.high.outer)
    return np.clip(np.nan_to_num(start), low, high), low, high


def _capacitances(bench: Bench, row: int) -> np.ndarray:
    """From gate to source, drain to source and gate to drain, in the band's lowest quarter."""
    band = slice(max(bench.counts[row] // 4, 1))
    w, (y11, y12, _, y22) = bench.jw[row, band].imag, bench.y.stacked()[row, :, band].imag
    return np.array([y11 + y12, y22 + y12, -y12]) @ w / (w @ w)


def _tee(bench: Bench, row: int, pads: np.ndarray) -> np.ndarray:
    """(2, 3): R and L of the gate, drain and source arms, from w Im Z = w^2 L - 1 / C."""
    band = slice(bench.counts[row] // 3, bench.counts[row])
    jw = bench.jw[row, band]
    z = Matrix.of(bench.s[row, :, band]).cayley().plus(-jw * pads[0], -jw * pads[1]).inverse()
    arms, w = np.array([z.a - z.b, z.d - z.b, z.b]), jw.imag
    centred = w * w - np.mean(w * w)
    return np.array([np.median(arms.real, axis=1), (w * arms.imag) @ centred / (centred @ centred)])

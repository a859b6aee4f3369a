"""The parts that a search may add to the eight usual extrinsics, and where they all start."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from bridge.circuit.transistor import Parameter
from bridge.data.conversions import Z0, admittances
from bridge.data.targets.transistor import Target
from bridge.device import FET, Shell

# From the pin inward, each lead is a package inductor, a bond inductor and a resistor.
_LEADS = {
    part: ends
    for pin in FET.pins
    for part, ends in {
        f"ll{pin}": (pin, f"{pin}p"),
        f"l{pin}": (f"{pin}p", f"{pin}x"),
        f"r{pin}": (f"{pin}x", f"{pin}i"),
    }.items()
}
# Pads and feedback at the pins, the package's frame, the chip's own pads, and the substrate.
_CAPACITORS = {
    "cpg": ("g", "s"), "cpd": ("d", "s"), "cpf": ("g", "d"),
    "cfg": ("gp", "sp"), "cfd": ("dp", "sp"), "cff": ("gp", "dp"),
    "cxg": ("gx", "sx"), "cxd": ("dx", "sx"), "cxf": ("gx", "dx"),
    "csg": ("gi", "si"), "csd": ("di", "si"), "csf": ("gi", "di"),
}  # fmt: skip
# Without its resistor, a substrate capacitor would be the core's own.
_SUBSTRATE = ("csg", "csd", "csf")
_EVERY_PART = Shell(
    FET.pins,
    FET.shell.core,
    {
        **{key: (a, f"{key}x") for key, (a, _) in _CAPACITORS.items()},
        **{f"r{key}": (b, f"{key}x") for key, (_, b) in _CAPACITORS.items()},
        **_LEADS,
        # A conductance across an inductor is its skin loss.
        **{f"gl{pin}": _LEADS[f"l{pin}"] for pin in FET.pins},
    },
)
# The share of a lead's inductance that a new package section takes.
_OUTER_SHARE = 0.4
# A lead's resistance is at least this share of the open channel's with both leads.
_LEAST_LEAD = 0.05

Values = Mapping[str, float | None]


def shell_of(present: Collection[str]) -> Shell:
    """The network of these parts. A capacitor's resistor goes with it."""
    lossy = {f"r{key}": key for key in _CAPACITORS}
    kept = {key: key in present and lossy.get(key, key) in present for key in _EVERY_PART.parts}
    return _EVERY_PART.without_zeros(kept)


def dormant_parts(values: Values) -> dict[str, tuple[str, ...]]:
    """For each capacitor, the values that would come to life with it."""
    return {
        key: tuple(
            [f"r{key}"] * (values.get(f"r{key}") is not None)
            + [f"ll{end[0]}" for end in ends if end[1:] == "p" and not values.get(f"ll{end[0]}")]
        )
        for key, ends in _CAPACITORS.items()
    }


def split_leads(values: Values, fixed: Collection[str]) -> dict[str, float | None]:
    """Cut each lead's inductor in two, so that a capacitor can be tried at the joint."""
    changes: dict[str, float | None] = {}
    for pin in FET.pins:
        if (whole := values[f"l{pin}"]) and not values[f"ll{pin}"] and f"l{pin}" not in fixed:
            changes |= {f"ll{pin}": _OUTER_SHARE * whole, f"l{pin}": (1 - _OUTER_SHARE) * whole}
    return changes


def join_leads(values: Values, fixed: Collection[str]) -> dict[str, float | None]:
    """Make one inductor of two that have nothing at their joint."""
    changes: dict[str, float | None] = {}
    for pin in FET.pins:
        others = [key for key, ends in _CAPACITORS.items() if f"{pin}p" in ends] + [f"gl{pin}"]
        outer, inner = values[f"ll{pin}"], values[f"l{pin}"] or 0.0
        if outer and f"l{pin}" not in fixed and all(values[key] is None for key in others):
            changes |= {f"ll{pin}": None, f"l{pin}": outer + inner}
    return changes


def usual_parameters(target: Target, size: Mapping[str, float]) -> tuple[Parameter, ...]:
    """The eight extrinsics and Cds. DC alone sees only Rd and Rs."""
    on, omega, cgs = size["Vknee"] / size["Imax"], size["Wmax"], size["Cgs"]
    series = min(0.15 * on, 0.15 / size["Gm"])
    reactance = min(1 / (omega * cgs), Z0)
    henry = np.sqrt(Z0 * reactance) / omega
    rf = float(len(target.biases.freq) > 0)
    cold = cold_estimates(target)
    least = _LEAST_LEAD * min(on, 1 / size["Gm"], cold.get("on", np.inf))

    def linear(key: str, start: float, upper: float, spread: float, unit: str) -> Parameter:
        lower = least * (key[0] == "r" and upper > 0)
        start = float(np.clip(cold.get(key, start), lower, upper))
        return Parameter(key, start, float(lower), float(upper), float(spread), unit=unit)

    return (
        linear("rg", rf * 0.05 * reactance, rf * 4 * Z0, 0.1 * reactance, "ohm"),
        linear("rd", series, on, series, "ohm"),
        linear("rs", series, min(on, 1 / size["Gm"]), series, "ohm"),
        linear("lg", rf * 0.1 * henry, rf * 20 * Z0 / omega, 0.15 * henry, "H"),
        linear("ld", rf * 0.1 * henry, rf * 20 * Z0 / omega, 0.15 * henry, "H"),
        linear("ls", rf * 0.01 * henry, rf * 5 * Z0 / omega, 0.03 * henry, "H"),
        linear("cpg", rf * 0.1 * cgs, rf * 1.5 * cgs, 0.15 * cgs, "F"),
        linear("cpd", rf * 0.2 * size["Cds"], rf * (2 * size["Cds"] + cgs), 0.3 * size["Cds"], "F"),
        linear("cds", rf * 0.7 * size["Cds"], rf * 10 * size["Cds"], 0.3 * size["Cds"], "F"),
    )


def further_parameters(
    usual: Mapping[str, Parameter], size: Mapping[str, float]
) -> list[Parameter]:
    """Each starts at zero, but for a substrate's resistor, which puts its corner in the band."""
    like = {
        "g": usual["cpg"],
        "d": usual["cpd"],
        "f": replace(usual["cpg"], spread=size["Cgd"] / 6),
    }
    found = [replace(usual[f"l{pin}"], name=f"ll{pin}", value=0.0) for pin in FET.pins]
    for pin in FET.pins:
        siemens = 1 / (size["Wmax"] * 10 * usual[f"l{pin}"].spread)
        found.append(Parameter(f"gl{pin}", 0.0, 0.0, 100 * siemens, 0.2 * siemens, unit="S"))
    for key in _CAPACITORS:
        capacitor = replace(like[key[-1]], name=key, value=0.0)
        found += [capacitor] * (key not in usual)
        ohms = 1 / (size["Wmax"] * 3 * capacitor.spread)
        if key in _SUBSTRATE:
            found.append(Parameter(f"r{key}", ohms, ohms / 30, 1e3 * ohms, 1.0, True, "ohm"))
        else:
            found.append(Parameter(f"r{key}", 0.0, 0.0, 100 * ohms, 0.1 * ohms, unit="ohm"))
    return found


def cold_estimates(target: Target) -> dict[str, float]:
    """The leads from an open channel and the pads from a pinched one, both at Vds = 0.

    The method is that of Dambrine and others. "on" is the resistance from drain to source.
    """
    (vg, vd), biases = target.biases.voltages.T, target.biases
    cold = np.flatnonzero((np.abs(vd) <= 0.01 * vd.max()) & (biases.counts > 3))
    found: dict[str, float] = {}
    for bias in cold[np.argsort(vg[cold])][[0, -1]] if len(cold) else ():
        span = biases.samples(bias)
        low = slice(span.start, span.start + max((span.stop - span.start) // 3, 3))
        omega, y = 2 * np.pi * biases.freq[low], admittances(target.measured.s[low])
        if not np.isfinite(y).all():
            continue
        if np.median(y[:, 1, 1].real - np.abs(y[:, 1, 1].imag)) < 0 and "cpg" not in found:
            (gate, feedback), (_, drain) = np.median(y.imag / omega[:, None, None], axis=0)
            found |= {"cpg": (gate + 2 * feedback) / 2, "cpd": (drain + feedback) / 2}
        elif np.median(y[:, 1, 1].real) > 0.2 / Z0:
            z = np.linalg.pinv(y)
            on, common = np.median(z[:, 1, 1].real), np.median(z[:, 0, 1].real)
            ls, both = (np.median(z[:, k, 1].imag / omega) for k in (0, 1))
            # The gate is a capacitor in series, so omega X is a straight line in omega squared.
            gate = np.polyfit(omega**2, omega * z[:, 0, 0].imag, 1)[0]
            found |= {"on": on, "rs": common - on / 5, "rd": 0.8 * on - common}
            found |= {"ls": ls, "ld": both - ls, "lg": gate - ls}
    return {key: float(value) for key, value in found.items() if value > 0}

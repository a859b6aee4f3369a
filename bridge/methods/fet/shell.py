"""The parts that a search may add to the usual extrinsics, and where they all start."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from bridge.circuit.transistor import Parameter, Typical
from bridge.data.conversions import Z0, admittances
from bridge.data.targets.transistor import Target
from bridge.device import FET, Device, Shell

# By a capacitor's first two letters, the suffix of its nodes: the pads at the pins, the package's
# frame, the chip's own pads, and the substrate. Its third letter is its port's pin, or f between
# the ports.
_LAYERS = {"cp": "", "cf": "p", "cx": "x", "cs": "i"}
# Without its resistor, a substrate capacitor would be the core's own.
_SUBSTRATE = "cs"
# The share of a lead's inductance that a new package section takes.
_OUTER_SHARE = 0.4
# A lead's resistance is at least this share of the open channel's with both leads.
_LEAST_LEAD = 0.05
# It is typically this share of it, or of 1 / Gm. A diode's is typically no more than so many ohms.
_USUAL_LEAD, _DIODE_OHMS = 0.15, 5.0
# The scatter of the logarithm of an output's lead resistance, and of the others', of which the
# scales say less.
_OUTPUT_SCATTER, _SCATTER = 0.5, 1.5

Values = Mapping[str, float | None]


class Parts:
    """Every part that a device's shell may have. A diode has only the one lead."""

    def __init__(self, device: Device) -> None:
        *ports, common = device.pins
        self.device = device
        self.leads = [pin for pin in device.pins if f"r{pin}" in device.shell.parts]
        pairs = {pin: (pin, common) for pin in ports} | {"f": tuple(ports)}
        self.capacitors = {
            f"{layer}{key}": (self._node(ends[0], suffix), self._node(ends[1], suffix))
            for layer, suffix in _LAYERS.items()
            for key, ends in pairs.items()
            if len(ends) == 2
        }
        parts = {key: (a, f"{key}x") for key, (a, _) in self.capacitors.items()}
        parts |= {f"r{key}": (b, f"{key}x") for key, (_, b) in self.capacitors.items()}
        # From the pin inward, each lead is a package inductor, a bond inductor, a resistor
        # outside the chip's pads, and one inside them.
        for pin in self.leads:
            parts[f"ll{pin}"] = pin, f"{pin}p"
            parts |= {f"l{pin}": (f"{pin}p", f"{pin}w"), f"r{pin}": (f"{pin}x", f"{pin}i")}
            parts[f"rw{pin}"] = f"{pin}x", f"{pin}w"
        # A conductance across an inductor is its skin loss.
        parts |= {f"gl{pin}": parts[f"l{pin}"] for pin in self.leads}
        self.whole = replace(device.shell, parts=parts)

    def _node(self, pin: str, suffix: str) -> str:
        return pin + suffix * (pin in self.leads)

    def shell(self, present: Collection[str]) -> Shell:
        """The network of these parts. A capacitor's resistor goes with it."""
        lossy = {f"r{key}": key for key in self.capacitors}
        kept = {key: key in present and lossy.get(key, key) in present for key in self.whole.parts}
        return self.whole.without_zeros(kept)

    def dormant(self, values: Values) -> dict[str, tuple[str, ...]]:
        """For each capacitor, the values that would come to life with it."""
        return {
            key: tuple(
                [f"r{key}"] * (values.get(f"r{key}") is not None)
                + [f"ll{x[0]}" for x in ends if x[1:] == "p" and not values.get(f"ll{x[0]}")]
            )
            for key, ends in self.capacitors.items()
        }

    def split_leads(self, values: Values, fixed: Collection[str]) -> dict[str, float | None]:
        """Cut each lead's inductor in two, so that a capacitor can be tried at the joint."""
        changes: dict[str, float | None] = {}
        for pin in self.leads:
            if (whole := values[f"l{pin}"]) and not values[f"ll{pin}"] and f"l{pin}" not in fixed:
                changes[f"ll{pin}"] = _OUTER_SHARE * whole
                changes[f"l{pin}"] = (1 - _OUTER_SHARE) * whole
        return changes

    def join_leads(self, values: Values, fixed: Collection[str]) -> dict[str, float | None]:
        """Make one inductor of two that have nothing at their joint."""
        changes: dict[str, float | None] = {}
        for pin in self.leads:
            others = [key for key, ends in self.capacitors.items() if f"{pin}p" in ends]
            bare = all(values[key] is None for key in [*others, f"gl{pin}"])
            if (outer := values[f"ll{pin}"]) and f"l{pin}" not in fixed and bare:
                changes |= {f"ll{pin}": None, f"l{pin}": outer + (values[f"l{pin}"] or 0.0)}
        return changes

    def further(self, usual: Mapping[str, Parameter], size: Mapping[str, float]) -> list[Parameter]:
        """Each starts at zero, but for a substrate's resistor, which has its corner in the band."""
        like = {port.pin: usual[f"cp{port.pin}"] for port in self.device.ports}
        like["f"] = replace(like[self.device.input.pin], spread=size["Cgd"] / 6)
        found = [replace(usual[f"l{pin}"], name=f"ll{pin}", value=0.0) for pin in self.leads]
        for pin in self.leads:
            siemens = 1 / (size["Wmax"] * 10 * usual[f"l{pin}"].spread)
            found.append(Parameter(f"gl{pin}", 0.0, 0.0, 100 * siemens, 0.2 * siemens, unit="S"))
            inner = usual[f"r{pin}"]
            none = inner.typical and Typical(0.0, inner.typical.scatter, inner.typical.value)
            found.append(replace(inner, name=f"rw{pin}", value=0.0, lower=0.0, typical=none))
        for key in self.capacitors:
            capacitor = replace(like[key[-1]], name=key, value=0.0)
            found += [capacitor] * (key not in usual)
            ohms = 1 / (size["Wmax"] * 3 * capacitor.spread)
            if key.startswith(_SUBSTRATE):
                found.append(Parameter(f"r{key}", ohms, ohms / 30, 1e3 * ohms, 1.0, True, "ohm"))
            else:
                found.append(Parameter(f"r{key}", 0.0, 0.0, 100 * ohms, 0.1 * ohms, unit="ohm"))
        return found


def usual_parameters(target: Target, size: Mapping[str, float]) -> tuple[Parameter, ...]:
    """The device's extrinsics, and a transistor's Cds. DC alone sees only Rd and Rs."""
    on, omega, cgs, cds = size["Vknee"] / size["Imax"], size["Wmax"], size["Cgs"], size["Cds"]
    series = _USUAL_LEAD * min(on, 1 / size["Gm"])
    reactance = min(1 / (omega * cgs), Z0)
    henry = np.sqrt(Z0 * reactance) / omega
    rf = float(len(target.biases.freq) > 0)
    cold = cold_estimates(target) if target.device.kind == FET.kind else {}
    least = _LEAST_LEAD * min(on, 1 / size["Gm"], cold.get("on", np.inf))

    def linear(key: str, start: float, upper: float, spread: float, unit: str) -> Parameter:
        start = float(np.clip(cold.get(key, start), 0.0, upper))
        return Parameter(key, start, 0.0, float(upper), float(spread), unit=unit)

    def lead(
        pin: str, start: float, bounds: tuple[float, float], spread: float, usual: float
    ) -> Parameter:
        found = linear(f"r{pin}", start, bounds[1], spread, "ohm")
        if not found.upper:
            return found
        output = target.device.is_transistor and pin == target.device.output.pin
        usual = float(np.clip(cold.get(found.name, usual), *bounds))
        typical = Typical(usual, _OUTPUT_SCATTER if output else _SCATTER, 0.0)
        lower = float(bounds[0])
        return replace(found, value=max(found.value, lower), lower=lower, typical=typical)

    def inductor(pin: str, start: float, most: float, spread: float) -> Parameter:
        return linear(f"l{pin}", rf * start * henry, rf * most * Z0 / omega, spread * henry, "H")

    first, *others = target.device.pins
    pad = linear(f"cp{first}", rf * 0.1 * cgs, rf * 1.5 * cgs, 0.15 * cgs, "F")
    if not target.device.is_transistor:
        start = 0.5 / size["Gm"]
        usual = min(start, _DIODE_OHMS)
        bounds = min(least, usual / 10), 4 / size["Gm"]
        return lead(first, start, bounds, series, usual), inductor(first, 0.1, 50, 0.15), pad
    second, common = others
    seen = rf or target.biases.metered is not None
    # A junction's own slope is so steep that its leads set most of the largest gm.
    common_start = series if target.device.kind == FET.kind else min(0.5 * on, 0.6 / size["Gm"])
    least_output = least if target.device.kind == FET.kind else _LEAST_LEAD * on
    input_start = 0.05 * reactance
    most_common = min(on, max(1 / size["Gm"], 4 * common_start))
    return (
        lead(first, input_start, (least, rf * 4 * Z0), 0.1 * reactance, max(input_start, series)),
        lead(second, series, (least_output, on), series, _USUAL_LEAD * on),
        lead(common, common_start, (least, most_common), series, series),
        inductor(first, 0.1, 20, 0.15),
        inductor(second, 0.1, 20, 0.15),
        inductor(common, 0.01, 5, 0.03),
        pad,
        linear(f"cp{second}", rf * 0.2 * cds, rf * (2 * cds + cgs), 0.3 * cds, "F"),
        linear(f"c{second}{common}", seen * 0.7 * cds, seen * 10 * cds, 0.3 * cds, "F"),
    )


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

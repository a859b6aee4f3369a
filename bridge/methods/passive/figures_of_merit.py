"""What an engineer reads off a passive model: L, C, Q, self-resonance, and which values matter."""

from collections.abc import Callable

import numpy as np

from bridge.methods.passive.component import Component
from bridge.methods.passive.netlist import as_circuit
from bridge.methods.passive.network import Network
from bridge.methods.passive.samples import Samples
from bridge.methods.passive.values import Packed
from bridge.report.packing import thin_samples
from bridge.report.wording import quantity
from bridge.results.plots import Figure, Table, Trace

_MOST_POINTS = 200


def extras(
    network: Network, part: Component | None, samples: Samples, simulated: np.ndarray, rms: float
) -> list[Figure | Table]:
    """samples: a few, with equal weights. simulated, rms: the network's S and error, on all."""
    with np.errstate(all="ignore"):
        shown = _component(part, part.impedance(simulated)) if part else []
    if network.size:
        shown.append(_sensitivities(network, samples, rms))
    return shown


def _component(part: Component, model: np.ndarray) -> list[Figure | Table]:
    freq, sign, low, definition = part.freq, part.sign, part.low, part.definition
    curves = {"Data": part.z, "Model": model}
    log_x = bool(np.median(freq) < 0.1 * freq[-1])
    title, symbol, unit, formula = {
        1: ("Inductance", "L", "H", "L = Im Z / \N{GREEK SMALL LETTER OMEGA}"),
        -1: ("Capacitance", "C", "F", "C = -1 / (\N{GREEK SMALL LETTER OMEGA} Im Z)"),
    }[sign]

    def shown(z: np.ndarray) -> np.ndarray:
        """A pole at resonance would flatten the rest of the curve."""
        return np.where(abs(part.values(z)) < 10 * abs(part.value(z)), part.values(z), np.nan)

    def quality(z: np.ndarray) -> np.ndarray:
        return np.where(
            (sign * z.imag > 0) & (z.real > 1e-9 * abs(z)), abs(z.imag) / z.real, np.nan
        )

    def figure(title: str, y: str, unit: str, curve: Callable, note: str, log: bool) -> Figure:
        traces = []
        for name, z in curves.items():
            values = np.where(np.isfinite(curve(z)), curve(z), np.nan)
            kept = thin_samples((np.log(values + 1e-300) if log else values)[:, None], _MOST_POINTS)
            style = "points" if name == "Data" else "line"
            traces.append(Trace(name, freq[kept], values[kept], style))  # type: ignore[arg-type]
        return Figure(title, "Frequency", y, traces, "Hz", unit, log_x, log, f"{note}{definition}.")

    rows = [
        (name, quantity(part.value(z), unit), _resonance(freq, sign * z, low))
        for name, z in curves.items()
    ]
    heads = ("", f"{symbol} at the low end", "Self-resonance")
    note = f"The first frequency at which Im Z changes sign. {definition}."
    return [
        figure(title, symbol, unit, shown, f"{formula}. ", False),
        figure("Quality factor", "Q", "", quality, "Q = |Im Z| / Re Z. ", sign < 0),
        figure("Impedance", "|Z|", "\N{GREEK CAPITAL LETTER OMEGA}", np.abs, "", True),
        Table("Self-resonance", heads, rows, note),
    ]


def _resonance(freq: np.ndarray, z: np.ndarray, low: int) -> str:
    """Im z is positive at the low end. It must stay negative for two samples, unlike noise."""
    if np.isnan(z).all():
        return "no solution"
    past = z.imag <= 0
    crossings = np.flatnonzero((z.imag[:-1] > 0) & past[1:] & np.append(past[2:], True))
    for k in crossings[crossings >= low // 2][:1]:
        # Through a parallel resonance it is the susceptance that is straight.
        near = z[k : k + 2]
        before, after = (1 / near if abs(z[k]) > abs(z[low // 2]) else near).imag
        return quantity(freq[k] + (freq[k + 1] - freq[k]) * before / (before - after), "Hz")
    return f"above {quantity(freq[-1], 'Hz')}"


def _names(packed: Packed) -> list[str]:
    """The part's name for each entry of x. Each is traced by a value of its own."""
    tagged = as_circuit(packed.unpacked(np.log(np.arange(len(packed.x)) + 2)))
    names = {round(x) - 2: name for name, x in tagged.values.items() if name[0] != "k"}
    return [names.get(at) or f"k{k + 1}" for at, (_, k) in enumerate(packed.owners)]


def _sensitivities(network: Network, samples: Samples, rms: float) -> Table:
    packed, circuit = Packed.of(network.written_out()), as_circuit(network)
    slopes = packed.linearised(samples)[2]
    slopes = np.nan_to_num(np.hstack([slopes.real, slopes.imag]))
    for at, (kind, index) in enumerate(packed.owners):
        if kind == "k":  # the kernel's variable is atanh k
            k = packed.network.couplings[index].k
            slopes[at] *= k / (1 - k * k)
    sizes = np.linalg.norm(slopes, axis=1) + 1e-300
    # What is left of each slope when the others have made up for all that they can.
    ridged = np.hstack([slopes / sizes[:, None], 1e-12 * np.eye(len(sizes))])
    alone = sizes / np.linalg.norm(np.linalg.inv(np.linalg.qr(ridged.T, mode="r")), axis=1)
    names, rows = _names(packed), []
    for at in np.argsort(-sizes, kind="stable"):
        name, play = names[at], (1.1**2 - 1) ** 0.5 * max(rms, 1e-9) / max(alone[at], 1e-300)
        pinned = f"\N{PLUS-MINUS SIGN}{100 * play:.2g} %" if play < 0.995 else "not pinned down"
        value = quantity(circuit.values[name], circuit.units[name])
        value = f"{circuit.values[name]:.7g}" if name[0] == "k" else value
        rows.append((name.upper().replace("_", " "), value, f"{sizes[at] / 100:.2g}", pinned))
    return Table(
        "Sensitivity",
        ("Part", "Value", "rms change of S for 1 %", "Pinned down to"),
        rows,
        "The last column is how far a value can move, with all others tuned again, before the rms "
        "error grows by a tenth. It is a linear estimate, and holds for this circuit only.",
    )

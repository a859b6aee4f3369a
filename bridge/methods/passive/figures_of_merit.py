"""What an engineer reads off a passive model: L, C, Q, self-resonance, and which values matter."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bridge.data.conversions import Z0, impedances
from bridge.data.targets.network import NetworkTarget
from bridge.methods.passive import kernel
from bridge.methods.passive.netlist import as_circuit
from bridge.methods.passive.network import Network
from bridge.methods.passive.samples import Samples, entry_weights
from bridge.methods.passive.values import Packed
from bridge.report.packing import thin_samples
from bridge.report.wording import quantity
from bridge.results.plots import Figure, Table, Trace

_MOST_POINTS, _MOST_SAMPLES = 200, 2000


class _View(NamedTuple):
    """One impedance taken from S. signs: of the reactances that it suits."""

    definition: str
    impedance: Callable[[np.ndarray], np.ndarray]
    signs: tuple[int, ...] = (1, -1)


def extras(network: Network, target: NetworkTarget, simulated: np.ndarray) -> list[Figure | Table]:
    """simulated: the network's S at the target's frequencies."""
    with np.errstate(all="ignore"):
        shown = _as_component(target, simulated)
    if network.size:
        shown.append(_sensitivities(network, target, target.errors(simulated).rms))
    return shown


def _chain(s: np.ndarray) -> np.ndarray:
    """A, B / Z0, C Z0 and D of a two-port."""
    s11, s12, s21, s22 = s.reshape(-1, 4).T
    signs = (1, -1), (1, 1), (-1, -1), (-1, 1)
    return np.array([(1 + p * s11) * (1 + q * s22) - p * q * s12 * s21 for p, q in signs]) / (
        2 * s21
    )


def _views(s: np.ndarray) -> list[_View]:
    """s: the low end. There a two-port must be close to one part, in series or in shunt."""
    if s.shape[1] == 1:
        return [_View("Z is the input impedance", lambda s: impedances(s)[:, 0, 0])]
    if s.shape[1] > 2:
        return []
    a, b, c, d = _chain(s)
    if not np.median(np.maximum(abs(a - 1), abs(d - 1))) < 0.5:
        return []
    ratio = np.median(abs(b)) / np.median(abs(c))
    if 1 / 1.5 < ratio < 1.5:  # a line, or a section of a filter
        return []
    if ratio < 1:
        return [_View("Z = Z21, the part in shunt", lambda s: Z0 / _chain(s)[2])]
    return [
        _View("Z = 1/Y11, with port 2 grounded", lambda s: Z0 * np.divide(*_chain(s)[1::2]), (1,)),
        _View("Z = -1/Y21, the part in series", lambda s: Z0 * _chain(s)[1], (-1,)),
    ]


def _reactance_sign(freq: np.ndarray, z: np.ndarray) -> int:
    """1 if the reactance goes as an inductor's, -1 if as a capacitor's, else 0."""
    sign = 1 if np.median(z.imag) > 0 else -1
    clear = np.isfinite(z) & (sign * z.imag > 0.01 * abs(z))
    if clear.sum() < max(2, 0.7 * len(z)):
        return 0
    slope = np.polyfit(np.log(freq[clear] / freq[0]), np.log(abs(z.imag[clear])), 1)[0]
    return sign if 0.5 < sign * slope < 1.6 else 0


def _as_component(target: NetworkTarget, simulated: np.ndarray) -> list[Figure | Table]:
    s = np.where(np.isnan(target.s), target.s.swapaxes(1, 2), target.s)
    # A resonance can lie within the first tenth of the samples.
    for low in (max(3, len(s) // 10), max(3, len(s) // 50), 3):
        for view in _views(s[:low]):
            z = view.impedance(s)
            if (sign := _reactance_sign(target.freq[:low], z[:low])) in view.signs:
                curves = {"Data": z, "Model": view.impedance(simulated)}
                return _component(target.freq, curves, sign, low, view.definition)
    return []


def _component(
    freq: np.ndarray, curves: dict[str, np.ndarray], sign: int, low: int, definition: str
) -> list[Figure | Table]:
    omega, log_x = 2 * np.pi * freq, bool(np.median(freq) < 0.1 * freq[-1])
    title, symbol, unit, formula = {
        1: ("Inductance", "L", "H", "L = Im Z / \N{GREEK SMALL LETTER OMEGA}"),
        -1: ("Capacitance", "C", "F", "C = -1 / (\N{GREEK SMALL LETTER OMEGA} Im Z)"),
    }[sign]

    def value(z: np.ndarray) -> np.ndarray:
        return z.imag / omega if sign > 0 else -1 / (omega * z.imag)

    def shown(z: np.ndarray) -> np.ndarray:
        """A pole at resonance would flatten the rest of the curve."""
        return np.where(abs(value(z)) < 10 * abs(np.median(value(z)[:low])), value(z), np.nan)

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
        (name, quantity(np.median(value(z)[:low]), unit), _resonance(freq, sign * z, low))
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
    """The part's name for each entry of x. Each R, L and C is traced by a value of its own."""
    tagged = as_circuit(packed.unpacked(np.log(np.arange(len(packed.x)) + 2)))
    parts = {round(tagged.values[p.name]) - 2: p.name for p in tagged.parts if p.kind in "RLC"}
    lines = [line.port for line in packed.network.lines]
    names = []
    for at, (kind, k) in enumerate(packed.owners):
        number = 1 + (sorted(lines).index(lines[k]) if kind in "tz" else k)
        names.append(parts.get(at) or (f"t{number}_z0" if kind == "z" else f"{kind}{number}"))
    return names


def _sensitivities(network: Network, target: NetworkTarget, rms: float) -> Table:
    packed, circuit = Packed.of(network.written_out()), as_circuit(network)
    samples = Samples.of(target, entry_weights(target, False, False))
    samples = samples.thinned() if len(samples.freq) > _MOST_SAMPLES else samples
    state = kernel.solve(packed.wiring, packed.x, samples.omega)
    slopes = kernel.slopes(packed.wiring, packed.x, samples.omega, samples.weights, state)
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
        rows.append((name.upper().replace("_", " "), value, f"{sizes[at] / 100:.2g}", pinned))
    return Table(
        "Sensitivity",
        ("Part", "Value", "rms change of S for 1 %", "Pinned down to"),
        rows,
        "The last column is how far a value can move, with all others tuned again, before the rms "
        "error grows by a tenth. It is a linear estimate, and holds for this circuit only.",
    )

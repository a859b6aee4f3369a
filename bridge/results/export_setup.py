"""The bias and the frequencies at which an exported model is shown."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product

import numpy as np

from bridge.circuit.circuit import Circuit
from bridge.circuit.expression import Expr
from bridge.circuit.render import subcircuit
from bridge.data.targets.biases import Biases, Response
from bridge.data.units import engineering
from bridge.device import OUTPUT, Device, device_with_pins
from bridge.errors import EvospiceError, InputError
from bridge.formula.closed_form import Formula
from bridge.spice.workers import Workers

Band = tuple[float | None, float | None]
Spans = Mapping[str, Sequence[float]]
# The ports, the frequencies, the biases if any, and reltol.
Bench = tuple[int, np.ndarray, np.ndarray | None, float]

_ANY_BAND = (1e8, 1e10)
_MOST_POINTS = 100_001
# Below this a current is the simulator's absolute tolerance, not the model.
_LEAST_AMPERES = 1e-6


@dataclass(frozen=True, eq=False)
class Setup:
    """spans: the fitted range of each voltage and of freq, where known. bias: None if linear."""

    device: Device
    ports: int
    spans: Spans
    bias: tuple[float, float] | None
    freq: np.ndarray
    notes: tuple[str, ...]

    @property
    def has_curves(self) -> bool:
        spans = [self.spans.get(key, (0, 0)) for key in self.device.voltages]
        return self.bias is not None and all(low < high for low, high in spans)

    @property
    def choke(self) -> float:
        """An inductance that moves S by less than 1e-6."""
        return 10.0 ** math.ceil(math.log10(1e7 / self.freq[0]))

    @property
    def corners(self) -> np.ndarray | None:
        """The bench's bias, and the corners and middles of the fitted range: (biases, 2)."""
        if self.bias is None:
            return None
        pairs = zip(self.device.voltages, self.bias, strict=True)
        spans = (self.spans.get(key, (volts, volts)) for key, volts in pairs)
        axes = (np.linspace(low, high, 3) for low, high in spans)
        return np.unique([self.bias, *product(*axes)], axis=0)

    def sweep(self, key: str, steps: int) -> tuple[float, float, float]:
        low, high = self.spans[key]
        return low, high, (high - low) / steps


def choose_setup(
    circuit: Circuit, spans: Spans, bias: Mapping[str, float] | None, band: Band | None, points: int
) -> Setup:
    """Fill in what was not given, and say so in the notes."""
    notes: list[str] = []
    freq = _frequencies(spans, band, points, notes)
    volts = None
    if depends_on_bias(circuit):
        volts = _bias(circuit, spans, bias or {}, notes)
    elif bias:
        raise InputError("--bias: this model is linear, so it has no bias. Leave it out.")
    return Setup(
        device_with_pins(circuit.pins), len(circuit.pins) - 1, spans, volts, freq, tuple(notes)
    )


def formula_setup(formula: Formula, band: Band | None, points: int) -> Setup:
    """A formula is linear, and its first argument gives its band."""
    notes: list[str] = []
    frequency = formula.arguments[0]
    spans = {"freq": (frequency.low * frequency.scale, frequency.high * frequency.scale)}
    freq = _frequencies(spans, band, points, notes)
    return Setup(device_with_pins(()), formula.ports, spans, None, freq, tuple(notes))


def depends_on_bias(circuit: Circuit) -> bool:
    """True for a three-terminal device whose expressions are not all linear in its voltages."""
    moving = {signal.name for signal in circuit.signals} | {p.name for p in circuit.probes}
    degrees: dict[Expr, int] = {}

    def degree(node: Expr) -> int:
        if not node.args:
            return int(node.op == "voltage" or node.label in moving)
        if node not in degrees:
            inner = [degree(arg) for arg in node.args]
            if node.op in ("+", "-", "neg") or (node.op == "/" and not inner[1]):
                degrees[node] = max(inner)
            else:
                degrees[node] = sum(inner) * (1 if node.op == "*" else 2)
        return degrees[node]

    exprs = [signal.expr for signal in circuit.signals] + [c.expr for c in circuit.currents]
    return len(circuit.pins) == 3 and (bool(circuit.instances) or any(degree(e) > 1 for e in exprs))


def _frequencies(spans: Spans, band: Band | None, points: int, notes: list[str]) -> np.ndarray:
    if not 3 <= points <= _MOST_POINTS:
        raise InputError(f"--points {points}: give 3 to {_MOST_POINTS}.")
    first, last = spans.get("freq", _ANY_BAND)
    given = band or (None, None)
    low, high = first if given[0] is None else given[0], last if given[1] is None else given[1]
    if band is None and low == high:
        low, high = low / 2, high * 2
    if not 0 <= low < high < math.inf:
        raise InputError(
            f"--band: {low:g} to {high:g} Hz is no band. Write it like --band 1GHz:20GHz."
        )
    # An AC analysis cannot start at zero.
    low = low or high / points
    used = f"{engineering(low, 'Hz')} to {engineering(high, 'Hz')}"
    if spans and "freq" not in spans:
        notes.append(
            "Warning: the model was fitted to DC data only, so its S is not to be trusted."
        )
    elif "freq" in spans and (low < first * 0.999 or high > last * 1.001):
        fitted = f"{engineering(first, 'Hz')} to {engineering(last, 'Hz')}"
        notes.append(f"Warning: {used} reaches beyond the fitted band, {fitted}.")
    if band is None:
        notes.append(f"Band: {used}. --band sets another.")
    return np.linspace(low, high, points)


def _bias(
    circuit: Circuit, spans: Spans, given: Mapping[str, float], notes: list[str]
) -> tuple[float, float]:
    device = device_with_pins(circuit.pins)
    control, supply = device.voltages
    names = {alias: port.voltage for port in device.ports for alias in port.aliases}
    volts = {names.get(key.lower(), key.lower()): value for key, value in given.items()}
    if set(volts) - {control, supply} or not all(map(math.isfinite, volts.values())):
        raise InputError(
            f"--bias: give the volts of {control} and {supply}, "
            f"as in --bias {control}=-0.5,{supply}=3."
        )
    for key, value in volts.items():
        if key in spans and not spans[key][0] <= value <= spans[key][1]:
            low, high = spans[key]
            notes.append(f"Warning: {key} = {value:g} V was not fitted; {low:g} to {high:g} V was.")
    why = []
    if supply not in volts:
        volts[supply] = float(f"{np.mean(spans.get(supply, 0)):.3g}")
        why.append(f"{supply} is {'the middle of its range' if supply in spans else 'not known'}")
    if control not in volts:
        volts[control], reason = _half_on(circuit, spans.get(control), volts[supply])
        why.append(f"{control} {reason}")
    if why:
        chosen = " and ".join(f"{key} {volts[key]:g} V" for key in device.voltages)
        notes.append(f"Default bias: {chosen} ({'; '.join(why)}). --bias sets another.")
    return volts[control], volts[supply]


def _half_on(circuit: Circuit, span: Sequence[float] | None, supply: float) -> tuple[float, str]:
    """The input's voltage, and how it was chosen."""
    if span is None:
        return 0.0, "is not known"
    inputs = np.linspace(span[0], span[1], 101)
    bench = 2, np.empty(0), np.column_stack([inputs, np.full(len(inputs), supply)]), 1e-5
    current = np.array(np.nan)
    # A netlist can be written without a simulator.
    with suppress(EvospiceError), Workers(bench, 1) as pool:
        current = np.abs(pool.call(simulate, subcircuit(circuit), 60).currents[:, OUTPUT])
    if np.isnan(current).all():
        return float(f"{inputs.mean():.3g}"), "is the middle of its range"
    nearest = np.nanargmin(np.abs(current - np.nanmax(current) / 2))
    word = device_with_pins(circuit.pins).output.word
    return float(f"{inputs[nearest]:.3g}"), f"gives half the largest {word} current"


def simulate(bench: Bench, text: str, name: str = "model") -> Response:
    """A worker's job."""
    from bridge.spice.benches import Subcircuit, respond
    from bridge.spice.ports import scatter

    ports, freq, voltages, reltol = bench
    if voltages is None:
        return Response(np.empty(0), scatter(Subcircuit(text, name), ports, freq))
    return respond(Subcircuit(text, name), Biases.grid(voltages, freq), reltol)


def distance(exact: Response, found: Response) -> float:
    """The largest gap wherever `exact` has a solution. NaN if it has none."""
    gaps = []
    pairs = (exact.s, found.s, 1.0), (exact.currents, found.currents, _LEAST_AMPERES)
    for first, second, floor in (pair for pair in pairs if pair[0].size):
        gap = (np.abs(second - first) / np.maximum(np.abs(first), floor))[np.isfinite(first)]
        gaps.append(gap.max() if gap.size else np.nan)
    return float(np.max(gaps))

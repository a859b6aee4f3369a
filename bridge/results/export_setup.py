"""The bias and the frequencies at which an exported model is shown."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from bridge.circuit.circuit import Circuit
from bridge.circuit.expression import Expr
from bridge.circuit.render import subcircuit
from bridge.data.targets.biases import Biases, Response
from bridge.data.units import engineering
from bridge.device import (
    AMBIENT,
    BODY,
    FET,
    OUTPUT,
    USUAL_CONDITIONS,
    VARIABLE_UNITS,
    ZERO_CELSIUS,
    Device,
)
from bridge.errors import EvospiceError, InputError
from bridge.formula.closed_form import Formula
from bridge.spice.workers import Workers

Band = tuple[float | None, float | None]
Spans = Mapping[str, Sequence[float]]

_ANY_BAND = (1e8, 1e10)
_MOST_POINTS = 100_001
# Below this a current is the simulator's absolute tolerance, not the model.
_LEAST_AMPERES = 1e-6


@dataclass(frozen=True, eq=False)
class Bench:
    """What a worker simulates. biases: with their true signs, or None for a linear model."""

    device: Device
    ports: int
    freq: np.ndarray
    biases: Biases | None
    reltol: float


@dataclass(frozen=True, eq=False)
class Setup:
    """spans: the fitted range of each voltage, condition and freq, where known.

    bias: None if linear. conditions: those that the model follows. All have their true signs.
    """

    device: Device
    ports: int
    spans: Spans
    bias: tuple[float, ...] | None
    freq: np.ndarray
    notes: tuple[str, ...]
    conditions: Mapping[str, float] = field(default_factory=dict)

    @property
    def has_curves(self) -> bool:
        spans = [self.spans.get(key, (0, 0)) for key in self.device.voltages]
        return self.bias is not None and all(low < high for low, high in spans)

    @property
    def choke(self) -> float:
        """An inductance that moves S by less than 1e-6."""
        return 10.0 ** math.ceil(math.log10(1e7 / self.freq[0]))

    def at_bias(self, reltol: float) -> Bench:
        points = None if self.bias is None else [(*self.conditions.values(), *self.bias)]
        return self._bench(points, self.freq, reltol)

    def at_corners(self, freq: np.ndarray, reltol: float) -> Bench:
        """The bias, and the fitted voltages' corners and middles at each end of each condition."""
        if self.bias is None:
            return self._bench(None, freq, reltol)
        own = {**self.conditions, **dict(zip(self.device.voltages, self.bias, strict=True))}
        ends = {key: self.spans.get(key, (x, x)) for key, x in own.items()}
        axes = (np.linspace(a, b, 2 if k in self.conditions else 3) for k, (a, b) in ends.items())
        return self._bench(np.unique([list(own.values()), *product(*axes)], axis=0), freq, reltol)

    def _bench(self, points: ArrayLike | None, freq: np.ndarray, reltol: float) -> Bench:
        biases = None if points is None else _biases(points, list(self.conditions), freq)
        return Bench(self.device, self.ports, freq, biases, reltol)

    def sweep(self, key: str, steps: int) -> tuple[float, float, float]:
        low, high = self.spans[key]
        return low, high, (high - low) / steps


def _biases(points: ArrayLike, conditions: Sequence[str], freq: np.ndarray) -> Biases:
    """points: (biases, the conditions and then the voltages)."""
    table = np.array(points, float)
    biases = Biases.grid(table[:, len(conditions) :], freq)
    return replace(biases, conditions=dict(zip(conditions, table.T, strict=False)))


def choose_setup(
    circuit: Circuit, spans: Spans, bias: Mapping[str, float] | None, band: Band | None, points: int
) -> Setup:
    """Fill in what was not given, and say so in the notes."""
    notes: list[str] = []
    freq = _frequencies(spans, band, points, notes)
    device = circuit.device
    if not depends_on_bias(circuit):
        if bias:
            raise InputError("--bias: this model is linear, so it has no bias. Leave it out.")
        return Setup(device, len(circuit.pins) - 1, spans, None, freq, tuple(notes))
    given = named_bias(device, bias or {})
    for key, value in given.items():
        if key in spans and not spans[key][0] <= value <= spans[key][1]:
            (low, high), unit = spans[key], unit_of(key)
            notes.append(
                f"Warning: {spoken(device, key)} = {value:g} {unit} was not fitted; "
                f"{low:g} to {high:g} {unit} was."
            )
    conditions = stated_conditions(circuit, spans, given, notes)
    volts = _bias(circuit, spans, given, conditions, notes)
    return Setup(device, len(device.ports), spans, volts, freq, tuple(notes), conditions)


def formula_setup(formula: Formula, band: Band | None, points: int) -> Setup:
    """A formula is linear, and its first argument gives its band."""
    notes: list[str] = []
    frequency = formula.arguments[0]
    spans = {"freq": (frequency.low * frequency.scale, frequency.high * frequency.scale)}
    freq = _frequencies(spans, band, points, notes)
    return Setup(FET, formula.ports, spans, None, freq, tuple(notes))


def depends_on_bias(circuit: Circuit) -> bool:
    """True for a transistor or a diode whose expressions are not all linear in its voltages."""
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
    biased = len(circuit.pins) == 3 or circuit.pins == circuit.device.netlist_pins
    return biased and (bool(circuit.instances) or any(degree(e) > 1 for e in exprs))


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
            "Warning: the model was fitted to no S-parameters, so its S is not to be trusted."
        )
    elif "freq" in spans and (low < first * 0.999 or high > last * 1.001):
        fitted = f"{engineering(first, 'Hz')} to {engineering(last, 'Hz')}"
        notes.append(f"Warning: {used} reaches beyond the fitted band, {fitted}.")
    if band is None:
        notes.append(f"Band: {used}. --band sets another.")
    return np.linspace(low, high, points)


def spoken(device: Device, key: str) -> str:
    """A column by the device's own name for it, as `--bias` takes it."""
    return device.labels.get(key, key).lower()


def unit_of(key: str) -> str:
    return "C" if key == AMBIENT else VARIABLE_UNITS.get(key, "V")


def named_bias(device: Device, given: Mapping[str, float]) -> dict[str, float]:
    """The option's values under the names of the data's columns."""
    conditions = [BODY] * device.body + [AMBIENT]
    names = {key: port.voltage for port in device.ports for key in (port.voltage, *port.aliases)}
    names |= {key: key for key in conditions}
    found = {names.get(key.lower(), ""): value for key, value in given.items()}
    if "" in found or len(found) < len(given) or not all(map(math.isfinite, found.values())):
        own = [spoken(device, key) for key in device.voltages]
        volts = (-0.5, 3) if device.kind == FET.kind else (0.8, 2)
        example = (f"{k}={device.polarity * x:g}" for k, x in zip(own, volts, strict=False))
        raise InputError(
            f"--bias: give the volts of {' and '.join(own)}, as in --bias {','.join(example)}. "
            f"This {device.title} also takes {' and '.join(conditions)}, and no other name."
        )
    if found.get(AMBIENT, 0) <= -ZERO_CELSIUS:
        raise InputError(f"--bias {AMBIENT}={found[AMBIENT]:g}: give a temperature in Celsius.")
    return found


def stated_conditions(
    circuit: Circuit, spans: Spans, given: Mapping[str, float], notes: list[str]
) -> dict[str, float]:
    """By default each is the usual one, or the nearest to it in the fitted range."""
    # The built-in devices of a foreign subcircuit have their own laws of temperature.
    follows = circuit.follows_temperature or bool(circuit.foreign)
    if AMBIENT in given and not follows:
        raise InputError(
            f"--bias {AMBIENT}={given[AMBIENT]:g}: this model does not follow temperature. "
            f"Leave {AMBIENT} out, or fit data that was measured at several."
        )
    keys = [BODY] * circuit.device.body + [AMBIENT] * (follows and AMBIENT in {*spans, *given})
    found = {}
    for key in keys:
        low, high = spans.get(key, (-math.inf, math.inf))
        usual = min(max(USUAL_CONDITIONS[key], low), high)
        found[key] = given.get(key, usual)
        if key not in given:
            notes.append(f"Default {key}: {usual:g} {unit_of(key)}. --bias sets another.")
    return found


def _bias(
    circuit: Circuit,
    spans: Spans,
    given: Mapping[str, float],
    conditions: Mapping[str, float],
    notes: list[str],
) -> tuple[float, ...]:
    device, volts, why = circuit.device, dict(given), {}
    control, supply = device.input.voltage, device.output.voltage
    if supply not in volts:
        volts[supply] = float(f"{np.mean(spans.get(supply, 0)):.3g}")
        why[supply] = "is the middle of its range" if supply in spans else "is not known"
    if control not in volts:
        found = _half_on(circuit, spans.get(control), volts[supply], conditions)
        volts[control], why[control] = found
    if why:
        chosen = " and ".join(f"{spoken(device, key)} {volts[key]:g} V" for key in device.voltages)
        reasons = "; ".join(f"{spoken(device, key)} {reason}" for key, reason in why.items())
        notes.append(f"Default bias: {chosen} ({reasons}). --bias sets another.")
    return tuple(volts[key] for key in device.voltages)


def _half_on(
    circuit: Circuit, span: Sequence[float] | None, supply: float, conditions: Mapping[str, float]
) -> tuple[float, str]:
    """The input's voltage, and how it was chosen."""
    if span is None:
        return 0.0, "is not known"
    inputs, freq = np.linspace(span[0], span[1], 101), np.empty(0)
    points = [(*conditions.values(), volts, supply) for volts in inputs]
    bench = Bench(circuit.device, 2, freq, _biases(points, list(conditions), freq), 1e-5)
    current = np.array(np.nan)
    # A netlist can be written without a simulator.
    with suppress(EvospiceError), Workers(bench, 1) as pool:
        current = np.abs(pool.call(simulate, subcircuit(circuit), 60).currents[:, OUTPUT])
    if np.isnan(current).all():
        return float(f"{inputs.mean():.3g}"), "is the middle of its range"
    nearest = np.nanargmin(np.abs(current - np.nanmax(current) / 2))
    word = circuit.device.output.word
    return float(f"{inputs[nearest]:.3g}"), f"gives half the largest {word} current"


def simulate(bench: Bench, text: str, name: str = "model") -> Response:
    """A worker's job."""
    from bridge.spice.benches import Subcircuit, respond
    from bridge.spice.ports import scatter

    if bench.biases is None:
        return Response(np.empty(0), scatter(Subcircuit(text, name), bench.ports, bench.freq))
    # The signs are the true ones, so the bench needs no mirror.
    model = Subcircuit(text, name, replace(bench.device, polarity=1))
    return respond(model, bench.biases, bench.reltol)


def distance(exact: Response, found: Response) -> float:
    """The largest gap wherever `exact` has a solution. NaN if it has none."""
    gaps = []
    pairs = (exact.s, found.s, 1.0), (exact.currents, found.currents, _LEAST_AMPERES)
    for first, second, floor in (pair for pair in pairs if pair[0].size):
        gap = (np.abs(second - first) / np.maximum(np.abs(first), floor))[np.isfinite(first)]
        gaps.append(gap.max() if gap.size else np.nan)
    return float(np.max(gaps))

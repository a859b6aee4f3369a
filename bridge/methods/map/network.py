"""The two networks of a mapping, as expressions in their weights.

The input network moves the terminal voltages before the coarse model sees them. The output network
scales the coarse model's currents and adds charges. With its output weights at zero, each is the
identity. Every input is squashed, so beyond the measured range a mapping becomes a constant.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bridge.circuit.circuit import Signal
from bridge.circuit.expression import ZERO, Expr, apply, name, names, total
from bridge.circuit.transistor import Parameter
from bridge.data.targets.transistor import Target
from bridge.device import FET, INPUT, OUTPUT, Device

# Whether a kind has delays, an output network, and the difference mapping.
KINDS = {
    "static": (False, False, False),
    "static-output": (False, True, False),
    "dynamic": (True, False, False),
    "general": (True, True, False),
    "full": (True, True, True),
}
_SQUASH = 1.6
_LARGEST_WEIGHT = 30.0


@dataclass(frozen=True)
class Frame:
    """The sizes of one data set. middle, half: of each port's range, in volts.

    delay: between taps. slow: the time constant of a last tap, for traps and heat. top: the
    highest frequency. All three are zero without RF data.
    """

    middle: tuple[float, ...]
    half: tuple[float, ...]
    amps: float
    delay: float
    slow: float
    top: float
    device: Device = FET

    @classmethod
    def of(cls, target: Target, amps: float, freq: np.ndarray, delay: float | None) -> "Frame":
        low, high = target.biases.box
        half = np.maximum((high - low) / 2, 0.05 * np.maximum(np.abs(high), 1))
        omega = 2 * np.pi * freq
        times = (delay or 1 / omega.max(), 20 / omega.min(), freq.max()) if len(freq) else (0, 0, 0)
        middle, halves, (amps, delay, slow, top) = (
            [float(f"{x:.3g}") for x in sizes] for sizes in ((low + high) / 2, half, (amps, *times))
        )
        return cls(tuple(middle), tuple(halves), amps, delay, slow, top, target.device)

    @property
    def pins(self) -> tuple[str, ...]:
        """Of the ports."""
        return self.device.pins[:-1]

    @property
    def rise(self) -> float:
        """Neurons and added charges follow within this time.

        So at the highest frequencies a mapping fades, and cannot turn a capacitance negative.
        """
        return float(f"{0.04 / self.top:.3g}") if self.top else 0.0


@dataclass(frozen=True)
class Size:
    """neurons, delays: of the input and of the output network."""

    kind: str
    neurons: tuple[int, int]
    delays: tuple[int, int]


@dataclass(frozen=True)
class Stage:
    """One network. taps: for each port, the names of its value, and if it has delays, of that
    value smoothed over the frame's `rise`, of each delayed value, and of the slow one.

    rows: its outputs, in the taps, `signals` and `weights`. The output network also uses the input
    network's present voltages. neurons: the signals that are their sums. needs: for each weight,
    the signals that it scales, and any filter that it feeds.
    """

    taps: tuple[tuple[str, ...], ...]
    signals: tuple[Signal, ...]
    rows: tuple[Expr, ...]
    weights: tuple[Parameter, ...]
    neurons: tuple[str, ...]
    needs: Mapping[str, tuple[set[str], Sequence[str]]]

    @property
    def delays(self) -> int:
        return max(len(self.taps[0]) - 3, 0)

    @property
    def present(self) -> int:
        """The tap that the neurons take for the present."""
        return int(self.delays > 0)


def tanh(x: Expr) -> Expr:
    return apply("tanh", x)


def _taps(bases: Sequence[str], delays: int) -> tuple[tuple[str, ...], ...]:
    later = [*map(str, range(delays + 1)), "slow"] if delays else []
    return tuple((base, *(f"map_{base}_{k}" for k in later)) for base in bases)


def _present(bases: Sequence[str], delays: int) -> list[Expr]:
    return [name(taps[int(delays > 0)]) for taps in _taps(bases, delays)]


class _Builder:
    def __init__(self, prefix: str, frame: Frame, bases: Sequence[str], delays: int) -> None:
        self.prefix, self.frame = prefix, frame
        self.signals: list[Signal] = []
        self.weights: list[Parameter] = []
        self.inputs: dict[str, Expr] = {}
        self.neurons: list[str] = []
        self.needs: dict[str, tuple[set[str], Sequence[str]]] = {}
        self.taps = _taps(bases, delays)

    def node(self, label: str, expr: Expr) -> Expr:
        self.signals.append(Signal(f"{self.prefix}_{label}", expr))
        return name(self.signals[-1].name)

    def feed(self, label: str, value: Expr, scale: float) -> None:
        self.inputs[label] = self.node(label, _SQUASH * tanh(value * (1 / (_SQUASH * scale))))

    def feed_voltages(self, volts: Sequence[Expr]) -> None:
        for k, port in enumerate(self.frame.pins):
            self.feed(f"v{port}", volts[k] - self.frame.middle[k], self.frame.half[k])

    def feed_changes(self, scales: Sequence[float]) -> list[str]:
        """Feed the steps from tap to tap. They span the same mappings, and are zero at DC."""
        before = set(self.inputs)
        for port, taps, scale in zip(self.frame.pins, self.taps, scales, strict=True):
            for k, tap in enumerate(taps[2:], 1):
                label, newer = ("s", taps[1]) if tap.endswith("slow") else (str(k), taps[k])
                self.feed(f"{port}{label}", name(newer) - name(tap), scale)
        return [label for label in self.inputs if label not in before]

    def weight(
        self,
        label: str,
        scales: Expr = ZERO,
        feeds: Sequence[str] = (),
        lower: float = -_LARGEST_WEIGHT,
        spread: float = 1.0,
    ) -> Expr:
        self.weights.append(Parameter(f"{self.prefix}_{label}", 0, lower, _LARGEST_WEIGHT, spread))
        self.needs[self.weights[-1].name] = names(scales), feeds
        return name(self.weights[-1].name)

    def weighted(
        self, label: str, terms: dict[str, Expr], scales: Expr = ZERO, feeds: Sequence[str] = ()
    ) -> Expr:
        """scales: what the sum will be multiplied by. feeds: the filters that it will enter."""
        return total(
            self.weight(f"{label}_{key}", term + scales, feeds) * term
            for key, term in terms.items()
        )

    def hidden(self, count: int) -> dict[str, Expr]:
        """Return all that an output may weigh: the inputs and the neurons."""
        sums = [self.weight(f"h{j}") + self.weighted(f"h{j}", self.inputs) for j in range(count)]
        neurons = {f"n{j}": tanh(self.node(f"sum{j}", expr)) for j, expr in enumerate(sums)}
        self.neurons += [f"{self.prefix}_sum{j}" for j in range(count)]
        return self.inputs | neurons

    def output(self, pin: str, terms: dict[str, Expr], scales: Expr) -> Expr:
        bias = self.weight(f"o{pin}", scales)
        return self.node(f"out{pin}", bias + self.weighted(f"o{pin}", terms, scales))

    def stage(self, rows: Sequence[Expr]) -> Stage:
        parts = tuple(self.signals), tuple(rows), tuple(self.weights), tuple(self.neurons)
        return Stage(self.taps, *parts, self.needs)


def input_stage(size: Size, frame: Frame) -> Stage:
    """Rows: the coarse model's voltages. Zero bias, and an output at 0 V, stay where they are."""
    net = _Builder("mi", frame, frame.device.voltages, size.delays[0])
    rows = [name(key) for key in frame.device.voltages]
    if size.kind == "unit":
        return net.stage(rows)
    volts = _present(frame.device.voltages, size.delays[0])
    net.feed_voltages(volts)
    net.feed_changes(frame.half)
    terms = net.hidden(size.neurons[0])
    control = volts[INPUT] * (5 / frame.half[INPUT])
    supply = volts[OUTPUT] * (8 / (abs(frame.middle[OUTPUT]) + frame.half[OUTPUT]))
    # The argument of an exp never gets a node. On one, Newton's method would find it at 0 and then
    # at hundreds, and would carry the slope at 0 that far: volts too many for a junction.
    fades = 1 - apply("exp", -(control * control + supply * supply)), tanh(supply)
    for k, pin in enumerate(frame.pins):
        rows[k] += 0.2 * frame.half[k] * fades[k] * net.output(pin, terms, fades[k])
    return net.stage(rows)


def output_stage(size: Size, frame: Frame) -> Stage:
    """Rows: the ports' currents, then any charges, each over the frame's `rise`.

    DC currents are scaled, not added to, so that a device that is off stays off.
    """
    device, probes = frame.device, [f"ic{pin}" for pin in frame.pins]
    net, currents = _Builder("mo", frame, probes, size.delays[1]), [*map(name, probes)]
    _, present, difference = KINDS.get(size.kind, (False,) * 3)
    if not present:
        return net.stage(currents)
    charged = difference and frame.delay > 0
    volts = _present(device.voltages, size.delays[0])
    net.feed_voltages(volts)
    for port, current in zip(frame.pins, _present(probes, size.delays[1]), strict=True):
        net.feed(f"i{port}", current, frame.amps / 2)
    changes = {key: net.inputs[key] for key in net.feed_changes([frame.amps / 2] * 2)}
    terms = net.hidden(size.neurons[1])
    rows = []
    for port, current in zip(frame.pins, currents, strict=True):
        # A gain that follows the voltage would rectify the input's charging current.
        scaled = name(net.taps[INPUT][-1]) if charged and port == device.input.pin else current
        gain = net.output(port, terms, scaled)
        filtered = 0.1 * frame.amps * net.weighted(f"f{port}", changes)
        rows.append(current + 0.9 * tanh(0.3 * gain) * scaled + filtered)
    if difference:
        at = dict(zip(device.pins, (*volts, ZERO), strict=True))
        siemens = 0.01 * frame.amps / frame.half[OUTPUT]
        leaks = {}
        for branch, (a, b) in device.branches.items():
            weight = net.weight(f"leak_{branch.lower()}", at[a] - at[b], lower=0, spread=0.1)
            leaks[a, b] = siemens * weight * (at[a] - at[b])
        for k, pin in enumerate(frame.pins):
            rows[k] = sum((leak for (a, _), leak in leaks.items() if a == pin), rows[k])
            rows[k] -= total(leak for (_, b), leak in leaks.items() if b == pin)
    if charged:
        for pin in frame.pins:
            charge = net.weighted(f"q{pin}", terms, feeds=[f"map_q{pin}"])
            rows.append(net.node(f"q{pin}", charge) * (0.3 * frame.amps))
    return net.stage(rows)


def tap_gains(stage: Stage, frame: Frame, omega: np.ndarray) -> np.ndarray:
    """(..., taps): each tap over the present value, as the netlist's filters give it."""
    x = 1j * omega[..., None]
    delayed = (1 + x * frame.delay + (x * frame.delay) ** 2 / 3) ** -np.arange(stage.delays + 1)
    parts = [delayed[..., :1], 1 / (1 + x * frame.rise), delayed[..., 1:], 1 / (1 + x * frame.slow)]
    return np.concatenate(parts, -1) if stage.delays else delayed


def charge_gain(frame: Frame, omega: np.ndarray) -> np.ndarray:
    """From a charge row to the current that it gives."""
    return 1 - 1 / (1 + 1j * omega * frame.rise)

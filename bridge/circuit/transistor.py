"""A transistor: a nonlinear core inside a linear shell."""

import math
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from bridge.circuit.circuit import TEMPERATURE, Circuit, Current, Kind, Part, Signal
from bridge.circuit.expression import Expr, name, rewired, substitute, total, voltage, voltages
from bridge.device import AMBIENT, BODY, FET, Device, Shell

# A value that the data holds more scatters than this from the typical one is of another kind of
# device, so the pull on it fades.
_FAR = 1.5


@dataclass(frozen=True)
class Typical:
    """What such devices have, and the standard deviation among them.

    With an `offset`, they differ by ratios: `scatter` is then that of ln(value + offset).
    """

    value: float
    scatter: float
    offset: float | None = None

    def residual(self, value: float) -> tuple[float, float]:
        """How unusual a value is, and the derivative of that. Nearby it counts the scatters."""
        gap, slope = value - self.value, 1.0
        if self.offset is not None:
            usual = self.value + self.offset
            own = max(value + self.offset, 1e-9 * usual)
            gap, slope = math.log(own / usual), 1 / own
        far = gap / (_FAR * self.scatter)
        return _FAR * math.asinh(far), slope / (self.scatter * math.hypot(1, far))

    def moved(self, scatters: float) -> float:
        """The value that lies so many scatters above the typical one."""
        if self.offset is None:
            return self.value + scatters * self.scatter
        return (self.value + self.offset) * math.exp(scatters * self.scatter) - self.offset


@dataclass(frozen=True)
class Parameter:
    """A value to tune, in SI units. `spread` is a change that matters; a ratio's log if `log`.

    `rest` is the value that weight decay draws it to, if any. An `optional` one may be zero,
    though its bounds exclude that. It stays near its `typical` value unless the data objects.
    """

    name: str
    value: float
    lower: float
    upper: float
    spread: float
    log: bool = False
    unit: str = ""
    rest: float | None = None
    optional: bool = False
    typical: Typical | None = None

    @property
    def prunable(self) -> bool:
        """Whether the circuit can do without it, which is to say with zero in its place."""
        within = self.optional or self.lower <= 0 <= self.upper
        return within and not self.log and self.lower < self.upper


@dataclass(frozen=True)
class Transistor:
    """Expressions use signals, parameters, and the core's voltages under the device's names.

    They may also use the conditions BODY and AMBIENT. All is as the fit sees it, so `circuit`
    reverses a device of negative polarity.

    A signal may use earlier signals; a filtered one may use later unfiltered ones, which is how
    a loop closes. Currents flow between the device's pins, which stand for the core's nodes.
    The parameters include each part of the shell.
    """

    signals: tuple[Signal, ...]
    currents: tuple[Current, ...]
    parameters: tuple[Parameter, ...]
    shell: Shell = FET.shell
    device: Device = FET

    @classmethod
    def of(cls, circuit: Circuit, device: Device = FET) -> "Transistor | None":
        """Undo `circuit()`, if it made this one. Each value may then move by a quarter."""
        circuit = circuit.mirrored() if circuit.polarity < 0 else circuit
        if circuit.probes or circuit.instances or circuit.foreign or circuit.follows_temperature:
            return None
        if circuit.pins != device.pins or not (shell := _shell_of(circuit, device)):
            return None
        if any(signal.filter == "line" for signal in circuit.signals):
            return None
        pins = dict(zip(shell.core, shell.pins, strict=True))
        names = {across.label: name(key) for key, across in _core_voltages(shell, device).items()}

        def inside(expr: Expr) -> Expr:
            return rewired(expr, lambda across: names[across.label])

        try:
            signals = [replace(s, expr=inside(s.expr)) for s in circuit.signals]
            currents = [
                Current(c.name, (pins[c.nodes[0]], pins[c.nodes[1]]), inside(c.expr))
                for c in circuit.currents
            ]
        except KeyError:
            return None
        parameters = [
            Parameter(key, x, x - abs(x) / 4, x + abs(x) / 4, abs(x) / 10 or 1.0)
            for key, x in circuit.values.items()
        ]
        return cls(tuple(signals), tuple(currents), tuple(parameters), shell, device)

    @property
    def values(self) -> np.ndarray:
        return np.array([parameter.value for parameter in self.parameters])

    def with_values(self, values: np.ndarray) -> "Transistor":
        pairs = zip(self.parameters, values.tolist(), strict=True)
        return replace(self, parameters=tuple(replace(p, value=value) for p, value in pairs))

    def current_into(self, pin: str) -> Expr:
        into = total(c.expr for c in self.currents if c.nodes[0] == pin)
        return into - total(c.expr for c in self.currents if c.nodes[1] == pin)

    def circuit(self) -> Circuit:
        values = {p.name: p.value for p in self.parameters}
        units = {p.name: p.unit for p in self.parameters}
        shell = self.shell.without_zeros(values)
        for key in [key for key in self.shell.parts if key not in shell.parts or key[0] == "g"]:
            value, _ = values.pop(key), units.pop(key)
            if key in shell.parts:
                values[_resistor(key)], units[_resistor(key)] = 1 / value, "ohm"
        core = dict(zip(shell.pins, shell.core, strict=True))
        across = _core_voltages(shell, self.device)
        across |= {AMBIENT: name(TEMPERATURE), BODY: voltage("b", shell.pins[-1])}
        circuit = Circuit(
            pins=self.device.netlist_pins,
            parts=shell_parts(shell),
            signals=tuple(replace(s, expr=substitute(s.expr, across)) for s in self.signals),
            currents=tuple(
                Current(c.name, (core[c.nodes[0]], core[c.nodes[1]]), substitute(c.expr, across))
                for c in self.currents
            ),
            values={key: float(f"{value:.10g}") for key, value in values.items()},
            units=units,
            lean=True,
        )
        return circuit.mirrored() if self.device.polarity < 0 else circuit


def shell_parts(shell: Shell) -> tuple[Part, ...]:
    named = {_resistor(key): ends for key, ends in shell.parts.items()}
    return tuple(Part(cast(Kind, key[0].upper()), key, ends) for key, ends in named.items())


def _resistor(key: str) -> str:
    """A netlist has a resistor for each conductance."""
    return f"r{key[1:]}" if key[0] == "g" else key


def _shell_of(circuit: Circuit, device: Device) -> Shell | None:
    """The core's nodes are where its currents end, and what its expressions measure."""
    core: dict[str, str] = {}
    branches = {f"i{key.lower()}": pins for key, pins in device.branches.items()}
    for current in circuit.currents:
        core |= dict(zip(branches.get(current.name, ()), current.nodes, strict=False))
    exprs = [item.expr for item in circuit.signals] + [item.expr for item in circuit.currents]
    measured = {node for expr in exprs for label in voltages(expr) for node in label.split(",")}
    missing = [pin for pin in device.pins if pin not in core]
    others = measured - set(core.values())
    if len(missing) > 1 or len(others) != len(missing):
        return None
    if any(part.kind not in "RLC" for part in circuit.parts):
        return None
    core |= dict(zip(missing, others, strict=True))
    parts = {part.name: part.nodes for part in circuit.parts}
    return Shell(device.pins, tuple(core[pin] for pin in device.pins), parts)


def _core_voltages(shell: Shell, device: Device) -> dict[str, Expr]:
    *ports, common = shell.core
    return {key: voltage(node, common) for key, node in zip(device.voltages, ports, strict=True)}

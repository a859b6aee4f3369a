"""A circuit, described once for every dialect."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from bridge.circuit.expression import ZERO, Expr, names, rewired, voltage
from bridge.device import Device, device_with_pins

Kind = Literal["R", "L", "C", "K", "T"]
Filter = Literal["none", "ddt", "lowpass", "delay", "line"]
# In an expression, the simulator's ambient temperature in Celsius.
TEMPERATURE = "temper"


@dataclass(frozen=True)
class Part:
    """A passive part. Its name starts with its kind, and also names its value in the circuit.

    A "K" couples the two inductors that `nodes` names. A "T" is a lossless line between its two
    nodes, over the common pin: its value is the delay, and `<name>_z0` is its impedance.
    """

    kind: Kind
    name: str
    nodes: tuple[str, str]


@dataclass(frozen=True)
class Signal:
    """A quantity that other expressions use by name: `expr`, passed through a linear filter.

    With T = `time`, "ddt" is s, "lowpass" is 1 / (1 + sT), and "delay" is the maximally flat
    1 / (1 + sT + (sT)^2 / 3), which unlike a transmission line runs in every simulator.
    "line" is the exact delay exp(-sT), for models that serve small signals only.
    """

    name: str
    expr: Expr
    filter: Filter = "none"
    time: Expr = ZERO


@dataclass(frozen=True)
class Current:
    """A controlled current that flows from the first node to the second."""

    name: str
    nodes: tuple[str, str]
    expr: Expr


@dataclass(frozen=True)
class Probe:
    """Holds the second node `rise` volts above the first. Expressions use its current by name.

    That current flows through it from the first node to the second.
    """

    name: str
    nodes: tuple[str, str]
    rise: Expr = ZERO


@dataclass(frozen=True)
class Instance:
    """A use of one of the circuit's foreign subcircuits."""

    name: str
    nodes: tuple[str, ...]
    subcircuit: str


@dataclass(frozen=True)
class Circuit:
    """pins: the ports in order, the common terminal, and any body. values: parameter -> SI value.

    foreign: SPICE text by someone else, which defines the subcircuits that `instances` use.
    lean: whether its SPICE form is rearranged to simulate faster.
    polarity: that of the device that it models.
    """

    pins: tuple[str, ...]
    parts: tuple[Part, ...] = ()
    signals: tuple[Signal, ...] = ()
    currents: tuple[Current, ...] = ()
    values: Mapping[str, float] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    probes: tuple[Probe, ...] = ()
    instances: tuple[Instance, ...] = ()
    foreign: str = ""
    lean: bool = False
    polarity: int = 1

    @property
    def device(self) -> Device:
        return device_with_pins(self.pins, self.polarity)

    @property
    def common(self) -> str:
        """The pin that the ports are measured against."""
        return self.pins[-1 - self.device.body]

    @property
    def follows_temperature(self) -> bool:
        """Whether its own equations use the simulator's ambient."""
        return TEMPERATURE in self._used()

    def mirrored(self) -> "Circuit":
        """The circuit with every voltage and current reversed, but for those of `instances`."""

        def turned(expr: Expr) -> Expr:
            return rewired(expr, lambda across: voltage(*across.label.split(",")[::-1]))

        return replace(
            self,
            signals=tuple(replace(s, expr=turned(s.expr)) for s in self.signals),
            currents=tuple(Current(c.name, c.nodes[::-1], turned(c.expr)) for c in self.currents),
            probes=tuple(Probe(p.name, p.nodes[::-1], turned(p.rise)) for p in self.probes),
            polarity=-self.polarity,
        )

    @property
    def parameters(self) -> dict[str, float]:
        """The values that expressions use. Those of parts stand on the parts' own lines."""
        used = self._used()
        return {key: value for key, value in self.values.items() if key in used}

    def _used(self) -> set[str]:
        exprs = [e for s in self.signals for e in (s.expr, s.time)] + [p.rise for p in self.probes]
        return set().union(*map(names, exprs), *(names(c.expr) for c in self.currents))

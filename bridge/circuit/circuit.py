"""A circuit, described once for every dialect."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from bridge.circuit.expression import ZERO, Expr, names

Kind = Literal["R", "L", "C", "K", "T"]
Filter = Literal["none", "ddt", "lowpass", "delay", "line"]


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
    """pins: the ports in order, then the common terminal. values: parameter -> SI value.

    foreign: SPICE text by someone else, which defines the subcircuits that `instances` use.
    lean: whether its SPICE form is rearranged to simulate faster.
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

    @property
    def parameters(self) -> dict[str, float]:
        """The values that expressions use. Those of parts stand on the parts' own lines."""
        exprs = [e for s in self.signals for e in (s.expr, s.time)] + [p.rise for p in self.probes]
        used = set().union(*map(names, exprs), *(names(c.expr) for c in self.currents))
        return {key: value for key, value in self.values.items() if key in used}

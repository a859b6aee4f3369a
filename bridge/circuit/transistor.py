"""A transistor: a nonlinear core inside a linear shell."""

from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from bridge.circuit.circuit import Circuit, Current, Kind, Part, Signal
from bridge.circuit.expression import Expr, name, rewired, substitute, total, voltage
from bridge.device import FET, Device, Shell


@dataclass(frozen=True)
class Parameter:
    """A value to tune, in SI units. `spread` is a change that matters; a ratio's log if `log`.

    `rest` is the value that weight decay draws it to, if any.
    """

    name: str
    value: float
    lower: float
    upper: float
    spread: float
    log: bool = False
    unit: str = ""
    rest: float | None = None


@dataclass(frozen=True)
class Transistor:
    """Expressions use signals, parameters, and the core's voltages under the device's names.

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
        values = dict.fromkeys(device.shell.parts, 0.0) | dict(circuit.values)
        shell = device.shell.without_zeros(values)
        if circuit.pins != device.pins or circuit.parts != shell_parts(shell):
            return None
        if circuit.probes or circuit.instances or any(s.filter == "line" for s in circuit.signals):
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
        values = {p.name: float(f"{p.value:.10g}") for p in self.parameters}
        shell = self.shell.without_zeros(values)
        core = dict(zip(shell.pins, shell.core, strict=True))
        across = _core_voltages(shell, self.device)
        absent = self.shell.parts.keys() - shell.parts.keys()
        return Circuit(
            pins=shell.pins,
            parts=shell_parts(shell),
            signals=tuple(replace(s, expr=substitute(s.expr, across)) for s in self.signals),
            currents=tuple(
                Current(c.name, (core[c.nodes[0]], core[c.nodes[1]]), substitute(c.expr, across))
                for c in self.currents
            ),
            values={key: value for key, value in values.items() if key not in absent},
            units={p.name: p.unit for p in self.parameters if p.name not in absent},
        )


def shell_parts(shell: Shell) -> tuple[Part, ...]:
    return tuple(Part(cast(Kind, key[0].upper()), key, ends) for key, ends in shell.parts.items())


def _core_voltages(shell: Shell, device: Device) -> dict[str, Expr]:
    *ports, common = shell.core
    return {key: voltage(node, common) for key, node in zip(device.voltages, ports, strict=True)}

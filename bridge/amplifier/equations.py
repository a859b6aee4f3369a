"""A circuit as a static core on a tape, inside a linear network.

The core's *columns* are what its expressions read: voltages, the probes' currents and filtered
signals. Its *rows* are what they give: currents, the probes' rises and the filters' inputs.
At each frequency the network makes the columns from the rows and the ports' sources.
"""

from collections.abc import Mapping

import numpy as np

from bridge.circuit.circuit import TEMPERATURE, Circuit
from bridge.circuit.expression import name, rewired, voltages
from bridge.device import AMBIENT, BODY, USUAL_CONDITIONS
from bridge.tuning import interpreter
from bridge.tuning.tape import Tape

# As in SPICE, so that a node between capacitors has a DC voltage.
_GMIN = 1e-12


def has_equations(circuit: Circuit) -> bool:
    """False if a part of it is someone else's netlist, which only ngspice can solve."""
    return not circuit.instances and all(part.kind in "RLC" for part in circuit.parts)


class Equations:
    """size: the number of columns. entries: (count, 2), the row and column of each slope."""

    def __init__(self, circuit: Circuit, conditions: Mapping[str, float]) -> None:
        circuit = circuit.mirrored() if circuit.polarity < 0 else circuit
        stated = {**USUAL_CONDITIONS, **conditions}
        self._circuit, self._body = circuit, stated[BODY]
        self._filters = [s for s in circuit.signals if s.filter != "none"]
        rows = [*(c.expr for c in circuit.currents), *(p.rise for p in circuit.probes)]
        rows += [s.expr for s in self._filters]
        plain = {s.name: s.expr for s in circuit.signals if s.filter == "none"}
        self._across = sorted(set().union(*map(voltages, [*rows, *plain.values()])))
        columns = [f"v({label})" for label in self._across]
        columns += [p.name for p in circuit.probes] + [s.name for s in self._filters]
        exprs = [rewired(e, lambda v: name(f"v({v.label})")) for e in [*rows, *plain.values()]]
        values = {**circuit.values, TEMPERATURE: stated[AMBIENT]}
        tape = Tape(list(values), columns, dict(zip(plain, exprs[len(rows) :], strict=True)))
        slots = [tape.place(expr) for expr in exprs[: len(rows)]]
        slopes = {(k, j): s for k, slot in enumerate(slots) for j, s in tape.slopes(slot).items()}
        times = [tape.place(s.time) for s in self._filters]
        self.size, self.rows = len(columns), len(rows)
        self.entries = np.array(list(slopes), np.int64).reshape(-1, 2)
        self._program = *tape.arrays(), np.array(list(values.values()), float)
        self._outputs = np.array([*slots, *slopes.values(), *times])
        self._times = self._run(np.zeros((self.size, 1)))[len(slots) + len(slopes) :, 0]

    def core(self, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """From (columns, samples) to (rows, samples) and the slopes (entries, samples)."""
        found = self._run(columns)
        return found[: self.rows], found[self.rows : self.rows + len(self.entries)]

    def network(self, freq: np.ndarray, z: np.ndarray) -> np.ndarray:
        """(lines, columns + 4, rows + 3), by modified nodal analysis. z: (2, lines).

        From the rows, the two sources and a constant 1, which sets the body's voltage, to the
        columns, the ports' voltages and their inward currents.
        """
        circuit, s = self._circuit, 2j * np.pi * freq
        held = [pin for pin in circuit.pins if pin != circuit.common]
        series = [part for part in circuit.parts if part.kind != "C"]
        branches = [(circuit.common, pin) for pin in held]
        branches += [probe.nodes for probe in circuit.probes] + [part.nodes for part in series]
        ends = [*branches, *(p.nodes for p in circuit.parts), *(c.nodes for c in circuit.currents)]
        nodes = sorted({node for pair in ends for node in pair} - {circuit.common, "0"})
        unit = np.eye(len(nodes) + len(branches))
        at, flows = dict(zip(nodes, unit, strict=False)), unit[len(nodes) :]

        def across(a: str, b: str = "0") -> np.ndarray:
            return at.get(a, 0 * unit[0]) - at.get(b, 0 * unit[0])

        joints = np.array([across(*pair) for pair in branches]).T @ flows
        g, c = joints + joints.T + _GMIN * (unit - flows.T @ flows), np.zeros_like(unit)
        own = dict(zip(series, flows[len(branches) - len(series) :], strict=True))
        for part in circuit.parts:
            tap, sign = (own[part], -1) if part in own else (across(*part.nodes), 1)
            matrix = g if part.kind == "R" else c
            matrix += sign * circuit.values[part.name] * np.outer(tap, tap)
        system, ports = g + s[:, None, None] * c, len(nodes) + np.arange(2)
        system[:, ports, ports] -= z.T
        probes = flows[len(held) : len(held) + len(circuit.probes)]
        nothing = [0 * unit[0]] * len(self._filters)
        body = self._body * flows[2 : len(held)].sum(axis=0)
        drives = [*(across(*i.nodes) for i in circuit.currents), *probes, *nothing]
        taps = [*(across(*label.split(",")) for label in self._across), *probes, *nothing]
        taps += [*map(across, held[:2]), *flows[:2]]
        found = np.array(taps) @ np.linalg.solve(system, -np.array([*drives, *flows[:2], body]).T)
        for k, (signal, time) in enumerate(zip(self._filters, self._times, strict=True)):
            back = len(self._filters) - k
            found[:, self.size - back, self.rows - back] = _gain(signal.filter, s, time)
        return found

    def _run(self, columns: np.ndarray) -> np.ndarray:
        lanes = np.ascontiguousarray(columns.T)
        return np.ascontiguousarray(interpreter.values(*self._program, lanes, self._outputs).T)


def _gain(kind: str, s: np.ndarray, time: float) -> np.ndarray:
    if kind == "ddt":
        return s
    if kind == "line":
        return np.exp(-s * time)
    return 1 / (1 + s * time + (kind == "delay") * (s * time) ** 2 / 3)

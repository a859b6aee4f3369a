"""A device's DC, S and capacitances and their exact derivatives, without a simulator.

The kernels are written for two ports, so a diode is given a second one that nothing is joined to.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bridge.circuit.circuit import Signal
from bridge.circuit.expression import ZERO, name, names
from bridge.circuit.transistor import Transistor
from bridge.data.conversions import Z0
from bridge.data.targets.biases import METER_HERTZ, Biases, Response
from bridge.device import AMBIENT, BODY, USUAL_CONDITIONS, Shell
from bridge.errors import InputError
from bridge.tuning import interpreter, small_signal
from bridge.tuning.chain import chain
from bridge.tuning.operating_point import operating_point
from bridge.tuning.shell import ShellNetwork, Terminals
from bridge.tuning.small_signal import DDT, DELAY, LOWPASS
from bridge.tuning.tape import Tape

Pair = tuple[np.ndarray, np.ndarray]
# For the currents (biases, ports), the parts of S (samples, 2 ports^2), and any capacitances.
Blocks = Sequence[np.ndarray]

_FILTERS = {"ddt": DDT, "lowpass": LOWPASS, "delay": DELAY}
_NOTHING = np.empty((0, 8))
_SPARE = "_spare"
_CONDITIONS = (BODY, AMBIENT)
# Between ideal sources the kernel's S is 1 - 2 Z0 Y, so a capacitance is this times its Im S.
_FARADS = -1 / (2 * Z0 * 2 * np.pi * METER_HERTZ)


@dataclass(frozen=True, eq=False)
class Solution:
    """state: (biases, columns). found: (biases, outputs). See `operating_point`.

    dc: the shell between ideal sources at DC. rf: between 50 ohm ports, at each frequency.
    """

    values: np.ndarray
    state: np.ndarray
    found: np.ndarray
    dc: Terminals
    rf: Terminals
    response: Response


class Solver:
    """One structure, ready to be solved for any parameter values.

    The core has `size` columns, which are its two voltages and its filtered signals, and as many
    rows, which are those signals' inputs and its two currents. rows, times: their slots on the
    tape. outputs: the slots of the rows, of the matrix's `entries`, and of the times.
    steady_states: the last one under each set of drives, from which harmonic balance goes on.
    """

    def __init__(self, transistor: Transistor) -> None:
        states, device = _in_order(transistor.signals), transistor.device
        keys = [parameter.name for parameter in transistor.parameters]
        plain = {s.name: s.expr for s in transistor.signals if s.filter == "none"}
        self.ports = len(device.ports)
        inputs = [*(*device.voltages, _SPARE)[:2], *(s.name for s in states)]
        tape = Tape(keys, inputs, plain, _CONDITIONS)
        currents = [*(transistor.current_into(port.pin) for port in device.ports), ZERO][:2]
        rows = [tape.place(expr) for expr in [*(s.expr for s in states), *currents]]
        matrix = {
            (row, column): slope
            for row, slot in enumerate(rows)
            for column, slope in sorted(tape.slopes(slot).items())
        }
        times = [tape.place(s.time) for s in states]
        parts = [tape.place(name(key)) for key in transistor.shell.parts]
        local = [*matrix.values(), *times, *parts]
        varying = np.array([not tape.is_constant(slot) for slot in local], bool)

        self.size = len(rows)
        self.steady_states: dict[object, Any] = {}
        self.shell = ShellNetwork(_with_two_ports(transistor.shell), keys)
        sums = np.array(list(device.capacitances.values()), float).reshape(-1, self.ports**2)
        self._sums = _FARADS * np.kron(_padded(sums, 4), (0, 1))
        self.program = tape.arrays()
        self.rows, self.times = np.array(rows), np.array(times, np.int64)
        self.outputs = np.array([*rows, *matrix.values(), *times])
        self.entries = np.array(list(matrix), np.int64).reshape(-1, 2)
        self.filters = np.array([_FILTERS[s.filter] for s in states], np.int64)
        self._places = np.where(varying, np.cumsum(varying) - 1, -1)
        self._varying, self._parts = np.array(local)[varying], np.array(parts, np.int64)
        # For each charge and each port that it flows into: the entries of its slope and its share.
        at, ports = {entry: k for k, entry in enumerate(matrix)}, range(len(currents))
        pairs = [
            (at.get((k, port), -1), at.get((len(states) + port, k + 2), -1))
            for k in np.flatnonzero(self.filters == DDT).tolist()
            for port in ports
        ]
        own = [pair for pair in pairs if min(pair) >= 0 and varying[pair[0]] > varying[pair[1]]]
        self._capacitances = np.array(own, np.int64).reshape(-1, 2).T
        # Charges carry no DC, so their rows take no part in the operating point.
        self._static = np.flatnonzero(np.append(self.filters != DDT, [True, True]))
        self._unknowns = np.concatenate([[0, 1], self._static[:-2] + 2])

    def solve(
        self, values: np.ndarray, biases: Biases, guess: np.ndarray | None = None
    ) -> Solution | None:
        """Return None if some bias has no operating point. `guess` is an earlier state."""
        dc = self.shell.at_dc(values)
        applied = _padded(biases.voltages, 2)
        unloaded = applied @ dc.inward[0].T
        start = self.lanes(unloaded, biases.conditions) if guess is None else guess
        core = (*self.program, values, self.outputs, self.entries)
        shell = unloaded, dc.impedance[0].copy()
        wanted = biases.setting, len(biases) - biases.guards, guess is None
        if not (solved := operating_point(core, self.filters, shell, start, *wanted)):
            return None
        state, found = solved
        rf = self.shell.at(values, 2 * np.pi * biases.tones[0], Z0)
        s, _ = self._sweep(found, rf, biases)
        currents = self._core_currents(found) @ dc.inward[0] + applied @ dc.admittance[0]
        own, farads = slice(self.ports), None
        if (metered := biases.metered) is not None:
            farads = np.full((len(biases), len(self._sums)), np.nan)
            farads[metered] = self._meter(values, found[metered])[0].view(float) @ self._sums.T
        response = Response(currents[:, own], s.reshape(-1, 2, 2)[:, own, own], farads)
        return Solution(values, state, found, dc, rf, response) if response.finite else None

    def lanes(self, known: np.ndarray, conditions: Mapping[str, ArrayLike]) -> np.ndarray:
        """The tape's inputs: the core's first columns, zeros for the rest, and the conditions."""
        found = _padded(known, self.size + len(_CONDITIONS))
        for k, key in enumerate(_CONDITIONS, self.size):
            found[:, k] = conditions.get(key, USUAL_CONDITIONS[key])
        return found

    def normal_equations(
        self,
        solution: Solution,
        biases: Biases,
        scales: Blocks,
        residuals: Blocks,
        wall: float = 0.0,
    ) -> Pair:
        """Return J'J and J'r, where J is the response's derivative with its rows times `scales`.

        J is never formed: S depends on the parameters only through a few local values at each bias.
        `wall` times each of the `negative_capacitances` is one more residual.
        """
        count, unknowns = len(solution.values), self._unknowns
        slopes, moves, by_part = self._local_slopes(solution, biases)
        first = len(self._static) - 2
        size = slopes.shape[1] - first + 1
        gram = np.zeros((len(biases), size, size))
        if len(biases.freq):
            weighed = _padded(scales[1], 8), _padded(residuals[1], 8)
            gram[:, 2:, 2:] = self._sweep(solution.found, solution.rf, biases, *weighed)[1]
        if (metered := biases.metered) is not None:
            rows = self._sums @ self._meter(solution.values, solution.found[metered], size - 2)[1]
            rows *= scales[2][metered, :, None]
            rows[..., -1] = residuals[2][metered]
            gram[metered, 2:, 2:] += rows.swapaxes(1, 2) @ rows
        if _charged(biases):
            slope, share = self._capacitances
            negative, own = wall * self.negative_capacitances(solution), 2 + self._places[slope]
            rate = wall * (negative < 0) * solution.found[:, self.size + share]
            gram[:, own, own] += rate * rate
            gram[:, own, -1] += rate * negative
        direct = np.broadcast_to(solution.dc.inward[0].T, (len(biases), 2, 2))
        dc = np.concatenate([direct, by_part], axis=2) * _padded(scales[0], 2)[..., None]
        dc = np.concatenate([dc, _padded(residuals[0], 2)[..., None]], axis=2)
        at = np.concatenate([[0, 1], size - 1 - len(self._parts) + self.shell.resistors, [-1]])
        gram[:, at[:, None], at] += dc.swapaxes(1, 2) @ dc
        summed, coupled = chain(slopes, first, gram, count, unknowns)

        # So far the DC state was held still. It moves with the parameters, which adds these terms.
        moves = moves[..., :count]
        halved = coupled[:, :, :count] + coupled[:, :, count + unknowns] @ moves / 2
        moves = moves.reshape(-1, count)
        half = summed[:, :count] + moves.T @ halved.reshape(-1, count)
        hessian = half + half.T - np.diag(summed.diagonal())
        return hessian, summed[:, count] + coupled[:, :, -1].ravel() @ moves

    def derivatives(self, solution: Solution, biases: Biases, wanted: np.ndarray) -> Pair:
        """Of the currents (biases, 2, wanted) and of S (biases, frequencies, 2, 2, wanted).

        `wanted` counts through the parameters and then the two applied voltages. Every bias must
        have the same number of frequencies.
        """
        count, dc = len(solution.values), solution.dc
        slopes, moves, by_part = self._local_slopes(solution, biases)
        slopes, own = slopes[:, len(self._static) - 2 :], np.eye(count + 2)[:, wanted]
        local = slopes[..., count + self._unknowns] @ moves[..., wanted]
        local[..., wanted < count] += slopes[..., wanted[wanted < count]]
        currents = dc.inward[0].T @ local[:, :2] + dc.admittance[0] @ own[count:]
        currents += by_part @ own[self.shell.indices[self.shell.resistors]]
        rows = np.empty((local.shape[1] - 1, 8 * len(biases.freq)))
        if rows.size:
            ones = np.ones((len(biases.freq), 8))
            self._sweep(solution.found, solution.rf, biases, ones, ones, rows)
        by_local = rows[:-1].T.reshape(len(biases), 8 * biases.counts[0], len(rows) - 1)
        parts = (by_local @ local[:, 2:]).reshape(
            len(biases), biases.counts[0], 2, 2, 2, len(wanted)
        )
        return currents, parts[..., 0, :] + 1j * parts[..., 1, :]

    def negative_capacitances(self, solution: Solution) -> np.ndarray:
        """(biases, count): what each charge adds to a port's own capacitance, if it is below 0."""
        slope, share = (solution.found[:, self.size + k] for k in self._capacitances)
        return np.minimum(slope * share, 0)

    def matrices(self, found: np.ndarray) -> np.ndarray:
        """(lanes, rows, columns): the linearised core, from the values of `outputs`."""
        dense = np.zeros((len(found), self.size, self.size))
        values = found[:, self.size : self.size + len(self.entries)]
        dense[:, self.entries[:, 0], self.entries[:, 1]] = values
        return dense

    def time_constants(self, found: np.ndarray) -> np.ndarray:
        """(signals,): each filter's time, which is the same at every bias."""
        return found[0, self.size + len(self.entries) :]

    def _core_currents(self, found: np.ndarray) -> np.ndarray:
        return found[:, self.size - 2 : self.size]

    def _local_slopes(self, solution: Solution, biases: Biases) -> tuple[np.ndarray, ...]:
        """Differentiate the DC solution implicitly, and the local values with it held still.

        Return the gradients of the static rows and of the local values (biases, rows, leaves),
        the moves of the unknowns (biases, unknowns, parameters + 2 applied voltages), and what
        each resistor of the shell does to the terminal currents directly (biases, 2, resistors).
        """
        count, unknowns, dc = len(solution.values), self._unknowns, solution.dc
        varying = self._varying if _charged(biases) else self._parts
        wanted = np.concatenate([self.rows[self._static], varying])
        slopes = interpreter.gradients(*self.program, solution.values, solution.state, wanted)
        mix = np.zeros((len(unknowns), len(unknowns)))
        mix[:2, -2:] = dc.impedance[0]
        mix[2:, :-2] = -np.eye(len(unknowns) - 2)
        static, resistors = slopes[:, : len(unknowns)], self.shell.resistors
        push = np.zeros((len(biases), len(unknowns), count + 2))
        push[..., :count], push[:, :2, count:] = mix @ static[..., :count], -dc.inward[0]
        applied = _padded(biases.voltages, 2)
        pushed = dc.pushes(applied, self._core_currents(solution.found))[..., resistors]
        push[:, :2, self.shell.indices[resistors]] += pushed[:, 2:]
        matrix = np.eye(len(unknowns)) + mix @ static[..., count + unknowns]
        # Where a current sets the bias, that current is held in place of the input's voltage.
        ports = biases.setting[0]
        forced = np.flatnonzero(ports >= 0)
        held = static[forced, len(unknowns) - 2 + ports[forced]]
        matrix[forced, 0] = held[:, count + unknowns]
        push[forced, 0] = _padded(held[:, :count], count + 2)
        return slopes, -np.linalg.inv(matrix) @ push, pushed[:, :2]

    def _meter(self, values: np.ndarray, found: np.ndarray, rows: int = 0) -> Pair:
        """The kernel's S (lanes, 4) at a meter's frequency, and its slopes (lanes, 8, rows)."""
        lanes = Biases.grid(found, np.array([METER_HERTZ]))
        shell = self.shell.at(values, 2 * np.pi * lanes.tones[0])
        slopes, ones = np.empty((rows, 8 * len(found))), np.ones((len(found) * bool(rows), 8))
        s, _ = self._sweep(found, shell, lanes, ones, ones, slopes)
        return s, slopes.T.reshape(len(found), 8, rows)

    def _sweep(
        self,
        found: np.ndarray,
        shell: Terminals,
        biases: Biases,
        scales: np.ndarray = _NOTHING,
        residuals: np.ndarray = _NOTHING,
        derivatives: np.ndarray = _NOTHING,
    ) -> Pair:
        core = self.entries, self.filters, np.ascontiguousarray(found[:, self.size :])
        hertz, tone = biases.tones
        grid = biases.start, tone, 2 * np.pi * hertz
        around = shell.hybrid, shell.seen, shell.rates
        wanted = self._places, scales, residuals, derivatives
        return small_signal.sweep(*core, *grid, *around, *wanted)


def _charged(biases: Biases) -> bool:
    return len(biases.freq) > 0 or biases.metered is not None


def _padded(array: np.ndarray, columns: int) -> np.ndarray:
    if array.shape[1] == columns:
        return array
    return np.hstack([array, np.zeros((len(array), columns - array.shape[1]))])


def _with_two_ports(shell: Shell) -> Shell:
    if len(shell.pins) > 2:
        return shell
    (pin, common), (inner, foot) = shell.pins, shell.core
    return replace(shell, pins=(pin, _SPARE, common), core=(inner, _SPARE, foot))


def _in_order(signals: tuple[Signal, ...]) -> list[Signal]:
    """Return the filtered signals, each after the others that it uses."""
    by_name = {signal.name: signal for signal in signals}
    uses: dict[str, set[str]] = {}

    def filtered_under(key: str) -> set[str]:
        if key not in uses:
            direct = names(by_name[key].expr) & set(by_name)
            uses[key] = {k for k in direct if by_name[k].filter != "none"}
            uses[key].update(*(filtered_under(k) for k in direct - uses[key]))
        return uses[key]

    graph = {
        s.name: sorted(filtered_under(s.name) - {s.name}) for s in signals if s.filter != "none"
    }
    try:
        return [by_name[key] for key in TopologicalSorter(graph).static_order()]
    except CycleError as error:
        raise InputError(
            f"The filtered signals {', '.join(error.args[1][1:])} depend on each other. In an "
            "element library a filtered signal may feed back only to itself; remove one link."
        ) from None

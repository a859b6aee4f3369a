"""One of our own transistors as a coarse model, with exact derivatives."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bridge.circuit.circuit import TEMPERATURE, Circuit
from bridge.circuit.expression import Expr, number, rewired, substitute
from bridge.circuit.transistor import Transistor
from bridge.data.conversions import admittances
from bridge.data.targets.biases import Biases
from bridge.device import AMBIENT, BODY, USUAL_CONDITIONS
from bridge.methods.map.coarse import Rest, admittance_slopes
from bridge.tuning import periodic
from bridge.tuning.balance import Swing
from bridge.tuning.solver import Solver


def at_conditions(circuit: Circuit, conditions: Mapping[str, float]) -> Transistor | None:
    """The equations of a result of `fet`, at one temperature and body voltage. Else None."""
    circuit = circuit.mirrored() if circuit.polarity < 0 else circuit
    device, stated = circuit.device, {**USUAL_CONDITIONS, **conditions}
    body = {f"b,{device.pins[-1]}": number(stated[BODY])} if device.body else {}

    def fixed(expr: Expr) -> Expr:
        expr = substitute(expr, {TEMPERATURE: number(stated[AMBIENT])})
        return rewired(expr, lambda across: body.get(across.label, across))

    plain = replace(
        circuit,
        pins=circuit.pins[:-1] if device.body else circuit.pins,
        signals=tuple(replace(s, expr=fixed(s.expr), time=fixed(s.time)) for s in circuit.signals),
        currents=tuple(replace(c, expr=fixed(c.expr)) for c in circuit.currents),
    )
    return Transistor.of(plain, plain.device) if device.is_transistor else None


class ExactCoarse:
    """With `tuned`, training may change the transistor's own parameters too."""

    def __init__(self, transistor: Transistor, tuned: bool = False) -> None:
        self.solver, self.tuned, self._fixed = Solver(transistor), tuned, transistor.values
        self.parameters = transistor.parameters if tuned else ()

    def rest(
        self, values: np.ndarray, volts: np.ndarray, omega: np.ndarray, near: Rest | None
    ) -> Rest | None:
        start = np.arange(len(volts) + 1) * omega.shape[1]
        biases = Biases(volts, start, omega.ravel() / (2 * np.pi))
        guess = near.inner[0].state if near else None
        if not (found := self.solver.solve(values if self.tuned else self._fixed, biases, guess)):
            return None
        y = admittances(found.response.s).reshape(*omega.shape, 2, 2)
        return Rest(found.response.currents, y, (found, biases))

    def rest_slopes(self, values: np.ndarray, rest: Rest) -> tuple[np.ndarray, np.ndarray]:
        wanted = np.append(len(self._fixed) + np.arange(2), np.arange(len(self.parameters)))
        found, biases = rest.inner
        currents, s = self.solver.derivatives(found, biases, wanted)
        return currents, admittance_slopes(rest.y, s)

    def swing(
        self, values: np.ndarray, volts: np.ndarray, omega: np.ndarray, near: Swing | None
    ) -> Swing | None:
        values = values if self.tuned else self._fixed
        return periodic.swing(self.solver, values, volts, omega, near)

    def swing_slopes(self, values: np.ndarray, swing: Swing, rows: np.ndarray) -> np.ndarray:
        if not self.tuned:
            return rows[..., :0]
        return periodic.swing_slopes(self.solver, values, swing, rows)

"""Put a device's model in the circuits that a designer would, with ngspice's default options."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

import numpy as np

from bridge.data.targets.biases import METER_HERTZ, Biases, Response
from bridge.data.targets.transistor import Target
from bridge.device import FET, INPUT, OUTPUT, Device
from bridge.errors import SimulationError
from bridge.spice.benches import Subcircuit, respond, transient

# Long steps are cheap, and they are also where Newton's method strays.
_STEPS_A_PERIOD = 23.7
# A transient that has not ended after so many steps has stalled. Most need a few hundred.
_MOST_STEPS = 40_000
# No circuit here takes a real device past this multiple of its voltages.
_RUNAWAY = 8
# The power that rounding may seem to deliver, as a share of the top voltage times the top current.
_ROUNDING = 1e-4
# The share of a DC sweep that may have no solution.
_HOT_CORNER = 0.1
# The top voltage times the top current, over the most power on the load line between them.
_LOAD_LINE = 4
# What stands in where the data hardly moves: the input's span in a FET and in a junction, the
# voltage at which a junction conducts, and the top voltage and current.
_GATE_SPAN, _JUNCTION_SPAN, _JUNCTION_ON = 0.5, 0.25, 0.7
_LEAST_VOLTS, _USUAL_AMPS = 0.5, 1e-3


@dataclass(frozen=True)
class Scale:
    """What the circuits are sized by, for the device as an n-type one.

    off, barely_on, half_on, on: voltages of the input. volts, amps: the most at the output; for a
    diode, its reverse voltage and forward current. reverse: how far the output may be reversed.
    """

    off: float
    barely_on: float
    half_on: float
    on: float
    volts: float
    amps: float
    reverse: float
    hertz: float

    @property
    def load(self) -> float:
        """The resistance that takes the whole voltage at the whole current."""
        return self.volts / self.amps

    @classmethod
    def of(cls, target: Target, response: Response) -> "Scale":
        """`response`: the model's, which gives the currents and voltages that were not measured."""
        device, biases = target.device, target.biases.solved(response)
        measured = target.measured.currents[:, OUTPUT]
        currents = np.nan_to_num(
            np.where(np.isnan(measured), response.currents[:, OUTPUT], measured)
        )
        inputs, outputs = biases.voltages[:, INPUT], biases.voltages[:, OUTPUT]
        hertz = float(biases.freq.max()) / 8 if len(biases.freq) else METER_HERTZ
        most = float(currents.max())
        if not device.is_transistor:
            on = float(inputs.max()) if most >= _USUAL_AMPS else max(inputs.max(), _JUNCTION_ON)
            volts = max(-float(inputs.min()), on, _LEAST_VOLTS)
            return cls(-volts, on, on, on, volts, max(most, _USUAL_AMPS), volts, hertz)
        fet, on = device.kind == FET.kind, float(inputs.max())
        off = min(float(inputs.min()), on - (_GATE_SPAN if fet else _JUNCTION_SPAN))
        volts = max(float(np.abs(outputs).max()), _LEAST_VOLTS)
        # A power switch is measured at its top voltage and at its top current, but never at both.
        most = min(most, _LOAD_LINE * float((outputs * currents).max()) / volts)
        amps = most if most > 1e-3 * _USUAL_AMPS else _USUAL_AMPS
        # The transfer curve is the most current that each input voltage, or a lower one, gives.
        order = np.argsort(inputs)
        curve = np.maximum.accumulate(np.r_[0, currents[order] / amps])
        levels = np.interp([0.1, 0.45], curve, np.r_[off, inputs[order]])
        barely, half = np.minimum(levels, on - np.array([0.1, 0.05]) * (on - off)).tolist()
        # A bipolar transistor's collector junction opens once it is reversed.
        reverse = min(0.3 * volts, on - off if fet else _JUNCTION_SPAN)
        return cls(off, barely, half, on, volts, amps, reverse, hertz)


def _run(circuit: str, periods: float, speed: float, model: Subcircuit, scale: Scale) -> None:
    """`circuit`: a macro of the bench. `speed`: its frequency, as a multiple of the scale's."""
    scale = replace(scale, hertz=speed * scale.hertz)
    step, stop = 1 / (_STEPS_A_PERIOD * scale.hertz), periods / scale.hertz
    try:
        spice = model.on_bench("ordinary", circuit=circuit, s=scale)
        spice.run(f"stop after {_MOST_STEPS}")
        _, volts = transient(spice, step, stop, ["out"], even=False)
    except SimulationError:
        raise SimulationError("ngspice cannot finish the transient") from None
    if not (peak := np.abs(volts).max()) <= _RUNAWAY * max(scale.volts, scale.on - scale.off):
        raise SimulationError(f"the output runs away to {peak:.3g} V")


def _takes_power(model: Subcircuit, scale: Scale) -> None:
    """From well below cut-off to fully on, and from a reversed output to past its top."""
    inputs = np.linspace(scale.off - (scale.on - scale.off) / 2, scale.on, 10)
    reach = 1.5 if model.device.kind == FET.kind else 1.2
    forward = scale.volts * np.array([0.01, 0.04, 0.15, 0.5, 1, reach])
    outputs = np.r_[-min(scale.reverse, 0.5), -forward[0], forward]
    volts = np.array(list(product(inputs, outputs)))
    watts = (volts * respond(model, Biases.grid(volts), reltol=None).currents).sum(axis=1)
    # A real device may have no solution in the hottest corner, where it runs away.
    if np.isnan(watts).mean() > _HOT_CORNER:
        raise SimulationError("ngspice finds no solution at many of the biases")
    if (least := np.nanmin(watts)) < -_ROUNDING * scale.volts * scale.amps:
        where = model.device.describe(volts[np.nanargmin(watts)], 3)
        raise SimulationError(f"it delivers {-least:.2g} W at {where}")


Trial = Callable[[Subcircuit, Scale], None]

# The longest come first, so that workers which share them end together.
_TRANSISTOR: dict[str, Trial] = {
    "a stack of two devices": partial(_run, "stack", 8, 1),
    "an overdriven class AB stage": partial(_run, "class_ab", 16, 1),
    "an oscillator": partial(_run, "oscillator", 16, 1),
    "a differential pair": partial(_run, "pair", 4, 1),
    "a class AB stage with a heavy load": partial(_run, "heavy_load", 10, 3),
    "a slow class AB stage": partial(_run, "class_ab", 6, 0.03),
    "a passive mixer": partial(_run, "mixer", 6, 0.3),
    "a switch with an inductive load": partial(_run, "chopper", 5, 0.3),
    "an inverter": partial(_run, "inverter", 5, 0.2),
    "a stage whose supply ramps up": partial(_run, "ramp", 6, 1e-3),
    "a DC sweep": _takes_power,
}
_DIODE: dict[str, Trial] = {
    "a voltage multiplier": partial(_run, "multiplier", 8, 1),
    "a clipper": partial(_run, "clipper", 4, 1),
    "a rectifier": partial(_run, "rectifier", 6, 1),
    "a slow rectifier": partial(_run, "rectifier", 4, 1e-3),
    "reverse recovery": partial(_run, "recovery", 3, 0.3),
}


def circuits(device: Device) -> dict[str, Trial]:
    """By their names in a sentence. Each raises SimulationError, with a cause in plain words."""
    return _TRANSISTOR if device.is_transistor else _DIODE


def run_circuits(model: Subcircuit, target: Target, response: Response) -> None:
    """Run every circuit in this process, and raise SimulationError at the first that fails."""
    scale = Scale.of(target, response)
    for name, trial in circuits(target.device).items():
        try:
            trial(model, scale)
        except SimulationError as failure:
            raise SimulationError(f"in {name}, {failure}") from None

"""DC, AC and transient benches for the subcircuit of a biased device."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from bridge.circuit.circuit import Circuit
from bridge.circuit.render import render, subcircuit
from bridge.data.conversions import scattering
from bridge.data.targets.biases import METER_HERTZ, Biases, Response
from bridge.device import AMBIENT, BODY, FET, INPUT, USUAL_CONDITIONS, Device
from bridge.errors import SimulationError
from bridge.spice.forcing import input_for
from bridge.spice.grid import sweeps
from bridge.spice.session import Ngspice, ngspice


@dataclass(frozen=True)
class Subcircuit:
    """Netlist text that defines the subcircuit `name`. `device` names a biased bench's nodes.

    A bench shows a device of either polarity as an n-type one. conditions: those of a bench that
    is given none, if they are not the usual ones.
    """

    text: str
    name: str = "model"
    device: Device = FET
    conditions: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def of(cls, circuit: Circuit, conditions: Mapping[str, float] | None = None) -> "Subcircuit":
        return cls(subcircuit(circuit), device=circuit.device, conditions=conditions or {})

    def on_bench(self, bench: str, **context: object) -> Ngspice:
        """Load it into this process's ngspice, inside one of templates/bench/."""
        pins = [port.pin for port in self.device.ports]
        context |= {"model": self.text, "name": self.name, "pins": pins, "device": self.device}
        context["conditions"] = {**USUAL_CONDITIONS, **self.conditions}
        ngspice().load(render(f"bench/{bench}.cir.j2", **context))
        return ngspice()

    def at_ports(self, pattern: str) -> tuple[str, ...]:
        """The name of a bench's source or vector at each port: `pattern` with the port's pin."""
        return tuple(pattern.format(port.pin) for port in self.device.ports)


def respond(
    model: Subcircuit, biases: Biases, reltol: float | None = 1e-5, strict: bool = False
) -> Response:
    """Simulate currents and S at each bias. `reltol=None` keeps ngspice's own tolerance.

    A bias with no solution is left as NaN, or with `strict` raises SimulationError at once.
    """
    device, (ports, amps) = model.device, biases.setting
    count, metered = len(device.ports), biases.metered
    currents, inputs = np.full(biases.voltages.shape, np.nan), biases.voltages[:, INPUT].copy()
    flows = np.full((len(biases.freq), count**2), np.nan, complex)
    at_meter = np.full((len(biases), count**2), complex(np.nan, np.nan))
    swept = (biases.counts > 0) | (metered is not None and metered)
    for small_signal in (False, True):
        if not (chosen := np.flatnonzero(swept == small_signal).tolist()):
            continue
        bench = _BiasBench(model, small_signal, reltol)
        for bias in chosen:
            bench.set(biases.voltages[bias], {k: x[bias] for k, x in biases.conditions.items()})
            if ports[bias] >= 0:
                inputs[bias] = bench.force(ports[bias], amps[bias])
            if not np.isnan(inputs[bias]):
                span = biases.samples(bias)
                if metered is not None and metered[bias]:
                    currents[bias] = bench.ac(np.array([METER_HERTZ]), at_meter[bias : bias + 1])
                if span.stop > span.start:
                    currents[bias] = bench.ac(biases.freq[span], flows[span])
                elif not small_signal:
                    currents[bias] = bench.op()
            if strict and np.isnan(currents[bias]).any():
                raise SimulationError(f"no solution at {device.describe(biases.voltages[bias])}")
    farads = None
    if metered is not None:
        sums = np.array(list(device.capacitances.values())).T
        farads = -at_meter.imag @ sums / (2 * np.pi * METER_HERTZ)
    s = scattering(-flows.reshape(-1, count, count))
    return Response(currents, s, farads, None if biases.forced is None else inputs)


class _BiasBench:
    """Ideal sources at the ports. For small signals it holds a copy of the device for each."""

    def __init__(self, model: Subcircuit, small_signal: bool, reltol: float | None) -> None:
        self.model = model
        self.spice = model.on_bench("bias", small_signal=small_signal, reltol=reltol)
        self.sources = model.at_ports("v{}")
        self.copies = range(1, 1 + (len(self.sources) if small_signal else 1))
        branches = (f"{source}{copy}#branch" for source in self.sources for copy in self.copies)
        self.vectors = (*branches, *model.at_ports("dc{}"))
        self.volts = [np.nan] * len(self.sources)
        self.conditions = {**USUAL_CONDITIONS, **model.conditions}
        self.plans: dict[bytes, list[tuple[slice, str]]] = {}

    def set(self, volts: Iterable[float], conditions: Mapping[str, float]) -> None:
        for k, value in enumerate(volts):
            if value != self.volts[k]:
                self.volts[k] = value
                self.spice.run(
                    *(f"alter {self.sources[k]}{n} dc={value:.15g}" for n in self.copies)
                )
        for key, value in conditions.items():
            if value != self.conditions[key] and key == AMBIENT:
                self.spice.run(f"option temp={value:.12g}")
            elif value != self.conditions[key] and key == BODY and self.model.device.body:
                self.spice.run(f"alter vbody dc={self.model.device.polarity * value:.15g}")
            self.conditions[key] = value

    def force(self, port: int, amps: float) -> float:
        """Move the input's voltage until `port` draws `amps`. Return it, or NaN if none does."""

        def drawn(volts: float) -> float:
            self.set([volts], {})
            return float(self.op()[port])

        if not np.isnan(found := input_for(drawn, amps, self.volts[INPUT])):
            self.set([found], {})
        return found

    def op(self) -> np.ndarray:
        table = analyse(self.spice, "op", self.model.at_ports("v{}1#branch"), 1)
        return np.full(len(self.sources), np.nan) if table is None else -table[:, 0]

    def ac(self, freq: np.ndarray, flows: np.ndarray) -> np.ndarray | float:
        """Fill `flows` with the sources' AC currents, and return the device's DC currents."""
        if (key := freq.tobytes()) not in self.plans:
            self.plans[key] = sweeps(freq)
        currents: np.ndarray | float = np.nan
        for run, command in self.plans[key]:
            table = analyse(self.spice, command, self.vectors, run.stop - run.start)
            if table is None:
                flows[:] = np.nan
                return np.nan
            flows[run] = table[: flows.shape[1]].T
            currents = -table[flows.shape[1] :, 0].real
        return currents


def analyse(
    spice: Ngspice, command: str, vectors: tuple[str, ...], count: int
) -> np.ndarray | None:
    """Run one analysis. Return (vectors, count), or None if it fell short or is not finite."""
    spice.run("destroy all", command)
    found = [spice.vector(vector) for vector in vectors]
    if any(len(column) != count for column in found):
        return None
    table = np.array(found)
    return table if np.isfinite(table).all() else None


def transient(
    spice: Ngspice, step: float, stop: float, vectors: Iterable[str], even: bool = True
) -> tuple[np.ndarray, np.ndarray]:
    """Return the times and (vectors, times). If `even`, no step is longer than `step`."""
    spice.run("destroy all", f"tran {step:.12g} {stop:.12g}" + f" 0 {step:.12g}" * even)
    time = spice.vector("time")
    if not len(time) or time[-1] < stop - step:
        raise SimulationError(f"the transient stopped early: {spice.complaint}")
    return time, np.array([spice.vector(vector) for vector in vectors])

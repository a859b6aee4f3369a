"""DC, AC and transient benches for a three-terminal subcircuit."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from bridge.circuit.circuit import Circuit
from bridge.circuit.render import render, subcircuit
from bridge.data.conversions import scattering
from bridge.data.targets.transistor import Biases, Response
from bridge.device import FET, Device, device_with_pins
from bridge.errors import SimulationError
from bridge.spice.grid import sweeps
from bridge.spice.session import Ngspice, ngspice


@dataclass(frozen=True)
class Subcircuit:
    """Netlist text that defines the subcircuit `name`. `device` names a biased bench's nodes."""

    text: str
    name: str = "model"
    device: Device = FET

    @classmethod
    def of(cls, circuit: Circuit) -> "Subcircuit":
        return cls(subcircuit(circuit), device=device_with_pins(circuit.pins))

    def on_bench(self, bench: str, **context: object) -> Ngspice:
        """Load it into this process's ngspice, inside one of templates/bench/."""
        pins = [port.pin for port in self.device.ports]
        context |= {"model": self.text, "name": self.name, "pins": pins}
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
    currents = np.full(biases.voltages.shape, np.nan)
    flows = np.full((len(biases.freq), 4), np.nan, complex)
    plans: dict[bytes, list[tuple[slice, str]]] = {}
    sources, direct = model.at_ports("v{}"), model.at_ports("v{}1#branch")
    vectors = (*(f"{v}{copy}#branch" for v in sources for copy in "12"), *model.at_ports("dc{}"))
    for small_signal in (False, True):
        chosen = np.flatnonzero((biases.counts > 0) == small_signal)
        if not len(chosen):
            continue
        spice = model.on_bench("bias", small_signal=small_signal, reltol=reltol)
        held, copies = [np.nan] * len(sources), "12" if small_signal else "1"
        for bias in chosen.tolist():
            for k, volts in enumerate(biases.voltages[bias]):
                if volts != held[k]:
                    held[k] = volts
                    spice.run(*(f"alter {sources[k]}{copy} dc={volts:.15g}" for copy in copies))
            if small_signal:
                freq = biases.freq[biases.samples(bias)]
                if (key := freq.tobytes()) not in plans:
                    plans[key] = sweeps(freq)
                currents[bias] = _ac(spice, plans[key], vectors, flows[biases.samples(bias)])
            elif (table := analyse(spice, "op", direct, 1)) is not None:
                currents[bias] = -table[:, 0]
            if strict and np.isnan(currents[bias]).any():
                raise SimulationError(f"no solution at {model.device.describe(held)}")
    return Response(currents, scattering(-flows.reshape(-1, 2, 2)))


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


def _ac(
    spice: Ngspice, plan: list[tuple[slice, str]], vectors: tuple[str, ...], flows: np.ndarray
) -> np.ndarray | float:
    """Fill `flows` with the sources' AC currents, and return the device's DC currents."""
    currents: np.ndarray | float = np.nan
    for run, command in plan:
        table = analyse(spice, command, vectors, run.stop - run.start)
        if table is None:
            flows[:] = np.nan
            return np.nan
        flows[run] = table[:4].T
        currents = -table[4:, 0].real
    return currents


def transient(
    spice: Ngspice, step: float, stop: float, vectors: Iterable[str], even: bool = True
) -> tuple[np.ndarray, np.ndarray]:
    """Return the times and (vectors, times). If `even`, no step is longer than `step`."""
    spice.run("destroy all", f"tran {step:.12g} {stop:.12g}" + f" 0 {step:.12g}" * even)
    time = spice.vector("time")
    if not len(time) or time[-1] < stop - step:
        raise SimulationError(f"the transient stopped early: {spice.complaint}")
    return time, np.array([spice.vector(vector) for vector in vectors])

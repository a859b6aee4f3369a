"""DC, AC and transient benches for a three-terminal subcircuit."""

from dataclasses import dataclass

import numpy as np

from bridge.circuit.render import render
from bridge.data.conversions import scattering
from bridge.data.targets.transistor import Biases, Response
from bridge.errors import SimulationError
from bridge.spice.grid import sweeps
from bridge.spice.session import Ngspice, ngspice

_PORT_CURRENTS = ("vg1#branch", "vg2#branch", "vd1#branch", "vd2#branch")


@dataclass(frozen=True)
class Subcircuit:
    """Netlist text that defines the subcircuit `name`."""

    text: str
    name: str = "model"


def respond(
    model: Subcircuit, biases: Biases, reltol: float | None = 1e-5, strict: bool = False
) -> Response:
    """Simulate currents and S at each bias. `reltol=None` keeps ngspice's own tolerance.

    A bias with no solution is left as NaN, or with `strict` raises SimulationError at once.
    """
    spice = ngspice()
    currents = np.full((len(biases), 2), np.nan)
    flows = np.full((len(biases.freq), 4), np.nan, complex)
    plans: dict[bytes, list[tuple[slice, str]]] = {}
    for small_signal in (False, True):
        chosen = np.flatnonzero((biases.counts > 0) == small_signal)
        if not len(chosen):
            continue
        context = {"name": model.name, "small_signal": small_signal, "reltol": reltol}
        spice.load(render("bench/bias.cir.j2", model=model.text, **context))
        held = [np.nan, np.nan]
        for bias in chosen.tolist():
            for k, volts in enumerate(biases.voltages[bias]):
                if volts != held[k]:
                    held[k] = volts
                    copies = "12" if small_signal else "1"
                    spice.run(*(f"alter v{'gd'[k]}{copy} dc={volts:.15g}" for copy in copies))
            if small_signal:
                freq = biases.freq[biases.samples(bias)]
                if (key := freq.tobytes()) not in plans:
                    plans[key] = sweeps(freq)
                currents[bias] = _ac(spice, plans[key], flows[biases.samples(bias)])
            else:
                currents[bias] = _op(spice)
            if strict and np.isnan(currents[bias]).any():
                raise SimulationError(f"no solution at vg={held[0]:g} V, vd={held[1]:g} V")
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


def _op(spice: Ngspice) -> np.ndarray | float:
    table = analyse(spice, "op", ("vg1#branch", "vd1#branch"), 1)
    return np.nan if table is None else -table[:, 0]


def _ac(spice: Ngspice, plan: list[tuple[slice, str]], flows: np.ndarray) -> np.ndarray | float:
    """Fill `flows` with the sources' AC currents, and return the device's DC currents."""
    currents: np.ndarray | float = np.nan
    for run, command in plan:
        table = analyse(spice, command, (*_PORT_CURRENTS, "dcg", "dcd"), run.stop - run.start)
        if table is None:
            flows[:] = np.nan
            return np.nan
        flows[run] = table[:4].T
        currents = -table[4:, 0].real
    return currents


def drive(
    model: Subcircuit, gate: float, amplitude: float, supply: float, hertz: float, cycles: int = 10
) -> np.ndarray:
    """Drive the gate with a sine, with 50 ohm on both sides. Return the drain's voltage."""
    spice = ngspice()
    levels = {"gate": gate, "amplitude": amplitude, "supply": supply, "hertz": hertz}
    spice.load(render("bench/drive.cir.j2", model=model.text, name=model.name, **levels))
    stop = cycles / hertz
    spice.run(f"tran {0.01 / hertz:.12g} {stop:.12g}")
    time, drain = spice.vector("time"), spice.vector("d")
    if not len(time) or time[-1] < 0.999 * stop or not np.isfinite(drain).all():
        raise SimulationError(f"the transient at {hertz:g} Hz stopped early: {spice.complaint}")
    return drain

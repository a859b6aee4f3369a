"""How much longer each mapped model of a result takes to simulate than its coarse model.

python benchmarks/map_speed.py DIR...

The compiled form is timed too, in an ngspice that can load it.
"""

import sys
import tempfile
import time
from itertools import count
from pathlib import Path
from unittest.mock import patch

import bridge
from bridge.circuit.compiled import sources
from bridge.data.targets.waves import Drive, dbm
from bridge.spice import osdi, vacask
from bridge.spice.benches import Subcircuit, transient
from bridge.spice.probe import examine

CYCLES = 30


def least(work, *arguments, clock=time.process_time) -> float:
    seconds = []
    for _ in range(5):
        start = clock()
        work(*arguments)
        seconds.append(clock() - start)
    return min(seconds)


def bench_of(result: bridge.Result) -> tuple[float, float, float, float]:
    """The arguments of `drive` that swing over half of the data's range."""
    (low, high), (_, supply), (_, top) = (result.data["range"][k] for k in ("vg", "vd", "freq"))
    return (low + high) / 2, (high - low) / 4, supply, top / 5


def drive(model: Subcircuit, gate: float, amplitude: float, supply: float, hertz: float) -> None:
    """Load the model between 50 ohm ports, and drive it with a sine."""
    spice = model.on_bench("drive", sine=(gate, amplitude, hertz), supply=supply)
    transient(spice, 0.01 / hertz, CYCLES / hertz, model.at_ports("{}")[1:])


def balancing(circuit, swing: Drive) -> float:
    """VACASK's own time for a ramp of harmonic balances, without compiling the model."""
    seconds, execute = [], vacask._execute

    def timed(folder, title, *command):
        if title == "VACASK":
            seconds.append(least(execute, folder, title, *command, clock=time.perf_counter))
        return execute(folder, title, *command)

    with patch.object(vacask, "_execute", timed):
        vacask.harmonic_balance(circuit, swing)
    return seconds[0]


def compiled(model: bridge.Model, name: str) -> Subcircuit:
    """The model's compiled form, loaded into this process's ngspice under a name of its own."""
    made = sources(model.circuit, name)
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, f"{name}.osdi")).write_bytes(vacask.compiled(made.veriloga))
        osdi.load(file)
    return Subcircuit(made.netlist, name)


def main() -> None:
    names, loads = (f"compiled{k}" for k in count()), examine().osdi
    if not loads:
        print(f"The compiled form is skipped. {osdi.remedy()}")
    for folder in sys.argv[1:]:
        result = bridge.load_result(folder)
        gate, amplitude, supply, hertz = bench = bench_of(result)
        swing = Drive(gate, 0.6 * supply, hertz, float(dbm(amplitude**2 / 400)))
        own = not result.model.circuit.foreign
        times: dict[str, dict[str, float]] = {}
        for model in result.front:
            found = {"in ngspice's transient": least(drive, Subcircuit(model.netlist()), *bench)}
            if loads:
                # A foreign coarse model has nothing to compile.
                plain = not times and not own
                netlist = Subcircuit(model.netlist()) if plain else compiled(model, next(names))
                found["compiled"] = least(drive, netlist, *bench)
            if own:
                found["in VACASK's harmonic balance"] = balancing(model.circuit, swing)
            times[model.name] = found
        coarse, *mapped = times
        for name in mapped:
            ratios = (f"{t / times[coarse][how]:.2f} times {how}" for how, t in times[name].items())
            print(folder, name + " (chosen)" * (name == result.model.name), ", ".join(ratios))


if __name__ == "__main__":
    main()

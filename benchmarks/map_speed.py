"""How much longer each mapped model of a result takes to simulate than its coarse model.

python benchmarks/map_speed.py DIR...
"""

import sys
import time
from unittest.mock import patch

import bridge
from bridge.data.targets.waves import Drive, dbm
from bridge.spice import vacask
from bridge.spice.benches import Subcircuit, drive


def least(work, *arguments) -> float:
    seconds = []
    for _ in range(5):
        start = time.perf_counter()
        work(*arguments)
        seconds.append(time.perf_counter() - start)
    return min(seconds)


def balancing(circuit, swing: Drive) -> float:
    """VACASK's own time for a ramp of harmonic balances, without compiling the model."""
    seconds, execute = [], vacask._execute

    def timed(folder, title, *command):
        if title == "VACASK":
            seconds.append(least(execute, folder, title, *command))
        return execute(folder, title, *command)

    with patch.object(vacask, "_execute", timed):
        vacask.harmonic_balance(circuit, swing)
    return seconds[0]


def main() -> None:
    for folder in sys.argv[1:]:
        result = bridge.load_result(folder)
        (low, high), (_, supply), (_, top) = (result.data["range"][k] for k in ("vg", "vd", "freq"))
        gate, hertz, own = (low + high) / 2, top / 5, not result.model.circuit.foreign
        swing = Drive(gate, 0.6 * supply, hertz, float(dbm(((high - low) / 4) ** 2 / 400)))
        times = {}
        for model in result.front:
            netlist = Subcircuit(model.netlist())
            times[model.name] = [least(drive, netlist, gate, (high - low) / 4, supply, hertz, 30)]
            if own:
                times[model.name].append(balancing(model.circuit, swing))
        coarse, *mapped = times
        for name in mapped:
            ratios = [f"{a / b:.2f}" for a, b in zip(times[name], times[coarse], strict=True)]
            labels = ("ngspice's transient", "VACASK's harmonic balance")
            print(
                folder, name, ", ".join(map(" times in ".join, zip(ratios, labels, strict=False)))
            )


if __name__ == "__main__":
    main()

"""Simulate the example pHEMT: DC, S and power sweeps, and a plain model fitted to it.

Run `python datasets/make_large_signal.py [FOLDER]`. DC and S come from the stock ngspice program,
and the power sweeps from ngspice's transient, through evospice's search for the steady state.
"""

import argparse
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
from make_transistors import HERE, Z0, Example, simulate, table
from scipy.optimize import least_squares

from bridge.data.targets.transistor import Biases
from bridge.data.targets.waves import Drive
from bridge.spice.benches import Subcircuit, respond
from bridge.spice.large_signal import steady_state

DEVICE = Subcircuit((HERE / "phemt_device.cir").read_text(), "phemt")
HERTZ = 7.5e9
POINTS = 256
TRAINING = Example(
    "phemt",
    "GaAs pHEMT with traps and self-heating",
    vg=np.linspace(-1.6, 0.6, 12),
    vd=np.array([0, 0.25, 0.5, 0.8, 1.2, 1.7, 2.3, 3, 4, 5]),
    freq=np.linspace(1.5e9, 30e9, 20),
)
TEST = replace(
    TRAINING, vg=np.array([-1.1, -0.9, -0.7, -0.5, -0.1, 0.3]), vd=np.array([0.4, 1, 2, 2.7, 3.5])
)
# Each file's biases (vg, vd), and its available powers in dBm.
SWEEPS = {
    "phemt_power": (
        [(vg, vd) for vg in (-0.7, -0.5, -0.3) for vd in (2, 3)],
        [-10, -8, -6, -4, -2, 0, 1.5, 3],
    ),
    "phemt_power_test": (
        [(vg, vd) for vg in (-0.6, -0.4) for vd in (2.3, 2.7)],
        [-9, -7, -5, -3, -1, 1, 2.5],
    ),
}
COARSE = """\
* ngspice's Statz MESFET, fitted to the simulated phemt.csv by make_large_signal.py. No memory.
.subckt phemt_coarse g d s
Cpg g s {cpg:.4g}f
Lg g g1 {lg:.4g}p
Rg g1 gi {rg:.4g}
Ld d d1 {ld:.4g}p
Rd d1 di {rd:.4g}
Ls s s1 {ls:.4g}p
Rs s1 si {rs:.4g}
Cds di si {cds:.4g}f
Z1 di gi si statz
.model statz nmf level=1 vto=-{pinch:.4g} beta={beta:.4g} b={b:.4g} alpha={alpha:.4g}
+ lambda={slope:.4g} cgs={cgs:.4g}f cgd={cgd:.4g}f pb=1 is=1e-16
.ends phemt_coarse
"""
START = {"cpg": 30, "lg": 40, "rg": 4, "ld": 30, "rd": 4, "ls": 7, "rs": 3, "cds": 30}
START |= {"pinch": 1, "beta": 0.15, "b": 3, "alpha": 2.5, "slope": 0.04, "cgs": 80, "cgd": 20}


def power_row(vg: float, vd: float, dbm: float, points: int = POINTS) -> list[float]:
    waves = steady_state(DEVICE, Drive(vg, vd, HERTZ, dbm), 3, points, tolerance=1e-5)
    return [vg, vd, HERTZ, dbm, *waves.output_dbm[1:].round(3), waves.currents[1, 0].real]


def power_table(biases: Iterable[tuple[float, float]], levels: list[float]) -> str:
    rows = [power_row(vg, vd, dbm) for vg, vd in biases for dbm in levels]
    lines = [
        f"# Simulated, not measured. {TRAINING.description}, between {Z0:g} ohm terminations.",
        "# Made from phemt_device.cir by make_large_signal.py. SI units, and powers in dBm.",
        "vg,vd,freq,pin,pout1,pout2,pout3,id",
        *(",".join(f"{value:.5g}" for value in row) for row in rows),
    ]
    return "\n".join([*lines, ""])


def coarse_model() -> str:
    """Least squares on Id and S, each over its range, with values within 4 times the start."""
    sweep = replace(TRAINING, freq=TRAINING.freq[::6])
    currents, y = simulate(sweep)
    s = np.linalg.solve(np.eye(2) + Z0 * y, np.eye(2) - Z0 * y).reshape(-1, 2, 2)
    biases = Biases.grid(sweep.biases, sweep.freq)

    def netlist(logs: np.ndarray, template: str = COARSE) -> str:
        values = np.exp(logs) * list(START.values())
        return template.format(**dict(zip(START, values, strict=True)))

    def misses(logs: np.ndarray) -> np.ndarray:
        model = Subcircuit(netlist(logs, COARSE.replace(".4g", ".12g")), "phemt_coarse")
        found = respond(model, biases, reltol=1e-8, strict=True)
        dc = (found.currents - currents)[:, 1] / np.ptp(currents[:, 1])
        ac = (found.s - s) / np.abs(s).max(axis=0) / np.sqrt(4 * len(sweep.freq))
        return np.concatenate([dc, ac.ravel().view(float)])

    bounds = -np.log(4), np.log(4)
    start = np.full(len(START), 0.1)
    fit = least_squares(misses, start, bounds=bounds, diff_step=1e-3, ftol=1e-3, max_nfev=20)
    return netlist(fit.x)


def main() -> None:
    parser = argparse.ArgumentParser(description="Simulate the example pHEMT.")
    parser.add_argument("folder", nargs="?", type=Path, default=HERE, help="default: datasets/")
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)

    def write(name: str, text: str) -> None:
        (folder / name).write_text(text, newline="\n")
        print(f"Wrote {folder / name}")

    for name, example in (("phemt", TRAINING), ("phemt_test", TEST)):
        write(f"{name}.csv", table(example).replace("make_transistors.py", "make_large_signal.py"))
    write("phemt_coarse.cir", coarse_model())
    for name, (biases, levels) in SWEEPS.items():
        write(f"{name}.csv", power_table(biases, levels))


if __name__ == "__main__":
    main()

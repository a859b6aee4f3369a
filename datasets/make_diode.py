"""Simulate the example diode with the stock ngspice program, and write it as plain CSV.

Run `python datasets/make_diode.py [FOLDER]`. Nothing here comes from evospice.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

HERE = Path(__file__).resolve().parent
CELSIUS, HERTZ = (-25, 25, 100), 1e6
IV_VOLTS = np.concatenate([[-10, -5, -2, -1], np.linspace(0.1, 0.95, 35)]).round(9)
CV_VOLTS = np.array([-9, -7.5, -6, -4.5, -3.5, -2.5, -1.8, -1.3, -0.9, -0.6, -0.3, 0])


def simulate(celsius: float, volts: np.ndarray) -> np.ndarray:
    """Return the current and the capacitance, (volts, 2)."""
    lines = [
        "* diode bench",
        (HERE / "diode_device.cir").read_text(),
        "X1 a 0 diode",
        "Va a 0 dc 0 ac 1",
        f".temp {celsius}",
        ".options reltol=1e-9 abstol=1e-15 vntol=1e-12 gmin=1e-15 itl1=500",
        ".control",
        "set numdgt=15 wr_singlescale appendwrite",
    ]
    for v in volts:
        lines += [f"alter va dc={v:.12g}", "op", "wrdata dc.txt i(va)"]
        lines += [f"ac lin 1 {HERTZ} {HERTZ}", "wrdata ac.txt i(va)", "destroy all"]
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "bench.cir").write_text("\n".join([*lines, "quit", ".endc", ".end", ""]))
        command = ["ngspice", "-n", "-b", "bench.cir"]
        subprocess.run(command, cwd=scratch, capture_output=True, check=True)
        dc, ac = (np.loadtxt(Path(scratch, name), ndmin=2) for name in ("dc.txt", "ac.txt"))
    if not len(dc) == len(ac) == len(volts):
        sys.exit("ngspice did not solve every bias. Check diode_device.cir.")
    # A source's current flows into its positive end, which is out of the device.
    return -np.column_stack([dc[:, 1], ac[:, 2] / (2 * np.pi * HERTZ)])


def table() -> str:
    lines = [
        "# Simulated, not measured. A silicon diode: I-V, and C-V at 1 MHz.",
        "# Made from diode_device.cir by make_diode.py. SI units, and temp in Celsius.",
        "v,temp,i,c",
    ]
    for celsius in CELSIUS:
        currents, farads = simulate(celsius, IV_VOLTS)[:, 0], simulate(celsius, CV_VOLTS)[:, 1]
        lines += [f"{v:g},{celsius},{i:.5g}," for v, i in zip(IV_VOLTS, currents, strict=True)]
        lines += [f"{v:g},{celsius},,{c:.5g}" for v, c in zip(CV_VOLTS, farads, strict=True)]
    return "\n".join([*lines, ""])


def main() -> None:
    parser = argparse.ArgumentParser(description="Simulate the example diode.")
    parser.add_argument("folder", nargs="?", type=Path, default=HERE, help="default: datasets/")
    path = parser.parse_args().folder / "diode.csv"
    if shutil.which("ngspice") is None:
        sys.exit("The ngspice program is not on PATH. Install it, as by `apt install ngspice`.")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(table(), newline="\n")
    print(f"Wrote {path}")


if __name__ == "__main__":
    main()

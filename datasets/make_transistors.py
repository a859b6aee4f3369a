"""Simulate the example transistors with the stock ngspice program, and write them as plain CSV.

Run `python datasets/make_transistors.py [FOLDER]`. Nothing here comes from evospice, so the
examples are an independent check on it.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

HERE = Path(__file__).resolve().parent
Z0 = 50.0
COLUMNS = "freq,s11_re,s11_im,s12_re,s12_im,s21_re,s21_im,s22_re,s22_im"


@dataclass(frozen=True, eq=False)
class Example:
    """The subcircuit `name` in `<name>_device.cir`, and its sweep. `freq` is evenly spaced.

    S is written only from the input voltage `s_from` up. names: of the voltages and currents.
    """

    name: str
    description: str
    vg: np.ndarray
    vd: np.ndarray
    freq: np.ndarray
    s_from: float = -np.inf
    names: str = "vg,vd,ig,id"

    @property
    def biases(self) -> np.ndarray:
        """(biases, 2) gate and drain voltages, the drain sweeping fastest."""
        return np.array([(vg, vd) for vg in self.vg for vd in self.vd]).round(9)


EXAMPLES = (
    Example(
        "mesfet",
        "GaAs MESFET: ngspice's built-in Statz device",
        vg=np.linspace(-1, 0, 5),
        vd=np.linspace(0.2, 5, 25),
        freq=np.linspace(1e9, 20e9, 20),
    ),
    Example(
        "hemt",
        "GaAs HEMT: ngspice's built-in HFET device",
        vg=np.linspace(-0.8, 0.2, 5),
        vd=np.linspace(0.12, 3, 25),
        freq=np.linspace(1e9, 40e9, 40),
    ),
    Example(
        "bipolar",
        "Silicon npn: ngspice's built-in Gummel-Poon device",
        vg=np.linspace(0.5, 0.9, 21),
        vd=np.array([0.3, 0.5, 1, 1.5, 2, 3, 4]),
        freq=np.linspace(0.5e9, 6e9, 12),
        s_from=0.76,
        names="vbe,vce,ib,ic",
    ),
)


def bench(example: Example) -> str:
    """Return a netlist with two copies of the device, one driven at each port.

    The sources are ideal, so that the bias is exact and their AC currents are the Y matrix.
    """
    sweep = f"ac lin {len(example.freq)} {example.freq[0]:.12g} {example.freq[-1]:.12g}"
    lines = [
        f"* {example.name} bench",
        (HERE / f"{example.name}_device.cir").read_text(),
        f"X1 g1 d1 0 {example.name}",
        f"X2 g2 d2 0 {example.name}",
        "Vg1 g1 0 dc 0 ac 1",
        "Vd1 d1 0 dc 0",
        "Vg2 g2 0 dc 0",
        "Vd2 d2 0 dc 0 ac 1",
        ".options reltol=1e-9 abstol=1e-14 vntol=1e-12 gmin=1e-15 itl1=500",
        ".control",
        "set numdgt=15 wr_singlescale appendwrite",
    ]
    for vg, vd in example.biases:
        for copy in (1, 2):
            lines += [f"alter vg{copy} dc={vg:.12g}", f"alter vd{copy} dc={vd:.12g}"]
        lines += ["op", "wrdata dc.txt i(vg1) i(vd1)"]
        lines += [sweep, "wrdata ac.txt i(vg1) i(vg2) i(vd1) i(vd2)", "destroy all"]
    return "\n".join([*lines, "quit", ".endc", ".end", ""])


def simulate(example: Example) -> tuple[np.ndarray, np.ndarray]:
    """Return the currents into gate and drain, (biases, 2), and Y, (biases, F, 2, 2)."""
    biases, points = len(example.biases), len(example.freq)
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "bench.cir").write_text(bench(example))
        run = subprocess.run(
            ["ngspice", "-n", "-b", "bench.cir"], cwd=scratch, capture_output=True, text=True
        )
        dc, ac = (
            np.loadtxt(path, ndmin=2) if path.exists() else np.empty(0)
            for path in (Path(scratch, "dc.txt"), Path(scratch, "ac.txt"))
        )
    if dc.shape != (biases, 3) or ac.shape != (biases * points, 9):
        sys.exit(
            f"ngspice did not solve every bias. Check {example.name}_device.cir.\n{run.stderr}"
        )
    # A source's current flows into its positive end, which is out of the device.
    return -dc[:, 1:], -(ac[:, 1::2] + 1j * ac[:, 2::2]).reshape(biases, points, 2, 2)


def table(example: Example) -> str:
    """Return the example as the text of a plain CSV."""
    currents, y = simulate(example)
    s = np.linalg.solve(np.eye(2) + Z0 * y, np.eye(2) - Z0 * y)
    lines = [
        f"# Simulated, not measured. {example.description} in a package of eight parasitics.",
        f"# Made from {example.name}_device.cir by make_transistors.py. SI units, {Z0:g} ohm.",
        f"{example.names},{COLUMNS}",
    ]
    for bias, current, spectrum in zip(example.biases, currents, s, strict=True):
        if bias[0] < example.s_from:
            lines.append(",".join(f"{value:.7g}" for value in (*bias, *current)) + "," * 9)
            continue
        for freq, matrix in zip(example.freq, spectrum, strict=True):
            parts = [part for entry in matrix.flat for part in (entry.real, entry.imag)]
            lines.append(",".join(f"{value + 0:.7g}" for value in (*bias, *current, freq, *parts)))
    return "\n".join([*lines, ""])


def main() -> None:
    parser = argparse.ArgumentParser(description="Simulate the example transistors.")
    parser.add_argument("folder", nargs="?", type=Path, default=HERE, help="default: datasets/")
    folder = parser.parse_args().folder
    if shutil.which("ngspice") is None:
        sys.exit("The ngspice program is not on PATH. Install it, as by `apt install ngspice`.")
    folder.mkdir(parents=True, exist_ok=True)
    for example in EXAMPLES:
        path = folder / f"{example.name}.csv"
        path.write_text(table(example), newline="\n")
        print(f"Wrote {path}")


if __name__ == "__main__":
    main()

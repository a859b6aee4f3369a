"""The time of a default `evospice amplify`, and its agreement with a plain ngspice transient.

    python benchmarks/amplifier.py [--time S] [RESULT_FOLDER...]

Without folders it first fits the public devices, and repairs a vendor-style netlist with `map`.
The stock ngspice program runs the plain amplifier. The models must be n-channel FETs.
"""

import argparse
import sys
from collections.abc import Iterator
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import numpy as np
from harness import evospice, public_data, score, scratch

import bridge

DEVICES = ("mesfet", "mesfet_narrow", "phemt", "nmos")
EXAMPLES = Path(__file__).resolve().parents[1] / "datasets"
# The steps in a cycle, the cycles in a beat and in a run, and the choke's L/R in cycles. A small
# choke would present another impedance at each multiple of the beat.
POINTS, BEAT, CYCLES, CHOKE = 200, 10, 150, 10
FLOOR_DBC, LIMIT_DB = -60, 0.1


def fitted(data: Path, seconds: float) -> Iterator[Path]:
    for name in DEVICES:
        folder = scratch(f"amplifier_{name}")
        score("measure", data / "devices" / f"{name}.cir", folder / "data.csv", tool="drive.py")
        evospice("fet", folder / "data.csv", "-o", folder, "--time", seconds, "--force")
        yield folder
    folder, coarse = scratch("amplifier_map"), ("--coarse", EXAMPLES / "phemt_coarse.cir")
    evospice("map", EXAMPLES / "phemt.csv", *coarse, "-o", folder, "--time", seconds, "--force")
    yield folder


def plain_db(model: Path, amplifier: tuple[float, ...], peak: float, tones: int) -> np.ndarray:
    """The load's volts in dB, at multiples of the beat. The gate is biased through 50 ohm."""
    vg, vd, ohms, hertz = amplifier
    bench = [
        f"V1 a 0 sin({vg} {peak / tones} {hertz})",
        f"V2 b a sin(0 {peak - peak / tones} {hertz * (1 + 1 / BEAT)})",
        f"Rin b g 50\nVdd dd 0 {vd}\nL1 dd d {CHOKE * ohms / hertz}\nR1 dd d {ohms}",
        "X1 g d 0 model\n.options reltol=1e-5 trtol=1000",
    ]
    step, stop = 1 / hertz / POINTS, CYCLES / hertz
    commands = ["set num_threads=1", f"tran {step} {stop} 0 {step}", "wrdata wave.dat v(d)"]
    wave = import_module("score").simulate(model, bench, commands)[0]["wave"]
    volts = np.interp(stop - step * np.arange(BEAT * POINTS), *wave.T)
    return 20 * np.log10(2 * np.abs(np.fft.rfft(volts)) / len(volts))


def largest_differences(folder: Path) -> dict[str, float]:
    """In dB, at three drives up to the top of the gate's sweep, over products above -60 dBc."""
    result = bridge.load_result(folder)
    (low, high), spans = result.data["range"]["vg"], result.data["range"]
    vg, vd, ohms, hertz = (low + high) / 2, spans["vd"][1] / 2, 70.0, spans["freq"][1] / 10
    peaks = np.array([0.3, 0.6, 1.0]) * (high - vg)
    loads = ohms / (1 + 1 / (2j * np.pi * CHOKE * np.array([1 / BEAT, *range(1, 9)])))
    found = bridge.amplify(
        replace(result, alternatives=()),
        bias={"vg": vg, "vd": vd},
        freq=hertz,
        powers=10 * np.log10(peaks**2 / 400 / 1e-3),
        load=loads[1:],
        spacing=hertz / BEAT,
        baseband=(50, loads[0]),
    ).figures
    bench = folder / "model.cir", (vg, vd, ohms, hertz)
    one, two = (np.transpose([plain_db(*bench, peak, tones) for peak in peaks]) for tones in (1, 2))
    plain = {
        "pout_dbm": one[BEAT] - 10 * np.log10(2e-3 * ohms),
        "h2_dbc": one[2 * BEAT] - one[BEAT],
        "h3_dbc": one[3 * BEAT] - one[BEAT],
        "im3_lower_dbc": two[BEAT - 1] - two[BEAT],
    }
    return {
        key: np.abs(found[key] - wanted).max(initial=0, where=~(wanted < FLOOR_DBC))
        for key, wanted in plain.items()
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path)
    parser.add_argument("--time", type=float, default=120)
    options = parser.parse_args()
    if (data := public_data()) is None:
        return 0
    sys.path.append(str(data.parent / "tools"))
    agreed = True
    for folder in options.folders or fitted(data, options.time):
        run = evospice("amplify", folder, "-o", scratch("amplified"), "--force")
        apart = largest_differences(folder)
        agreed &= all(db <= LIMIT_DB for db in apart.values())
        count = len(bridge.load_result(folder).alternatives)
        listed = ", ".join(f"{key} {db:.3f}" for key, db in apart.items())
        print(f"{folder.name}: {count} alternatives, {run}; largest differences in dB: {listed}")
    return int(not agreed)


if __name__ == "__main__":
    sys.exit(main())

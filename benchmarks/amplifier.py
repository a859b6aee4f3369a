"""The time of a default `evospice amplify`, and its agreement with a plain ngspice transient.

    python benchmarks/amplifier.py [--time S] [RESULT_FOLDER...]

Without folders it first fits the public devices, and repairs a vendor-style netlist with `map`.
The plain amplifier is that of the independent `drive.py`, so the models must be n-channel FETs.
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
# drive.py's own 40 steps a cycle are out by more than 0.1 dB at the third harmonic.
POINTS, LIMIT_DB = 200, 0.1


def fitted(data: Path, seconds: float) -> Iterator[Path]:
    for name in DEVICES:
        folder = scratch(f"amplifier_{name}")
        score("measure", data / "devices" / f"{name}.cir", folder / "data.csv", tool="drive.py")
        evospice("fet", folder / "data.csv", "-o", folder, "--time", seconds, "--force")
        yield folder
    folder, coarse = scratch("amplifier_map"), ("--coarse", EXAMPLES / "phemt_coarse.cir")
    evospice("map", EXAMPLES / "phemt.csv", *coarse, "-o", folder, "--time", seconds, "--force")
    yield folder


def largest_differences(folder: Path) -> dict[str, float]:
    """In dB, at three drives up to the top of the gate's sweep, over products above -60 dBc."""
    drive = import_module("drive")
    drive.POINTS, beat = POINTS, drive.BEAT
    result = bridge.load_result(folder)
    (low, high), spans = result.data["range"]["vg"], result.data["range"]
    vg, vd, ohms, hertz = (low + high) / 2, spans["vd"][1] / 2, 70.0, spans["freq"][1] / 10
    peaks = np.array([0.3, 0.6, 1.0]) * (high - vg)
    # Its gate is biased through the source's 50 ohm, and its load lies across a choke.
    loads = ohms / (1 + 1 / (2j * np.pi * np.array([1 / beat, *range(1, 9)])))
    found = bridge.amplify(
        replace(result, alternatives=()),
        bias={"vg": vg, "vd": vd},
        freq=hertz,
        powers=10 * np.log10(peaks**2 / 400 / 1e-3),
        load=loads[1:],
        spacing=hertz / beat,
        baseband=(50, loads[0]),
    ).figures
    bench = folder / "model.cir", vg, vd, ohms, hertz
    phasors = [[drive.amplify(*bench, peak, tones)[0] for peak in peaks] for tones in (1, 2)]
    one, two = 20 * np.log10(np.abs(phasors)).swapaxes(1, 2)
    plain = {
        "pout_dbm": one[beat] - 10 * np.log10(2e-3 * ohms),
        "h2_dbc": one[2 * beat] - one[beat],
        "h3_dbc": one[3 * beat] - one[beat],
        "im3_lower_dbc": two[beat - 1] - two[beat],
    }
    return {
        key: np.abs(found[key] - wanted).max(initial=0, where=~(wanted < drive.FLOOR_DBC))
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

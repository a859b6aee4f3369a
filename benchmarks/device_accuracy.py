"""A bipolar transistor, two MOSFETs over temperature and a junction, on data that no fit saw.

python benchmarks/device_accuracy.py [--time S] [CASE...]
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from harness import evospice, public_data, score, scratch

import bridge

HBT = "transistors/hbt_npn13g2"
# A parabola passes through the readings at three temperatures.
QUADRATIC = 2


def fitted(command: str, data: Path, folder: Path, options: list[str]) -> str:
    run = evospice(command, data, "-o", folder, "--force", *options)
    result = bridge.load_result(folder)
    failed = [check.name for check in result.checks if check.required and not check.passed]
    return f"{result.model.complexity} values, failed checks: {', '.join(failed) or 'none'}; {run}"


def curves(model: Path, points: Path) -> str:
    found = score(model, points, tool="curves.py")
    return ", ".join(f"{key} {value:.3g}" for key, value in found.items())


def hbt(data: Path, folder: Path, options: list[str]) -> Iterator[str]:
    score("split", data / HBT / "reference.npz", folder / "train.csv")
    yield fitted("fet", folder / "train.csv", folder, options)
    found = score("transistor", folder / "model.cir", data / HBT / "reference.npz")
    yield f"unseen ASE {found['ase_unseen']:.5f}, survives overdrive: {found['survives_overdrive']}"
    yield curves(folder / "model.cir", data / HBT / "unseen_currents.csv")


def hbt_s2p(data: Path, folder: Path, options: list[str]) -> Iterator[str]:
    """As a vendor would publish it: a file a bias, with Vce and Ic and no Vbe."""
    sweep, files = np.load(data / HBT / "reference.npz"), scratch("hbt_s2p_files")
    for k, (volts, amps, s) in enumerate(zip(sweep["vd"], sweep["id"], sweep["s"], strict=True)):
        rows = np.column_stack([sweep["freq"], s.swapaxes(1, 2).reshape(-1, 4).view(float)])
        header = f"! VCE= {volts:g} V, IC= {1e3 * amps:.6g} mA\n# Hz S RI R 50"
        np.savetxt(files / f"bias{k}.s2p", rows, header=header, comments="")
    yield fitted("fet", files, folder, options)
    ours, theirs = (
        bridge.verify(model, files).error for model in (folder, data / HBT / "foundry_vbic.cir")
    )
    yield f"ASE {ours:.5f}; the foundry's model has {theirs:.5f}, {theirs / ours:.1f} times as much"


def mosfet(data: Path, folder: Path, options: list[str]) -> Iterator[str]:
    source = data / "transistors" / folder.name
    yield fitted("fet", source / "train", folder, options)
    yield f"all points: {curves(folder / 'model.cir', source / 'test.csv')}"
    header, *rows = (source / "test.csv").read_text().splitlines()
    kept = [row for row in rows if float(row.split(",")[header.split(",").index("vd")])]
    (biased := folder / "biased.csv").write_text("\n".join([header, *kept]))
    yield f"without the {len(rows) - len(kept)} at Vds = 0: {curves(folder / 'model.cir', biased)}"


def junction(data: Path, folder: Path, options: list[str]) -> Iterator[str]:
    source = data / "diodes" / folder.name
    yield fitted("diode", source / "train.csv", folder, options)
    for name in ("model.cir", "front/spice_card.cir"):
        yield f"{name}: {curves(folder / name, source / 'test.csv')}"
    train, test = (
        np.genfromtxt(source / name, delimiter=",", names=True)
        for name in ("train.csv", "test.csv")
    )

    def between(key: str, row: np.void, logarithmic: bool) -> float:
        """Through the training data's readings at that voltage: in T, or as a logarithm in 1/T."""
        own = train[(train["v"] == row["v"]) & (train[key] > 0)]
        kelvin, y = np.append(own["temp"], row["temp"]) + 273.15, own[key]
        x, y = (1 / kelvin, np.log(y)) if logarithmic else (kelvin, y)
        found = np.polyval(np.polyfit(x[:-1], y, QUADRATIC), x[-1])
        return np.exp(found) if logarithmic else found

    for logarithmic in (False, True):
        misses = []
        for key in "ic":
            on = test[test[key] > 0.01 * np.nanmax(test[key])]
            miss = np.mean([abs(between(key, row, logarithmic) / row[key] - 1) for row in on])
            misses.append(f"{key} {miss:.2%}")
        how = "its logarithm in 1/T" if logarithmic else "in T"
        yield f"the training data itself, interpolated {how}: {', '.join(misses)}"


CASES = {
    "hbt": hbt,
    "hbt_s2p": hbt_s2p,
    "nmos_ihp": mosfet,
    "pmos_ihp": mosfet,
    "junction_ihp": junction,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES), help=", ".join(CASES))
    parser.add_argument("--time", help="passed to the command")
    given = parser.parse_args()
    if unknown := set(given.cases) - set(CASES):
        parser.error(f"{min(unknown)} is none of {', '.join(CASES)}")
    if data := public_data():
        for name in given.cases:
            for line in CASES[name](data, scratch(name), ["--time", given.time] * bool(given.time)):
                print(f"{name}: {line}", flush=True)


if __name__ == "__main__":
    main()

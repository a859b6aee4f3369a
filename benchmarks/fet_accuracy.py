"""The error of `evospice fet` on biases that it never saw.

python benchmarks/fet_accuracy.py [--time 600] [--workers N] [CASE...]
"""

import argparse
from pathlib import Path

import numpy as np
from harness import evospice, public_data, score, scratch

import bridge
from bridge.data.targets.transistor import transistor_target
from bridge.resources import bundled
from bridge.spice.benches import Subcircuit, respond

CASES = ("fet_fp1", "fet_sp208", "mesfet", "hemt", "gan_dc")


def example_reference(name: str, folder: Path) -> Path:
    data = bridge.read(bundled("datasets") / f"{name}.csv")
    s = np.array([spectrum.s for spectrum in data.spectra])
    np.savez(folder / "reference.npz", **data.variables, freq=data.spectra[0].freq, s=s)
    return folder / "reference.npz"


def swept(name: str, data: Path, options: list[object]) -> str:
    folder, example = scratch(name), not name.startswith("fet_")
    reference = data / "transistors" / name / "reference.npz"
    if example:
        reference, options = example_reference(name, folder), [*options, "--baselines"]
    score("split", reference, folder / "train.csv")
    run = evospice("fet", folder / "train.csv", "-o", folder, *options)
    scored, model = (
        score("transistor", folder / "model.cir", reference),
        bridge.load_result(folder).model,
    )
    line = (
        f"unseen ASE {scored['ase_unseen']:.5f}, {model.complexity} parameters, "
        f"survives overdrive: {scored['survives_overdrive']}; "
        f"printed error {model.error / scored['ase_seen'] - 1:+.2%} from the scorer's; {run}"
    )
    if example:
        files = (folder / "baselines").glob("*.cir")
        pure = {path.stem: score("transistor", path, reference)["ase_unseen"] for path in files}
        best = min(pure, key=pure.get)
        ratio = pure[best] / scored["ase_unseen"]
        line += f"; best of {len(pure)} baselines: {best} {pure[best]:.5f}, {ratio:.2f} times"
    return line


def dc_only(data: Path, options: list[object]) -> str:
    folder, source = scratch("gan_dc"), data / "transistors" / "gan_dc"
    run = evospice("fet", source / "id_gm_meas_train_clipped.csv", "-o", folder, *options)
    test = transistor_target(bridge.read(source / "id_gm_meas_test_clipped.csv"))
    found = respond(Subcircuit((folder / "model.cir").read_text()), test.biases, reltol=None)
    rms = np.sqrt(np.mean((found.currents - test.measured.currents)[:, 1] ** 2))
    return f"Id rms {1e3 * rms:.3f} mA on the {len(test.biases)} test biases; {run}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=CASES)
    parser.add_argument("--time", default="600")
    parser.add_argument("--workers")
    arguments = parser.parse_args()
    options = ["--time", arguments.time, "--force"]
    options += ["--workers", arguments.workers] if arguments.workers else []
    if data := public_data():
        for name in arguments.cases:
            line = dc_only(data, options) if name == "gan_dc" else swept(name, data, options)
            print(f"{name}: {line}", flush=True)


if __name__ == "__main__":
    main()

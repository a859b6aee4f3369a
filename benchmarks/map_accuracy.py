"""The error of `evospice map` on data that it never saw, and what the mapped model costs to run.

python benchmarks/map_accuracy.py [--time 600] [hbt] [full general dynamic static-output static]
"""

import argparse

import numpy as np
from harness import evospice, public_data, score, scratch

import bridge
from bridge.data.targets.harmonic_table import read_harmonics
from bridge.data.targets.transistor import transistor_target
from bridge.methods.map.goal import Goal
from bridge.methods.map.network import KINDS
from bridge.resources import bundled
from bridge.spice import stress
from bridge.spice.benches import Subcircuit
from bridge.spice.driven import simulate

EXAMPLES = bundled("datasets")


def hbt(options: list[object]) -> str:
    if not (data := public_data()):
        return "skipped"
    folder, source = scratch("hbt"), data / "transistors" / "hbt_npn13g2"
    score("split", source / "reference.npz", folder / "train.csv")
    coarse = source / "foundry_vbic.cir"
    run = evospice("map", folder / "train.csv", "--coarse", coarse, "-o", folder, *options)
    before, after = (
        score("transistor", path, source / "reference.npz")
        for path in (coarse, folder / "model.cir")
    )
    return (
        f"unseen ASE {after['ase_unseen']:.5f} (coarse {before['ase_unseen']:.4f}), "
        f"{bridge.load_result(folder).model.complexity} weights, "
        f"survives overdrive: {after['survives_overdrive']}; {run}"
    )


def large_signal(kind: str, options: list[object]) -> str:
    """The published measure: the mean over all outputs of |error| over the output's range."""
    folder, coarse = scratch(kind), EXAMPLES / "phemt_coarse.cir"
    files = EXAMPLES / "phemt.csv", EXAMPLES / "phemt_power.csv"
    run = evospice("map", *files, "--coarse", coarse, "--mapping", kind, "-o", folder, *options)
    test = Goal.of(
        transistor_target(bridge.read(EXAMPLES / "phemt_test.csv")),
        read_harmonics([EXAMPLES / "phemt_power_test.csv"]),
    )
    result, parts = bridge.load_result(folder), []
    for label, model in (("", result.model), ("coarse ", result.baselines[0])):
        found = test.score(simulate(Subcircuit(model.netlist()), test.target, points=128))
        driven = np.mean([e for key, e in found.by_output.items() if key.startswith("driven")])
        parts.append(f"{label}test error {found.error:.2%} (large signal alone {driven:.2%})")
    stress.overdrive(Subcircuit(result.model.netlist()), test.target.biases)
    return f"{'; '.join(parts)}; {result.model.complexity} weights, survives overdrive; {run}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=["hbt", *reversed(KINDS)])
    parser.add_argument("--time", default="600")
    parser.add_argument("--workers", default="2")
    arguments = parser.parse_args()
    options = ["--time", arguments.time, "--workers", arguments.workers, "--force"]
    for name in arguments.cases:
        print(
            f"{name}: {hbt(options) if name == 'hbt' else large_signal(name, options)}", flush=True
        )


if __name__ == "__main__":
    main()

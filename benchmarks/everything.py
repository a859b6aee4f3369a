"""Run every benchmark with its default options. It takes about four hours on two cores."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent


def main() -> None:
    if data := os.environ.get("EVOSPICE_DATA"):
        os.environ["EVOSPICE_DATA"] = str(Path(data).resolve())
    kept = Path(os.environ.setdefault("EVOSPICE_KEEP", tempfile.mkdtemp(prefix="evospice-")))
    examples = HERE.parent / "datasets"
    repair = [
        "map",
        examples / "phemt.csv",
        examples / "phemt_power.csv",
        "-o",
        kept / "own",
        "--force",
    ]
    steps = [
        ["reader_speed.py"],
        ["tuner_speed.py"],
        ["kernels.py"],
        ["fet_accuracy.py", "--members"],
        ["fet_accuracy.py", "example_mesfet", "example_hemt", "gan_dc"],
        ["device_accuracy.py"],
        ["uncertainty.py"],
        ["second_simulator.py", kept / "fet_fp1"],
        ["amplifier.py"],
        ["map_accuracy.py"],
        ["in_circuits.py", "--alternatives", kept / "fet_fp1", kept / "hbt"],
        ["in_circuits.py", *(kept / name for name in ("fet_sp208", "mesfet", "phemt", "nmos"))],
        ["-c", "from bridge.cli import main; main()", *repair],
        ["map_speed.py", kept / "own", kept / "full"],
        ["passive_accuracy.py"],
        ["passive_speed.py"],
        ["passive_scaling.py"],
        ["extraction.py"],
        ["formula_accuracy.py"],
        ["scaling.py"],
        ["random_search.py"],
        ["installs.py"],
    ]
    failed = []
    for step in steps:
        print(f"\n== {' '.join(map(str, step))}", flush=True)
        if subprocess.run([sys.executable, *map(str, step)], cwd=HERE).returncode:
            failed.append(step[0])
    sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)


if __name__ == "__main__":
    main()

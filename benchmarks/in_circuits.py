"""Put fitted transistors in ordinary circuits that evospice's own checks do not use.

python benchmarks/in_circuits.py [--alternatives] [--front] RESULT...

The circuits are scaled from each result's data. They run in the ngspice program on PATH, and the
compiled form runs too if that ngspice can load it. The device must be of n type.
"""

import argparse
import tempfile
from pathlib import Path

from harness import public_data, score

import bridge
from bridge.spice.probe import examine


def tried(model: bridge.Model, spans: dict[str, list[float]], form: str) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        netlist = Path(scratch, "model.cir")
        if form == "compiled":
            bridge.export(model, "osdi", scratch, force=True)
        else:
            model.save(netlist)
        ends = *spans["vg"], spans["vd"][1], spans["freq"][1]
        found = score(netlist, *ends, tool="circuits.py")
    failed = "; ".join(found["failed"]) or "none"
    return f"of {found['tried']}, failed {failed}; asymmetry {found['asymmetry']}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", nargs="+", type=Path)
    parser.add_argument("--alternatives", action="store_true", help="try those too")
    parser.add_argument("--front", action="store_true", help="try every member")
    given = parser.parse_args()
    if not public_data():
        return
    ngspice = examine()
    for folder in given.results:
        result = bridge.load_result(folder)
        models = list(result.front) if given.front else [result.model]
        if given.alternatives:
            models += result.alternatives
        for model in models:
            for form in ("netlist", "compiled") if ngspice.osdi else ("netlist",):
                found = tried(model, result.data["range"], form)
                where = f"{folder.name}, {model.name}, {form} in ngspice {ngspice.version}"
                print(f"{where}: {found}", flush=True)


if __name__ == "__main__":
    main()

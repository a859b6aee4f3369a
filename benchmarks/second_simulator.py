"""Compare the fet_fp1 model's Verilog-A in VACASK with its netlist in ngspice.

    python benchmarks/second_simulator.py [RESULT_FOLDER]

Without a folder it fits the model first.
"""

import sys
from pathlib import Path

from harness import evospice, public_data, scratch

import bridge
from bridge.data.targets.transistor import transistor_target
from bridge.results.vacask_agreement import vacask_checks
from bridge.spice.workers import Workers


def main() -> int:
    if (data := public_data()) is None:
        return 0
    sweep = data / "transistors/fet_fp1" / "FP1.mdif"
    folder = Path(sys.argv[1]) if sys.argv[1:] else scratch("second_simulator")
    if not sys.argv[1:]:
        evospice("fet", sweep, "-o", folder, "--time", 120, "--force")
    model, target = bridge.load_result(folder).model, transistor_target(bridge.read(sweep))
    with Workers() as pool:
        checks = vacask_checks(pool, model.circuit, target, target.biases.freq)
    print(f"fet_fp1, model {model.name}, ASE {model.error:.4f}")
    for check in checks:
        print(f"{'pass' if check.passed else 'FAIL'}  {check.name}. {check.detail}")
    return int(not all(check.passed for check in checks))


if __name__ == "__main__":
    sys.exit(main())

"""`evospice passive` beside scikit-rf's vector fit, and on random circuits that it should recover.

python benchmarks/passive_accuracy.py [--time 120] [--workers 2] [--seed 0] [random] [CASE...]

Each of CASES is fitted with `--error s` and its limit of elements. The others have no options.
"""

import argparse
from pathlib import Path

import numpy as np
import parts
import skrf
from harness import evospice, public_data, score, scratch
from vector_fit import rival

import bridge

# The most elements.
CASES = {
    "inductor_ihp_2n0_meas": 14,
    "ringslot_2port": 6,
    "antenna_ringslot_meas": 6,
    "cap_mim_170f": 14,
    "antenna_gnss_l1l5": 24,
    "filter_bpf_ihp": 30,
    "balun_ihp_4port": 30,
}
PUBLIC = ("filter_saw", "filter_six_pole", "line_cpw")
# The inductor again, by default, for its Q.
COIL = "inductor_q"
FREQ = np.linspace(0.1e9, 10e9, 100)


def file_of(name: str) -> Path | None:
    if name in parts.PARTS:
        return parts.write(parts.PARTS[name](), scratch(name) / name)
    folder = next(iter(CASES)) if name == COIL else name
    return (data := public_data()) and next((data / "passives" / folder).glob("*.[sS]?[pP]"))


def peak_q(file: Path) -> float:
    """Of 1/Y11."""
    z = 1 / skrf.Network(str(file)).y[:, 0, 0]
    return float(np.max(z.imag / z.real, initial=0, where=z.real > 0))


def measured(name: str, given: argparse.Namespace) -> str:
    if not (file := file_of(name)):
        return "skipped"
    if given.only == "rival":
        return rival(file)
    folder = scratch(name)
    options = ["--time", given.time, "--workers", given.workers, "--seed", given.seed, "--force"]
    options += ["--error", "s", "--max-elements", CASES[name]] if name in CASES else []
    run = evospice("passive", file, "-o", folder, *options)
    found, result = score("passive", folder / "model.cir", file), bridge.load_result(folder)
    failed = [check.name for check in result.checks if not check.passed]
    line = (
        f"rms {found['rms']:.3g} with {found['elements']}, floor {result.data['floor']:.2g}, "
        f"passive parts: {found['passive_parts_only']}, operating point: "
        f"{found['operating_point']}, failed checks: {', '.join(failed) or 'none'}; {run}"
    )
    if name == COIL:
        bridge.export(folder, "touchstone", folder / "touchstone", points=2001, force=True)
        model = next(folder.glob("touchstone/*.s2p"))
        return f"{line}; peak Q {peak_q(model):.2f}, where the data has {peak_q(file):.2f}"
    return line if given.only else f"{line}; {rival(file)}"


def random_circuit(seed: int) -> tuple[int, np.ndarray]:
    """A connected graph of 3 to 8 parts with a DC solution, and its S by plain nodal analysis."""
    rng = np.random.default_rng(seed)
    ports, size = 1 + seed % 2, 3 + seed // 2 % 6
    while True:
        nodes = ports + 1 + rng.integers(size // 2 + 1)
        incidence = np.array(
            [np.eye(nodes)[rng.choice(nodes, 2, False)].T @ [1, -1] for _ in range(size)]
        )
        kinds, a = rng.integers(-1, 2, size), incidence[:, 1:]
        coils, ends = a[kinds == 1], np.eye(nodes - 1)[:ports]
        degrees = np.abs(a).sum(axis=0)
        if (
            degrees[:ports].min() > 0
            and degrees[ports:].min(initial=2) > 1
            and np.linalg.matrix_rank(np.vstack([a[kinds >= 0], ends])) == nodes - 1
            and (not len(coils) or np.linalg.matrix_rank(coils) == len(coils))
        ):
            break
    z = 50 * np.exp(rng.uniform(-1.6, 1.6, size)) * (1j * FREQ[:, None] / 3e9) ** kinds
    y = np.einsum("ki,fk,kj->fij", a, 1 / z, a) + ends.T @ ends / 50
    return size, np.linalg.inv(y)[:, :ports, :ports] / 25 - np.eye(ports)


def recovered(seconds: float, workers: int) -> str:
    missed = []
    for seed in range(30):
        size, s = random_circuit(seed)
        data = bridge.Measurements({}, (bridge.Spectrum(FREQ, s, np.full(s.shape[:2], 50 + 0j)),))
        model = bridge.fit_passive(data, max_elements=size, seconds=seconds, workers=workers).model
        if model.error > 1e-4:
            missed.append(f"seed {seed}: {model.error:.2g} with {size}")
    return f"{30 - len(missed)} of 30 matched to 1e-4 with no more elements; missed: {missed}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=[*CASES, *PUBLIC, COIL, *parts.PARTS, "random"])
    parser.add_argument("--time", type=float, default=120)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", choices=("evospice", "rival"), help="run one side alone")
    given = parser.parse_args()
    for name in given.cases:
        line = recovered(given.time, given.workers) if name == "random" else measured(name, given)
        print(f"{name}: {line}", flush=True)


if __name__ == "__main__":
    main()

"""The largest error of formulas for two waveguide posts, beside Operon and a rational function."""

import argparse
import json
import runpy
from importlib.util import find_spec
from itertools import product
from pathlib import Path

import numpy as np
from harness import evospice, public_data, scratch

from bridge.requirements import EXTRAS, install_command


def load(path: Path) -> tuple[np.ndarray, np.ndarray]:
    table = np.loadtxt(path, delimiter=",", skiprows=1)
    return table[:, :2], table[:, 2] + 1j * table[:, 3]


def decibels(model: np.ndarray, data: np.ndarray) -> float:
    return 20 * np.log10(np.abs(model - data).max())


def scaled(x: np.ndarray) -> np.ndarray:
    return (x - (x.max(axis=0) + x.min(axis=0)) / 2) / np.ptp(x, axis=0) * 2


def exported(folder: Path, x: np.ndarray, y: np.ndarray) -> list[tuple[float, int]]:
    """The error and the constants of `model.py`, then of each member of the front."""
    stored = json.loads((folder / "result.json").read_text())
    counts = {member["name"]: member["formula"]["constants"] for member in stored["front"]}
    files = [("model", counts[stored["model"]]), *((f"front/{k}", n) for k, n in counts.items())]
    functions = [(runpy.run_path(str(folder / f"{name}.py"))["s21"], n) for name, n in files]
    return [(decibels(s21(freq=x[:, 0], w=x[:, 1]), y), n) for s21, n in functions]


def rational(x: np.ndarray, y: np.ndarray, at: np.ndarray, most: int) -> np.ndarray:
    """Reweighted least squares, with the degrees that fit best within `most` real constants."""
    vander, fits = np.polynomial.polynomial.polyvander2d, []
    for over, under in product(product(range(5), repeat=2), repeat=2):
        top, bottom = vander(*x.T, over), vander(*x.T, under)[:, 1:]
        if most / 2 < 2 * (top.shape[1] + bottom.shape[1]) <= most:
            columns, b = np.hstack([top, -y[:, None] * bottom]), np.zeros(bottom.shape[1])
            for _ in range(10):
                scale = 1 / (np.abs(1 + bottom @ b) + 1e-6)
                weights = np.linalg.lstsq(scale[:, None] * columns, scale * y)[0]
                a, b = np.split(weights, [top.shape[1]])
            values = vander(*at.T, over) @ a / (1 + vander(*at.T, under)[:, 1:] @ b)
            fits.append((decibels(top @ a / (1 + bottom @ b), y), values))
    return min(fits, key=lambda fit: fit[0])[1]


def operon(x: np.ndarray, y: np.ndarray, at: np.ndarray, seed: int, seconds: int) -> np.ndarray:
    """Half of the time for the real part and half for the imaginary, on one core."""
    from pyoperon.sklearn import SymbolicRegressor

    def part(target: np.ndarray) -> np.ndarray:
        return (
            SymbolicRegressor(
                allowed_symbols="add,sub,mul,div,square,constant,variable",
                optimizer_iterations=5,
                generations=10**6,
                max_evaluations=10**9,
                max_time=seconds // 2,
                random_state=seed,
            )
            .fit(x, target)
            .predict(at)
        )

    return part(y.real) + 1j * part(y.imag)


def row(title: str, found: list[tuple[float, int]]) -> None:
    errors = [error for error, _ in found]
    each = ", ".join(f"{error:.1f}" + f" ({n})" * bool(n) for error, n in found)
    summary = f"{np.median(errors):.1f} | {max(errors):.1f}" if found else "none | none"
    print(f"| {title} | {summary} | {each} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time", type=float, default=60)
    parser.add_argument("--plain-time", type=float, help="by default --time")
    parser.add_argument("--operon-time", type=int, default=30)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--operon-seeds", type=int, help="by default --seeds")
    parser.add_argument("--workers", type=int, default=2)
    given = parser.parse_args()
    if not (data := public_data()):
        return
    posts = data / "parametric" / "waveguide_posts"
    (x, y), (at, wanted) = load(posts / "train.csv"), load(posts / "validation.csv")

    print("| Largest error on validation.csv | Median dB | Worst dB | Each (real constants) |")
    print("|---|---|---|---|")
    for flags, seconds in (((), given.time), (("--plain",), given.plain_time or given.time)):
        runs = []
        for seed in range(given.seeds):
            folder = scratch(f"formula{''.join(flags)}-{seed}")
            limits = "--time", seconds, "--seed", seed, "--workers", given.workers
            evospice("formula", posts / "train.csv", *flags, *limits, "-o", folder, "--force")
            runs.append(exported(folder, at, wanted))
        name = f"{' '.join(flags) or 'Default'}, {seconds:g} s, {given.workers} worker(s)"
        row(f"{name}: model.py", [run[0] for run in runs])
        small = ([member for member in run if member[1] <= 18] for run in runs)
        row(f"{name}: best member within 18", [min(members) for members in small if members])
    x, at = scaled(x), scaled(at)
    for most in (18, 34):
        row("Least-squares rational", [(decibels(rational(x, y, at, most), wanted), most)])
    if not find_spec("pyoperon"):
        print(f"skipped Operon: {install_command(*EXTRAS['peers'])}")
        return
    fits = (
        operon(x, y, at, k, given.operon_time) for k in range(given.operon_seeds or given.seeds)
    )
    row(f"Operon, {given.operon_time} s on one core", [(decibels(s, wanted), 0) for s in fits])


if __name__ == "__main__":
    main()

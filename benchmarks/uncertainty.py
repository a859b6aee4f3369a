"""Whether the alternatives' band holds the truth, and what the suggested biases gain.

python benchmarks/uncertainty.py [--time S] [cover] [suggest]
"""

import argparse
import re
import sys
import time
from pathlib import Path

import numpy as np
from harness import public_data, score, scratch

import bridge
from bridge.search.run import Progress

DEVICES = ("mesfet_narrow", "mesfet", "phemt", "nmos")
SEEDS, BIASES = (0, 1, 2), 10


def measured(device: Path) -> Path:
    score("measure", device, path := scratch(device.stem) / "data.csv", tool="drive.py")
    return path


def cover(device: Path, seconds: float | None) -> None:
    stages: dict[str, float] = {}

    def watch(now: Progress) -> None:
        stages.setdefault(now.stage, time.monotonic())

    data, began = measured(device), time.monotonic()
    result = bridge.fit_fet(data, seconds=seconds, progress=watch)
    ended = time.monotonic()
    result.save(folder := scratch(device.stem) / "fit", force=True)
    found = score("cover", folder / "alternatives", device, tool="drive.py")
    worst = max(model.error for model in result.alternatives) / result.model.error
    print(
        f"{device.stem}: {found}; the half-width may be {3 * found['mean_error_db'] + 0.3:.3f}; "
        f"errors up to {worst:.3f} times the model's; alternatives and bands took "
        f"{ended - stages['alternatives']:.0f} of {ended - began:.0f} s",
        flush=True,
    )


def with_more(data: Path, device: Path, volts: np.ndarray, name: str, seed: int) -> list[Path]:
    """Measure further biases as the first ones were, with noise of their own."""
    import drive

    rng, freq = np.random.default_rng([seed, len(name)]), drive.sweep(device)["freq"]
    amps, s = drive.score.respond(device, *volts.T, freq)
    amps = amps * (1 + drive.NOISE_ID * rng.standard_normal(len(amps)))
    parts = s.reshape(len(volts) * len(freq), 4).view(float)
    parts = parts + drive.NOISE_S * rng.standard_normal(parts.shape)
    biases = np.repeat(np.column_stack([volts, amps]), len(freq), axis=0)
    rows, path = np.column_stack([biases, np.tile(freq, len(volts)), parts]), data.with_stem(name)
    np.savetxt(path, rows, "%.8g", ",", header=data.read_text().partition("\n")[0], comments="")
    return [data, path]


def random_within(note: str, device: Path, watts: float, seed: int) -> np.ndarray:
    """Uniform draws that keep to the limits which the suggestion states."""
    import drive

    low, high = np.array(re.findall(r"from (\S+) to (\S+) V", note), float).T
    across = float((re.findall(r"(\S+) V between", note) or [np.inf])[0])
    volts = np.random.default_rng(seed).uniform(low, high, (10 * BIASES, 2))
    amps = drive.score.respond(device, *volts.T, drive.sweep(device)["freq"][:1])[0]
    return volts[(volts[:, 1] * amps <= watts) & (np.diff(volts)[:, 0] <= across)][:BIASES]


def suggest(device: Path, seconds: float | None) -> None:
    data, errors = measured(device), {}

    def fitted(name: str, paths: list[Path], seed: int) -> bridge.Result:
        result = bridge.fit_fet(paths, seconds=seconds, seed=seed)
        result.save(folder := scratch(device.stem) / f"{name}{seed}", force=True)
        im3 = score("compare", folder / "model.cir", device, tool="drive.py")["im3_db"][0]
        band = score("cover", folder / "alternatives", device, tool="drive.py")
        errors.setdefault(name, []).append([im3, band["mean_error_db"], band["mean_half_width_db"]])
        print(f"seed {seed}, {name}: {errors[name][-1]}", flush=True)
        return result

    for seed in SEEDS:
        found = bridge.suggest(before := fitted("before", [data], seed), count=BIASES)
        for name, volts in (
            ("suggested", np.column_stack([found.columns["vg"], found.columns["vd"]])),
            ("random", random_within(found.notes[0], device, before.data["watts"], seed)),
        ):
            fitted(name, with_more(data, device, volts, name, seed), seed)
    for name, rows in errors.items():
        im3, band, half = np.mean(rows, axis=0)
        print(f"{name}: IM3 error {im3:.3f} dB; the band's error {band:.3f}, half-width {half:.3f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["cover", "suggest"], help="cover, suggest")
    parser.add_argument("--time", type=float, help="of each fit")
    given = parser.parse_args()
    if not (data := public_data()):
        return
    sys.path.append(str(data.parent / "tools"))
    for name in DEVICES * ("cover" in given.parts):
        cover(data / "devices" / f"{name}.cir", given.time)
    if "suggest" in given.parts:
        suggest(data / "devices" / f"{DEVICES[0]}.cir", given.time)


if __name__ == "__main__":
    main()

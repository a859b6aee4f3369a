"""What ten times the frequencies costs `evospice passive`, in time and in memory.

python benchmarks/passive_scaling.py [--seeds 3] [--generations 5] [PART...]

Each ratio is of medians over the seeds. The time to the error counts from the start of the command,
and the whole run is of the same number of generations.
"""

import argparse

import numpy as np
import parts
from harness import evospice, scratch

import bridge

COUNTS, ERROR = (2000, 20_000), 2 * parts.NOISE


def costs(name: str, count: int, given: argparse.Namespace) -> np.ndarray:
    """The seconds to the error, those of the whole run, and the megabytes."""
    folder, rows = scratch(f"{name}{count}"), []
    file = parts.write(parts.PARTS[name](count), folder / name)
    for seed in range(given.seeds):
        options = "--generations", given.generations, "--seed", seed, "--force"
        run = evospice("passive", file, "-o", folder, *options)
        reached = (
            row["seconds"] for row in bridge.load_result(folder).history if row["error"] <= ERROR
        )
        rows.append([next(reached, np.inf), run.seconds, run.megabytes])
    return np.median(rows, axis=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["choke", "ferrite", "cable"])
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--generations", type=int, default=5)
    given = parser.parse_args()
    for name in given.parts:
        few, many = (costs(name, count, given) for count in COUNTS)
        print(
            f"{name}: to {ERROR:g} in {few[0]:.1f} and {many[0]:.1f} s; the ratios are "
            "{:.2f} for that, {:.2f} for the whole run and {:.2f} for memory".format(*many / few),
            flush=True,
        )


if __name__ == "__main__":
    main()

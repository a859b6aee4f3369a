"""Touchstone reading: time against scikit-rf's, and growth from a 5 MB to a 50 MB file."""

import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np
import skrf

from bridge.data.reading import read


def write(folder: Path, ports: int, megabytes: int) -> Path:
    """Random S as an analyser writes it: a two-port on one line, more ports row by row."""
    pair = " %+.9e %+.9e"
    rows = [pair * 4] if ports == 2 else [pair * ports] * ports
    samples = int(megabytes * 1e6 / (34 * ports**2 + 12))
    values = np.random.default_rng(0).uniform(-0.5, 0.5, (samples, 1 + 2 * ports**2))
    values[:, 0] = 1e9 + 1e3 * np.arange(samples)
    path = folder / f"{megabytes}.s{ports}p"
    np.savetxt(path, values, fmt="%.0f" + "\n".join(rows), header="Hz S RI R 50")
    return path


def peer(path: Path) -> None:
    skrf.Network().read_touchstone(str(path))


def seconds(reader: Callable[[Path], object], path: Path, repeats: int) -> float:
    """The least processor time, which other work on the machine disturbs least."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        reader(path)
        times.append(time.process_time() - start)
    return min(times)


def peak_bytes(path: Path) -> int:
    tracemalloc.start()
    read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        small, wide, large = (write(Path(name), *case) for case in ((2, 5), (4, 5), (2, 50)))
        ours = {}
        for path, repeats in ((small, 5), (wide, 5), (large, 2)):
            ours[path], theirs = (seconds(reader, path, repeats) for reader in (read, peer))
            print(
                f"{path.stem} MB {path.suffix}: {ours[path]:.2f} s, "
                f"{ours[path] / theirs:.2f} times scikit-rf's"
            )
        size, peak = large.stat().st_size, peak_bytes(large)
        print(
            f"{size / small.stat().st_size:.1f} times the file: "
            f"{ours[large] / ours[small]:.1f} times the time, "
            f"{peak / peak_bytes(small):.1f} times the peak memory "
            f"({peak / size:.1f} bytes for each byte of the file)"
        )


if __name__ == "__main__":
    main()

"""Install a wheel, and a local git URL, into clean environments and run the methods in each.

    python benchmarks/installs.py [wheel] [git]

The wheel is built from the work tree, and the git URL gives the last commit. Both need a package
index. uv is used if it is on PATH. Set EVOSPICE_KEEP to a folder to keep the environments.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
UV = shutil.which("uv")
SHIPPED = {"bridge": "bridge"} | {
    name: f"bridge/bundled/{name}" for name in ("templates", "element_library", "datasets")
}
FITS = {
    "fet": "mesfet.csv --time 10",
    "map": "phemt.csv --coarse phemt_coarse.cir --generations 1 --neurons 1 --band :9GHz",
    "passive": "defected_ground.s2p --generations 1 --max-elements 12",
    "extract": "mesfet_hot.s2p --cold mesfet_cold.s2p",
    "formula": "posts.csv --generations 1",
}


def run(*command: object, folder: Path = ROOT) -> str:
    """Nothing of this checkout, or of its compiled kernels, may reach the command."""
    hidden = ("PYTHONPATH", "VIRTUAL_ENV", "NUMBA_CACHE_DIR")
    clean = {key: value for key, value in os.environ.items() if key not in hidden}
    words = list(map(str, command))
    done = subprocess.run(words, cwd=folder, env=clean, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{' '.join(words)} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def timed(*command: object, folder: Path = ROOT) -> str:
    start = time.monotonic()
    run(*command, folder=folder)
    return f"{time.monotonic() - start:.1f} s"


def build(folder: Path) -> Path:
    """Build the wheel, and require every shipped file in it and no cache."""
    if UV:
        run(UV, "build", "--wheel", "--out-dir", folder)
    else:
        run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", folder, ROOT)
    (wheel,) = folder.glob("evospice-*.whl")
    with zipfile.ZipFile(wheel) as archive:
        held = set(archive.namelist())
    wanted = {
        place + name.removeprefix(source)
        for source, place in SHIPPED.items()
        for name in run("git", "ls-files", source).splitlines()
    }
    if faults := sorted(wanted - held) + [name for name in held if "__pycache__" in name]:
        sys.exit(f"{wheel.name} lacks these files, or should not hold them: {', '.join(faults)}")
    print(f"{wheel.name}: {len(held)} files, {wheel.stat().st_size / 1e6:.2f} MB")
    return wheel


def install(source: str, venv: Path) -> str:
    if UV:
        run(UV, "venv", "--python", sys.executable, venv)
        return timed(UV, "pip", "install", "--compile-bytecode", "--python", venv, source)
    run(sys.executable, "-m", "venv", venv)
    return timed(venv / "bin" / "pip", "install", source)


def try_out(name: str, source: str, folder: Path) -> None:
    venv, work = folder / "venv", folder / "work"
    python, evospice = venv / "bin" / "python", venv / "bin" / "evospice"
    print(f"{name}: install {install(source, venv)}")
    run(evospice, "examples", work, folder=folder)
    print(f"{name}: --help {timed(evospice, '--help', folder=work)}")
    print(f"{name}: setup {timed(evospice, 'setup', folder=work)}")
    run(evospice, "doctor", folder=work)
    if not (kernels := set(venv.rglob("*.nbc"))):
        sys.exit(f"{name}: `evospice setup` kept no compiled kernel.")
    for method, data in FITS.items():
        took = timed(evospice, method, *data.split(), "-o", method, folder=work)
        run(evospice, "export", method, "--to", "touchstone", folder=work)
        code = f"import bridge; print(bridge.load_result({method!r}).model.error)"
        print(f"{name}: {method} {took}, error {float(run(python, '-c', code, folder=work)):.3g}")
    if late := sorted(path.name for path in set(venv.rglob("*.nbc")) - kernels):
        sys.exit(f"{name}: `evospice setup` left these kernels uncompiled: {', '.join(late)}")


def main(routes: list[str]) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        for route in routes:
            folder = Path(os.environ.get("EVOSPICE_KEEP") or scratch).resolve() / f"install-{route}"
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir(parents=True)
            source = str(build(folder)) if route == "wheel" else f"git+{ROOT.as_uri()}"
            try_out(route, source, folder)


if __name__ == "__main__":
    if not set(sys.argv[1:]) <= {"wheel", "git"}:
        sys.exit(__doc__)
    main(sys.argv[1:] or ["wheel", "git"])

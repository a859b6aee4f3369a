"""Get ngspice's library on Debian and Ubuntu without root, by unpacking its packages."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

from bridge.errors import EvospiceError

PACKAGE = "libngspice0"
# The code models come with the program. They need none of its dependencies.
CODE_MODELS = "ngspice"


def unpack_library(root: Path, say: Callable[[str], None]) -> None:
    """Replace the folder `root` with the library, its code models and any missing dependency."""
    try:
        root.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=root.parent) as scratch:
            tree = Path(scratch, "tree")
            for package in _download(Path(scratch), say):
                say(f"Unpacking {package.name} into {root}")
                _run(["dpkg-deb", "-x", str(package), str(tree)])
            _write_startup_file(tree)
            shutil.rmtree(root, ignore_errors=True)
            tree.rename(root)
    except OSError as error:
        raise EvospiceError(
            f"cannot write {root} ({error.strerror}). Set XDG_DATA_HOME to a folder of your own."
        ) from error


def _download(scratch: Path, say: Callable[[str], None]) -> list[Path]:
    try:
        return _fetch(["apt-get"], scratch / "first")
    except EvospiceError:
        say("The system's package lists are empty or out of date; fetching a private copy")
    apt = ["apt-get", *_private_lists(scratch)]
    # One dead third-party source fails the update, yet leaves the lists that matter.
    update = subprocess.run([*apt, "update"], capture_output=True, text=True, errors="replace")
    try:
        return _fetch(apt, scratch / "second")
    except EvospiceError as error:
        raise EvospiceError(
            f"{error}\n{update.stderr}Check the network and apt's sources; "
            f"on Ubuntu {PACKAGE} is in 'universe'."
        ) from error


def _fetch(apt: list[str], folder: Path) -> list[Path]:
    plan = _run([*apt, "install", "--simulate", "--no-install-recommends", PACKAGE])
    # An upgrade reads "Inst name [old] (new)". The system's copy of those stays in use.
    missing = {PACKAGE, CODE_MODELS, *re.findall(r"^Inst (\S+) \(", plan, re.MULTILINE)}
    folder.mkdir()
    _run([*apt, "download", *sorted(missing)], folder)
    return sorted(folder.glob("*.deb"))


def _private_lists(scratch: Path) -> list[str]:
    """Return the options that keep apt's state in `scratch`, and skip hooks that need root."""
    for folder in ("lists/partial", "cache/archives/partial"):
        (scratch / folder).mkdir(parents=True)
    hooks = ("Pre-Invoke", "Post-Invoke", "Post-Invoke-Success")
    settings = scratch / "apt.conf"
    settings.write_text("".join(f"#clear APT::Update::{hook};\n" for hook in hooks))
    return [
        *("-c", str(settings)),
        *("-o", f"Dir::State::Lists={scratch / 'lists'}"),
        *("-o", f"Dir::Cache={scratch / 'cache'}"),
    ]


def _write_startup_file(tree: Path) -> None:
    # ngspice complains without one, and the stock one loads code models from system paths.
    # `load_code_models` loads these ones, wherever the folder is.
    scripts = tree / "usr" / "share" / "ngspice" / "scripts"
    scripts.mkdir(parents=True, exist_ok=True)
    (scripts / "spinit").write_text("* evospice needs no start-up commands.\n")


def _run(command: list[str], folder: Path | None = None) -> str:
    done = subprocess.run(
        command,
        cwd=folder,
        env={**os.environ, "LC_ALL": "C"},
        capture_output=True,
        text=True,
        errors="replace",
    )
    if done.returncode:
        raise EvospiceError(f"{command[0]} failed: {done.stderr.strip()}")
    return done.stdout

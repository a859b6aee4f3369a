"""Install ngspice's shared library and code models with this machine's package manager."""

import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from bridge.errors import EvospiceError
from bridge.spice.locate import (
    PATH_VARIABLE,
    LibraryNotFoundError,
    environment_library,
    find_library,
    user_root,
)
from bridge.spice.probe import examine
from bridge.spice.unpack import CODE_MODELS, PACKAGE, unpack_library


@dataclass(frozen=True)
class Recipe:
    """A command that installs the library, and one that refreshes the lists if it fails."""

    install: tuple[str, ...]
    refresh: tuple[str, ...] = ()

    def with_sudo(self) -> "Recipe":
        # Without a terminal nobody can type a password, so sudo must fail instead of waiting.
        sudo = ("sudo",) if sys.stdin and sys.stdin.isatty() else ("sudo", "-n")
        refresh = (*sudo, *self.refresh) if self.refresh else ()
        return replace(self, install=(*sudo, *self.install), refresh=refresh)


_SYSTEM_RECIPES = (
    Recipe(
        ("apt-get", "install", "-y", "--no-install-recommends", PACKAGE, CODE_MODELS),
        ("apt-get", "update"),
    ),
    Recipe(("dnf", "install", "-y", "libngspice", "ngspice")),
    # No refresh: on Arch, new lists without a full upgrade can break the system.
    Recipe(("pacman", "-S", "--needed", "--noconfirm", "ngspice")),
    Recipe(("zypper", "--non-interactive", "install", "libngspice0", "ngspice")),
)


def install_library(say: Callable[[str], None]) -> Path:
    """Return the library's path, installing it first if it or its code models are missing.

    Root uses the system's package manager. Other users try what needs no privilege (a private
    copy of Debian's packages, Homebrew, conda) before sudo. `say` receives each step.
    If only the code models cannot be had, the library is returned without them.
    """
    library = _found()
    # Nothing that is installed here would take the place of a copy that the user has chosen.
    chosen = os.environ.get(PATH_VARIABLE) or environment_library()
    if library and (chosen or examine(library).code_models):
        return library
    system = [recipe for recipe in _SYSTEM_RECIPES if shutil.which(recipe.install[0])]
    if sys.platform != "win32" and os.geteuid() == 0:
        recipes = [*system, *_user_recipes()]
    else:
        if shutil.which("apt-get") and shutil.which("dpkg-deb"):
            try:
                unpack_library(user_root(), say)
                return find_library()
            except EvospiceError as error:
                say(str(error))
        with_sudo = [recipe.with_sudo() for recipe in system if shutil.which("sudo")]
        recipes = [*_user_recipes(), *with_sudo]
    for recipe in recipes:
        if not _run(recipe.install, say) and recipe.refresh:
            _run(recipe.refresh, say)
            _run(recipe.install, say)
        if (library := _found()) and examine(library).code_models:
            return library
    if library:
        return library
    raise EvospiceError(f"could not install ngspice's shared library. {_remedy(system)}")


def _found() -> Path | None:
    try:
        return find_library()
    except LibraryNotFoundError:
        return None


def _user_recipes() -> list[Recipe]:
    recipes = []
    if shutil.which("brew"):
        recipes.append(Recipe(("brew", "install", "libngspice")))
    prefix = os.environ.get("CONDA_PREFIX")
    programs = (os.environ.get("CONDA_EXE", "conda"), "mamba", "micromamba")
    conda = next(filter(None, map(shutil.which, programs)), None)
    if prefix and conda:
        recipes.append(
            Recipe((conda, "install", "-y", "-p", prefix, "-c", "conda-forge", "ngspice-lib"))
        )
    return recipes


def _run(command: tuple[str, ...], say: Callable[[str], None]) -> bool:
    say(f"Running {shlex.join(command)}")
    environment = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
    return subprocess.run(command, env=environment).returncode == 0


def _remedy(system: list[Recipe]) -> str:
    if system:
        first = f"Run `{shlex.join(system[0].install)}` as root"
    elif sys.platform == "darwin":
        first = "Install Homebrew and run `evospice setup` again"
    else:
        first = "No package manager is at hand: run `evospice setup` in a conda environment"
    return f"{first}, or get the library from the ngspice project and set {PATH_VARIABLE} to it."

"""Find ngspice's shared library, and make a process ready to load it."""

import ctypes
import os
import re
import sys
import sysconfig
from collections.abc import Callable, Iterator
from contextlib import chdir, suppress
from pathlib import Path

from bridge.errors import EvospiceError

PATH_VARIABLE = "NGSPICE_LIBRARY_PATH"
_NAMES = (
    "libngspice.so.0",
    "libngspice.so",
    "libngspice.0.dylib",
    "libngspice.dylib",
    "ngspice.dll",
    "libngspice-0.dll",
)
# POLY sources, then the analogue blocks and switches that PSpice's syntax is translated into.
_CODE_MODELS = ("spice2poly.cm", "analog.cm", "xtradev.cm")
_SONAME = re.compile(r"lib.+\.so\.\d+")


class LibraryNotFoundError(EvospiceError):
    """ngspice is in none of the usual places, so `evospice setup` is the remedy."""


def user_root() -> Path:
    """Return the folder into which `evospice setup` unpacks packages when it is not root."""
    data = os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share"
    return Path(data).absolute() / "evospice" / "ngspice"


def find_library() -> Path:
    """Return the path of ngspice's shared library, without loading it.

    NGSPICE_LIBRARY_PATH, a file or a folder, overrides the search. Otherwise the order is the
    loader's path variable, the Python or conda environment, the system, and the per-user copy.
    A system's library that lacks the code models gives way to a later one that has them.
    """
    if named := os.environ.get(PATH_VARIABLE):
        return _named_library(named)
    if library := environment_library():
        return library
    folders = (*_system_folders(), *_library_folders(user_root()))
    if found := list(filter(None, map(_library_in, folders))):
        return next(filter(_code_model_folder, found), found[0])
    raise LibraryNotFoundError(
        "ngspice's shared library was not found. Run `evospice setup` to install it, "
        f"or set {PATH_VARIABLE} to a copy that you have."
    )


def environment_library() -> Path | None:
    """Return the library on the loader's path or in the Python or conda environment, if any."""
    return next(filter(None, map(_library_in, _environment_folders())), None)


def prepare_library() -> Path:
    """Find the library and do what this process needs before it opens that path."""
    library = find_library()
    root = user_root()
    if library.is_relative_to(root):
        _preload_dependencies(root)
        _use_data_folder(root / "usr" / "share" / "ngspice")
    elif sys.platform == "win32":
        # The DLL's companions lie beside it. PySpice also fails unless SPICE_LIB_DIR is set.
        os.add_dll_directory(str(library.parent))
        _use_data_folder(library.parent.parent / "share" / "ngspice")
    return library


def load_code_models(library: Path, answer: Callable[[str], str]) -> None:
    """Load the code models that lie beside the library, unless its `spinit` has loaded some.

    answer: runs a command in the opened library, and returns what it printed.
    """
    if (folder := _code_model_folder(library)) and "spice2poly" not in answer("devhelp"):
        # ngspice's commands cannot spell every path, such as one with a space.
        with chdir(folder):
            for name in _CODE_MODELS:
                answer(f"codemodel ./{name}")


def _code_model_folder(library: Path) -> Path | None:
    beside = library.resolve().parent
    for folder in (beside / "ngspice", beside.parent / "lib" / "ngspice"):
        with suppress(OSError):
            if all((folder / name).is_file() for name in _CODE_MODELS):
                return folder
    return None


def _named_library(named: str) -> Path:
    # PySpice reads the same variable, and lets it hold "{}" for an instance number.
    path = Path(named.replace("{}", "")).expanduser().absolute()
    try:
        if library := path if path.is_file() else _library_in(path):
            return library
        cause = "holds no ngspice library" if path.is_dir() else "does not exist"
    except OSError as error:
        cause = f"cannot be read ({error.strerror})"
    raise EvospiceError(
        f"{PATH_VARIABLE}={named} {cause}. Point it at ngspice's shared library "
        "(libngspice.so.0, libngspice.dylib or ngspice.dll), or unset it and run `evospice setup`."
    )


def _library_in(folder: Path) -> Path | None:
    with suppress(OSError):  # Such as another user's folder on an inherited search path.
        for name in _NAMES:
            if (folder / name).is_file():
                return (folder / name).absolute()
    return None


def _environment_folders() -> Iterator[Path]:
    variable = {"win32": "PATH", "darwin": "DYLD_LIBRARY_PATH"}.get(sys.platform, "LD_LIBRARY_PATH")
    yield from (Path(entry) for entry in os.environ.get(variable, "").split(os.pathsep) if entry)
    for prefix in filter(None, (sys.prefix, os.environ.get("CONDA_PREFIX"))):
        yield Path(prefix, "lib")
        yield Path(prefix, "Library", "bin")


def _system_folders() -> Iterator[Path]:
    if sys.platform == "win32":
        for prefix in ("C:/", os.environ.get("PROGRAMFILES", "C:/Program Files")):
            yield Path(prefix, "Spice64_dll", "dll-vs")
            yield Path(prefix, "Spice64", "bin")
        return
    yield from (Path("/usr/local/lib64"), Path("/usr/local/lib"))
    yield from _library_folders(Path("/"))
    homebrew = (os.environ.get("HOMEBREW_PREFIX"), "/opt/homebrew", "/home/linuxbrew/.linuxbrew")
    for prefix in filter(None, (*homebrew, "/opt/local")):
        yield Path(prefix, "lib")


def _library_folders(root: Path) -> Iterator[Path]:
    """Yield the folders in which Linux packages put this architecture's libraries."""
    triplet = sysconfig.get_config_var("MULTIARCH") or ""
    for folder in (f"usr/lib/{triplet}", f"lib/{triplet}", "usr/lib64", "usr/lib"):
        yield root / folder


def _preload_dependencies(root: Path) -> None:
    """Load the libraries unpacked beside ngspice, where the loader would never look.

    Setting LD_LIBRARY_PATH is too late once a process runs, but the loader reuses a library
    that is already open. Their order is unknown, so those that fail are tried again.
    """
    waiting = {
        path
        for folder in _library_folders(root)
        for path in folder.glob("lib*.so.*")
        if _SONAME.fullmatch(path.name) and path.name not in _NAMES
    }
    while loaded := {path for path in sorted(waiting) if _loads(path)}:
        waiting -= loaded


def _loads(path: Path) -> bool:
    try:
        ctypes.CDLL(str(path))
    except OSError:
        return False
    return True


def _use_data_folder(folder: Path) -> None:
    os.environ.setdefault("SPICE_LIB_DIR", str(folder))
    os.environ.setdefault("SPICE_SCRIPTS", str(Path(os.environ["SPICE_LIB_DIR"], "scripts")))

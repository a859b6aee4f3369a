"""Check that ngspice's library works, in a child process, where a crash costs nothing."""

import ctypes
import os
import re
import subprocess
import sys
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from bridge.errors import EvospiceError
from bridge.spice.locate import (
    PATH_VARIABLE,
    environment_library,
    find_library,
    load_code_models,
    prepare_library,
)

OLDEST_TESTED = 39
_SECONDS = 60
_DIVIDER = ("* divider", "V1 a 0 3", "R1 a b 2", "R2 b 0 1", ".end")
_PRODUCT = ("* product", "V1 a 0 2", "V2 b 0 3", "E1 c 0 POLY(2) a 0 b 0 0 0 0 0 1", ".end")


@dataclass(frozen=True)
class Abilities:
    """version: the release number. code_models: whether a POLY source gave the right answer.

    osdi: whether it has the command that loads compiled Verilog-A.
    """

    version: int
    code_models: bool
    osdi: bool = False


def library_version() -> int:
    """Return the library's release number, once it has loaded and solved a circuit."""
    return _version(find_library())


@cache
def _version(library: Path) -> int:
    return examine(library).version


def missing_code_models() -> str:
    """Say what is wrong with a library that has no code models, and how to mend it."""
    library = find_library()
    if os.environ.get(PATH_VARIABLE):
        remedy = f"Unset {PATH_VARIABLE} and run `evospice setup`"
    elif environment_library():
        remedy = "Remove that copy and run `evospice setup`"
    else:
        remedy = "Run `evospice setup`"
    return (
        f"{library} lacks its code models, so POLY sources fail. {remedy}, "
        "or set SPICE_SCRIPTS to the folder of a spinit file that loads them."
    )


def examine(library: Path | None = None) -> Abilities:
    """Try a library, by default the one in use. Raise EvospiceError if it solves nothing."""
    library = library or find_library()
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-m", __name__],
            env={**os.environ, PATH_VARIABLE: str(library)},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_SECONDS,
        )
    except subprocess.TimeoutExpired:
        cause = f"no answer in {_SECONDS} s"
    else:
        version = re.search(r"ngspice-(\d+)", child.stdout)
        if version and re.search(r"v\(b\) = 1\.0+e\+0+\b", child.stdout):
            return Abilities(
                int(version[1]),
                code_models=bool(re.search(r"v\(c\) = 6\.0+e\+0+\b", child.stdout)),
                osdi=bool(re.search(r"(?m)^stdout osdi ", child.stdout)),
            )
        if child.returncode < 0:
            cause = f"it crashed with signal {-child.returncode}"
        else:
            cause = child.stderr.strip().rpartition("\n")[2] or "it could not solve a divider"
    raise EvospiceError(
        f"{library} is not a working ngspice library ({cause.removeprefix(f'{library}: ')}). "
        f"Remove it and run `evospice setup`, or set {PATH_VARIABLE} to another copy."
    )


def _exercise() -> None:
    """Print what the library says about its version, a voltage divider and a POLY source."""
    said: list[str] = []
    text, number, pointer = ctypes.c_char_p, ctypes.c_int, ctypes.c_void_p

    @ctypes.CFUNCTYPE(number, text, number, pointer)
    def on_line(line: bytes, _instance: int, _context: int) -> int:
        said.append(line.decode("ascii", "ignore"))
        return 0

    @ctypes.CFUNCTYPE(number, number, ctypes.c_bool, ctypes.c_bool, number, pointer)
    def on_exit(*_details: int) -> int:
        return 0

    try:
        ngspice = ctypes.CDLL(str(library := prepare_library()))
        ngspice.ngSpice_Init(on_line, None, on_exit, None, None, None, None)
    except (OSError, AttributeError) as error:
        sys.exit(str(error))

    def answer(*commands: str) -> str:
        said.clear()
        for command in commands:
            ngspice.ngSpice_Command(command.encode())
        return "\n".join(said)

    load_code_models(library, answer)
    print(answer("version -s", "help osdi"))
    for circuit, node in ((_DIVIDER, "b"), (_PRODUCT, "c")):
        cards = (f"circbyline {line}" for line in circuit)
        print(answer(*cards, "op", f"print v({node})"), flush=True)


if __name__ == "__main__":
    _exercise()

"""Compiled Verilog-A in ngspice, through the Open Source Device Interface."""

import platform
from contextlib import chdir, suppress
from pathlib import Path

from bridge.spice.locate import PATH_VARIABLE

# The archive's address is the one that apt already uses.
_BACKPORTS = (
    "echo \"deb $(apt-get indextargets --no-release-info --format '$(REPO_URI)' "
    "'Release: bookworm' 'Component: main' | head -n 1) bookworm-backports main\" "
    "| sudo tee /etc/apt/sources.list.d/ngspice-backports.list && sudo apt-get update "
    "&& sudo apt-get install -t bookworm-backports ngspice libngspice0"
)


def remedy() -> str:
    """Say how to get an ngspice that loads compiled models."""
    with suppress(OSError):
        if platform.freedesktop_os_release().get("VERSION_CODENAME") == "bookworm":
            return f"ngspice 46 from Debian's backports loads them. Install it with: {_BACKPORTS}"
    return (
        "ngspice 46 loads them. Install it from your system's packages, or build it with "
        "`./configure --enable-osdi && make install`, and again with --with-ngshared added. "
        f"Then point {PATH_VARIABLE} at its library."
    )


def load(file: Path) -> None:
    """Give this process's ngspice the file's devices. It keeps them, so call this in a worker."""
    from bridge.spice.session import ngspice

    spice = ngspice()
    # ngspice can crash on removing a circuit that it loaded while it knew fewer devices.
    spice.unload()
    # ngspice's commands cannot spell every path, such as one with a space.
    with chdir(file.parent):
        spice.run(f"osdi ./{file.name}")

"""`evospice setup`."""

import typer


def setup() -> None:
    """Install ngspice's shared library and code models, unless they are there already.

    It also compiles the numerical kernels, so that the first fit need not.

    Uses apt, dnf, pacman, zypper, Homebrew or conda. On Debian and Ubuntu it needs no root.

    \b
    Example: evospice setup
    """
    from bridge.spice.install import install_library
    from bridge.spice.probe import OLDEST_TESTED, examine

    library = install_library(say=typer.echo)
    found = examine(library)
    if found.code_models:
        typer.echo(f"ngspice {found.version} is ready: {library}")
    else:
        typer.echo(
            f"Warning: ngspice {found.version} can fit models, but {library} lacks its code "
            "models, so a vendor's POLY sources will fail. See `evospice doctor`.",
            err=True,
        )
    if found.version < OLDEST_TESTED:
        typer.echo(f"Releases before {OLDEST_TESTED} are untested; conda-forge has newer ones.")
    from bridge.run.warming import warm

    typer.echo("Compiling the numerical kernels; this takes a while only once.")
    warm()

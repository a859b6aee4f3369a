"""`evospice doctor`."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass

import typer

from bridge.errors import EvospiceError
from bridge.requirements import install_command
from bridge.version import __version__


@dataclass(frozen=True)
class Finding:
    tool: str
    detail: str
    usable: bool = True


def doctor() -> None:
    """Show what was found of ngspice, Python packages and cores.

    Exits with status 1 if something that evospice needs is missing or broken.

    \b
    Example: evospice doctor
    """
    findings = [
        Finding("evospice", __version__),
        Finding("Python", f"{sys.version.split()[0]}, {sys.executable}"),
        *_library(),
        _program(),
        _compiler(),
        *_packages(),
        _cores(),
    ]
    width = max(len(finding.tool) for finding in findings)
    for finding in findings:
        mark = "" if finding.usable else "PROBLEM: "
        typer.echo(f"{finding.tool:<{width}}  {mark}{finding.detail}")
    if broken := [finding.tool for finding in findings if not finding.usable]:
        raise EvospiceError(f"not ready to run. See the remedy above for {', '.join(broken)}.")
    typer.echo("Ready.")


def _library() -> Iterator[Finding]:
    from bridge.spice import osdi
    from bridge.spice.locate import find_library
    from bridge.spice.probe import OLDEST_TESTED, examine, missing_code_models

    try:
        found = examine()
    except EvospiceError as error:
        yield Finding("ngspice library", str(error), usable=False)
        return
    caveat = f" (releases before {OLDEST_TESTED} are untested)" * (found.version < OLDEST_TESTED)
    yield Finding("ngspice library", f"{found.version}, {find_library()}{caveat}")
    detail = "loaded; a POLY source was solved" if found.code_models else missing_code_models()
    yield Finding("code models", detail, usable=found.code_models)
    if found.osdi:
        yield Finding("compiled models", "this library loads them (OSDI)")
    else:
        yield Finding("compiled models", f"optional; this library has no OSDI. {osdi.remedy()}")


def _program() -> Finding:
    program = shutil.which("ngspice")
    if program is None:
        return Finding("ngspice program", "not on PATH; fitting needs only the library")
    try:
        banner = subprocess.run([program, "--version"], capture_output=True, timeout=20).stdout
    except (OSError, subprocess.TimeoutExpired):
        banner = b""
    version = re.search(rb"ngspice-(\d+)", banner)
    return Finding("ngspice program", f"{int(version[1]) if version else 'no answer'}, {program}")


def _compiler() -> Finding:
    from bridge.spice.vacask import programs

    try:
        return Finding("OpenVAF", str(programs()[0]))
    except EvospiceError as error:
        return Finding("OpenVAF", f"optional, for `export --to osdi`. {error}")


def _packages() -> Iterator[Finding]:
    from importlib import metadata

    for requirement in metadata.requires("evospice") or ():
        if ";" in requirement:  # Only for an extra, or for some platforms.
            continue
        name = re.split(r"[^\w.-]", requirement)[0]
        try:
            yield Finding(name, metadata.version(name))
        except metadata.PackageNotFoundError:
            remedy = install_command(requirement)
            yield Finding(name, f"not installed. Run `{remedy}`.", usable=False)


def _cores() -> Finding:
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count()
    return Finding("cores", str(cores))

"""`evospice examples`."""

import os
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, echo

from bridge.errors import InputError
from bridge.resources import bundled


def examples(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to put them.")] = Path("datasets"),
    force: Annotated[bool, Option("--force", help="Replace files that differ.")] = False,
) -> None:
    """Copy the bundled, simulated data that the manual's commands use.

    \b
    Example: evospice examples datasets
    """
    from bridge.files import write_text

    shipped = sorted(path for path in bundled("datasets").glob("[!.]*") if path.is_file())
    texts = {folder / path.name: path.read_text(encoding="utf-8") for path in shipped}
    new = [path for path, text in texts.items() if not _holds(path, text)]
    for path in new:
        if not force and os.path.lexists(path):
            raise InputError(f"{path} exists and differs. Choose another folder, or pass --force.")
    for path in new:
        write_text(path, texts[path])
    echo(f"{folder} holds the {len(texts)} example files. {folder / 'README.md'} describes them.")


def _holds(path: Path, text: str) -> bool:
    try:
        return path.read_text(encoding="utf-8", errors="replace") == text
    except OSError:
        return False

"""`evospice convert`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from bridge.cli.source import Source, reads_data
from bridge.errors import InputError


@reads_data
def convert(
    source: Source,
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help='"-" prints it.')],
    force: Annotated[bool, Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Write measurements as one plain CSV. They keep their own reference impedance.

    \b
    Example: evospice convert sweeps/ -o all.csv
    """
    from bridge.data.formats.plain_csv import plain_csv
    from bridge.files import write_text

    if str(output) != "-" and output.exists() and not force:
        raise InputError(f"{output} exists. Choose another name, or pass --force.")
    pieces = plain_csv(source.announce())
    if str(output) == "-":
        sys.stdout.writelines(pieces)
    else:
        write_text(output, pieces)

"""Guard a result's folder, so that nothing in it is lost."""

import shutil
import tempfile
from itertools import count
from pathlib import Path

from bridge.errors import InputError
from bridge.files import unwritable
from bridge.search import journal


def claim_folder(folder: Path, force: bool, fresh: bool = True) -> None:
    """Fail now, not after the search, if the folder is taken or cannot be written.

    With `fresh`, a checkpoint takes it too.
    """
    try:
        names = "result.json", "model.cir", "model.py"
        taken = [name for name in names if (folder / name).exists()]
        if taken and not force:
            raise InputError(
                f"{folder} already holds {taken[0]}. Choose another folder, or pass --force."
            )
        if (folder / journal.FILE).exists() and fresh and not force:
            raise InputError(
                f"{folder} holds a run that has not ended. Continue it with `evospice resume "
                f"{folder}`, choose another folder, or pass --force."
            )
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder):
            pass
    except OSError as error:
        raise unwritable(folder, error) from None


def keep_earlier(folder: Path) -> Path | None:
    """Copy the folder's result, if it has one, into a new `earlier-N` inside it."""
    if not (folder / "result.json").exists():
        return None
    kept = next(path for k in count(1) if not (path := folder / f"earlier-{k}").exists())
    try:
        shutil.copytree(folder, kept, ignore=shutil.ignore_patterns("earlier-*", "checkpoint.*"))
    except OSError as error:
        raise unwritable(kept, error) from None
    return kept

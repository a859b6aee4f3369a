"""Guard a result's folder, so that nothing in it is lost."""

import shutil
import tempfile
from itertools import count
from pathlib import Path

from bridge.errors import InputError
from bridge.files import writing
from bridge.search import journal


def claim_folder(folder: Path, force: bool, fresh: bool = True) -> None:
    """Fail now, not after the search, if the folder is taken or cannot be written.

    With `fresh`, a checkpoint takes it too.
    """
    with writing(folder):
        if not force:
            refuse_taken(folder, "result.json", "model.cir", "model.py")
        if (folder / journal.FILE).exists() and fresh and not force:
            raise InputError(
                f"{folder} holds a run that has not ended. Continue it with `evospice resume "
                f"{folder}`, choose another folder, or pass --force."
            )
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder):
            pass


def claim_report(folder: Path, force: bool) -> None:
    """A fit's report cannot be made again from its folder, so not even `force` replaces it."""
    with writing(folder):
        if (folder / "result.json").exists():
            raise InputError(
                f"{folder} holds a fit, whose report would be lost. "
                f"Choose another folder, such as {folder / 'verified'}."
            )
        if not force:
            refuse_taken(folder, "report.html", "verification.json")
        folder.mkdir(parents=True, exist_ok=True)


def refuse_taken(folder: Path, *names: str) -> None:
    if held := next((name for name in names if (folder / name).exists()), None):
        raise InputError(f"{folder} already holds {held}. Choose another folder, or pass --force.")


def keep_earlier(folder: Path) -> Path | None:
    """Copy the folder's result, if it has one, into a new `earlier-N` inside it."""
    if not (folder / "result.json").exists():
        return None
    kept = next(path for k in count(1) if not (path := folder / f"earlier-{k}").exists())
    with writing(kept):
        shutil.copytree(folder, kept, ignore=shutil.ignore_patterns("earlier-*", "checkpoint.*"))
    return kept

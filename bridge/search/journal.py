"""The checkpoint: a run's arguments, then the answers of each batch of work, a line of JSON each.

A search is repeatable, so to resume is to run it again with the recorded answers in place of the
work. Only a whole line counts, so a kill or a full disk leaves all the earlier ones as they were.
"""

import hashlib
import json
import os
import time
from collections import defaultdict, deque
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeVar

from bridge.codec import DAMAGED, Codec, check_format, document, reading
from bridge.errors import InputError
from bridge.files import write_text

Item = TypeVar("Item")
FORMAT, VERSION, FILE = "evospice checkpoint", 3, "checkpoint.jsonl"
# Waiting for the disk after each of many short batches would slow a search.
_SYNC_SECONDS = 1.0


class Journal:
    """header: the method and its arguments. spent: the seconds that the recorded work took."""

    def __init__(self, folder: Path, header: dict[str, Any]) -> None:
        self.path, self.header, self.spent, self.finished = folder / FILE, header, 0.0, False
        # New limits go into the next line.
        self.limits: dict[str, Any] = {}
        self._size, self._opened, self._synced = 0, time.monotonic(), -_SYNC_SECONDS
        self._waiting: defaultdict[str, deque[dict[str, Any]]] = defaultdict(deque)
        self._spare: defaultdict[str, list[dict[str, Any]]] = defaultdict(list)

    @classmethod
    def load(cls, folder: Path) -> "Journal":
        path, remedy = folder / FILE, "Give the folder of a fit that has begun."
        with reading(path, FORMAT, remedy):
            first, *lines, _torn = path.read_bytes().split(b"\n")
            journal = cls(folder, json.loads(first))
            check_format(journal.header, FORMAT, VERSION, path)
            journal._size = len(first) + 1
            for line in lines:
                journal._take(json.loads(line))
                journal._size += len(line) + 1
        return journal

    def _take(self, entry: dict[str, Any]) -> None:
        self.spent, self.finished = float(entry["seconds"]), bool(entry.get("finished"))
        self.header["arguments"].update(entry.get("limits", {}))
        if "stage" in entry:
            self._waiting[entry["stage"]].append({key: entry[key] for key in ("keys", "answers")})

    def begin(self) -> None:
        """Replace any earlier checkpoint by this run's header, unless that is written already."""
        if self._size:
            return
        line = _line(document(FORMAT, VERSION) | self.header)
        write_text(self.path, line.decode())
        self._size = len(line)

    def write(self, **entry: Any) -> None:
        self.begin()
        entry, self.limits = entry | ({"limits": self.limits} if self.limits else {}), {}
        line = _line(entry | {"seconds": round(self.spent + time.monotonic() - self._opened, 2)})
        try:
            with self.path.open("r+b") as stream:
                stream.truncate(self._size)
                stream.seek(self._size)
                stream.write(line)
                stream.flush()
                if time.monotonic() >= self._synced + _SYNC_SECONDS:
                    os.fsync(stream.fileno())
                    self._synced = time.monotonic()
        except OSError as error:
            raise InputError(
                f"{self.path} cannot be written: {error.strerror}. It holds the run so far; make "
                f"room, then run: evospice resume {self.path.parent}"
            ) from None
        self._size += len(line)

    def pending(self, stage: str) -> bool:
        return bool(self._waiting[stage])

    def replay(
        self, stage: str, keys: Sequence[str], codec: Codec[Item]
    ) -> list[Item | None] | None:
        """The recorded answers, if this is the batch that came next. If not, the rest are spare."""
        waiting = self._waiting[stage]
        if waiting and waiting[0]["keys"] == _digest(keys):
            return self._decoded(waiting.popleft()["answers"], codec)
        self._spare[stage] += self._waiting.pop(stage)
        return None

    def record(
        self, stage: str, keys: Sequence[str], answers: Sequence[Item | None], codec: Codec[Item]
    ) -> None:
        encoded = [None if answer is None else codec.encode(answer) for answer in answers]
        self.write(stage=stage, keys=_digest(keys), answers=encoded)

    def spare(self, stage: str, codec: Codec[Item]) -> list[Item]:
        """Answers that the search no longer asks for, as its limits or its release changed."""
        answers = [answer for entry in self._spare.pop(stage, []) for answer in entry["answers"]]
        return [answer for answer in self._decoded(answers, codec) if answer is not None]

    def _decoded(self, answers: Any, codec: Codec[Item]) -> list[Item | None]:
        try:
            return [None if answer is None else codec.decode(answer) for answer in answers]
        except DAMAGED as error:
            raise InputError(
                f"{self.path}: an entry is damaged ({error}). Start the run anew."
            ) from None


def _line(entry: dict[str, Any]) -> bytes:
    return json.dumps(entry, separators=(",", ":")).encode() + b"\n"


def _digest(keys: Sequence[str]) -> str:
    return hashlib.sha256("\n".join(keys).encode()).hexdigest()[:16]

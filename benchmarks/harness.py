"""Run the command as a user would, and score its output with the independent scorer."""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil


def public_data() -> Path | None:
    """The public measurements. Their scorer is `tools/score.py`, beside this folder."""
    named = os.environ.get("EVOSPICE_DATA")
    if not named:
        print("skipped: needs the public measurements; set EVOSPICE_DATA to their folder")
    return Path(named).resolve() if named else None


def score(*arguments: object, tool: str = "score.py") -> dict:
    scorer = Path(os.environ["EVOSPICE_DATA"]).resolve().parent / "tools" / tool
    command = [sys.executable, str(scorer), *map(str, arguments)]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def scratch(name: str) -> Path:
    """A folder for one case. Set EVOSPICE_KEEP to a folder to find the results there."""
    folder = Path(os.environ.get("EVOSPICE_KEEP") or tempfile.mkdtemp()) / name
    folder.mkdir(parents=True, exist_ok=True)
    return folder


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.0f} s, largest process {self.megabytes:.0f} MB"


def evospice(*arguments: object) -> Run:
    """Run the command, sampling the memory of each of its processes five times a second."""
    command = [str(Path(sys.executable).with_name("evospice")), *map(str, arguments)]
    start, peak = time.monotonic(), 0
    with tempfile.TemporaryFile("w+") as log:
        process = psutil.Popen(command, stdout=log, stderr=log)
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, *(p.memory_info().rss for p in (process, *process.children())))
            time.sleep(0.2)
        if process.returncode:
            log.seek(0)
            sys.exit(log.read())
    return Run(time.monotonic() - start, peak / 1e6)

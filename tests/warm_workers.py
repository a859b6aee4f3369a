"""Keep worker processes from one pool to the next, since each takes seconds to start."""

import os
import pickle
from pathlib import Path

from bridge.spice import workers

_MOST_KEPT = 2
_kept = []


def enter(_, folder):
    os.chdir(folder)


def _surroundings():
    return {key: value for key, value in os.environ.items() if key != "PYTEST_CURRENT_TEST"}


def reuse(monkeypatch):
    """A pool that closes leaves its idle processes to the next one with the same environment."""
    start, close = workers._Worker.start, workers.Workers.close

    def started(worker):
        while _kept:
            try:
                old, surroundings = _kept.pop()
            except IndexError:  # Another thread took the last one.
                break
            moved = old.call(pickle.dumps((enter, Path.cwd())), 60) is None
            if moved and old.process and surroundings == _surroundings():
                worker.process, worker.first_size, worker.jobs = old.process, old.first_size, 0
                return worker.process
            old.stop()
        return start(worker)

    def closed(pool):
        for worker in pool._all:
            if worker.process and not worker.busy and len(_kept) < _MOST_KEPT:
                spare = workers._Worker()
                spare.process, spare.first_size = worker.process, worker.first_size
                worker.process = None
                _kept.append((spare, _surroundings()))
        close(pool)

    monkeypatch.setattr(workers._Worker, "start", started)
    monkeypatch.setattr(workers.Workers, "close", closed)
    return start, close


def stop():
    while _kept:
        _kept.pop()[0].stop()

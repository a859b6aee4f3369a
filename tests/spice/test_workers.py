import importlib
import os
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from bridge import InputError
from bridge.spice.workers import OUT_OF_TIME, Lost, Workers

pytestmark = pytest.mark.usefixtures("fresh_workers")


@pytest.fixture
def act(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parent)
    return importlib.import_module("jobs").act


@pytest.fixture
def launcher(tmp_path, monkeypatch):
    """Start Python as a virtual environment does on Windows: as the child of another program."""
    if os.name != "nt":
        script = tmp_path / "python"
        script.write_text(f'#!/bin/sh\n"{sys.executable}" "$@"\nexit $?\n')
        script.chmod(0o755)
        monkeypatch.setattr(sys, "executable", str(script))


def ends(pid):
    for _ in range(400):
        try:
            if psutil.Process(pid).status() == psutil.STATUS_ZOMBIE:
                return True
        except psutil.NoSuchProcess:
            return True
        time.sleep(0.05)
    psutil.Process(pid).kill()
    return False


def test_a_crash_a_hang_or_a_fatal_netlist_costs_one_job(act):
    with Workers(6, 1) as pool:
        crash, ruin, after = pool.map(act, ["crash", "ruin", "fine"], timeout=60)
        (hang,) = pool.map(act, ["hang"], timeout=1)
        (last,) = pool.map(act, ["fine"], timeout=60)
    assert (crash, hang) == (Lost("its worker crashed"), Lost("ngspice hung"))
    assert (ruin[0], after[0], last[0]) == ("refused", 3, 3)
    assert not psutil.pid_exists(last[1])


def test_a_new_context_reaches_the_same_process(act):
    with Workers(2, 1) as pool:
        before = pool.call(act, "fine", 60)
        pool.give(6)
        assert (before[0], pool.call(act, "fine", 60)) == (1, (3, before[1]))


def test_a_worker_that_has_grown_is_replaced(act):
    with Workers(2, 1) as pool:
        first, grown, fresh = pool.map(act, ["fine", "grow", "fine"], timeout=60)
    assert first[1] == grown[1] != fresh[1]


def test_the_worker_behind_a_launcher_is_the_one_measured_and_killed(act, launcher):
    with Workers(2, 1) as pool:
        first, grown, fresh = pool.map(act, ["fine", "grow", "fine"], timeout=60)
        assert first[1] == grown[1] != fresh[1]
        assert psutil.Process(fresh[1]).ppid() != os.getpid()
        assert pool.map(act, ["sleep"], timeout=0.2) == [Lost("ngspice hung")]
        assert ends(fresh[1])


def test_a_busy_worker_behind_a_launcher_ends_with_its_run(launcher):
    run = f"""
import os, sys, threading, jobs
from bridge.spice.workers import Workers
sys.executable = {sys.executable!r}
pool = Workers(2, 1)
print(pool.call(jobs.act, "fine", 60)[1], flush=True)
threading.Timer(0.3, os._exit, [0]).start()
pool.call(jobs.act, "sleep", 600)
"""
    env = os.environ | {"PYTHONPATH": os.pathsep.join([str(Path(__file__).parent), *sys.path])}
    done = subprocess.run([sys.executable, "-c", run], stdout=subprocess.PIPE, env=env, check=True)
    assert ends(int(done.stdout))


def test_a_deadline_ends_all_but_the_exempt_jobs(act):
    with Workers(2, 1) as pool:
        found = pool.map(act, ["fine", "sleep"], 60, deadline=time.monotonic(), exempt=1)
        assert found[0][0] == 1
        assert found[1] is OUT_OF_TIME
        assert pool.map(act, ["sleep"], 600, deadline=time.monotonic() + 0.2) == [OUT_OF_TIME]


def test_a_jobs_error_reaches_the_caller(act):
    with Workers(2, 1) as pool, pytest.raises(InputError, match="bad job"):
        pool.map(act, ["raise"], timeout=60)

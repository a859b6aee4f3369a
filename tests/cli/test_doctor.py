"""`evospice doctor` and `evospice setup`, run as a user runs them."""

import os
import re
import subprocess
import sys

import numpy as np
import pytest

from bridge.spice.locate import find_library


def evospice(command, **environment):
    return subprocess.run(
        [sys.executable, "-c", "from bridge.cli import main; main()", command],
        env={**os.environ, **environment},
        capture_output=True,
        text=True,
    )


def test_doctor_reports_a_working_installation_without_the_program(tmp_path):
    run = evospice("doctor", PATH=str(tmp_path))
    assert run.returncode == 0
    assert re.search(rf"ngspice library +\d+, {re.escape(str(find_library()))}", run.stdout)
    assert re.search(rf"numpy +{np.__version__}", run.stdout)
    assert re.search(r"ngspice program +not on PATH", run.stdout)


def test_doctor_is_not_ready_without_the_code_models(tmp_path):
    (tmp_path / "libngspice.so.0").write_bytes(find_library().read_bytes())
    (tmp_path / "spinit").write_text("* Loads nothing.\n")
    run = evospice("doctor", NGSPICE_LIBRARY_PATH=str(tmp_path), SPICE_SCRIPTS=str(tmp_path))
    assert run.returncode == 1 and "Ready" not in run.stdout
    assert re.search(r"code models +PROBLEM: .*POLY.*evospice setup", run.stdout)


def test_doctor_reports_the_program(ngspice_program):
    line = rf"ngspice program +\d+, {re.escape(ngspice_program)}"
    assert re.search(line, evospice("doctor").stdout)


def test_setup_needs_no_package_manager_when_the_library_is_there(tmp_path):
    run = evospice("setup", PATH=str(tmp_path))
    assert run.returncode == 0
    assert re.match(rf"ngspice \d+ is ready: {re.escape(str(find_library()))}\n", run.stdout)


@pytest.mark.parametrize("command", ["doctor", "setup"])
@pytest.mark.parametrize("kept_bytes", [0, 100_000], ids=["empty", "truncated"])
def test_damaged_library_fails_with_a_remedy(tmp_path, command, kept_bytes):
    damaged = tmp_path / "libngspice.so"
    damaged.write_bytes(find_library().read_bytes()[:kept_bytes])
    run = evospice(command, NGSPICE_LIBRARY_PATH=str(damaged))
    output = run.stdout + run.stderr
    assert run.returncode == 1
    assert f"{damaged} is not a working ngspice library" in output
    assert "evospice setup" in output
    assert "Traceback" not in output

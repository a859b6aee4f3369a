import json
import re

import pytest

from bridge.resources import bundled


@pytest.fixture
def files(tmp_path):
    """A 150 ohm resistor, and the measurement of a matched load."""
    (tmp_path / "load.cir").write_text("V1 a 0 1\n.subckt load a b\nR1 a b 150\n.ends\n")
    (tmp_path / "load.s1p").write_text("# GHz S RI R 50\n1 0 0\n2 0 0\n3 0 0\n")
    return "verify", tmp_path / "load.cir", tmp_path / "load.s1p", "--workers", 1


def test_the_table_and_a_limit_that_is_met(evospice, files):
    run = evospice(*files, "--max-error", 0.6, "--strict")
    assert run.returncode == 0, run.stderr
    assert run.stdout.splitlines()[-2:] == [
        "rms 0.5, largest error 0.5.",
        "Verdict: the model passed all 6 required checks. The data covers 1 GHz to 3 GHz.",
    ]
    assert "test bench" in run.stderr


def test_json_stands_alone_and_a_missed_limit_exits_with_1(evospice, files):
    run = evospice(*files, "--json", "--max-error", 0.4)
    assert run.returncode == 1
    assert json.loads(run.stdout)["by_output"] == pytest.approx({"s11": 0.5})


def test_without_a_limit_a_failed_check_is_only_reported(evospice, files):
    files[1].write_text(".subckt load a b\nR1 a b -500\n.ends\n")
    run = evospice(*files)
    assert run.returncode == 0 and "FAIL  Passive in band" in run.stdout
    strict = evospice(*files, "--strict")
    assert strict.returncode == 1 and "the model FAILED" in strict.stdout.splitlines()[-1]


def test_a_control_block_is_bad_input(evospice, files):
    files[1].write_text(".subckt load a b\n.ends\n.control\necho hello\n.endc\n")
    run = evospice(*files)
    assert run.returncode == 2 and not run.stdout
    assert "load.cir, line 3: a control block" in run.stderr


def test_a_table_alone_is_scored_in_decibels(evospice, power_sweep):
    model = bundled("datasets") / "phemt_coarse.cir"
    run = evospice("verify", model, "--harmonics", power_sweep, "--max-error", 0.01, "--workers", 1)
    assert run.returncode == 1, run.stderr
    assert re.search(r"pout2 .* dB .* dBm", run.stdout) and " points " in run.stdout

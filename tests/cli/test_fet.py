import json
import os
import subprocess
import sys

import pytest

from bridge import load_result
from bridge.resources import bundled

MESFET = bundled("datasets") / "mesfet.csv"


@pytest.mark.slow
def test_a_real_measurement_becomes_a_model_that_the_independent_scorer_accepts(
    evospice, public_data, ngspice_program, tmp_path
):
    source = public_data / "transistors" / "fet_fp1"
    run = evospice("fet", source / "FP1.mdif", "-o", tmp_path, "--generations", 1)
    assert run.returncode == 0, run.stderr
    assert "held out" in run.stdout
    scorer = [sys.executable, public_data.parent / "tools" / "score.py", "transistor"]
    scored = json.loads(
        subprocess.check_output([*scorer, tmp_path / "model.cir", source / "reference.npz"])
    )
    overall = (63 * scored["ase_seen"] + 16 * scored["ase_unseen"]) / 79
    assert load_result(tmp_path).model.error == pytest.approx(overall, rel=0.01)
    assert overall < 0.012
    assert scored["survives_overdrive"]


@pytest.mark.slow
def test_a_time_too_short_for_a_search_still_gives_a_confirmed_model(evospice, tmp_path):
    run = evospice("demo", "-o", tmp_path, "--time", 0.1)
    assert run.returncode == 0, run.stderr
    assert "more than the time given" in run.stdout
    assert load_result(tmp_path).model.error < 0.5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.csv"], "missing.csv"),
        ([MESFET, "--weight", "id=much"], "NAME=NUMBER"),
        ([MESFET, "--library", "none.xml"], "none.xml"),
        ([MESFET, "-o", MESFET / "out"], "cannot be written"),
    ],
)
def test_bad_input_gives_a_message_and_status_2(evospice, tmp_path, arguments, message):
    run = evospice("fet", *arguments, cwd=tmp_path)
    assert run.returncode == 2
    assert message in run.stderr
    assert "Traceback" not in run.stderr


def test_a_missing_ngspice_names_the_remedy(evospice, tmp_path):
    environment = os.environ | {"NGSPICE_LIBRARY_PATH": str(tmp_path / "none.so")}
    run = evospice("fet", MESFET, cwd=tmp_path, env=environment)
    assert run.returncode != 0
    assert "evospice setup" in run.stderr

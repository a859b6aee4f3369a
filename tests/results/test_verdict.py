"""One verdict says what failed, what did not run, what is assumed and where the data lies."""

import json
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from typer import Exit

import bridge
from bridge.cli.fitting import deliver
from bridge.results.builder import Draft, Finished, Title, build_result
from bridge.results.extent import extent, outline
from bridge.results.plots import Check
from bridge.results.verdict import CIRCUITS, SYMMETRY, judged, tally

STORED = Path(__file__).parents[1] / "stored"
NOTHING = bridge.Measurements({}, ())
PASSED, FAILED = Check(CIRCUITS, True, ""), Check("gm", False, "Too low.")
LATE = Check("Power sweep", False, "Not run in the time given.", False)


@pytest.mark.parametrize(
    ("checks", "passed", "words"),
    [
        ([PASSED, Check("a", True, ""), Check("b", False, "", False)], True, "passed all 2"),
        ([PASSED, replace(LATE, name=SYMMETRY)], True, "passed its one required check"),
        ([PASSED, LATE], False, "1 of 2 required checks did not run (Power sweep)"),
        ([PASSED, FAILED, LATE], False, "FAILED 1 of 3 required checks (gm), and 1 more did not"),
        ([replace(FAILED, name=name) for name in "abcdef"], False, "(a; b; c; 3 others)"),
        ([], False, "NOT CHECKED"),
    ],
)
def test_only_checks_that_all_ran_and_passed_are_a_pass(checks, passed, words):
    verdict = judged(checks)
    assert verdict.passed is passed and words in str(verdict)


def test_the_tally_counts_what_did_not_run():
    assert tally(judged([PASSED, LATE, LATE])) == "1 of 3 required passed, 2 not run"


def test_the_outline_leaves_out_the_corner_that_holds_no_data():
    grid = np.array(list(product(np.linspace(-2, 0, 5), np.linspace(0, 8, 5))))
    cool = grid[grid[:, 1] <= 4 - 4 * grid[:, 0]]
    assert outline(grid) == outline(grid[:5]) == outline(grid[:1]) == []
    assert outline(cool) == [[-2, 0], [0, 0], [0, 4], [-1, 8], [-2, 8]]
    assert outline(grid[::6]) == [[-2, 0], [0, 8]]
    spans = {"vg": [-2, 0], "vd": [0, 8], "freq": [1e9, 2e10]}
    facts = {"points": 22, "swept": 4, "range": spans, "outline": outline(cool), "watts": 0.25}
    assert extent(facts, {}) == (
        "the area with corners (vg, vd) = (-2, 0), (0, 0), (0, 4), (-1, 8), (-2, 8) V, "
        "up to 250 mW, 1 GHz to 20 GHz at 4 of its 22 biases"
    )


def built(checks, assumed=("Rd = 5 ohm",)):
    """A result with a second member, a baseline and an alternative."""
    old = bridge.load_result(STORED / "fet2")
    title, circuit = Title("FET model", "gate, drain, source", "ASE"), old.model.circuit
    chosen, other, baseline, alternative = (
        Finished(name, circuit, 9, old.model.scores, title=title, assumed=assumed)
        for name in ("p1", "p2", "plain", "alt1")
    )
    facts = {**old.data, "points": 0, "outline": [[-2, 0], [0, 0], [-2, 6]]}
    own = "fet", "ASE", [other, chosen], chosen, facts, NOTHING, False, NOTHING, [baseline]
    return build_result(Draft(*own, checks=checks, alternatives=[alternative]))


def comments(path):
    return " ".join(" ".join(x.lstrip("*/!#% ") for x in path.read_text().splitlines()).split())


def test_the_terminal_the_report_and_every_netlist_give_the_same_verdict(tmp_path, capsys):
    result = built([PASSED, FAILED])
    deliver(result, tmp_path)
    said = str(result.verdict)
    assert "FAILED" in said and "Rd = 5 ohm" in said and "(-2, 6)" in said
    assert capsys.readouterr().out.splitlines()[-1] == said
    assert bridge.load_result(tmp_path).verdict == result.verdict
    assert json.loads((tmp_path / "result.json").read_text())["verdict"]["text"] == said
    for name in ("model.cir", "front/p1.cir", "report.html"):
        assert said in comments(tmp_path / name)
    for name in ("front/p2.cir", "baselines/plain.cir", "alternatives/alt1.cir"):
        header = comments(tmp_path / name)
        assert "run on model.cir, and not on this model. That one FAILED" in header
        assert "only the thermal noise of its resistors" in header


@pytest.mark.parametrize("checks", [[PASSED, FAILED], [PASSED, LATE]])
def test_strict_exits_with_1_after_writing_the_result(checks, tmp_path):
    deliver(built([PASSED]), tmp_path / "sound", strict=True)
    with pytest.raises(Exit) as ended:
        deliver(built(checks), tmp_path, strict=True)
    assert ended.value.exit_code == 1 and (tmp_path / "model.cir").exists()


@pytest.mark.parametrize("to", ["pspice", "veriloga", "touchstone"])
def test_an_export_has_the_verdict_once_and_its_text_stays_a_comment(to, tmp_path):
    result = built([PASSED, LATE], ["vg = 9 V\n.end"])
    file = bridge.export(result, to, tmp_path, bias={"vg": -1, "vd": 3}, points=3).files[0]
    assert comments(file).count("Verdict: the model is NOT FULLY CHECKED") == 1
    assert ".end" not in file.read_text().splitlines()
    if to == "touchstone":
        assert bridge.read(file).variables["vg"] == [-1]


@pytest.mark.parametrize(
    ("method", "to", "words"),
    [
        ("fet", "ngspice", "Noise: only the thermal noise"),
        ("map", "ngspice", "Noise: only what the coarse model inside makes"),
        ("diode", "ltspice", "7 of 9 required checks did not run"),
        ("passive", "ngspice", "The data covers freq"),
        ("formula", "python", "The data covers"),
    ],
)
def test_an_earlier_result_gains_its_verdict_when_it_is_exported(method, to, words, tmp_path):
    verdict = bridge.load_result(STORED / method).verdict
    header = comments(bridge.export(STORED / method, to, tmp_path).files[0])
    assert str(verdict) in header and words in header and "Valid for" not in header
    assert (CIRCUITS in verdict.not_run) == (method in ("fet", "map", "diode"))

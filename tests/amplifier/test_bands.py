import json
import re
import time
from dataclasses import replace

import numpy as np
import pytest

import bridge
from bridge.amplifier.bands import spread, uncertainty
from bridge.amplifier.pull import load_at
from bridge.results.builder import Draft, Finished, build_result
from bridge.results.plots import Check, Figure
from bridge.results.uncertainty import AMPLIFIER, with_bands
from bridge.spice.workers import Workers

NOTHING = bridge.Measurements({}, ())


def draft_of(result):
    chosen, *others = (
        Finished(m.name, m.circuit, 3, m.scores) for m in (result.model, *result.alternatives)
    )
    checks = [Check("Power sweep", True, "", figures=[Figure("One curve", "x", "y", [])])]
    facts = {"sources": [], "points": 0, **result.data}
    own = "fet", "ASE", [chosen], chosen, facts, NOTHING, False, NOTHING
    return Draft(*own, checks=checks, alternatives=others)


def test_the_bands_replace_the_one_curve_and_survive_the_folder(cubics, tmp_path):
    with Workers(count=1) as pool:
        draft = with_bands(draft_of(cubics([0.004, 0.003, 0.004, 0.006])), pool)
    build_result(draft).save(tmp_path / "first")
    loaded = bridge.load_result(tmp_path / "first")
    loaded.save(tmp_path / "second")
    for key, values in draft.bands.figures.items():
        assert loaded.bands.figures[key] == pytest.approx(values)
    for name in ("first", "second"):
        page = (tmp_path / name / "report.html").read_text()
        assert draft.bands.summary in page and "One curve" not in page
        assert page.count("data-pull=") == 2

    pull = loaded.bands.pull
    peak = np.sqrt(8 * 50 * 1e-3 * 10 ** (pull.dbm / 10))
    ohms = load_at(pull.reflections @ [1, 1j], complex(*pull.centre)).real
    assert loaded.bands.setting["Bias"].startswith("vg=-0.2 V")
    watts = ohms * (peak * (0.03 - 0.006 * (3 * 0.2**2 + 0.75 * peak**2))) ** 2 / 2
    assert pull.figures["pout_dbm"][-1] == pytest.approx(10 * np.log10(watts / 1e-3), abs=1e-3)

    stored = json.loads((path := tmp_path / "first/result.json").read_text())
    stored["bands"]["powers"].pop()
    path.write_text(json.dumps(stored))
    with pytest.raises(bridge.InputError, match="bands differ in length"):
        bridge.load_result(path)


def test_without_alternatives_or_time_the_one_curve_stays(cubics):
    alone = draft_of(cubics([0.004]))
    assert with_bands(alone, None) is alone
    with Workers(count=1) as pool:
        late = with_bands(draft_of(cubics([0.004, 0.003, 0.005])), pool, time.monotonic())
    assert late.bands is None and late.checks[0].figures and "time ran out" in late.notes[-1]
    assert not (late.checks[-1].ran or late.checks[-1].required)


def test_a_model_that_fails_in_the_reports_amplifier_fails_a_check(cubics):
    # It has no solution once its gate swings a millivolt below its bias.
    broken = cubics([0.004] * 3, "+1e-9*sqrt(v(g,s)+0.201)")
    with Workers(count=1) as pool:
        sound, failed = (
            with_bands(draft_of(one), pool).checks[-1] for one in (cubics([0.004] * 3), broken)
        )
    assert sound.passed and sound.name == failed.name == AMPLIFIER
    assert failed.required and not failed.passed
    assert not re.search("(?i)error|timestep|aborted", failed.detail)


def test_the_summary_blames_the_swing_where_models_differ_only_beyond_the_data(cubics):
    result = cubics([0.004] * 4)
    beyond = cubics([0.004] * 4, "+{k}*max(-v(g,s)-0.5,0)/200").alternatives
    with Workers(count=1) as pool:
        same, apart = (
            with_bands(draft_of(one), pool).bands.summary
            for one in (result, replace(result, alternatives=beyond))
        )
    assert "IM3 within 0.1 dB" in same and "uncertain" not in same
    assert "since the swing passes below the lowest measured gate voltage (-0.5 V)" in apart


def test_a_band_needs_two_alternatives_and_reaches_the_chosen_model():
    values = np.array([[0, 9, 0], [1, 1, 1], [3, 3, np.nan], [np.nan, 2, np.nan]])
    assert spread(values)[0] == pytest.approx([2, 2, np.nan], nan_ok=True)
    assert uncertainty(values) == pytest.approx([8**0.5, 7, np.nan], nan_ok=True)


def test_an_alternative_with_no_steady_state_is_counted(cubics):
    result = cubics([0.004] * 4, "+1e-3*sqrt(max({k}-2,0)*2*v(g,s)+1)")
    found = bridge.amplify(result, bias={"vg": 0}, powers=[-20, 0], workers=1)
    assert np.isnan(found.bands.figures["pout_dbm"]).sum(axis=0).tolist() == [0, 1]
    assert "missing" in found.summary and "1 of 3 alternatives lack" in " ".join(found.notes)


@pytest.mark.slow
def test_a_fit_with_alternatives_has_bands(mesfet):
    result = bridge.fit_fet(mesfet, generations=1, alternatives=2, workers=1)
    assert result.bands.alternatives == len(result.alternatives) == 2

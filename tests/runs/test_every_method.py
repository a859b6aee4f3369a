"""What the driver promises alike for each method."""

import inspect
import json
from dataclasses import fields, replace
from threading import Thread

import pytest

import bridge
from bridge import InputError
from bridge.resources import bundled
from bridge.run.methods import METHODS, method_named

DATA = bundled("datasets")
DIPOLE, POSTS = DATA / "dipole.s1p", DATA / "posts.csv"
HOT, COLD = DATA / "mesfet_hot_noisy.s2p", DATA / "mesfet_cold_noisy.s2p"
CLOSED = {
    "published": (bridge.fit_passive, DIPOLE, {"search": "published", "max_elements": 4}),
    "plain": (bridge.fit_formula, POSTS, {"plain": True, "entries": ["s21"]}),
    "runs": (bridge.extract, HOT, {"cold": COLD, "runs": 2}),
}


def errors(result):
    return {model.name: model.error for model in result.front}


@pytest.mark.parametrize("name", METHODS)
def test_a_public_function_has_the_options_of_its_method(name):
    given = inspect.signature(getattr(bridge, METHODS[name][1])).parameters
    declared = {one.name: one.default or None for one in fields(method_named(name).Options)}
    if name == "fet":
        del declared["symmetric"]  # Only an older checkpoint sets it.
    others = {"data", "workers", "scheduler", "checkpoint", "progress"}
    assert {key: p.default or None for key, p in given.items() if key not in others} == declared


@pytest.mark.parametrize("stage", CLOSED)
def test_a_search_with_its_own_loop_resumes_from_its_checkpoint(stage, tmp_path):
    fit, data, options = CLOSED[stage]
    whole = fit(data, generations=2, workers=1, checkpoint=tmp_path, **options)
    path = tmp_path / "checkpoint.jsonl"
    lines = path.read_text().splitlines(keepends=True)
    path.write_text("".join(lines[:2]))
    assert errors(bridge.resume(tmp_path, workers=1)) == errors(whole)
    # The first batch was replayed, and only the second was worked and recorded again.
    entries = map(json.loads, path.read_text().splitlines()[1:])
    assert [entry.get("stage") for entry in entries] == [stage, stage, None]


@pytest.mark.parametrize("stage", CLOSED)
def test_a_search_that_cannot_run_a_users_algorithm_says_why(stage, tmp_path):
    fit, data, options = CLOSED[stage]
    with pytest.raises(InputError, match=r"cannot run your algorithm.*(Leave out|ExtractionProb)"):
        bridge.custom_search(print, lambda: fit(data, checkpoint=tmp_path, **options))
    assert not list(tmp_path.iterdir())


def test_an_algorithm_that_reached_no_fit_is_not_passed_over_in_silence():
    def elsewhere():
        thread = Thread(target=bridge.extract, args=(HOT,), kwargs={"generations": 1, "workers": 1})
        thread.start()
        thread.join()

    with pytest.raises(InputError, match="was not used"):
        bridge.custom_search(print, elsewhere)


def test_each_method_runs_on_one_cluster(cluster, mesfet, unchecked, monkeypatch):
    """test_cluster.py has `passive`."""
    dc = replace(mesfet, spectra=(None,) * len(mesfet))
    there = {"scheduler": cluster[0], "generations": 1}
    here = bridge.extract(HOT, COLD, runs=2, generations=1, workers=1)
    monkeypatch.delattr("bridge.spice.workers._Worker.start")
    assert errors(bridge.extract(HOT, COLD, runs=2, **there)) == pytest.approx(errors(here))
    formula = bridge.fit_formula(POSTS, entries=["s21"], max_constants=6, **there)
    assert formula.front[-1].error < formula.front[0].error
    assert bridge.fit_diode(DATA / "diode.csv", seconds=0.1, **there).front[0].name == "spice_card"
    coarse = bridge.fit_fet(dc, seconds=0.1, **there)
    mapped = bridge.fit_map(dc, coarse, mapping="static", neurons=1, **there)
    assert mapped.history[-1]["evaluations"] > 0
    assert mapped.model.error <= 1.001 * coarse.model.error

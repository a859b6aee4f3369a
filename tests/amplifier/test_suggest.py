import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

import bridge
from bridge.amplifier.suggestions import round_grid
from bridge.cli import app

STORED = Path(__file__).parents[1] / "stored"


@pytest.fixture
def doubtful(cubics):
    """The models are one over the measured gate voltages, and part below them."""
    result = cubics([1e-3] * 4, "+{k}*0.01*min(v(g,s)+0.5,0)*min(v(g,s)+0.5,0)")
    return replace(result, data={**result.data, "watts": 0.2})


def test_it_goes_where_the_models_differ_and_keeps_to_the_measured_limits(doubtful):
    found = bridge.suggest(doubtful, count=4, workers=1)
    vg, vd, least, most = (found.columns[key] for key in ("vg", "vd", "least_id", "most_id"))
    assert len(set(zip(vg, vd, strict=True))) == 4
    assert (vg < -0.5).all() and (vg >= -2.5).all()
    assert least == pytest.approx(0.05 + 0.03 * vg - 1e-3 * vg**3, abs=1e-6)
    assert most - least == pytest.approx(0.03 * (vg + 0.5) ** 2, abs=1e-6)
    assert (vd >= 0).all() and (vd - vg <= 10.5).all() and (vd * most <= 0.2).all()


def test_a_p_type_device_has_true_signs_and_the_users_limits(doubtful, tmp_path):
    model, *others = (
        replace(one, circuit=one.circuit.mirrored())
        for one in (doubtful.model, *doubtful.alternatives)
    )
    spans = {"vg": [-1.5, 0.5], "vd": [-10, 0], "freq": [1e9, 1e10]}
    twin = replace(doubtful, model=model, alternatives=tuple(others), data={"range": spans})
    limits = {"vgs": (None, 1.0), "vd": (-6, -2)}
    bridge.suggest(twin, limits=limits, max_power=0.1, workers=1).save(tmp_path / "next.csv")
    with (tmp_path / "next.csv").open() as stream:
        rows = [{key: float(x) for key, x in row.items()} for row in csv.DictReader(stream)]
    assert len(rows) == 10 and 0.5 < rows[0]["vg"] <= 1
    assert all(
        -6 <= r["vd"] <= -2 and r["vg"] <= 1 and r["vd"] * r["least_id"] <= 0.1 for r in rows
    )


def test_it_says_when_nothing_within_the_limits_tells_the_models_apart(doubtful):
    found = bridge.suggest(doubtful, limits={"vg": (0, 1)}, workers=1)
    assert "will add little" in found.notes[-1]


def test_the_command_writes_a_csv_and_keeps_a_file_that_is_named(tmp_path):
    words = ["suggest", str(STORED / "alternatives"), "-o", str(tmp_path / "next.csv")]
    words += ["--count", "3", "--limit", "vd=1:2", "--max-power", "50mW", "--workers", "1"]
    assert "vd from 1 to 2 V and 50 mW" in CliRunner().invoke(app, words).output
    assert len(bridge.read(tmp_path / "next.csv")) == 3
    assert "pass --force" in str(CliRunner().invoke(app, words).exception)


@pytest.mark.parametrize(
    ("stored", "arguments", "message"),
    [
        ("passive", {}, "holds a passive circuit"),
        ("fet", {}, "no alternatives"),
        ("alternatives", {"count": 0}, "--count 0"),
        ("alternatives", {"max_power": -1}, "--max-power"),
        ("alternatives", {"limits": {"vx": (0, 1)}}, "takes vg or vd"),
        ("alternatives", {"limits": {"vg": (1, 0)}}, "the lowest volts, then"),
        ("alternatives", {"limits": {"vg": 3}}, "the lowest volts, then"),
        ("alternatives", {"limits": {"vd": (99, None)}}, "Give both ends"),
        ("alternatives", {"limits": {"vg": (0, 0), "vd": (3, 3)}, "max_power": 1e-6}, "No bias"),
    ],
)
def test_what_cannot_be_suggested_is_refused(stored, arguments, message):
    with pytest.raises(bridge.InputError, match=message):
        bridge.suggest(STORED / stored, workers=1, **arguments)


@given(st.floats(-100, 100), st.floats(0, 100), st.floats(0, 1000))
def test_the_grid_never_leaves_its_box(low, span, top):
    box = np.array([[low, low + span], [0, top]]).round(4)
    grid = round_grid(box)
    assert 0 < len(grid) < 1000
    assert (grid >= box[:, 0]).all() and (grid <= box[:, 1]).all()

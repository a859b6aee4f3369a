import json
from dataclasses import replace

import pytest

from bridge import EvospiceError, Front, InputError, load_result
from bridge.spice.probe import library_version


def test_a_result_opens_whole(fitted, tmp_path):
    fitted.save(tmp_path)
    again = load_result(tmp_path)
    assert [m.netlist() for m in again.front] == [m.netlist() for m in fitted.front]
    assert again.model.scores == fitted.model.scores
    assert (tmp_path / "model.cir").read_text() == again.model.netlist()
    assert again.ngspice == library_version()
    assert f"in ngspice {again.ngspice}: " in again.model.netlist()
    assert again.checks == tuple(fitted.checks) != ()
    assert fitted.model.name in (tmp_path / "report.html").read_text()
    assert len(list((tmp_path / "front").iterdir())) == len(fitted.front)


def test_a_result_is_replaced_only_by_force_and_a_users_files_stay(fitted, tmp_path):
    fitted.save(tmp_path)
    (tmp_path / "front" / "mine.cir").write_text("mine")
    smaller = replace(fitted, front=Front((fitted.model,)))
    with pytest.raises(InputError, match="--force"):
        smaller.save(tmp_path)
    smaller.save(tmp_path, force=True)
    assert {p.stem for p in (tmp_path / "front").iterdir()} == {"mine", fitted.model.name}


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda stored: stored.update(version=99), "later evospice"),
        (lambda stored: stored.pop("front"), "'front' is missing"),
        (lambda stored: stored["front"][0]["circuit"].pop("parts"), "'parts' is missing"),
        (lambda stored: stored["front"][0]["circuit"]["values"].update(x=None), "not a number"),
        (lambda stored: stored["front"][0].update(name="../x"), "no model's name"),
        (lambda stored: stored["front"][0]["circuit"].update(pins=["g\n.control"]), "not a name"),
        (lambda stored: stored["front"][0]["circuit"].update(foreign=".control\n"), "coarse model"),
        (lambda stored: stored["front"][0]["circuit"].update(foreign="*#quit\n"), "coarse model"),
    ],
)
def test_a_damaged_result_is_refused(fitted, tmp_path, damage, message):
    fitted.save(tmp_path)
    stored = json.loads((tmp_path / "result.json").read_text())
    damage(stored)
    (tmp_path / "result.json").write_text(json.dumps(stored))
    with pytest.raises(InputError, match=message):
        load_result(tmp_path)


def test_smallest_gives_the_simplest_model_within_the_error(fitted):
    assert fitted.front.smallest(max_error=1) is fitted.front[0]
    assert fitted.front.smallest(max_error=fitted.front[1].error) is fitted.front[1]
    with pytest.raises(EvospiceError, match="the best has"):
        fitted.front.smallest(max_error=1e-12)


def test_a_header_cannot_start_a_netlist_line(fitted):
    text = replace(fitted.model, header=["a\n.control\r\nshell x\u2028.end"]).netlist()
    assert text.splitlines()[1].startswith(".subckt")

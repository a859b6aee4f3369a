"""What a new user meets: the examples, and the wrong file for a command."""

from pathlib import Path

import pytest
from typer.testing import CliRunner

from bridge import InputError, __version__
from bridge.cli import app
from bridge.resources import bundled

STORED = Path(__file__).parents[1] / "stored"


def run(line):
    words = [word.replace("STORED", str(STORED)) for word in line.split()]
    return CliRunner().invoke(app, words, catch_exceptions=False).output


@pytest.fixture(autouse=True)
def examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run("examples .")
    for path in map(Path, ("formula/model.py", "begun/checkpoint.jsonl")):
        path.parent.mkdir()
        path.touch()


def test_the_examples_are_copied_whole_and_replace_a_changed_file_only_by_force():
    mine, shipped = Path("dipole.s1p"), bundled("datasets") / "dipole.s1p"
    run("examples .")
    mine.write_text("mine")
    with pytest.raises(InputError, match=r"dipole\.s1p exists and differs"):
        run("examples .")
    assert mine.read_text() == "mine"
    run("examples . --force")
    assert mine.read_bytes() == shipped.read_bytes()


def test_the_release_is_shown():
    assert run("--version") == f"evospice {__version__}\n"


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("verify mesfet.csv mesfet_device.cir", "A model goes before the data"),
        ("map phemt_coarse.cir phemt.csv", "after --coarse"),
        ("fet dipole.s1p", "evospice passive"),
        ("passive posts.csv", "evospice formula"),
        ("verify STORED/formula/result.json posts.csv", "is a formula"),
        ("passive dipole.s1p --start formula", "is a formula"),
        ("verify begun dipole.s1p", "evospice resume begun"),
        ("verify . dipole.s1p", "holds no model.cir"),
        ("export STORED/fet/model.cir --to ltspice", "not an evospice result. Give the folder"),
        ("export STORED/fet --to ads", "choose veriloga"),
    ],
)
def test_the_wrong_file_gets_a_remedy_and_leaves_no_folder(line, remedy):
    with pytest.raises(InputError, match=remedy):
        run(line)
    assert not Path("out").exists()

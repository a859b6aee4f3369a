"""Studies, from the file to the table."""

import csv
import json
import shutil

import pytest

import bridge
from bridge.resources import bundled
from bridge.studies.jobs import opened, tasks_of
from bridge.studies.merging import merge
from bridge.studies.plan import read_plan
from bridge.studies.records import Job, Point

BASE = {"method": '"passive"', "data": '["*.s1p"]', "objectives": '["s_error", "complexity"]'}


@pytest.fixture
def write(tmp_path):
    shutil.copy(bundled("datasets") / "dipole.s1p", tmp_path / "=a&b.s1p")

    def written(tail="[settings]\ngenerations = 1\nmax-elements = 4", **keys):
        lines = [f"{key} = {value}" for key, value in (BASE | keys).items()]
        (tmp_path / "study.toml").write_text("\n".join([*lines, tail]))
        return tmp_path / "study.toml"

    return written


def test_a_study_outlives_a_bad_file_and_ctrl_c_and_skips_what_is_done(write, tmp_path):
    def interrupt(*_):
        raise KeyboardInterrupt

    (tmp_path / "bad.s1p").write_text("no data")
    file, out = write(seeds="[0, 1]"), tmp_path / "out"
    first = bridge.study(file, out, workers=1, progress=interrupt)
    assert first.stopped
    assert [job.status for job in first.jobs] == ["done", "unfinished", "failed", "failed"]
    assert (out / "report.html").exists()
    second = bridge.study(file, out, workers=1)
    assert [(j.status, j.skipped) for j in second.jobs[:2]] == [("done", True), ("done", False)]
    assert second.jobs[0].front == first.jobs[0].front
    assert bridge.load_result(out / second.jobs[1].folder).model.error == second.jobs[1].error
    rows = list(csv.DictReader((out / "study.csv").read_text().splitlines()))
    assert rows[0]["data"] == "'=a&b.s1p"
    assert "bad.s1p" in rows[2]["cause"]
    stored = json.loads((out / "study.json").read_text())["data"][0]
    volumes = [volume for _, volume in stored["jobs"][0]["curve"]]
    assert volumes == sorted(volumes)
    assert 0 < volumes[-1] <= 1
    page = (out / "report.html").read_text()
    assert "=a&amp;b.s1p" in page
    assert all(f'href="{point.file}"' in page for point in second.fronts["=a&b.s1p"])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"version": 2}, "version"),
        ({"method": '"magic"'}, "method: give one of"),
        ({"data": '["*.mdm"]'}, "nothing matches"),
        ({"seeds": "[-1]"}, "seeds"),
        ({"seeds": list(range(10_001))}, "10,001 jobs"),
        ({"objectives": '["dc_error", "cost"]'}, "cannot give 'dc_error'"),
        ({"method": '"fet"', "objectives": '["dc_error", "cost"]', "tail": ""}, "no drain current"),
        ({"tail": "[settings]\ntiem = 3"}, "settings.tiem: no such key"),
        ({"tail": "[settings]\nmax-elements = 2.5"}, "a whole number"),
        ({"tail": "[settings]\nmax-elements = [4, 999]"}, "max-elements 999"),
        ({"tail": "[settings]\nstart = 'gone.cir'"}, "settings.start"),
        ({"tail": "[read]\nband = 3"}, "read.band"),
        ({"tail": "[oops"}, "not TOML"),
    ],
)
def test_a_bad_study_is_refused_before_any_job(write, tmp_path, keys, words):
    with pytest.raises(bridge.InputError, match=rf"study\.toml: .*{words}"):
        bridge.study(write(**keys), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_an_included_file_travels_with_the_job_and_changes_its_name(write, tmp_path):
    (tmp_path / "start.cir").write_text(".subckt x a b\n.include part.inc\n.ends\n")
    file, names = write("[settings]\nstart = 'start.cir'"), []
    for ohms in (50, 50, 75):
        (tmp_path / "part.inc").write_text(f"R1 a b {ohms}\n")
        (task,) = tasks_of(read_plan(file))
        names.append(task.name)
    assert names[0] == names[1] != names[2]
    assert "R1 a b 75" in opened(task.arguments, tmp_path / "far")["start"].read_text()


def test_hypervolume_is_the_dominated_share_of_the_box():
    rows = [(1e-3, 12.0), (1e-1, 2.0), (1e-1, 12.0)]
    jobs = [Job("d", 0, {}, "f", "done", front=[Point("m", row)]) for row in rows]
    merged = merge("d", jobs, ["s_error", "complexity"])
    assert [point.values for point in merged.front] == rows[:2]
    assert merged.reference == pytest.approx([10**-0.8, 13])
    assert merged.hypervolume == pytest.approx(1 - (10 / 11) ** 2)


def test_a_cluster_gives_the_local_result(write, tmp_path, cluster):
    (tmp_path / "start.cir").write_text(".subckt x a b\nR1 a b 50\n.ends\n")
    file = write("[settings]\ngenerations = 1\nmax-elements = 4\nstart = 'start.cir'")
    (far,) = bridge.study(file, tmp_path / "far", scheduler=cluster[0]).jobs
    (near,) = bridge.study(file, tmp_path / "near", workers=1).jobs
    assert far.status == "done", far.cause
    assert far.front == near.front
    assert (tmp_path / "far" / far.folder / "model.cir").exists()

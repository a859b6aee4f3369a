import resource
import shutil
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import psutil
import pytest

import bridge
from bridge import InputError
from bridge.codec import Codec
from bridge.resources import bundled
from bridge.search.journal import Journal

PROGRAMS = Path(sys.executable).parent
THREE = ("--generations", "3", "--workers", "1")


def evospice(*arguments):
    command = [PROGRAMS / "evospice", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True)


def test_killing_a_worker_and_then_the_run_loses_nothing(start, unbroken, tmp_path):
    run = start(tmp_path, *THREE).after(1)
    run.process.children()[0].kill()
    workers = run.after(2).process.children()
    run.process.kill()
    assert workers
    _, alive = psutil.wait_procs(workers, 10)
    assert not [p for p in alive if p.status() != psutil.STATUS_ZOMBIE]
    assert not (tmp_path / "result.json").exists()
    with (tmp_path / "checkpoint.jsonl").open("ab") as stream:
        stream.write(b'{"stage":"passive","ke')
    assert "evospice resume" in start(tmp_path, *THREE).end()[1]
    assert evospice("resume", tmp_path, "--workers", 2).returncode == 0
    assert run.front == unbroken.front


def test_ctrl_c_writes_the_best_so_far_and_resume_keeps_it(start, unbroken, tmp_path):
    run = start(tmp_path, "--generations", "100000", "--workers", "1").after(1)
    run.process.send_signal(signal.SIGINT)
    status, output = run.end()
    assert (status, "stopped early" in output, "Traceback" in output) == (130, True, False)
    stopped = (tmp_path / "model.cir").read_text()
    assert evospice("resume", tmp_path, *THREE).returncode == 0
    assert run.front == unbroken.front
    assert (tmp_path / "earlier-1" / "model.cir").read_text() == stopped


def test_a_finished_run_is_only_extended_when_asked(unbroken, tmp_path):
    folder = shutil.copytree(unbroken.folder, tmp_path / "copy")
    with pytest.raises(InputError, match="has ended"):
        bridge.resume(folder)
    longer = bridge.resume(folder, generations=4, workers=1)
    assert len(longer.history) == 4
    assert longer.model.error <= 1.001 * bridge.load_result(folder).model.error


def test_a_transistor_search_resumes_to_the_same_model(mesfet, tmp_path, unchecked):
    dc = replace(mesfet, spectra=(None,) * len(mesfet))
    whole = bridge.fit_fet(dc, generations=1, workers=2, checkpoint=tmp_path)
    path = tmp_path / "checkpoint.jsonl"
    lines = path.read_bytes().splitlines(keepends=True)
    path.write_bytes(b"".join(lines[:2]))
    assert len(lines) > 4
    assert bridge.resume(tmp_path, workers=2).model.netlist() == whole.model.netlist()


def test_a_full_disk_leaves_the_checkpoint_whole(tmp_path):
    codec, journal = Codec(str, str), Journal(tmp_path, {"arguments": {}})
    journal.record("stage", ["a"], ["first"], codec)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (journal.path.stat().st_size + 50, limits[1]))
    try:
        with pytest.raises(InputError, match="evospice resume"):
            journal.record("stage", ["b"], ["second" * 100], codec)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    again = Journal.load(tmp_path)
    assert (again.replay("stage", ["a"], codec), again.pending("stage")) == (["first"], False)
    again.record("stage", ["b"], ["third"], codec)
    assert journal.path.read_bytes().count(b"secondsecond") == 0


def test_answers_that_a_changed_search_does_not_ask_for_are_spare(tmp_path):
    codec, journal = Codec(str, str), Journal(tmp_path, {"arguments": {}})
    journal.record("stage", ["a", "b"], ["kept", None], codec)
    again = Journal.load(tmp_path)
    assert again.replay("stage", ["other"], codec) is None
    assert again.spare("stage", codec) == ["kept"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not a whole"),
        ('{"format": "evospice checkpoint", "version": 9}\n', "later evospice"),
        (
            '{"format": "evospice checkpoint", "version": 1, "method": "os", "arguments": {}}\n',
            "damaged",
        ),
    ],
)
def test_a_damaged_checkpoint_is_refused(text, message, tmp_path):
    (tmp_path / "checkpoint.jsonl").write_text(text)
    with pytest.raises(InputError, match=message):
        bridge.resume(tmp_path)


def test_an_unwritable_folder_fails_before_the_search(tmp_path):
    (tmp_path / "file").write_text("")
    run = evospice("passive", bundled("datasets") / "dipole.s1p", "-o", tmp_path / "file" / "out")
    assert (run.returncode, "cannot be written" in run.stderr, "generation" in run.stderr) == (
        2,
        True,
        False,
    )

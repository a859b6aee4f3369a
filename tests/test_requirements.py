"""What is installed on each platform, and the commands that messages and the manual give."""

import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from bridge import requirements
from bridge.requirements import EXTRAS, install_command

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def test_the_extras_are_those_of_the_project():
    declared = PROJECT["optional-dependencies"]
    assert {key: tuple(wanted) for key, wanted in declared.items() if key != "dev"} == EXTRAS


def test_nothing_asks_an_index_for_evospice():
    patterns = ("*.md", "d*/*.md", "bridge/**/*.py", "benchmarks/*.py", "templates/**/*.j2")
    by_name = re.compile(r"""evospice\[|(pipx?|uv \w+) install( -\S+)* ['"]?evospice""")
    files = [path for pattern in patterns for path in ROOT.glob(pattern)]
    assert [path.name for path in files if by_name.search(path.read_text("utf-8"))] == []


def test_the_manual_installs_what_the_extras_hold():
    manual = "".join(path.read_text("utf-8") for path in ROOT.glob("docs/*.md"))
    named = set(re.findall(r'(?m)^pip install "([^".][^"]*)"', manual))
    assert named == {*EXTRAS["cluster"], *EXTRAS["veriloga"]}


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in for Python is a shell script")
def test_a_shell_hands_the_requirements_whole_to_the_running_python(tmp_path, monkeypatch):
    python = tmp_path / "my python"
    python.write_text('#!/bin/sh\nprintf "%s\\n" "$@"\n')
    python.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(python))
    monkeypatch.setattr(requirements, "find_spec", bool)
    said = subprocess.check_output(install_command(*EXTRAS["cluster"]), shell=True, cwd=tmp_path)
    assert said.decode().splitlines() == ["-m", "pip", "install", "dask[distributed]>=2024.8"]


@pytest.mark.parametrize(
    ("uv", "start"),
    [("uv", ["uv", "pip", "install", "--python", "py"]), (None, ["py", "-m", "ensurepip", "&&"])],
)
def test_an_environment_without_pip_gets_another_command(uv, start, monkeypatch):
    monkeypatch.setattr(sys, "executable", "py")
    monkeypatch.setattr(requirements, "find_spec", lambda _: None)
    monkeypatch.setattr(requirements.shutil, "which", lambda _: uv)
    words = shlex.split(install_command("plotly"))
    assert words[: len(start)] == start and words[-1] == "plotly"


@pytest.mark.parametrize(
    ("system", "machine", "newest"),
    [("darwin", "x86_64", False), ("darwin", "arm64", True), ("linux", "x86_64", True)],
)
def test_only_an_intel_mac_is_held_to_the_last_numba_with_a_wheel(system, machine, newest):
    platform = {"sys_platform": system, "platform_machine": machine}
    limits = [
        wanted.specifier
        for wanted in map(Requirement, PROJECT["dependencies"])
        if wanted.name == "numba" and (not wanted.marker or wanted.marker.evaluate(platform))
    ]
    assert all("0.62.1" in limit for limit in limits)
    assert all("0.63.0" in limit for limit in limits) == newest

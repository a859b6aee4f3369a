"""The choice of package manager. Scripts stand in for the managers and link the real library."""

import shutil
import sys

import pytest

from bridge.errors import EvospiceError
from bridge.spice import locate
from bridge.spice.install import install_library

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses shell scripts")


class Machine:
    """No ngspice, and no programs but those added."""

    def __init__(self, folder):
        self.folder = folder
        self.library = folder / "libngspice.so.0"
        self.provide = f"{shutil.which('ln')} -s '{locate.find_library()}' '{self.library}'"
        (folder / "log").touch()

    def add(self, name, body):
        script = self.folder / name
        script.write_text(f"#!/bin/sh\ncd '{self.folder}'\necho {name} \"$@\" >> log\n{body}\n")
        script.chmod(0o755)

    def commands(self):
        return (self.folder / "log").read_text().splitlines()


@pytest.fixture
def machine(tmp_path, monkeypatch):
    machine = Machine(tmp_path)
    monkeypatch.setattr(locate, "_system_folders", lambda: [tmp_path])
    monkeypatch.setattr(locate, "_environment_folders", tuple)
    monkeypatch.setattr("os.geteuid", lambda: 1000)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    for name in (locate.PATH_VARIABLE, "CONDA_PREFIX", "CONDA_EXE"):
        monkeypatch.delenv(name, raising=False)
    return machine


def test_root_refreshes_stale_lists_and_installs_only_once(machine, monkeypatch):
    monkeypatch.setattr("os.geteuid", lambda: 0)
    machine.add(
        "apt-get",
        f'if [ "$1" = update ]; then : > fresh; else [ -e fresh ] && {machine.provide}; fi',
    )
    assert install_library(print) == install_library(print) == machine.library
    assert [line.split()[1] for line in machine.commands()] == ["install", "update", "install"]


def test_sudo_is_the_last_resort_and_never_waits_for_a_password(machine, monkeypatch):
    monkeypatch.setenv("CONDA_PREFIX", "/env")
    monkeypatch.setattr("sys.stdin", None)
    for name in ("brew", "conda", "dnf"):
        machine.add(name, "exit 1")
    machine.add("sudo", machine.provide)
    assert install_library(print) == machine.library
    assert machine.commands() == [
        "brew install libngspice",
        "conda install -y -p /env -c conda-forge ngspice-lib",
        "sudo -n dnf install -y libngspice ngspice",
    ]


def test_user_without_privilege_is_given_the_command_for_root(machine):
    machine.add("pacman", machine.provide)
    with pytest.raises(EvospiceError, match=r"`pacman -S .*ngspice` as root"):
        install_library(print)
    assert machine.commands() == []


def test_wrong_variable_stops_the_installation(machine, monkeypatch):
    machine.add("brew", machine.provide)
    monkeypatch.setenv(locate.PATH_VARIABLE, str(machine.folder / "absent"))
    with pytest.raises(EvospiceError, match="does not exist"):
        install_library(print)
    assert machine.commands() == []

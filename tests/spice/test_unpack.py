"""Real apt and dpkg-deb, on a repository in a temporary folder that holds the real library."""

import hashlib
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from bridge.errors import EvospiceError
from bridge.spice import locate
from bridge.spice.install import install_library
from bridge.spice.locate import PATH_VARIABLE, find_library, user_root
from bridge.spice.probe import examine, library_version
from bridge.spice.unpack import unpack_library

pytestmark = pytest.mark.skipif(
    not (shutil.which("apt-get") and shutil.which("dpkg-deb")), reason="needs apt and dpkg"
)
SHOW_MAPS = (
    "import ctypes; from bridge.spice.locate import prepare_library;"
    "ctypes.CDLL(str(prepare_library())); print(open('/proc/self/maps').read())"
)


def loaded_files():
    """Return what a process has mapped once it has opened ngspice."""
    maps = subprocess.check_output([sys.executable, "-c", SHOW_MAPS], text=True)
    return {Path(line[line.index("/") :]) for line in maps.splitlines() if "/" in line}


def control(name, version, extra=""):
    return (
        f"Package: {name}\nVersion: {version}\nArchitecture: all\nMaintainer: tests\n"
        f"{extra}Description: test package\n"
    )


def publish(repository, version, files):
    """Make `repository` offer one version of libngspice0, its dependency libextra, and ngspice."""
    shutil.rmtree(repository, ignore_errors=True)
    index = []
    for name, (source, soname) in files.items():
        fields = control(name, version, "Depends: libextra\n" if name == "libngspice0" else "")
        tree, package = repository / name, repository / f"{name}_{version}_all.deb"
        (tree / "usr/lib").mkdir(parents=True)
        (tree / "DEBIAN").mkdir()
        (tree / "DEBIAN").chmod(0o755)
        (tree / "DEBIAN/control").write_text(fields)
        (shutil.copytree if source.is_dir() else shutil.copy)(source, tree / "usr/lib" / soname)
        subprocess.run(["dpkg-deb", "-Znone", "-b", tree, package], check=True)
        data = package.read_bytes()
        digest = hashlib.sha256(data).hexdigest()
        index.append(f"{fields}Filename: ./{package.name}\nSize: {len(data)}\nSHA256: {digest}\n")
    (repository / "Packages").write_text("\n".join(index))


@pytest.fixture(scope="module")
def files():
    runtime = next(path for path in loaded_files() if path.name.startswith("libstdc++"))
    return {
        "libngspice0": (find_library(), "libngspice.so.0"),
        "libextra": (runtime, "libstdc++.so.6"),
        "ngspice": (find_library().resolve().parent / "ngspice", "ngspice"),
    }


@pytest.fixture
def machine(files, tmp_path, monkeypatch):
    """apt's view of a machine with nothing installed, no lists, and one local source."""
    root = tmp_path / "machine"
    for folder in ("etc/apt/apt.conf.d", "var/lib/apt/lists/partial", "var/cache/apt"):
        (root / folder).mkdir(parents=True)
    (root / "status").touch()
    (root / "etc/apt/sources.list").write_text(f"deb [trusted=yes] copy:{root}/repository ./\n")
    (root / "apt.conf").write_text(f'Dir "{root}";\nDir::State::status "{root}/status";\n')
    publish(root / "repository", 1, files)
    monkeypatch.setenv("APT_CONFIG", str(root / "apt.conf"))
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "my data"))
    return root


def unpack():
    said = []
    unpack_library(user_root(), said.append)
    return "\n".join(said)


def test_unpacked_library_runs_on_its_unpacked_dependency(machine, files, monkeypatch):
    # If the library under test is itself a per-user copy, it may need others that lie beside it.
    monkeypatch.setenv("LD_LIBRARY_PATH", str(files["libngspice0"][0].parent), prepend=":")
    unpack()
    folder = user_root() / "usr/lib"
    monkeypatch.setenv(PATH_VARIABLE, str(folder))
    assert library_version() > 0  # It raises unless the copy solves a circuit.
    runtimes = {path for path in loaded_files() if path.name.startswith("libstdc++")}
    assert runtimes == {folder / "libstdc++.so.6"}


def test_installed_dependency_is_left_to_the_system(machine):
    (machine / "status").write_text(control("libextra", 1, "Status: install ok installed\n"))
    unpack()
    assert {p.name for p in (user_root() / "usr/lib").iterdir()} == {"libngspice.so.0", "ngspice"}


def test_a_system_library_without_code_models_gives_way_to_an_unpacked_one(machine, monkeypatch):
    (system := machine / "lib").mkdir()
    shutil.copy(find_library(), system / "libngspice.so.0")
    (system / "spinit").write_text("* Loads nothing.\n")
    monkeypatch.setenv("SPICE_SCRIPTS", str(system))
    monkeypatch.delenv(PATH_VARIABLE, raising=False)
    monkeypatch.setattr(locate, "_system_folders", lambda: [system])
    monkeypatch.setattr(locate, "_environment_folders", tuple)
    monkeypatch.setattr("os.geteuid", lambda: 1000)
    assert not examine().code_models
    assert install_library(print) == user_root() / "usr/lib/libngspice.so.0" == find_library()
    assert examine().code_models


def test_lists_are_fetched_only_when_stale(machine, files):
    subprocess.run(["apt-get", "update"], check=True)
    assert "private copy" not in unpack()
    publish(machine / "repository", 2, files)
    said = unpack()
    assert "private copy" in said
    assert "libngspice0_2_all.deb" in said


def test_failed_download_gives_apt_s_reason_and_leaves_nothing(machine):
    (machine / "repository/Packages").write_text("")
    with pytest.raises(EvospiceError, match=r"(?s)Unable to locate package.*Check the network"):
        unpack()
    assert not any(user_root().parent.iterdir())

"""Fixtures and settings that every test shares."""

import importlib
import json
import os
import shutil
import signal
import sys
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from subprocess import DEVNULL, run

import numpy as np
import psutil
import pytest
from hypothesis import HealthCheck, settings

from bridge import Front, Measurements, Model, Result, Score, Spectrum, fit_fet, read
from bridge.circuit.circuit import Circuit, Current
from bridge.circuit.library import load_library
from bridge.circuit.parser import parse
from bridge.data.targets.transistor import transistor_target
from bridge.methods.fet.assembly import decode
from bridge.methods.fet.space import Space
from bridge.resources import bundled

# A failure must repeat, and a first call may have to compile a kernel or start a simulator.
settings.register_profile(
    "repeatable", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("repeatable")
# A background job ignores Ctrl-C, and so would the commands that the tests send it to.
if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keep tests that share a costly fixture in one process, so that it is made once."""
    for item in items:
        shared = {"fitted", "unbroken"} & set(item.fixturenames)
        item.add_marker(pytest.mark.xdist_group(min(shared, default=item.path.stem)))
        if {"cluster", "unbroken", "browser", "briefly"} & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session", autouse=True)
def plain_workers():
    """Pools share their processes. This gives the methods that do not."""
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(Path(__file__).parent)
        warm = importlib.import_module("warm_workers")
        yield warm.reuse(patch)
    warm.stop()


@pytest.fixture
def fresh_workers(plain_workers, monkeypatch):
    """Every pool starts and ends its own processes, as it does for a user."""
    monkeypatch.setattr("bridge.spice.workers._Worker.start", plain_workers[0])
    monkeypatch.setattr("bridge.spice.workers.Workers.close", plain_workers[1])


@pytest.fixture(scope="session")
def public_data() -> Path:
    """The folder of other people's measurements, which the repository cannot carry."""
    named = os.environ.get("EVOSPICE_DATA")
    if not named:
        pytest.skip("needs the public measurements: set EVOSPICE_DATA to their folder")
    folder = Path(named).resolve()
    if not folder.is_dir():
        pytest.fail(f"EVOSPICE_DATA={named} is not a folder. Correct it or unset it.")
    return folder


@pytest.fixture(scope="session")
def ngspice_program() -> str:
    """The stock `ngspice` program, an independent check on what the library computes."""
    program = shutil.which("ngspice")
    if program is None:
        pytest.skip("needs the ngspice program on PATH")
    return program


@pytest.fixture(scope="session")
def mesfet():
    """A small cut of the simulated MESFET: 25 biases at 5 frequencies."""
    data = read(bundled("datasets") / "mesfet.csv")
    spectra = [Spectrum(s.freq[3::4], s.s[3::4], s.z0[3::4]) for s in data.spectra]
    kept = [k for k in range(len(data)) if k % 25 in (0, 2, 6, 14, 24)]
    variables = {key: column[kept] for key, column in data.variables.items()}
    return Measurements(variables, tuple(spectra[k] for k in kept), ("mesfet.csv",))


@pytest.fixture(scope="session")
def power_sweep(ngspice_program, tmp_path_factory) -> Path:
    """A table of the same MESFET, from plain transients with a choke across a 50 ohm load."""
    folder, hertz, vg, vd = tmp_path_factory.mktemp("power"), 2e9, -1.0, 3.0
    loads = [1 / (1 / 50 + 1 / (2j * np.pi * k * 50)) for k in range(1, 6)]
    ends = {f"zl{k}_re": z.real for k, z in enumerate(loads, 1)}
    ends |= {f"zl{k}_im": z.imag for k, z in enumerate(loads, 1)}
    rows, step = [], 1 / hertz / 200
    for dbm in np.linspace(-5, 6, 12):
        (folder / "amplifier.cir").write_text(
            f"amplifier\n{(bundled('datasets') / 'mesfet_device.cir').read_text()}\n"
            f"V1 a 0 sin({vg} {np.sqrt(0.4 * 10 ** (dbm / 10))} {hertz})\nR1 a g 50\n"
            f"Vdd dd 0 {vd}\nL1 dd d {50 / hertz}\nR2 dd d 50\nX1 g d 0 mesfet\n"
            ".options reltol=1e-6\n.control\nset num_threads=1\n"
            f"tran {step} {20 / hertz} 0 {step}\n"
            "linearize\nwrdata waves.txt v(d) i(vdd)\nquit\n.endc\n.end\n"
        )
        run([ngspice_program, "-b", "amplifier.cir"], cwd=folder, capture_output=True, check=True)
        volts, amps = np.loadtxt(folder / "waves.txt")[-200:, 1::2].T
        watts = np.abs(np.fft.rfft(volts)[1:4] / 100) ** 2 / 100
        rows.append([vg, vd, hertz, dbm, *10 * np.log10(1e3 * watts), -amps.mean(), *ends.values()])
    header = ",".join(["vg,vd,freq,pin,pout1,pout2,pout3,id", *ends])
    np.savetxt(folder / "power.csv", rows, "%.7g", ",", header=header, comments="")
    return folder / "power.csv"


@pytest.fixture(scope="session")
def target(mesfet):
    return transistor_target(mesfet)


@pytest.fixture(scope="session")
def space(target):
    return Space.of(target, load_library(), 4, {})


@pytest.fixture(scope="session")
def random_transistor(space):
    """Make a random chromosome's circuit from a seed, with every value moved off its start."""

    def make(seed):
        rng = np.random.default_rng(seed)
        effects = tuple(gene for gene in space.effects if rng.random() < 0.6)
        genes = space.repair(replace(space.random(rng, rows=3), effects=effects), rng)
        transistor = decode(genes, space)
        values = []
        for p in transistor.parameters:
            move = 0.3 * p.spread * rng.normal()
            value = p.value * np.exp(move) if p.log else p.value + move
            margin = 1e-3 * p.spread * (p.value if p.log else 1)
            values.append(np.clip(value, p.lower + margin, p.upper - margin))
        return transistor.with_values(np.array(values))

    return make


@pytest.fixture(scope="session")
def fitted(mesfet):
    """One short, whole run."""
    return fit_fet(mesfet, generations=1, workers=2)


@pytest.fixture(scope="session")
def cubics():
    """A result of FETs that draw 50 mA + 30 mS v - k v^3, for each k: a model and alternatives.

    `more` is added to each current, with `{k}` standing for the model's place.
    """

    def make(thirds, more=""):
        models = []
        for k, third in enumerate(thirds):
            law = f"0.05+0.03*v(g,s)-{third}*v(g,s)*v(g,s)*v(g,s)" + more.format(k=k)
            current = Current("ids", ("d", "s"), parse(law, voltages=True))
            circuit = Circuit(("g", "d", "s"), currents=(current,))
            models.append(Model(f"m{k}", circuit, 3, {"all": Score(0.01, 0.02)}))
        facts = {"range": {"vg": [-0.5, 1.5], "vd": [0, 10], "freq": [1e9, 1e10]}}
        front, others = Front(tuple(models[:1])), tuple(models[1:])
        return Result("fet", "ASE", models[0], front, data=facts, alternatives=others)

    return make


@pytest.fixture
def unchecked(monkeypatch):
    """Leave out the closing checks, which take longer than a short search."""
    monkeypatch.setattr("bridge.results.transistor.transistor_checks", lambda *_: [])


@pytest.fixture
def cluster(tmp_path, fresh_workers):
    """A real Dask scheduler and two worker processes, on loopback."""
    distributed = pytest.importorskip("distributed", reason="needs the extra `cluster`")

    def dask(*arguments):
        command = [Path(sys.executable).with_name("dask"), *arguments, "--host", "127.0.0.1"]
        quiet = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        return psutil.Popen(
            [*map(str, command), *quiet], cwd=tmp_path, stdout=DEVNULL, stderr=DEVNULL
        )

    file = tmp_path / "scheduler.json"
    processes = [dask("scheduler", "--port", 0, "--scheduler-file", file)]
    processes += [
        dask("worker", "--scheduler-file", file, "--nthreads", 1, "--no-nanny") for _ in "ab"
    ]
    try:
        while not (file.exists() and file.read_text().rstrip().endswith("}")):
            assert processes[0].poll() is None
            time.sleep(0.05)
        address = json.loads(file.read_text())["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, 120)
        yield address, processes[1:]
    finally:
        for process in processes:
            with suppress(psutil.Error):
                process.kill()
                process.wait()

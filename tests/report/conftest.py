"""Made-up results of each shape, and a browser that has no network."""

import itertools
import shutil
from dataclasses import replace

import numpy as np
import pytest

from bridge import Measurements, Spectrum
from bridge.circuit.circuit import Circuit, Part
from bridge.report.page import write_report
from bridge.results.plots import PlotData
from bridge.results.result import Front, Model, Result, Score

QUIET = "gpu", "quic", "background-networking", "component-update", "sync"


def resonator(freq, centre, ports):
    s = (freq / centre - 1 + 1e-5j) / (freq / centre - 1 + 1e-3j)
    matrix = s[:, None, None] * np.linspace(0.9, 0.3, ports**2).reshape(ports, ports)
    return Spectrum(freq, matrix, np.full((len(freq), ports), 50, complex))


@pytest.fixture(scope="session")
def made_up():
    """A result on the grid of `axes`. Model k has k + 1 per cent too much of everything."""

    def make(axes, ports=2, samples=20, models=3, solved=lambda model, point: True):
        rows = np.array(list(itertools.product(*axes.values())), float)
        variables, count = dict(zip(axes, rows.T, strict=True)), len(rows)
        if "vg" in axes:
            variables["id"] = (variables["vg"] + 2) ** 2 * np.tanh(variables["vd"]) / 100
        spectra = tuple(
            resonator(np.linspace(1e9, 9e9 + k, samples), 4.321e9 + 1e7 * k, ports)
            if samples
            else None
            for k in range(count)
        )
        members, simulated, errors = [], {}, {}
        for k in range(models):
            name, off = f"m{k}", (k + 1) / 100
            gain = np.array([1 + off if solved(k, point) else np.nan for point in range(count)])
            currents = {"id": variables["id"] * gain} if "id" in variables else {}
            pairs = zip(spectra, gain, strict=True)
            scaled = tuple(s and Spectrum(s.freq, s.s * g, s.z0) for s, g in pairs)
            simulated[name], errors[name] = Measurements(variables | currents, scaled), gain - 1
            part = Part("R", "r1", ("p1", "ref"))
            circuit = Circuit(("p1", "ref"), (part,), values={"r1": 70 + k}, units={"r1": "ohm"})
            members.append(Model(name, circuit, 9 - k, {"all": Score(off, 2 * off)}))
        held = np.arange(count) % 5 == 1
        plotted = PlotData(Measurements(variables, spectra), held, simulated, errors)
        return Result("made up", "ASE", members[0], Front(tuple(members)), evidence=plotted)

    return make


@pytest.fixture(scope="session")
def made_up_device():
    """A result on the grid of `axes`, with the columns that `law` gives. The model is 10 % high."""

    def make(device, axes, law, decades=(), ports=0):
        rows = np.array(list(itertools.product(*axes.values())), float)
        variables = dict(zip(axes, rows.T, strict=True))
        outputs, freq = law(**variables), np.linspace(1e9, 9e9, 5)
        spectra = tuple(
            resonator(freq, 5e9 + k, ports) if ports else None for k in range(len(rows))
        )
        farads = frozenset(outputs.keys() & device.capacitances)
        data, model = (
            Measurements(
                variables | {k: g * x for k, x in outputs.items()}, spectra, outputs=farads
            )
            for g in (1, 1.1)
        )
        errors = dict.fromkeys(outputs, 0.01) | {f"{key}_decades": 0.0414 for key in decades}
        member = Model("m", Circuit(device.netlist_pins), 9, {"all": Score(0.01, 0.1, errors)})
        front = Front((replace(member, name="small"), member))
        plotted = PlotData(data, np.zeros(len(rows), bool), {"m": model}, {"m": np.ones(len(rows))})
        facts = {"device": device.title, "range": {k: [min(x), max(x)] for k, x in axes.items()}}
        return Result("made up", "ASE", member, front, data=facts, evidence=plotted)

    return make


@pytest.fixture(scope="session")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("needs Chromium on PATH")
    api = pytest.importorskip("playwright.sync_api", reason="needs Playwright")
    with api.sync_playwright() as playwright:
        flags = ["--no-first-run", *(f"--disable-{flag}" for flag in QUIET)]
        running = playwright.chromium.launch(executable_path=program, args=flags)
        yield running
        running.close()


@pytest.fixture
def opened(browser, tmp_path):
    """Open a result's report, or an amplifier's page, offline.

    Any error or request then fails the test.
    """
    context = browser.new_context(offline=True, viewport={"width": 1300, "height": 700})
    path, faults = tmp_path / "report.html", []

    def open_report(result):
        if isinstance(result, Result):
            write_report(result, path)
        else:
            result.save(tmp_path)
            (tmp_path / "amplifier.html").replace(path)
        page = context.new_page()
        page.on("console", lambda note: note.type == "error" and faults.append(note.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda asked: asked.url == path.as_uri() or faults.append(asked.url))
        page.goto(path.as_uri())
        return page

    yield open_report
    context.close()
    assert faults == []

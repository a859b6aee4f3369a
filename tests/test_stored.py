"""Files that earlier releases wrote still open, whole."""

import json
import math
import shutil
from pathlib import Path

import numpy as np
import pytest

import bridge
from bridge.circuit.expression import evaluate
from bridge.circuit.library import load_library
from bridge.data.targets.network import network_target
from bridge.methods.fet import fit as fet
from bridge.methods.fet.chromosome import CHROMOSOMES
from bridge.methods.fet.options import Options
from bridge.methods.formula.fitness import PLANS as FORMULAS
from bridge.methods.map.genes import GENES
from bridge.methods.passive.operators import PLANS as NETWORKS
from bridge.methods.passive.values import scattering
from bridge.resources import bundled
from bridge.results.export_setup import choose_setup, distance, simulate
from bridge.results.model_under_test import find_model
from bridge.run.arguments import decode
from bridge.search.journal import Journal
from bridge.search.problem import Keeper
from bridge.search.run import Run

STORED = Path(__file__).parent / "stored"
CIRCUITS = ["fet", "fet2", "fet3", "alternatives", "pmos", "diode", "map", "passive", "extract"]


@pytest.fixture
def copy(tmp_path, monkeypatch):
    def enter(name):
        monkeypatch.chdir(shutil.copytree(STORED / name, tmp_path / name))
        return Path()

    return enter


def lines(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def assert_holds(new, old, place="", rel=1e-5):
    """A later release may add keys, and reword its texts."""
    if isinstance(old, dict):
        for key in old.keys() - {"evospice", "detail", "notes", "skipped"}:
            assert_holds(new[key], old[key], f"{place}/{key}", rel)
    elif isinstance(old, list):
        for k, pair in enumerate(zip(new, old, strict=True)):
            assert_holds(*pair, f"{place}/{k}", rel)
    else:
        assert new == (pytest.approx(old, rel=rel, abs=0) if isinstance(old, float) else old), place


@pytest.mark.parametrize("method", [*CIRCUITS, "formula"])
def test_a_result_gives_its_model_and_loses_nothing(method, tmp_path):
    result = bridge.load_result(STORED / method)
    result.save(tmp_path)
    (model,) = (STORED / method).glob("model.*")
    texts = model.read_text(), (tmp_path / model.name.removesuffix(".txt")).read_text()
    if result.model.formula:
        assert texts[0] == texts[1]
    else:
        setup = choose_setup(result.model.circuit, result.data["range"], None, None, 12)
        bench = setup.at_corners(setup.freq, 1e-9)
        before, after = (simulate(bench, text) for text in texts)
        assert np.isfinite(before.s).all()
        assert distance(before, after) < 1e-6
    new, old = (json.loads((f / "result.json").read_text()) for f in (tmp_path, STORED / method))
    assert_holds(new, old | {"version": 2})


def recognised(folder):
    circuit = bridge.load_result(folder).model.circuit
    body = circuit.device.body
    return find_model(folder, None, None, None, len(circuit.pins) - 1 - body, body).own


@pytest.mark.parametrize("method", CIRCUITS)
def test_an_earlier_netlist_is_still_known_as_its_result_s_model(method):
    assert recognised(STORED / method).name == bridge.load_result(STORED / method).model.name


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("ds_heating_tau=2.186811013e-10", "ds_heating_tau=2.186811e-10"),
        ("dqds 0 1\n", "dqds 0 2\n"),
    ],
    ids=["a value", "an equation"],
)
def test_an_earlier_netlist_that_was_edited_is_not(old, new, copy):
    netlist = copy("fet2") / "model.cir"
    netlist.write_text(netlist.read_text().replace(old, new))
    assert recognised(netlist.parent) is None


def test_a_stored_formula_gives_the_numbers_of_its_stored_code():
    code = {}
    exec((STORED / "formula" / "model.py.txt").read_text(), code)
    found = bridge.load_result(STORED / "formula").model.formula(freq=9e9, w=16.2)
    assert found["s21"] == pytest.approx(code["s21"](freq=9e9, w=16.2), rel=1e-12)


@pytest.mark.parametrize(
    ("method", "codec"),
    [
        ("fet", CHROMOSOMES),
        ("fet2", CHROMOSOMES),
        ("fet3", CHROMOSOMES),
        ("map", GENES),
        ("passive", NETWORKS),
        ("formula", FORMULAS),
    ],
)
def test_a_checkpoint_gives_its_data_and_every_candidate(method, codec, copy):
    journal = Journal.load(copy(method))
    arguments = {key: decode(value) for key, value in journal.header["arguments"].items()}
    assert all(len(spectrum.freq) > 2 for spectrum in arguments["data"].spectra)
    run = Run(journal=journal)
    _, *entries = lines(journal.path)
    assert entries
    for entry in entries:
        keeper = Keeper(run, entry["stage"], codec)
        keeper.recall(["another batch"], lambda: [None])
        found = keeper.spare()
        assert [c.error for c in found] == [answer[1] for answer in entry["answers"]]
        assert all(c.genes.key for c in found)


def test_a_first_passive_checkpoints_circuits_keep_their_errors(copy):
    header, *entries = lines(copy("passive") / "checkpoint.jsonl")
    target = network_target(decode(header["arguments"]["data"]))
    answers = [a for entry in entries for a in entry["answers"] if a and not a[3]]
    assert any(plan[0][3] for plan, *_ in answers), "some have a line at the port"
    for plan, error, size, *_ in answers:
        network = NETWORKS.decode(plan).network
        assert network.size == size
        assert target.errors(scattering(network, target.freq)).rms == pytest.approx(error, rel=1e-4)


def test_a_checkpoint_resumes_to_its_result_without_searching_again(copy):
    folder = copy("extract")
    before = lines(folder / "checkpoint.jsonl")
    resumed, stored = bridge.resume(folder, workers=1), bridge.load_result(folder)
    assert resumed.model.circuit.values == pytest.approx(stored.model.circuit.values, abs=0)
    added = lines(folder / "checkpoint.jsonl")[len(before) :]
    assert [entry.get("finished") for entry in added] == [True]


def test_the_second_checkpoint_keeps_its_shell_and_hidden_layer():
    _, *entries = lines(STORED / "fet2" / "checkpoint.jsonl")
    stored = [answer[0] for entry in entries for answer in entry["answers"]]
    found = list(map(CHROMOSOMES.decode, stored))
    assert any(genes.shell and genes.neurons and genes.neurons[0].links for genes in found)
    assert json.loads(json.dumps(list(map(CHROMOSOMES.encode, found)))) == stored


@pytest.mark.parametrize("method", ["fet", "map"])
def test_a_first_checkpoint_resumes_with_its_candidates(method, copy, unchecked):
    folder = copy(method)
    recorded = [answer[1] for answer in lines(folder / "checkpoint.jsonl")[-1]["answers"]]
    resumed = bridge.resume(folder, seconds=0.1, workers=1)
    # The time is too short for so many new candidates.
    assert resumed.history[-1]["evaluations"] >= len(recorded)
    assert resumed.history[-1]["error"] <= min(recorded)
    assert resumed.model.complexity > 0
    assert resumed.settings["device"] == "n-channel"


@pytest.mark.parametrize(("sample", "symmetric"), [("fet2", False), ("fet3", True)])
def test_a_checkpoint_resumes_with_the_equations_of_its_version(sample, symmetric, copy, unchecked):
    header, *entries = lines(copy(sample) / "checkpoint.jsonl")
    context = fet.prepare(decode(header["arguments"]["data"]), Options(symmetric=symmetric)).shared
    sound = [a for entry in entries for a in entry["answers"] if a and not a[3]]
    # From a cold start, a candidate may find no operating point.
    found = [(context.climber.tuned(CHROMOSOMES.decode(a[0]), []), a[1]) for a in sound]
    errors = [(one.error, recorded) for one, recorded in found if one]
    assert len(errors) >= 0.8 * len(sound) > 0
    assert all(now == pytest.approx(recorded, rel=0.02) for now, recorded in errors)
    resumed = bridge.resume(Path(), seconds=0.1, workers=1)
    assert ("vds_size" in resumed.model.netlist()) == symmetric


def test_a_verification_keeps_its_keys_and_numbers(copy):
    folder = copy("extract")
    data = shutil.copy(bundled("datasets") / "mesfet_hot_noisy.s2p", folder)
    found = bridge.verify("model.cir", Path(data), max_error=0.02, workers=1)
    stored = json.loads((STORED / "verification.json").read_text())
    assert_holds(json.loads(found.to_json()), stored)


def test_a_verification_under_drive_keeps_its_keys_and_numbers(copy):
    copy("driven")
    found = bridge.verify("model.cir", harmonics="power.csv", max_error=0.5, workers=1)
    stored = json.loads(Path("verification.json").read_text())
    del stored["ngspice"]
    new = json.loads(found.to_json())
    assert new["checks"].pop()["name"] == "The usual checks"
    assert_holds(new, stored, rel=1e-2)


def test_a_study_is_taken_up_with_its_jobs_done(copy):
    folder = copy("study")
    assert [job.skipped for job in bridge.study("study.toml", folder).jobs] == [True, True]
    new, old = (json.loads((f / "study.json").read_text()) for f in (folder, STORED / "study"))
    assert_holds(new, old)


def test_an_element_library_gives_its_equation():
    entry = load_library([STORED / "library.xml"])["DS", "Square", "Source"]
    values = {"beta": 0.05, "vto": -1, "alpha": 2, "vg": 0, "vd": 0.5, "Vswing": 1e-3}
    assert [declared.name for declared in entry.declarations] == ["beta", "vto", "alpha"]
    assert evaluate(entry.equations["Current"], values) == pytest.approx(0.05 * math.tanh(1))


def test_the_third_element_library_gives_its_typical_values():
    entry = load_library([STORED / "library3.xml"])["GS", "Own", "Leak"]
    ratio, linear = (p.typical for p in entry.parameters({"Gm": 0.1}))
    assert entry.essential
    assert ratio.moved(1) == pytest.approx(1e-3 * 7.389, rel=1e-3)
    assert linear.moved(-2) == pytest.approx(0.3)


def test_the_second_element_library_gives_its_neuron_and_its_outputs():
    library = load_library([STORED / "library2.xml"])
    neuron, trap = library["Hidden", "", "Bump"], library["DS", "Own", "Trap"]
    values = {"w": 4, "b": 1, "vg": 1, "Vgmid": 0, "Vgspan": 2}
    assert evaluate(neuron.equations["Value"], values) == pytest.approx(0.1)
    assert [(o.name, o.spread, o.at) for o in trap.outputs] == [("gain", 0.3, ("gslow", "dslow"))]
    assert [node.filter for node in trap.nodes] == ["lowpass", "lowpass", "ddt"]
    assert trap.declarations[0].optional
    values = {"Cgs": 2, "gain": 3, "vg": 5, "gslow": 1}
    assert evaluate(trap.equations["GateCharge"], values) == 24

"""Each kind of device goes through a study, a checkpoint and a user's own algorithm."""

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize

import bridge

VIN, VOUT = (x.ravel() for x in np.meshgrid(np.linspace(0.6, 0.8, 5), [0.5, 1, 2]))
COLLECTOR = 1e-16 * np.exp(VIN / 0.026) * (1 + VOUT / 40)
DRAIN = 0.01 * (5 * VIN - 2.8) ** 2 * np.tanh(2 * VOUT)
REVERSE = np.array([0, 0.5, 1, 2, 4, 8])
# The command, the columns, and the model's pins and polarity.
KINDS = {
    "diode": ("diode", {"Vr": REVERSE, "Ct": 5e-12 / (1 + REVERSE / 0.7) ** 0.4}, "ak", 1),
    "pnp": ("fet", {"vbe": -VIN, "vce": -VOUT, "ib": -COLLECTOR / 90, "ic": -COLLECTOR}, "bce", -1),
    "p-channel": ("fet", {"vg": -5 * VIN, "vd": -VOUT, "id": -DRAIN}, "gds", -1),
}


def written(kind, folder):
    columns, path = KINDS[kind][1], folder / f"{kind}.csv"
    table = np.column_stack(list(columns.values()))
    np.savetxt(path, table, delimiter=",", header=",".join(columns), comments="")
    return path


@pytest.mark.parametrize("kind", KINDS)
def test_a_studys_job_keeps_its_device_and_can_be_resumed(kind, tmp_path, unchecked):
    method, _, pins, polarity = KINDS[kind]
    (tmp_path / "study.toml").write_text(
        f'method = "{method}"\ndata = ["{written(kind, tmp_path).name}"]\n'
        'objectives = ["worst_error", "complexity"]\n[settings]\ntime = 0.1'
    )
    (job,) = bridge.study(tmp_path / "study.toml", tmp_path / "out", workers=1).jobs
    assert job.status == "done", job
    folder = tmp_path / "out" / job.folder
    for result in bridge.load_result(folder), bridge.resume(folder, seconds=0.1, workers=1):
        circuit = result.model.circuit
        assert (circuit.pins, circuit.polarity) == (tuple(pins), polarity)
        assert result.model.error < 0.05


def test_a_diodes_card_leads_the_front_of_a_users_algorithm_and_is_replayed(tmp_path, unchecked):
    ran = []

    def search(parts):
        operators = {key: getattr(parts, key) for key in ("sampling", "crossover", "mutation")}
        algorithm = NSGA2(pop_size=2, eliminate_duplicates=parts.duplicates, **operators)
        ran.append(minimize(parts.problem, algorithm, parts.termination, seed=1))

    data, folder = written("diode", tmp_path), tmp_path / "out"
    options = {"generations": 1, "workers": 1, "checkpoint": folder, "max_error": 1e-3}
    options |= {"branches": 2, "max_size": 5}
    result = bridge.custom_search(search, lambda: bridge.fit_diode(data, **options))
    assert ran
    card = result.front[0]
    assert (card.name, card.complexity) == ("spice_card", 3)
    assert result.model is card
    assert "IS=" not in card.circuit.foreign
    assert bridge.resume(folder, seconds=0.1, workers=1).front[0].circuit == card.circuit

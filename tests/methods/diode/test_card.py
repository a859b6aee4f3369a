"""The SPICE card is found again from what ngspice's own diode gives."""

import numpy as np
import pytest

from bridge.data.targets.biases import Biases
from bridge.data.targets.transistor import as_sweep
from bridge.device import DIODE
from bridge.methods.diode import fit, tuning
from bridge.methods.diode.starts import starts
from bridge.spice.benches import Subcircuit, respond

VOLTS = np.concatenate([[-5.7, -5.65, -5.6, -5.55, -5.5, -4, -2], np.linspace(0.3, 0.9, 7)])
TWICE = Biases.grid(np.tile(VOLTS[7:], 2)[:, None])
CASES = {
    "zener": ({"IS": 2e-13, "N": 1.2, "RS": 2, "BV": 5.6}, Biases.grid(VOLTS[:, None]), "i"),
    "warm": (
        {"IS": 2e-13, "N": 1.2, "RS": 2, "EG": 1.3},
        Biases(TWICE.voltages, TWICE.start, TWICE.freq, {"temp": np.repeat([27.0, 90], 7)}),
        "i",
    ),
    "varactor": (
        {"CJO": 3e-12, "VJ": 0.8, "M": 0.4, "RS": 1.5, "la": 8e-10, "cpa": 1e-13},
        Biases.grid(np.array([[-8.0], [-4], [-2], [-1], [0]]), np.linspace(1e9, 6e9, 6)),
        "s",
    ),
}


def measured(values, biases, output):
    card = " ".join(f"{key}={x}" for key, x in values.items() if key.isupper())
    package = f"L1 a j {values.get('la', 0)}\nC1 a k {values.get('cpa', 0)}"
    text = f".subckt model a k\n{package}\nD1 j k own\n.model own D({card})\n.ends\n"
    data = as_sweep(biases, respond(Subcircuit(text, device=DIODE), biases, reltol=1e-8), DIODE)
    if output != "i":
        del data.variables["i"]
    return data


@pytest.mark.parametrize("case", CASES)
def test_a_known_card_is_recovered_with_no_further_parameter(case):
    values, biases, output = CASES[case]
    shared = fit.prepare(measured(values, biases, output), fit.Options(hold_out=0)).shared
    cards = [c.written(tuning.tuned(shared, (c, np.inf))) for c in starts(shared.fitted, {})]
    by_model = {tuning.confirmed(shared, card): card for card in cards}
    found = by_model[tuning.best(shared, by_model)].named
    found.pop("IBV", None)  # It names the point on the curve at which BV is read.
    assert found == pytest.approx(values, rel=0.03, abs=0)


def test_fixed_extrinsics_are_written_into_the_card_and_not_tuned():
    shared = fit.prepare(measured(*CASES["varactor"]), fit.Options()).shared
    card = starts(shared.fitted, {"ra": 1.25, "la": 7e-10})[0]
    assert not card.named.keys() & {"RS", "la"}
    assert "RS=1.25 " in card.circuit().foreign
    assert card.circuit().values["la"] == 7e-10

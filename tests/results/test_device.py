"""A device with other pins and words needs only its own description."""

from dataclasses import replace

import numpy as np
import pytest

from bridge import InputError
from bridge.data.targets.transistor import Biases, as_sweep, transistor_target
from bridge.device import Device, Port, Shell
from bridge.results.checks import transistor_checks
from bridge.spice.benches import Subcircuit, respond
from bridge.spice.workers import Workers

BIPOLAR = Device(
    kind="bipolar transistor",
    ports=(Port("b", "base", "vbe", "ib"), Port("c", "collector", "vce", "ic")),
    common="emitter",
    branches={"BE": ("b", "e"), "BC": ("b", "c"), "CE": ("c", "e")},
    shell=Shell(("b", "c", "e"), ("b", "c", "e"), {}),
    path="transport",
)
NPN = Subcircuit(
    ".subckt model b c e\nQ1 c b e q\n"
    ".model q npn(is=1e-16 bf=80 vaf=40 rb=20 re=2 cje=50f cjc=20f tf=2p)\n.ends",
    device=BIPOLAR,
)


@pytest.fixture(scope="module")
def sweep():
    volts = np.array([(vbe, vce) for vbe in np.linspace(0.7, 0.85, 4) for vce in (1.0, 2.0)])
    biases = Biases.grid(volts, np.linspace(1e9, 1e10, 4))
    return as_sweep(biases, respond(NPN, biases), BIPOLAR)


def test_the_error_is_taken_over_the_devices_own_currents(sweep):
    assert sweep.variables["ic"] / sweep.variables["ib"] == pytest.approx(80, rel=0.05)
    target = transistor_target(sweep, {"ic": 3}, BIPOLAR)
    doubled = replace(target.measured, currents=target.measured.currents * (2, 1))
    errors = target.errors(doubled)
    assert errors.ase == errors.by_output["ic"] == 0 < errors.by_output["ib"]
    with pytest.raises(InputError, match="ic, ib, s"):
        transistor_target(sweep, {"id": 3}, BIPOLAR)


def test_the_checks_speak_in_the_devices_own_words(sweep):
    target = transistor_target(sweep, device=BIPOLAR)
    with Workers(count=1) as pool:
        checks = transistor_checks(pool, NPN, target, target.measured)
    said = " ".join(f"{check.name}: {check.detail}" for check in checks)
    for word in ("No transport current at Vce = 0", "the base's", "vbe=", "gce"):
        assert word in said
    for word in ("vg", "vd", "gate", "drain", "channel"):
        assert word not in said

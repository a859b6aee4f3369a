"""Which points a device's curves join, and how its schematic is drawn."""

from dataclasses import replace
from itertools import product
from xml.etree import ElementTree

import numpy as np
import pytest

from bridge import Model, Score
from bridge.circuit.circuit import Circuit
from bridge.device import BIPOLAR, DIODE, FET
from bridge.report.curves import device_curves
from bridge.report.schematic import device_schematic
from bridge.report.sheet import Sheet


def families(variables, device, scored=()):
    return {p["id"]: p["family"] for p in device_curves(variables, device, scored)["plots"]}


def test_no_curve_joins_two_conditions():
    # Each condition has its own gate voltages, so that one curve could run through them all.
    vg, vd, vb, temp = np.array(list(product(range(4), range(3), (0, -1), (27, 85))), float).T
    variables = {"vg": vg + vb / 2 + temp / 300, "vd": vd, "vb": vb, "temp": temp, "id": vg + 1}
    found = families(variables | {"cgg": vg + 1}, replace(FET, body=True), ["id_decades"])
    assert list(found) == ["output", "transfer", "gm", "decades", "cv-cgg"]
    assert len(found["transfer"]["curves"]) == 12 and len(found["decades"]["curves"]) == 8
    for curve in (curve for family in found.values() for curve in family["curves"]):
        assert np.ptp(vb[curve]) == np.ptp(temp[curve]) == 0


def test_a_gummel_plot_may_hold_the_collector_at_the_base():
    volts = np.linspace(0.5, 0.9, 9)
    variables = {"vg": volts, "vd": volts, "id": volts, "ig": volts}
    gummel = families(variables, BIPOLAR)["gummel"]
    assert (gummel["stepped"], gummel["curves"]) == ("Vcb", [list(range(9))])


def model_of(device, structure):
    circuit = Circuit(device.netlist_pins, polarity=device.polarity)
    return Model("m", circuit, 1, {"all": Score(0, 0)}, structure)


@pytest.mark.parametrize("device", [BIPOLAR, DIODE, replace(FET, body=True)])
def test_the_schematic_has_the_device_s_pins(device):
    model = model_of(device, {key: ["Own Diode"] for key in device.branches})
    words = " ".join(ElementTree.fromstring(device_schematic(model)).itertext()).split()
    assert sorted(w.lower() for w in words if len(w) == 1) == sorted(device.netlist_pins)
    assert words.count("Own") == len(device.branches)


@pytest.mark.parametrize("polarity", [1, -1])
def test_a_junction_points_the_way_that_it_conducts(polarity, monkeypatch):
    drawn = {}
    monkeypatch.setattr(Sheet, "part", lambda _, symbol, *ends: drawn.update({symbol: ends}))
    device_schematic(model_of(replace(BIPOLAR, polarity=polarity), {"BE": ["Gummel Diode"]}))
    (_, anode), (_, cathode) = drawn["Diode"]
    assert np.sign(anode - cathode) == polarity

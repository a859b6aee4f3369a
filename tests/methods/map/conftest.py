from dataclasses import replace

import numpy as np
import pytest

from bridge.circuit.library import load_library
from bridge.circuit.transistor import Transistor
from bridge.data.targets.harmonics import Harmonics
from bridge.data.targets.waves import Drive
from bridge.methods.fet.assembly import decode
from bridge.methods.fet.space import Space
from bridge.methods.map.network import Frame


def transistor(space):
    """The circuit of one of our transistors, with delay, dispersion, heat and resistances."""
    effects = tuple(e for e in space.effects if e.type in ("Delay", "Dispersion", "Heating", "Ri"))
    genes = space.fill(replace(space.pure("Chalmers"), effects=effects), None)
    circuit = decode(genes, space).circuit()
    circuit = replace(circuit, values={**circuit.values, "ds_dispersion_kg": -0.1})
    assert Transistor.of(circuit)
    return circuit


@pytest.fixture(scope="session")
def own(space):
    return transistor(space)


@pytest.fixture(scope="session")
def smooth(target):
    """One whose ends never change places, so that a table follows its charges through the knee."""
    return transistor(Space.of(target, load_library(), 4, {}, symmetric=False))


@pytest.fixture(scope="session")
def frame(target):
    return Frame.of(target, target.ranges["id"], target.biases.freq, None)


@pytest.fixture(scope="session")
def harmonics():
    """Made-up values: only the drives and the names of the outputs matter."""
    drives = (Drive(-0.5, 3, 5e9, 0), Drive(-0.4, 2, 5e9, -4, (30 + 20j,), (70 - 20j, 10)))
    keys = ("pout1", "pout2", "pout3", "id", "ig1_im", "vd2_re")
    return Harmonics(drives, {key: np.array([0.0, 0.5]) for key in keys})

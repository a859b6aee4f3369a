"""The library's elements under hard drive, at the even steps that designers ask for."""

from dataclasses import replace

import pytest

from bridge.circuit.render import subcircuit
from bridge.methods.fet.assembly import decode
from bridge.spice.benches import transient
from bridge.spice.session import ngspice


@pytest.mark.parametrize(
    ("family", "effect", "points", "cycles"),
    [*(("Sheet", "Body", points, 20) for points in (9, 11, 14)), ("Statz", "Partition", 40, 60)],
)
def test_a_long_transient_runs_to_its_end(space, family, effect, points, cycles):
    effects = tuple(gene for gene in space.effects if gene.type == effect)
    genes = space.fill(replace(space.pure(family), effects=effects), None)
    model = subcircuit(decode(genes, space).circuit())
    ngspice().load(
        f"hard\n{model}\nV1 a 0 sin(-1.2 0.8 2e9)\nV2 b a sin(0 0.8 2.2e9)\nRin b g 50\n"
        "Vdd dd 0 3.5\nL1 dd d 75n\nR1 dd d 150\nX1 g d 0 model\n"
        ".options reltol=1e-5 trtol=1000\n.end\n"
    )
    _, (volts,) = transient(ngspice(), 1 / 2e9 / points, cycles / 2e9, ["d"])
    assert volts.min() > -2 and volts.max() < 15

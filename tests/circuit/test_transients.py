"""The library's elements under hard drive, at the even steps that designers ask for."""

from dataclasses import replace

from bridge.circuit.render import subcircuit
from bridge.errors import SimulationError
from bridge.methods.fet.climbing import Climber
from bridge.spice.benches import transient
from bridge.spice.session import ngspice


def runs_to_its_end(circuit, points):
    ngspice().load(
        f"hard\n{subcircuit(circuit)}\nV1 a 0 sin(-1.2 0.8 2e9)\nV2 b a sin(0 0.8 2.2e9)\n"
        "Rin b g 50\nVdd dd 0 3.5\nL1 dd d 75n\nR1 dd d 150\nX1 g d 0 model\n"
        ".options reltol=1e-5 trtol=1000\n.end\n"
    )
    try:
        transient(ngspice(), 1 / 2e9 / points, 1e-8, ["d"])
    except SimulationError:
        return False
    return True


def test_a_sheet_of_charge_does_not_overflow_after_long_steps(space, target):
    body = tuple(gene for gene in space.effects if gene.type == "Body")
    genes = space.fill(replace(space.pure("Sheet"), effects=body), None)
    circuit = Climber(space, target).tuned(genes, 40).circuit
    # Whether Newton's method strays at one step is chance. With no bound it did so at nine in ten.
    assert sum(runs_to_its_end(circuit, points) for points in range(11, 21)) >= 8

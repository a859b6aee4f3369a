"""The library's elements under hard drive, at the even steps that designers ask for."""

from dataclasses import replace

from bridge.circuit.render import subcircuit
from bridge.errors import SimulationError
from bridge.methods.fet.assembly import decode
from bridge.methods.fet.climbing import Climber
from bridge.spice.benches import transient
from bridge.spice.session import ngspice


def genes_of(space, family, effect):
    effects = tuple(gene for gene in space.effects if gene.type == effect)
    return space.fill(replace(space.pure(family), effects=effects), None)


def runs_to_its_end(circuit, points, cycles, bias=-1.2):
    ngspice().load(
        f"hard\n{subcircuit(circuit)}\nV1 a 0 sin({bias} 0.8 2e9)\nV2 b a sin(0 0.8 2.2e9)\n"
        "Rin b g 50\nVdd dd 0 3.5\nL1 dd d 75n\nR1 dd d 150\nX1 g d 0 model\n"
        ".options reltol=1e-5 trtol=1000\n.end\n"
    )
    try:
        transient(ngspice(), 1 / 2e9 / points, cycles / 2e9, ["d"])
    except SimulationError:
        return False
    return True


def test_a_sheet_of_charge_seldom_overflows_after_long_steps(space):
    circuit = decode(genes_of(space, "Sheet", "Body"), space).circuit()
    assert sum(runs_to_its_end(circuit, points, 20) for points in range(9, 19)) >= 8


def test_a_partitioned_charge_does_not_pump_the_trapezoidal_rule(space, target):
    circuit = Climber(space, target).tuned(genes_of(space, "Statz", "Partition"), 40).circuit
    assert all(runs_to_its_end(circuit, 40, 150, bias) for bias in (-1.2, -0.6))

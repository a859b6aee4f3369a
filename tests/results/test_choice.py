"""Which member of a transistor's front becomes model.cir."""

from dataclasses import replace

import numpy as np
import pytest

from bridge.circuit.circuit import Current
from bridge.circuit.expression import number
from bridge.data.targets.transistor import Response
from bridge.methods.fet.assembly import decode
from bridge.results.transistor import Confirmed, TransistorScoring
from bridge.spice.workers import Workers

ERRORS = {20: 0.04, 30: 0.02, 40: 0.01005, 50: 0.01}


@pytest.fixture(scope="module")
def front(space, target):
    """One sound circuit, given each size with a response that has exactly its error."""
    circuit, true = decode(space.pure("Chalmers"), space).circuit(), target.measured

    def off(error):
        return Response(true.currents + np.array([0, 9 * error * target.ranges["id"]]), true.s)

    return [Confirmed(circuit, size, {}, off(error)) for size, error in ERRORS.items()]


@pytest.fixture
def draft(mesfet, target):
    def make(front, pool=None, **limits):
        held = np.arange(len(mesfet)) % 4 == 1
        return TransistorScoring("fet", mesfet, target, held, **limits).draft(
            front, {}, pool, np.inf
        )

    return make


@pytest.mark.parametrize(
    ("limits", "size", "failed"),
    [
        ({}, 40, []),
        ({"max_error": 0.03}, 30, []),
        ({"max_error": 0.001}, 50, ["Within --max-error"]),
        ({"max_size": 35}, 30, []),
        ({"max_size": 10}, 20, ["Within --max-size"]),
        ({"max_error": 0.015, "max_size": 35}, 30, ["Within --max-error"]),
    ],
)
def test_the_smallest_good_member_within_the_limits_is_chosen(
    draft, front, unchecked, limits, size, failed
):
    found = draft(front, **limits)
    assert found.chosen.complexity == size
    assert len(found.checks) == len(limits)
    assert [check.name for check in found.checks if check.required and not check.passed] == failed


def test_a_member_that_fails_a_required_check_gives_way(draft, front):
    sound, leak = front[2].circuit, Current("leak", ("d", "s"), number(1e-3))
    leaky = replace(front[2], circuit=replace(sound, currents=(*sound.currents, leak)))
    with Workers(count=1) as pool:
        found = draft([leaky, front[3]], pool)
    assert found.chosen.name == "p050"
    assert all(check.passed for check in found.checks if check.required)
    assert any('p040 fails "No current at zero bias"' in note for note in found.notes)

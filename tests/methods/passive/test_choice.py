"""The data's floor, what the part is for, and the circuit that is chosen."""

import numpy as np
import pytest

from bridge.data.targets.network import NetworkTarget
from bridge.methods.passive.choice import Aim, Option, choose
from bridge.methods.passive.component import component_of
from bridge.methods.passive.emphasis import emphasis_for
from bridge.methods.passive.floor import Floor, noise_of
from bridge.methods.passive.network import Branch, Network
from bridge.methods.passive.samples import Samples, entry_weights
from bridge.methods.passive.values import Tuned, scattering

FREQ = np.linspace(1e8, 1e10, 600)
COIL = Network((1, 2), (Branch(1, 2, 2, 2e-9), Branch(1, 0, 30, 0, 2e-13), Branch(2, 0, c=2e-13)))


def noisy(s, rms, seed=0):
    return s + np.random.default_rng(seed).normal(size=(*s.shape, 2)) @ [1, 1j] * rms / 2**0.5


def floor_of(s, freq=FREQ):
    target = NetworkTarget(freq, s)
    samples = Samples.of(target, entry_weights(target, False, False))
    return Floor.of(samples, noise_of(samples))


@pytest.mark.parametrize(
    "freq", [FREQ, np.geomspace(1e6, 1e9, 600), np.sort(np.random.default_rng(0).random(600)) * 1e8]
)
def test_the_noise_is_told_from_a_delay_of_four_samples_a_cycle(freq):
    cable = Network((1, 2), (Branch(1, 10, t=1.5e-8, z=55), Branch(10, 2, 20)))
    floor = floor_of(noisy(scattering(cable, freq), 1e-3), freq)
    assert floor.noise == pytest.approx(1e-3, rel=0.12)
    assert floor.least == pytest.approx(1e-3, rel=0.12)
    assert floor.near < 1.5e-3


def test_gain_and_a_lack_of_reciprocity_are_measured_as_distances():
    through = np.tile([[0, 1], [1, 0j]], (len(FREQ), 1, 1))
    assert floor_of(1.02 * through).unphysical == pytest.approx(0.02 / 2**0.5)
    assert floor_of(through * [[0, 0.5], [0.54, 0]]).unphysical == pytest.approx(0.02 / 2**0.5)
    assert floor_of(0.9 * through).least < 1e-9
    assert floor_of(noisy(0.9 * through[:20], 1e-3), FREQ[:20]).noise == 0


def chosen(errors, floor=0.0, max_error=None, **aim):
    floor = Floor(floor, 0, floor, 1.25 * floor)
    options = [x if isinstance(x, Option) else Option(*x, x[1]) for x in errors]
    return choose(options, Aim(floor, **{"utmost": False} | aim), floor, max_error).size


def test_the_choice_follows_the_floor_and_the_users_limit():
    errors = {1: 0.3, 2: 0.05, 3: 0.01, 4: 0.0098, 9: 0.008, 10: 0.00799}.items()
    assert chosen(errors) == chosen(errors, utmost=True) == chosen(errors, max_error=1e-6) == 9
    assert chosen(errors, floor=0.008) == 4
    assert chosen(errors, max_error=0.06) == 2
    assert chosen({2: 5e-5, 3: 1e-8, 9: 1e-9}.items()) == 3


def test_past_thirty_elements_the_size_grows_while_it_pays():
    assert chosen({30: 0.004, 40: 0.0032}.items()) == 30
    assert chosen({30: 0.004, 40: 0.002}.items()) == 40
    assert chosen({30: 0.04, 55: 0.028}.items()) == 55


def test_of_equal_fits_the_usual_circuit_and_the_sound_one_win():
    aim = Aim(part=("l", 2e-9))
    odd = Network((1, 2), (*COIL.branches, Branch(1, 0, 50, 13e-9))).behind_line(1, 1e-12, 50)
    assert aim.oddity(COIL) == 0 and aim.marked(Tuned(odd, 1e-3)) > aim.marked(Tuned(COIL, 1.03e-3))
    usual = Option(8, 1e-3, 1e-3)
    assert chosen([Option(7, 1e-3, 1e-3, aim.oddity(odd)), usual]) == 8
    assert chosen([Option(7, 1e-3, 1e-3, sound=False), usual]) == 8
    assert chosen([Option(7, 1e-3, 1e-3), usual]) == 7


def emphasis_of(network):
    target = NetworkTarget(FREQ, scattering(network, FREQ))
    return emphasis_for(target, component_of(target), np.zeros(target.s.shape))


def test_an_inductors_q_is_weighed_and_checked():
    emphasis = emphasis_of(COIL)
    assert "inductor of 2" in emphasis.note and emphasis.factors.max() > 2
    better = Network((1, 2), (Branch(1, 2, 1.6, 2e-9), *COIL.branches[1:]))
    assert emphasis.check(scattering(COIL, FREQ)).passed
    assert not emphasis.check(scattering(better, FREQ)).passed


def test_a_stop_band_is_weighed_and_checked():
    rungs = [Branch(a, b, l=8e-9) for a, b in ((1, 10), (10, 2))]
    rungs += [Branch(node, 0, c=4e-12) for node in (1, 10, 2)]
    emphasis = emphasis_of(low_pass := Network((1, 2), tuple(rungs)))
    assert "S21 has a stop band" in emphasis.note
    assert emphasis.factors[-1, 1, 0] > 10 and emphasis.factors[:, 0, 0].max() == 1
    leaky = Network((1, 2), (*rungs, Branch(1, 2, c=5e-14)))
    assert emphasis.check(scattering(low_pass, FREQ)).passed
    assert not emphasis.check(scattering(leaky, FREQ)).passed


def test_an_attenuator_and_a_shorted_cable_are_fitted_plainly():
    assert not emphasis_of(Network((1,), (Branch(1, 10, 0.5), Branch(10, 0, t=2e-10, z=50))))
    assert not emphasis_of(Network((1, 2), (Branch(1, 2, 70), Branch(1, 0, 96), Branch(2, 0, 96))))


def test_a_circuit_that_shorts_a_through_at_dc_is_marked_down():
    aim = Aim(low_end=(1e6, np.array([[0, 1], [1, 0]])))
    through = Network((1, 2), (Branch(1, 2, 1),))
    shorted = Network((1, 2), (*through.branches, Branch(1, 0, l=1e-3)))
    assert aim.full_oddity(through) == aim.oddity(shorted) == 0
    assert aim.marked(Tuned(shorted, 1e-3), fully=True) > 1.2e-3

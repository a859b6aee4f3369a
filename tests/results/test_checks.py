"""Each check passes a sound model, and fails one that has the very fault it looks for."""

import numpy as np
import pytest

from bridge.data.targets.transistor import Biases, Target, as_sweep, transistor_target
from bridge.results.checks import passive_checks, physics, power, transistor_checks
from bridge.results.checks.figures_of_merit import figures_of_merit, merits
from bridge.spice.benches import Subcircuit, respond
from bridge.spice.workers import Workers
from tests.large_circuits import tangle

CHANNEL = "0.03*(1 + tanh(3*(v(gi,s) + 0.5)))*tanh(2*v(d,s))*(1 + 0.05*v(d,s))"


def fet(*extra, channel=CHANNEL, rg=3, cgs="0.3p", cgd="30f"):
    cards = [f"Rg g gi {rg}", f"Cgs gi s {cgs}", f"Cgd gi d {cgd}", f"Bd d s I={channel}", *extra]
    return Subcircuit("\n".join([".subckt model g d s", *cards, ".ends"]))


def network(*cards):
    return Subcircuit("\n".join([".subckt model p1 p2 ref", *cards, ".ends"]))


def simulate(_, job):
    return respond(*job)


@pytest.fixture(scope="module")
def pool():
    with Workers(count=1) as workers:
        yield workers


@pytest.fixture(scope="module")
def data(pool) -> Target:
    voltages = np.array([(vg, vd) for vg in np.linspace(-1.5, 0, 6) for vd in (0.2, 1, 3, 5)])
    biases = Biases.grid(voltages, np.linspace(2e9, 20e9, 10))
    return transistor_target(as_sweep(biases, pool.call(simulate, (fet(), biases), 60)))


def checked(pool, model, data):
    response = pool.call(simulate, (model, data.biases), 60)
    return {check.name: check for check in transistor_checks(pool, model, data, response)}


def test_a_sound_transistor_passes_every_required_check(pool, data):
    checks = checked(pool, fet(), data)
    assert len(checks) == 15
    assert [name for name, check in checks.items() if not check.passed] == ["Gummel symmetry"]
    assert not checks["Gummel symmetry"].required


# C(vd) dvg/dt is the derivative of no charge.
PUMP = ["Bq 0 dv I=1e-3*v(gi,s)", "Lq dv 0 1e-9", "Bc gi s I=0.2*(1 + v(d,s))*v(dv)"]
KINKED = "0.04*max(v(gi,s) + 1, 0)*tanh(2*v(d,s))"


@pytest.mark.parametrize(
    ("check", "model"),
    [
        (physics.zero_bias, fet("I1 g s 1u")),
        (physics.zero_output, fet("G1 d s gi s 1e-4")),
        (physics.smooth, fet(channel=KINKED)),
        (physics.smooth, fet("Cq gi s Q='0.2p*max(v(gi,s) + 0.77, 0)'")),
        (physics.conserves_charge, fet(*PUMP)),
        (power.power_sweep, fet("I1 s d 0.1")),
    ],
)
def test_a_faulty_transistor_fails_its_check(check, model, data):
    assert not check(model, data, "").passed


def test_a_nonlinear_charge_is_not_taken_for_a_pump(data):
    charge = ["Bq 0 dq I=1e-4*(1 + v(d,s))*exp(v(gi,s))", "Lq dq 0 1e-9", "G1 gi s dq 0 1"]
    assert physics.conserves_charge(fet(*charge), data, "").passed


def test_a_model_with_no_solution_beyond_the_data_fails_there_alone(pool, data):
    checks = checked(pool, fet("B1 d s I=1e-9*sqrt(9 - v(d,s))*v(d,s)"), data)
    assert not checks["Converges beyond the data"].passed
    assert checks["Smooth derivatives"].passed


def test_a_symmetric_channel_passes_the_gummel_test(data):
    swing = "ln(1 + exp(4*(v(gi,{}) + 1)))"
    channel = f"0.01*({swing.format('s')} - {swing.format('d')})"
    assert physics.gummel(fet(channel=channel), data, "").passed


@pytest.mark.parametrize(
    ("name", "model"),
    [
        ("gm", fet(channel=f"1.3*{CHANNEL}")),
        ("gds", fet("R1 d s 300")),
        ("fT", fet(cgs="0.4p")),
        ("fmax", fet(rg=12)),
        ("K", fet(rg=40)),
        ("Maximum gain", fet(cgd="60f")),
    ],
)
def test_a_wrong_figure_of_merit_fails(name, model, data):
    checks = figures_of_merit(data, respond(model, data.biases))
    assert not {check.name: check.passed for check in checks}[name]


def test_figures_of_merit_match_scikit_rf(data):
    import skrf

    span = data.biases.samples(18)
    freq, s = data.biases.freq[span], data.measured.s[span] * [[0.7, 1], [1, 0.7]]
    reference, found = skrf.Network(f=freq, s=s, f_unit="Hz"), merits(freq, s)
    assert found["K"].min() < 1 < found["K"].max()
    assert found["K"] == pytest.approx(reference.stability)
    assert found["Maximum gain"] == pytest.approx(10 * np.log10(reference.max_gain))
    assert found["fmax"] == pytest.approx(freq * np.sqrt(np.abs(reference.unilateral_gain)))
    assert found["fT"] == pytest.approx(freq * np.abs(reference.h[:, 1, 0]))


def test_dc_data_is_compared_by_its_slopes(data):
    biases = Biases.grid(data.biases.voltages)
    dc = transistor_target(as_sweep(biases, respond(fet(), biases)))
    checks = figures_of_merit(dc, respond(fet(channel=f"1.2*{CHANNEL}"), biases))
    assert checks[0].name == "gm"
    assert checks[0].values["error"] == pytest.approx(0.2, rel=1e-3)


def test_compression_matches_a_cubic_in_closed_form(data):
    # The gain of x - x^3 / 3 is 1 dB down where x^2 = 4 (1 - 10^-0.05).
    x = "(v(g,s) + 0.6)"
    cubic = Subcircuit(f".subckt model g d s\nB1 d s I=0.5 + 0.1*({x} - {x}*{x}*{x}/3)\n.ends")
    found = power.compression_point(cubic, power.Drive(-0.6, 5, 1e9, -30))
    assert found.sources(1)[0, 1].real ** 2 == pytest.approx(4 * (1 - 10**-0.05), rel=5e-3)


LOWPASS = ["L1 p1 m 5n", "R1 m p2 2", "C1 p2 ref 1p"]


@pytest.mark.parametrize(
    ("cards", "failed"),
    [
        (LOWPASS, set()),
        ([*LOWPASS, "R2 p2 ref -2k"], {"Passive in band", "Passive out of band"}),
        ([*LOWPASS, "R2 p1 x -2k", "L2 x ref -10u", "R3 p1 ref 20k"], {"Passive out of band"}),
        ([*LOWPASS, "R2 p1 ref 50", "R3 p2 ref 50", "G1 p2 ref p1 ref 1m"], {"Reciprocal"}),
        ([*LOWPASS, "C2 p1 x 1p", "C3 x ref 1p"], {"DC operating point"}),
        ([*LOWPASS, "C2 p1 ref -1p"], {"Bounded step response"}),
    ],
)
def test_each_passive_fault_fails_its_own_check(pool, cards, failed):
    checks = passive_checks(pool, network(*cards), 2, np.linspace(1e9, 5e9, 21))
    assert {check.name for check in checks if not check.passed} == failed


LINES = [
    "T1 p1 ref a ref Z0=60 TD=25n",
    "T2 a ref p2 ref Z0=90\n+ TD=1.6p",
    "T3 a 0 b 0 Z0=40 F=1g",
]


@pytest.mark.parametrize(
    ("cards", "bounded"),
    [
        (LINES, True),
        ([*LINES, "C1 p1 ref -1p"], False),
        # It grows by the echo, so only a run of many times the delay shows it.
        (["T1 p1 ref a ref Z0=200 TD=1u", "R1 a ref -100", "T2 p1 ref p2 ref Z0=50 TD=1p"], False),
    ],
)
def test_short_and_long_lines_are_followed_at_every_time_scale(pool, cards, bounded):
    step = passive_checks(pool, network(*cards), 2, np.geomspace(5e4, 2e9, 21))[-1]
    assert (step.passed, step.required) == (bounded, True)
    assert not bounded or step.values["seconds"] > 1e-5


def test_an_active_resonance_between_the_samples_is_found(pool):
    cards = ["R1 p1 p2 20", "R2 p2 ref 100", "L1 p1 a 1m", "C1 a b 0.0047f", "R3 b ref -100"]
    in_band, *_ = passive_checks(pool, network(*cards), 2, np.linspace(1e9, 5e9, 21))
    assert not in_band.passed
    assert in_band.values["freq"] == pytest.approx(1 / (2 * np.pi * np.sqrt(4.7e-21)), rel=1e-4)


def test_many_ports_pass_and_a_fault_at_the_last_is_found(pool):
    model, freq = Subcircuit.of(tangle(8, 40)), np.geomspace(1e8, 2e9, 50)
    assert all(check.passed for check in passive_checks(pool, model, 8, freq))
    faulty = Subcircuit(model.text.replace(".ends", "Cx p8 ref -20p\n.ends"))
    assert not passive_checks(pool, faulty, 8, freq)[-1].passed

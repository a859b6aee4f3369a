"""Vendors' netlists in ngspice, against closed forms."""

import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

import bridge
from bridge import Measurements
from bridge.circuit.vendor.foreign import load_model
from bridge.circuit.vendor.prefix import prefixed
from bridge.circuit.vendor.respelling import unclipped
from bridge.data.targets.transistor import Biases
from bridge.results.acceptance import accepted
from bridge.spice.benches import Subcircuit, respond
from bridge.spice.probe import library_version
from bridge.spice.workers import Workers

LTSPICE = "Bmode g s I=if(v(g,s)>0, 0, 0)"


@pytest.fixture
def load(tmp_path):
    def run(*lines, **options):
        (tmp_path / "part.lib").write_text("\n".join(lines))
        return load_model(tmp_path / "part.lib", ports=2, **options)

    return run


@pytest.fixture(scope="module")
def pool():
    with Workers(count=1) as workers:
        yield workers


def drain(model, *gates, vd=1.0):
    biases = Biases.grid(np.array([[vg, vd] for vg in gates], float))
    return respond(Subcircuit(model.text, model.name), biases, 1e-8).currents[:, 1]


@pytest.mark.parametrize("mode", ["", LTSPICE], ids=["plain", "LTspice"])
@pytest.mark.parametrize(
    "cards",
    [
        "B1 d s I=log(1+exp(v(g,s)/0.01))",
        "G1 d s VALUE={LN( (EXP (100*v(g,s))) + 1.0 )}",
        "B1 d s I=log10(1+exp(100*v(g,s)))*ln(10)",
        ".func soft(x,k) {ln(1+exp(x/k))}\nB1 d s I=soft(v(g,s),0.01)",
        ".param k={ln(1+exp(100))}\nB1 d s I=ln(1+exp(k*v(g,s)))",
    ],
)
def test_a_softplus_is_exact_at_any_argument(load, cards, mode):
    gates = np.array([-30, 0, 0.05, 0.25, 3, 8, 100])
    model = prefixed(load(".subckt q g d s", cards, mode, ".ends"), "model_")
    assert drain(model, *gates) == pytest.approx(np.logaddexp(0, 100 * gates), rel=1e-7, abs=1e-9)


def test_exp_is_not_clipped_and_does_not_overflow(load):
    def model(law):
        return load(".func f(x) {exp(x)}", ".subckt q g d s", f"B1 d s I={law}", LTSPICE, ".ends")

    assert drain(model("f(v(g,s))"), 20, 100) == pytest.approx(np.exp([20, 100]), rel=1e-7)
    assert drain(model("f(v(g,s))/(1+f(v(g,s)))"), -2000, 0, 2000) == pytest.approx([0, 0.5, 1])


def test_a_diode_behind_a_resistor_still_converges(load):
    model = load(
        ".subckt q g d s", "R1 d x 10\nB1 x s I=1e-14*(exp(v(x,s)/0.026)-1)", LTSPICE, ".ends"
    )
    for vd in (1, 5, 50):
        true = brentq(lambda i, vd=vd: 10 * i + 0.026 * math.log1p(i / 1e-14) - vd, 0, 10)
        assert drain(model, 0, vd=vd) == pytest.approx([true], rel=1e-5)


def test_a_mode_that_is_found_by_trial_does_not_clip_either(load):
    model = load(".subckt q g d s", "B1 d s I=exp(v(g,s))", ".ends").in_mode("ltpsa")
    assert drain(model, 20) == pytest.approx([math.exp(20)], rel=1e-7)


def test_a_waveform_or_a_node_named_exp_is_left_alone():
    lines = ["V1 a b dc=0 EXP(0 1 1n)", "G1 a exp (b c) 1", "B1 a b I=myexp(1)"]
    assert unclipped(lines, every=True) == lines


FORMS = ["exp({})", "ln(1+exp({}))", "ln(exp({})+2)", "ln(3+1/(1+exp({})))", "(-{})", "(2*{}-1)"]


@given(st.lists(st.sampled_from(FORMS), max_size=4), st.floats(-1, 0.5), st.booleans())
def test_respelling_keeps_an_expression_s_value(forms, x, every):
    text = "x"
    for form in forms:
        text = form.format(text)
    (line,) = unclipped([f"B1 a b I={text}"], every)
    names = {"exp": math.exp, "ln": math.log, "x": x}
    assert eval(line.partition("=")[2], names) == pytest.approx(eval(text, names))
    assert not (every and "exp" in line)


@pytest.mark.parametrize("mode", ["", LTSPICE], ids=["plain", "LTspice"])
def test_gnd_is_ground_unless_it_is_a_pin(load, mode):
    inner = ".subckt link a GND\nR1 a gnd 100\n.ends"
    cards = "R1 g x 1k\nR2 x GND 1k\nB1 d s I=0.01*v(x,Gnd)\nX1 d g link"
    model = load(".global gnd", inner, ".subckt q g d s", cards, mode, ".ends")
    assert drain(model, 2, vd=5) == pytest.approx([0.01 + 0.03])


@pytest.mark.parametrize(
    ("card", "vg", "vd", "current"),
    [
        ("NJF(vto=-2 beta=1m)", -1, 5, 1e-3),
        ("PJF(vto=-2 beta=1m)", 1, -5, -1e-3),
        ("NMOS(vto=1 kp=2m)", 2, 5, 1e-3),
        ("PMOS(vto=-1 kp=2m W=30u L=10u)", -2, -5, -3e-3),
        ("VDMOS(Vto=1 Kp=2 mfg=Nobody Vds=60)", 3, 5, 4),
        ("VDMOS(pchan Vto=-1 Kp=2)", -3, -5, -4),
        ("NMF(vto=-2 beta=1m b=0)", -1, 5, 1e-3),
        ("NPN(is=1e-15)", 0.6, 2, 1e-15 * math.exp(0.6 / 0.0258649)),
        ("PNP is=1e-15", -0.6, -2, -1e-15 * math.exp(0.6 / 0.0258649)),
    ],
)
def test_a_bare_card_is_one_device(load, card, vg, vd, current):
    assert drain(load(f".model 2N1/x {card}"), vg, vd=vd) == pytest.approx([current], rel=2e-3)


def test_a_card_is_chosen_by_name_and_a_transistor_by_default(load):
    cards = (".model a njf beta=1m", ".model b njf beta=2m", ".model clamp d")
    assert load(*cards).chosen == "b"
    model = load(*cards, ".subckt other 1 2 3", ".ends", subckt="A")
    assert drain(model, -1, vd=5) == pytest.approx([1e-3])


def test_a_poly_source_runs(load):
    model = load(".subckt q g d s", "G1 d s POLY(2) (g,s) (d,s) 0 0 0 0 0.01", ".ends")
    assert drain(model, 2, vd=3) == pytest.approx([0.06])


def test_ads_s_options_are_dropped_or_translated(load):
    def model(options):
        device = f"Q1 c b e q {options}\n.model q npn is=1e-15"
        return load(".subckt n b c e", device, ".ends")

    ads = model("Area=3 Noise = yes Region=1 Mode=nonlinear _M=2 Trise=10")
    assert drain(ads, 0.6) == pytest.approx(6 * drain(model("dtemp=10"), 0.6))
    assert "Noise, Region, Mode" in " ".join(ads.notes)


def test_every_ignored_parameter_is_named_with_its_card(load, pool):
    odd = [f"ODD{k}" for k in range(12)]
    cards = f".model jj njf Betta=3m {' '.join(f'{key}=yes' for key in odd)}\n.model dd d Iss=1"
    model = load(".subckt q g d s", "J1 d g s jj\nJ2 d g s jj\nD1 g s dd", cards, ".ends")
    (note,) = accepted(pool, model, "part.lib").notes
    assert f"BETTA, {', '.join(odd)} in jj" in note and "ISS in dd" in note
    assert not accepted(pool, load(".subckt q g d s\nR1 d s 1\n.ends"), "part.lib").notes


@pytest.mark.usefixtures("unchecked")
def test_verify_and_map_name_a_misspelt_parameter_and_record_the_release(tmp_path):
    (path := tmp_path / "part.lib").write_text(".model jj njf vto=-2 Betta=3m")
    vg, vd = (x.ravel() for x in np.meshgrid([-1.5, -1, -0.5, 0], [2.0, 3, 4, 5]))
    data = Measurements({"vg": vg, "vd": vd, "id": 1e-4 * (vg + 2) ** 2}, (None,) * len(vg))
    found = bridge.verify(path, data, workers=1)
    assert found.error < 1e-5 and "BETTA" in " ".join(found.notes)
    assert re.search(rf'"ngspice": {library_version()},', found.to_json())
    mapped = bridge.fit_map(data, path, mapping="static", neurons=0, generations=1, workers=1)
    assert "BETTA" in " ".join(mapped.notes)
    assert mapped.ngspice == library_version()

"""`verify` against closed forms, the device that made the data, and a foundry's model."""

import json
from dataclasses import replace

import numpy as np
import pytest

import bridge
from bridge import InputError, Measurements, Spectrum
from bridge.circuit.vendor.foreign import load_model
from bridge.circuit.vendor.prefix import prefixed
from bridge.data.targets.network import network_target
from bridge.data.targets.transistor import transistor_target
from bridge.resources import bundled
from bridge.results.model_under_test import find_model
from bridge.spice.benches import Subcircuit
from bridge.spice.survey import survey_biases, survey_network
from bridge.spice.workers import Workers

FREQ = np.array([0, 1e8, 2e8, 3e8, 1e9, 2.5e9])
SERIES = ".subckt part a b\nR1 a b 50\n.ends\n"
SERIES_S = np.array([[1, 2], [2, 1]]) / 3


@pytest.fixture(scope="module")
def pool():
    with Workers(count=1) as workers:
        yield workers


@pytest.fixture
def written(tmp_path):
    def write(text, name="part.cir"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def network(s, ohms=50, **variables):
    s = np.array(np.broadcast_to(s, (len(FREQ), *np.shape(s)[-2:])), complex)
    spectrum = Spectrum(FREQ, s, np.full(s.shape[:2], ohms, complex))
    return Measurements({key: np.array([value]) for key, value in variables.items()}, (spectrum,))


def impedance(pool, model):
    s, failure = survey_network(pool, Subcircuit(model.text, model.name), 1, FREQ[1:])
    assert not failure
    return 50 * (1 + s.ravel()) / (1 - s.ravel())


def test_a_transistor_matches_the_data_it_made_whatever_its_pin_order(mesfet, written):
    text = (bundled("datasets") / "mesfet_device.cir").read_text()
    path = written(text.replace("mesfet g d s", "mesfet d g s"))
    drain = mesfet.variables["id"].copy()
    drain[7] += 0.005
    found = bridge.verify(
        path, replace(mesfet, variables={**mesfet.variables, "id": drain}), workers=1
    )
    assert found.measure == "ASE" and found.error < 0.01 and not found.unconverged
    assert (found.worst[0].output, found.worst[0].at["vd"]) == ("id", mesfet.variables["vd"][7])
    assert found.worst[0].data - found.worst[0].model == pytest.approx(0.005, abs=5e-4)
    assert "Power sweep" in [check.name for check in found.checks]


def test_a_one_port_is_scored_at_50_ohm_and_saved(written, tmp_path):
    path = written(SERIES, "<img src=x>\n.control.cir")
    found = bridge.verify(path, network([[0]], ohms=75), max_error=0.1, workers=1)
    assert found.error == pytest.approx(0.2)
    assert [c.name for c in found.checks if not c.passed] == ["Error within the limit"]
    assert "\n.control" not in found.result.model.circuit.foreign
    found.save(tmp_path / "out")
    stored = json.loads((tmp_path / "out/verification.json").read_text())
    assert (stored["version"], stored["passed"]) == (1, False)
    assert stored["worst"][0]["data"] == pytest.approx([0.2, 0])
    assert "<img src=x>" not in (tmp_path / "out/report.html").read_text()
    with pytest.raises(InputError, match="--force"):
        found.save(tmp_path / "out")
    written("{}", "result.json")
    with pytest.raises(InputError, match="holds a fit"):
        found.save(tmp_path, force=True)


def test_a_linear_model_of_one_bias_is_a_network_that_may_have_gain(written):
    path = written(".subckt amp g d s\nRi g s 50\nRo d s 50\nG1 d s g s 0.2\n.ends\n")
    found = bridge.verify(path, network([[0, 0], [-5, 0]], vg=-0.5, vd=3), workers=1)
    assert found.measure == "rms" and found.error < 1e-9 and found.passed


def test_unmeasured_entries_and_0_hz_are_left_out():
    data = network(SERIES_S * [1, 0])
    data.spectra[0].s[0, 0, 0] = 9
    errors = network_target(data).errors(SERIES_S + np.array([[0.3, 7], [0.4, 7]]))
    assert errors.by_entry == pytest.approx({"s11": 0.3, "s21": 0.4})
    assert (errors.rms, errors.maximum) == pytest.approx((0.125**0.5, 0.4))


def test_a_three_port_star_matches_its_closed_form(pool):
    star = Subcircuit(".subckt model a b c 9\nR1 a m 10\nR2 b m 20\nR3 c m 30\nC1 m 9 1p\n.ends\n")
    z = np.diag([10, 20, 30]) + 1 / (2e-12j * np.pi * FREQ[1:, None, None])
    expected = (z - 50 * np.eye(3)) @ np.linalg.inv(z + 50 * np.eye(3))
    assert survey_network(pool, star, 3, FREQ[1:])[0] == pytest.approx(expected, abs=1e-9)


def test_what_cannot_be_run_is_bad_input(written):
    with pytest.raises(InputError, match=r"ngspice rejects the model: .*missing"):
        bridge.verify(written(".subckt s a b\nX1 a b missing\n.ends"), network([[0]]), workers=1)
    with pytest.raises(InputError, match="a model that evospice fitted"):
        bridge.verify(written(SERIES), network([[0]]), simulator="vacask")
    with pytest.raises(InputError, match="--bias"):
        bridge.verify(bundled("datasets") / "mesfet_device.cir", network([[0, 0], [3, 0]]))


def test_a_bias_with_no_solution_is_named_and_spoils_no_other(pool, target):
    # No voltage on n satisfies this where the drain is at its highest.
    top = target.biases.voltages[:, 1].max()
    trap = f"B1 n 0 V=v(d) > {top - 0.01} ? (v(n) > 0 ? -1 : 1) : 0"
    model = Subcircuit(f".subckt model g d s\nR1 g s 50\nR2 d s 100\n{trap}\n.ends\n")
    part = target.subset(np.arange(len(target.biases)) < 8)
    response, failed = survey_biases(pool, model, part)
    drain = part.biases.voltages[:, 1]
    assert list(failed) == np.flatnonzero(drain == top).tolist() != []
    assert response.currents[drain < top, 1] == pytest.approx(drain[drain < top] / 100)
    assert part.errors(response) == part.errors(response, among=drain < top)


def test_a_bias_that_runs_out_of_time_is_named(target, fresh_workers):
    part = target.subset(np.arange(len(target.biases)) < 2)
    with Workers(count=1) as fresh:  # cannot even start in the time given
        _, failed = survey_biases(fresh, Subcircuit(SERIES), part, seconds=1e-3)
    assert failed == {0: "ngspice hung", 1: "ngspice hung"}


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("G1 a b VALUE={IF(V(a,b)>5, 0, LIMIT(V(a,b)/20, -1, 1))}", lambda s: 20),
        ("R1 a b RM 10\n.model RM RES (R=3)", lambda s: 30),
        (
            "X1 a b R-7/X PARAMS: K=2\n.ENDS\n.SUBCKT R-7/X 1 2 PARAMS: K=1\nR1 1 2 {7*K}",
            lambda s: 14,
        ),
        ("C1 a b CM 1pF\n.model CM CAP (C=2 TC1=0.1)\nR1 a b 50", lambda s: 1 / (0.02 + 2e-12 * s)),
        ("R1 a $N_0001 10\nR2 $N_0001 b 5", lambda s: 15),
        ("L1 a b 10n Rser=2 Cpar=1p", lambda s: 1 / (1 / (2 + 1e-8 * s) + 1e-12 * s)),
        ("C1 a b 1p Rser=2 Lser=1n Rpar=0", lambda s: 2 + 1e-9 * s + 1e12 / s),
        # Only plain ngspice drops the sign, so the mode must not outlive its netlist.
        ("B1 a b I=v(a,b)/(100+(v(a,b)-2)^3)", lambda s: 108),
    ],
)
def test_vendor_syntax(pool, written, body, expected):
    model = load_model(written(f".subckt part a b\n{body}\n.ends\n"), "part")
    assert impedance(pool, model) == pytest.approx(expected(2j * np.pi * FREQ[1:]), rel=1e-6)


CLASHING = """
.param r={ohms} is=1e-3 e=2
.func twice(x) {{e*x}}
.model 1n4-1 d is={{is}}
.model r1 r rsh={{r}}
.subckt cell d n params: r=1
R1 d n {{twice(r)}}
.ends
.subckt part a b
X1 a d cell params: r={{r*1e0}}
D1 d r 1n4-1
V1 r m 0
R2 m b r1 l=2u w=1u
F1 a b V1 0.5
B1 a b I=v(r,b)/r + 0.1*i(V1)
.ends
"""


def test_prefixed_models_behave_as_before_side_by_side(pool, written):
    models = [load_model(written(CLASHING.format(ohms=ohms))) for ohms in (10, 70)]
    alone = [impedance(pool, model) for model in models]
    one, two = prefixed(models[0], "one_"), prefixed(models[1], "two_")
    both = f".subckt part a b\nX1 a m {one.name}\nX2 m b {two.name}\n.ends\n"
    joined = replace(models[0], text=one.text + two.text + both)
    assert not np.allclose(*alone, rtol=0.1)
    assert impedance(pool, joined) == pytest.approx(sum(alone), rel=1e-6)


def test_a_fitted_circuit_is_found_only_while_its_netlist_is_unchanged(fitted, tmp_path):
    fitted.save(tmp_path)
    first = tmp_path / "front" / f"{fitted.front[0].name}.cir"

    def own(model):
        return find_model(model, None, None, None, 2).own

    assert own(tmp_path).name == own(fitted.model).name == fitted.model.name
    assert own(first).name == fitted.front[0].name
    first.write_text(first.read_text().replace(".ends", "Rnew g d 1k\n.ends"))
    assert own(first) is None


def test_a_fit_verifies_to_its_own_error(fitted, mesfet):
    found = bridge.verify(fitted.model, mesfet, workers=1)
    assert found.error == pytest.approx(fitted.model.error, rel=1e-3)


def test_the_foundry_hbt(public_data, pool):
    folder = public_data / "transistors/hbt_npn13g2"
    valid = bridge.read(folder / "spar_vce.mdm", window={"vg": (None, 0.96)})
    found = bridge.verify(folder / "foundry_vbic.cir", valid, workers=1)
    # ngspice's VBIC has changed. The releases between these two were not measured.
    errors = [0.066] * (found.result.ngspice < 46) + [0.0202] * (found.result.ngspice > 39)
    assert min(abs(found.error - error) for error in errors) < 5e-4 and not found.unconverged
    hot = bridge.read(folder / "spar_vce.mdm", window={"vg": (1.02, 1.03), "vd": (1.2, 1.2)})
    model = Subcircuit(found.result.model.circuit.foreign, "foundry")
    target = transistor_target(hot)
    failed = target.biases.voltages[list(survey_biases(pool, model, target)[1])].tolist()
    assert failed == [[1.03, 1.2]] * (found.result.ngspice < 46)

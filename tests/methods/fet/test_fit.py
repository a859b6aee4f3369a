from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bridge import InputError, Measurements, Spectrum, fit_fet
from bridge.circuit.library import load_library
from bridge.circuit.render import subcircuit
from bridge.data.targets.transistor import Biases, Response, transistor_target
from bridge.methods.fet import fitness, strategy
from bridge.methods.fet.space import Space
from bridge.methods.fet.stages import Stages
from bridge.search.front import FAILURE
from bridge.search.run import Run
from bridge.search.sampling import held_out, thinned
from bridge.spice import stress
from bridge.spice.benches import Subcircuit, respond
from bridge.spice.grid import even_runs


def context_of(target, library=()):
    space = Space.of(target, load_library(library), 4, {})
    return fitness.Context(space, target, np.zeros(len(target.biases), bool), target, target)


def dc_of(data):
    return Measurements({k: data.variables[k] for k in ("vg", "vd", "id")}, (None,) * len(data))


def warmed(data):
    context = context_of(transistor_target(data))
    found = fitness.warm_up(
        context, (fitness.Trial(strategy.warm_starts(context.space)[1]), np.inf)
    )
    return fitness.finish(context, (found.genes, np.inf)), context.whole


def test_every_front_member_has_the_stated_error_and_withstands_stress(fitted, target):
    assert len(fitted.front) > 1
    for member in fitted.front:
        model = Subcircuit(member.netlist())
        error = target.errors(respond(model, target.biases, reltol=None)).ase
        assert error == pytest.approx(member.error, rel=0.01)
        stress.withstand(model, target.biases)
    assert fitted.model.scores["held_out"].error < 0.01
    assert all(member.complexity == len(member.circuit.values) for member in fitted.front)
    assert np.all(np.diff([member.complexity for member in fitted.front]) > 0)


def test_dc_alone_gives_no_charges_and_the_same_model_with_any_workers(mesfet, unchecked):
    alone, shared = (fit_fet(dc_of(mesfet), generations=1, workers=count) for count in (1, 2))
    assert [m.netlist() for m in alone.front] == [m.netlist() for m in shared.front]
    assert alone.model.error < 0.01
    assert all(signal.filter != "ddt" for m in alone.front for signal in m.circuit.signals)


def test_slow_candidates_end_the_search_sooner(target):
    context = context_of(target)
    with closing(Run(seconds=100, workers=2)) as run:
        run.start_workers(context)
        stages = Stages(context, run, baselines=False)
        quick, stages.pace = (stages.search_end, stages.end), 10.0
        assert 0.4 < stages.search_end < quick[0] - 0.1
        assert stages.search_end < stages.end < quick[1] - 0.05


@pytest.mark.slow
def test_the_published_search_with_baselines_and_fixed_extrinsics(mesfet, unchecked):
    fixed = {"rs": 0.5, "lg": 1e-10, "cpd": 0.0}
    result = fit_fet(
        mesfet, generations=1, search="ga", workers=1, baselines=True, extrinsics=fixed
    )
    assert len(result.baselines) == 12
    for model in (result.model, *result.baselines):
        assert {key: model.circuit.values.get(key, 0.0) for key in fixed} == fixed
    assert not any("Layer" in str(model.structure) for model in (*result.front, *result.baselines))
    by_name = {model.name: model for model in result.baselines}
    assert by_name["materka_input"].structure["Gate"] == ["Linear Input"]
    assert by_name["materka_input"].error < by_name["materka"].error


def test_dc_on_another_grid_than_s(mesfet, target):
    odd = np.arange(len(mesfet)) % 2 == 1
    variables = {**mesfet.variables, "id": np.where(odd, mesfet.variables["id"], np.nan)}
    spectra = tuple(None if dc else s for dc, s in zip(odd, mesfet.spectra, strict=True))
    model, _ = warmed(Measurements(variables, spectra))
    everywhere = respond(Subcircuit(subcircuit(model.model.circuit)), target.biases)
    assert target.errors(everywhere).ase < 0.015


@pytest.mark.parametrize(("volts", "amps", "shift"), [(0.2, 0.07, 0.5), (10, 70, 0), (2, 1, 4)])
def test_starts_and_bounds_suit_any_size_and_mode(mesfet, target, volts, amps, shift):
    """The same device as a 5 mA HEMT at 1 V, a 5 A device at 50 V, and in enhancement mode."""
    old = mesfet.variables
    variables = {"vg": old["vg"] * volts + shift, "vd": old["vd"] * volts, "id": old["id"] * amps}
    spectra = tuple(replace(s, z0=s.z0 * volts / amps) for s in mesfet.spectra)
    model, scaled = warmed(Measurements(variables, spectra))
    assert scaled.errors(model.response).ase < 0.008


@pytest.mark.parametrize(
    ("volts", "output", "most"), [(0.12, "ig", 0.02), (0.06, "ig_decades", 0.2)]
)
def test_measured_gate_current_is_fitted(mesfet, volts, output, most):
    """The steeper one spans more than three decades."""
    vg = mesfet.variables["vg"] + 0.7
    ig = 1e-4 * np.expm1(vg / volts) / np.exp(0.7 / volts)
    model, whole = warmed(replace(mesfet, variables={**mesfet.variables, "vg": vg, "ig": ig}))
    assert whole.errors(model.response).by_output[output] < most


@settings(max_examples=15)
@given(st.integers(0, 10_000))
def test_no_current_at_zero_bias_and_none_in_the_channel_at_zero_vds(random_transistor, seed):
    transistor = random_transistor(seed)
    model = Subcircuit(subcircuit(transistor.circuit()))
    assert np.abs(respond(model, Biases.grid(np.zeros((1, 2)))).currents).max() < 1e-12
    # With the gate's own conduction taken out, only the channel is left.
    quiet = ("gate_output_b", "gate_difference_gg", "_ib", "_g")
    values = [
        0.0 if p.name.endswith(quiet) else 50.0 if p.name.endswith("_vj") else p.value
        for p in transistor.parameters
    ]
    model = Subcircuit(subcircuit(transistor.with_values(np.array(values)).circuit()))
    cold = respond(model, Biases.grid(np.array([[-1.0, 0], [-0.3, 0]])))
    assert np.abs(cold.currents[:, 1]).max() < 1e-12


FRAGILE = """<Library version="1">
  <Mapping model="Linear" type="Input" terminal="Gate">
    <Parameter name="a" start="0" lower="0" upper="1"/>
    <Voltage>vg + (a + 1)*1e-9*exp(40*(vd - 6))^4</Voltage>
  </Mapping>
  <Element model="Curtice" type="Source" branch="DS">
    <Current>1e-3*vd - 100*max(vd - 6, 0)^2</Current>
  </Element>
  <Element model="Materka" type="Capacitor" branch="GS"><Charge>-C*v</Charge></Element>
</Library>"""


def test_failures_fall_back_or_are_marked_down(tmp_path, target):
    (tmp_path / "fragile.xml").write_text(FRAGILE)
    context = context_of(target, [tmp_path / "fragile.xml"])

    def assess(*name):
        return fitness.assess(context, fitness.Trial(context.space.pure(*name)))

    fallen_back = assess("Chalmers", "Input")
    assert fallen_back.error < 0.02
    assert not fallen_back.genes.mappings
    assert assess("Curtice").error == FAILURE
    assert "unstable" in assess("Materka").trouble


def test_the_error_is_the_weighted_mean_of_nine_scaled_outputs(mesfet, target):
    currents = target.measured.currents + np.array([0, 0.09 * np.ptp(mesfet.variables["id"])])
    off = Response(currents, target.measured.s)
    assert (target.errors(off).ase, target.errors(off).maximum) == pytest.approx((0.01, 0.09))
    weighted = transistor_target(mesfet, {"s": 0, "s21": 2, "id": 5})
    assert weighted.errors(off).ase == pytest.approx(0.05)


def test_held_out_biases_are_spread_and_never_corners():
    grid = np.array([(vg, vd) for vg in range(8) for vd in range(10)], float)
    held = grid[held_out(Biases.grid(grid), 0.15)]
    assert len(held) == 12
    assert min(len(set(held[:, 0])), len(set(held[:, 1]))) >= 6
    assert not {(0, 0), (0, 9), (7, 0), (7, 9)} & set(map(tuple, held))


def test_a_log_grid_is_searched_in_three_even_runs():
    freq = np.geomspace(1e8, 2e10, 60)

    def s_of(f):
        return (1 / (1 + 1j * f / 5e9))[:, None, None] * np.array([[1, 0.1], [2, 0.5]])

    spectrum = Spectrum(freq, s_of(freq), np.full((60, 2), 50 + 0j))
    variables = {"vg": np.zeros(1), "vd": np.ones(1)}
    thin = thinned(transistor_target(Measurements(variables, (spectrum,))))
    assert len(even_runs(thin.biases.freq)) == 3
    np.testing.assert_allclose(thin.measured.s, s_of(thin.biases.freq), atol=1e-3)


@pytest.mark.parametrize(
    "options",
    [
        {"seconds": 0},
        {"generations": 0},
        {"workers": 0},
        {"branches": 1},
        {"max_error": 0},
        {"max_size": 1},
        {"weights": {"s3": 1}},
    ],
)
def test_a_bad_option_is_refused(mesfet, options):
    with pytest.raises(InputError):
        fit_fet(mesfet, **options)

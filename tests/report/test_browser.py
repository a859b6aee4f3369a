from dataclasses import replace

import numpy as np
import pytest

import bridge
from bridge.data.targets.network import NetworkTarget
from bridge.device import DIODE, TRANSISTORS
from bridge.results.builder import Draft, Finished, build_result
from bridge.results.facts import facts_of
from bridge.results.plots import Check, Figure, Surface, Table, Trace
from bridge.results.result import Score
from tests.large_circuits import tangle

BIASES = {"vg": [-1, -0.5, 0], "vd": [1, 2, 3, 4]}
MARKUP = '</script><!--<b id="made">x</b><a href="made">\n&amp;.s2p'


def plotted(page, plot, name, mode="lines"):
    """The heights of a trace, once its plot has been drawn."""
    page.locator(plot).scroll_into_view_if_needed()
    page.wait_for_function("p => !waiting.has(document.querySelector(p))", arg=plot, polling=50)
    script = "e => e.data.map(t => [t.name, t.mode, Array.from(t.y)])"
    traces = page.eval_on_selector(plot, script)
    return next(np.array(y, float) for *kind, y in traces if kind == [name, mode])


def click_marker(page, plot, trace, index):
    marker = page.locator(f"{plot} .scatterlayer .trace").nth(trace).locator(".point").nth(index)
    marker.scroll_into_view_if_needed()
    marker.hover(force=True)
    page.wait_for_selector(f"{plot} .hovertext")
    marker.click(force=True)


def s21(result, model, point):
    return 20 * np.log10(np.abs(result.evidence.simulated[model].spectra[point].s[:, 1, 0]))


def test_a_click_shows_another_member_and_another_bias(opened, made_up):
    result = made_up(BIASES, solved=lambda model, point: (model, point) != (1, 0))
    page = opened(result)

    def shows(model, point):
        wanted = pytest.approx(s21(result, model, point), abs=0.01)
        return plotted(page, "#magnitude", "S21") == wanted

    page.select_option("#point", index=7)
    assert shows("m0", 7) and not shows("m2", 7)

    click_marker(page, "#front-plot", 0, 2)
    assert shows("m2", 7)
    assert " 72" in page.locator(".netlist:visible").inner_text()
    with page.expect_download() as saved:
        page.locator("button.save:visible").click()
    assert saved.value.path().read_text() == result.front[2].netlist()
    assert plotted(page, "#output", "0 V") == pytest.approx(1.03 * 0.04 * np.tanh([1, 2, 3, 4]))

    page.locator("#sliders input").first.fill("0")
    assert shows("m2", 3) and not shows("m2", 7)
    click_marker(page, "#map", 0, 0)
    assert shows("m2", 0)

    assert not page.locator("#unsolved").is_visible()
    page.click("tr[data-member='1']")
    assert page.locator("#unsolved").is_visible()
    assert plotted(page, "#map", "no solution", "markers").tolist() == [-1]


def test_a_users_text_stays_text(opened, made_up):
    result, x = made_up({MARKUP: [1, 2, 3]}, ports=1), np.arange(3.0)
    figure = Figure(MARKUP, MARKUP, "y", [Trace(MARKUP, x, x), Trace("b", x, x, "bars")])
    surface = Surface(MARKUP, x, x[:2], np.ones((2, 3)), MARKUP, MARKUP, MARKUP)
    extras = {"": [figure, surface, Table(MARKUP, [MARKUP], [[MARKUP]])]}
    page = opened(
        replace(
            result,
            data={"sources": ["<b id=made>a\nb.s2p", MARKUP]},
            settings={"command": ["evospice", MARKUP]},
            warnings=[MARKUP],
            checks=[Check(MARKUP, False, MARKUP)],
            evidence=replace(result.evidence, extras=extras),
        )
    )
    assert page.text_content("h1").startswith("<b id=made>a\nb.s2p")
    assert page.text_content("#command") == f"evospice '{MARKUP}'"
    for plot in ("#map", "[data-figure='0']", "[data-figure='1']"):
        page.locator(plot).scroll_into_view_if_needed()
        assert page.text_content(f"{plot} .xtitle").split() == MARKUP.split()
    assert page.locator("#made, .plot a").count() == 0


def test_a_model_for_each_bias_follows_the_bias(opened, made_up):
    result = made_up(BIASES, models=12, solved=lambda model, point: model == point)
    page = opened(result)
    page.select_option("#point", index=5)
    assert page.input_value("#member") == "m5"
    assert plotted(page, "#magnitude", "S21") == pytest.approx(s21(result, "m5", 5), abs=0.01)


def test_each_parameter_of_a_grid_has_a_slider(opened, made_up):
    result = made_up({"w": [1, 2], "l": [1, 2, 3], "gap": [5, 6]}, ports=4)
    page = opened(result)
    for slider, rank in zip(page.locator("#sliders input").all(), "021", strict=True):
        slider.fill(rank)
    assert plotted(page, "#magnitude", "S21") == pytest.approx(s21(result, "m0", 5), abs=0.01)


@pytest.mark.parametrize("with_plots", [True, False])
def test_a_result_opens_without_s_parameters_or_any_plots(opened, made_up, with_plots):
    result = made_up(BIASES, samples=0)
    page = opened(result if with_plots else replace(result, evidence=None))
    assert plotted(page, "#front-plot", "all data", "lines+markers") == pytest.approx(
        [0.01, 0.02, 0.03]
    )
    assert page.locator("#gm").count() == with_plots


def test_a_pnp_has_its_own_words_and_signs_at_each_temperature(opened, made_up_device):
    def law(vg, vd, temp):
        ic = -1e-15 * np.exp(-11600 * vg / (temp + 273))
        return {"id": ic, "ig": ic / (100 + temp)}

    axes = {"vg": np.array([-0.8, -0.7, -0.6, -0.5]), "vd": [-3, -2, -1], "temp": [-40, 25, 125]}
    page = opened(made_up_device(TRANSISTORS["pnp"], axes, law, ["id", "ig"]))
    for temp in (25, 125):
        true = law(axes["vg"], -1, temp)
        assert plotted(page, "#transfer", "-1 V") == pytest.approx(1.1 * true["id"], rel=1e-5)
        assert plotted(page, "#gummel", "Ib, -1 V") == pytest.approx(-1.1 * true["ig"], rel=1e-5)
        assert plotted(page, "#beta", "-1 V") == pytest.approx([100 + temp] * 4)
        page.select_option("#condition-temp", "125 °C")
    assert page.text_content("#gummel .xtitle") == "Vbe (V)"
    summary = " ".join(page.inner_text("#summary").split())
    assert "Error of Ib in decades 0.0414" in summary and "Vce -3 V to -1 V" in summary
    assert "Ic decades" in page.inner_text(".scores")


def test_a_diode_has_a_curve_for_each_temperature_and_its_s(opened, made_up_device):
    def law(v, temp):
        return {"i": 1e-9 * np.expm1(v * 6000 / (temp + 273)), "c": 1e-14 * temp / (2 - v)}

    axes = {"v": np.array([-1, 0.2, 0.4, 0.6]), "temp": [25, 125]}
    result = made_up_device(DIODE, axes, law, ["i"], ports=1)
    page, true = opened(result), law(axes["v"], 125)
    assert plotted(page, "#decades", "125 °C") == pytest.approx(1.1 * abs(true["i"]), rel=1e-5)
    assert 1e12 * plotted(page, "#cv-c", "125 °C") == pytest.approx(1.1e12 * true["c"], rel=1e-5)
    page.select_option("#point", label="V 0.2 V, Temperature 125 °C")
    s11 = 20 * np.log10(abs(result.evidence.data.spectra[3].s[:, 0, 0]))
    assert plotted(page, "#magnitude", "S11") == pytest.approx(s11, abs=0.01)


def test_the_report_and_the_amplifiers_page_draw_bands_shading_and_contours(opened, cubics):
    result = cubics([0.004, 0.003, 0.004, 0.006])
    found = bridge.amplify(result, bias={"vg": 0}, powers=[-20, -10, 0, 3], load=50, workers=1)
    low, high = found.band("im3_dbc")
    for page in (opened(found), opened(replace(result, bands=found.bands))):
        assert found.summary in page.text_content(".verdict:not(#verdict)")
        im3 = "#sweeps figure:has-text('IM3') .plot"
        page.eval_on_selector(im3, "e => e.id = 'im3'")
        assert plotted(page, "#im3", "worse") == pytest.approx(found.figures["im3_dbc"])
        assert plotted(page, "#im3", "worse", "none") == pytest.approx([*low, *high[::-1]])
        (shade,) = page.eval_on_selector("#im3", "e => e.layout.shapes")
        assert -16.02 < shade["x0"] < -6.02 and shade["x1"] == pytest.approx(-3.02, abs=0.01)

        # A current source gives the most power to the highest resistance.
        chart = "[data-pull='0']"
        assert plotted(page, chart, "best load", "markers") == pytest.approx([0], abs=0.05)
        traces = page.eval_on_selector(chart, "e => e.data.map(t => [t.name, t.x[0]])")
        assert dict(traces)["best load"] == pytest.approx(0.7, abs=0.02)
        assert sum(str(name).startswith("band of") for name, _ in traces) == 4
        assert page.locator(f"{chart} .contourfill path[d]").count() >= 4


def test_sixteen_ports_are_plotted_a_driven_port_at_a_time(opened):
    rng, freq, circuit = np.random.default_rng(0), np.linspace(1e8, 2e9, 500), tangle(16, 40)
    target = NetworkTarget(freq, rng.uniform(0.01, 0.05, (16, 16)) * np.ones((500, 1, 1)) + 0j)
    data = target.as_sweep(target.s)
    members = [
        Finished(
            f"n{k}", circuit, k, {"all": Score(1 / k, 1)}, simulated=target.as_sweep(target.s / k)
        )
        for k in range(1, 9)
    ]
    facts = facts_of((), 1, freq=freq)
    page = opened(
        build_result(Draft("passive", "rms", members, members[1], facts, data, True, data))
    )
    assert page.locator("#entries button").count() == 16
    page.select_option("#driven", "12")
    heights = plotted(page, "#magnitude", "S13,12")
    assert heights == pytest.approx(20 * np.log10(target.s[0, 12, 11].real / 2), abs=0.01)
    assert len(heights) > 130 and not page.locator("#omitted").is_visible()
    page.click("tr[data-member='5']")
    assert page.locator("#omitted").is_visible() and not page.locator("#unsolved").is_visible()

from dataclasses import replace

import numpy as np
import pytest

from bridge.results.plots import Check, Figure, Surface, Table, Trace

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

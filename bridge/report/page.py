"""Fill the report's template, and inline its styles, scripts and data."""

import base64
from collections.abc import Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from bridge.amplifier.bands import Bands
from bridge.errors import EvospiceError
from bridge.files import write_text
from bridge.report import wording
from bridge.report.amplifier import sweep_figures, sweep_tables
from bridge.report.comparison import comparison
from bridge.report.contours import packed_contours
from bridge.report.figures import packed_figures
from bridge.report.ladder import is_passive, passive_schematic
from bridge.report.packing import pack, thin_samples
from bridge.report.schematic import device_schematic
from bridge.requirements import install_command
from bridge.resources import bundled
from bridge.results.plots import Figure, Surface, Table
from bridge.results.result import Model, Result, by_bias
from bridge.version import __version__

_SCRIPTS = ("data", "plot", "front", "currents", "spectra", "points", "figures", "contours", "main")
_SCHEMATIC_BYTES, _SCHEMATIC_PARTS = 600_000, 500


def write_report(result: Result, path: Path) -> None:
    """Write one HTML file that needs no network."""
    models = list(result.front)
    if result.model.name not in [model.name for model in models]:
        models.append(result.model)
    names = [model.name for model in models]
    plotted = result.evidence
    extras = {k: v for k, v in (plotted.extras if plotted else {}).items() if k in ("", *names)}
    shown = [item for items in extras.values() for item in items]
    shown += [figure for check in result.checks for figure in check.figures]
    shown += (sweeps := sweep_figures(result.bands) if result.bands else [])
    figures: list[Figure | Surface] = [item for item in shown if not isinstance(item, Table)]
    compared = plotted is not None and len(plotted.data) > 0
    device, scored = wording.device_of(result), result.model.scores["all"].by_output
    sweep = (
        comparison(plotted, names, result.model.name, device, scored)
        if plotted and compared
        else None
    )
    payload = {
        "measure": result.measure,
        "chosen": names.index(result.model.name),
        "front": _scores(models),
        "baselines": _scores(list(result.baselines)),
        "history": _history(result),
        "figures": packed_figures(figures),
        "sweep": sweep,
        "pulls": packed_contours(result.bands.pull) if result.bands else [],
    }
    text = rendered(
        "page.html.j2",
        _SCRIPTS,
        result=result,
        by_bias=by_bias(result),
        models=models,
        pictures=_pictures(result, models),
        extras=extras,
        figures=figures,
        payload=payload,
        words=wording,
        device=device,
        bands=result.bands,
        sweeps=sweeps,
    )
    write_text(path, text)


def amplifier_page(bands: Bands, result: Result, passed: bool) -> str:
    """The page of `amplify`. `passed`: whether all its checks did."""
    sweeps = sweep_figures(bands)
    return rendered(
        "amplifier.html.j2",
        ("data", "plot", "figures", "contours"),
        result=result,
        bands=bands,
        passed=passed,
        sweeps=sweeps,
        figures=sweeps,
        tables=sweep_tables(bands),
        payload={"figures": packed_figures(sweeps), "pulls": packed_contours(bands.pull)},
        words=wording,
    )


def rendered(template: str, scripts: Sequence[str], **content: object) -> str:
    """A page of templates/report/, with the style, Plotly and the named scripts inside it."""
    folder = bundled("templates") / "report"
    page = _templates().get_template(template)
    return page.render(
        version=__version__,
        style=(folder / "report.css").read_text("utf-8"),
        script="\n".join((folder / f"{name}.js").read_text("utf-8") for name in scripts),
        plotly=_plotly_script(),
        **content,
    )


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(bundled("templates") / "report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment


def _plotly_script() -> str:
    """Read the script from the package's folder, since importing the package is slow."""
    spec = find_spec("plotly")
    script = Path(spec.origin or "").parent / "package_data" / "plotly.min.js" if spec else None
    if script is None or not script.is_file():
        remedy = install_command("--force-reinstall", "plotly")
        raise EvospiceError(f"The report needs Plotly's script. Run `{remedy}`.")
    return script.read_text("utf-8")


def _scores(models: list[Model]) -> dict[str, object]:
    def errors(group: str) -> dict[str, str]:
        found = [m.scores[group].error if group in m.scores else None for m in models]
        return pack(np.array(found, float))

    return {
        "names": [model.name for model in models],
        "sizes": [int(model.complexity) for model in models],
        **{group: errors(group) for group in ("all", "fitted", "held_out")},
    }


def _history(result: Result) -> dict[str, object] | None:
    rows = [row for row in result.history if row.get("error") is not None]
    if len(rows) < 2:
        return None
    key = next((k for k in ("seconds", "evaluations", "generation") if k in rows[0]), "step")
    x = np.array([row.get(key, step) for step, row in enumerate(rows)], float)
    y = np.array([row["error"] for row in rows], float)
    kept = thin_samples(y[:, None], 600)
    return {"title": key.capitalize(), "x": pack(x[kept]), "y": pack(y[kept])}


def _pictures(result: Result, models: list[Model]) -> list[str | None]:
    """The chosen model's is drawn first. Once the room for schematics is spent, others get None."""
    pictures: dict[str, str] = {}
    room, parts = _SCHEMATIC_BYTES, _SCHEMATIC_PARTS
    for model in sorted(models, key=lambda model: model.name != result.model.name):
        if room > 0 and parts > 0:
            pictures[model.name] = _picture(model)
            room, parts = room - len(pictures[model.name]), parts - len(model.circuit.parts)
    return [pictures.get(model.name) for model in models]


def _picture(model: Model) -> str:
    """Return the schematic in base64. Shown as an image, it can run no script."""
    if model.circuit.pins == model.circuit.device.netlist_pins:
        svg = device_schematic(model)
    elif is_passive(model.circuit):
        svg = passive_schematic(model.circuit)
    else:
        return ""
    if "xmlns=" not in svg:
        svg = svg.replace("<svg", '<svg xmlns="http://www.w3.org/2000/svg"', 1)
    return base64.b64encode(svg.encode(errors="replace")).decode()

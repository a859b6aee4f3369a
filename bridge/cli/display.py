"""The progress bar and the closing tables."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from rich import progress
from rich.console import Console
from rich.table import Table

from bridge.amplifier.bands import Bands
from bridge.cli.tables import print_checks, table_of
from bridge.data.targets import decades
from bridge.data.targets.driven import DRIVEN
from bridge.device import FET
from bridge.report.amplifier import sweep_tables
from bridge.report.wording import device_of
from bridge.results import plots
from bridge.results.result import Model, Result, by_bias
from bridge.search.run import Progress, Watcher

# The columns that an amplifier's table needs with its padding.
_ROOMY = 100


def console(stderr: bool = False) -> Console:
    """File names and notes are a user's text, never markup."""
    made = Console(stderr=stderr, markup=False, highlight=False, emoji=False, soft_wrap=True)
    made.width = made.width if made.is_terminal else 160
    return made


@contextmanager
def progress_bar() -> Iterator[Watcher]:
    """A bar in a terminal; in a log, a line for each tenth of the run."""
    errors, tenths = console(stderr=True), set()
    columns = progress.BarColumn(), progress.TimeElapsedColumn(), "{task.description}"
    with progress.Progress(
        *columns, console=errors, transient=True, disable=not errors.is_terminal
    ) as bar:
        task, best = bar.add_task("starting", total=1), ""

        def watch(now: Progress) -> None:
            nonlocal best
            best = best if math.isnan(now.error) else f", best error {now.error:.4g}"
            bar.update(task, completed=now.done, description=now.stage + best)
            if not errors.is_terminal and best and int(10 * now.done) not in tenths:
                tenths.add(int(10 * now.done))
                errors.print(f"{now.done:4.0%} {now.stage}{best}")

        yield watch


def _table(title: str, models: Sequence[Model], result: Result) -> Table:
    groups = [key for key in ("fitted", "held_out", "all") if key in result.model.scores]
    device = device_of(result) or FET
    apart = {key: f"{device.labels[key]} error" for key in device.currents[:-1]}
    apart |= {decades.name(key): f"{device.labels[key]} decades" for key in device.currents[::-1]}
    apart = {k: head for k, head in apart.items() if k in result.model.scores["all"].by_output}
    heads = [f"{result.measure} {key.replace('_', ' ')}" for key in groups]
    rows = []
    for model in models:
        whole = model.scores["all"]
        errors = [model.scores[key].error for key in groups] + [whole.maximum]
        errors += [whole.by_output.get(key, math.nan) for key in apart]
        rows.append([_name(model, result), str(model.complexity), *(f"{e:#.4g}" for e in errors)])
    heads = ["model", "size", *heads, "max error", *apart.values()]
    return table_of(heads, rows, ["model"], title)


def _name(model: Model, result: Result) -> str:
    return model.name + " *" * (model is result.model)


def _print_formulas(out: Console, result: Result, folder: Path) -> None:
    model, rows = result.model, []
    assert model.formula
    groups = [key for key in model.scores if key != "all" or "fitted" not in model.scores]
    for member in result.front:
        cells = [_name(member, result), str(member.formula.constants if member.formula else "")]
        for score in (member.scores[key] for key in groups):
            cells += [f"{score.error:.2e}", f"{20 * math.log10(max(score.maximum, 1e-17)):.1f}"]
        rows.append(cells)
    heads = [head for key in groups for head in (key.replace("_", " "), "dB")]
    title = "Front: rms error, and the largest in dB (* is model.py)"
    out.print(table_of(["model", "constants", *heads], rows, ["model"], title))
    print_checks(out, result.checks)
    arguments = ", ".join(argument.name for argument in model.formula.arguments)
    functions = ", ".join(f"{name}({arguments})" for name in model.formula.responses)
    errors = [line for line in model.header if line.startswith("Error on")]
    out.print(f"Wrote {folder / 'model.py'}: {functions}.", *errors, sep="\n")


def _print_tables(out: Console, result: Result) -> None:
    """Those that the report shows of the chosen model."""
    extras = result.evidence.extras if result.evidence else {}
    for item in (*extras.get(result.model.name, ()), *extras.get("", ())):
        if isinstance(item, plots.Table):
            table = table_of(item.heads, item.rows, item.heads)
            out.print(item.title, table, item.note, "", sep="\n")


def _print_extraction(out: Console, result: Result) -> None:
    """It has one model for each bias, so the values say more than a row for each would."""
    _print_tables(out, result)
    ranked = sorted(result.front, key=lambda model: model.error)
    shown = [model for model in ranked if model in (ranked[0], result.model, ranked[-1])]
    if len(ranked) > 1:
        out.print(_table("Best and worst bias (* is model.cir)", shown, result))


def summarise(result: Result, folder: Path, told: Sequence[str] = ()) -> None:
    """`told`: the notes that were printed before the run."""
    out = console()
    for note in result.notes:
        if note not in told:
            out.print(note)
    out.print()
    (_print_formulas if result.model.formula else _print_circuits)(out, result, folder)
    if bands := result.bands:
        setting = ", ".join(bands.setting[key] for key in ("Bias", "Frequency", "Load"))
        out.print(f"In an amplifier ({setting}): {bands.summary}")
        out.print(f"`evospice amplify {folder}` takes your own bias, drive and terminations.")
    if result.alternatives:
        out.print(
            f"{folder / 'alternatives'} holds {len(result.alternatives)} models that fit about as "
            f"well. `evospice suggest {folder}` says where a measurement would tell them apart."
        )
    out.print(f"Open {folder / 'report.html'} to see it against the data.")
    out.print(str(result.verdict), style="bold" if result.verdict.passed else "bold red")


def print_amplifier(out: Console, bands: Bands) -> None:
    for key, text in bands.setting.items():
        out.print(f"{key}: {text}")
    for table in sweep_tables(bands):
        shown = table_of(table.heads, table.rows, ())
        shown.padding = (0, int(out.width >= _ROOMY))
        out.print("", table.title, shown, table.note, sep="\n")
    out.print("", *bands.notes, bands.summary, sep="\n")


def _print_circuits(out: Console, result: Result, folder: Path) -> None:
    model = result.model
    if by_bias(result):
        _print_extraction(out, result)
    else:
        out.print(_table("Front, as ngspice simulates it (* is model.cir)", result.front, result))
    if any(key.startswith(DRIVEN) for key in model.scores["all"].by_output):
        _print_tables(out, result)
    if result.baselines:
        out.print(_table("Baselines", [*result.baselines, model], result))
        best = min(result.baselines, key=lambda baseline: baseline.error)
        ratio = best.error / model.error
        out.print(f"The best baseline, {best.name}, has {ratio:#.3g} times the model's error.")
    for place, parts in () if by_bias(result) else model.structure.items():
        out.print(f"{place}: {', '.join(parts)}")
    print_checks(out, result.checks)
    errors = [f"{s.error:.4g} on {key.replace('_', '-')} data" for key, s in model.scores.items()]
    out.print(f"Wrote {folder / 'model.cir'}: {result.measure} {', '.join(errors)}.")
    if "unphysical" in result.data:
        noise, stuck = result.data.get("noise"), result.data["unphysical"]
        scatter = f"is {noise:.2g}" if noise else "is not known, as the sweep is short"
        out.print(
            f"The data's noise {scatter}. No passive, reciprocal circuit can remove an error of "
            f"{stuck:.2g}. Together they make a floor of {result.data['floor']:.2g}."
        )
    elif "noise" in result.data:
        noise = result.data["noise"]
        out.print(f"The scatter of the data alone would give an {result.measure} of {noise:.2g}.")

"""From measurements to a front of transistor models."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from os import PathLike
from typing import Literal

from bridge.circuit.extrinsics import read_extrinsics
from bridge.circuit.library import load_library
from bridge.data import Data, as_measurements
from bridge.data.targets.transistor import transistor_target
from bridge.errors import refuse
from bridge.methods.fet.fitness import Context
from bridge.methods.fet.space import Space
from bridge.methods.fet.stages import Run
from bridge.results.builder import build_result
from bridge.results.result import Result
from bridge.results.resumable import resumable
from bridge.results.transistor import TransistorScoring
from bridge.search.budget import Budget, Watcher, invocation
from bridge.search.sampling import held_out, thinned
from bridge.search.session import current

Path = str | PathLike[str]

_USUAL_SECONDS = 300


@resumable("library", "extrinsics")
def fit_fet(
    data: Data,
    *,
    seconds: float | None = None,
    generations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: Path | None = None,
    search: Literal["nsga2", "ga"] = "nsga2",
    tuner: Literal["exact", "ngspice"] = "exact",
    branches: int = 4,
    library: Path | Iterable[Path] = (),
    extrinsics: Path | Mapping[str, float] | None = None,
    weights: Mapping[str, float] | None = None,
    hold_out: float = 0.15,
    baselines: bool = False,
    progress: Watcher | None = None,
) -> Result:
    """Evolve a large-signal model of a measured transistor.

    data: paths, or Measurements. seconds: bounds the whole run; 300 if no limit is given.
    generations: without `seconds`, the same seed gives the same model with any `workers`.
    branches: the most elements in parallel on GS, GD and DS. library: more XML elements.
    extrinsics: values to fix, or a file of them. weights: of outputs, such as `{"s21": 2}`.
    hold_out: the share of biases that only choose the model. baselines: also fit pure models.
    """
    budget = Budget.of(seconds, generations, _USUAL_SECONDS, progress)
    _check(search, tuner, branches, hold_out, seed)
    budget.report("reading")
    measurements = as_measurements(data)
    libraries = [library] if isinstance(library, str | PathLike) else list(library)
    fixed = read_extrinsics(extrinsics)
    whole = transistor_target(measurements, weights)
    held = held_out(whole.biases, hold_out)
    space = Space.of(whole, load_library(libraries), branches, fixed)
    fitted = whole.subset(~held)
    context = Context(
        space, whole, held, fitted, thinned(fitted), tuner == "ngspice", search == "ga"
    )
    with budget.workers(context, workers) as pool:
        run = Run(context, pool, budget, baselines)
        history = run.search(seed)
        finished = run.finish()
        pure = run.baselines(finished[0].genes) if baselines else {}
        budget.report("checks")
        draft = TransistorScoring("fet", measurements, whole, held).draft(
            [model.confirmed() for model in finished],
            {name: model.confirmed() for name, model in pure.items() if model},
            pool,
            budget.deadline(budget.before_closing()),
            session.objectives or () if (session := current.get()) else (),
        )
    settings = {
        **invocation(),
        "seconds": seconds,
        "generations": generations,
        "seed": seed,
        "search": search,
        "tuner": tuner,
        "branches": branches,
        "library": [str(path) for path in libraries],
        "extrinsics": fixed,
        "weights": dict(weights or {}),
        "hold_out": hold_out,
        "baselines": baselines,
    }
    notes = list(budget.overrun())
    if not space.rf:
        notes.append("There are no S-parameters, so the model has no charges and is for DC only.")
    if missing := [name for name, model in pure.items() if model is None]:
        notes.append(f"These baselines did not converge in the time given: {', '.join(missing)}.")
    return build_result(draft, settings, list(map(asdict, history)), notes)


def _check(search: str, tuner: str, branches: int, hold_out: float, seed: int) -> None:
    refuse(
        (search not in ("nsga2", "ga"), f"--search {search}: choose nsga2 or ga."),
        (tuner not in ("exact", "ngspice"), f"--tuner {tuner}: choose exact or ngspice."),
        (not 2 <= branches <= 16, f"--branches {branches}: give 2 to 16."),
        (not 0 <= hold_out <= 0.5, f"--hold-out {hold_out}: give a share from 0 to 0.5."),
        (seed < 0, f"--seed {seed}: give 0 or more."),
    )

"""The public fitting functions. Each hands its arguments to the driver."""

import pathlib
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from typing import Any, Literal

from bridge.data import Data
from bridge.data.targets.harmonic_table import tables_apart
from bridge.methods.extraction.elements import Amount, Bound
from bridge.methods.options import Path
from bridge.results.result import Model, Result
from bridge.run import driver
from bridge.search.run import Run, Watcher


def _fit(
    name: str,
    data: Data,
    workers: int | None,
    scheduler: str | None,
    checkpoint: Path | None,
    progress: Watcher | None,
    **options: Any,
) -> Result:
    run = Run(workers=workers, scheduler=scheduler, watcher=progress)
    folder = None if checkpoint is None else pathlib.Path(checkpoint)
    return driver.fit(name, data, options, run, folder)


def fit_fet(
    data: Data,
    *,
    harmonics: Path | list[Path] | None = None,
    seconds: float | None = None,
    generations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: Path | None = None,
    device: Literal["n-channel", "p-channel", "npn", "pnp"] | None = None,
    search: Literal["nsga2", "ga"] = "nsga2",
    tuner: Literal["exact", "ngspice"] = "exact",
    branches: int = 4,
    library: Path | Iterable[Path] = (),
    extrinsics: Path | Mapping[str, float] | None = None,
    weights: Mapping[str, float] | None = None,
    hold_out: float = 0.15,
    baselines: bool = False,
    max_error: float | None = None,
    max_size: int | None = None,
    alternatives: int | None = None,
    progress: Watcher | None = None,
) -> Result:
    """Evolve a large-signal model of a measured transistor.

    data: paths, or Measurements. seconds: bounds the whole run; 400 if no limit is given.
    harmonics: large-signal tables, if they are not among the paths in `data`.
    generations: without `seconds`, the same seed gives the same model with any `workers`.
    device: by default it is recognised from the data.
    branches: the most elements in parallel on GS, GD and DS. library: more XML elements.
    extrinsics: values to fix, or a file of them. weights: of outputs, such as `{"s21": 2}`.
    hold_out: the share of biases that only choose the model. baselines: also fit pure models.
    max_error: choose the smallest model within this ASE. max_size: the most values it may have.
    alternatives: how many other models to fit, to show the uncertainty; 6 unless the run is short.
    """
    library = [library] if isinstance(library, str | PathLike) else list(library)
    data, harmonics = _tables_apart(data, harmonics)
    return _fit("fet", **locals())


def fit_diode(
    data: Data,
    *,
    seconds: float | None = None,
    generations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: Path | None = None,
    branches: int = 8,
    library: Path | Iterable[Path] = (),
    extrinsics: Path | Mapping[str, float] | None = None,
    weights: Mapping[str, float] | None = None,
    hold_out: float = 0.15,
    max_error: float | None = None,
    max_size: int | None = None,
    alternatives: int | None = None,
    progress: Watcher | None = None,
) -> Result:
    """Model a diode or a varactor from any of I-V, C-V and one-port S over bias.

    `result.front[0]` is the plain SPICE `.model D` card. seconds: 120 if no limit is given.
    The other arguments are those of `fit_fet`.
    """
    library = [library] if isinstance(library, str | PathLike) else list(library)
    return _fit("diode", **locals())


def fit_map(
    data: Data,
    coarse: Path | Model | Result | None = None,
    *,
    harmonics: Path | list[Path] | None = None,
    seconds: float | None = None,
    generations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: Path | None = None,
    device: Literal["n-channel", "p-channel", "npn", "pnp"] | None = None,
    mapping: Literal["full", "general", "dynamic", "static-output", "static"] = "full",
    neurons: int | None = None,
    delays: int | None = None,
    tau: float | None = None,
    tune_coarse: bool = False,
    hold_out: float = 0.15,
    subckt: str | None = None,
    pins: str | None = None,
    section: str | None = None,
    max_error: float | None = None,
    max_size: int | None = None,
    alternatives: int | None = None,
    progress: Watcher | None = None,
) -> Result:
    """Wrap a transistor model in small neural networks, so that it fits the measurements.

    coarse: a netlist, a fit or its folder. Without one, `fit_fet` gets part of the time first.
    harmonics: large-signal tables, if they are not among the paths in `data`.
    device: by default it is recognised from the data.
    neurons, delays: of both networks, before pruning. tau: seconds between taps.
    tune_coarse: also change the values of a model from `fit_fet`. seconds: 600 by default.
    subckt, pins, section: as in `verify`. alternatives: as in `fit_fet`.
    max_error: choose the smallest model within this error. max_size: the most weights it may have.
    """
    data, harmonics = _tables_apart(data, harmonics)
    return _fit("map", **locals())


def _tables_apart(data: Data, named: Path | list[Path] | None) -> tuple[Data, list[Path]]:
    """Tables alone stay the data, so that reading it says what is missing."""
    ordinary, tables = tables_apart(data, named)
    return data if ordinary is None else ordinary, [*tables]


def fit_passive(
    data: Data,
    *,
    max_elements: int | None = None,
    max_error: float | None = None,
    symmetric: bool = False,
    start: Path | None = None,
    error: Literal["auto", "s", "impedance"] = "auto",
    weights: Literal["equal", "spacing"] | None = None,
    search: Literal["nsga2", "published"] = "nsga2",
    tuner: Literal["exact", "es"] | None = None,
    seconds: float | None = None,
    generations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: Path | None = None,
    progress: Watcher | None = None,
) -> Result:
    """Find small circuits of R, L, C, couplings and lines that match one network's S.

    data: a path, a `skrf.Network` or Measurements, of up to 16 ports.
    max_elements, max_error: choose the model; with neither, it is the smallest good one.
    error: "auto" also weighs an inductor's Q or a filter's stop band; "s" is the plain rms.
    start: a netlist or a fit's folder to begin from. seconds: 60 if no limit is given.
    weights, tuner: by default "equal" and "exact", or for the published search its own.
    """
    return _fit("passive", **locals())


def extract(
    data: Data,
    cold: Data | Sequence[Data] | None = None,
    *,
    fix: Mapping[str, Amount] | None = None,
    bound: Mapping[str, Bound] | None = None,
    search: Literal["joint", "colony", "swarm", "de"] = "joint",
    runs: int = 1,
    seconds: float | None = None,
    generations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: Path | None = None,
    progress: Watcher | None = None,
) -> Result:
    """Extract a FET's 16-element small-signal circuit at each hot bias, with shared extrinsics.

    data: a path, a `skrf.Network` or Measurements; any cold biases in it are used.
    cold: one or a list of the same, measured at Vds = 0, pinched or with an open channel.
    fix: `{"Rs": 1.2, "Lg": "45pH"}`. bound: `{"Cpg": (10e-15, 40e-15), "Rg": (None, 3)}`.
    search: "colony", "swarm" and "de" run the published two stages with that optimiser.
    runs: repeat from `seed` upwards, keep the best and give the spread.

    The front has one model for each hot bias. `result.data["elements"]` holds the chosen one's
    values, intervals and flags, and `result.files["elements.csv"]` those of all.
    """
    return _fit("extract", **locals())


def fit_formula(
    data: Data,
    *,
    matrix: Literal["s", "y", "z"] = "s",
    entries: Sequence[str] | None = None,
    rational: bool = False,
    plain: bool = False,
    max_constants: int | None = None,
    max_error: float | None = None,
    hold_out: float = 0.2,
    validate: Data | None = None,
    seconds: float | None = None,
    generations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: Path | None = None,
    progress: Watcher | None = None,
) -> Result:
    """Find short formulas in frequency and one to five swept parameters.

    entries: such as ["s21"]; by default all that were measured. rational: only formulas that can
    be subcircuits. plain: Deschrijver and Dhaene's method. max_error: choose the smallest formula
    whose largest error is within it. validate: other data, which is only scored.
    seconds: 60 if no limit is given. `result.model.formula(freq=..., w=...)` evaluates the model.
    """
    return _fit("formula", **locals())


def resume(
    folder: Path,
    *,
    seconds: float | None = None,
    generations: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Watcher | None = None,
) -> Result:
    """Finish the run whose checkpoint is in `folder`, or extend it.

    seconds: search this much longer. generations: search until there have been so many in all.
    """
    run = Run(workers=workers, scheduler=scheduler, watcher=progress)
    return driver.resume(pathlib.Path(folder), run, seconds, generations)

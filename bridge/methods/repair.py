"""`map` as a user calls it. It stands above two methods, since it may evolve the coarse model."""

from dataclasses import asdict, replace
from os import PathLike
from typing import Any, Literal

from bridge.circuit.circuit import Circuit
from bridge.circuit.serial import CIRCUITS
from bridge.circuit.transistor import Transistor
from bridge.data import Data, as_measurements
from bridge.data.targets.harmonic_table import read_harmonics, split_harmonics
from bridge.data.targets.transistor import transistor_target
from bridge.errors import InputError, refuse
from bridge.methods.fet.fit import fit_fet
from bridge.methods.map.fit import Options, fit_mapping
from bridge.methods.map.genes import MOST_DELAYS, MOST_NEURONS
from bridge.methods.map.goal import Goal
from bridge.methods.map.network import KINDS
from bridge.methods.map.wrapping import around
from bridge.results.acceptance import accepted
from bridge.results.model_under_test import find_model
from bridge.results.result import Model, Result
from bridge.results.resumable import resumable
from bridge.search.budget import Budget, Watcher, invocation
from bridge.spice.workers import Workers

Path = str | PathLike[str]

_USUAL_SECONDS = 600
_COARSE_SHARE = 0.3


def _set_tables_apart(given: dict[str, Any]) -> None:
    """Move any large-signal tables from the paths in `data` to `harmonics`."""
    named, data = given.get("harmonics"), given["data"]
    tables = list(named) if isinstance(named, list | tuple) else [named] if named else []
    paths = [data] if isinstance(data, str | PathLike) else data
    if isinstance(paths, list | tuple) and all(isinstance(p, str | PathLike) for p in paths):
        ordinary, found = split_harmonics(paths)
        if ordinary and found:
            given["data"], tables = ordinary, [*tables, *found]
    given["harmonics"] = tables


@resumable("coarse", "harmonics", prepare=_set_tables_apart)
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
    mapping: Literal["full", "general", "dynamic", "static-output", "static"] = "full",
    neurons: int | None = None,
    delays: int | None = None,
    tau: float | None = None,
    tune_coarse: bool = False,
    hold_out: float = 0.15,
    subckt: str | None = None,
    pins: str | None = None,
    section: str | None = None,
    progress: Watcher | None = None,
) -> Result:
    """Wrap a transistor model in small neural networks, so that it fits the measurements.

    coarse: a netlist, a fit or its folder. Without one, `fit_fet` gets part of the time first.
    harmonics: large-signal tables, if they are not among the paths in `data`.
    neurons, delays: fix the size of both networks. tau: seconds between taps.
    tune_coarse: also change the values of a model from `fit_fet`. seconds: 600 by default.
    subckt, pins, section: as in `verify`.
    """
    budget = Budget.of(seconds, generations, _USUAL_SECONDS, progress)
    options = Options(mapping, neurons, delays, tau, tune_coarse, hold_out, seed)
    _check(options)
    driven = read_harmonics(harmonics) if harmonics else None
    measurements = as_measurements(data)
    if driven:
        sources, notes = measurements.sources + driven.sources, measurements.notes + driven.notes
        measurements = replace(measurements, sources=sources, notes=notes)
    goal = Goal.of(transistor_target(measurements), driven)

    def evolved() -> list[Circuit]:
        first = fit_fet(
            measurements,
            seconds=None if generations and not seconds else _COARSE_SHARE * budget.seconds,
            generations=generations,
            seed=seed,
            workers=workers,
            hold_out=hold_out,
            progress=lambda now: budget.report(f"coarse model, {now.stage}", now.error),
        )
        return [first.model.circuit]

    remarks: list[str] = []
    if coarse is None:
        (circuit,) = budget.recall("coarse", [], evolved, CIRCUITS)
        assert circuit
        chosen = "evolved", circuit
    else:
        chosen = _open(
            coarse.model if isinstance(coarse, Result) else coarse, subckt, pins, section, remarks
        )
    result = fit_mapping(measurements, goal, chosen, options, budget, workers)
    limits = {"seconds": seconds, "generations": generations, "coarse": chosen[0]}
    settings = invocation() | limits | asdict(options)
    return replace(result, settings=settings, notes=[*result.notes, *remarks])


def _check(options: Options) -> None:
    mapping, neurons, delays, tau, _, hold_out, seed = asdict(options).values()
    refuse(
        (mapping not in KINDS, f"--mapping {mapping}: choose one of {', '.join(KINDS)}."),
        (not 0 <= (neurons or 0) <= MOST_NEURONS,
         f"--neurons {neurons}: give 0 to {MOST_NEURONS}."),
        (delays is not None and not 1 <= delays <= MOST_DELAYS,
         f"--delays {delays}: give 1 to {MOST_DELAYS}, or choose a static --mapping."),
        (tau is not None and not 0 < tau < 1e-3, f"--tau {tau}: give seconds, as in 8e-12."),
        (not 0 <= hold_out <= 0.5, f"--hold-out {hold_out}: give a share from 0 to 0.5."),
        (seed < 0, f"--seed {seed}: give 0 or more."),
    )  # fmt: skip


def _open(
    model: Path | Model, subckt: str | None, pins: str | None, section: str | None, notes: list[str]
) -> tuple[str, Circuit]:
    tested = find_model(model, subckt, pins, section, 2)
    if len(tested.netlist.pins) != 3:
        raise InputError(
            f"{tested.source}: {tested.netlist.chosen} has {len(tested.netlist.pins)} pins. "
            "Give a transistor, and name its input, output and common pin with --pins."
        )
    if tested.own and Transistor.of(tested.own.circuit):
        return tested.source, tested.own.circuit
    with Workers(count=1) as pool:
        runnable = accepted(pool, tested.netlist, tested.source)
    notes += runnable.notes
    return f"{runnable.chosen} in {tested.source}", around(runnable)

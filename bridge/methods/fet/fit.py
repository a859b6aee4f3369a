"""From measurements to a front of transistor models."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from typing import Any

from bridge.circuit.extrinsics import read_extrinsics
from bridge.circuit.library import load_library
from bridge.data import Data, Measurements, as_measurements
from bridge.data.targets.driven import citing, with_tables
from bridge.data.targets.harmonic_table import read_harmonics
from bridge.data.targets.noise import noise_floor
from bridge.data.targets.transistor import transistor_target
from bridge.device import TRANSISTORS, Device
from bridge.methods.alternatives import Allowance, with_alternatives
from bridge.methods.fet import alternatives
from bridge.methods.fet.fitness import Context
from bridge.methods.fet.options import Options
from bridge.methods.fet.space import Space
from bridge.methods.fet.stages import Stages
from bridge.methods.fet.strategy import PRICE, price_for
from bridge.methods.fet.symmetry import is_lopsided
from bridge.results.builder import Draft
from bridge.results.transistor import Confirmed, TransistorScoring
from bridge.search.run import Run
from bridge.search.sampling import held_out, held_out_drives, thinned, with_few_drives

# A quarter of a shorter run would not pay for five alternatives.
_SECONDS_FOR_ALTERNATIVES = 60


@dataclass(frozen=True, eq=False)
class Setup:
    """shared: what each worker is given. settings: the options that name files or tables."""

    data: Measurements
    options: Options
    shared: Context
    settings: dict[str, object]


def prepare(data: Data, options: Options) -> Setup:
    return set_up(as_measurements(data), options, TRANSISTORS.get(options.device or ""))


def set_up(measurements: Measurements, options: Options, device: Device | None) -> Setup:
    """`device`: by default the transistor that the data shows."""
    named = options.library
    libraries = [named] if isinstance(named, str | PathLike) else list(named)
    tables = read_harmonics(options.harmonics) if options.harmonics else None
    whole = with_tables(transistor_target(measurements, options.weights, device), tables)
    fixed = read_extrinsics(options.extrinsics, whole.device)
    held = held_out(whole.biases, options.hold_out)
    spared = held_out_drives(whole.harmonics, options.hold_out)
    library, published = load_library(libraries, whole.device), options.search == "ga"
    space = Space.of(whole, library, options.branches, fixed, options.symmetric)
    fitted = whole.subset(~held).at_drives(~spared)
    thin = with_few_drives(thinned(fitted))
    simulated = options.tuner == "ngspice"
    space, most = space.published() if published else space, options.most_values(whole.device)
    price = PRICE if options.max_size or options.max_error else price_for(whole.biases)
    shared = Context(space, whole, held, fitted, thin, simulated, published, most, spared, price)
    settings: dict[str, object] = {
        "library": [str(path) for path in libraries],
        "extrinsics": fixed,
        "weights": dict(options.weights or {}),
    }
    return Setup(citing(measurements, tables), options, shared, settings)


def search(setup: Setup, run: Run) -> Stages:
    run.start_workers(setup.shared)
    return evolved(setup, run)


def evolved(setup: Setup, run: Run) -> Stages:
    """The search itself, on workers that have `setup.shared`."""
    stages = Stages(setup.shared, run, setup.options.baselines, _allowance(setup, run).seconds)
    stages.search(noise_floor(setup.shared.whole))
    return stages


def finish(
    setup: Setup, stages: Stages, run: Run, method: str = "fet", others: Sequence[Confirmed] = ()
) -> Draft:
    """`others`: models from outside the search, to stand on its front."""
    finished = stages.finish()
    pure = stages.baselines(finished[0].genes) if setup.options.baselines else {}
    run.report("checks")
    shared, options = setup.shared, setup.options
    limits: dict[str, Any] = {"max_error": options.max_error, "max_size": options.max_size}
    scoring = TransistorScoring(
        method, setup.data, shared.whole, shared.held, spared=shared.spared, **limits
    )
    front = [*others, *(model.model for model in finished)]
    draft = scoring.draft(
        front,
        {name: model.model for name, model in pure.items() if model},
        run.pool,
        run.deadline(run.before_closing()),
        run.objectives,
    )
    notes = list(draft.notes)
    if not setup.shared.space.rf:
        notes.append(
            "There is no S or capacitance, so the model has no charges and is for DC only."
            + " It matches the large-signal data as well as it can without them."
            * bool(shared.whole.harmonics)
        )
    if options.symmetric and is_lopsided(shared.whole):
        notes.append(
            "The currents at a reversed drain do not mirror the forward ones, so the model is not "
            "symmetric. Trust it in reverse only where it was measured."
        )
    if missing := [name for name, model in pure.items() if model is None]:
        notes.append(f"These baselines did not converge in the time given: {', '.join(missing)}.")
    # A diode's card has no genes, so the most accurate circuit stands in for it.
    chosen = next((m for m in finished if m.model.circuit is draft.chosen.form), finished[0]).genes
    starts = partial(
        alternatives.starts, chosen, stages.problem.cache.values(), shared.space, run.seed
    )
    making = starts, partial(alternatives.climbed, chosen), _allowance(setup, run)
    return with_alternatives(replace(draft, notes=notes), scoring, front, *making, run)


def _allowance(setup: Setup, run: Run) -> Allowance:
    """The published search and the reference tuner are there for comparison, and make none."""
    asked, shared = setup.options.alternatives, setup.shared
    if asked is None and (shared.published or shared.simulated):
        return Allowance()
    return Allowance.of(asked, run, _SECONDS_FOR_ALTERNATIVES)

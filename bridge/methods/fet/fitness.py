"""What a worker does with a chromosome: tune it, let it climb, and have ngspice give the score."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bridge.data.targets.biases import Response
from bridge.data.targets.driven import Outputs, overall_errors
from bridge.data.targets.transistor import Target
from bridge.device import INPUT
from bridge.errors import SimulationError
from bridge.methods.fet.assumptions import assumed
from bridge.methods.fet.chromosome import Chromosome
from bridge.methods.fet.climbing import ROUNDS, Climber, Tuned, merit
from bridge.methods.fet.labels import describe
from bridge.methods.fet.space import Space
from bridge.methods.fet.strategy import PRICE
from bridge.results.transistor import Confirmed
from bridge.search.front import FAILURE, Candidate, enters
from bridge.search.objectives import measures
from bridge.search.sampling import guarded
from bridge.spice import stress
from bridge.spice.benches import Subcircuit, respond
from bridge.spice.driven import driven, simulate
from bridge.spice.session import ngspice
from bridge.tuning.stability import unstable_share
from bridge.tuning.tuner import Pass

# An unstable model's error is multiplied by 1 + this, and as much again if every bias is unstable.
_INSTABILITY = 0.5
_UNSTABLE = "it is unstable between 50 ohm ports"
# A child that the tuner puts off the front, and this far behind its best merit, does not survive.
_HOPELESS = 0.05
# Once round the measured range shows a growing mode. The check of charge needs four periods.
_ROUND_TRIPS = 1.1
# Time steps a period, where it only matters whether there is a steady state.
_ROUGH_POINTS = 48


@dataclass(frozen=True, eq=False)
class Context:
    """whole: all the data. held: its biases that no tuning sees. fitted: the others.

    thin: the part of `fitted` that the search works on. simulated: tune through ngspice.
    published: tune mappings afresh in every candidate. most: the most values that a climb keeps.
    spared: the drives that no tuning sees. price: the share of the error that a value must earn.
    """

    space: Space
    whole: Target
    held: np.ndarray
    fitted: Target
    thin: Target
    simulated: bool = False
    published: bool = False
    most: float = math.inf
    spared: np.ndarray | None = None
    price: float = PRICE

    @cached_property
    def climber(self) -> Climber:
        return Climber(self.space, guarded(self.thin), self.simulated, self.most)


@dataclass(frozen=True)
class Trial:
    """front: (complexity, error) so far. A candidate that would enter it must pass the stress.

    until: the `time.time()` after which it begins no more work. rounds: of its climb.
    """

    genes: Chromosome
    front: Sequence[tuple[int, float]] = ()
    until: float = math.inf
    rounds: int = ROUNDS


@dataclass(frozen=True, eq=False)
class Finished:
    """A model after its last tuning, with ngspice's response at all the data's biases."""

    genes: Chromosome
    model: Confirmed
    trouble: str

    @property
    def response(self) -> Response:
        return self.model.response

    @property
    def outputs(self) -> Outputs:
        return Outputs(self.model.response, self.model.table)


def assess(context: Context, trial: Trial) -> Candidate[Chromosome] | None:
    """Tune without new mappings and then with them. If that fails, score it without."""
    if time.time() > trial.until:
        return None
    space, climber, plain = context.space, context.climber, None
    genes = replace(trial.genes, climb=None)
    if context.published:
        fresh = [replace(g, values=()) if g in genes.mappings else g for g in genes.genes()]
        genes = space.fill(genes.with_genes(fresh), None)
    # Inherited mappings were tuned after their circuit already, in an ancestor.
    if genes.mappings and all(space.untuned(gene) for gene in genes.mappings):
        plain = climber.tuned(genes.unmapped(), [Pass(context.thin, 8)])
        genes = genes.with_circuit_of(plain.genes) if plain else genes
    passes = [Pass(context.thin, 4), Pass(context.thin, 10)]
    tuned = climber.tuned(genes, 25 if trial.genes.climb else passes)
    candidate = _climbed(context, tuned, trial)
    if candidate.error >= FAILURE and genes.mappings and not trial.genes.climb:
        return _score(context, plain or climber.tuned(genes.unmapped(), passes), trial)
    return candidate


def ready(context: Context, _: object) -> None:
    """Load ngspice and the kernels, so that the first candidate's time is like any other's."""
    ngspice()
    few = context.thin.undriven().subset(np.arange(len(context.thin.biases)) < 2)
    if families := context.space.families:
        context.climber.tuned(context.space.pure(families[0]), [Pass(few, 1)])


def warm_up(context: Context, job: tuple[Trial, float]) -> Candidate[Chromosome] | None:
    """Tune from a cold start on a widening band, which leads the extrinsics past resonances."""
    trial, seconds = job
    if time.time() > trial.until:
        return None
    start = replace(trial.genes, climb=None)
    return _climbed(
        context, context.climber.tuned(start, _widening(context.climber.target), seconds), trial
    )


def _widening(target: Target) -> list[Pass]:
    """Drives come last: they cost most, and DC and S bring them near."""
    freq, small = target.biases.freq, target.undriven()
    bands = [small.below(np.quantile(freq, share)) for share in (0.25, 0.6) if len(freq)]
    return [*(Pass(band, 12) for band in bands), Pass(small, 15), Pass(target, 25)]


def _climbed(context: Context, tuned: Tuned | None, trial: Trial) -> Candidate[Chromosome]:
    """The tuner screens a child that has climbed, so that ngspice's time goes to the others."""
    if not tuned or not (plan := trial.genes.climb):
        return _score(context, tuned, trial)
    first, *path = context.climber.climb(tuned, plan, trial.until, trial.rounds)
    tuned = (path or [first])[-1]
    best = min((merit(error, size, plan.price) for size, error in trial.front), default=np.inf)
    behind = merit(tuned.error, tuned.size, plan.price) - best
    if behind > _HOPELESS and not enters(trial.front, tuned.size, tuned.error):
        return Candidate(tuned.genes, FAILURE, tuned.size, "it is far behind the front")
    found = _score(context, tuned, trial)
    # If the last of a climb fails in ngspice, an earlier one may still improve the front.
    for earlier in path[-2::-1]:
        if found.error >= FAILURE and enters(trial.front, earlier.size, earlier.error):
            found = _score(context, earlier, trial)
    return found


def _score(context: Context, tuned: Tuned | None, trial: Trial) -> Candidate[Chromosome]:
    if tuned is None:
        under_drive = ", or no steady state under drive" * bool(context.thin.harmonics)
        return Candidate(trial.genes, FAILURE, 0, f"it has no operating point{under_drive}")
    size, model = tuned.size, Subcircuit.of(tuned.circuit, context.whole.nominal)
    try:
        # Harmonic balance stands in for the slow transients until `_confirm`.
        found = Outputs(respond(model, context.thin.biases, strict=True), tuned.table)
        errors = overall_errors(context.thin, found)
        error = errors.total
        if share := tuned.unstable:
            return Candidate(tuned.genes, error * (1 + _INSTABILITY * (1 + share)), size, _UNSTABLE)
        if enters(trial.front, size, error):
            _stress(context, model)
            _settle_at_strongest(context.thin, model)
    except SimulationError as failure:
        return Candidate(tuned.genes, FAILURE, size, str(failure))
    more: Mapping[str, float] = measures(errors.by_output, errors.maximum, tuned.circuit)
    return Candidate(tuned.genes, error, size, measures=more)


def _settle_at_strongest(target: Target, model: Subcircuit) -> None:
    """Harmonic balance also finds a steady state that is unstable, which a transient does not."""
    if harmonics := target.harmonics:
        strongest = harmonics.amplitudes[:, INPUT].argmax()
        driven(model, harmonics.subset(np.arange(len(harmonics)) == strongest), _ROUGH_POINTS)


def _stress(context: Context, model: Subcircuit) -> None:
    biases = context.whole.biases
    if context.space.rf and model.device.is_transistor:
        stress.round_trip(model, biases, biases.box[1], _ROUND_TRIPS)
    stress.withstand(model, biases)


def finish(
    context: Context, job: tuple[Chromosome, float], stressed: bool = True
) -> Finished | None:
    """The long last tuning, on every fitted sample. If it spoils the model, undo it."""
    genes, seconds = job
    long = [
        Pass(context.climber.target, 200, 0.3, 1e-4),
        Pass(guarded(context.fitted), 60, 0.1, 1e-4),
    ]
    found = None
    for passes in (long, []):
        found = _confirm(context, context.climber.tuned(genes, passes, seconds), stressed) or found
        if found and not found.trouble:
            break
    return found


def baseline(context: Context, job: tuple[Sequence[Chromosome], float]) -> Finished | None:
    """Tune a pure model from each start as the search would, then give the best the last tuning.

    A baseline is kept at its most accurate even if it would fail the stress.
    """
    starts, seconds = job
    context = replace(context, space=context.space.published())
    deadline, climber, tuned = time.monotonic() + seconds, context.climber, []
    for genes in starts:
        plain = climber.tuned(genes.unmapped(), _widening(context.thin), seconds / 6)
        mapped = genes.with_circuit_of(plain.genes) if plain else genes
        passes = [Pass(context.thin, 200, 0.3, 1e-4)]
        tuned.append(_confirm(context, climber.tuned(mapped, passes, seconds / 6), stressed=False))

    def error(model: Finished) -> float:
        drives = None if context.spared is None else ~context.spared
        return overall_errors(context.whole, model.outputs, ~context.held, drives).total

    if (best := min(filter(None, tuned), key=error, default=None)) is None:
        return None
    final = finish(context, (best.genes, max(deadline - time.monotonic(), 0)), stressed=False)
    return min(filter(None, (best, final)), key=error)


def _confirm(context: Context, tuned: Tuned | None, stressed: bool) -> Finished | None:
    if tuned is None:
        return None
    model = Subcircuit.of(tuned.circuit, context.whole.nominal)
    biases, found = context.whole.biases, None
    try:
        found = simulate(model, context.whole)
        if stressed:
            _stress(context, model)
        trouble = _UNSTABLE * bool(unstable_share(tuned.solver, tuned.transistor.values, biases))
    except SimulationError as failure:
        trouble = str(failure)
    if found is None:
        return None
    values = tuned.circuit.values
    structure = describe(tuned.genes, context.space, values)
    confirmed = Confirmed(tuned.circuit, len(values), structure, found.response, table=found.table)
    confirmed = replace(confirmed, assumed=assumed(tuned, context.whole, context.climber.target))
    return Finished(tuned.genes, confirmed, trouble)

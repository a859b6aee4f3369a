"""What a worker does with a chromosome: tune it, render it, and let ngspice give the score."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bridge.circuit.circuit import Circuit
from bridge.circuit.render import subcircuit
from bridge.circuit.transistor import Transistor
from bridge.data.targets.transistor import Biases, Response, Target
from bridge.errors import SimulationError
from bridge.methods.fet.assembly import complexity, decode, encode
from bridge.methods.fet.chromosome import Chromosome
from bridge.methods.fet.space import Space
from bridge.results.transistor import Confirmed
from bridge.search.front import FAILURE, Candidate, enters
from bridge.search.objectives import measures
from bridge.spice import stress
from bridge.spice.benches import Subcircuit, respond
from bridge.tuning.solver import Solver
from bridge.tuning.stability import unstable_share
from bridge.tuning.tuner import Pass, tune

# An unstable model's error is multiplied by 1 + this, and as much again if every bias is unstable.
_INSTABILITY = 0.5


@dataclass(frozen=True, eq=False)
class Context:
    """whole: all the data. held: its biases that no tuning sees. fitted: the others.

    thin: the part of `fitted` that the search works on. simulated: tune through ngspice.
    published: tune mappings afresh in every candidate, not only where they are new.
    """

    space: Space
    whole: Target
    held: np.ndarray
    fitted: Target
    thin: Target
    simulated: bool = False
    published: bool = False


@dataclass(frozen=True)
class Trial:
    """front: (complexity, error) so far. A candidate that would enter it must pass the stress."""

    genes: Chromosome
    front: Sequence[tuple[int, float]] = ()


@dataclass(frozen=True, eq=False)
class Finished:
    """A model after its last tuning, with ngspice's response at all the data's biases."""

    genes: Chromosome
    transistor: Transistor
    response: Response
    trouble: str

    def confirmed(self) -> Confirmed:
        circuit, size = self.transistor.circuit(), complexity(self.transistor)
        return Confirmed(circuit, size, self.genes.describe(), self.response)


def assess(context: Context, trial: Trial) -> Candidate[Chromosome]:
    """Tune without the mappings and then with them. If that fails, score it without."""
    space, genes, plain = context.space, trial.genes, None
    if context.published:
        fresh = [replace(g, values=()) if g in genes.mappings else g for g in genes.genes()]
        genes = space.fill(genes.with_genes(fresh), None)
    # Inherited mappings were tuned after their circuit already, in an ancestor.
    if genes.mappings and all(space.untuned(gene) for gene in genes.mappings):
        plain = _tuned(context, genes.unmapped(), [Pass(context.thin, 8)])
        genes = genes.with_circuit_of(plain.genes) if plain else genes
    # New neurons are silent, and take more steps to find their place.
    passes = [Pass(context.thin, 4), Pass(context.thin, 20 if genes.networks else 10)]
    candidate = _score(context, _tuned(context, genes, passes), trial)
    if candidate.error >= FAILURE and genes.mappings and not genes.networks:
        plain = plain or _tuned(context, genes.unmapped(), passes)
        return _score(context, plain, trial)
    return candidate


@dataclass(frozen=True, eq=False)
class _Tuned:
    genes: Chromosome
    transistor: Transistor
    solver: Solver

    @cached_property
    def circuit(self) -> Circuit:
        return self.transistor.circuit()

    @property
    def model(self) -> Subcircuit:
        return Subcircuit(subcircuit(self.circuit))


def _tuned(
    context: Context, genes: Chromosome, passes: Sequence[Pass], seconds: float = np.inf
) -> _Tuned | None:
    transistor = decode(genes, context.space)
    solver = Solver(transistor)
    found = tune(transistor, solver, passes, seconds, context.simulated)
    return _Tuned(encode(genes, context.space, found), found, solver) if found else None


def _score(context: Context, tuned: _Tuned | None, trial: Trial) -> Candidate[Chromosome]:
    if tuned is None:
        return Candidate(trial.genes, FAILURE, 0, "it has no operating point")
    size, model, biases = complexity(tuned.transistor), tuned.model, context.whole.biases
    try:
        errors = context.thin.errors(respond(model, context.thin.biases, strict=True))
        error = errors.total
        if share := _unstable(tuned, context.thin.biases):
            error *= 1 + _INSTABILITY * (1 + share)
            return Candidate(tuned.genes, error, size, "it is unstable between 50 ohm ports")
        if enters(trial.front, size, error):
            stress.withstand(model, biases)
    except SimulationError as failure:
        return Candidate(tuned.genes, FAILURE, size, str(failure))
    more = measures(errors.by_output, errors.maximum, tuned.circuit)
    return Candidate(tuned.genes, error, size, measures=more)


def _unstable(tuned: _Tuned, biases: Biases) -> float:
    return unstable_share(tuned.solver, tuned.transistor.values, biases)


def warm_up(context: Context, job: tuple[Chromosome, float]) -> Candidate[Chromosome]:
    """Tune from a cold start on a widening band, which leads the extrinsics past resonances."""
    genes, seconds = job
    found = _tuned(context, genes, _widening(context.thin), seconds)
    return _score(context, found, Trial(genes))


def _widening(target: Target) -> list[Pass]:
    freq = target.biases.freq
    bands = [target.below(np.quantile(freq, share)) for share in (0.25, 0.6) if len(freq)]
    return [*(Pass(band, 12) for band in bands), Pass(target, 15), Pass(target, 25)]


def finish(
    context: Context, job: tuple[Chromosome, float], stressed: bool = True
) -> Finished | None:
    """The long last tuning, on every fitted sample. If it spoils the model, undo it."""
    genes, seconds = job
    long = [Pass(context.thin, 200, 0.3, 1e-4), Pass(context.fitted, 60, 0.1, 1e-4)]
    found = None
    for passes in (long, []):
        found = _confirm(context, _tuned(context, genes, passes, seconds), stressed) or found
        if found and not found.trouble:
            break
    return found


def baseline(context: Context, job: tuple[Sequence[Chromosome], float]) -> Finished | None:
    """Tune a pure model from each start as the search would, then give the best the last tuning.

    A baseline is kept at its most accurate even if it would fail the stress.
    """
    starts, seconds = job
    deadline, tuned = time.monotonic() + seconds, []
    for genes in starts:
        plain = _tuned(context, genes.unmapped(), _widening(context.thin), seconds / 6)
        mapped = genes.with_circuit_of(plain.genes) if plain else genes
        passes = [Pass(context.thin, 200, 0.3, 1e-4)]
        tuned.append(
            _confirm(context, _tuned(context, mapped, passes, seconds / 6), stressed=False)
        )

    def error(model: Finished) -> float:
        return context.whole.errors(model.response, ~context.held).total

    if (best := min(filter(None, tuned), key=error, default=None)) is None:
        return None
    final = finish(context, (best.genes, max(deadline - time.monotonic(), 0)), stressed=False)
    return min(filter(None, (best, final)), key=error)


def _confirm(context: Context, tuned: _Tuned | None, stressed: bool) -> Finished | None:
    if tuned is None:
        return None
    model, biases, response = tuned.model, context.whole.biases, None
    try:
        response = respond(model, biases, strict=True)
        if stressed:
            stress.withstand(model, biases)
        trouble = "it is unstable between 50 ohm ports" if _unstable(tuned, biases) else ""
    except SimulationError as failure:
        trouble = str(failure)
    return Finished(tuned.genes, tuned.transistor, response, trouble) if response else None

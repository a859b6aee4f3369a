"""What a worker does with a size: train it, prune it, render it, and let ngspice give the score."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from bridge.circuit.circuit import Circuit
from bridge.circuit.transistor import Transistor
from bridge.data.targets.biases import Biases
from bridge.data.targets.driven import Outputs
from bridge.errors import SimulationError
from bridge.methods.fet.strategy import PRICE
from bridge.methods.map import simulation
from bridge.methods.map.compiled import Mapped
from bridge.methods.map.exact import ExactCoarse
from bridge.methods.map.genes import UNIT, Genes
from bridge.methods.map.goal import Goal
from bridge.methods.map.network import Frame
from bridge.methods.map.pruning import Pruner
from bridge.methods.map.table import Table
from bridge.methods.map.training import Training
from bridge.methods.map.wiring import Wiring
from bridge.methods.map.wrapping import wrap
from bridge.search.front import FAILURE, Candidate, enters
from bridge.search.objectives import measures
from bridge.spice import stress
from bridge.spice.benches import Subcircuit, respond
from bridge.spice.driven import driven, simulate

# A model that fails a stress has its error multiplied by this: it may breed, but not win.
_INSTABILITY = 2.0
# The steps of each round of training. With harmonics a table is corrected before each round, so
# rounds are short, and the first only corrects. DC and S alone are cheap, and take many steps.
_WARM_UP, _SEARCH, _DRIVEN_SEARCH = (15, 30, 45), (40,), (0, 4, 8, 12)
_FINAL, _DRIVEN_FINAL = (25, 10), (0, 8, 12, 5)
# Where |error| is rounded off, as a share of the error: broadly at first, for longer steps.
_WARM_CORNER, _SEARCH_CORNER, _FINAL_CORNER = 0.5, 0.3, 0.2
# The steps after each round of pruning, and the share of a candidate's time that comes before it.
_RETUNE, _DRIVEN_RETUNE, _GROWING = 6, 3, 0.5
# Each child draws one of these multiples of a weight's price. The dear ones fill the small end.
_MARKUPS = (1, 1, 1, 1, 1, 3)
# An alternative climbs so many times, as a member of the front does over the generations.
_CLIMBS = 3


@dataclass(frozen=True, eq=False)
class Context:
    """whole: all the data. fitted: what training sees. thin: the search's part of that.

    judge: what scores the search; held out, if any is. known: what training knows of `coarse`.
    demands: the stresses that the coarse model survives, which a mapping must too.
    most: the weights that a mapping may have.
    """

    coarse: Circuit
    known: Table | Transistor
    tune_coarse: bool
    frame: Frame
    whole: Goal
    fitted: Goal
    thin: Goal
    judge: Goal
    demands: tuple[bool, bool]
    most: float = math.inf

    @property
    def plain(self) -> Subcircuit:
        return self.on_bench(self.coarse)

    def on_bench(self, circuit: Circuit) -> Subcircuit:
        """At the data's temperature and body voltage."""
        return Subcircuit.of(circuit, self.whole.target.nominal)


@dataclass(frozen=True, eq=False)
class Finished:
    genes: Genes
    circuit: Circuit
    outputs: Outputs


class _Learner:
    """free: true for the values that training may change, which the pruned weights are not."""

    def __init__(self, context: Context, genes: Genes) -> None:
        known = context.known
        coarse = known if isinstance(known, Table) else ExactCoarse(known, context.tune_coarse)
        self.context, self.genes = context, genes
        self.model = Mapped(genes.size, context.frame, coarse)
        self.wiring = Wiring((self.model.before.stage, self.model.after.stage), context.frame)
        self.values = genes.start(self.model.parameters)
        self.free = np.array([genes.values.get(p.name) != 0 for p in self.model.parameters], bool)

    def named(self) -> dict[str, float]:
        names = (parameter.name for parameter in self.model.parameters)
        values = dict(zip(names, self.values.tolist(), strict=True))
        return values | dict.fromkeys(self.wiring.needs.keys() - self.wiring.alive(values), 0.0)

    def trained(self) -> Genes:
        """Without the neurons that were pruned."""
        genes = replace(self.genes, seed=self.genes.seed + 1, values=self.named())
        nodes = self.wiring.nodes(self.wiring.alive(genes.values))
        first, second = (len(nodes.intersection(stage.neurons)) for stage in self.wiring.stages)
        return genes.with_neurons((first, second))

    def circuit(self) -> Circuit:
        return wrap(self.context.coarse, self.wiring.stages, self.context.frame, self.named())

    def learn(self, price: float, seconds: float) -> None:
        thin, start = self.context.thin, time.monotonic()
        # As published, DC and S come first: they are cheap, and bring the harmonics near.
        if not self.genes.values:
            self.train(Goal(thin.target.undriven()), _WARM_UP, _WARM_CORNER, start + seconds / 3)
        self.climb(thin, price, start + seconds - time.monotonic())

    def climb(self, goal: Goal, price: float, seconds: float) -> None:
        """Restore the weights that promise their price, train, and prune those that fall short."""
        start, large = time.monotonic(), bool(goal.harmonics)
        steps = _DRIVEN_RETUNE if large else _RETUNE

        def pruner(training: Training) -> Pruner:
            return Pruner(training, self.wiring, price, steps, _SEARCH_CORNER, start + seconds)

        if not self.free.all():
            training = self.train(goal, (0,), _SEARCH_CORNER, start)
            if training.last:
                self.free = pruner(training).restored(training.last, self.free)
        rounds = _DRIVEN_SEARCH if large else _SEARCH
        training = self.train(goal, rounds, _SEARCH_CORNER, start + _GROWING * seconds)
        if training.last:
            self.values = pruner(training).pruned(training.last, self.context.most).values

    def train(
        self, goal: Goal, rounds: Sequence[int], corner: float, end: float, exact: bool = False
    ) -> Training:
        """Take each round's steps. A table is corrected against ngspice before each round.

        Its large-signal currents always are; DC and S only if `exact`, since they are close.
        """
        training, aim = Training(self.model, goal, self.genes.decay), goal
        for done, steps in enumerate(rounds):
            if not (
                state := training.solve(self.values, training.last) or training.solve(self.values)
            ):
                raise SimulationError("harmonic balance or the operating point has no solution")
            training.last, table, balance = state, self.context.known, training.balance
            if isinstance(table, Table) and goal.harmonics and balance and state.large:
                believed = balance.coarse_phasors(self.values, state.large)
                true = simulation.nearby(self.context.plain, goal.harmonics.drives, *believed)
                volts, currents = map(balance.waveforms, true)
                self.model.coarse = table.through(volts, currents, balance.omega)
            if isinstance(table, Table) and exact:
                model = self.context.on_bench(self.circuit())
                found = respond(model, goal.target.biases, strict=True)
                aim = goal.aimed_off(found, state.small.response)
            deadline = time.monotonic() + (end - time.monotonic()) * steps / max(
                sum(rounds[done:]), 1
            )
            state = training.run(self.values, aim, steps, corner, deadline, self.free)
            self.values = state.values if state else self.values
        return training

    def trouble(self, model: Subcircuit, biases: Biases) -> str:
        if simulation.oscillates(model, self.context.plain, biases):
            return "it is unstable between 50 ohm ports"
        try:
            for test in compress((stress.converge_beyond, stress.overdrive), self.context.demands):
                test(model, biases)
        except SimulationError as failure:
            return str(failure)
        return ""


def complexity(genes: Genes) -> int:
    """The number of weights that are not pruned."""
    return sum(key.startswith(("mi_", "mo_")) and x != 0 for key, x in genes.values.items())


def assess(
    context: Context, job: tuple[Genes, Sequence[tuple[int, float]], float]
) -> Candidate[Genes]:
    """job: the genes, the front so far, and the most seconds to train for."""
    genes, front, seconds = job
    learner = _Learner(context, genes)
    try:
        markup = _MARKUPS[genes.seed % len(_MARKUPS)] if genes.values else 1
        learner.learn(markup * PRICE, seconds)
        genes, circuit = learner.trained(), learner.circuit()
        model = context.on_bench(circuit)
        found = simulate(model, context.judge.target, 48)
        score, error = context.judge.score(found), context.judge.total(found)
    except SimulationError as failure:
        return Candidate(genes, FAILURE, 0, str(failure))
    size = complexity(genes)
    trouble = (
        learner.trouble(model, context.whole.target.biases) if enters(front, size, error) else ""
    )
    if trouble:
        return Candidate(genes, error * _INSTABILITY, size, trouble)
    return Candidate(genes, error, size, measures=measures(score.by_output, score.maximum, circuit))


def climbed(context: Context, genes: Genes, seconds: float) -> Genes | None:
    """Train and prune, without a score. None if the mapping has no solution."""
    end = time.monotonic() + seconds
    for _ in range(_CLIMBS):
        learner = _Learner(context, genes)
        try:
            learner.learn(PRICE / 2, end - time.monotonic())
        except SimulationError:
            return None
        genes = learner.trained()
        if end - time.monotonic() < seconds / 2:
            break
    return genes


def finish(context: Context, job: tuple[Genes, float]) -> Finished | None:
    """The last training, on every fitted sample. If it spoils the model, undo it."""
    genes, seconds = job
    for polish in (True, False):
        learner = _Learner(context, genes)
        try:
            if polish:
                rounds = _DRIVEN_FINAL if context.fitted.harmonics else _FINAL
                end = time.monotonic() + seconds
                learner.train(context.fitted, rounds, _FINAL_CORNER, end, exact=True)
            circuit = learner.circuit()
            model = context.on_bench(circuit)
            if not learner.trouble(model, context.whole.target.biases):
                return Finished(learner.trained(), circuit, simulate(model, context.whole.target))
        except SimulationError:
            continue
    return None


def unmapped(_: None, job: tuple[Circuit, Goal]) -> tuple[Finished, tuple[bool, bool], float]:
    """The coarse model as it is, with NaN where it has no solution; what it survives; seconds."""
    (coarse, goal), start = job, time.monotonic()
    model, biases = Subcircuit.of(coarse, goal.target.nominal), goal.target.biases
    table = driven(model, goal.harmonics)
    response = respond(model, biases)
    volts = biases.solved(response).voltages[np.isfinite(response.currents).all(axis=1)]
    solved = Biases.grid(volts, np.unique(biases.freq))
    demands = simulation.survived(model, solved) if len(solved) else (False, False)
    return Finished(UNIT, coarse, Outputs(response, table)), demands, time.monotonic() - start

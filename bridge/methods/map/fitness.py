"""What a worker does with a size: train it, render it, and let ngspice give the score."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from bridge.circuit.circuit import Circuit
from bridge.circuit.transistor import Transistor
from bridge.data.targets.transistor import Biases
from bridge.errors import SimulationError
from bridge.methods.map import simulation
from bridge.methods.map.compiled import Mapped
from bridge.methods.map.exact import ExactCoarse
from bridge.methods.map.genes import UNIT, Genes
from bridge.methods.map.goal import Goal, Outputs
from bridge.methods.map.network import Frame
from bridge.methods.map.table import Table
from bridge.methods.map.training import Training
from bridge.methods.map.wrapping import wrap
from bridge.search.front import FAILURE, Candidate, enters
from bridge.search.objectives import measures
from bridge.spice import stress
from bridge.spice.benches import Subcircuit, respond

# A model that fails a stress has its error multiplied by this: it may breed, but not win.
_INSTABILITY = 2.0
# The steps of each round of training. With harmonics a table is corrected before each round, so
# rounds are short, and the first only corrects. DC and S alone are cheap, and take many steps.
_WARM_UP, _SEARCH, _DRIVEN_SEARCH = (15, 30, 45), (40,), (0, 4, 8, 12)
_FINAL, _DRIVEN_FINAL = (25, 10), (0, 8, 12, 5)
# Where |error| is rounded off, as a share of the error: broadly at first, for longer steps.
_WARM_CORNER, _SEARCH_CORNER, _FINAL_CORNER = 0.5, 0.3, 0.2


@dataclass(frozen=True, eq=False)
class Context:
    """whole: all the data. fitted: what training sees. thin: the search's part of that.

    judge: what scores the search; held out, if any is. table: None for our own transistor.
    demands: the stresses that the coarse model survives, which a mapping must too.
    """

    coarse: Circuit
    table: Table | None
    tune_coarse: bool
    frame: Frame
    whole: Goal
    fitted: Goal
    thin: Goal
    judge: Goal
    demands: tuple[bool, bool]

    @property
    def plain(self) -> Subcircuit:
        return Subcircuit.of(self.coarse)


@dataclass(frozen=True, eq=False)
class Finished:
    genes: Genes
    circuit: Circuit
    outputs: Outputs


class _Learner:
    def __init__(self, context: Context, genes: Genes) -> None:
        own = None if context.table else Transistor.of(context.coarse)
        coarse = ExactCoarse(own, context.tune_coarse) if own else context.table
        assert coarse
        self.context, self.genes = context, genes
        self.model = Mapped(genes.size, context.frame, coarse)
        self.values = genes.start(self.model.parameters)

    def trained(self) -> Genes:
        names = (parameter.name for parameter in self.model.parameters)
        return replace(self.genes, values=dict(zip(names, self.values.tolist(), strict=True)))

    def circuit(self) -> Circuit:
        stages = self.model.before.stage, self.model.after.stage
        return wrap(self.context.coarse, stages, self.context.frame, self.trained().values)

    def train(
        self, goal: Goal, rounds: Sequence[int], corner: float, end: float, exact: bool = False
    ) -> None:
        """Take each round's steps. A table is corrected against ngspice before each round.

        Its large-signal currents always are; DC and S only if `exact`, since they are close.
        """
        training, aim = Training(self.model, goal, self.genes.decay), goal
        for done, steps in enumerate(rounds):
            if not (
                state := training.solve(self.values, training.last) or training.solve(self.values)
            ):
                raise SimulationError("harmonic balance or the operating point has no solution")
            training.last, table, balance = state, self.context.table, training.balance
            if table and goal.harmonics and balance and state.large:
                believed = balance.coarse_phasors(self.values, state.large)
                true = simulation.nearby(self.context.plain, goal.harmonics.drives, *believed)
                volts, currents = map(balance.waveforms, true)
                self.model.coarse = table.through(volts, currents, balance.omega)
            if table and exact:
                found = respond(Subcircuit.of(self.circuit()), goal.target.biases, strict=True)
                aim = goal.aimed_off(found, state.small.response)
            deadline = time.monotonic() + (end - time.monotonic()) * steps / sum(rounds[done:])
            state = training.run(self.values, aim, steps, corner, deadline)
            self.values = state.values if state else self.values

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
    """The number of weights."""
    return sum(key.startswith(("mi_", "mo_")) for key in genes.values)


def assess(
    context: Context, job: tuple[Genes, Sequence[tuple[int, float]], float]
) -> Candidate[Genes]:
    """job: the genes, the front so far, and the most seconds to train for."""
    genes, front, seconds = job
    learner, start = _Learner(context, genes), time.monotonic()
    try:
        # As published, DC and S come first: they are cheap, and bring the harmonics near.
        if not genes.values:
            learner.train(Goal(context.thin.target), _WARM_UP, _WARM_CORNER, start + seconds / 2)
        rounds = _DRIVEN_SEARCH if context.thin.harmonics else _SEARCH
        learner.train(context.thin, rounds, _SEARCH_CORNER, start + seconds)
        genes, circuit = learner.trained(), learner.circuit()
        model = Subcircuit.of(circuit)
        score = context.judge.score(simulation.simulate(model, context.judge, 48))
        error = context.judge.total(score)
    except SimulationError as failure:
        return Candidate(genes, FAILURE, 0, str(failure))
    size = complexity(genes)
    trouble = (
        learner.trouble(model, context.whole.target.biases) if enters(front, size, error) else ""
    )
    if trouble:
        return Candidate(genes, error * _INSTABILITY, size, trouble)
    return Candidate(genes, error, size, measures=measures(score.by_output, score.maximum, circuit))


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
            model = Subcircuit.of(circuit)
            if not learner.trouble(model, context.whole.target.biases):
                return Finished(
                    learner.trained(), circuit, simulation.simulate(model, context.whole)
                )
        except SimulationError:
            continue
    return None


def unmapped(_: None, job: tuple[Circuit, Goal]) -> tuple[Finished, tuple[bool, bool], float]:
    """The coarse model as it is, with NaN where it has no solution; what it survives; seconds."""
    (coarse, goal), start = job, time.monotonic()
    model, biases = Subcircuit.of(coarse), goal.target.biases
    table = simulation.driven(model, goal.harmonics) if goal.harmonics else np.empty((0, 0))
    response = respond(model, biases)
    solved = Biases.grid(
        biases.voltages[np.isfinite(response.currents).all(axis=1)], np.unique(biases.freq)
    )
    demands = simulation.survived(model, solved) if len(solved) else (False, False)
    return Finished(UNIT, coarse, Outputs(response, table)), demands, time.monotonic() - start

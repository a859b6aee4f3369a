"""From measurements and a coarse model to a front of mapped models."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from bridge.circuit.circuit import Circuit
from bridge.circuit.serial import CIRCUITS
from bridge.data import Data
from bridge.data.targets.biases import Response
from bridge.data.targets.driven import Outputs
from bridge.data.targets.noise import noise_floor
from bridge.device import INPUT
from bridge.errors import InputError, SimulationError
from bridge.methods.alternatives import Allowance, with_alternatives
from bridge.methods.fet import fit as fet
from bridge.methods.fet.settling import Settling
from bridge.methods.map import alternatives, fitness
from bridge.methods.map.drafting import repaired
from bridge.methods.map.fitness import Context, Finished
from bridge.methods.map.genes import GENES, Shapes, cross, mutate
from bridge.methods.map.goal import Goal
from bridge.methods.map.inputs import Setup, set_up
from bridge.methods.map.network import Frame
from bridge.methods.map.options import Options
from bridge.methods.map.table import Table, sample
from bridge.results.builder import Draft
from bridge.results.transistor import TransistorScoring
from bridge.search.evolution import evolve, nsga2
from bridge.search.operators import Breeding, Seeded
from bridge.search.problem import Keeper, on_workers
from bridge.search.run import Run
from bridge.search.sampling import held_out, held_out_drives, thinned
from bridge.spice.benches import Subcircuit
from bridge.spice.workers import Workers

_HANG_SECONDS = 600
_JUDGING_DRIVES = 6
# About how much longer ngspice takes over a mapped model than over a built-in device.
_SLOWER = 8
# The share of the time for evolving a coarse model, if none is given.
_COARSE_SHARE = 0.3
# The most models to finish, without harmonics and with them.
_FINALISTS, _DRIVEN_FINALISTS = 8, 4
_POPULATION, _CROSSING, _RETUNES = 4, 0.15, 2
# The search ends once so many generations together have gained next to nothing.
_PATIENCE = 6
# The seconds for the checks, and the least and most share of the time for the final training.
_CHECK_SECONDS, _LEAST_FINISH, _MOST_FINISH = 12, 0.15, 0.5
# A quarter of a shorter run would not pay for five alternatives.
_SECONDS_FOR_ALTERNATIVES = 150


def prepare(data: Data, options: Options) -> Setup:
    return set_up(data, options)


def search(setup: Setup, run: Run) -> "Stages":
    setup = setup if setup.coarse else setup.around_fit(_evolved(setup, run))
    options, label, circuit = setup.options, setup.label, setup.coarse
    assert circuit
    run.report("simulating the coarse model")
    pool = run.start_workers(None)
    try:
        plain, demands, seconds = pool.call(fitness.unmapped, (circuit, setup.goal), _HANG_SECONDS)
    except SimulationError as failure:
        raise InputError(f"{label}: {failure}. Try it with `evospice verify`.") from None
    whole, plain, notes = _solved_part(setup.goal, plain, label)
    held = held_out(whole.target.biases, options.hold_out)
    whole = _at_solved_inputs(whole, plain.outputs.response)
    known = setup.own or _tabulate(pool, circuit, whole)
    spared = held_out_drives(whole.harmonics, options.hold_out)
    fitted = whole.subset(~held, ~spared)
    judge = whole.subset(held if held.any() else ~held, _few(spared if spared.any() else ~spared))
    frame = _frame(whole, plain.outputs.response, options.tau)
    thin_fitted, judge = (replace(goal, target=thinned(goal.target)) for goal in (fitted, judge))
    most = options.max_size or math.inf
    context = Context(
        circuit, known, options.tune_coarse, frame, whole, fitted, thin_fitted, judge, demands, most
    )
    run.start_workers(context)
    shapes = Shapes(options.mapping, frame.delay > 0, options.neurons, options.delays)
    allowance = Allowance.of(options.alternatives, run, _SECONDS_FOR_ALTERNATIVES)
    stages = Stages(context, run, plain, held, spared, notes, _SLOWER * seconds, shapes, allowance)
    stages.search()
    return stages


def finish(setup: Setup, stages: "Stages", run: Run) -> Draft:
    whole = stages.context.whole
    trained = [stages.plain, *stages.finish()]
    finished = [repaired(one, setup.label, stages.context) for one in trained]
    run.report("checks")
    options = setup.options
    limits: dict[str, Any] = {"max_error": options.max_error, "max_size": options.max_size}
    scoring = TransistorScoring(
        "map", setup.data, whole.target, stages.held, spared=stages.spared, **limits
    )
    deadline = run.deadline(run.before_closing())
    draft = scoring.draft(finished, {"coarse": finished[0]}, run.pool, deadline, run.objectives)
    notes = [*draft.notes, *stages.notes, *setup.notes]
    if draft.chosen is draft.members[0] and not (options.max_error and len(draft.members) > 1):
        troubles = filter(None, (c.trouble for c in stages.problem.cache.values()))
        cause = next((f"for one, {text}" for text in troubles), "allow more --time")
        notes.append(f"No mapping beat the coarse model ({cause}), so model.cir is that model.")
    chosen = next(one.genes for one in trained if one.circuit is draft.chosen.form)
    starts = partial(alternatives.starts, chosen, stages.shapes, run.seed)
    making = starts, partial(alternatives.trained, setup.label), stages.allowance
    return with_alternatives(replace(draft, notes=notes), scoring, finished, *making, run)


def _evolved(setup: Setup, run: Run) -> Circuit:
    """A coarse model from `fet`, which the checkpoint then keeps."""

    def work() -> list[Circuit]:
        with run.part("coarse model", _COARSE_SHARE):
            own = setup.options
            options = fet.Options(hold_out=own.hold_out, device=own.device, alternatives=0)
            first = fet.prepare(setup.data, options)
            chosen = fet.finish(first, fet.search(first, run), run).chosen
        assert isinstance(chosen.form, Circuit)
        return [chosen.form]

    (circuit,) = run.recall("coarse", [], work, CIRCUITS)
    assert circuit
    return circuit


def _solved_part(goal: Goal, plain: Finished, label: str) -> tuple[Goal, Finished, list[str]]:
    """A mapping starts as the coarse model, so it can learn only where that has a solution."""
    response, biases = plain.outputs.response, goal.target.biases
    solved = np.isfinite(response.currents).all(axis=1)
    if solved.all():
        return goal, plain, []
    if solved.sum() < len(solved) / 2:
        raise InputError(
            f"{label} has no solution at {(~solved).sum()} of {len(solved)} biases. Check the pin "
            "order with `evospice verify`, or keep to its range with --window."
        )
    named = "; ".join(map(goal.target.device.describe, biases.voltages[~solved][:12]))
    note = f"Left out {(~solved).sum()} biases at which the coarse model has no solution: {named}."
    kept = Outputs(response.take(solved, solved[biases.owner]), plain.outputs.table)
    return replace(goal, target=goal.target.subset(solved)), replace(plain, outputs=kept), [note]


def _at_solved_inputs(goal: Goal, coarse: Response) -> Goal:
    """Where a current sets the bias, the coarse model's own voltage becomes the first guess."""
    biases = replace(goal.target.biases, voltages=goal.target.biases.solved(coarse).voltages)
    return replace(goal, target=replace(goal.target, biases=biases))


def _frequencies(goal: Goal) -> np.ndarray:
    """Those of S, and the first three harmonics of each drive."""
    drives = goal.harmonics.drives if goal.harmonics else ()
    return np.append(goal.target.biases.freq, [k * d.hertz for d in drives for k in (1, 3)])


def _frame(goal: Goal, coarse: Response, tau: float | None) -> Frame:
    measured = goal.target.ranges.get(goal.target.device.output.current)
    amps = measured or float(np.abs(coarse.currents).max()) or 1e-3
    return Frame.of(goal.target, amps, _frequencies(goal), tau)


def _tabulate(pool: Workers, coarse: Circuit, goal: Goal) -> Table:
    """Cover the biases with room for the mapping, and all that the drives can swing over."""
    voltages, freq = goal.target.biases.voltages, _frequencies(goal)
    drives = goal.harmonics.drives if goal.harmonics else ()
    for drive in drives:
        swing = np.array([abs(drive.sources(1)[INPUT, 1]), abs(drive.output_volts)])
        voltages = np.vstack([voltages, np.outer([-1, 1], swing) + drive.sources(1)[:, 0].real])
    low, high = voltages.min(axis=0), voltages.max(axis=0)
    margin = np.maximum(high - low, 0.1 * np.maximum(np.abs(high), 1)) * [0.15, 0.2]
    box = np.array([low - margin * [1, 0.25], high + margin])
    beyond = 8 * max((drive.hertz for drive in drives), default=0)
    band = (freq.min(), freq.max(), beyond) if len(freq) else None
    target = goal.target
    floors = None if target.floors is None else np.fmin.reduce(target.floors)
    return sample(pool, Subcircuit.of(coarse, target.nominal), box, band, floors)


def _few(among: np.ndarray) -> np.ndarray:
    chosen = np.flatnonzero(among)
    return np.isin(np.arange(len(among)), chosen[:: 1 + (len(chosen) - 1) // _JUDGING_DRIVES or 1])


@dataclass(eq=False)
class Stages:
    """plain: the coarse model alone. held, spared: the biases and drives that no training sees.

    confirming: the seconds that ngspice will need for one model.
    """

    context: Context
    run: Run
    plain: Finished
    held: np.ndarray
    spared: np.ndarray
    notes: Sequence[str]
    confirming: float
    shapes: Shapes
    allowance: Allowance

    def search(self) -> None:
        run, shapes = self.run, self.shapes
        self.members = _DRIVEN_FINALISTS if self.context.whole.harmonics else _FINALISTS
        self.end = run.before_closing(_CHECK_SECONDS + self.allowance.seconds)
        begun, rounds = run.elapsed / run.seconds, math.ceil(self.members / run.pool.count)
        closing = min(_LEAST_FINISH + rounds * self.confirming / run.seconds, _MOST_FINISH)
        end = begun + (self.end - begun) * (1 - closing)
        longest = max(run.left(end) / 6, 1.0)
        assess = on_workers(
            run, fitness.assess, _HANG_SECONDS, lambda: end, lambda *job: (*job, longest)
        )
        self.problem = Settling(assess, keeper=Keeper(run, "map", GENES))
        self.problem.noise = noise_floor(self.context.whole.target)
        self.problem.begin(_PATIENCE)
        breeding = Breeding(cross, mutate, shapes.repair, _CROSSING)
        first = Seeded(shapes.seeds(), shapes.random)
        algorithm = nsga2(self.problem, first, breeding, _POPULATION, _POPULATION)
        evolve(self.problem, algorithm, end, _RETUNES, persist=True)

    def finish(self) -> list[Finished]:
        members = self.problem.finalists(self.members)[::-1]
        if members:
            self.run.report("final training", members[0].error)
        rounds = math.ceil(len(members) / self.run.pool.count) or 1
        each = self.run.left(self.end) / rounds
        jobs = [(member.genes, max(0.7 * each - self.confirming, each / 10)) for member in members]
        found = self.run.pool.map(
            fitness.finish, jobs, _HANG_SECONDS, self.run.deadline(self.end), 1
        )
        return [model for model in found if isinstance(model, Finished)]

"""From measurements and a coarse model to a front of mapped models."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np

from bridge.circuit.circuit import Circuit
from bridge.circuit.render import subcircuit
from bridge.circuit.transistor import Transistor
from bridge.data.measurements import Measurements
from bridge.data.targets.harmonics import Harmonics
from bridge.data.targets.transistor import Response
from bridge.errors import InputError, SimulationError
from bridge.methods.map import fitness
from bridge.methods.map.drafting import MappingScoring, Repaired
from bridge.methods.map.fitness import Context, Finished
from bridge.methods.map.genes import GENES, Genes, Shapes, cross, mutate
from bridge.methods.map.goal import Goal, Outputs
from bridge.methods.map.network import Frame
from bridge.methods.map.table import Table, sample
from bridge.results.builder import build_result
from bridge.results.result import Result
from bridge.search.budget import Budget
from bridge.search.evolution import Step, evolve, nsga2
from bridge.search.front import Candidate, place
from bridge.search.operators import Breeding, Seeded
from bridge.search.problem import Keeper, StructureProblem, as_candidates
from bridge.search.sampling import held_out, thinned
from bridge.search.session import current
from bridge.spice.benches import Subcircuit
from bridge.spice.workers import Workers

_HANG_SECONDS = 600
_JUDGING_DRIVES = 6
# About how much longer ngspice takes over a mapped model than over a built-in device.
_SLOWER = 8


@dataclass(frozen=True)
class Options:
    mapping: str
    neurons: int | None
    delays: int | None
    tau: float | None
    tune_coarse: bool
    hold_out: float
    seed: int


def fit_mapping(
    data: Measurements,
    whole: Goal,
    coarse: tuple[str, Circuit],
    options: Options,
    budget: Budget,
    workers: int | None,
) -> Result:
    """`coarse`: a name for the model, and its circuit with pins g, d and s."""
    (label, circuit), own = coarse, Transistor.of(coarse[1]) is not None
    if options.tune_coarse and not own:
        raise InputError(f"--tune-coarse: {label} is no result of `evospice fet`. Leave it out.")
    budget.report("simulating the coarse model")
    with budget.workers(None, workers) as pool:
        try:
            plain, demands, seconds = pool.call(fitness.unmapped, (circuit, whole), _HANG_SECONDS)
        except SimulationError as failure:
            raise InputError(f"{label}: {failure}. Try it with `evospice verify`.") from None
        whole, plain, notes = _solved_part(whole, plain, label)
        table = None if own else _tabulate(pool, circuit, whole)
    held = held_out(whole.target.biases, options.hold_out)
    spared = _spread(whole.harmonics, options.hold_out)
    fitted = whole.subset(~held, ~spared)
    judge = whole.subset(held if held.any() else ~held, _few(spared if spared.any() else ~spared))
    frame = _frame(whole, plain.outputs.response, options.tau)
    thin_fitted, judge = (replace(goal, target=thinned(goal.target)) for goal in (fitted, judge))
    context = Context(
        circuit, table, options.tune_coarse, frame, whole, fitted, thin_fitted, judge, demands
    )
    with budget.workers(context, workers) as pool:
        run = _Run(pool, budget, _SLOWER * seconds, 4 if whole.harmonics else 8)
        shapes = Shapes(options.mapping, frame.delay > 0, options.neurons, options.delays)
        history = run.search(shapes, options.seed)
        finished = [Repaired.of(model, label, frame) for model in (plain, *run.finish())]
        budget.report("checks")
        draft = MappingScoring("map", data, whole.target, held, whole, spared).draft(
            finished,
            {"coarse": finished[0]},
            pool,
            budget.deadline(budget.before_closing()),
            session.objectives or () if (session := current.get()) else (),
        )
    if draft.chosen is draft.members[0]:
        troubles = filter(None, (c.trouble for c in run.problem.cache.values()))
        cause = next((f"for one, {text}" for text in troubles), "allow more --time")
        notes.append(f"No mapping beat the coarse model ({cause}), so model.cir is that model.")
    return build_result(draft, {}, list(map(asdict, history)), [*notes, *budget.overrun()])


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
    named = "; ".join(f"vg={vg:g} V, vd={vd:g} V" for vg, vd in biases.voltages[~solved][:12])
    note = f"Left out {(~solved).sum()} biases at which the coarse model has no solution: {named}."
    kept = Outputs(
        Response(response.currents[solved], response.s[solved[biases.owner]]), plain.outputs.table
    )
    return replace(goal, target=goal.target.subset(solved)), replace(plain, outputs=kept), [note]


def _frequencies(goal: Goal) -> np.ndarray:
    """Those of S, and the first three harmonics of each drive."""
    drives = goal.harmonics.drives if goal.harmonics else ()
    return np.append(goal.target.biases.freq, [k * d.hertz for d in drives for k in (1, 3)])


def _frame(goal: Goal, coarse: Response, tau: float | None) -> Frame:
    amps = goal.target.ranges.get("id") or float(np.abs(coarse.currents).max()) or 1e-3
    return Frame.of(goal.target, amps, _frequencies(goal), tau)


def _tabulate(pool: Workers, coarse: Circuit, goal: Goal) -> Table:
    """Cover the biases with room for the mapping, and all that the drives can swing over."""
    voltages, freq = goal.target.biases.voltages, _frequencies(goal)
    drives = goal.harmonics.drives if goal.harmonics else ()
    for drive in drives:
        swing = np.array([abs(drive.sources(1)[0, 1]), abs(drive.drain)])
        voltages = np.vstack([voltages, np.outer([-1, 1], swing) + drive.sources(1)[:, 0].real])
    low, high = voltages.min(axis=0), voltages.max(axis=0)
    margin = np.maximum(high - low, 0.1 * np.maximum(np.abs(high), 1)) * [0.15, 0.2]
    box = np.array([low - margin * [1, 0.25], high + margin])
    beyond = 8 * max((drive.hertz for drive in drives), default=0)
    band = (freq.min(), freq.max(), beyond) if len(freq) else None
    return sample(pool, Subcircuit(subcircuit(coarse)), box, band)


def _spread(harmonics: Harmonics | None, share: float) -> np.ndarray:
    """(drives,): true for a share of them, scattered by a golden-ratio walk."""
    count = len(harmonics or ())
    return (np.arange(1, count + 1) * (np.sqrt(5) - 1) / 2 % 1 < share) & (count >= 10)


def _few(among: np.ndarray) -> np.ndarray:
    chosen = np.flatnonzero(among)
    return np.isin(np.arange(len(among)), chosen[:: 1 + (len(chosen) - 1) // _JUDGING_DRIVES or 1])


class _Run:
    """confirming: the seconds that ngspice will need for one model. members: the most to finish."""

    def __init__(self, pool: Workers, budget: Budget, confirming: float, members: int) -> None:
        self.pool, self.budget, self.confirming, self.members = pool, budget, confirming, members
        self.end = budget.before_closing(checks=12)
        begun, rounds = budget.elapsed / budget.seconds, math.ceil(members / pool.count)
        closing = min(0.15 + rounds * confirming / budget.seconds, 0.5)
        self.search_end = begun + (self.end - begun) * (1 - closing)
        self.longest = max(budget.left(self.search_end) / 6, 1.0)
        self.problem = StructureProblem(self.assess, keeper=Keeper(budget, "map", GENES))

    def search(self, shapes: Shapes, seed: int) -> list[Step]:
        breeding = Breeding(cross, mutate, shapes.repair, crossing=0.15)
        first = Seeded(shapes.seeds(), shapes.random)
        algorithm = nsga2(self.problem, first, breeding, size=4, children=4)
        return evolve(self.problem, algorithm, seed, self.budget, self.search_end, 2, persist=True)

    def assess(
        self, batch: Sequence[Genes], front: Sequence[Candidate[Genes]]
    ) -> list[Candidate[Genes] | None]:
        jobs = [(genes, tuple(map(place, front)), self.longest) for genes in batch]
        deadline = self.budget.deadline(self.search_end)
        return as_candidates(batch, self.pool.map(fitness.assess, jobs, _HANG_SECONDS, deadline))

    def finish(self) -> list[Finished]:
        members = self.problem.finalists(self.members)[::-1]
        if members:
            self.budget.report("final training", members[0].error)
        rounds = math.ceil(len(members) / self.pool.count) or 1
        each = self.budget.left(self.end) / rounds
        jobs = [(member.genes, max(0.7 * each - self.confirming, each / 10)) for member in members]
        found = self.pool.map(
            fitness.finish, jobs, _HANG_SECONDS, self.budget.deadline(self.end), 1
        )
        return [model for model in found if isinstance(model, Finished)]

"""From S-parameters to a front of passive circuits."""

import math
import time
from collections.abc import Sequence
from dataclasses import asdict
from os import PathLike
from typing import Literal

import numpy as np
from pymoo.core.termination import NoTermination

from bridge.data import Data, as_measurements
from bridge.data.targets.network import NetworkTarget, network_target
from bridge.errors import EvospiceError, InputError, refuse
from bridge.methods.passive import fitness, rational, search
from bridge.methods.passive.drafting import POOR, NetworkScoring
from bridge.methods.passive.fitness import Context
from bridge.methods.passive.network import Network
from bridge.methods.passive.operators import PLANS, Plan, Space
from bridge.methods.passive.published import published_algorithm
from bridge.methods.passive.published.values import evolve_values
from bridge.methods.passive.samples import Samples, entry_weights
from bridge.methods.passive.start_netlist import read_network
from bridge.methods.passive.values import tune
from bridge.results.builder import build_result
from bridge.results.result import Result
from bridge.results.resumable import resumable
from bridge.search.budget import Budget, Watcher, invocation
from bridge.search.evolution import Step, evolve
from bridge.search.front import Candidate, non_dominated, place
from bridge.search.problem import Keeper, as_candidates
from bridge.spice.workers import Lost, Workers

_USUAL_SECONDS, _USUAL_ELEMENTS, _MOST_ELEMENTS, _MOST_PORTS = 60, 30, 80, 4
_HANG_SECONDS = 300


@resumable("start")
def fit_passive(
    data: Data,
    *,
    max_elements: int | None = None,
    max_error: float | None = None,
    symmetric: bool = False,
    start: str | PathLike[str] | None = None,
    error: Literal["s", "impedance"] = "s",
    weights: Literal["equal", "spacing"] | None = None,
    search: Literal["nsga2", "published"] = "nsga2",
    tuner: Literal["exact", "es"] | None = None,
    seconds: float | None = None,
    generations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: str | PathLike[str] | None = None,
    progress: Watcher | None = None,
) -> Result:
    """Find small circuits of R, L, C, couplings and port lines that match one network's S.

    data: a path, a `skrf.Network` or Measurements, of one to four ports.
    max_elements, max_error: choose the model; with neither, it is the knee of the front.
    start: a netlist or a fit's folder to begin from. seconds: 60 if no limit is given.
    weights, tuner: by default "equal" and "exact", or for the published search its own.
    """
    budget, published = (
        Budget.of(seconds, generations, _USUAL_SECONDS, progress),
        search == "published",
    )
    settings = invocation() | {
        "seconds": seconds,
        "generations": generations,
        "seed": seed,
        "max_elements": max_elements,
        "max_error": max_error,
        "symmetric": symmetric,
        "start": start and str(start),
        "error": error,
        "weights": (weights := weights or ("spacing" if published else "equal")),
        "search": search,
        "tuner": (tuner := tuner or ("es" if published else "exact")),
    }
    measurements = as_measurements(data)
    target = network_target(measurements)
    _check(settings, target, measurements.place)
    scales = entry_weights(target, weights == "spacing", error == "impedance")
    context = Context.of(Samples.of(target, scales), evolve_values if tuner == "es" else tune)
    given = read_network(start, target.ports) if start else None
    measure = ("relative Z" if error == "impedance" else "rms") + ", by spacing" * (
        weights == "spacing"
    )
    scoring = NetworkScoring(measurements, target, scales, measure)
    with budget.workers(context, workers) as pool:
        run = _Run(
            context, pool, budget, max_elements or max(_USUAL_ELEMENTS, given.size if given else 0)
        )
        history = run.published(seed) if published else run.search(seed, symmetric, given)
        networks = run.finish()
        budget.report("checks")
        deadline = budget.deadline(budget.before_closing())
        draft = scoring.draft(networks, max_elements is not None, max_error, pool, deadline)
    return build_result(draft, settings, list(map(asdict, history)), budget.overrun())


def _check(settings: dict, target: NetworkTarget, where: str) -> None:
    choices = {
        "error": "s impedance",
        "weights": "equal spacing",
        "search": "nsga2 published",
        "tuner": "exact es",
    }
    for key, allowed in choices.items():
        if settings[key] not in allowed.split():
            raise InputError(f"--{key} {settings[key]}: choose {allowed.replace(' ', ' or ')}.")
    most, limit, guided = (
        settings["max_elements"],
        settings["max_error"],
        settings["symmetric"] or settings["start"],
    )
    refuse(
        (target.ports > _MOST_PORTS,
         f"{where}: {target.ports} ports, where `passive` takes up to four. Save a part of them."),
        (np.isnan(target.s).all(), f"{where}: no S-parameter was measured. Check the file."),
        (most is not None and not 1 <= most <= _MOST_ELEMENTS,
         f"--max-elements {most}: give 1 to {_MOST_ELEMENTS}."),
        (limit is not None and not 0 < limit < math.inf, f"--max-error {limit}: give more than 0."),
        (settings["symmetric"] and target.ports < 2, "--symmetric needs two ports. Leave it out."),
        (settings["symmetric"] and settings["start"], "Give --symmetric or --start, not both."),
        (settings["search"] == "published" and guided,
         "The published search takes no --symmetric or --start. Leave them out."),
        (settings["seed"] < 0, f"--seed {settings['seed']}: give 0 or more."),
    )  # fmt: skip


def _poles(context: Context, _: None) -> list[list[complex]]:
    thin = context.thin
    orders = [n for n in (1, 2, 3, 4, 6) if 4 * n < len(thin.freq)]
    fits = (rational.poles(thin.freq, thin.data, thin.weights, n) for n in orders)
    return [
        [p for p in fit.tolist() if thin.omega[0] / 2 < p.imag < 2 * thin.omega[-1]] for fit in fits
    ]


class _Run:
    def __init__(self, context: Context, pool: Workers, budget: Budget, most: int) -> None:
        self.context, self.pool, self.budget, self.most = context, pool, budget, most
        self.end = budget.before_closing(checks=2)
        self.search_end = 0.88 * self.end
        self.networks: list[Network] = []

    def search(self, seed: int, symmetric: bool, given: Network | None) -> list[Step]:
        swap, cost = self.context.thin.symmetry()
        (poles,) = self.pool.map(_poles, [None], 30)
        space = Space(
            self.context.thin,
            self.most,
            swap if symmetric or cost < POOR / 3 else None,
            symmetric,
            () if isinstance(poles, Lost) else poles,
            given,
        )
        problem = search.PassiveProblem(self.assess, Keeper(self.budget, "passive", PLANS))
        history = evolve(
            problem, search.algorithm(problem, space), seed, self.budget, self.search_end
        )
        self.networks = [member.genes.network for member in problem.front]
        return history

    def assess(
        self, batch: Sequence[Plan], front: Sequence[Candidate[Plan]]
    ) -> list[Candidate[Plan] | None]:
        jobs, deadline = (
            [(plan, tuple(map(place, front))) for plan in batch],
            self.budget.deadline(self.search_end),
        )
        return as_candidates(
            batch, self.pool.map(fitness.assess, jobs, _HANG_SECONDS, deadline, int(not front))
        )

    def published(self, seed: int) -> list[Step]:
        problem, algorithm = published_algorithm(
            self.context.thin, self.most, self.context.tuner is tune
        )
        algorithm.setup(problem, seed=seed, termination=NoTermination())
        history: list[Step] = []
        while not history or (
            len(history) < self.budget.generations and self.budget.left(self.search_end)
        ):
            algorithm.next()
            best = min((found.error for found in problem.best.values()), default=math.nan)
            history.append(Step(len(history) + 1, problem.evaluations, self.budget.elapsed, best))
            self.budget.report(f"generation {len(history)}", best, len(history))
        front = non_dominated(problem.best.values(), lambda t: (t.network.size, t.error))
        self.networks = [member.network for member in front]
        return history

    def finish(self) -> list[tuple[Network, np.ndarray]]:
        """The most accurate first, then every other one, in case the time runs out."""
        self.budget.report("final tuning")
        order = self.networks[::-2] + self.networks[-2::-2]
        # Workers that the search's deadline cut off must start again, which takes seconds. That
        # must not cost a short run its front, so the clock binds only after each has had a job.
        count = self.pool.count
        found = self.pool.map(fitness.finish, order[:count], _HANG_SECONDS)
        least = time.monotonic() + min(0.1 * self.budget.seconds, 1.5)
        deadline = max(self.budget.deadline(self.end), least)
        found += self.pool.map(fitness.finish, order[count:], _HANG_SECONDS, deadline)
        if not (finished := [item for item in found if item and not isinstance(item, Lost)]):
            raise EvospiceError(
                "No circuit passed in ngspice. Allow more --time or --max-elements."
            )
        return finished

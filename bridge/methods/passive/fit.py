"""From S-parameters to a front of passive circuits."""

import time
from dataclasses import dataclass

import numpy as np

from bridge.data import Data, as_measurements
from bridge.data.targets.network import network_target
from bridge.errors import EvospiceError, refuse
from bridge.methods.passive import fitness, rational
from bridge.methods.passive.drafting import POOR, NetworkScoring
from bridge.methods.passive.fitness import Context
from bridge.methods.passive.network import Network
from bridge.methods.passive.operators import PLANS, Space
from bridge.methods.passive.options import Options
from bridge.methods.passive.published.problem import published_front
from bridge.methods.passive.published.values import evolve_values
from bridge.methods.passive.samples import Samples, entry_weights
from bridge.methods.passive.search import PassiveProblem, algorithm
from bridge.methods.passive.start_netlist import read_network
from bridge.methods.passive.values import tune
from bridge.results.builder import Draft
from bridge.search.evolution import evolve
from bridge.search.front import by_urgency
from bridge.search.problem import Keeper, on_workers
from bridge.search.run import Run
from bridge.spice.workers import Lost

_USUAL_ELEMENTS, _MOST_PORTS = 30, 4
# The seconds for the checks, and the search's share of the time before them.
_CHECK_SECONDS, _SEARCH_SHARE = 2, 0.88
_HANG_SECONDS = 300


@dataclass(frozen=True, eq=False)
class Setup:
    """shared: what each worker is given. start: the user's circuit."""

    options: Options
    shared: Context
    scoring: NetworkScoring
    start: Network | None
    settings: dict[str, object]


def prepare(data: Data, options: Options) -> Setup:
    published = options.search == "published"
    weights = options.weights or ("spacing" if published else "equal")
    tuner = options.tuner or ("es" if published else "exact")
    measurements = as_measurements(data)
    target, where = network_target(measurements), measurements.place
    refuse(
        (target.ports > _MOST_PORTS,
         f"{where}: {target.ports} ports, where `passive` takes up to four. Save a part of them."),
        (np.isnan(target.s).all(), f"{where}: no S-parameter was measured. Check the file."),
        (options.symmetric and target.ports < 2, "--symmetric needs two ports. Leave it out."),
    )  # fmt: skip
    spaced, relative = weights == "spacing", options.error == "impedance"
    scales = entry_weights(target, spaced, relative)
    measure = ("relative Z" if relative else "rms") + ", by spacing" * spaced
    return Setup(
        options,
        Context.of(Samples.of(target, scales), evolve_values if tuner == "es" else tune),
        NetworkScoring(measurements, target, scales, measure),
        read_network(options.start, target.ports) if options.start else None,
        {"start": options.start and str(options.start), "weights": weights, "tuner": tuner},
    )


def search(setup: Setup, run: Run) -> list[Network]:
    options, thin, start = setup.options, setup.shared.thin, setup.start
    pool, end = run.start_workers(setup.shared), _SEARCH_SHARE * run.before_closing(_CHECK_SECONDS)
    most = options.max_elements or max(_USUAL_ELEMENTS, start.size if start else 0)
    if options.search == "published":
        return published_front(thin, most, setup.shared.tuner is tune, run, end)
    swap, cost = thin.symmetry()
    mirror = swap if options.symmetric or cost < POOR / 3 else None
    (poles,) = pool.map(_poles, [None], 30)
    space = Space(
        thin, most, mirror, options.symmetric, () if isinstance(poles, Lost) else poles, start
    )
    assess = on_workers(run, fitness.assess, _HANG_SECONDS, lambda: end, must=True)
    problem = PassiveProblem(assess, Keeper(run, "passive", PLANS))
    evolve(problem, algorithm(problem, space), end)
    return [member.genes.network for member in problem.front]


def finish(setup: Setup, front: list[Network], run: Run) -> Draft:
    networks, options = _confirmed(front, run), setup.options
    run.report("checks")
    limited, deadline = options.max_elements is not None, run.deadline(run.before_closing())
    return setup.scoring.draft(networks, limited, options.max_error, run.pool, deadline)


def _poles(context: Context, _: None) -> list[list[complex]]:
    thin = context.thin
    orders = [n for n in (1, 2, 3, 4, 6) if 4 * n < len(thin.freq)]
    fits = (rational.poles(thin.freq, thin.data, thin.weights, n) for n in orders)
    return [
        [p for p in fit.tolist() if thin.omega[0] / 2 < p.imag < 2 * thin.omega[-1]] for fit in fits
    ]


def _confirmed(front: list[Network], run: Run) -> list[tuple[Network, np.ndarray]]:
    """Each network after its last tuning, with its S in ngspice."""
    run.report("final tuning")
    order, pool = by_urgency(front), run.pool
    # Workers that the search's deadline cut off must start again, which takes seconds. That
    # must not cost a short run its front, so the clock binds only after each has had a job.
    found = pool.map(fitness.finish, order[: pool.count], _HANG_SECONDS)
    least = time.monotonic() + min(0.1 * run.seconds, 1.5)
    deadline = max(run.deadline(run.before_closing(_CHECK_SECONDS)), least)
    found += pool.map(fitness.finish, order[pool.count :], _HANG_SECONDS, deadline)
    if not (finished := [item for item in found if item and not isinstance(item, Lost)]):
        raise EvospiceError("No circuit passed in ngspice. Allow more --time or --max-elements.")
    return finished

"""From S-parameters to a front of passive circuits."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np

from bridge.data import Data, as_measurements
from bridge.data.targets.network import NetworkTarget, network_target
from bridge.errors import EvospiceError, refuse
from bridge.methods.passive import fitness, rational
from bridge.methods.passive.choice import POOR, USUAL_ELEMENTS, Aim
from bridge.methods.passive.component import Component, component_of
from bridge.methods.passive.drafting import NetworkScoring
from bridge.methods.passive.emphasis import emphasis_for
from bridge.methods.passive.fallback import safe_fit
from bridge.methods.passive.fitness import Context
from bridge.methods.passive.floor import Floor, noise_of
from bridge.methods.passive.network import Network
from bridge.methods.passive.operators import PLANS, Plan, Space
from bridge.methods.passive.options import MOST_ELEMENTS, MOST_FREQUENCIES, MOST_PORTS, Options
from bridge.methods.passive.published.problem import published_front
from bridge.methods.passive.published.values import evolve_values
from bridge.methods.passive.samples import Samples, entry_weights
from bridge.methods.passive.schedule import FALLBACK_SECONDS, Schedule
from bridge.methods.passive.search import PassiveProblem, evolve_circuits
from bridge.methods.passive.start_netlist import read_network
from bridge.methods.passive.thinning import levels
from bridge.methods.passive.values import tune
from bridge.results.builder import Draft
from bridge.results.checks import passive_checks, within
from bridge.search.front import Candidate, by_urgency, place, thin
from bridge.search.problem import Keeper, on_workers
from bridge.search.run import Run
from bridge.spice.workers import Lost

_HANG_SECONDS = 300
# A symmetry is tried if keeping it costs no more than this, or than twice the data's floor.
_ASYMMETRY = POOR / 3
# The published search is for small circuits.
_PUBLISHED_PORTS = 4
# Detail that so many samples do not resolve is ripple, which no small circuit follows.
_SMOOTH_SAMPLES = 96
# The least ratio of a wide band's ends, and the largest imaginary part of a nearly real S.
_WIDE, _NEARLY_REAL = 30, 0.2
# So many circuits around the likely choice are finished first.
_AROUND = 8
# Of the time for finishing, the share in which rounds of tuning may begin.
_TUNING = 0.6


@dataclass(frozen=True, eq=False)
class Setup:
    """shared: what each worker is given. start: the user's circuit."""

    options: Options
    shared: Context
    scoring: NetworkScoring
    start: Network | None
    settings: dict[str, object]

    def schedule(self, run: Run, front: Sequence[Candidate[Network]]) -> Schedule:
        size, error = place(front[-1]) if front else (0, math.inf)
        return Schedule(run, self.scoring.target, size, error > (self.options.max_error or POOR))


def prepare(data: Data, options: Options) -> Setup:
    published = options.search == "published"
    weights = options.weights or ("spacing" if published else "equal")
    tuner = options.tuner or ("es" if published else "exact")
    measurements = as_measurements(data)
    target = network_target(measurements)
    _check(target, options, measurements.place)
    spaced, relative = weights == "spacing", options.error == "impedance"
    scales = entry_weights(target, spaced, relative)
    whole, part = Samples.of(target, scales), component_of(target)
    noise = noise_of(whole)
    floor = own_floor = Floor.of(whole, noise)
    emphasis = None
    if options.error == "auto" and not published:
        (smooth,) = levels(whole, [_SMOOTH_SAMPLES], noise)
        emphasis = emphasis_for(target, part, whole.as_matrices(noise), smooth.unresolved)
    if emphasis:
        whole = Samples.of(target, scales * emphasis.factors)
        own_floor = Floor.of(whole, noise)
    start = read_network(options.start, target.ports) if options.start else None
    aim = replace(
        _aim(options, own_floor, part, start), ports=target.ports, low_end=_low_end(whole)
    )
    measure = ("relative Z" if relative else "rms") + ", by spacing" * spaced
    return Setup(
        options,
        Context.of(whole, noise, aim, evolve_values if tuner == "es" else tune),
        NetworkScoring(measurements, target, scales, measure, floor, part, emphasis),
        start,
        {"start": options.start and str(options.start), "weights": weights, "tuner": tuner},
    )


def _check(target: NetworkTarget, options: Options, where: str) -> None:
    ports, count = target.ports, len(target.freq)
    refuse(
        (ports > MOST_PORTS,
         f"{where}: {ports} ports, where `passive` takes up to {MOST_PORTS}. Save a part of them."),
        (ports > _PUBLISHED_PORTS and options.search == "published",
         f"{where}: {ports} ports, where the published search takes four. Leave out --search."),
        (count > MOST_FREQUENCIES,
         f"{where}: {count:,} frequencies, where `passive` takes up to {MOST_FREQUENCIES:,}. "
         "Keep a part with --band, or save fewer points."),
        (np.isnan(target.s).all(), f"{where}: no S-parameter was measured. Check the file."),
        (options.symmetric and ports < 2, "--symmetric needs two ports. Leave it out."),
    )  # fmt: skip


def _aim(options: Options, floor: Floor, part: Component | None, start: Network | None) -> Aim:
    """With --max-elements every one of them is free, and the least error is wanted."""
    if most := options.max_elements:
        return Aim(floor, most, most, _kind(part))
    floor = replace(floor, near=min(floor.near, options.max_error or math.inf))
    free = max(USUAL_ELEMENTS, start.size if start else 0)
    most = free if options.search == "published" else max(free, MOST_ELEMENTS)
    return Aim(floor, free, most, _kind(part), utmost=False, rough=options.max_error or POOR)


def _low_end(whole: Samples) -> tuple[float, np.ndarray] | None:
    """S is close to its value at DC if the band is wide and S at its low end is nearly real."""
    s, wide = whole.as_matrices(whole.data[:1])[0], whole.freq[-1] > _WIDE * whole.freq[0]
    settled = whole.weights[0].all() and np.abs(s.imag).max() < _NEARLY_REAL
    return (float(whole.freq[0]), s) if wide and settled else None


def _kind(part: Component | None) -> tuple[str, float] | None:
    if not part or not part.lumped:
        return None
    return "l" if part.sign > 0 else "c", abs(part.value(part.z))


def search(setup: Setup, run: Run) -> list[Candidate[Network]]:
    options, context = setup.options, setup.shared
    pool, few = run.start_workers(context), context.levels[0].plain
    if options.search == "published":
        share = setup.schedule(run, ()).search_end
        found = published_front(few, context.aim.most, context.tuner is tune, run, share)
        return [Candidate(n, tune(n, context.judge, 0).error, n.size) for n in found]

    def front() -> list[Candidate[Network]]:
        return [Candidate(c.genes.network, c.error, c.complexity) for c in problem.whole_front]

    def end() -> float:
        return setup.schedule(run, front()[-1:]).search_end

    def last_call() -> float:
        """A climb ends by itself. Only one that is this late is stopped, with its worker."""
        return (end() + setup.schedule(run, front()[-1:]).finish_end) / 2

    def job(plan: Plan, known: Sequence[tuple[int, float]]) -> tuple[object, ...]:
        return plan, known, time.time() + run.left(end())

    allowed = max(_ASYMMETRY, 2 * context.aim.floor.least)
    swaps = [s for cost, s in few.symmetries() if options.symmetric or cost < allowed]
    (poles,) = pool.map(_poles, [None], 30)
    poles = [] if isinstance(poles, Lost) else poles
    samples = context.levels[-1].plain
    space = Space(samples, context.aim, swaps, options.symmetric, poles, setup.start)
    assess = on_workers(run, fitness.assess, _HANG_SECONDS, last_call, job, must=True)
    problem = PassiveProblem(assess, context.aim, Keeper(run, "passive", PLANS), end)
    evolve_circuits(problem, space)
    return front()


def finish(setup: Setup, front: list[Candidate[Network]], run: Run) -> Draft:
    scoring, max_error = setup.scoring, setup.options.max_error
    schedule = setup.schedule(run, front)
    draft = scoring.draft(_confirmed(setup, front, schedule), setup.shared, max_error)
    run.report("checks")
    # The checks run even if the time is spent, since no model should leave without them.
    deadline = max(
        run.deadline(run.before_closing()), time.monotonic() + 3 * schedule.check_seconds
    )
    target, chosen = scoring.target, draft.chosen.subcircuit
    checks = passive_checks(run.pool, chosen, target.ports, target.freq, deadline)
    limit = within("--max-error", draft.chosen.error, max_error)
    draft = replace(draft, checks=[*checks, *draft.checks, *limit])
    if min(member.error for member in draft.members) <= (max_error or POOR):
        return draft
    run.report("vector fit")
    left = run.left(run.before_closing(schedule.writing_seconds))
    seconds = min(max(0.8 * left, 1), FALLBACK_SECONDS)
    (found,) = run.pool.map(safe_fit, [(target, seconds)], 1.2 * seconds + 2)
    return scoring.with_fallback(draft, None if isinstance(found, Lost) else found)


def _poles(context: Context, _: None) -> list[list[complex]]:
    few = context.levels[1].plain
    orders = [n for n in (1, 2, 3, 4, 6, 8) if 4 * n < len(few.freq)]
    strongest = np.argsort(-np.abs(few.data - few.data.mean(axis=0)).sum(axis=0))[:10]
    given = few.freq, few.data[:, strongest], few.weights[:, strongest]
    fits = (rational.poles(*given, n).tolist() for n in orders)
    return [[p for p in fit if few.omega[0] / 2 < p.imag < 2 * few.omega[-1]] for fit in fits]


def _confirmed(
    setup: Setup, front: list[Candidate[Network]], schedule: Schedule
) -> list[tuple[Network, np.ndarray]]:
    """Some of the front after their last tuning, each with its S in ngspice."""
    run, pool = schedule.run, schedule.run.pool
    run.report("final tuning")
    order = _by_urgency(front, setup, schedule.members) if front else []
    left = run.left(schedule.finish_end)
    jobs = [(network, _TUNING * left * pool.count / len(order)) for network in order]
    # A short run must not lose its front, so the clock binds only after each worker has had a job.
    found = pool.map(fitness.finish, jobs[: pool.count], _HANG_SECONDS)
    least = time.monotonic() + min(0.1 * run.seconds, 1.5) * (schedule.simulation_seconds < 0.5)
    deadline = max(run.deadline(schedule.finish_end), least)
    found += pool.map(fitness.finish, jobs[pool.count :], _HANG_SECONDS, deadline)
    if not (finished := [item for item in found if item and not isinstance(item, Lost)]):
        raise EvospiceError("No circuit passed in ngspice. Allow more --time or --max-elements.")
    return finished


def _by_urgency(front: list[Candidate[Network]], setup: Setup, count: int) -> list[Network]:
    """The likely choice, the most accurate, the choice's neighbours, and then some of the rest."""
    aim = setup.shared.aim
    wanted = setup.options.max_error or (0 if aim.utmost else aim.near_best([*map(place, front)]))
    likely = next((k for k, member in enumerate(front) if member.error <= wanted), len(front) - 1)
    places = sorted(range(len(front)), key=lambda k: abs(k - likely + 0.25))
    near = [front[k] for k in places[:_AROUND]]
    rest = by_urgency(thin(front, max(count - _AROUND, 2)))
    # If time is short, a few of each matter more than all the neighbours.
    mixed = [member for pair in zip_longest(near, rest) for member in pair if member]
    members = [front[likely], front[-1], *mixed]
    return list({member.complexity: member.genes for member in members}.values())[:count]

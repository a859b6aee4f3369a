"""What a worker does with a plan: climb, and have ngspice confirm what would enter the front."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from bridge.errors import SimulationError
from bridge.methods.passive.choice import Aim
from bridge.methods.passive.climbing import Climb, Tuner
from bridge.methods.passive.netlist import as_circuit
from bridge.methods.passive.network import Network
from bridge.methods.passive.operators import Plan
from bridge.methods.passive.samples import Samples
from bridge.methods.passive.thinning import Level, levels
from bridge.methods.passive.values import Tuned, scattering, tune
from bridge.search.front import FAILURE, Candidate, enters
from bridge.spice.benches import Subcircuit
from bridge.spice.ports import scatter
from bridge.spice.session import ngspice

# A network must beat the front by this share to be worth a simulation.
_WORTHWHILE = 1.002
# Growing far past the size and pruning back finds circuits that single steps do not.
_OVERSHOOTS = (0, 1, 2, 4, 7, 10, 12)
# The fewest samples that a climb works on, by the number of ports, and for more ports.
_SAMPLES, _SAMPLES_OF_MANY = {1: 72, 2: 48}, 24
# The multiples of that at each level. The last is the judge's, which ranks circuits as the whole
# data would.
_LEVELS = 1, 2, 4, 12
# A climb has at least so many real numbers for each element.
_NUMBERS_AN_ELEMENT = 6
# Detail under this share of the error need not be resolved, nor any under this rms.
_NEGLIGIBLE, _FINE = 0.4, 0.004
# What a first climb expects to reach.
_HOPED = 0.05
# So often a climb takes the plain samples where it is not clear that the smoothed ones will do.
_PLAIN_CHANCE = 0.3
# ngspice confirms a circuit at so many frequencies in the search, to within this.
_SPOT_CHECKS, _AGREEMENT = 5, 1e-5
# The last tuning uses every sample only if the Jacobian has no more entries than this.
_LARGEST_JACOBIAN = 4e6


@dataclass(frozen=True, eq=False)
class Context:
    """whole: all the samples. levels: ever more of them, for the climbs. judge: scores a climb."""

    whole: Samples
    levels: Sequence[Level]
    judge: Samples
    aim: Aim
    tuner: Tuner = tune

    @classmethod
    def of(cls, whole: Samples, noise: np.ndarray, aim: Aim, tuner: Tuner = tune) -> "Context":
        """noise: (F, entries)."""
        least = _SAMPLES.get(whole.ports, _SAMPLES_OF_MANY)
        *own, last = levels(whole, (least * times for times in _LEVELS), noise)
        judge = last.smoothed if last.unresolved < 0.5 * aim.floor.least else last.plain
        return cls(whole, own, judge, aim, tuner)

    def samples_for(self, size: int, error: float, rng: Generator) -> Samples:
        """The fewest that serve a climb to that size, which is to beat that error."""
        fine = _FINE * (error > 2 * self.aim.floor.least)
        for level in self.levels:
            enough = 2 * level.plain.data.size >= _NUMBERS_AN_ELEMENT * size
            if enough and level.unresolved <= max(_NEGLIGIBLE * error, fine):
                break
        doubt = level.unresolved > _NEGLIGIBLE * error and rng.random() < _PLAIN_CHANCE
        return level.plain if doubt or level.unresolved > 0.9 * error else level.smoothed


def simulate(network: Network, freq: np.ndarray) -> np.ndarray:
    """ngspice's S for the netlist as it is written. Raise SimulationError."""
    ngspice().singular = False
    s = scatter(Subcircuit.of(as_circuit(network)), network.ports, freq)
    if ngspice().singular:
        raise SimulationError("it has no DC operating point")
    return s


def assess(
    context: Context, job: tuple[Plan, Sequence[tuple[int, float]], float]
) -> Candidate[Plan] | None:
    """job: a plan, the front so far, and the `time.time()` at which to stop climbing.

    What the climb met on its way comes back as `others`.
    """
    plan, front, until = job[0], list(job[1]), job[2]
    if front and time.time() > until:
        return None
    rng = np.random.default_rng(plan.seed)
    known = min((error for size, error in front if size <= plan.size), default=math.inf)
    samples = context.samples_for(plan.size, min(known, _HOPED), rng)
    late = until if front or plan.size > 6 else math.inf
    climb = Climb(samples, rng, context.tuner, context.aim, late)
    beyond = min(int(rng.choice(_OVERSHOOTS)), plan.size) if front else 1
    try:
        with np.errstate(all="ignore"):
            end = climb.run(plan.network, plan.size, beyond)
    except np.linalg.LinAlgError:
        end = None
    found, others = Candidate(plan, FAILURE, 0, "it could not be solved"), []
    for size, met in sorted(climb.best.items()):
        last = end is not None and size == end.network.size
        if 0 < size <= context.aim.most and (last or enters(front, size, context.aim.marked(met))):
            candidate = _scored(context, plan, met, front)
            front += [(size, candidate.error)] * (not candidate.trouble)
            if last:
                found = candidate
            elif not candidate.trouble:
                others.append(candidate)
    return replace(found, others=tuple(others))


def _scored(
    context: Context, plan: Plan, met: Tuned, front: Sequence[tuple[int, float]]
) -> Candidate[Plan]:
    judge, size = context.judge, met.network.size
    judged = tune(met.network, judge, 0)
    if judged.error > 1.03 * met.error and enters(front, size, met.error):
        judged = context.tuner(met.network, judge, 4)
    error, network = context.aim.marked(judged, fully=True), judged.network
    candidate = Candidate(replace(plan, network=network), error, size, "it is no better")
    if not enters(front, size, _WORTHWHILE * error):
        return candidate
    spots = np.unique(np.linspace(judge.freq[0], judge.freq[-1], _SPOT_CHECKS))
    try:
        if not np.abs(simulate(network, spots) - scattering(network, spots)).max() < _AGREEMENT:
            raise SimulationError("rounding decides its S")
    except SimulationError as failure:
        return replace(candidate, error=FAILURE, trouble=str(failure))
    worst = judge.worst(scattering(network, judge.freq))
    more = {"s_error": judged.error, "worst_error": worst, "cost": size}
    return replace(candidate, trouble="", measures=more)


def finish(context: Context, job: tuple[Network, float]) -> tuple[Network, np.ndarray] | None:
    """Tune for up to so many seconds, and simulate. If that spoils it, keep it as it was."""
    (network, seconds), whole = job, context.whole
    best, end = network, time.monotonic() + seconds
    small = whole.data.size * network.size <= _LARGEST_JACOBIAN
    for samples, rounds in ((context.judge, 12), (whole, 1 * small)):
        error = math.inf
        for _ in range(rounds * (context.tuner is tune)):
            if time.monotonic() > end:
                break
            found = tune(best, samples, 25 if samples is context.judge else 8, 1e-5)
            best, gain, error = found.network, 1 - found.error / error, found.error
            if gain < 1e-4:
                break
    for choice in sorted((best, network), key=lambda n: whole.error(scattering(n, whole.freq))):
        try:
            return choice, simulate(choice, whole.freq)
        except SimulationError:
            continue
    return None

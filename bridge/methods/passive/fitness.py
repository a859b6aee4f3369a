"""What a worker does with a plan: climb, and let ngspice score whatever would enter the front."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bridge.errors import SimulationError
from bridge.methods.passive.climbing import EXACT, Climb, Tuner
from bridge.methods.passive.netlist import as_circuit
from bridge.methods.passive.network import Network
from bridge.methods.passive.operators import Plan
from bridge.methods.passive.samples import Samples
from bridge.methods.passive.values import tune
from bridge.search.front import FAILURE, Candidate, enters
from bridge.spice.benches import Subcircuit
from bridge.spice.ports import scatter
from bridge.spice.session import ngspice

# A network must beat the front by this share to be worth a simulation.
_WORTHWHILE = 1.002
# Growing far past the size and pruning back finds circuits that single steps do not.
_OVERSHOOTS = (0, 1, 2, 4, 7, 10, 12)
# Enough samples to rank circuits as the whole data would, and few enough for a quick simulation.
_JUDGING_SAMPLES = 250


@dataclass(frozen=True, eq=False)
class Context:
    """whole: all the samples. thin: those that the climb tunes on. judge: those that score it."""

    whole: Samples
    thin: Samples
    judge: Samples
    tuner: Tuner = tune

    @classmethod
    def of(cls, whole: Samples, tuner: Tuner = tune) -> "Context":
        return cls(whole, whole.thinned(), whole.thinned(_JUDGING_SAMPLES), tuner)


def simulate(network: Network, freq: np.ndarray) -> np.ndarray:
    """ngspice's S for the netlist as it is written. Raise SimulationError."""
    ngspice().singular = False
    s = scatter(Subcircuit.of(as_circuit(network)), network.ports, freq)
    if ngspice().singular:
        raise SimulationError("it has no DC operating point")
    return s


def assess(context: Context, job: tuple[Plan, Sequence[tuple[int, float]]]) -> Candidate[Plan]:
    """job: a plan, and the front so far. What the climb met on its way comes back as `others`."""
    plan, front = job[0], list(job[1])
    rng = np.random.default_rng(plan.seed)
    climb = Climb(context.thin, rng, context.tuner)
    beyond = min(int(rng.choice(_OVERSHOOTS)), plan.size) if front else 1
    try:
        with np.errstate(all="ignore"):
            end = climb.run(plan.network, plan.size, beyond)
    except np.linalg.LinAlgError:
        end = None
    found, others = Candidate(plan, FAILURE, 0, "it could not be solved"), []
    for size, met in sorted(climb.best.items()):
        last = end is not None and size == end.network.size
        if not 0 < size <= plan.size or not (last or enters(front, size, max(met.error, EXACT))):
            continue
        error = max(tune(met.network, context.judge, 0).error, EXACT)
        candidate = Candidate(replace(plan, network=met.network), error, size, "it is no better")
        if enters(front, size, _WORTHWHILE * error):
            try:
                s = simulate(met.network, context.judge.freq)
                error = max(context.judge.error(s), EXACT)
                more = {"s_error": error, "worst_error": context.judge.worst(s), "cost": size}
                candidate = replace(candidate, error=error, trouble="", measures=more)
                front.append((size, error))
            except SimulationError as failure:
                candidate = replace(candidate, error=FAILURE, trouble=str(failure))
        if last:
            found = candidate
        elif not candidate.trouble:
            others.append(candidate)
    return replace(found, others=tuple(others))


def finish(context: Context, network: Network) -> tuple[Network, np.ndarray] | None:
    """Tune on every sample, and simulate. If that spoils it, keep it as it was."""
    best = network
    for samples, steps in ((context.judge, 300), (context.whole, 15)):
        best = tune(best, samples, steps, 1e-5).network if context.tuner is tune else best
    for choice in sorted((best, network), key=lambda n: tune(n, context.whole, 0).error):
        try:
            return choice, simulate(choice, context.whole.freq)
        except SimulationError:
            continue
    return None

"""What a worker does with a plan: climb, and judge whatever would enter the front."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from bridge.codec import as_list
from bridge.methods.formula import starts
from bridge.methods.formula.climbing import Climb
from bridge.methods.formula.context import Context
from bridge.methods.formula.poles import is_sound
from bridge.methods.formula.quotient import Quotient
from bridge.methods.formula.weights import Fit, level_peaks, tune
from bridge.search.front import FAILURE, Candidate, enters

# Growing past the size and pruning back finds formulas that single steps do not.
_OVERSHOOTS = (1, 2, 4, 7, 10)
# A formula must beat the front by this factor to be worth a search for its poles.
_WORTHWHILE = 1.002


@dataclass(frozen=True)
class Plan:
    """A quotient, and how to go on from it. size: the most terms that it may end with.

    move: "climb", "wave", "root", or for an empty quotient "rational", "line" or "rlgc".
    order, degree: those of such a fresh start, in frequency and in the parameters.
    """

    quotient: Quotient
    size: int
    seed: int
    move: str = "climb"
    order: int = 0
    degree: int = 0

    @property
    def key(self) -> str:
        return f"{self.seed} {self.move} {self.size} {self.quotient.size}"


as_list(Quotient)
PLANS = as_list(Plan)


def _start(plan: Plan, context: Context, rng: np.random.Generator) -> Fit:
    if plan.move == "rational":
        return starts.rational(plan.quotient, context, plan.order, plan.degree)
    if plan.move == "line":
        return starts.line(plan.quotient, context, rng, plan.order)
    if plan.move == "rlgc":
        return starts.telegrapher(plan.quotient, context)
    if plan.move in ("wave", "root"):
        change = starts.with_wave if plan.move == "wave" else starts.with_root
        return change(plan.quotient, context, rng)
    return Fit.of(plan.quotient, context.thin)


def assess(context: Context, job: tuple[Plan, Sequence[tuple[int, float]]]) -> Candidate[Plan]:
    """job: a plan, and the front so far. Errors are in units of the context's level."""
    plan, front = job[0], list(job[1])
    rng = np.random.default_rng(plan.seed)
    climb, found = Climb(context, rng), []
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
        fit = _start(plan, context, rng)
        if plan.quotient.size:
            top = max(plan.size, fit.quotient.size) + int(rng.choice(_OVERSHOOTS))
            climb.run(fit, top, plan.size - 2)
        else:
            climb.run(fit, fit.quotient.size + 6 * bool(plan.order or plan.move == "line"), 1)

    def judged(quotient: Quotient) -> Candidate[Plan] | None:
        with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
            fit = Fit.of(quotient, context.whole)
            error = max(fit.error, context.exact) / context.level
            if error < FAILURE and is_sound(quotient, context):
                gaps = fit.distances[context.whole.scale > 0]
                rms = float(np.sqrt(np.mean(gaps**2)))
                more = {"s_error": rms, "worst_error": float(gaps.max()), "cost": quotient.size}
                return Candidate(
                    replace(plan, quotient=quotient), error, quotient.size, measures=more
                )
        return None

    # The plan ends with the largest sound formula within its size.
    sizes = sorted(size for size in climb.met if size <= context.most)
    ranked = {size: sorted(climb.met[size], key=lambda pair: pair[0]) for size in sizes}
    within = (q for size in reversed(sizes) if size <= plan.size for _, q in ranked[size])
    own = next(filter(None, map(judged, within)), Candidate(plan, FAILURE, 0, "it has a pole"))
    for size in sizes:
        for error, quotient in ranked[size]:
            promise = max(_WORTHWHILE * error, context.exact) / context.level
            if enters(front, size, promise) and (candidate := judged(quotient)):
                front.append((size, candidate.error))
                found.append(candidate)
    return replace(own, others=tuple(found))


def finish(context: Context, job: tuple[Quotient, bool]) -> Quotient:
    """job: a quotient, and whether the data is clean enough to level the peaks of its error."""
    best, clean = job
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
        fit = tune(Fit.of(best, context.whole), 30 if clean else 4, 1e-3)
        if is_sound(fit.quotient, context):
            best = fit.quotient
            if clean and fit.error > context.exact:
                level = level_peaks(fit).quotient
                best = level if is_sound(level, context) else best
    return best

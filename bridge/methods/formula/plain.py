"""Deschrijver and Dhaene's method: multi-gene programming of each real and imaginary part."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator
from pymoo.core.problem import Problem
from pymoo.core.selection import Selection
from pymoo.core.termination import NoTermination
from scipy.linalg import lstsq

from bridge.codec import Codec
from bridge.formula.closed_form import Formula, Tree, evaluate, leaves
from bridge.methods.formula import trees
from bridge.methods.formula.sweep import Sweep
from bridge.methods.formula.trees import Individual
from bridge.search.evolution import elitist
from bridge.search.front import Candidate, non_dominated, place, thin
from bridge.search.operators import Breeding, Seeded
from bridge.search.run import Run, turns
from bridge.spice.workers import Lost

POPULATION, ELITES, GENERATIONS, _TOURNAMENT = 300, 6, 200, 7
_CROSSING, _FINALISTS, _HANG_SECONDS = 0.85, 24, 300
_UNFIT, _MOST_SAMPLES = 1e300, 2000
_ERRORS = Codec.of(list[float])


@dataclass(eq=False)
class Parts:
    """targets: (parts, samples), each response's real and then imaginary part.

    steps: how the inputs come from the arguments, which is in engineering units such as GHz.
    """

    steps: dict[str, Tree]
    inputs: dict[Any, np.ndarray]
    targets: np.ndarray
    _genes: dict[Tree, np.ndarray | None] = field(default_factory=dict)

    @classmethod
    def of(cls, sweep: Sweep, held: np.ndarray) -> "Parts":
        kept = np.random.default_rng(0).permutation(np.flatnonzero(~held[sweep.point]))
        kept = kept[:_MOST_SAMPLES]
        steps: dict[str, Tree] = {}
        inputs = {}
        for a, column in zip(sweep.arguments, sweep.x[:, kept], strict=True):
            unit = 1e3 ** math.floor(math.log10(max(abs(a.low), abs(a.high)) or 1) / 3)
            steps[f"x_{a.name}"], inputs[f"x_{a.name}"] = ("/", a.name, unit), column / unit
        y = sweep.y[sweep.distinct][:, kept]
        y[~np.isfinite(y)] = complex(np.nan, np.nan)
        return cls(steps, inputs, np.stack([y.real, y.imag], axis=1).reshape(-1, len(kept)))

    def _gene(self, gene: Tree) -> np.ndarray | None:
        if gene not in self._genes:
            if len(self._genes) > 2500:
                self._genes.clear()
            with np.errstate(all="ignore"):
                value = evaluate(gene, self.inputs) + np.zeros(self.targets.shape[1])
            self._genes[gene] = value if np.abs(value).max() < 1e100 else None
        return self._genes[gene]

    def regress(self, part: int, individual: Individual) -> tuple[float, np.ndarray]:
        """The rms error, and the least-squares weights of a bias and the genes."""
        values = [self._gene(gene) for gene in (1.0, *individual.genes)]
        known = np.isfinite(self.targets[part])
        if any(value is None for value in values) or not known.any():
            return _UNFIT, np.zeros(len(values))
        columns, target = np.array(values)[:, known].T, self.targets[part, known]
        sizes = np.abs(columns).max(axis=0) + 1e-100
        found = lstsq(columns / sizes, target, 1e-11, check_finite=False, lapack_driver="gelsy")
        miss = columns @ (weights := found[0] / sizes) - target
        # Ten digits, so that equal fits tie, and the smaller tree can win.
        return float(f"{math.sqrt(miss @ miss / len(miss)):.10g}"), weights


def _errors(parts: Parts, job: tuple[int, Sequence[Individual]]) -> list[float]:
    errors = {one: parts.regress(job[0], one)[0] for one in set(job[1])}
    return [errors[one] for one in job[1]]


class Tournament(Selection):
    """The least error wins, and in a tie the fewest nodes."""

    def _do(
        self, problem: Any, pop: Any, count: int, parents: int, random_state: Generator, **_: Any
    ) -> np.ndarray:
        order = np.lexsort(([one.X[0].nodes for one in pop], [one.F[0] for one in pop]))
        return order[
            random_state.integers(len(pop), size=(count, parents, _TOURNAMENT)).min(axis=2)
        ]


class _Part(Problem):
    """One part's population, and the front of all that it has met."""

    def __init__(self, names: Sequence[str], seed: int) -> None:
        super().__init__(n_var=1, n_obj=1, vtype=object)
        self.front: list[Candidate[Individual]] = []
        first = Seeded([], partial(trees.random_individual, names))
        breeding = Breeding(trees.cross, partial(trees.mutate, names), lambda x, _: x, _CROSSING)
        self.algorithm = elitist(first, breeding, POPULATION, ELITES, Tournament())
        self.algorithm.setup(self, seed=seed, termination=NoTermination())

    def tuned(self, individual: Individual) -> Individual:
        return individual

    def tell(self, children: Any, errors: Sequence[float]) -> None:
        met = []
        for child, error in zip(children, errors, strict=True):
            child.F = np.array([error])
            met.append(Candidate(child.X[0], error, child.X[0].nodes))
        self.front = non_dominated([*self.front, *met], place)
        self.algorithm.tell(children)


def search(sweep: Sweep, parts: Parts, run: Run) -> list[tuple[Formula, int]]:
    """The joined formulas, each with its count of nodes. The parts advance together."""
    count, end = len(parts.targets), run.before_closing(checks=1)
    populations = [_Part(list(parts.steps), run.seed * count + k) for k in range(count)]
    most = GENERATIONS if math.isinf(run.generations) else run.generations
    for turn in turns(most, lambda: run.may_search("plain", end)):
        broods = [one.algorithm.ask() for one in populations]
        jobs = [(k, [child.X[0] for child in brood]) for k, brood in enumerate(broods)]

        def work(jobs: Any = jobs) -> list[list[float]]:
            # A generation is short, so one that Ctrl-C cuts is finished here.
            answers = zip(jobs, run.pool.map(_errors, jobs, _HANG_SECONDS), strict=True)
            return [_errors(parts, job) if isinstance(a, Lost) else a for job, a in answers]

        keys = [f"{run.seed} {turn} {k} {brood[-1]}" for k, brood in jobs]
        for k, errors in enumerate(run.recall("plain", keys, work, _ERRORS)):
            populations[k].tell(broods[k], errors or _errors(parts, jobs[k]))
        best = _together([one.front[-1] for one in populations]).error
        run.record((turn + 1) * count * POPULATION, best)
    path = _joined([one.front for one in populations])
    return [(_formula(sweep, parts, c.genes), c.complexity) for c in thin(path, _FINALISTS)]


def _together(chosen: Sequence[Candidate[Individual]]) -> Candidate[list[Individual]]:
    error = math.hypot(*(c.error for c in chosen)) / math.sqrt(len(chosen) / 2)
    return Candidate([c.genes for c in chosen], error + 1e-300, sum(c.complexity for c in chosen))


def _joined(fronts: Sequence[Sequence[Candidate[Individual]]]) -> list[Candidate[list[Individual]]]:
    """From the smallest of each part to the best, always improving the part that is worst."""
    left = [list(front) for front in fronts]
    path = [_together([front[0] for front in left])]
    while unfinished := [front for front in left if len(front) > 1]:
        del max(unfinished, key=lambda front: front[0].error)[0]
        path.append(_together([front[0] for front in left]))
    return path


def _formula(sweep: Sweep, parts: Parts, chosen: Sequence[Individual]) -> Formula:
    steps, constants = dict(parts.steps), 0
    names = [name for k, name in enumerate(sweep.places) if k in sweep.distinct]
    for part, individual in enumerate(chosen):
        bias, *weights = parts.regress(part, individual)[1].tolist()
        terms = [("*", w, gene) for w, gene in zip(weights, individual.genes, strict=True)]
        steps[f"{names[part // 2]}_{'im' if part % 2 else 're'}"] = (total := ("+", bias, *terms))
        constants += sum(not isinstance(leaf, str) for leaf in leaves(total))
    responses = [("+", f"{name}_re", ("*", 1j, f"{name}_im")) for name in names]
    return sweep.formula(steps, responses, constants)

from dataclasses import dataclass

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pymoo.core.population import Population

from bridge.search.evolution import elitist, evolve, nsga2
from bridge.search.front import Candidate, non_dominated, thin
from bridge.search.operators import Breeding, Seeded, UniversalSampling
from bridge.search.problem import StructureProblem


@dataclass(frozen=True)
class Bits:
    """Bit k is worth 2^-k, so the best structure of each size is known."""

    key: str


def flip(genes, rng):
    k = rng.integers(len(genes.key))
    return Bits(genes.key[:k] + "10"[int(genes.key[k])] + genes.key[k + 1 :])


def splice(a, b, rng):
    k = rng.integers(len(a.key))
    return Bits(a.key[:k] + b.key[k:]), Bits(b.key[:k] + a.key[k:])


def toy(objectives):
    assessed = []

    def assess(batch, front):
        assessed.extend(genes.key for genes in batch)
        return [Candidate(g, 1 - int(g.key, 2) / 2**10, g.key.count("1")) for g in batch]

    sampling = Seeded([Bits("0" * 10)], lambda rng: Bits("".join(rng.choice(["0", "1"], 10))))
    breeding = Breeding(splice, flip, lambda genes, rng: genes, crossing=0.5)
    return StructureProblem(assess, objectives), sampling, breeding, assessed


def test_nsga2_finds_the_known_front_and_assesses_nothing_twice():
    problem, sampling, breeding, assessed = toy(2)
    evolve(problem, nsga2(problem, sampling, breeding, 16, 10), 1, most=40)
    assert [c.genes.key for c in problem.front] == ["1" * k + "0" * (10 - k) for k in range(11)]
    assert len(assessed) == len(set(assessed))


def test_the_elitist_algorithm_keeps_its_best_and_uses_the_cache():
    problem, sampling, breeding, assessed = toy(1)
    algorithm = elitist(sampling, breeding, 12, 3)
    evolve(problem, algorithm, 1, most=40)
    assert len(algorithm.pop) == 12
    assert Bits("1" * 10) in algorithm.pop.get("X")
    assert len(assessed) == len(set(assessed)) < 40 * 9


@given(st.integers(0, 1000))
def test_universal_sampling_gives_each_rank_its_share_to_within_one(seed):
    rng = np.random.default_rng(seed)
    errors = rng.permutation(9)
    pop = Population.new("F", errors[:, None].astype(float))
    chosen = UniversalSampling().do(None, pop, 20, 2, to_pop=False, random_state=rng)
    shares = 1 / np.sqrt(errors + 1)
    assert np.abs(np.bincount(chosen.ravel(), minlength=9) - 40 * shares / shares.sum()).max() < 1


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9))))
def test_the_front_is_exactly_the_undominated_points(points):
    wanted = {
        p for p in points if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points)
    }
    assert non_dominated(points, lambda p: p) == sorted(wanted)


def test_thinning_keeps_the_ends_and_the_knee():
    front = [Candidate(None, e, k) for k, e in enumerate([1, 0.99, 0.1, 0.099, 0.098, 0.097])]
    assert [c.complexity for c in thin(front, 3)] == [0, 2, 5]

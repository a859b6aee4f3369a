"""The paper's operators keep their rules, and its searches find circuits that are known."""

import numpy as np
import pytest
from pymoo.core.termination import NoTermination

from bridge.data.targets.network import NetworkTarget
from bridge.methods.passive import kernel
from bridge.methods.passive.network import Branch, Coupling, Network
from bridge.methods.passive.published import trees, vectors
from bridge.methods.passive.published.problem import published_algorithm
from bridge.methods.passive.published.scales import largest_values
from bridge.methods.passive.published.scoring import END, JUNCTION, C, L, R
from bridge.methods.passive.published.strategy import deb_factors, survivors, tournaments
from bridge.methods.passive.published.values import blend, evolve_values, mutate_logarithms
from bridge.methods.passive.samples import Samples, entry_weights
from bridge.methods.passive.tidying import tidy
from bridge.methods.passive.values import Packed, scattering, tune

FREQ = np.linspace(0.5e9, 5e9, 24)
RESONATOR = Network((1,), (Branch(1, 0, 30, 8e-9, 1e-12),))
LOW_PASS = Network((1, 2), (Branch(1, 2, l=3e-9), Branch(1, 0, c=1e-12), Branch(2, 0, c=0.5e-12)))
CROSSING = Network((1, 2, 3, 4), (Branch(1, 3, l=3e-9), Branch(2, 4, r=200)))


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def measured(network, faster=1.0):
    target = NetworkTarget(FREQ * faster, scattering(network, FREQ))
    return Samples.of(target, entry_weights(target, True, False))


def search(samples, max_elements, generations, polish=False, seed=0):
    problem, algorithm = published_algorithm(samples, max_elements, polish)
    algorithm.setup(problem, seed=seed, termination=NoTermination())
    for _ in range(generations):
        algorithm.next()
    return problem


def shape(kinds):
    """Read a tree by recursion, check the rules, and return its depth, edges and parts."""
    rest = iter(kinds)

    def read():
        kind = next(rest)
        below = [read() for _ in range({JUNCTION: 3, END: 0}.get(kind, 1))]
        if kind == END:
            return kind, 0, 0, 0
        below_kinds, depths, edges, parts = zip(*below, strict=True)
        part = kind != JUNCTION
        assert below_kinds[0] != kind if part else END not in below_kinds[:2]
        return kind, 1 + max(depths), sum(edges) + len(below) + part, sum(parts) + part

    found = read()
    assert next(rest, None) is None
    return np.array(found[1:])


def test_debs_mutation_has_the_published_distribution(rng):
    delta = (deb_factors(100_000, 0.3, 0.2, rng) - 1) / 0.2
    moved = delta[delta != 0]
    assert len(moved) / len(delta) == pytest.approx(0.3, abs=0.01)
    assert np.abs(moved).max() <= 1
    for size in (0.05, 0.2, 0.5):
        assert np.mean(moved > size) == pytest.approx((1 - size) ** 5 / 2, abs=0.01)
        assert np.mean(moved < -size) == pytest.approx((1 - size) ** 5 / 2, abs=0.01)


def test_tournaments_favour_the_better(rng):
    shares = np.bincount(tournaments(4, 40_000, rng)) / 40_000
    assert shares == pytest.approx(np.array([7, 5, 3, 1]) / 16, abs=0.01)


def test_the_best_survive_and_of_clones_the_youngest():
    errors = np.array([0.3, 0.1, np.inf, 0.2, 0.1 + 1e-14, np.inf])
    assert survivors(errors, [0] * 6, 3).tolist() == [4, 3, 0]
    assert survivors(errors, [0] * 6, 9).tolist() == [4, 3, 0, 5]


def test_a_poor_family_keeps_a_place_beside_a_large_one():
    assert survivors(np.arange(1.0, 12), "aaaaaaaaaab", 8).tolist() == [0, 1, 2, 3, 4, 5, 6, 10]


@pytest.mark.parametrize("most", [1, 2, 5, 30])
def test_trees_keep_the_rules_and_the_limits(most, rng):
    pool = [trees.random_tree(most, rng) for _ in range(20)]
    assert all((shape(tree.kinds) <= (5, 10, most)).all() for tree in pool)
    seen = set()
    for k, other in rng.integers(20, size=(1000, 2)):
        grafted = trees.graft(pool[k], pool[other], most, rng)
        genes = {g for t in (pool[k], pool[other]) for g in zip(t.kinds, t.values, strict=True)}
        assert set(zip(grafted.kinds, grafted.values, strict=True)) <= genes
        pool[k] = trees.mutate_tree(grafted, most, rng)
        for tree in (grafted, pool[k]):
            assert (shape(tree.kinds) <= (10, 30, most)).all()
            assert len(tree.values) == len(tree.kinds) and min(tree.values) > 0
            seen.add(shape(tree.kinds)[2])
    assert seen >= set(range(1, min(most, 9) + 1))


def test_a_trees_values_cross_only_between_equal_kinds(rng):
    one = trees.Tree(bytes([R, L, C, END]), (1, 2, 3, 0))
    other = trees.Tree(bytes([R, C, END]), (4, 5, 0))
    pairs = {tuple(t.values for t in trees.cross_values(one, other, rng)) for _ in range(30)}
    assert pairs == {((1, 2, 3, 0), (4, 5, 0)), ((4, 2, 3, 0), (1, 5, 0))}


def test_a_trees_values_mutate_by_a_fifth_at_most(rng):
    tree = trees.Tree(bytes([R, L, END]), (0.5, 2.0, 1.0))
    children = trees.mutate_values([tree] * 2000, rng)
    ratios = np.array([child.values for child in children]) / tree.values
    assert {child.kinds for child in children} == {tree.kinds}
    assert 0.1 < np.abs(ratios - 1).max() <= 0.2
    assert np.mean(ratios != 1) == pytest.approx(0.3, abs=0.02)


def test_vectors_cross_without_losing_a_gene(rng):
    mothers, fathers = (vectors.random_vectors(2000, 8, 5, rng) for _ in range(2))
    first, second = np.split(vectors.cross_vectors(mothers, fathers, rng), 2)
    assert np.array_equal(np.sort([first, second], axis=0), np.sort([mothers, fathers], axis=0))
    assert np.mean((first != mothers)[:, 24:]) == pytest.approx(0.01, abs=0.003)


def test_vectors_mutate_within_their_ranges(rng):
    before = vectors.random_vectors(2000, 8, 5, rng)
    after = vectors.mutate_vectors(before, 5, rng)
    ends, kinds, values = vectors.split(after)
    assert set(ends.flat) == set(range(5)) and set(kinds.flat) == {R, L, C}
    assert 0.5 < np.abs(values / before[:, 24:] - 1).max() <= 0.9
    for changed in np.split(after != before, [16, 24], axis=1):
        assert changed.mean() == pytest.approx(0.05, abs=0.006)


def test_blends_lie_on_the_line_through_their_parents(rng):
    children = blend(np.tile([1.0, 2.0], (500, 1)), np.tile([2.0, 5.0], (500, 1)), rng)
    assert children[:, 1] == pytest.approx(3 * children[:, 0] - 1)
    assert np.isin(children[:, 0], (1, 2)).mean() == pytest.approx(0.75, abs=0.05)


def test_logarithms_mutate_by_large_steps_and_small(rng):
    steps = np.abs(np.expm1(mutate_logarithms(np.zeros((2000, 3)), rng)))
    assert 0.3 < steps.max() <= 0.9
    assert np.quantile(steps[steps > 0], 0.25) < 0.005


def test_a_matched_two_port_at_5_ghz_has_the_papers_settings():
    target = NetworkTarget(np.array([5e9]), np.array([[[0, 1], [1, 0]]], complex))
    samples = Samples.of(target, entry_weights(target, True, False))
    assert largest_values(samples) / [1e3, 10e-9, 1e-12] == pytest.approx(1)
    assert vectors.Vectors(samples, 8).nodes == 1 + 4


@pytest.mark.parametrize("known", [RESONATOR, LOW_PASS, CROSSING])
def test_a_generation_scores_as_the_nodal_kernel_does(known, rng):
    samples = measured(known)
    coding = published_algorithm(samples, 12, False)[0].coding
    genes = coding.draw(60, rng)
    for _ in range(10):
        genes = coding.breed(*np.split(rng.permutation(genes), 2), rng)
    expected = [samples.error(scattering(coding.network(row), FREQ)) for row in genes]
    assert np.sqrt(coding.squares(genes)) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("known", "faster"), [(RESONATOR, 1e-6), (RESONATOR, 40), (LOW_PASS, 1e-6), (CROSSING, 40)]
)
def test_the_searches_find_a_known_circuit_in_any_band(known, faster):
    problem = search(measured(known, faster), known.size + 2, 150)
    assert min(found.error for found in problem.best.values()) < 0.01
    assert problem.evaluations == 15_000
    for size, found in problem.best.items():
        assert tidy(found.network).size == found.network.size == size <= known.size + 2
        assert found.error == pytest.approx(tune(found.network, problem.samples, 0).error)


@pytest.mark.parametrize("known", [RESONATOR, LOW_PASS])
def test_polishing_gives_back_the_true_values(known):
    found = search(measured(known), known.size + 2, 100, polish=True).best[known.size]
    assert np.sort(Packed.of(found.network).x) == pytest.approx(np.sort(Packed.of(known).x))


def test_a_seed_repeats_its_search():
    for known in (RESONATOR, LOW_PASS):
        first, again, other = (search(measured(known), 6, 4, seed=s).best for s in (3, 3, 4))
        assert first == again != other


def test_evolved_values_approach_those_of_couplings_and_lines(rng):
    windings = Branch(1, 0, 5, 4e-9), Branch(2, 0, l=2e-9)
    known = Network((1, 2), windings, (Coupling(0, 1, 0.7),)).behind_line(1, 3e-11, 70)
    packed, samples = Packed.of(known), measured(known)
    start = packed.unpacked(packed.x + rng.uniform(-0.5, 0.5, len(packed.x)))
    scored, glance, full = (evolve_values(start, samples, steps) for steps in (0, 7, 40))
    assert scored.error > glance.error > full.error
    # The line's delay and the inductor behind it nearly stand in for each other.
    assert Packed.of(evolve_values(start, samples, 160).network).x == pytest.approx(
        packed.x, abs=0.03
    )
    assert evolve_values(start, samples, 7) == glance


def test_evolved_couplings_can_be_built_even_if_the_datas_cannot():
    windings = tuple(Branch(port, 0, 5, 3e-9) for port in (1, 2, 3))
    impossible, start = (
        Network((1, 2, 3), windings, (Coupling(0, 1, k), Coupling(0, 2, k))) for k in (0.9, 0.3)
    )
    samples = measured(impossible)
    found = evolve_values(start, samples, 15)
    packed = Packed.of(found.network)
    assert kernel.realisable(packed.wiring, packed.x)
    assert found.error < tune(start, samples, 0).error / 2


def test_a_network_with_no_values_is_only_scored():
    samples = measured(RESONATOR)
    assert evolve_values(Network.empty(1), samples, 7) == tune(Network.empty(1), samples, 0)

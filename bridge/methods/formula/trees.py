"""Multi-gene individuals and their operators, after Deschrijver and Dhaene."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from numpy.random import Generator

from bridge.formula.closed_form import ARITY, Tree

MOST_GENES, DEEPEST = 12, 3
_PRIMITIVES = ("*", "-", "+", "/", "sqrt", "square")


@lru_cache(50_000)
def paths(tree: Tree) -> tuple[tuple[int, ...], ...]:
    """The way to each node from the root."""
    operands = tree[1:] if isinstance(tree, tuple) else ()
    return ((), *((k, *path) for k, operand in enumerate(operands, 1) for path in paths(operand)))


def depth(tree: Tree) -> int:
    return 1 + max(map(len, paths(tree)))


def _at(tree: Tree, path: Sequence[int]) -> Tree:
    return _at(tree[path[0]], path[1:]) if path and isinstance(tree, tuple) else tree


def _grafted(tree: Tree, path: Sequence[int], branch: Tree) -> Tree:
    if not (path and isinstance(tree, tuple)):
        return branch
    return (*tree[: path[0]], _grafted(tree[path[0]], path[1:], branch), *tree[path[0] + 1 :])


def _index(count: int, rng: Generator) -> int:
    return int(rng.random() * count)


@dataclass(frozen=True)
class Individual:
    genes: tuple[Tree, ...]

    @property
    def nodes(self) -> int:
        return sum(len(paths(gene)) for gene in self.genes)

    def with_gene(self, place: int, gene: Tree) -> "Individual":
        """Unchanged, if the gene is too deep."""
        if depth(gene) > DEEPEST:
            return self
        return Individual((*self.genes[:place], gene, *self.genes[place + 1 :]))

    def node(self, rng: Generator) -> tuple[int, tuple[int, ...]]:
        gene = _index(len(self.genes), rng)
        ways = paths(self.genes[gene])
        return gene, ways[_index(len(ways), rng)]


def random_tree(names: Sequence[str], levels: int, full: bool, rng: Generator) -> Tree:
    if levels <= 1 or (not full and rng.random() < 0.3):
        return rng.uniform(-10, 10) if rng.random() < 0.2 else names[_index(len(names), rng)]
    operation = _PRIMITIVES[_index(len(_PRIMITIVES), rng)]
    count = ARITY.get(operation, 2)
    return (operation, *(random_tree(names, levels - 1, full, rng) for _ in range(count)))


def random_individual(names: Sequence[str], rng: Generator) -> Individual:
    """Ramped half and half."""
    count = 1 + _index(MOST_GENES, rng)
    shapes = [(2 + _index(DEEPEST - 1, rng), rng.random() < 0.5) for _ in range(count)]
    return Individual(tuple(random_tree(names, levels, full, rng) for levels, full in shapes))


def mutate(names: Sequence[str], parent: Individual, rng: Generator) -> Individual:
    """Replace one subtree. A third of the children that do not cross are plain copies."""
    if rng.random() < 1 / 3:
        return parent
    gene, path = parent.node(rng)
    branch = random_tree(names, DEEPEST - len(path), False, rng)
    return parent.with_gene(gene, _grafted(parent.genes[gene], path, branch))


def cross(first: Individual, second: Individual, rng: Generator) -> tuple[Individual, Individual]:
    """Swap runs of whole genes, or two subtrees."""
    a, b = first.genes, second.genes
    if rng.random() < 0.2:
        (i, j), (k, m) = (sorted(_index(len(g), rng) for _ in range(2)) for g in (a, b))
        swapped = a[:i] + b[k : m + 1] + a[j + 1 :], b[:k] + a[i : j + 1] + b[m + 1 :]
        return Individual(swapped[0][:MOST_GENES]), Individual(swapped[1][:MOST_GENES])
    (i, here), (k, there) = first.node(rng), second.node(rng)
    return (
        first.with_gene(i, _grafted(a[i], here, _at(b[k], there))),
        second.with_gene(k, _grafted(b[k], there, _at(a[i], here))),
    )

"""The method's seven mutations and five crossovers, and finer moves for the default search.

Each is a pure function. What it returns may be invalid until `Space.repair` has seen it.
"""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from bridge.device import BRANCHES, TERMINALS
from bridge.methods.fet.chromosome import EMPTY_ROW, PLACES, Chromosome, Gene
from bridge.methods.fet.space import Space, pick

Pair = tuple[Chromosome, Chromosome]


def _changed(gene: Gene, **allele: str) -> Gene:
    """A gene that becomes another entry loses its values."""
    other = Gene(**{"place": gene.place, "model": gene.model, "type": gene.type, **allele})  # type: ignore[arg-type]
    return gene if other.allele == gene.allele else other


def _row(genes: Chromosome, rng: Generator) -> int:
    return int(rng.integers(len(genes.rows)))


def delete_row(genes: Chromosome, space: Space, rng: Generator) -> Chromosome:
    """Drop one parallel branch from GS, GD and DS at once."""
    used = [k for k, row in enumerate(genes.rows) if any(row)]
    return genes.with_row(pick(used or [0], rng), EMPTY_ROW)


def replace_row(genes: Chromosome, space: Space, rng: Generator) -> Chromosome:
    return genes.with_row(_row(genes, rng), space.random_row(rng))


def _rotate(genes: Chromosome, places: tuple[str, ...], field: str) -> Chromosome:
    for index, row in enumerate(genes.rows):
        present = [gene for gene in row if gene and gene.place in places]
        for gene, donor in zip(present, present[-1:] + present[:-1], strict=True):
            rotated = _changed(gene, **{field: getattr(donor, field)})
            genes = genes.with_cell(index, gene.place, rotated)
    return genes


def rotate_models(genes: Chromosome, space: Space, rng: Generator) -> Chromosome:
    """In each row, pass the model family from GS to GD, from GD to DS and from DS to GS."""
    return _rotate(genes, BRANCHES, "model")


def rotate_elements(genes: Chromosome, space: Space, rng: Generator) -> Chromosome:
    return _rotate(genes, ("GS", "GD"), "type")


def swap_mappings(genes: Chromosome, space: Space, rng: Generator) -> Chromosome:
    """Move the gate's mappings to the drain, and the drain's to the gate."""
    gate = [gene and _changed(gene, place="Gate") for gene in genes.column("Drain")]
    drain = [gene and _changed(gene, place="Drain") for gene in genes.column("Gate")]
    return genes.with_column("Gate", gate).with_column("Drain", drain)


def delete_branches(genes: Chromosome, space: Space, rng: Generator) -> Chromosome:
    for _ in range(3):
        genes = genes.with_cell(_row(genes, rng), pick(BRANCHES, rng), None)
    return genes


def replace_branches(genes: Chromosome, space: Space, rng: Generator) -> Chromosome:
    for _ in range(2):
        place = pick(BRANCHES, rng)
        genes = genes.with_cell(_row(genes, rng), place, space.draw(place, rng))
    return genes


MUTATIONS = (
    delete_row,
    replace_row,
    rotate_models,
    rotate_elements,
    swap_mappings,
    delete_branches,
    replace_branches,
)


def toggle_effect(genes: Chromosome, space: Space, rng: Generator) -> Chromosome:
    if not space.effects:
        return genes
    effect = pick(space.effects, rng)
    others = tuple(gene for gene in genes.effects if gene.allele != effect.allele)
    return replace(genes, effects=others if others != genes.effects else (*others, effect))


def add_gene(genes: Chromosome, space: Space, rng: Generator) -> Chromosome:
    place = pick([p for p in PLACES if space.choices(p)], rng)
    column = genes.column(place)
    index = column.index(None) if None in column else _row(genes, rng)
    return genes.with_cell(index, place, space.draw(place, rng))


def _used_cell(genes: Chromosome, rng: Generator) -> tuple[int, Gene]:
    return pick([(k, gene) for k, row in enumerate(genes.rows) for gene in row if gene], rng)


def remove_gene(genes: Chromosome, space: Space, rng: Generator) -> Chromosome:
    index, gene = _used_cell(genes, rng)
    return genes.with_cell(index, gene.place, None)


def replace_gene(genes: Chromosome, space: Space, rng: Generator) -> Chromosome:
    index, gene = _used_cell(genes, rng)
    return genes.with_cell(index, gene.place, space.draw(gene.place, rng))


def mutate_coarsely(genes: Chromosome, space: Space, rng: Generator) -> Chromosome:
    """The published mutation: one or more of the seven. Effects come and go beside them."""
    count = min(int(rng.geometric(0.7)), len(MUTATIONS))
    for k in rng.choice(len(MUTATIONS), count, replace=False):
        genes = MUTATIONS[k](genes, space, rng)
    return toggle_effect(genes, space, rng) if rng.random() < 0.4 else genes


def mutate_finely(genes: Chromosome, space: Space, rng: Generator) -> Chromosome:
    """Mostly change one gene, since the rest then keep the worth of their tuned values."""
    moves = (add_gene, remove_gene, replace_gene, toggle_effect, mutate_coarsely)
    return moves[rng.choice(len(moves), p=[0.45, 0.1, 0.3, 0.12, 0.03])](genes, space, rng)


def grow_networks(genes: Chromosome, space: Space, rng: Generator) -> Chromosome:
    """Add a neuron to one network, and to none, some or all of the others."""
    counts = np.array(space.neurons(genes))
    grown = rng.random(len(counts)) < pick((0.0, 0.2, 0.5), rng)
    grown[rng.integers(len(counts))] = True
    return space.resized(genes, (counts + grown).tolist(), rng)


def prune_network(genes: Chromosome, space: Space, rng: Generator) -> Chromosome:
    """Take one network's newest neuron away, or the whole network."""
    counts = space.neurons(genes)
    k = pick(np.flatnonzero(counts).tolist() or [0], rng)
    counts[k] = pick((counts[k] - 1, 0), rng)
    return space.resized(genes, counts, rng)


def remove_neuron(genes: Chromosome, space: Space, rng: Generator) -> Chromosome:
    """The climb that follows can then find a better one."""
    return genes.without([pick(genes.neurons, rng)]) if genes.neurons else genes


def mutate_with_networks(genes: Chromosome, space: Space, rng: Generator) -> Chromosome:
    """Often nothing, since each climb draws new neurons. A library's own networks grow here."""
    moves = {lambda genes, *_: genes: 0.4, remove_neuron: 0.3, mutate_finely: 0.3}
    if space.networks:
        moves |= {grow_networks: 0.3, prune_network: 0.1}
    shares = np.array(list(moves.values()))
    return list(moves)[rng.choice(len(moves), p=shares / shares.sum())](genes, space, rng)


def _swap_field(first: Chromosome, second: Chromosome, places: tuple[str, ...], field: str) -> Pair:
    """Exchange one field of the genes that both parents have, so that none is orphaned."""
    for place in places:
        for k, (a, b) in enumerate(zip(first.column(place), second.column(place), strict=True)):
            if a and b:
                first = first.with_cell(k, place, _changed(a, **{field: getattr(b, field)}))
                second = second.with_cell(k, place, _changed(b, **{field: getattr(a, field)}))
    return first, second


def _swap_columns(first: Chromosome, second: Chromosome, places: tuple[str, ...]) -> Pair:
    for place in places:
        mine, theirs = first.column(place), second.column(place)
        first, second = first.with_column(place, theirs), second.with_column(place, mine)
    return first, second


def cross_models(first: Chromosome, second: Chromosome, rng: Generator) -> Pair:
    return _swap_field(first, second, BRANCHES, "model")


def cross_elements(first: Chromosome, second: Chromosome, rng: Generator) -> Pair:
    return _swap_field(first, second, ("GS", "GD"), "type")


def cross_mappings(first: Chromosome, second: Chromosome, rng: Generator) -> Pair:
    if not first.mappings and not second.mappings:
        return cross_models(first, second, rng)
    return _swap_columns(first, second, TERMINALS)


def cross_rows(first: Chromosome, second: Chromosome, rng: Generator) -> Pair:
    cut = int(rng.integers(1, len(first.rows)))
    return (
        replace(first, rows=first.rows[:cut] + second.rows[cut:]),
        replace(second, rows=second.rows[:cut] + first.rows[cut:]),
    )


def cross_branch(first: Chromosome, second: Chromosome, rng: Generator) -> Pair:
    """Exchange GS, GD or DS whole, with the effects that act on it."""
    branch = pick(BRANCHES, rng)

    def with_effects(child: Chromosome, donor: Chromosome) -> Chromosome:
        kept = [gene for gene in child.effects if gene.place != branch]
        return replace(child, effects=(*kept, *(g for g in donor.effects if g.place == branch)))

    one, other = _swap_columns(first, second, (branch,))
    return with_effects(one, second), with_effects(other, first)


CROSSOVERS = (cross_models, cross_elements, cross_mappings, cross_rows, cross_branch)


def cross(first: Chromosome, second: Chromosome, rng: Generator) -> Pair:
    return pick(CROSSOVERS, rng)(first, second, rng)

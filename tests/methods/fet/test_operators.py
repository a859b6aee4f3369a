from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bridge.methods.fet import operators as op
from bridge.methods.fet.assembly import decode, encode
from bridge.methods.fet.chromosome import BRANCHES, EMPTY_ROW, TERMINALS, Chromosome, Gene

seeds = st.integers(0, 10_000)
FINE = (op.toggle_effect, op.add_gene, op.remove_gene, op.replace_gene)


def assert_valid(genes, space):
    assert len(genes.rows) == 4
    assert all(genes.at(place) for place in BRANCHES)
    for place in TERMINALS:
        assert len({gene.type for gene in genes.at(place)}) == len(genes.at(place))
    for gene in genes.genes():
        pairs = zip(space.parameters[gene.allele], gene.values, strict=True)
        assert all(p.lower <= value <= p.upper for p, value in pairs)
    transistor = decode(genes, space)
    assert decode(encode(genes, space, transistor), space).parameters == transistor.parameters


@given(seeds, st.lists(st.sampled_from(op.MUTATIONS + FINE), min_size=1, max_size=6))
def test_repair_makes_any_chain_of_mutations_valid(space, seed, mutations):
    rng = np.random.default_rng(seed)
    genes = space.random(rng)
    for mutation in mutations:
        genes = space.repair(mutation(genes, space, rng), rng)
    assert_valid(genes, space)
    assert space.repair(genes, rng) == genes


@given(seeds, st.sampled_from(op.CROSSOVERS))
def test_crossover_keeps_the_parents_material(space, seed, crossover):
    rng = np.random.default_rng(seed)
    parents = space.random(rng, 3), space.random(rng)
    children = crossover(*parents, rng)
    for field in ("model", "type"):
        before, after = (
            sorted((g.place, getattr(g, field)) for one in pair for g in one.genes())
            for pair in (parents, children)
        )
        assert before == after
    for child in children:
        assert_valid(space.repair(child, rng), space)


@given(seeds)
def test_row_order_does_not_change_the_key_and_a_new_gene_does(space, seed):
    rng = np.random.default_rng(seed)
    genes = space.random(rng)
    assert replace(genes, rows=genes.rows[::-1]).key == genes.key
    assert op.add_gene(genes, space, rng).key != genes.key


def row(gs, gd, ds, gate="", drain=""):
    mappings = (
        kind and Gene(place, "Linear", kind) for place, kind in (("Gate", gate), ("Drain", drain))
    )
    cells = (
        Gene("GS", *gs.split(), (1,)),
        Gene("GD", *gd.split(), (2,)),
        Gene("DS", ds, "Source", (3,)),
    )
    return Chromosome(((*cells, *(gene or None for gene in mappings)), EMPTY_ROW))


A = row("Chalmers Capacitor", "Curtice Diode", "Materka", gate="Input")
B = row("Materka Diode", "Materka Diode", "Curtice", drain="Output")


@pytest.mark.parametrize(
    ("mutation", "wanted"),
    [
        (op.rotate_models, row("Materka Capacitor", "Chalmers Diode", "Curtice", gate="Input")),
        (op.rotate_elements, row("Chalmers Diode", "Curtice Capacitor", "Materka", gate="Input")),
        (op.swap_mappings, row("Chalmers Capacitor", "Curtice Diode", "Materka", drain="Input")),
        (op.delete_row, Chromosome((EMPTY_ROW,))),
    ],
)
def test_mutations_do_what_the_method_says(space, mutation, wanted):
    assert mutation(A, space, np.random.default_rng(0)).key == wanted.key


@pytest.mark.parametrize(
    ("crossover", "wanted"),
    [
        (op.cross_models, row("Materka Capacitor", "Materka Diode", "Curtice", gate="Input")),
        (op.cross_elements, row("Chalmers Diode", "Curtice Diode", "Materka", gate="Input")),
        (op.cross_mappings, row("Chalmers Capacitor", "Curtice Diode", "Materka", drain="Output")),
    ],
)
def test_crossovers_do_what_the_method_says(crossover, wanted):
    assert crossover(A, B, np.random.default_rng(0))[0].key == wanted.key


def test_only_an_unchanged_gene_keeps_its_values():
    child, _ = op.cross_elements(A, B, np.random.default_rng(0))
    assert [gene.values for gene in child.genes()] == [(), (2,), (3,), ()]


def test_without_mappings_their_crossover_swaps_the_models():
    plain, rng = (A.unmapped(), B.unmapped()), np.random.default_rng(0)
    assert op.cross_mappings(*plain, rng) == op.cross_models(*plain, rng)

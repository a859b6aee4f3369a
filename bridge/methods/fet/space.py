"""The circuits that one data set allows: which genes exist, and where their values start."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.random import Generator

from bridge.circuit.element import HIDDEN, Entry
from bridge.circuit.expression import name
from bridge.circuit.library import Library
from bridge.circuit.transistor import Parameter, Typical
from bridge.data.targets.transistor import Target
from bridge.device import BRANCHES, FET, TERMINALS, Device
from bridge.methods.fet.chromosome import EMPTY_ROW, PLACES, Chromosome, Gene
from bridge.methods.fet.scales import droops, has_one_output_voltage, scales, shows_knee
from bridge.methods.fet.shell import Parts, usual_parameters
from bridge.methods.fet.symmetry import is_lopsided, shows_both_ends

Item = TypeVar("Item")
# An element that joins others starts this small, so that the child begins near its parent.
_NEWCOMER = 0.03
_MOST_NEURONS = 6
_BIASES_PER_NEURON = 15
# In a symmetric core, the transfers of the elements do this effect's work.
_OWN_PARTITION = ("DS", "", "Partition")


def pick(items: Sequence[Item], rng: Generator) -> Item:
    return items[int(rng.integers(len(items)))]


def _is_plain(entry: Entry) -> bool:
    """The published method had FETs alone. Other devices keep their elements and effects."""
    return not entry.is_network and entry.tag != HIDDEN


def _unsafe(library: Library, target: Target) -> list[tuple[str, str, str]]:
    """The entries that would gain a little on this data, and spoil what it does not show.

    The layer's mapping of the output's voltage moves the knee. A further current would be fitted
    to capacitances alone, through what it drops across the leads.
    """
    kneeless = not shows_knee(target)
    only_capacitances = target.ranges.keys() <= target.device.capacitances.keys()
    return [
        key
        for key, entry in library.items()
        if (kneeless and entry.outputs and (entry.place, entry.type) == ("Drain", "Input"))
        or (
            only_capacitances
            and entry.standing == "extended"
            and not (entry.rf or entry.essential or entry.tag == HIDDEN or entry.type == "Source")
        )
    ]


@dataclass(frozen=True, eq=False)
class Space:
    """rows: p. rf: the data can see charges. parameters: each entry's, at their starts.

    networks: for each entry with neurons of its own, its genes of one neuron, two, and so on.
    further: the parts that the shell may gain. swept: the conditions that the model follows.
    symmetric: drain and source change places. sided: the data can tell their charges apart.
    """

    library: Library
    scales: Mapping[str, Mapping[str, float]]
    parameters: Mapping[tuple[str, str, str], tuple[Parameter, ...]]
    base: tuple[Parameter, ...]
    rows: int
    rf: bool
    networks: tuple[tuple[Gene, ...], ...] = ()
    further: tuple[Parameter, ...] = ()
    device: Device = FET
    swept: tuple[str, ...] = ()
    symmetric: bool = False
    sided: bool = False

    @classmethod
    def of(
        cls,
        target: Target,
        library: Library,
        rows: int,
        extrinsics: Mapping[str, float],
        symmetric: bool = True,
    ) -> "Space":
        """Leave out the entries that the data cannot see, and fix the given extrinsics.

        symmetric: a FET is so, unless its data shows otherwise.
        """
        sizes, biases, device = scales(target), target.biases, target.device
        rf = len(biases.freq) > 0 or biases.metered is not None
        gate_seen = rf or "ig" in target.ranges
        usable = {
            key: entry.under(biases.swept)
            for key, entry in library.items()
            if rf
            or (entry.essential and not entry.rf)
            or (not entry.rf and (gate_seen or key[0] in ("DS", "Drain", HIDDEN) or "Input" in key))
        }
        usable = {k: e for k, e in usable.items() if e.declarations or not library[k].declarations}
        if device.kind == FET.kind and not len(biases.freq) and not droops(target):
            # Heating would only bend the curves, and give the model a memory that nothing showed.
            usable = {key: e for key, e in usable.items() if key[2] != "Heating"}
        usable |= {key: replace(usable[key], standing="retired") for key in _unsafe(usable, target)}
        if has_one_output_voltage(target):
            # A neuron would use that voltage as its bias, and put a step in the output curves.
            held = {"vd": name("Vdmax")}
            usable |= {k: e.substituted(held) for k, e in usable.items() if e.tag == HIDDEN}
        symmetric = symmetric and device.kind == FET.kind and not is_lopsided(target)
        if symmetric:
            usable.pop(_OWN_PARTITION, None)
        most = min(max(len(target.biases) // _BIASES_PER_NEURON, 1), _MOST_NEURONS)
        networks = []
        for key in [key for key, entry in usable.items() if entry.neuron]:
            network = usable.pop(key)
            sizes_of = map(network.with_neurons, range(1, most + 1))
            written = {(entry.place, entry.model, entry.type): entry for entry in sizes_of}
            if network.standing != "retired":
                networks.append(tuple(Gene(*allele) for allele in written))
            usable |= written
        usual = {p.name: p for p in usual_parameters(target, sizes["DS"])}
        further = Parts(device).further(usual, sizes["DS"]) if len(biases.freq) else []
        usual |= {
            key: replace(usual[key], value=x, lower=x, upper=x, typical=None)
            for key, x in extrinsics.items()
            if key in usual
        }
        base = tuple(usual.values())
        parameters = {key: entry.parameters(sizes[key[0]]) for key, entry in usable.items()}
        more = tuple(networks), tuple(further), device, tuple(biases.swept)
        ends = symmetric, shows_both_ends(target)
        return cls(usable, sizes, parameters, base, rows, rf, *more, *ends)

    @cached_property
    def parts(self) -> Parts:
        return Parts(self.device)

    def published(self) -> "Space":
        """Without the entries that only the default search uses, and without typical values."""
        kept = {
            key: entry
            for key, entry in self.library.items()
            if entry.standing != "extended" or (self.device.kind != FET.kind and _is_plain(entry))
        }
        return replace(self, library=kept, symmetric=False).with_typical(lambda _: None)

    def with_typical(self, choose: Callable[[Parameter], Typical | None]) -> "Space":
        """Replace each typical value."""

        def changed(parameters: Sequence[Parameter]) -> tuple[Parameter, ...]:
            return tuple(replace(p, typical=p.typical and choose(p)) for p in parameters)

        own = {key: changed(parameters) for key, parameters in self.parameters.items()}
        return replace(self, parameters=own, base=changed(self.base), further=changed(self.further))

    def lacking(self, chromosome: Chromosome) -> list[Gene]:
        """The essential elements that it has nothing in place of."""
        present = {(gene.place, gene.type) for gene in chromosome.genes()}
        essential = (Gene(*key) for key, entry in self.library.items() if entry.essential)
        wanted = {(gene.place, gene.type): gene for gene in essential}
        return [gene for kind, gene in wanted.items() if kind not in present]

    def swaps(self, gene: Gene) -> bool:
        """Whether the core turns the gene round when the drain's voltage reverses.

        A diode stays at its pins, and an element with a transfer turns round by itself. What is
        pinned makes the two ends differ, which only data that compares them can ask for.
        """
        entry = self.library[gene.allele]
        diode = "Current" in entry.equations and (gene.place != "DS" or gene.type == "Diode")
        stays = diode or "Transfer" in entry.equations or (entry.pinned and self.sided)
        return self.symmetric and not stays

    def starting_from(self, base: Sequence[float | None]) -> "Space":
        """Let new circuits start from these extrinsics."""
        pairs = zip(self.base, base, strict=True)
        return replace(
            self, base=tuple(replace(p, value=max(value or 0.0, p.lower)) for p, value in pairs)
        )

    def untuned(self, gene: Gene) -> bool:
        """Say whether the gene's values are still at their starts, random shapes apart."""
        rows = self.library[gene.allele].declarations, self.parameters[gene.allele], gene.values
        return all(d.role == "shape" or p.value == value for d, p, value in zip(*rows, strict=True))

    def choices(self, place: str) -> list[Gene]:
        plain = (k for k, e in self.library.items() if not e.is_network and e.standing != "retired")
        return [Gene(*key) for key in plain if key[0] == place and key[1]]

    def neurons(self, chromosome: Chromosome) -> list[int]:
        """The size of each of `networks` in the chromosome; 0 where it is absent."""
        present = {gene.allele for gene in chromosome.networks}
        return [
            next((k for k, gene in enumerate(sizes, 1) if gene.allele in present), 0)
            for sizes in self.networks
        ]

    def resized(self, chromosome: Chromosome, counts: Sequence[int], rng: Generator) -> Chromosome:
        """Give each network so many neurons. Old ones keep their weights; new ones are silent."""
        tuned = {gene.allele: gene.values for gene in chromosome.networks}
        own = {gene.allele for sizes in self.networks for gene in sizes}
        networks = [gene for gene in chromosome.networks if gene.allele not in own]
        for sizes, old, count in zip(self.networks, self.neurons(chromosome), counts, strict=True):
            if count > 0:
                gene = sizes[min(count, len(sizes)) - 1]
                start = self._start(gene, True, rng)
                kept = tuned[sizes[old - 1].allele][: len(start)] if old else ()
                networks.append(replace(gene, values=kept + start[len(kept) :]))
        return replace(chromosome, networks=tuple(networks))

    @property
    def effects(self) -> list[Gene]:
        return [Gene(*key) for key in self.library if not key[1] and key[0] != HIDDEN]

    @property
    def layer_outputs(self) -> list[Gene]:
        """The networks that the hidden layer feeds."""
        return [
            Gene(*key)
            for key, entry in self.library.items()
            if entry.outputs and entry.is_network and entry.standing != "retired"
        ]

    @property
    def has_layer(self) -> bool:
        return any(key[0] == HIDDEN for key in self.library)

    @property
    def fixed(self) -> set[str]:
        return {p.name for p in self.base if p.lower == p.upper}

    def neuron(self, rng: Generator) -> Gene:
        """One of any kind for the hidden layer, with random inputs and no links."""
        gene = pick([Gene(*key) for key in self.library if key[0] == HIDDEN], rng)
        return replace(gene, values=self._start(gene, True, rng))

    def with_dormant(self, chromosome: Chromosome) -> Chromosome:
        """Add each absent effect and network, pruned so that it does nothing but can be tried."""

        def completed(present: Sequence[Gene], wanted: Sequence[Gene]) -> tuple[Gene, ...]:
            known = {gene.allele: gene for gene in present}
            first = [known.pop(g.allele) if g.allele in known else self.dormant(g) for g in wanted]
            return (*first, *known.values())

        effects = [g for g in self.effects if g.place == "DS" or self._charged(chromosome, g)]
        return replace(
            chromosome,
            effects=completed(chromosome.effects, [g for g in effects if self.strengths(g)]),
            networks=completed(chromosome.networks, self.layer_outputs),
        )

    def dormant(self, gene: Gene) -> Gene:
        off = self.strengths(gene)
        values = (None if k in off else p.value for k, p in enumerate(self.parameters[gene.allele]))
        return replace(gene, values=tuple(values))

    def strengths(self, gene: Gene) -> list[int]:
        """The places of the values without which the gene does nothing. It may have none."""
        entry = self.library[gene.allele]
        own = enumerate(zip(entry.declarations, self.parameters[gene.allele], strict=True))
        whole = entry.tag != "Element" or entry.is_network
        return [
            k
            for k, (d, p) in own
            if p.prunable and (d.role == "amplitude" or (whole and not d.role and not d.shared))
        ]

    @property
    def families(self) -> list[str]:
        return list(dict.fromkeys(gene.model for gene in self.choices("DS")))

    def draw(self, place: str, rng: Generator, absent: float = 0.0) -> Gene | None:
        """A random gene for the place, or with probability `absent` none."""
        choices = self.choices(place)
        return pick(choices, rng) if choices and rng.random() >= absent else None

    def random_row(self, rng: Generator) -> tuple[Gene | None, ...]:
        return tuple(self.draw(place, rng, 0.5 if place in TERMINALS else 0.1) for place in PLACES)

    def random(self, rng: Generator, rows: int = 2) -> Chromosome:
        filled = [self.random_row(rng) if k < rows else EMPTY_ROW for k in range(self.rows)]
        return self.repair(Chromosome(tuple(filled)), rng)

    def pure(self, family: str, mapping: str = "") -> Chromosome:
        """One family's capacitors, diodes and source, with one linear mapping on both sides."""
        chromosome = Chromosome((EMPTY_ROW,) * self.rows)
        for place in BRANCHES:
            choices = self.choices(place)
            own = [gene for gene in choices if gene.model == family]
            # A family that lacks a gate element borrows the first one of that type.
            kinds = {gene.type for gene in own}
            lent = {g.type: g for g in reversed(choices) if g.type not in kinds and place != "DS"}
            borrowed = [lent[kind] for kind in ("Capacitor", "Diode") if kind in lent]
            chromosome = chromosome.with_column(place, own + borrowed)
        for place in TERMINALS:
            wanted = [g for g in self.choices(place) if (g.model, g.type) == ("Linear", mapping)]
            chromosome = chromosome.with_column(place, wanted)
        return self.fill(self._with_essentials(chromosome), None)

    def repair(self, chromosome: Chromosome, rng: Generator) -> Chromosome:
        """Make a valid circuit: known genes, closed branches, and no mapping type twice."""
        for place in PLACES:
            column = [self._known(gene, rng) for gene in chromosome.column(place)]
            if place in TERMINALS:
                kinds = [gene and gene.type for gene in column]
                column = [g if kinds.index(kinds[k]) == k else None for k, g in enumerate(column)]
            elif not any(column) and (self.rf or place == "DS"):
                column[0] = self.draw(place, rng)
            chromosome = chromosome.with_column(place, column)
        chromosome = self._with_essentials(chromosome)
        present = {gene.allele: gene for gene in chromosome.effects}
        effects = [
            present[gene.allele]
            for gene in self.effects
            if gene.allele in present and (gene.place == "DS" or self._charged(chromosome, gene))
        ]
        networks = tuple(
            gene
            for gene in chromosome.networks
            if "Resistance" not in self.library[gene.allele].equations
            or self._charged(chromosome, gene)
        )
        return self.fill(replace(chromosome, effects=tuple(effects), networks=networks), rng)

    def _with_essentials(self, chromosome: Chromosome) -> Chromosome:
        """Each that is lacking takes the row that is missed least. Currents go before charges."""

        def loss(genes: Chromosome) -> list[int]:
            charges = [self.library[gene.allele].rf for gene in self.lacking(genes)]
            return [charges.count(False), charges.count(True), -len(list(genes.genes()))]

        for gene in self.lacking(chromosome):
            tried = (chromosome.with_cell(k, gene.place, gene) for k in range(self.rows))
            chromosome = min(chromosome, *tried, key=loss)
        return chromosome

    def _known(self, gene: Gene | None, rng: Generator) -> Gene | None:
        if gene is None or gene.allele in self.library:
            return gene
        alike = [other for other in self.choices(gene.place) if other.type == gene.type]
        return pick(alike, rng) if alike else self.draw(gene.place, rng)

    def _charged(self, chromosome: Chromosome, effect: Gene) -> bool:
        genes = chromosome.at(effect.place)
        return any("Charge" in self.library[gene.allele].equations for gene in genes)

    def fill(self, chromosome: Chromosome, rng: Generator | None) -> Chromosome:
        """Give starting values to the genes that have none."""
        genes = list(chromosome.genes())
        settled = {(gene.place, gene.type) for gene in genes if gene.values}
        for k, gene in enumerate(genes):
            if not gene.values and self.parameters[gene.allele]:
                joins = (gene.place, gene.type) in settled
                genes[k] = replace(gene, values=self._start(gene, joins, rng))
                settled.add((gene.place, gene.type))
        base = chromosome.base or tuple(parameter.value for parameter in self.base)
        return replace(chromosome.with_genes(genes), base=base)

    def _start(self, gene: Gene, joins: bool, rng: Generator | None) -> tuple[float, ...]:
        values = []
        declarations = self.library[gene.allele].declarations
        for declared, p in zip(declarations, self.parameters[gene.allele], strict=True):
            value = p.value
            if declared.role == "amplitude" and joins:
                value *= _NEWCOMER
            elif declared.role == "shape" and rng and (joins or gene.place in TERMINALS):
                move = p.spread * rng.normal()
                value = value * np.exp(move) if p.log else value + move
            values.append(float(np.clip(value, p.lower, p.upper)))
        return tuple(values)

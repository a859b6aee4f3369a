"""The p x 7 chromosome. Each gene carries its tuned values, so that children inherit them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from bridge.codec import as_list, as_object
from bridge.device import BRANCHES, TERMINALS

PLACES = BRANCHES + TERMINALS


@dataclass(frozen=True)
class Gene:
    """A library entry at one place. Empty `values` are yet to be drawn; None is one pruned.

    links: for a neuron of the hidden layer, each output that it feeds, with the weight.
    """

    place: str
    model: str
    type: str
    values: tuple[float | None, ...] = ()
    links: tuple[tuple[str, float], ...] = ()

    @property
    def allele(self) -> tuple[str, str, str]:
        return self.place, self.model, self.type

    @property
    def key(self) -> str:
        pruned = [str(k) for k, value in enumerate(self.values) if value is None]
        return ".".join([*self.allele, *pruned, *(output for output, _ in self.links)])


@dataclass(frozen=True)
class Climb:
    """The local search that a child is to get.

    price: the share by which a value must lower the error. neurons: it may add to the layer.
    """

    seed: int
    price: float
    neurons: bool


Row = tuple[Gene | None, ...]
EMPTY_ROW: Row = (None,) * len(PLACES)


@dataclass(frozen=True)
class Chromosome:
    """rows: p rows with a gene or None for each of PLACES. GS and GD hold two of the seven
    columns each (model and element), and DS and the two mappings one each.

    effects: delay, charging resistances and the like. base: the extrinsics and Cds.
    networks: neural entries, at any place. They take no row.
    neurons: the hidden layer that the entries share. shell: the parts beyond the usual extrinsics.
    """

    rows: tuple[Row, ...]
    effects: tuple[Gene, ...] = ()
    base: tuple[float | None, ...] = ()
    networks: tuple[Gene, ...] = ()
    neurons: tuple[Gene, ...] = ()
    shell: tuple[tuple[str, float], ...] = ()
    climb: Climb | None = None

    def column(self, place: str) -> list[Gene | None]:
        return [row[PLACES.index(place)] for row in self.rows]

    def at(self, place: str) -> list[Gene]:
        return [gene for gene in self.column(place) if gene]

    def genes(self) -> Iterator[Gene]:
        """Every gene, column by column, and then the effects, networks and neurons."""
        for place in PLACES:
            yield from self.at(place)
        yield from self.effects
        yield from self.networks
        yield from self.neurons

    @property
    def mappings(self) -> list[Gene]:
        return [gene for place in TERMINALS for gene in self.at(place)]

    @property
    def key(self) -> str:
        """The same for every chromosome that gives the same circuit, whatever its row order."""
        parts = [f"-{k}" for k, value in enumerate(self.base) if value is None]
        parts += [key for key, _ in self.shell] + [str(self.climb)] * bool(self.climb)
        return " ".join(sorted([*(gene.key for gene in self.genes()), *parts]))

    def with_row(self, index: int, row: Row) -> "Chromosome":
        return replace(self, rows=(*self.rows[:index], row, *self.rows[index + 1 :]))

    def with_cell(self, index: int, place: str, gene: Gene | None) -> "Chromosome":
        row = list(self.rows[index])
        row[PLACES.index(place)] = gene
        return self.with_row(index, tuple(row))

    def with_column(self, place: str, genes: Sequence[Gene | None]) -> "Chromosome":
        """Replace a column. Rows past the end of `genes` become empty there."""
        changed = self
        for index in range(len(self.rows)):
            changed = changed.with_cell(index, place, genes[index] if index < len(genes) else None)
        return changed

    def with_genes(self, genes: Sequence[Gene]) -> "Chromosome":
        """Replace each gene in turn, in the order of `genes()`."""
        fresh, changed = iter(genes), self
        for place in PLACES:
            changed = changed.with_column(place, [g and next(fresh) for g in self.column(place)])
        effects = tuple(next(fresh) for _ in self.effects)
        networks = tuple(next(fresh) for _ in self.networks)
        return replace(changed, effects=effects, networks=networks, neurons=tuple(fresh))

    def without(self, genes: Sequence[Gene]) -> "Chromosome":
        def kept(gene: Gene | None) -> bool:
            return not any(gene is other for other in genes)

        return replace(
            self,
            rows=tuple(tuple(gene if kept(gene) else None for gene in row) for row in self.rows),
            effects=tuple(filter(kept, self.effects)),
            networks=tuple(filter(kept, self.networks)),
            neurons=tuple(filter(kept, self.neurons)),
        )

    def unmapped(self) -> "Chromosome":
        return self.with_column("Gate", []).with_column("Drain", [])

    def with_circuit_of(self, other: "Chromosome") -> "Chromosome":
        """Keep these mappings, around the other's elements, effects and extrinsics."""
        gate, drain = self.column("Gate"), self.column("Drain")
        return other.with_column("Gate", gate).with_column("Drain", drain)


as_list(Gene)
CHROMOSOMES = as_object(Chromosome, optional=("neurons", "shell", "climb"))

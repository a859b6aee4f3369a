"""The names of a chromosome's genes and values, as its netlist has them."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace

from bridge.circuit.element import HIDDEN
from bridge.circuit.transistor import Parameter
from bridge.device import BRANCHES, TERMINALS
from bridge.methods.fet.chromosome import PLACES, Chromosome, Gene
from bridge.methods.fet.space import Space

_SHORT = {"Capacitor": "c", "Diode": "d", "Source": "i"}
# Of a link's weight, in units of its spread. No useful weight comes near it.
_STRONGEST_LINK = 25


def named(chromosome: Chromosome, space: Space) -> list[tuple[Gene, str]]:
    """Each gene with its name, as in `gs_c1` for the first capacitor from gate to source."""
    counts: Counter[str] = Counter()
    found = []
    for gene in chromosome.genes():
        place = space.device.places.get(gene.place, gene.place)
        stem = f"{place}_{gene.type}".lower()
        if space.library[gene.allele].is_network:
            stem = f"{place}_{gene.model.partition('(')[0]}_{gene.type}".lower()
        elif gene.place == HIDDEN or (gene.model and gene.place in BRANCHES):
            short = f"{place.lower()}_{_SHORT.get(gene.type, 'x')}"
            counts[stem := "n" if gene.place == HIDDEN else short] += 1
            stem += str(counts[stem])
        found.append((gene, stem))
    return found


def link(output: str, neuron: str) -> str:
    return f"{output}_{neuron}"


def outputs_of(gene: Gene, prefix: str, space: Space) -> dict[str, float]:
    """Each output of the hidden layer that the gene uses, with the spread of its weights."""
    return {f"{prefix}_{o.name.lower()}": o.spread for o in space.library[gene.allele].outputs}


def slots(chromosome: Chromosome, space: Space) -> dict[str, tuple[Parameter, float | None]]:
    """Every value that the chromosome has or could have, with its bounds. None if it is absent."""
    found = {p.name: (p, x) for p, x in zip(space.base, chromosome.base, strict=True)}
    shell, outputs = dict(chromosome.shell), {}
    # A value that cannot be zero waits at its start until the part that it belongs to is there.
    found |= {p.name: (p, shell.get(p.name, p.value or None)) for p in space.further}
    met = set()
    for gene, prefix in named(chromosome, space):
        own = space.library[gene.allele].labels(prefix), space.parameters[gene.allele], gene.values
        for label, p, value in zip(*own, strict=True):
            # A second element of one kind only corrects the first, so it has no typical values.
            again = p.typical and gene.allele in met
            found.setdefault(label, (replace(p, typical=None) if again else p, value))
        met.add(gene.allele)
        for output, spread in outputs_of(gene, prefix, space).items():
            most = _STRONGEST_LINK * spread
            outputs[output] = Parameter(output, 0.0, -most, most, spread, rest=0.0)
        if gene.place == HIDDEN:
            links = dict(gene.links)
            found |= {link(key, prefix): (p, links.get(key)) for key, p in outputs.items()}
    return found


def assigned(
    chromosome: Chromosome, space: Space, values: Mapping[str, float | None]
) -> Chromosome:
    """Give new values to those that are named. None prunes one."""
    now = {key: value for key, (_, value) in slots(chromosome, space).items()} | dict(values)
    genes, outputs = [], list[str]()
    for gene, prefix in named(chromosome, space):
        outputs += outputs_of(gene, prefix, space)
        weights = [(key, now[link(key, prefix)]) for key in outputs if gene.place == HIDDEN]
        links = tuple((key, weight) for key, weight in weights if weight is not None)
        own = tuple(now[label] for label in space.library[gene.allele].labels(prefix))
        genes.append(replace(gene, values=own, links=links))
    further = [(p, now[p.name]) for p in space.further]
    return replace(
        chromosome.with_genes(genes),
        base=tuple(now[p.name] for p in space.base),
        shell=tuple((p.name, x) for p, x in further if x is not None and x != (p.value or None)),
    )


def own_labels(gene: Gene, prefix: str, chromosome: Chromosome, space: Space) -> list[str]:
    """The names of a gene's values, and of the links that end at it or start from it."""
    labels = space.library[gene.allele].labels(prefix)
    labels += [link(output, prefix) for output, _ in gene.links]
    neurons = [f"n{k + 1}" for k in range(len(chromosome.neurons))]
    return labels + [link(key, n) for key in outputs_of(gene, prefix, space) for n in neurons]


def describe(chromosome: Chromosome, space: Space, used: Collection[str]) -> dict[str, list[str]]:
    """Name the parts at each place that has any. `used`: the values that the circuit has."""
    found: dict[str, list[str]] = {place: [] for place in (*PLACES, "Effects")}
    for gene, prefix in named(chromosome, space):
        own = own_labels(gene, prefix, chromosome, space)
        alive = any(key in used for key in own if not key.startswith("shared_"))
        if gene.place != HIDDEN and (alive or any(gene in row for row in chromosome.rows)):
            drawn = space.library[gene.allele].tag != "Effect" or gene.place in TERMINALS
            found[gene.place if drawn else "Effects"].append(f"{gene.model} {gene.type}".strip())
    found["Hidden layer"] = [f"{n} neuron{'s' * (n > 1)}" for n in [len(chromosome.neurons)] if n]
    return {space.device.places.get(place, place): parts for place, parts in found.items() if parts}

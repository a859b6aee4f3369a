"""Decode a chromosome into a transistor, and write tuned values back into its genes."""

from collections import Counter
from dataclasses import replace

from bridge.circuit.circuit import Current, Signal
from bridge.circuit.expression import ZERO, Expr, name, names, number, spell, substitute, total
from bridge.circuit.transistor import Parameter, Transistor
from bridge.device import EXTRINSICS
from bridge.methods.fet.chromosome import BRANCHES, Chromosome, Gene
from bridge.methods.fet.space import Space

_SHORT = {"Capacitor": "c", "Diode": "d", "Source": "i"}


def _prefixes(chromosome: Chromosome) -> list[str]:
    """Name each gene, as in `gs_c1` for the first capacitor from gate to source."""
    counts: Counter[str] = Counter()
    found = []
    for gene in chromosome.genes():
        if gene in chromosome.networks:
            found.append(f"{gene.place}_{gene.model.partition('(')[0]}_{gene.type}".lower())
        elif gene.model and gene.place in BRANCHES:
            stem = f"{gene.place}_{_SHORT.get(gene.type, 'x')}".lower()
            counts[stem] += 1
            found.append(f"{stem}{counts[stem]}")
        else:
            found.append(f"{gene.place}_{gene.type}".lower())
    return found


def decode(chromosome: Chromosome, space: Space) -> Transistor:
    return _Assembly(chromosome, space).transistor()


def encode(chromosome: Chromosome, space: Space, tuned: Transistor) -> Chromosome:
    values = {parameter.name: parameter.value for parameter in tuned.parameters}
    genes = []
    for gene, prefix in zip(chromosome.genes(), _prefixes(chromosome), strict=True):
        pairs = zip(space.library[gene.allele].labels(prefix), gene.values, strict=True)
        fresh = tuple(values.get(label, old) for label, old in pairs)
        genes.append(replace(gene, values=fresh))
    base = tuple(values.get(parameter.name, 0.0) for parameter in space.base)
    return replace(chromosome.with_genes(genes), base=base)


def complexity(transistor: Transistor) -> int:
    """The number of the core's parameters."""
    return sum(parameter.name not in EXTRINSICS for parameter in transistor.parameters)


class _Assembly:
    def __init__(self, chromosome: Chromosome, space: Space) -> None:
        self.space = space
        self.named = list(zip(chromosome.genes(), _prefixes(chromosome), strict=True))
        self.signals: list[Signal] = []
        pairs = zip(space.base, chromosome.base, strict=True)
        self.parameters: dict[str, Parameter] = {p.name: replace(p, value=x) for p, x in pairs}
        self.computed: dict[tuple[str, str, str], str] = {}

    def transistor(self) -> Transistor:
        outer = {"vg": name("vg"), "vd": name("vd")}
        inner = {"vg": self.mapped("Gate", "vg", outer), "vd": self.mapped("Drain", "vd", outer)}
        gs = self.junction("GS", inner["vg"], inner)
        gd = self.junction("GD", inner["vg"] - inner["vd"], inner)
        ds = self.channel(inner)
        if any(gene.type == "Output" and gene.place not in BRANCHES for gene, _ in self.named):
            gd = self.node("igd_core", gd)
            gs, gd, ds = (
                self.output("Gate", gs + gd, outer),
                ZERO,
                self.output("Drain", ds - gd, outer),
            )
        gs, ds = gs + self.difference("Gate", outer), ds + self.difference("Drain", outer)
        flows = {"gs": gs, "gd": gd, "ds": ds}
        currents = [Current(f"i{k}", (k[0], k[1]), i) for k, i in flows.items() if not i.equals(0)]
        exprs = [*flows.values(), *(e for s in self.signals for e in (s.expr, s.time))]
        used = set(EXTRINSICS).union(*map(names, exprs))
        parameters = tuple(p for p in self.parameters.values() if p.name in used)
        return Transistor(tuple(self.signals), tuple(currents), parameters)

    def find(self, place: str, tag: str, kind: str = "") -> list[tuple[Gene, str]]:
        return [
            (gene, prefix)
            for gene, prefix in self.named
            if (gene.place, self.space.library[gene.allele].tag) == (place, tag)
            and kind in ("", gene.type)
        ]

    def add(self, gene: Gene, prefix: str, variables: dict[str, Expr]) -> dict[str, Expr]:
        """Bring in an entry's parameters and signals, and return its equations."""
        own = self.space.library[gene.allele].labels(prefix), self.space.parameters[gene.allele]
        for label, p, value in zip(*own, gene.values, strict=True):
            self.parameters.setdefault(label, replace(p, name=label, value=value))
        signals, equations = self.instance(gene, prefix, variables)
        self.signals += signals
        return equations

    def instance(
        self, gene: Gene, prefix: str, variables: dict[str, Expr]
    ) -> tuple[list[Signal], dict[str, Expr]]:
        sizes = {key: number(value) for key, value in self.space.scales[gene.place].items()}
        signals, equations = self.space.library[gene.allele].instance(prefix, sizes | variables)
        if not self.space.library[gene.allele].neuron:
            return list(signals), equations
        # Networks mostly have the same inputs, which then need only one node each.
        kept, same = [], dict[str, Expr]()
        for signal in signals:
            expr = substitute(signal.expr, same)
            key = spell(expr), signal.filter, spell(signal.time)
            if (first := self.computed.setdefault(key, signal.name)) == signal.name:
                kept.append(replace(signal, expr=expr))
            else:
                same[signal.name] = name(first)
        return kept, {tag: substitute(expr, same) for tag, expr in equations.items()}

    def node(self, label: str, expr: Expr) -> Expr:
        """Give an expression that is used often a node, since ngspice shares no subexpression."""
        if not expr.args:
            return expr
        self.signals.append(Signal(label, expr))
        return name(label)

    def flow(self, label: str, parts: list[dict[str, Expr]], more_charge: Expr = ZERO) -> Expr:
        """Sum currents, and the derivative of the charges where the data can see them."""
        current = total(part.get("Current", ZERO) for part in parts)
        charge = total(part.get("Charge", ZERO) for part in parts) + more_charge
        if not self.space.rf or charge.equals(0):
            return current
        self.signals.append(Signal(label, charge, "ddt"))
        return current + name(label)

    def mapped(self, terminal: str, voltage: str, outer: dict[str, Expr]) -> Expr:
        """A network maps the voltage that the mapping before it gave."""
        mapped = outer[voltage]
        for k, (gene, prefix) in enumerate(self.find(terminal, "Mapping", "Input")):
            equations = self.add(gene, prefix, outer | {voltage: mapped})
            mapped = self.node(f"{voltage}_map{k or ''}", equations["Voltage"])
        return mapped

    def junction(self, branch: str, across: Expr, inner: dict[str, Expr]) -> Expr:
        """A charging resistance is in series with the branch's charges, not with its diodes."""
        label = f"dq{branch.lower()}"
        effects = self.find(branch, "Effect")
        ohms = total(self.add(gene, prefix, inner)["Resistance"] for gene, prefix in effects)
        parts = []
        for gene, prefix in self.find(branch, "Element"):
            charged = "Charge" in self.space.library[gene.allele].equations
            v = across - ohms * name(label) if charged else across
            parts.append(self.add(gene, prefix, inner | {"v": v}))
        return self.flow(label, parts)

    def channel(self, inner: dict[str, Expr]) -> Expr:
        """Effects rewrite the controlling voltage before the sources, and their current after."""
        control, stages = inner["vg"], []
        for gene, prefix in self.find("DS", "Effect"):
            variables = inner | {"v": control, "ich": name("ich")}
            stages.append((gene, prefix, variables))
            control = self.add(gene, prefix, variables).get("Voltage", control)
        variables = {"vg": self.node("vg_channel", control), "vd": inner["vd"], "v": inner["vd"]}
        parts = []
        for gene, prefix in self.find("DS", "Element"):
            source = "Current" in self.space.library[gene.allele].equations
            parts.append(self.add(gene, prefix, variables if source else variables | inner))
        current = total(part.pop("Current", ZERO) for part in parts)
        for gene, prefix, variables in stages:
            _, equations = self.instance(gene, prefix, variables | {"i": current})
            current = equations.get("Current", current)
        if any("ich" in names(signal.expr) for signal in self.signals):
            self.signals.append(Signal("ich", current))
            current = name("ich")
        return current + self.flow("dqds", parts, name("cds") * inner["vd"])

    def output(self, terminal: str, current: Expr, outer: dict[str, Expr]) -> Expr:
        for gene, prefix in self.find(terminal, "Mapping", "Output"):
            current = self.add(gene, prefix, outer | {"i": current})["Current"]
        return current

    def difference(self, terminal: str, outer: dict[str, Expr]) -> Expr:
        found = self.find(terminal, "Mapping", "Difference")
        return self.flow(f"dq{terminal.lower()}", [self.add(*pair, outer) for pair in found])

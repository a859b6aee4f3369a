"""Decode a chromosome into a transistor. What is pruned, and all that only it used, is left out."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from bridge.circuit.circuit import Current, Signal
from bridge.circuit.element import HIDDEN, WARM
from bridge.circuit.expression import ZERO, Expr, name, names, number, spell, substitute, total
from bridge.circuit.transistor import Parameter, Transistor
from bridge.device import AMBIENT, BODY, BRANCHES, ZERO_CELSIUS
from bridge.methods.fet.chromosome import Chromosome, Gene
from bridge.methods.fet.labels import assigned, link, named, slots
from bridge.methods.fet.space import Space


def decode(
    chromosome: Chromosome, space: Space, trying: bool = False, constant: Iterable[str] = ()
) -> Transistor:
    """With `trying`, every pruned value and absent link is a parameter of value zero.

    The values that `constant` names are written as numbers.
    """
    found = slots(chromosome, space)
    numbers = {key: number(found.pop(key)[1] or 0) for key in constant}
    parameters = {
        key: replace(p, name=key, value=value or 0.0)
        for key, (p, value) in found.items()
        if trying or value is not None
    }
    return _Assembly(chromosome, space, parameters, numbers).transistor()


def encode(chromosome: Chromosome, space: Space, tuned: Transistor) -> Chromosome:
    return assigned(chromosome, space, {p.name: p.value for p in tuned.parameters})


def _used(signals: Iterable[Signal], roots: Iterable[Expr]) -> set[str]:
    """The names on which `roots` depend, through any of the signals."""
    known, used = {signal.name: signal for signal in signals}, set[str]()
    waiting = list(roots)
    while waiting:
        fresh = names(waiting.pop()) - used
        used |= fresh
        waiting += [e for key in fresh & known.keys() for e in (known[key].expr, known[key].time)]
    return used


class _Assembly:
    def __init__(
        self,
        chromosome: Chromosome,
        space: Space,
        parameters: Mapping[str, Parameter],
        numbers: Mapping[str, Expr],
    ) -> None:
        self.space, self.parameters, self.numbers = space, parameters, numbers
        self.named = named(chromosome, space)
        self.neurons = [pair for pair in self.named if pair[0].place == HIDDEN]
        self.signals: list[Signal] = []
        self.computed: dict[tuple[str, str, str], Expr] = {}
        self.hidden: dict[tuple[str, ...], Expr] = {}
        self.words = {key: own.lower() for key, own in space.device.places.items()}
        self.nominal = space.scales["DS"]["Tnom"]
        self.ambient = name(AMBIENT) if AMBIENT in space.swept else number(self.nominal)
        # What the effects add to the ambient. They are the first entries of the core to be bound.
        self.rise = ZERO

    def transistor(self) -> Transistor:
        device = self.space.device
        outer = {"vg": name(device.input.voltage), "vd": name(device.output.voltage)}
        inner = {"vg": self.mapped("Gate", "vg", outer), "vd": self.mapped("Drain", "vd", outer)}
        if not device.is_transistor:
            inner["vg"] = inner["vd"]
        ds, induced = self.channel(inner)
        gs = self.junction("GS", inner["vg"], inner, induced)
        gd = self.junction("GD", inner["vg"] - inner["vd"], inner, ZERO)
        if any(gene.type == "Output" and gene.place not in BRANCHES for gene, _ in self.named):
            gd = self.node(f"i{self.words.get('GD')}_core", gd)
            gs, gd, ds = (
                self.output("Gate", gs + gd, outer),
                ZERO,
                self.output("Drain", ds - gd, outer),
            )
        gs, ds = gs + self.difference("Gate", outer), ds + self.difference("Drain", outer)
        flows = {key: i for key, i in zip(BRANCHES, (gs, gd, ds), strict=True) if not i.equals(0)}
        currents = [
            Current(f"i{self.words[key]}", device.branches[device.places[key]], i)
            for key, i in flows.items()
        ]
        shell = self.space.parts.shell(self.parameters)
        used = _used(self.signals, flows.values()) | shell.parts.keys()
        return Transistor(
            tuple(signal for signal in self.signals if signal.name in used),
            tuple(currents),
            tuple(p for p in self.parameters.values() if p.name in used),
            shell,
            device,
        )

    def value(self, label: str) -> Expr:
        return name(label) if label in self.parameters else self.numbers.get(label, ZERO)

    def find(self, place: str, tag: str, kind: str = "") -> list[tuple[Gene, str]]:
        return [
            (gene, prefix)
            for gene, prefix in self.named
            if (gene.place, self.space.library[gene.allele].tag) == (place, tag)
            and kind in ("", gene.type)
        ]

    def add(self, gene: Gene, prefix: str, variables: Mapping[str, Expr]) -> dict[str, Expr]:
        """Bring in an entry's signals, and return its equations."""
        equations, bound = self.bind(gene, prefix, variables)
        return {tag: substitute(expr, bound) for tag, expr in equations.items()}

    def bind(
        self, gene: Gene, prefix: str, variables: Mapping[str, Expr], nodes: str = ""
    ) -> tuple[Mapping[str, Expr], dict[str, Expr]]:
        """Return an entry's equations, and what each of their names stands for.

        `nodes` is the prefix of its signals, if not that of its values.
        """
        entry = self.space.library[gene.allele]
        bound = {key: number(value) for key, value in self.space.scales[gene.place].items()}
        celsius = self.ambient if gene.place == HIDDEN else self.ambient + self.rise
        warm = (celsius + ZERO_CELSIUS) / (self.nominal + ZERO_CELSIUS)
        bound |= {BODY: name(BODY), AMBIENT: celsius, WARM: warm}
        labels = zip(entry.declarations, entry.labels(prefix), strict=True)
        bound |= {**variables, **{declared.name: self.value(key) for declared, key in labels}}
        waiting = list(entry.outputs)
        for node in (*entry.nodes, None):
            for output in [o for o in waiting if bound.keys() >= set(o.at)]:
                waiting.remove(output)
                label = f"{prefix}_{output.name.lower()}"
                bound[output.name] = self.layer(label, [bound[key] for key in output.at])
            if node:
                bound[node.name] = name(label := f"{nodes or prefix}_{node.name.lower()}")
                expr, time = substitute(node.expr, bound), substitute(node.time, bound)
                bound[node.name] = self.shared(Signal(label, expr, node.filter, time))
        return entry.equations, bound

    def shared(self, signal: Signal) -> Expr:
        """Entries often have the same node, which is then computed once."""
        if signal.expr.op == "number":
            return ZERO if signal.filter == "ddt" else signal.expr
        if signal.filter in ("lowpass", "delay") and signal.time.equals(0):
            return signal.expr
        key = spell(signal.expr), signal.filter, spell(signal.time)
        if key not in self.computed:
            self.computed[key] = name(signal.name)
            self.signals.append(signal)
        return self.computed[key]

    def layer(self, output: str, at: list[Expr]) -> Expr:
        """The weighted sum of the neurons that feed an output, at the core's voltages or `at`."""
        core = [name(port.voltage) for port in (self.space.device.input, self.space.device.output)]
        terms, voltages = [], dict(zip(("vg", "vd"), at or core, strict=True))
        for gene, prefix in self.neurons:
            if (weight := self.value(link(output, prefix))).equals(0):
                continue
            if (key := (prefix, *map(spell, at))) not in self.hidden:
                label = prefix + "s" * sum(other[0] == prefix for other in self.hidden)
                equations, bound = self.bind(gene, prefix, voltages, label)
                self.hidden[key] = self.node(label, substitute(equations["Value"], bound))
            terms.append(weight * self.hidden[key])
        return total(terms)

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
        label = self.space.device.labels[mapped.label].lower()
        for k, (gene, prefix) in enumerate(self.find(terminal, "Mapping", "Input")):
            equations = self.add(gene, prefix, outer | {voltage: mapped})
            mapped = self.node(f"{label}_map{k or ''}", equations["Voltage"])
        return mapped

    def junction(self, branch: str, across: Expr, inner: dict[str, Expr], induced: Expr) -> Expr:
        """A charging resistance is in series with the branch's charges, not with its diodes."""
        label = f"dq{self.words.get(branch)}"
        effects = self.find(branch, "Effect")
        ohms = total(self.add(gene, prefix, inner)["Resistance"] for gene, prefix in effects)
        parts = []
        for gene, prefix in self.find(branch, "Element"):
            charged = "Charge" in self.space.library[gene.allele].equations
            v = across - ohms * name(label) if charged else across
            parts.append(self.add(gene, prefix, inner | {"v": v}))
        return self.flow(label, parts, induced)

    def channel(self, inner: dict[str, Expr]) -> tuple[Expr, Expr]:
        """Effects rewrite the controlling voltage before the sources, and their current after.

        Return the branch's current, and the charge that its effects induce on the gate.
        """
        control, stages, parts, induced = inner["vg"], [], [], ZERO
        for gene, prefix in self.find("DS", "Effect"):
            equations, bound = self.bind(gene, prefix, inner | {"v": control, "ich": name("ich")})
            stages.append((equations.get("Current", name("i")), bound))
            control = substitute(equations.get("Voltage", name("v")), bound)
            parts.append({"Charge": substitute(equations.get("Charge", ZERO), bound)})
            induced += substitute(equations.get("GateCharge", ZERO), bound)
            self.rise += substitute(equations.get("Temperature", ZERO), bound)
        device, word = self.space.device, self.words["DS"]
        control = self.node(f"{device.input.labels[0].lower()}_{device.path}", control)
        across = inner["vd"] if device.is_transistor else control
        variables = {"vg": control, "vd": across, "v": across}
        for gene, prefix in self.find("DS", "Element"):
            own = inner | {"v": inner["vd"]}
            source = "Current" in self.space.library[gene.allele].equations
            parts.append(self.add(gene, prefix, variables if source else own))
        current = total(part.pop("Current", ZERO) for part in parts)
        for equation, bound in stages:
            current = substitute(equation, bound | {"i": current})
        if "ich" in _used(self.signals, [current]):
            self.signals.append(Signal("ich", current))
            current = name("ich")
        return current + self.flow(
            f"dq{word}", parts, self.value(f"c{word}") * inner["vd"]
        ), induced

    def output(self, terminal: str, current: Expr, outer: dict[str, Expr]) -> Expr:
        for gene, prefix in self.find(terminal, "Mapping", "Output"):
            current = self.add(gene, prefix, outer | {"i": current})["Current"]
        return current

    def difference(self, terminal: str, outer: dict[str, Expr]) -> Expr:
        found = self.find(terminal, "Mapping", "Difference")
        return self.flow(
            f"dq{self.words.get(terminal)}", [self.add(*pair, outer) for pair in found]
        )

"""Decode a chromosome into a transistor. What is pruned, and all that only it used, is left out."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from bridge.circuit.circuit import Current, Signal
from bridge.circuit.element import HIDDEN, TRUE_DRAIN, WARM
from bridge.circuit.expression import (
    ZERO,
    Expr,
    apply,
    name,
    names,
    number,
    spell,
    substitute,
    total,
)
from bridge.circuit.transistor import Parameter, Transistor
from bridge.device import AMBIENT, BODY, BRANCHES, ZERO_CELSIUS
from bridge.methods.fet.chromosome import Chromosome, Gene
from bridge.methods.fet.labels import assigned, link, named, slots
from bridge.methods.fet.space import Space
from bridge.methods.fet.symmetry import GATE, SIZE, sorted_ends

# Like a simulator's own devices, one that is off keeps this conductance, so that a node between two
# of them has a solution. It stays below the second share of the least current that was measured.
_GMIN, _UNSEEN = 1e-12, 0.01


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
        # By branch: the currents, the pinned charges, those that swap, and the lag of those.
        self.currents = dict.fromkeys(BRANCHES, ZERO)
        self.pinned, self.swapping = dict(self.currents), dict(self.currents)
        self.lags = dict(self.currents)
        # The voltages at the core's pins, and with the ends sorted by the sign of Vds.
        device = space.device
        self.outer = {"vg": name(device.input.voltage), "vd": name(device.output.voltage)}
        self.sorted, self.sign = self.outer, number(1)
        if space.symmetric:
            self.signals, self.sorted, self.sign = sorted_ends(self.outer, space.scales["DS"])
        # The voltages that swapping entries see, and those that the others do.
        self.inner = self.sorted | {
            "vg": self.mapped("Gate", "vg", device.input.labels[0]),
            "vd": self.mapped("Drain", "vd", device.output.labels[0]),
        }
        if not device.is_transistor:
            self.inner["vg"] = self.inner["vd"]
        self.actual = self.outer if space.symmetric else self.inner

    def transistor(self) -> Transistor:
        device, outer = self.space.device, self.outer
        self.channel()
        self.junction("GS")
        self.junction("GD")
        gs, gd, ds = self.flows()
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
        bound[TRUE_DRAIN] = self.outer["vd"] if self.space.symmetric else variables["vd"]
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
        terms, voltages = [], self.sorted | dict(zip(("vg", "vd"), at, strict=False))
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

    def flow(self, label: str, current: Expr, charge: Expr) -> Expr:
        """The current with the charge's derivative, where the data can see that."""
        if not self.space.rf or charge.equals(0):
            return current
        self.signals.append(Signal(label, charge, "ddt"))
        return current + name(label)

    def mapped(self, terminal: str, voltage: str, label: str) -> Expr:
        """A network maps the voltage that the mapping before it gave."""
        mapped = self.sorted[voltage]
        for k, (gene, prefix) in enumerate(self.find(terminal, "Mapping", "Input")):
            equations = self.add(gene, prefix, self.sorted | {voltage: mapped})
            mapped = self.node(f"{label.lower()}_map{k or ''}", equations["Voltage"])
        return mapped

    def side(self, gene: Gene) -> tuple[dict[str, Expr], dict[str, Expr]]:
        """The voltages that the gene's charges see, and the sums that they belong to."""
        if self.space.swaps(gene):
            return self.inner, self.swapping
        return self.actual, self.pinned

    def junction(self, branch: str) -> None:
        """A charging resistance is in series with the branch's charges, not with its diodes.

        Charges that swap have no one branch to be in series with, so it gives them a lag instead.
        """
        effects = self.find(branch, "Effect")
        ohms = total(self.add(gene, prefix, self.inner)["Resistance"] for gene, prefix in effects)
        for gene, prefix in self.find(branch, "Element"):
            entry, (voltages, charges) = self.space.library[gene.allele], self.side(gene)
            v = voltages["vg"] - voltages["vd"] if branch == "GD" else voltages["vg"]
            if charges is self.pinned and "Charge" in entry.equations:
                v -= ohms * name(f"dq{self.words[branch]}")
            elif charges is self.swapping and not entry.is_network:
                self.lags[branch] = ohms * self.space.scales[branch]["C"]
            found = self.add(gene, prefix, voltages | {"v": v})
            self.currents[branch] += found.get("Current", ZERO)
            charges[branch] += found.get("Charge", ZERO)
            if self.space.symmetric:
                self.currents["DS"] += found.get("Transfer", ZERO)

    def channel(self) -> None:
        """Effects rewrite the controlling voltage before the sources, and their current after."""
        control, stages, device = self.inner["vg"], [], self.space.device
        for gene, prefix in self.find("DS", "Effect"):
            voltages, charges = self.side(gene)
            own = {"v": control, "ich": name("ich") * self.sign}
            equations, bound = self.bind(gene, prefix, voltages | own)
            stages.append((equations.get("Current", name("i")), bound))
            control = substitute(equations.get("Voltage", name("v")), bound)
            charges["DS"] += substitute(equations.get("Charge", ZERO), bound)
            charges["GS"] += substitute(equations.get("GateCharge", ZERO), bound)
            self.rise += substitute(equations.get("Temperature", ZERO), bound)
        control = self.node(f"{device.input.labels[0].lower()}_{device.path}", control)
        across = self.inner["vd"] if device.is_transistor else control
        forward, current = ZERO, ZERO
        for gene, prefix in self.find("DS", "Element"):
            voltages, charges = self.side(gene)
            conducts = "Current" in self.space.library[gene.allele].equations
            if conducts and voltages is self.inner:
                voltages = voltages | {"vg": control, "vd": across}
            found = self.add(gene, prefix, voltages | {"v": voltages["vd"]})
            charges["DS"] += found.get("Charge", ZERO)
            if charges is self.swapping:
                forward += found.get("Current", ZERO)
            else:
                current += found.get("Current", ZERO)
        current += forward * self.sign
        for equation, bound in stages:
            current = substitute(equation, bound | {"i": current})
        if "ich" in _used(self.signals, [current]):
            self.signals.append(Signal("ich", current))
            current = name("ich")
        sizes = self.space.scales["DS"]
        leak = min(_GMIN, float(f"{_UNSEEN * sizes['Imin'] / sizes['Vreverse']:.1g}"))
        self.currents["DS"] = current + leak * self.outer["vd"]
        self.pinned["DS"] += self.value(f"c{self.words['DS']}") * self.actual["vd"]

    def flows(self) -> list[Expr]:
        """The whole current of each branch."""
        charges = self.swapped() if self.space.symmetric and self.space.rf else self.swapping
        return [
            self.flow(f"dq{self.words.get(k)}", self.currents[k], self.pinned[k] + charges[k])
            for k in BRANCHES
        ]

    def swapped(self) -> dict[str, Expr]:
        """The charges that swap, by the branch that they are in at either sign of Vds.

        The two ends hold equal shares of the gate's charge at Vds = 0. What moves from one to the
        other beyond that changes sign with Vds. Their lags change places gradually.
        """
        near, far, across = (self.swapping[key] for key in BRANCHES)
        half, moved = 0.5 * (near + far), 0.5 * (near - far)
        moved, across = ((q - self.cold(q)) * self.sign for q in (moved, across))
        side = apply("tanh", self.outer["vd"] / self.space.scales["DS"]["Vknee"])
        same, other = 0.5 * (1 + side), 0.5 * (1 - side)
        return {
            "GS": half + moved - (same * self.lags["GS"] + other * self.lags["GD"]) * name("dqgs"),
            "GD": half - moved - (same * self.lags["GD"] + other * self.lags["GS"]) * name("dqgd"),
            "DS": across,
        }

    def cold(self, expr: Expr) -> Expr:
        """Its value at Vds = 0, with the gate and every filtered signal as they are."""
        changed = {SIZE: ZERO}
        used = _used([s for s in self.signals if s.filter == "none"], [expr]) - {GATE}
        for signal in [s for s in self.signals if s.name in used and s.filter == "none"]:
            if not names(signal.expr).isdisjoint(changed):
                own = Signal(f"{signal.name}_cold", substitute(signal.expr, changed))
                changed[signal.name] = self.shared(own)
        return substitute(expr, changed)

    def output(self, terminal: str, current: Expr, outer: dict[str, Expr]) -> Expr:
        for gene, prefix in self.find(terminal, "Mapping", "Output"):
            current = self.add(gene, prefix, outer | {"i": current})["Current"]
        return current

    def difference(self, terminal: str, outer: dict[str, Expr]) -> Expr:
        parts = [self.add(*pair, outer) for pair in self.find(terminal, "Mapping", "Difference")]
        sums = (total(part.get(tag, ZERO) for part in parts) for tag in ("Current", "Charge"))
        return self.flow(f"dq{self.words.get(terminal)}", *sums)

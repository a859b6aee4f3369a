"""One entry of the element library, and how it becomes part of a circuit."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Literal

from bridge.circuit.circuit import Signal
from bridge.circuit.expression import (
    ZERO,
    Expr,
    apply,
    evaluate,
    name,
    names,
    number,
    substitute,
    total,
)
from bridge.circuit.transistor import Parameter, Typical
from bridge.device import AMBIENT, BODY, ZERO_CELSIUS
from bridge.errors import InputError

# Sizes taken from the data. An entry uses them so that it suits any device.
SCALES = (
    "Imax", "Gm", "Vt", "Vswing", "Vknee", "Vdmax", "Vgmid", "Vgspan", "Pmax", "Vf", "Igf", "Igr",
    "Cgs", "Cgd", "Cds", "Wmin", "Wmax", "C", "Vc", "Vreverse",
)  # fmt: skip
# An entry may give these names, and those of the conditions, to things of its own.
JUNCTION_SCALES = ("Tnom", "Ut", "Von", "Nvt", "Beta", "Tf", "Imin")
# The absolute temperature over the nominal one.
WARM = "warm"
# The drain's voltage with its sign, where `vd` is only its size.
TRUE_DRAIN = "vds"
CONDITIONS = (BODY, AMBIENT, WARM, TRUE_DRAIN)
# A law of temperature is bounded so that it cannot use up a value's range in fewer kelvin.
_KELVINS, _LARGEST_EXPONENT = 300.0, 8.0

# The tag and the place of a neuron of the shared hidden layer.
HIDDEN = "Hidden"
# The published search and the baselines leave out what is extended. No search adds what is retired.
Standing = Literal["published", "extended", "retired"]


@dataclass(frozen=True)
class Declaration:
    """A parameter whose start and bounds are expressions in the scales.

    When the element joins others on a branch, an "amplitude" starts small and a "shape" at random.
    A `shared` one has the same value in every entry that declares it. An `optional` one may be
    pruned to zero although its bounds exclude zero. law: how it follows temperature, "linear"
    or "power", with the start of that coefficient or exponent in `drift`. It is "own" for a value
    in a law that the equations spell out, which keeps its start unless temperature is swept.
    scatter: if its start is typical of such devices, by how much they differ: by ratios for a
    log or an amplitude.
    """

    name: str
    start: Expr
    lower: Expr
    upper: Expr
    spread: Expr | None
    log: bool
    role: str
    unit: str
    shared: bool = False
    decays: bool = False
    optional: bool = False
    law: str = ""
    drift: Expr = ZERO
    scatter: Expr | None = None

    def coefficient(self) -> "Declaration":
        """The further parameter that its law has."""
        if self.law == "power":
            most, spread, unit = number(_LARGEST_EXPONENT), number(0.5), ""
        else:
            most, unit = (self.upper - self.lower) / _KELVINS, f"{self.unit or 1}/K"
            spread = (self.spread if self.spread and not self.log else most * 30) / _KELVINS
        bounds = self.drift, -most, most, spread
        return Declaration(f"{self.name}_t", *bounds, False, "shape", unit, self.shared)

    def at_temperature(self) -> Expr:
        own, coefficient = name(self.name), name(f"{self.name}_t")
        if self.law == "power":
            return own * apply("exp", coefficient * apply("ln", name(WARM)))
        return own + coefficient * (name(WARM) - 1) * (name("Tnom") + ZERO_CELSIUS)


@dataclass(frozen=True)
class Output:
    """A weighted sum over the shared hidden layer, which is zero until a neuron is linked to it.

    spread: that of each weight. at: the entry's nodes that the neurons take for their voltages.
    """

    name: str
    spread: float
    at: tuple[str, ...] = ()


@dataclass(frozen=True)
class Neuron:
    """The part of a network that repeats. sums: by name, the term that each neuron adds."""

    declarations: tuple[Declaration, ...]
    sums: Mapping[str, Expr]


@dataclass(frozen=True)
class Entry:
    """tag: Element, Mapping, Effect or Hidden. place: GS, GD, DS, Gate, Drain or Hidden.

    origin: file and line. equations: by tag, such as Current. rf: it does nothing at DC.
    An entry with a `neuron` is a network, and needs `with_neurons` before it can be used.
    essential: every circuit keeps an element of its type at its place.
    pinned: it belongs to its own pins, and not to an end of the channel.
    """

    tag: str
    model: str
    type: str
    place: str
    declarations: tuple[Declaration, ...]
    nodes: tuple[Signal, ...]
    equations: Mapping[str, Expr]
    rf: bool
    origin: str
    neuron: Neuron | None = None
    outputs: tuple[Output, ...] = ()
    standing: Standing = "published"
    essential: bool = False
    pinned: bool = False

    @property
    def is_network(self) -> bool:
        """A network takes no row of the chromosome. An element that the layer bends is none."""
        return bool(self.neuron or (self.outputs and self.model and not self.stands_alone))

    @property
    def stands_alone(self) -> bool:
        """Whether this is an element that starts with values of its own."""
        return self.tag == "Element" and any(
            not d.start.equals(0) and not d.shared for d in self.declarations
        )

    def under(self, swept: Collection[str]) -> "Entry":
        """The entry for data in which only these conditions vary.

        With temperature its laws are written out. It loses the values that only the others need.
        """
        own = {item.name for item in self.declarations} | {item.name for item in self.nodes}
        laws = [d for d in self.declarations if d.law not in ("", "own") and AMBIENT in swept]
        bindings = {d.name: d.at_temperature() for d in laws}
        if AMBIENT not in swept:
            bindings = {d.name: d.start for d in self.declarations if d.law == "own"}
        if BODY not in swept and BODY not in own:
            bindings[BODY] = ZERO
        if AMBIENT not in swept and self.tag == HIDDEN and WARM not in own:
            bindings[WARM] = number(1)
        changed = self.substituted(bindings)
        gone = self._used() - changed._used()
        kept = [d for d in self.declarations if d.name not in gone]
        laws = [d for d in laws if d.name not in gone]
        return replace(changed, declarations=(*kept, *(d.coefficient() for d in laws)))

    def substituted(self, bindings: Mapping[str, Expr]) -> "Entry":
        """With these expressions in place of those names."""
        return replace(
            self,
            nodes=tuple(replace(s, expr=substitute(s.expr, bindings)) for s in self.nodes),
            equations={tag: substitute(expr, bindings) for tag, expr in self.equations.items()},
            neuron=self.neuron
            and replace(
                self.neuron,
                sums={key: substitute(expr, bindings) for key, expr in self.neuron.sums.items()},
            ),
        )

    def _used(self) -> set[str]:
        exprs = [*self.equations.values(), *(e for s in self.nodes for e in (s.expr, s.time))]
        return set().union(
            *map(names, [*exprs, *(self.neuron.sums.values() if self.neuron else ())])
        )

    def with_neurons(self, count: int) -> "Entry":
        """Write the network out. Its parameters begin with those of any smaller one."""
        assert self.neuron
        declarations, copies = list(self.declarations), []
        for k in range(1, count + 1):
            own = self.neuron.declarations
            declarations += [replace(d, name=f"{d.name}_{k}", decays=True) for d in own]
            copies.append({d.name: name(f"{d.name}_{k}") for d in own})
        sums = [
            Signal(key, total(substitute(term, copy) for copy in copies))
            for key, term in self.neuron.sums.items()
        ]
        return replace(
            self,
            model=f"{self.model}({count})",
            declarations=tuple(declarations),
            nodes=(*self.nodes, *sums),
        )

    def parameters(self, scales: Mapping[str, float]) -> tuple[Parameter, ...]:
        """Return each parameter at its start, with bounds for this data."""
        return tuple(self._parameter(declared, scales) for declared in self.declarations)

    def _parameter(self, declared: Declaration, scales: Mapping[str, float]) -> Parameter:
        where = f"{self.origin}: parameter {declared.name}"
        try:
            start, lower, upper = (
                evaluate(expr, scales) for expr in (declared.start, declared.lower, declared.upper)
            )
            usual = 1.0 if declared.log else (upper - lower) / 10 or 1.0
            spread = evaluate(declared.spread, scales) if declared.spread else usual
            scatter = evaluate(declared.scatter, scales) if declared.scatter else None
        except (ArithmeticError, ValueError) as error:
            raise InputError(f"{where} cannot be computed for this data ({error}).") from None
        if not lower <= start <= upper:
            raise InputError(
                f"{where} starts at {start:g}, outside its bounds {lower:g} to {upper:g}. "
                "Give lower <= start <= upper."
            )
        if spread <= 0 or (declared.log and lower <= 0):
            raise InputError(f"{where}: its spread, and a log's lower bound, must be above zero.")
        if scatter is not None and scatter <= 0:
            raise InputError(f"{where}: its scatter must be above zero. Raise it, or remove it.")
        by_ratios = start > 0 and (declared.log or declared.role == "amplitude")
        typical = Typical(start, scatter, 0.0 if by_ratios else None) if scatter else None
        marks = declared.log, declared.unit, start if declared.decays else None, declared.optional
        return Parameter(declared.name, start, lower, upper, spread, *marks, typical)

    def labels(self, prefix: str) -> list[str]:
        """The name of each parameter in a circuit."""
        return [f"{'shared' if d.shared else prefix}_{d.name.lower()}" for d in self.declarations]

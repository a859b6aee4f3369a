"""One entry of the element library, and how it becomes part of a circuit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

from bridge.circuit.circuit import Signal
from bridge.circuit.expression import Expr, evaluate, name, substitute, total
from bridge.circuit.transistor import Parameter
from bridge.errors import InputError

# Sizes taken from the data. An entry uses them so that it suits any device.
SCALES = (
    "Imax", "Gm", "Vt", "Vswing", "Vknee", "Vdmax", "Vgmid", "Vgspan", "Pmax", "Vf", "Igf", "Igr",
    "Cgs", "Cgd", "Cds", "Wmin", "Wmax", "C", "Vc", "Vreverse",
)  # fmt: skip

# The tag and the place of a neuron of the shared hidden layer.
HIDDEN = "Hidden"
# The published search and the baselines leave out what is extended. No search adds what is retired.
Standing = Literal["published", "extended", "retired"]


@dataclass(frozen=True)
class Declaration:
    """A parameter whose start and bounds are expressions in the scales.

    When the element joins others on a branch, an "amplitude" starts small and a "shape" at random.
    A `shared` one has the same value in every entry that declares it. An `optional` one may be
    pruned to zero although its bounds exclude zero.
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

    @property
    def is_network(self) -> bool:
        """A network takes no row of the chromosome."""
        return bool(self.neuron or (self.outputs and self.model))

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
        except (ArithmeticError, ValueError) as error:
            raise InputError(f"{where} cannot be computed for this data ({error}).") from None
        if not lower <= start <= upper:
            raise InputError(
                f"{where} starts at {start:g}, outside its bounds {lower:g} to {upper:g}. "
                "Give lower <= start <= upper."
            )
        if spread <= 0 or (declared.log and lower <= 0):
            raise InputError(f"{where}: its spread, and a log's lower bound, must be above zero.")
        marks = declared.log, declared.unit, start if declared.decays else None, declared.optional
        return Parameter(declared.name, start, lower, upper, spread, *marks)

    def labels(self, prefix: str) -> list[str]:
        """The name of each parameter in a circuit."""
        return [f"{'shared' if d.shared else prefix}_{d.name.lower()}" for d in self.declarations]

"""Which neurons and filters a mapping's weights keep in the netlist. A zero weight is pruned."""

from collections.abc import Collection, Mapping

from bridge.circuit.expression import names
from bridge.methods.map.network import Frame, Stage
from bridge.methods.map.wrapping import signals_of

# What a node costs, counted in weights. A filter stays a node even in a compiled model, and a
# delay is two.
_NEURON, _FILTERS = 2, {"lowpass": 15, "delay": 30}


class Wiring:
    """needs: for each weight, the nodes that it would keep. costs: of those nodes."""

    def __init__(self, stages: tuple[Stage, Stage], frame: Frame) -> None:
        self.stages, signals = stages, {s.name: s for s in signals_of(stages, frame)}
        weights = {key for stage in stages for key in stage.needs}
        self._inputs = {n: names(signals[n].expr) & weights for s in stages for n in s.neurons}
        self._biases = {key for s in stages for key, (reads, _) in s.needs.items() if not reads}
        self.costs = {key: _FILTERS[s.filter] for key, s in signals.items() if s.filter in _FILTERS}
        self.costs |= dict.fromkeys(self._inputs, _NEURON)
        sources = {key: names(s.expr) for key, s in signals.items() if key not in self._inputs}

        def reach(keys: Collection[str]) -> set[str]:
            return set(keys).union(*(reach(sources.get(key, ())) for key in keys))

        self.needs = {
            weight: (reach(reads) | set(feeds)) & self.costs.keys()
            for stage in stages
            for weight, (reads, feeds) in stage.needs.items()
        }

    def alive(self, values: Mapping[str, float]) -> set[str]:
        """The weights that are not zero, and that reach an output."""
        return self.joined({key for key in self.needs if values.get(key)})

    def joined(self, weights: set[str]) -> set[str]:
        """Without those of a neuron that has no output, or no input but its bias."""
        for neuron, inputs in self._inputs.items():
            outputs = {key for key in weights if neuron in self.needs[key]}
            if not outputs or weights.isdisjoint(inputs - self._biases):
                weights = weights - inputs - outputs
        return weights

    def nodes(self, weights: Collection[str]) -> set[str]:
        return set().union(*(self.needs[key] for key in weights))

    def cost(self, weights: Collection[str]) -> int:
        return len(weights) + sum(self.costs[node] for node in self.nodes(weights))

    def keepers(self, weights: set[str]) -> dict[str, tuple[str, ...]]:
        """For each node, those of the weights that keep it."""
        nodes = sorted(self.nodes(weights))
        return {n: tuple(key for key in sorted(weights) if n in self.needs[key]) for n in nodes}

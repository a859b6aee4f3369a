"""Describe a finished mapping as the scoring takes it."""

from dataclasses import dataclass

from bridge.data.units import engineering
from bridge.methods.map.fitness import Finished, complexity
from bridge.methods.map.network import Frame, input_stage, output_stage
from bridge.methods.map.wiring import Wiring
from bridge.results.transistor import Confirmed


@dataclass(frozen=True, eq=False)
class Repaired(Confirmed):
    @classmethod
    def of(cls, model: Finished, coarse: str, frame: Frame) -> "Repaired":
        size, structure = model.genes.size, {"Coarse model": [coarse]}
        wiring = Wiring((input_stage(size, frame), output_stage(size, frame)), frame)
        alive = wiring.alive(model.genes.values)
        nodes = wiring.nodes(alive)
        for side, stage in zip(("Input", "Output"), wiring.stages, strict=True):
            if not (own := alive.intersection(stage.needs)):
                continue
            parts = [f"{len(nodes.intersection(stage.neurons))} neurons"]
            if delays := max(len(nodes.intersection(taps[2:-1])) for taps in stage.taps):
                parts += [f"{delays} x {engineering(frame.delay, 's')} delay"]
            parts += ["slow tap"] * any(taps[-1] in nodes for taps in stage.taps)
            parts += ["difference"] * any(key.startswith(("mo_q", "mo_leak")) for key in own)
            structure[f"{side} mapping"] = parts
        found = model.outputs
        weights = complexity(model.genes)
        return cls(model.circuit, weights, structure, found.response, table=found.table)

"""Describe a finished mapping as the scoring takes it."""

from bridge.data.units import engineering
from bridge.methods.fet.assumptions import unmeasured
from bridge.methods.map.fitness import Context, Finished, complexity
from bridge.methods.map.network import input_stage, output_stage
from bridge.methods.map.wiring import Wiring
from bridge.results.transistor import Confirmed


def repaired(model: Finished, coarse: str, context: Context) -> Confirmed:
    """What the data does not show comes from the coarse model, and is named as assumed."""
    frame = context.frame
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
    found, weights = model.outputs, complexity(model.genes)
    assumed = unmeasured(context.whole.target)
    return Confirmed(
        model.circuit, weights, structure, found.response, table=found.table, assumed=assumed
    )

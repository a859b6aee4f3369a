"""A coarse model as a circuit, alone or between the two networks."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

from bridge.circuit.circuit import Circuit, Current, Instance, Probe, Signal
from bridge.circuit.expression import Expr, name, names, number, rewired, substitute, voltage
from bridge.circuit.vendor.foreign import ForeignModel
from bridge.circuit.vendor.prefix import prefixed
from bridge.device import FET, Device
from bridge.methods.map.network import Frame, Stage


def around(model: ForeignModel, device: Device = FET) -> Circuit:
    """Its names gain a prefix, so that it cannot clash with the netlist that uses the result."""
    own, pins = prefixed(model, "model_"), device.pins
    return Circuit(pins, instances=(Instance("coarse", pins, own.name),), foreign=own.text)


def wrap(
    coarse: Circuit, stages: tuple[Stage, Stage], frame: Frame, values: Mapping[str, float]
) -> Circuit:
    """Two sources drive the coarse model, and two more carry its mapped currents to the pins."""
    (before, after), (*pins, common) = stages, frame.device.pins
    inner = {pin: f"coarse_{pin}" for pin in pins}
    weights = {w.name: number(float(f"{values[w.name]:.8g}")) for s in stages for w in s.weights}
    bindings = weights | {port.voltage: voltage(port.pin, common) for port in frame.device.ports}
    signals = [*_taps(before, frame), *before.signals, *_taps(after, frame), *after.signals]
    flows = list(after.rows[:2])
    for k, charge in enumerate(after.rows[2:]):
        signals.append(Signal(f"map_q{pins[k]}", charge, "lowpass", number(frame.rise)))
        flows[k] += charge - name(signals[-1].name)
    sources = [
        Probe(f"ic{port}", (common, inner[port]), substitute(row, bindings))
        for port, row in zip(pins, before.rows, strict=True)
    ]
    currents = [
        Current(f"map_i{port}", (port, common), substitute(flow, bindings))
        for port, flow in zip(pins, flows, strict=True)
    ]
    signals = [replace(s, expr=substitute(s.expr, bindings)) for s in signals]
    needed = _needed(signals, [*(s.rise for s in sources), *(c.expr for c in currents)])
    inside = _moved_inside(coarse, inner)
    return replace(
        inside,
        signals=(*inside.signals, *needed),
        currents=(*inside.currents, *currents),
        probes=tuple(sources),
        values={key: values.get(key, value) for key, value in coarse.values.items()},
        lean=True,
    )


def _taps(stage: Stage, frame: Frame) -> list[Signal]:
    signals = []
    for base, present, *delayed, slow in stage.taps if stage.delays else ():
        signals.append(Signal(present, name(base), "lowpass", number(frame.rise)))
        for earlier, tap in pairwise([base, *delayed]):
            signals.append(Signal(tap, name(earlier), "delay", number(frame.delay)))
        signals.append(Signal(slow, name(base), "lowpass", number(frame.slow)))
    return signals


def _needed(signals: list[Signal], roots: list[Expr]) -> list[Signal]:
    """Leave out what only zero weights would use. A signal uses only earlier ones."""
    used = set().union(*map(names, roots))
    for signal in reversed(signals):
        used |= names(signal.expr) if signal.name in used else set()
    return [signal for signal in signals if signal.name in used]


def _moved_inside(coarse: Circuit, inner: Mapping[str, str]) -> Circuit:
    def pair(nodes: tuple[str, ...]) -> tuple[str, str]:
        return inner.get(nodes[0], nodes[0]), inner.get(nodes[1], nodes[1])

    def probes(node: Expr) -> Expr:
        return voltage(*pair(tuple(node.label.split(","))))

    return replace(
        coarse,
        parts=tuple(replace(part, nodes=pair(part.nodes)) for part in coarse.parts),
        signals=tuple(replace(s, expr=rewired(s.expr, probes)) for s in coarse.signals),
        currents=tuple(
            Current(c.name, pair(c.nodes), rewired(c.expr, probes)) for c in coarse.currents
        ),
        instances=tuple(replace(x, nodes=(*pair(x.nodes), x.nodes[-1])) for x in coarse.instances),
    )

"""A coarse model as a circuit, alone or between the two networks."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

from bridge.circuit.circuit import Circuit, Current, Instance, Probe, Signal
from bridge.circuit.expression import ZERO, Expr, name, names, number, rewired, substitute, voltage
from bridge.circuit.vendor.foreign import ForeignModel
from bridge.circuit.vendor.prefix import prefixed
from bridge.device import FET, Device
from bridge.methods.map.network import Frame, Stage


def around(model: ForeignModel, device: Device = FET) -> Circuit:
    """Its names gain a prefix, so that it cannot clash with the netlist that uses the result."""
    own, pins = prefixed(model, "model_"), device.netlist_pins
    instance = Instance("coarse", pins, own.name)
    return Circuit(pins, instances=(instance,), foreign=own.text, polarity=device.polarity)


def with_pins(circuit: Circuit, device: Device) -> Circuit:
    """Give a FET's pins a bipolar transistor's names, or the other way round."""
    pins = device.netlist_pins
    return replace(_renamed(circuit, dict(zip(circuit.pins, pins, strict=True))), pins=pins)


def wrap(
    coarse: Circuit, stages: tuple[Stage, Stage], frame: Frame, values: Mapping[str, float]
) -> Circuit:
    """A source drives each port of the coarse model, and another carries its current to the pin.

    What only weights of zero would use is left out, and a port that nothing maps stays on its pin.
    """
    if coarse.polarity < 0:
        return wrap(coarse.mirrored(), stages, frame, values).mirrored()
    (before, after), (*pins, common) = stages, frame.device.pins
    weights = {w.name: number(float(f"{values[w.name]:.8g}")) for s in stages for w in s.weights}
    bindings = weights | {port.voltage: voltage(port.pin, common) for port in frame.device.ports}
    signals = []
    for signal in signals_of(stages, frame):
        signals.append(replace(signal, expr=substitute(signal.expr, bindings)))
        if signals[-1].expr.op == "number":
            bindings[signal.name] = signals[-1].expr
    flows = list(after.rows[:2])
    for k, charge in enumerate(after.rows[2:]):
        flows[k] += charge - name(f"map_q{pins[k]}")
    rises, flows = ([substitute(row, bindings) for row in rows] for rows in (before.rows, flows))
    needed = _needed(signals, [*rises, *flows])
    read = set().union(*(names(signal.expr) for signal in needed))
    sources, currents, inner = [], [], {}
    for pin, rise, flow in zip(pins, rises, flows, strict=True):
        probe, gain = f"ic{pin}", f"mo_o{pin}"
        scaled = any(key.startswith(gain) and not x.equals(0) for key, x in weights.items())
        if rise.op != "voltage" or scaled or probe in read:
            inner[pin] = f"coarse_{pin}"
            sources.append(Probe(probe, (common, inner[pin]), rise))
        else:
            flow = substitute(flow, {probe: ZERO})
        currents += [Current(f"map_i{pin}", (pin, common), flow)] * (not flow.equals(0))
    inside = _renamed(coarse, inner)
    return replace(
        inside,
        signals=(*inside.signals, *needed),
        currents=(*inside.currents, *currents),
        probes=tuple(sources),
        values={key: values.get(key, value) for key, value in coarse.values.items()},
        lean=True,
    )


def signals_of(stages: tuple[Stage, Stage], frame: Frame) -> list[Signal]:
    """Those of both networks, with their taps and the filters of the charges."""
    before, after = stages
    signals = [*_taps(before, frame), *before.signals, *_taps(after, frame), *after.signals]
    for pin, charge in zip(frame.pins, after.rows[2:], strict=False):
        signals.append(Signal(f"map_q{pin}", charge, "lowpass", number(frame.rise)))
    return signals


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


def _renamed(coarse: Circuit, new: Mapping[str, str]) -> Circuit:
    def pair(nodes: tuple[str, ...]) -> tuple[str, str]:
        return new.get(nodes[0], nodes[0]), new.get(nodes[1], nodes[1])

    def probes(node: Expr) -> Expr:
        return voltage(*pair(tuple(node.label.split(","))))

    return replace(
        coarse,
        parts=tuple(replace(part, nodes=pair(part.nodes)) for part in coarse.parts),
        signals=tuple(replace(s, expr=rewired(s.expr, probes)) for s in coarse.signals),
        currents=tuple(
            Current(c.name, pair(c.nodes), rewired(c.expr, probes)) for c in coarse.currents
        ),
        instances=tuple(replace(x, nodes=(*pair(x.nodes), *x.nodes[2:])) for x in coarse.instances),
    )

"""A lean netlist is the same circuit as the plain one, which ngspice simulates beside it."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from bridge.circuit.circuit import Circuit, Current, Signal
from bridge.circuit.parser import parse
from bridge.circuit.render import subcircuit
from bridge.circuit.serial import CIRCUITS
from bridge.data.targets.transistor import Biases
from bridge.spice.benches import Subcircuit, respond

BIASES = Biases.grid(np.array([[-2.0, 0.0], [0.0, 0.0], [-0.5, 3.0], [0.3, -0.4]]))


def channel(current, values=None, **signals):
    def read(text):
        return parse(text.replace("VG", "v(g,s)").replace("VD", "v(d,s)"), voltages=True)

    return Circuit(
        ("g", "d", "s"),
        signals=tuple(Signal(key, read(text)) for key, text in signals.items()),
        currents=(Current("ids", ("d", "s"), read(current)),),
        values=values or {},
        lean=True,
    )


def assert_same(text, circuit, biases=BIASES):
    plain = subcircuit(replace(circuit, lean=False))
    found, expected = (respond(Subcircuit(x), biases, reltol=1e-8) for x in (text, plain))
    np.testing.assert_allclose(found.currents, expected.currents, rtol=1e-6, atol=1e-11)
    np.testing.assert_allclose(found.s, expected.s, rtol=0, atol=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_an_edited_value_reaches_all_that_is_derived_from_it(random_transistor, target, seed):
    circuit = random_transistor(seed).circuit()
    text, edited = subcircuit(circuit), {}
    assert re.search(r"(?m)^\.param \w+=\{", text)
    for key, value in circuit.parameters.items():
        edited[key] = 0.98 * value
        text = re.sub(rf"(?m)^\.param {key}=.*", f".param {key}={edited[key]!r}", text)
    assert_same(text, replace(circuit, values={**circuit.values, **edited}), target.biases)


def test_each_fitted_value_stands_once_as_a_plain_number(random_transistor):
    circuit = random_transistor(1).circuit()
    stated = re.findall(r"(?m)^\.param (\w+)=[-\d]", subcircuit(circuit))
    assert sorted(stated) == sorted(circuit.parameters)


def test_a_repeated_part_is_computed_once_and_a_linear_one_by_a_linear_source():
    part = "tanh(a*VG + VD)"
    circuit = channel(f"{part}*{part}*(1 + {part}*VD) + VG/rx", {"a": 2.0, "rx": 50.0})
    text = subcircuit(circuit)
    assert text.count("tanh") == 1
    assert re.search(r"(?m)^G\w+ d s g s \{m\*\(1/rx\)\}$", text)
    assert_same(text, circuit)


@pytest.mark.parametrize("function", ["ln({})", "sqrt({})", "1/{}", "exp(-{})"])
def test_no_node_stands_where_a_wrong_value_would_stop_newton(function):
    """The argument is positive and worth a node, but a node need not be positive."""
    part = "(0.1 + tanh(VG*VD)^2)"
    circuit = channel(f"{function.format(part)}*{part}*tanh({part}*VD)")
    text = subcircuit(circuit)
    assert not re.search(r"(ln\(|sqrt\(|/|exp\(-)v\(\w+\)(?!\*)", text)
    assert_same(text, circuit)


def test_a_bounded_node_is_read_within_its_range():
    """A tangent takes the node far past 1, which would turn the product's sign."""
    circuit = channel("0.01*a*a*(2 + a)*(3 + a*VD)*VD", a="tanh(VG*VG*VD + tanh(VD)*VG)")
    text = subcircuit(circuit)
    assert "max(min(v(a), 1), -1)" in text
    assert "v(a)" not in text.replace("max(min(v(a), 1), -1)", "").replace("\n+ ", " ")
    assert_same(text, circuit)


def sources(text):
    """Each behavioural source as a Python function of `v`, with the netlist's parameters."""
    lines = text.replace("\n+ ", " ")
    known = {"ln": np.log, "min": np.minimum, "max": np.maximum, "m": 1.0, "temper": 27.0}
    known |= {key: getattr(np, key) for key in ("exp", "sqrt", "tanh", "abs")}
    for key, value in re.findall(r"(?m)^\.param (\w+)=\{?([^}\n]*)", lines):
        known[key] = eval(value, known)
    for expr in re.findall(r"(?m)^B\w+ \w+ \w+ [IV]=(.*)", lines):
        yield eval("lambda v: " + re.sub(r"v\(([\w,]+)\)", r"v('\1')", expr), known)


@pytest.mark.parametrize("seed", range(8))
def test_every_source_is_finite_whatever_its_nodes_hold(random_transistor, seed):
    rng = np.random.default_rng(seed)

    @cache
    def volts(_):
        return rng.choice([-1, 0, 1], 2000) * 10 ** rng.uniform(-12, 18, 2000)

    found = list(sources(subcircuit(random_transistor(seed).circuit())))
    assert len(found) > 5
    with np.errstate(under="ignore", over="raise", divide="raise", invalid="raise"):
        assert all(np.isfinite(source(volts)).all() for source in found)


def test_signals_that_close_a_loop_keep_a_node():
    circuit = channel("0.01*a*VD", a="VG - 0.3*tanh(b)", b="2*a + VD")
    assert_same(subcircuit(circuit), circuit)


def test_a_stored_circuit_is_lean_only_if_it_says_so(random_transistor):
    circuit = random_transistor(2).circuit()
    stored = CIRCUITS.encode(circuit)
    assert subcircuit(CIRCUITS.decode(stored)) == subcircuit(circuit)
    del stored["lean"]
    assert not CIRCUITS.decode(stored).lean

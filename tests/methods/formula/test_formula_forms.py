import json
import runpy
import subprocess
from dataclasses import replace

import numpy as np
import pytest

import bridge
from bridge import InputError
from bridge.formula.closed_form import Argument, Formula
from bridge.formula.printing import printed
from bridge.formula.sampling import confirmed_circuit
from bridge.formula.serial import FORMULAS
from bridge.formula.synthesis import FrequencyDomainOnly, as_circuit
from bridge.methods.formula.trees import random_tree
from bridge.spice.workers import Workers

ARGUMENTS = (Argument("f", "GHz", 1, 4, "freq", 1e9), Argument("w", '"""\n\\', 1, 2, "w"))
S = ("*", 1j, "f")


def one_port(tree, kind="s", z0=50.0):
    return Formula(ARGUMENTS, {}, {f"{kind}11": tree}, {f"{kind}11": (0, 0)}, kind, 1, z0, 0)


def test_every_printed_form_gives_the_formulas_values(tmp_path):
    rng, f, w = np.random.default_rng(0), np.array([1.37, 2.9]), 1.71
    trees = [random_tree(["f", "w"], 5, False, rng) for _ in range(40)]
    trees += [("-", "f", ("*", -2j, ("^", "w", -0.5))), ("exp", ("+", -1e-7 - 2j, S)), 0.5]
    responses = {f"s{k}": tree for k, tree in enumerate(trees)}
    formula = replace(one_port(0.0), responses=responses, places=dict.fromkeys(responses, (0, 0)))
    assert FORMULAS.decode(json.loads(json.dumps(FORMULAS.encode(formula)))) == formula
    wanted = {name: y for name, y in formula(f=f, w=w).items() if np.isfinite(y).all()}
    formula, found = replace(formula, responses={k: responses[k] for k in wanted}), {}
    for form in ("python", "sympy"):
        (tmp_path / "model.py").write_text(printed(formula, form, ["a file\nraise SystemExit"]))
        found[form] = runpy.run_path(str(tmp_path / "model.py"))
    symbols = {found["sympy"]["f"]: f[0], found["sympy"]["w"]: w}
    for name, y in wanted.items():
        assert found["python"][name](f=f, w=w) == pytest.approx(y, rel=1e-12)
        symbolic = found["sympy"]["sp"].sympify(found["sympy"][name]).subs(symbols)
        assert complex(symbolic) == pytest.approx(y[0], rel=1e-9)


def test_latex_keeps_the_digits():
    text = printed(one_port(("*", 1.23456789e-5j, ("^", "f", -2.0))), "latex")
    assert r"1.23456789 \times 10^{-5}\,j \cdot {\mathit{f}}^{-2}" in text


@pytest.mark.parametrize("tree", ["__import__('os')", ["eval", "f"], ["/", "f"], "g"])
def test_a_stored_formula_holds_no_code(tree):
    with pytest.raises(ValueError, match="no part of a formula"):
        FORMULAS.decode(FORMULAS.encode(one_port(0.0)) | {"responses": {"s11": tree}})


def test_s_y_and_z_subcircuits_have_the_formulas_response():
    tree = ("/", ("+", 0.3, ("*", 0.2, S, S)), ("+", 1.0, ("*", "w", S)))
    with Workers(count=1) as pool:
        for kind, z0 in (("s", 75.0), ("y", 50.0), ("z", 50.0)):
            circuit, found = confirmed_circuit(one_port(tree, kind, z0), [1.5], pool)
            assert len(circuit.parts) == 2 and "is within" in found


@pytest.mark.parametrize(
    ("tree", "reason"),
    [
        (("exp", S), "not rational"),
        (("+", 1.0, "f"), "not real"),
        (("/", 1.0, ("-", S, "w")), "stable"),
    ],
)
def test_other_formulas_serve_the_frequency_domain_only(tree, reason):
    with pytest.raises(FrequencyDomainOnly, match=reason):
        as_circuit(one_port(tree), [1.5])


def test_touchstone_is_written_between_the_samples(rlc_folder, rlc, tmp_path):
    (path,) = bridge.export(rlc_folder, "touchstone", tmp_path, at={"coil_L": 3.3}).files
    (spectrum,) = bridge.read(path).spectra
    assert spectrum.s[:, 1, 0] == pytest.approx(rlc(spectrum.freq, 3.3)[1], abs=1e-8)
    with pytest.raises(InputError, match=r"coil_L \(2 to 8 nH\)"):
        bridge.export(rlc_folder, "touchstone", tmp_path, at={"w": 3})


def test_the_subcircuit_rings_in_a_transient_as_the_rlc_does(rlc_folder, tmp_path, ngspice_program):
    bridge.export(rlc_folder, "ngspice", tmp_path, at={"coil_L": 7.5})
    (tmp_path / "bench.cir").write_text(
        "bench\n.include model.cir\nv1 in 0 pulse(0 1 0 20p)\n"
        "r1 in a 50\nx1 a b 0 model\nr2 b 0 50\n"
        "r3 in c 55\nl1 c d 7.5n\nc1 d e 1p\nr4 e 0 50\n"
        ".control\ntran 1p 1n\nwrdata waves v(b) v(e)\nquit\n.endc\n.end\n"
    )
    subprocess.run([ngspice_program, "-b", "bench.cir"], cwd=tmp_path, capture_output=True)
    _, model, _, real = np.loadtxt(tmp_path / "waves").T
    assert real.max() > 0.2 and model == pytest.approx(real, abs=1e-4)

"""Exports of a circuit with twelve ports, inner lines and stubs."""

import re
import subprocess

import numpy as np
import pytest

import bridge
from bridge.results.result import Model, Score
from tests.large_circuits import nodal_s, tangle

MODEL = Model("m", tangle(12, 36, longest=2.1e-9), 36, {"all": Score(0, 0)})


def exported(to, folder):
    return bridge.export(MODEL, to, folder, band=(1e8, 1.9e9), points=3).files


@pytest.mark.parametrize("to", ["ngspice", "xyce"])
def test_the_bench_tells_s1_11_from_s11_1(to, tmp_path):
    bench = exported(to, tmp_path)[-1]
    run = subprocess.run(["ngspice", "-b", bench], cwd=tmp_path, capture_output=True, text=True)
    expected = 20 * np.log10(np.abs(nodal_s(MODEL.circuit, np.array([1e8]))[0]))
    for out, driven in ((1, 11), (11, 1), (11, 11), (12, 2)):
        first_row = re.search(rf"vdb\(s{out}_{driven}\).*\n-+\n(.*)", run.stdout)[1].split()
        assert float(first_row[2]) == pytest.approx(expected[out - 1, driven - 1], abs=1e-3)


def test_pspice_can_read_every_line_and_vacask_s_names_differ(tmp_path):
    lines = [line for file in exported("pspice", tmp_path) for line in file.read_text().split("\n")]
    assert max(map(len, lines)) <= 132
    names = re.findall(r"(?m)^(\w+) \(", exported("veriloga", tmp_path)[-1].read_text())
    assert len(set(names)) == len(names) > 3 * 144

"""Whatever is wrong with an export, it is read or refused by name."""

import random
import re

import numpy as np
import pytest

from bridge.errors import InputError

SAMPLES = {
    "easyexpert": "SetupTitle, a\nTestParameter, Channel.VName, Vd, Vg\n"
    "TestParameter, Channel.IName, Id, Ig\nTestParameter, Channel.Func, VAR1, VAR2\n"
    "TestParameter, Measurement.Secondary.Start, 1\nTestParameter, Measurement.Secondary.Step, 1\n"
    "Dimension1, 1\nDimension2, 2\nDataName, Vd, Id\nDataValue, 1, 2\nDataValue, 1, 3\n",
    "raw": "Title: a\nPlotname: DC\nFlags: real\nNo. Variables: 2\nNo. Points: 2\nVariables:\n"
    "0 v(d) voltage\n1 i(vd) current\nValues:\n0 1 -2\n1 2 -3\n",
    "qucs": "<Qucs Dataset 0.0.19>\n<indep Vds 2>\n1\n2\n</indep>\n<dep Id.I Vds>\n3\n4\n</dep>\n",
}
WORDS = ("", "0", "-1", "3", "1e300", "nan", "999999999", "Vd", "frequency", "complex", "\n")


@pytest.mark.parametrize("kind", SAMPLES)
def test_a_changed_word_never_crashes_a_reader(load, kind):
    sample, rng = SAMPLES[kind], random.Random(0)
    assert len(load(sample, "a.dat")) == 2
    for _ in range(60):
        word = rng.choice(list(re.finditer(r"[\w.+-]+", sample)))
        try:
            data = load(sample[: word.start()] + rng.choice(WORDS) + sample[word.end() :], "a.dat")
        except InputError as error:
            assert "a.dat" in str(error)
        else:
            assert not any(np.isinf(column).any() for column in data.variables.values())

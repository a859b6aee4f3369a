"""Each instrument's and simulator's export, against the values that it is known to hold."""

import csv
import json

from numpy.testing import assert_allclose

from bridge.data import read
from bridge.data.formats.plain_csv import plain_csv


def test_every_export_converts_with_no_option(public_data):
    folder = public_data / "exports"
    cases = json.loads((folder / "expected.json").read_text())
    assert cases
    for name, case in cases.items():
        rows = list(csv.DictReader("".join(plain_csv(read(folder / name))).splitlines()))
        assert len(rows) == case["rows"], name
        for column, expected in case["columns"].items():
            assert column in rows[0], name
            found = [float(row[column]) for row in rows]
            assert_allclose(found, expected, rtol=1e-9, atol=1e-12, err_msg=f"{name}: {column}")

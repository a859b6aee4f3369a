"""The converter writes the shapes that the released code wrote."""

import json
from pathlib import Path

import pytest

from bridge import load_result
from bridge.data.serial import MEASUREMENTS
from bridge.methods.formula import fitness as formula
from bridge.methods.map.genes import GENES
from bridge.methods.passive import operators as passive
from bridge.results.store import write_result

STORED = Path(__file__).parents[1] / "stored"


def checkpoint(method):
    lines = (STORED / method / "checkpoint.jsonl").read_text().splitlines()
    return list(map(json.loads, lines))


def rewritten(codec, stored):
    return json.loads(json.dumps(codec.encode(codec.decode(stored))))


@pytest.mark.parametrize("method", ["extract", "fet", "fet2", "formula", "map", "passive"])
def test_a_stored_result_is_written_again_as_it_was(method, tmp_path):
    write_result(load_result(STORED / method), tmp_path, force=False)
    was, now = (json.loads((f / "result.json").read_text()) for f in (STORED / method, tmp_path))
    del was["evospice"]
    assert {key: now[key] for key in was} == was | {"version": 2}


@pytest.mark.parametrize(
    ("method", "codec"), [("formula", formula.PLANS), ("map", GENES), ("passive", passive.PLANS)]
)
def test_stored_genes_and_data_are_written_again_as_they_were(method, codec):
    header, *entries = checkpoint(method)
    data = header["arguments"]["data"]["measurements"]
    assert rewritten(MEASUREMENTS, data) == data
    genes = [a[0] for e in entries if e.get("stage") == method for a in e["answers"] if a]
    # A line at a port is now written among the branches.
    genes = [one for one in genes if method != "passive" or not one[0][3]]
    assert genes
    assert [rewritten(codec, one) for one in genes] == genes

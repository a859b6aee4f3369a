"""`verify` against large-signal tables."""

import json

import numpy as np
import pytest

import bridge
from bridge import InputError
from bridge.resources import bundled

# Its current is a cubic in the gate's voltage, so each harmonic has a closed form.
CUBIC = """\
.subckt cubic {pins}
B1 {1} {2} I={sign}*(0.04 + 0.02*v(x) + 0.004*v(x)*v(x) - 0.001*v(x)*v(x)*v(x))
E1 x 0 {0} {2} {sign}
{more}
.ends
"""
# The node y has no solution once the gate passes 1.25 V.
FRAGILE = "B2 0 y I=v(y)*v(y) + max(v(x) - 1, 0)\nR2 y 0 1"
LEVELS = np.array([-10.0, -4.0, 0.0, 8.0])


@pytest.fixture
def cubic(tmp_path):
    def write(pins="g d s", sign=1, more=""):
        path = tmp_path / "cubic.cir"
        path.write_text(CUBIC.format(*pins.split(), pins=pins, sign=sign, more=more))
        return path

    return write


@pytest.fixture
def table(tmp_path):
    """The cubic's table at 5 V, with `offsets` in dB on the three powers."""

    def write(offsets=(0, 0, 0), sign=1, levels=LEVELS):
        v = np.sqrt(0.4 * 10 ** (levels / 10))
        amps = np.column_stack([0.02 * v - 0.00075 * v**3, 0.002 * v**2, 0.00025 * v**3])
        powers = 10 * np.log10(25e3 * amps**2) + offsets
        same = np.tile([0, sign * 5, 1e9], (len(v), 1))
        rows = np.column_stack([same, levels, powers, sign * (0.04 + 0.002 * v**2)])
        header = "vg,vd,freq,pin,pout1,pout2,pout3,id"
        np.savetxt(path := tmp_path / "power.csv", rows, "%.8g", ",", header=header, comments="")
        return path, rows

    return write


@pytest.mark.parametrize(
    ("pins", "sign", "title"), [("g d s", 1, "n-channel"), ("b c e", -1, "pnp")]
)
def test_a_table_alone_gives_errors_in_decibels_and_points(cubic, table, pins, sign, title):
    path, rows = table((0.5, -2, 0), sign)
    found = bridge.verify(cubic(pins, sign), harmonics=path, workers=1)
    by_name = {one.output: one for one in found.driven}
    means = [by_name[f"pout{k}"].mean for k in (1, 2, 3)]
    assert means == pytest.approx([0.5, 2, 0], abs=0.05)
    measured = 0.1 * 10 ** (rows[:, 4] / 10) / (rows[:, 1] * rows[:, 7])
    efficiency = by_name["efficiency"]
    assert efficiency.mean == pytest.approx(measured.mean() * (1 - 10**-0.05), rel=0.03)
    assert efficiency.at == {"vg": 0, "vd": 5 * sign, "freq": 1e9, "pin": 8}
    assert by_name["id"].model == pytest.approx(by_name["id"].data, rel=1e-3)
    assert np.sign(by_name["id"].data) == sign
    scaled = (0.5 / np.ptp(rows[:, 4]) + 2 / np.ptp(rows[:, 5])) / 4
    assert found.error == pytest.approx(scaled, rel=0.05)
    assert found.passed and title in found.result.data["device"]


def test_a_table_alone_holds_a_body_pin_at_zero(cubic, table):
    model = cubic("g d s b", more="G2 d s b s 1\nR2 b g 1e9")
    found = bridge.verify(model, table()[0], workers=1)
    assert found.error < 1e-3 and "Held the body at 0 V." in found.notes


def test_the_page_plots_a_table_that_stands_alone(cubic, table, tmp_path):
    found = bridge.verify(cubic(), table((1, 0, 0))[0], max_error=1e-3, workers=1)
    assert [check.passed for check in found.checks] == [False, True, False]
    assert found.verdict.not_run == ("The usual checks",)
    found.save(tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text()
    assert "pout3 under drive" in page and "efficiency under drive" in page
    stored = json.loads((tmp_path / "out" / "verification.json").read_text())
    assert stored["driven"][0]["mean"] == pytest.approx(1, abs=0.01)


def test_a_device_matches_its_own_plain_transients_beside_dc_and_s(
    mesfet, power_sweep, tmp_path, monkeypatch
):
    monkeypatch.setattr("bridge.results.comparison.transistor_checks", lambda *_: [])
    model = bundled("datasets") / "mesfet_device.cir"
    found = bridge.verify(model, mesfet, harmonics=power_sweep, workers=1)
    worst = {one.output: one.worst for one in found.driven}
    assert worst["pout1"] < 0.02 and worst["pout3"] < 0.2 and worst["efficiency"] < 0.1
    outputs = {key: error for key, error in found.score.by_output.items() if key[:2] != "ig"}
    assert len(outputs) == 13
    assert found.error == pytest.approx(np.mean([*outputs.values()]))
    found.save(tmp_path / "out")
    assert "Errors under drive" in (tmp_path / "out" / "report.html").read_text()


def test_a_drive_with_no_steady_state_is_named_and_fails_the_model(cubic, table):
    found = bridge.verify(cubic(more=FRAGILE), table()[0], max_error=0.1, workers=1)
    assert [one.at["pin"] for one in found.unconverged] == [8]
    assert found.error < 0.01 and not found.passed
    assert "leaves out vg=0 V, vd=5 V, freq=1e+09 Hz, pin=8 dBm" in found.checks[1].detail


def test_dc_alone_does_not_stand_for_a_table_that_has_no_steady_state(cubic, table, monkeypatch):
    monkeypatch.setattr("bridge.results.comparison.transistor_checks", lambda *_: [])
    columns = {"vg": np.array([0, 0.1]), "vd": np.full(2, 5.0), "id": np.array([0.04, 0.042])}
    data, path = bridge.Measurements(columns, (None, None)), table(levels=LEVELS[-1:])[0]
    found = bridge.verify(cubic(more=FRAGILE), data, harmonics=path, workers=1)
    assert np.isnan(found.error) and found.score.by_output["id"] < 0.1


@pytest.mark.parametrize(
    ("netlist", "message"),
    [
        (".subckt pad a b c\nR1 a b 50\n.ends\n", "is linear"),
        (".subckt hemt g d s\nG1 d s g s 0.05\n.ends\n", "is linear"),
        (".subckt one a k\nD1 a k d\n.model d d\n.ends\n", "needs a transistor"),
    ],
)
def test_a_model_that_is_no_large_signal_transistor_is_refused(netlist, message, table, tmp_path):
    (tmp_path / "model.cir").write_text(netlist)
    with pytest.raises(InputError, match=message):
        bridge.verify(tmp_path / "model.cir", harmonics=table()[0])


def test_no_data_and_a_wrong_sign_are_refused(cubic, table):
    with pytest.raises(InputError, match="No data"):
        bridge.verify(cubic())
    with pytest.raises(InputError, match="wrong sign"):
        bridge.verify(cubic(), table()[0], device="p-channel")

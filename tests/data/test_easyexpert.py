import pytest

from bridge.errors import InputError

SETTINGS = """SetupTitle, Curves
PrimitiveTest, I/V Sweep
TestParameter, Channel.IName, Iout, GateI, SubI, SrcI
TestParameter, Channel.VName, DrainV, GateV, Vwell, SrcV
TestParameter, Channel.Mode, V, V, V, COMMON
TestParameter, Channel.Func, VAR1, VAR2, CONST, CONST
TestParameter, Measurement.Primary.Start, 1
TestParameter, Measurement.Primary.Stop, 2
TestParameter, Measurement.Primary.Step, 1
TestParameter, Measurement.Primary.Compliance, 0.05
TestParameter, Measurement.Secondary.Start, 0.2
TestParameter, Measurement.Secondary.Step, 0.1
TestParameter, Measurement.Bias.Source, 9, 9, -1, 0
MetaData, TestRecord.TestTarget, die1
Dimension1, 2, 2
Dimension2, 2, 2
"""
VALUES = "DataName, DrainV, Iout\n" + "".join(
    f"DataValue, {vd}, {ma}E-03\n" for vd, ma in ((1, 1), (2, 2), (1, 3), (2, 4))
)
TEST = SETTINGS + VALUES


@pytest.mark.parametrize("delimiter", [", ", "\t", ";"])
def test_the_settings_fill_in_what_has_no_column(load, delimiter):
    data = load(TEST.replace(", ", delimiter))
    assert data.variables["vg"].tolist() == [0.2, 0.2, 0.3, 0.3]
    assert data.variables["id"].tolist() == [1e-3, 2e-3, 3e-3, 4e-3]
    assert set(data.variables["Vwell"]) == {-1}
    assert data.limits == {"id": 0.05}


def test_the_swept_voltage_may_be_in_the_settings_alone(load):
    rows = "".join(f"DataValue, {ma}E-03\n" for ma in (1, 2, 3, 4))
    assert load(f"{SETTINGS}DataName, Iout\n{rows}").variables["vd"].tolist() == [1, 2, 1, 2]


def test_tests_of_one_device_join_and_other_devices_stay_apart(load):
    more = TEST.replace("Start, 0.2", "Start, 0.4")
    assert len(data := load(TEST + more)) == 8 and "test" not in data.variables
    assert set(load(TEST + TEST.replace("die1", "die2")).variables["test"]) == {0, 1}


def test_a_lost_row_would_shift_the_steps_so_it_is_refused(load):
    with pytest.raises(InputError, match=r"line 17: 3 rows .* promise 4"):
        load(TEST.replace("DataValue, 2, 2E-03\n", ""))


def test_an_application_test_steps_its_gate_with_its_polarity(load):
    data = load(
        "SetupTitle, Id-Vd\nApplicationTest, Id-Vd, Public\n"
        "TestParameter, Name, VdStart, VdStop, VdStep, VgStart, VgStop, VgStep\n"
        "TestParameter, Value, 1, 1, 1, 1, 2, 1\nDutParameter, Name, Polarity\n"
        "DutParameter, Value, -1\nDimension1, 1, 1\nDimension2, 2, 2\n"
        "DataName, Vdrain, Idrain\nDataValue, -1, -0.001\nDataValue, -1, -0.004\n"
    )
    assert dict(zip(data.variables["vg"], data.variables["id"], strict=True)) == {
        -1: -1e-3,
        -2: -4e-3,
    }


def test_an_overflow_loses_its_point_and_shifts_no_other(load):
    data = load(TEST.replace("2E-03", "199.999E+99"))
    assert data.variables["vg"].tolist() == [0.2, 0.3, 0.3]
    assert "overflow" in " ".join(data.notes)


@pytest.mark.parametrize(("back", "points"), [("1.01", 2), ("2", 4)])
def test_a_double_sweep_keeps_its_hysteresis(load, back, points):
    settings = SETTINGS.replace("1, 2, 2", "1, 4, 4").replace("2, 2, 2", "2, 1, 1")
    settings += "TestParameter, Measurement.Primary.Locus, Double\n"
    rows = "".join(f"DataValue, {ma}E-03\n" for ma in (1, 3, 3, back))
    data = load(f"{settings}DataName, Iout\n{rows}")
    assert len(data) == points and ("direction" in data.variables) == (points == 4)

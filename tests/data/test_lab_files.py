"""Layouts that instruments write, and folders as they are found in a lab."""

import openpyxl
import pytest

from bridge.data import read
from bridge.data.diagnosis import diagnose
from bridge.data.formats.plain_csv import plain_csv
from bridge.errors import InputError

UNTAGGED = (
    "Setup title,IdVg\nChannel.IName,Id,Is,Ig\nChannel.VName,Vd,SrcV,Vg\nChannel.Mode,V,V,V\n"
    "Channel.Func,CONST,CONST,VAR1\nMeasurement.Bias.Source,1.5,1,0\nVg,Id\nV,mA\n1,1\n2,4\n"
)
TRANSIENT = (
    "Title: a\nPlotname: Transient Analysis\nFlags: real\nNo. Variables: 2\nNo. Points: 1\n"
    "Variables:\n0 time time\n1 v(a) voltage\nValues:\n0 0 1\n"
)


def columns(data):
    return {name: column.tolist() for name, column in data.variables.items()}


def test_an_easyexpert_test_with_no_tags_takes_its_sources_from_the_settings(load):
    assert columns(load(UNTAGGED)) == {"vg": [0, 1], "vd": [0.5, 0.5], "id": [1e-3, 4e-3]}
    assert not diagnose(load(UNTAGGED))


@pytest.mark.parametrize("word", ["VName", "Func", "1.5"])
def test_a_voltage_that_damaged_settings_lose_is_a_warning(load, word):
    assert "no vd" in diagnose(load(UNTAGGED.replace(word, "X")))[0]


def test_the_temperature_of_an_application_test_tells_files_apart(tmp_path):
    for name, temp in (("a", 25), ("b", 85)):
        (tmp_path / f"{name}.csv").write_text(
            f"SetupTitle, a\nDutParameter, Name, Lg, Temp\nDutParameter, Value, 1E-07, {temp}\n"
            f"DataName, Vg, Vd, Id\nDataValue, 1, 1, {temp}E-03\n"
        )
    assert columns(read(tmp_path))["temp"] == [25, 85]


def test_a_workbook_states_its_temperature_above_the_names(tmp_path):
    for name, temp in (("a", 25), ("b", 85)):
        book = openpyxl.Workbook()
        for row in (["Temperature", temp], ["vg", "vd", "id"], [1, 1, temp], [2, 1, temp]):
            book.active.append(row)
        book.save(tmp_path / f"{name}.xlsx")
    assert columns(read(tmp_path))["temp"] == [25, 25, 85, 85]


@pytest.mark.parametrize("form", ["{}({})", "{}_{}"])
def test_numbered_curves_may_stand_beside_other_columns(load, form):
    names = ",".join(form.format(name, n) for n in (1, 2) for name in ("DrainI", "DrainV", "GateV"))
    data = load(f"{names},GM(1),VT\n1,0,5,3,0,6,#REF,0.7\n2,1,5,4,1,6,1,\n")
    assert columns(data)["id"] == [1, 2, 3, 4] and columns(data)["vg"] == [5, 5, 6, 6]


def test_an_impedance_analyser_may_list_one_trace_below_the_other(load):
    head = '"Frequency"\t"Data Trace Real"\t"Data Trace Imag"\n'
    data = load(
        f'"MEASURE PARAMETER: IMPEDANCE MAG PHASE (DEG)"\n"TRACE: A"\n{head}1e3\t50\t0\n'
        f'"TRACE: B"\n{head}1e3\t90\t0\n'
    )
    assert data.spectra[0].s[0, 0, 0] == pytest.approx(1j)


def test_a_transient_is_skipped_in_a_folder_and_refused_by_name(tmp_path):
    (tmp_path / "t.raw").write_text(TRANSIENT)
    with pytest.raises(InputError, match="holds Transient"):
        read(tmp_path)
    (tmp_path / "a.csv").write_text("vg,vd,id\n1,2,3\n")
    assert "skipped t.raw" in read(tmp_path).notes[0]
    with pytest.raises(InputError, match="holds Transient"):
        read([tmp_path / "a.csv", tmp_path / "t.raw"])


def test_an_ignored_column_may_hold_anything(load):
    data = load("vg,vd,id,ig\n0,1,2,#REF!\n1,1,3,open\n", columns={"ig": "ignore"})
    assert columns(data) == {"vg": [0, 1], "vd": [1, 1], "id": [2, 3]}


@pytest.mark.parametrize("names", ["vd,id", "vg,id", "vc,ic,ib,vb"])
def test_two_devices_are_refused_whatever_was_driven(tmp_path, names):
    def write(name, gain):
        rows = [(v, gain * v, 1e-6, 0.7 + gain / 100 + v / 1000) for v in (1, 2, 3)]
        lines = (",".join(map(str, row[: names.count(",") + 1])) for row in rows)
        (tmp_path / name).write_text("\n".join([names, *lines]))

    write("a.csv", 1)
    write("b.csv", 1.001)
    assert len(read(tmp_path)) == 6
    write("b.csv", 2)
    with pytest.raises(InputError, match="too far apart"):
        read(tmp_path)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Vg,Vg_meas,Vd,Id\n0,0.2,1,1\n1,1.3,1,2\n", {"columns": {"Vg_meas": "vg"}}),
        ("vbs,vd,id\n0.2,1,1\n0.3,1,2\n", {}),
    ],
)
def test_a_converted_file_reads_back(load, text, options):
    data = load(text, **options)
    again = load("".join(plain_csv(data)))
    assert list(columns(again).values()) == list(columns(data).values())
    assert ("vg" in again.variables) == ("vg" in data.variables)


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("vb,vd,id\n0.7,1,1\n0.8,1,2\n", {"vg", "vd", "id"}),
        ("ib,vd,id\n1e-6,1,1\n1e-6,2,2\n", {"ig", "vd", "id"}),
        ("vb,vd,id\n0,1,1\n-1,1,2\n", {"vb", "vd", "id"}),
        ("vg,vb,vd,id\n1,0.2,1,1\n", {"vg", "vb", "vd", "id"}),
    ],
)
def test_a_base_is_told_from_a_body(load, text, found):
    assert load(text).variables.keys() == found


def test_a_column_that_changes_with_frequency_is_named_as_left_out(load):
    assert load("freq,s11_re,s11_im,vswr\n1,0,0,1\n2,0.5,0,3\n").per_sample == ("vswr",)

import io

import openpyxl
import pytest

from bridge.data.tables import limits
from bridge.errors import InputError

CURVE = [["Vd", "Id [mA]"], [1, 10], [2, 20]]
OTHER = [["Vd", "Id [mA]"], [1, 30], [2, 40]]


def workbook(sheets, hidden=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def columns(data):
    return {name: list(column) for name, column in data.variables.items()}


def test_a_table_is_found_below_a_title_and_beside_other_sheets(load):
    rows = [["Wafer 7"], [], *([None, *row] for row in CURVE), [], [None, "3", "30"]]
    sheets = {"Notes": [["Probes were worn"]], "Data": rows, "Old": OTHER}
    data = load(workbook(sheets, hidden=["Old"]), "data.xlsx")
    assert columns(data) == {"vd": [1, 2, 3], "id": [0.01, 0.02, 0.03]}
    assert any("no known column names: Notes" in note for note in data.notes)


@pytest.mark.parametrize(
    ("first", "second", "variable", "values"),
    [
        ("Vg=-1", "Vg=0.5V", "vg", [-1, 0.5]),
        ("vg-1", "vg0p5", "vg", [-1, 0.5]),
        ("w=10um", "w=20um", "w", [10, 20]),
        ("Die A", "Die B", "sheet", [0, 1]),
    ],
)
def test_the_names_of_sheets_tell_their_curves_apart(load, first, second, variable, values):
    found = columns(load(workbook({first: CURVE, second: OTHER}), "data.xlsx"))
    assert found.pop(variable)[::2] == values
    assert found == {"vd": [1, 2, 1, 2], "id": [0.01, 0.02, 0.03, 0.04]}


def test_a_workbook_may_be_a_manifest(load, tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.s1p").write_text("# GHz S RI\n1 0.5 0\n")
    rows = [["file", "vg", "vd"], ["a.s1p", -1, 3], ["b.s1p", 0, 3]]
    data = load(workbook({"Files": rows}), "list.xlsx")
    assert columns(data) == {"vg": [-1, 0], "vd": [3, 3]}
    assert [spectrum.s.item() for spectrum in data.spectra] == [0.5, 0.5]


BAD = {
    "cut short": (workbook({"A": CURVE})[:900], "not a whole .xlsx workbook"),
    "empty": (workbook({"A": []}), "every visible sheet is empty"),
    "error": (workbook({"A": CURVE, "B": [*CURVE, [3, "#DIV/0!"]]}), r'\[B\], line 4: "#DIV/0!"'),
    "formula": (workbook({"A": [*CURVE, [3, "=B3*2"]]}), "line 4: formulas with no saved results"),
}


@pytest.mark.parametrize(("content", "message"), BAD.values(), ids=BAD)
def test_bad_input_is_refused_with_its_place_and_cause(load, content, message):
    with pytest.raises(InputError, match=f"data.xlsx.*{message}"):
        load(content, "data.xlsx")


@pytest.mark.parametrize("limit", ["MAX_CELLS", "MAX_UNPACKING"])
def test_a_workbook_past_a_limit_is_refused(load, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(InputError, match="the limit"):
        load(workbook({"A": CURVE}), "data.xlsx")


def test_the_older_binary_format_is_refused_with_the_choices(load):
    with pytest.raises(InputError, match=r"\.xls files cannot be read.*xlsx"):
        load(b"\xd0\xcf\x11\xe0", "data.xls")

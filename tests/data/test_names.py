import pytest

from bridge.data.columns.names import recognise
from bridge.data.tables.table import Heading
from bridge.errors import InputError


@pytest.mark.parametrize("case", [str, str.upper, str.lower])
@pytest.mark.parametrize(
    ("name", "quantity", "index", "part", "scale"),
    [
        ("Vgs", "vg", (), "", 1),
        ("V1_SET", "vg", (), "", 1),
        ("vb", "vg", (), "", 1),
        ("V_DS (mV)", "vd", (), "", 1e-3),
        ("Ids[mA]", "id", (), "", 1e-3),
        ("Ig/µA", "ig", (), "", 1e-6),
        ("Drain current (A)", "id", (), "", 1),
        ("id_meas_train", "id", (), "", 1),
        ("Freq [MHz]", "freq", (), "", 1e6),
        ("frequency_GHz", "freq", (), "", 1e9),
        ("dB(S(2,1))", "s", (2, 1), "db", 1),
        ("re S11", "s", (1, 1), "re", 1),
        ("ImS12", "s", (1, 2), "im", 1),
        ("S21 Log Mag(dB)", "s", (2, 1), "db", 1),
        ("ang_rad(S(1,2))", "s", (1, 2), "angle", 1),
        ("re:Trc1_S22", "s", (2, 2), "re", 1),
        ("I:S_deemb(1,2)", "s", (1, 2), "im", 1),
        ("s10_2_re", "s", (10, 2), "re", 1),
        ("re Y21 [mS]", "y", (2, 1), "re", 1e-3),
        ("z0_2", "z0", (2,), "re", 1),
    ],
)
def test_usual_names_are_known_in_any_case(case, name, quantity, index, part, scale):
    meaning = recognise(Heading(case(name)))
    assert (meaning.quantity, meaning.index, meaning.part) == (quantity, index, part)
    assert meaning.scale == scale


@pytest.mark.parametrize("name", ["gm_meas", "Idss", "vg_step", "index", "F [dB]", "bias12", "w"])
def test_similar_names_are_not_mistaken(name):
    assert recognise(Heading(name)) is None


def test_other_columns_keep_their_names_and_units(load):
    data = load("Vgs,Ids[mA],W [um]\n0,20,50\n")
    assert data.variables == {"vg": [0], "id": [0.02], "W": [50]}
    assert data.units == {"W": "um"}
    assert data.notes == ("data.csv: took Vgs as vg in V, Ids[mA] as id in mA; kept by name W",)


def test_an_ambiguous_name_asks_and_an_override_settles_it(load):
    text = "Vg_set,Vg_meas,Iout [mA]\n1,0.98,7\n"
    with pytest.raises(InputError, match=r'"Vg_set" and "Vg_meas" could be vg.*--column'):
        load(text)
    data = load(text, columns={"VG_MEAS": "vg", "iout": "id"})
    assert data.variables == {"vg": [0.98], "id": [0.007], "Vg_set": [1]}
    assert load(text, columns={"Vg_meas": "ignore"}).variables == {"vg": [1], "Iout": [7]}


def test_an_override_of_no_column_lists_the_columns(load):
    with pytest.raises(InputError, match='"vx", but the columns are vg, id'):
        load("vg,id\n1,2\n", columns={"vx": "vd"})


def test_an_unknown_unit_asks_and_an_override_settles_it(load):
    text = "vg,Id [mA/mm]\n1,2\n"
    with pytest.raises(InputError, match=r'"mA/mm" is not a known unit for id.*--column'):
        load(text)
    assert load(text, columns={"Id [mA/mm]": "id[mA]"}).variables["id"] == [0.002]


def test_beside_a_gate_vb_is_not_a_base(load):
    assert load("vb,vg,id\n-1,2,3\n").variables == {"vg": [2], "id": [3], "vb": [-1]}


def test_deembedded_s_is_preferred_and_named(load):
    data = load("freq,R:S(1,1),I:S(1,1),R:S_deemb(1,1),I:S_deemb(1,1)\n1e9,1,2,3,4\n")
    assert data.spectra[0].s == 3 + 4j
    assert "left out R:S(1,1)" in data.notes[0]
